"""One class for each indicator that a target can be set on."""
