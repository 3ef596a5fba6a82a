"""Which days each source watched."""
