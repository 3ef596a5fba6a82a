"""The workbench: a project's published tables and its commands, as pages on this machine."""
