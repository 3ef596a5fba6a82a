"""The sections of the report, each from published tables to blocks."""
