"""From a file's bytes to sheets of text cells, with the tools and limits for such cells."""
