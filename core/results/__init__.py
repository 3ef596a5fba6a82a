"""The tables of railram.duckdb, each column declared once."""

from railram.core.results import accounts, measures, planning, records, review, verdicts

TABLES = {
    table.name: table
    for module in (verdicts, measures, review, planning, accounts, records)
    for table in module.TABLES
}


STORED = TABLES | {table.name: table for table in verdicts.INTERNAL}
