"""Writes some nights of a simulated railway whose sources send all of their records every night.

    whole_exports.py PROJECT FAILURES DELIVERY FIRST_NIGHT LAST_NIGHT

Each night adds 10 failures with their jobs and a day's usage, and corrects 5 failures. The newest
rows come first, five are bad, a tenth are filtered, and an unmapped column has the night's number.
The failures have ids and a dated name; the jobs have neither.
"""

import datetime as dt
import sys
from pathlib import Path

import duckdb

START, TRAINS, DAYS = dt.date(2022, 1, 1), 10, 730
SOURCE = """
[[source]]
name = "{0}"
records = "{0}"
files = "inbox/{0}/*"
delivery = "{1}"
"""
TARGET = """
[[target]]
name = "Service"
indicator = "mdbf"
at_least = "100 km"
where = "delay_min >= 5"
"""


def write(project: Path, failures: int, delivery: str, night: int, is_last: bool) -> None:
    """Put one night's exports in the inbox. Only the last night's jobs have the usual name."""
    sources = (SOURCE.format(name, delivery) for name in ("work_orders", "usage", "failures"))
    settings = f'[project]\nname = "Simulated"\nstart = {START}\n{"".join(sources)}'
    project.mkdir(parents=True, exist_ok=True)
    (project / "railram.toml").write_text(f"{settings}keep = \"lru <> 'Test'\"\n{TARGET}")
    log = f"""(
        SELECT
            n, 'F' || n AS failure_id, 'T' || n % {TRAINS} AS asset,
            TIMESTAMP '{START}' + to_minutes(1440 * {DAYS} * least(n, {failures}) // {failures}
                + 144 * greatest(n - {failures}, 0)) AS occurred_at,
            if(n % 10 = 3, 'Test', 'Unit ' || n % 47) AS lru
        FROM range({failures + 10 * night}) AS numbers(n) ORDER BY n DESC
    )"""
    exports = {
        f"failures/{night:04}.csv": f"""SELECT
            * EXCLUDE (n), {night} AS export,
            if(n % 100 = 1 AND n < 500, 'ten', (n % 13 + (n < {5 * night})::INTEGER)::VARCHAR)
                AS delay_min
            FROM {log}""",
        f"work_orders/{'jobs' if is_last else f'{night:04}'}.csv": f"""SELECT
            failure_id, occurred_at AS started_at,
            if(n % 100 = 0 AND n < 500, 'long', (1 + n % 7)::VARCHAR) AS active_h
            FROM {log} WHERE n % 2 = 0""",
        f"usage/{night:04}.csv": f"""SELECT
            'T' || train AS asset, DATE '{START}' + day::INTEGER AS period_start,
            period_start AS period_end, 900 + (day + train) % 200 AS distance_km
            FROM range({DAYS + night}) AS days(day), range({TRAINS}) AS trains(train)
            ORDER BY day DESC, train""",
    }
    for file, sql in exports.items():
        path = project / "inbox" / file
        path.parent.mkdir(parents=True, exist_ok=True)
        duckdb.sql(sql).write_csv(str(path))


if __name__ == "__main__":
    folder, size, how, first, last = sys.argv[1:]
    for number in range(int(first), int(last) + 1):
        write(Path(folder), int(size), how, number, number == int(last))
