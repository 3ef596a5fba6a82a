"""Finds the new deliveries of each source, and has each read and checked once."""
