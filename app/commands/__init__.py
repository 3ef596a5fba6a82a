"""The commands, each a thin wrapper round the library."""
