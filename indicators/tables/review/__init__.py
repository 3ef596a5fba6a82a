"""What the board reviews, beyond the scorecard and the groups' own figures."""
