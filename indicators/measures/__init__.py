"""Arrays and fits that both the indicators and the tables use."""
