"""Counts the clear passes that are withheld on public records, with nothing to confirm them.

    python benchmarks/real_logs.py FOLDER

FOLDER holds the files that docs/limits.md names, at any depth. Each target is far too easy to miss.
"""

import csv
import datetime as dt
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import railram

EASY = {
    "mtbf": 'at_least = "0.01 h"',
    "mdbf": 'at_least = "1 km"',
    "mttr": 'at_most = "1000 h"',
    "availability": 'at_least = "1 %"',
}
TORONTO = """
[project]
start = 2021-01-01
timezone = "America/Toronto"
[[source]]
records = "failures"
keep = "code LIKE 'EU%'"
columns.occurred_at = ["Date", "Time"]
columns.delay_min = "Min Delay"
"""
DUTCH = """
[project]
start = 2021-01-01
timezone = "Europe/Amsterdam"
open_after_days = 1
[[source]]
records = "failures"
keep = "cause_group = 'rolling stock'"
columns.failure_id = "rdt_id"
columns.occurred_at = "start_time"
columns.restored_at = "end_time"
columns.withdrawn = { value = true }
"""
LOS_ALAMOS = """
[project]
start = 1997-01-01
timezone = "America/Denver"
[[source]]
records = "failures"
keep = "lru IS NOT NULL"
columns.occurred_at = "Prob Started (mm/dd/yy hh:mm)"
columns.restored_at = "Prob Fixed (mm/dd/yy hh:mm)"
columns.lru = "Hardware"
"""
NEW_YORK = """
[project]
start = 2015-01-01
[[source]]
records = "totals"
period = "month"
columns.fleet = "Car Class"
columns.period_start = "Month"
columns.failures = "Number of Failures"
columns.distance_km = { from = "Total Miles", unit = "mi" }
"""


def quarters(first: int, number: int, *indicators: str) -> Iterator[str]:
    starts = [dt.date(first + n // 4, n % 4 * 3 + 1, 1) for n in range(number + 1)]
    for start, after in pairwise(starts):
        for indicator in indicators:
            yield target(indicator, start, after - dt.timedelta(1))


def class_years(path: Path) -> Iterator[str]:
    with path.open(encoding="utf-8-sig") as file:
        months = Counter((row["Car Class"], int(row["Month"][:4])) for row in csv.DictReader(file))
    for (fleet, year), rows in sorted(months.items()):
        if rows == 12:
            yield target("mdbf", dt.date(year, 1, 1), dt.date(year, 12, 31), fleet)


def target(indicator: str, start: dt.date, end: dt.date, fleet: str = "") -> str:
    return (
        f'[[target]]\nname = "{indicator} {start} {fleet}"\nindicator = "{indicator}"\n'
        f"{EASY[indicator]}\nstart = {start}\nend = {end}\n" + f'fleet = "{fleet}"\n' * bool(fleet)
    )


def measure(name: str, settings: str, files: list[Path], targets: Iterator[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        (root / "inbox").mkdir()
        for path in files:
            shutil.copy(path, root / "inbox")
        text = f'{settings}name = "log"\nfiles = "inbox/*"\n{"".join(targets)}'
        (root / "railram.toml").write_text(text, encoding="utf-8")
        scores = railram.run(root, tracked=False).scorecard
    withheld = [row for row in scores if row["withheld"]]
    passes = len(withheld) + sum(row["verdict"] == "met" for row in scores)
    print(f"{name}: {len(withheld)} of {passes} passes withheld")
    for row in withheld:
        print(f"    {row['target']}: {row['withheld']}")


def main(folder: Path) -> None:
    def find(pattern: str) -> list[Path]:
        return sorted(folder.rglob(pattern), key=lambda path: (len(path.parts), path))

    toronto = find("ttc-subway-delay-data-*.xlsx") + find("TTC Subway Delay Data*.csv")[:1]
    measure("Toronto", TORONTO, toronto, quarters(2021, 18, "mtbf"))
    dutch = quarters(2021, 4, "mtbf", "mttr", "availability")
    measure("Netherlands", DUTCH, find("disruptions-2021.csv"), dutch)
    measure("Los Alamos", LOS_ALAMOS, find("LANL*.csv"), quarters(1997, 34, "mtbf", "mttr"))
    new_york = find("failures.csv")
    measure("New York", NEW_YORK, new_york, class_years(new_york[0]))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
