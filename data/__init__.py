"""The simulated demo fleet and the papers' worked examples."""
