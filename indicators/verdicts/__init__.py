"""From a target's evidence to its verdict, its reason and the scorecard."""
