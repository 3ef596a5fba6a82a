"""Whether a project's runs are going well, and the messages that are sent when they are not."""
