"""Drafts a railram.toml from a user's exports, for railram init."""
