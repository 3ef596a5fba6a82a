"""Looking ahead: the planning methods, fed from the records."""
