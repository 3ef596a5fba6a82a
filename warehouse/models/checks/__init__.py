"""Records that are legal but suspicious."""
