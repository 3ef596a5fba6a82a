"""The tables of railram.duckdb, each column declared once."""

from railram.core.columns import Table
from railram.core.results import (
    accounts,
    changes,
    measures,
    planning,
    records,
    review,
    rulings,
    serials,
    verdicts,
)

# Each table by its name, in the order of its declaration.
TABLES = {
    table.name: table
    for module in (verdicts, measures, changes, review, rulings, serials, planning, accounts)
    for table in vars(module).values()
    if isinstance(table, Table)
} | records.TABLES
STORED = TABLES | {table.name: table for table in verdicts.INTERNAL}
