"""Warehouse facts, through the analytics, to result tables and verdicts."""
