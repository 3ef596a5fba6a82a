"""The tables of railram.duckdb, each column declared once."""

from railram.core.results import accounts, measures, records, verdicts

TABLES = {
    table.name: table
    for module in (verdicts, measures, accounts, records)
    for table in module.TABLES
}
