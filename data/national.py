"""Write a simulated national railway's project, clean and of any size, for benchmarks."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv as csv

from railram.core.errors import RailramError
from railram.data.design import Design, Lru
from railram.data.simulate import simulate
from railram.data.usage import Times

_FLEETS, _LRUS, _HISTORY_FILES = 25, 200, 10
_FIRST_YEAR, _YEARS, _ZONE, _HOURS_A_DAY = 2023, 3, "Europe/Amsterdam", 16
_DAYS = np.arange(str(_FIRST_YEAR), str(_FIRST_YEAR + _YEARS), dtype="datetime64[D]")
# Sets the number of trains, so that there is about one row of daily usage to four failures.
_FAILURES_A_TRAIN = 4000
_MODES = ("Intermittent fault reported by driver", "Failed its self-test at start-up")

# For each kind, the column that dates a row, and the columns written.
# fmt: off
_DATED = {
    "failures": ("occurred_at", [
        "failure_id", "occurred_at", "asset", "subsystem", "lru", "position", "code",
        "description", "delay_min", "withdrawn", "restored_at", "decision",
    ]),
    "work_orders": ("reported_at", [
        "work_order_id", "failure_id", "reported_at", "started_at", "finished_at", "active_h",
        "crew",
    ]),
    "usage": ("period_start", [
        "asset", "period_start", "period_end", "distance_km", "operating_h",
    ]),
}
# fmt: on
_REGISTERS = ("assets", "parts")

_SETTINGS = """\
# A simulated national railway, for benchmarks. No record here is real.

[project]
name = "Simulated national railway"
start = {start}
timezone = "{zone}"
{sources}
[[target]]
name = "service-mdbf"
indicator = "mdbf"
at_least = "1000 km"
where = "delay_min >= 5 OR withdrawn"

[[target]]
name = "fleet-mtbf"
indicator = "mtbf"
fleet = "Class 01"
at_least = "10 h"
rolling_months = 12

[[target]]
name = "mttr"
indicator = "mttr"
at_most = "2 h"

[[target]]
name = "availability"
indicator = "availability"
at_least = "90 %"
"""
_SOURCE = '\n[[source]]\nname = "{kind}"\nrecords = "{kind}"\nfiles = "inbox/{kind}/*.csv"\n'


def write_national(folder: Path, failures: int, seed: int = 0, nights: int = 0) -> dict[str, int]:
    """Write about so many failures of 25 fleets with 200 LRUs each; return the rows by kind.

    History is ten files of each dated kind under `inbox/`. The rows of the last `nights` days go
    to `held-back/<day>/inbox/` instead, for a benchmark to deliver. One fleet is in memory at once.
    """
    most_nights = len(_DAYS) - _HISTORY_FILES
    if failures < 1 or seed < 0 or not 0 <= nights <= most_nights:
        raise RailramError(
            f"Can't simulate {failures} failures with seed {seed} and {nights} nights held back. "
            f"Give at least one failure, a seed from 0 up, and 0 to {most_nights} nights."
        )
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise RailramError(f"{folder} is not an empty folder. Name a new one. Nothing was changed.")
    kept = len(_DAYS) - nights
    starts = _DAYS[np.r_[np.arange(_HISTORY_FILES) * kept // _HISTORY_FILES, kept : len(_DAYS)]]
    rows = dict.fromkeys([*_DATED, *_REGISTERS], 0)
    for number, design in enumerate(_fleets(failures)):
        tables = dict(simulate(design, [seed, number]).tables)
        jobs = tables["work_orders"]
        jobs = jobs.take(np.arange(0, len(jobs), 2))
        hours = pa.array(jobs["active_h"].to_numpy().round(2))
        tables["work_orders"] = jobs.drop_columns("active_h").append_column("active_h", hours)
        for kind, (dated_by, columns) in _DATED.items():
            _deliver(folder, kind, tables[kind].select(columns), dated_by, starts)
        for kind in _REGISTERS:
            _append(folder / "inbox" / kind / f"{kind}.csv", tables[kind])
        rows = {kind: count + len(tables[kind]) for kind, count in rows.items()}
    sources = "".join(_SOURCE.format(kind=kind) for kind in rows)
    settings = _SETTINGS.format(start=_DAYS[0], zone=_ZONE, sources=sources)
    (folder / "railram.toml").write_bytes(settings.encode())
    return rows


def _fleets(failures: int) -> Iterator[Design]:
    trains = max(1, round(failures / _FLEETS / _FAILURES_A_TRAIN))
    train_rate = failures / (_FLEETS * trains * len(_DAYS) * _HOURS_A_DAY)
    # The worst LRU fails ten times as often as the best, and one failure in twenty is excused.
    shares = np.geomspace(1, 10, _LRUS)
    rates = (train_rate * shares / shares.sum()).tolist()
    lrus = tuple(
        Lru(
            name=f"LRU-{index + 1:03}",
            subsystem=f"System {index % 20 + 1:02}",
            code=f"E{index + 1:03}",
            quantity=(quantity := 1 + index % 4),
            rate_per_h=0.95 * rate / quantity,
            excused_per_h=0.05 * rate / quantity,
            mttr_h=0.5 + index % 7 / 4,
            modes=_MODES,
            growth_beta=(0.8, 1.0, 1.1)[index % 3],
            withdrawn_share=0.02,
            predicted_rate_per_h=round(rate / quantity, 9),
            predicted_mttr_h=1.0,
        )
        for index, rate in enumerate(rates)
    )
    for number in range(1, _FLEETS + 1):
        yield Design(
            fleet=f"Class {number:02}",
            prefix=f"{number:02}-",
            trains=trains,
            cars=4,
            first_year=_FIRST_YEAR,
            years=_YEARS,
            timezone=_ZONE,
            lrus=lrus,
            hours_a_day=_HOURS_A_DAY,
            speed_kmh=70,
            daily_usage=True,
        )


def _deliver(folder: Path, kind: str, table: pa.Table, dated_by: str, starts: Times) -> None:
    """Share a fleet's rows, which are in order of time, among the files that start on `starts`."""
    days = table[dated_by].to_numpy().astype("datetime64[D]")
    cuts = [*np.searchsorted(days, starts).tolist(), len(table)]
    for number, day in enumerate(starts):
        home = folder if number < _HISTORY_FILES else folder / "held-back" / str(day)
        _append(home / "inbox" / kind / f"{kind}-{day}.csv", table[cuts[number] : cuts[number + 1]])


def _append(path: Path, table: pa.Table) -> None:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(f"{','.join(table.column_names)}\n".encode())
    with path.open("ab") as file:
        csv.write_csv(table, file, csv.WriteOptions(include_header=False, quoting_style="none"))
