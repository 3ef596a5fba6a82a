"""The workbench's pages, and what their forms do."""
