"""The scorecard, and the tables behind each verdict."""
