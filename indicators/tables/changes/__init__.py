"""What changed, and when: the steps in each group's failure rate."""
