"""What each asset ran on each day."""
