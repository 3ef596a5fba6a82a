"""Whether a project's runs are going well, and telling somebody when they are not."""
