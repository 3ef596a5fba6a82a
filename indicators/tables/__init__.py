"""The models that make the published tables of results."""
