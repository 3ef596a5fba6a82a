"""The order of the steps. The only importer of Prefect."""
