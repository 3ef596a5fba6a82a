"""Writes a simulated project of one large fleet, with few columns, even rates and one target.

    one_fleet.py FOLDER FAILURES NIGHTS

It has the groups, days and files of `write_national`, but its work does not divide by fleet.
"""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as csv

LRUS, HISTORY_FILES, HOURS_A_DAY, FAILURES_A_TRAIN = 5000, 10, 16, 4000
DAYS = np.arange("2023", "2026", dtype="datetime64[D]")
KINDS = ("failures", "work_orders", "usage", "assets", "parts")
SETTINGS = f"""\
[project]
name = "One simulated fleet"
start = {DAYS[0]}

[[target]]
name = "service-mdbf"
indicator = "mdbf"
at_least = "200 km"
where = "delay_min >= 5"
""" + "".join(
    f'\n[[source]]\nname = "{kind}"\nrecords = "{kind}"\nfiles = "inbox/{kind}/*.csv"\n'
    for kind in KINDS
)


def named(prefix: str, numbers: np.ndarray) -> pa.Array:
    """Return names such as T7."""
    return pc.binary_join_element_wise(prefix, pa.array(numbers).cast(pa.string()), "")


def write(path: Path, **columns: object) -> None:
    """Write one CSV file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    options = csv.WriteOptions(quoting_style="none", quoting_header="none")
    csv.write_csv(pa.table(columns), path, options)


def write_project(folder: Path, failures: int, nights: int) -> None:
    """Write the history under inbox/, and each of the last nights under held-back/."""
    draw, trains, written = np.random.default_rng(0), max(1, failures // FAILURES_A_TRAIN), 0
    inbox, fleet, kept = folder / "inbox", "Class 01", len(DAYS) - nights
    write(inbox / "assets/assets.csv", asset=named("T", np.arange(trains)), fleet=[fleet] * trains)
    lrus = named("LRU-", np.arange(LRUS))
    write(inbox / "parts/parts.csv", fleet=[fleet] * LRUS, lru=lrus, quantity=[1] * LRUS)
    spans = [*np.array_split(DAYS[:kept], HISTORY_FILES), *DAYS[kept:, None]]
    for number, days in enumerate(spans):
        home = inbox if number < HISTORY_FILES else folder / "held-back" / str(days[0]) / "inbox"
        n = draw.poisson(failures * len(days) / len(DAYS))
        at = days[0] + np.sort(draw.integers(len(days) * 86_400, size=n)).astype("timedelta64[s]")
        ids, written = written + np.arange(n), written + n
        write(
            home / f"failures/failures-{days[0]}.csv",
            failure_id=named("F", ids),
            occurred_at=at,
            asset=named("T", draw.integers(trains, size=n)),
            lru=lrus.take(draw.integers(LRUS, size=n)),
            delay_min=draw.integers(10, size=n),
            decision=["chargeable"] * n,
        )
        write(
            home / f"work_orders/work_orders-{days[0]}.csv",
            work_order_id=named("W", ids[::2]),
            failure_id=named("F", ids[::2]),
            active_h=draw.lognormal(0, 0.5, len(ids[::2])).round(2),
        )
        day = days.repeat(trains)
        write(
            home / f"usage/usage-{days[0]}.csv",
            asset=named("T", np.tile(np.arange(trains), len(days))),
            period_start=day,
            period_end=day,
            distance_km=draw.integers(900, 1100, len(day)),
            operating_h=np.full(len(day), HOURS_A_DAY),
        )
    (folder / "railram.toml").write_text(SETTINGS, "utf-8")


if __name__ == "__main__":
    write_project(Path(sys.argv[1]), *map(int, sys.argv[2:]))
