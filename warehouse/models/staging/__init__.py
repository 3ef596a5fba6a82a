"""What became of each delivered row: current, replaced, quarantined or dismissed."""
