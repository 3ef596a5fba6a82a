"""Simulated projects of shapes that ordinary mistakes give, each at any size."""

import csv
import datetime as dt
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

Row = dict[str, object]
_FIRST, _LONG_AGO, _CENTURY_OFF = dt.datetime(2025, 1, 1), "2006-01-01", "1925-01-01"
_TARGETS = {
    "mtbf": 'at_least = "1 h"',
    "mttr": 'at_most = "2 h"',
    "availability": 'at_least = "90 %"',
}


@dataclass
class Project:
    """Rows by source, which is named after its kind, up to a dash; and what the settings add."""

    sources: dict[str, list[Row]]
    start: str = "2025-01-01"
    more: str = ""
    of_targets: str = ""
    rows_a_file: int = 10**9

    def write(self, folder: Path) -> None:
        """Make the project's folder."""
        settings = f"[project]\nstart = {self.start}\n{self.more}\n"
        for name, rows in self.sources.items():
            inbox = folder / "inbox" / name
            inbox.mkdir(parents=True)
            for first in range(0, len(rows), self.rows_a_file):
                with (inbox / f"{first:06}.csv").open("w", newline="") as file:
                    writer = csv.DictWriter(file, list(rows[0]))
                    writer.writeheader()
                    writer.writerows(rows[first : first + self.rows_a_file])
            mapped = [c for c in ("parent_id", "serial_on", "serial_off") if c in rows[0]]
            settings += f"""[[source]]\nname = "{name}"\nrecords = "{name.split("-")[0]}"
                files = "inbox/{name}/*.csv"
                columns = {{ {", ".join(f'{c} = "{c}"' for c in mapped)} }}\n"""
        for indicator, required in _TARGETS.items():
            settings += f"""[[target]]\nname = "{indicator}"\nindicator = "{indicator}"
                {required}\n{self.of_targets}\n"""
        (folder / "railram.toml").write_text(settings)


def _rows(count: int, **columns: object) -> list[Row]:
    """Make rows. A function gets the row's number, and text has it in place of `{}`."""

    def cell(given: object, number: int) -> object:
        return given(number) if callable(given) else str(given).format(number)

    return [{name: cell(given, n) for name, given in columns.items()} for n in range(count)]


def _spread(count: int, later_h: float = 0) -> Callable[[int], str]:
    """Spread so many moments over 2025."""
    return lambda n: f"{_FIRST + dt.timedelta(364 * n / count, hours=later_h):%F %T}"


def _train(number: int) -> str:
    return f"T{number % 10}"


def _some_tba(number: int) -> str:
    """Give under half of the rows one id: a file with more is refused."""
    return "TBA" if number % 7 < 3 else f"F{number}"


def _failures(count: int, **columns: object) -> list[Row]:
    usual = {"failure_id": "F{}", "occurred_at": _spread(count), "asset": _train, "lru": "Door"}
    return _rows(count, **usual | {"delay_min": lambda n: n % 40} | columns)


def _jobs(count: int, **columns: object) -> list[Row]:
    times = {"started_at": _spread(count, 1), "finished_at": _spread(count, 2)}
    return _rows(count, **{"work_order_id": "W{}", "failure_id": "F{}"} | times | columns)


def _rulings(count: int, **columns: object) -> list[Row]:
    usual = {"decided_on": "2025-12-31", "decision": "excused", "reason": "Minute {}"}
    return _rows(count, **usual | columns)


def _usage(count: int, **columns: object) -> list[Row]:
    year = {"period_start": "2025-01-01", "period_end": "2025-12-31"}
    return _rows(count, **{"asset": "T{}"} | year | {"operating_h": 5000} | columns)


def _century(count: int, of_targets: str = "", **sources: list[Row]) -> Project:
    """A failure for each train, and a `start` that is a century early."""
    failures = _failures(count, asset="T{}")
    return Project({"failures": failures, **sources}, _CENTURY_OFF, of_targets=of_targets)


def _registered(count: int, start: str = _CENTURY_OFF, **settings: str) -> Project:
    sources = {"failures": _failures(count, asset="T{}"), "assets": _rows(count, asset="T{}")}
    return Project(sources, start, **settings)


def _free_text(column: str, count: int, start: str = "2025-01-01") -> Project:
    more = '[[field]]\nname = "remark"\nrecords = "failures"' * (column == "remark")
    failures = _failures(count, **{column: "Door {} did not close"})
    return Project({"failures": failures, "work_orders": _jobs(count // 10)}, start, more)


def _with_jobs(count: int, **columns: object) -> Project:
    return Project({"failures": _failures(count), "work_orders": _jobs(count, **columns)})


def _meter(value: Callable[[int, random.Random], float], count: int) -> Project:
    """One train's odometer, which is read every three hours until the end of 2025."""
    draw, last = random.Random(0), _FIRST + dt.timedelta(364)
    readings = _rows(
        count,
        asset="T0",
        read_at=lambda n: last - dt.timedelta(hours=3 * (count - n)),
        odometer_km=lambda n: value(n, draw),
    )
    return Project({"failures": _failures(100, asset="T0"), "readings": readings})


# A meter's value, by the number of its reading.
METERS: dict[str, Callable[[int, random.Random], float]] = {
    "1 % zeros": lambda n, draw: (1000 + 50 * n) * (draw.random() > 0.01),
    "1 % with a digit more": lambda n, draw: (1000 + 50 * n) * (1 + 9 * (draw.random() < 0.01)),
    "runs of zeros": lambda n, _: (1000 + 50 * n) * (n % 100 < 95),
    "two in turn": lambda n, _: 1000 + 50 * n + n % 2 * 4_000_000,
    "two in spells": lambda n, _: 1000 + 50 * n + n // 20 % 2 * 4_000_000,
    "random": lambda _, draw: draw.randrange(1_000_000),
    "what was run": lambda _, draw: draw.randrange(100),
    "constant, with zeros": lambda _, draw: 5000 * (draw.random() > 0.01),
    "falling": lambda n, _: 5_000_000 - 50 * n,
    "a trip meter": lambda n, _: n % 8 * 50,
}

# Each shape, with its smaller size.
PROJECTS: dict[str, tuple[int, Callable[[int], Project]]] = {
    "plain records": (5000, _with_jobs),
    "twenty years: a register": (200, partial(_registered, start=_LONG_AGO)),
    "century: a register": (200, _registered),
    "century: in service since": (
        200,
        lambda n: _century(n, assets=_rows(n, asset="T{}", in_service_on=_CENTURY_OFF)),
    ),
    "century: a register and usage": (
        200,
        lambda n: _century(n, assets=_rows(n, asset="T{}"), usage=_usage(n)),
    ),
    "century: usage": (200, lambda n: _century(n, usage=_usage(n, period_start=_CENTURY_OFF))),
    "century: one row of usage": (
        200,
        lambda n: _century(
            n, usage=_usage(n, period_start=lambda k: "2025-01-01" if k else _CENTURY_OFF)
        ),
    ),
    "century: readings": (
        200,
        lambda n: _century(
            n,
            readings=_rows(n, asset="T{}", read_at=_CENTURY_OFF, odometer_km=0)
            + _rows(n, asset="T{}", read_at="2025-12-31", odometer_km=900_000),
        ),
    ),
    "century: downtime": (
        200,
        lambda n: _century(
            n,
            usage=_usage(n),
            downtime=_rows(n, asset="T{}", started_at=_CENTURY_OFF, ended_at="2025-06-01"),
        ),
    ),
    "century: totals of many fleets": (
        200,
        lambda n: _century(
            n, totals=_usage(n, asset="", fleet="C{}", period_start=_CENTURY_OFF, failures=3)
        ),
    ),
    "century: no register": (200, _century),
    "century: by month": (20, partial(_registered, of_targets='every = "month"')),
    "century: by train": (20, partial(_registered, of_targets='each = "asset"')),
    "century: by train, with usage": (
        200,
        lambda n: _century(n, of_targets='each = "asset"', usage=_usage(n)),
    ),
    "a far end": (200, partial(_registered, start="2025-01-01", more="end = 2125-12-31")),
    "by train": (200, partial(_registered, start="2025-01-01", of_targets='each = "asset"')),
    **{
        f"free text: {column}": (5000, partial(_free_text, column))
        for column in ("fleet", "asset", "subsystem", "lru", "code", "position", "remark")
    },
    **{
        f"free text: {column}, {name}": (size, partial(_free_text, column, start=start))
        for name, start in (("twenty years", _LONG_AGO), ("a century", _CENTURY_OFF))
        for column, size in (("fleet", 500), ("lru", 5000))
    },
    "free text: fleet, with parts": (
        500,
        lambda n: Project(
            {"failures": _failures(n, fleet="Door {}"), "parts": _rows(500, lru="L{}")}
        ),
    ),
    "free text: fleet, with usage": (
        5000,
        lambda n: Project({"failures": _failures(n, fleet="Door {}"), "usage": _usage(10)}),
    ),
    "free text: asset, with usage": (
        5000,
        lambda n: Project({"failures": _failures(n, asset="Door {}"), "usage": _usage(10)}),
    ),
    "one id: failures and jobs": (
        5000,
        lambda n: Project(
            {
                "failures": _failures(n, failure_id=_some_tba),
                "work_orders": _jobs(n, failure_id=_some_tba),
            }
        ),
    ),
    "one id: a failure in each file": (
        200,
        lambda n: Project(
            {"failures": _failures(n, failure_id="TBA"), "work_orders": _jobs(n, failure_id="TBA")},
            rows_a_file=8,
        ),
    ),
    "one id: failures and rulings": (
        5000,
        lambda n: Project(
            {
                "failures": _failures(n, failure_id=_some_tba),
                "decisions": _rulings(n, failure_id=_some_tba),
            }
        ),
    ),
    "one id: in two sources": (
        5000,
        lambda n: Project(
            {
                "failures": _failures(n, failure_id=_some_tba),
                "failures-2": _failures(n, failure_id=_some_tba, lru="Brake"),
            }
        ),
    ),
    "one id: the jobs of a failure": (5000, partial(_with_jobs, failure_id="F1")),
    "one id: the rulings on a failure": (
        5000,
        lambda n: Project({"failures": _failures(n), "decisions": _rulings(n, failure_id="F1")}),
    ),
    "one id: work_order_id": (5000, partial(_with_jobs, work_order_id=_some_tba, failure_id="")),
    "one id: parent_id": (5000, partial(_with_jobs, parent_id="W0", failure_id="")),
    "one id: a job and a parent": (
        5000,
        partial(_with_jobs, work_order_id=_some_tba, parent_id="TBA"),
    ),
    "one id: serials": (5000, partial(_with_jobs, serial_on="S1", serial_off="S1")),
    "one id: cause_id": (5000, lambda n: Project({"failures": _failures(n, cause_id="C1")})),
    "each job the task of the last": (
        2000,
        partial(_with_jobs, parent_id=lambda k: f"W{k - 1}", failure_id=""),
    ),
    "one instant on one train": (
        5000,
        lambda n: Project(
            {
                "failures": _failures(n, asset="T0", occurred_at="2025-06-01 08:00", code="E{}"),
                "work_orders": _jobs(n, started_at="2025-06-01 09:00", finished_at="2025-06-02"),
            }
        ),
    ),
    "one instant: downtime": (
        5000,
        lambda n: Project(
            {
                "failures": _failures(n, asset="T0", withdrawn="yes"),
                "downtime": _rows(n, asset="T0", started_at="2025-01-01", reference="R{}"),
            }
        ),
    ),
    **{f"meter: {name}": (5000, partial(_meter, value)) for name, value in METERS.items()},
}
