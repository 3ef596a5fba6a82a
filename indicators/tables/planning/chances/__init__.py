"""Whether each target will be met by its end, and when."""
