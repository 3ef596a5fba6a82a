"""The tables of past runs."""

from railram.core.results.accounts import RUNS
from railram.core.results.verdicts import SCORECARD_HISTORY
from railram.core.sql import Connection
from railram.storage.run_history import RunRecord
from railram.warehouse.tables import store_rows


def store_history(db: Connection, records: list[RunRecord]) -> None:
    """Fill `runs` and `scorecard_history`."""
    runs = [{name: record.get(name) for name in RUNS.names} for record in records]
    store_rows(db, RUNS, runs)
    scores = [
        {name: row.get(name, record.get(name)) for name in SCORECARD_HISTORY.names}
        for record in records
        for row in record["scorecard"]
    ]
    store_rows(db, SCORECARD_HISTORY, scores)
