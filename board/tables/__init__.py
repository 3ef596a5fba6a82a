"""The models for signed packs and their restatements, and for what a run has to report."""
