"""Runs under Prefect: its server, the tracked flows and the schedule."""
