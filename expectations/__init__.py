"""Which rows are accepted. The only importer of Great Expectations."""
