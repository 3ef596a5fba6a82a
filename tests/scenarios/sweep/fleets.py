"""Seeded fleets whose records are sound, and a railway's files and settings made of them."""

import csv
import datetime as dt
import io
from collections import defaultdict
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
from project import Project

from railram.core.folder import Folder
from railram.core.sql import dicts
from railram.flows import steps
from railram.flows.run import open_run

FIRST = dt.date(2025, 1, 1)
DAYS = [FIRST + dt.timedelta(number) for number in range(365)]
# Each LRU's subsystem, code and share of the failures. Only fleet Alder has the ramp.
PARTS = {
    "Door motor": ("Doors", "DM", 0.4),
    "Brake valve": ("Brakes", "BV", 0.35),
    "Computer": ("Control", "CP", 0.15),
    "Ramp drive": ("Ramps", "RD", 0.1),
}
DATED_BY = {
    "failures": "occurred_at",
    "work_orders": "started_at",
    "usage": "period_start",
    "totals": "period_start",
    "readings": "read_at",
    "downtime": "started_at",
    "fleet_counts": "counted_at",
    "decisions": "decided_on",
}


@dataclass(frozen=True)
class Shape:
    """Trains by fleet, the failures of one in a year of full service, and when they run."""

    trains: tuple[int, ...] = (6, 4)
    failures: float = 40
    phased_in: bool = False
    stored: bool = False
    seasonal: bool = False
    weekdays_only: bool = False


def _running(shape, trains, rng):
    """Each train's km on each day, and the day on which it entered service."""
    day = np.arange(len(DAYS))
    km = rng.uniform(350, 450, (trains, 1)) * rng.uniform(0.7, 1.3, (trains, len(DAYS)))
    entered = rng.integers(0, 270, trains) * shape.phased_in
    entered[0] = 0
    km *= day >= entered[:, None]
    if shape.stored:
        for train in rng.choice(trains, trains // 2, replace=False):
            first = rng.integers(20, 250)
            km[train, first : first + rng.integers(60, 150)] = 0
    if shape.seasonal:
        km *= 0.1 + 1.4 * np.sin(np.pi * day / 365) ** 4
    if shape.weekdays_only:
        km *= [one.weekday() < 5 for one in DAYS]
    return km.round(), entered


def _text(moment):
    return f"{moment:%Y-%m-%d %H:%M}"


def records(shape, seed):
    """A year's rows, by kind. Trains differ, winter is worse, and some days are bad ones."""
    rng, rows = np.random.default_rng(seed), defaultdict(list)
    fleets = [
        name for name, n in zip(("Alder", "Birch"), shape.trains, strict=False) for _ in range(n)
    ]
    names = [f"{fleet[0]}{101 + number}" for number, fleet in enumerate(fleets)]
    km, entered = _running(shape, len(names), rng)
    weather = (1 + 0.3 * np.cos(2 * np.pi * np.arange(365) / 365)) * rng.gamma(8, 1 / 8, 365)
    rates = km / 400 * shape.failures / 365 * rng.gamma(12, 1 / 12, (len(names), 1)) * weather
    failed = rng.poisson(rates)
    for day, train in zip(*failed.T.nonzero(), strict=True):
        for _ in range(failed[train, day]):
            _fail(rows, names[train], fleets[train], DAYS[day], rng)
    for train, (asset, fleet) in enumerate(zip(names, fleets, strict=True)):
        since = DAYS[entered[train]] if shape.phased_in else dt.date(2020, 1, 1)
        rows["assets"].append({"asset": asset, "fleet": fleet, "cars": 4, "in_service_on": since})
        _run(rows, asset, fleet, km[train], entered[train])
    _count(rows, fleets, km, rng)
    for lru, (subsystem, code, _) in PARTS.items():
        rows["codes"].append({"code": code, "subsystem": subsystem, "lru": lru})
        for fleet in sorted({*fleets} - ({"Birch"} if code == "RD" else set())):
            quantity = 2 if code == "CP" else 1
            rows["parts"].append(
                {"lru": lru, "subsystem": subsystem, "fleet": fleet, "quantity": quantity}
            )
    return dict(rows)


def _fail(rows, asset, fleet, day, rng):
    """A failure, with its job and, if it has them, its spell of downtime and its ruling."""
    carried = {lru: part for lru, part in PARTS.items() if fleet == "Alder" or part[1] != "RD"}
    shares = np.array([share for *_, share in carried.values()])
    lru = str(rng.choice([*carried], p=shares / shares.sum()))
    at = dt.datetime.combine(day, dt.time(6)) + dt.timedelta(minutes=int(rng.integers(900)))
    started = at + dt.timedelta(minutes=int(rng.integers(10, 120)))
    finished = started + dt.timedelta(minutes=1 + int(rng.lognormal(4.3, 0.6)))
    name, delay = f"F{len(rows['failures']) + 1}", 1 + int(rng.lognormal(1.8, 1))
    withdrawn, ruled = rng.random() < 0.3, rng.random() < 0.1
    rows["failures"].append(
        {
            "failure_id": name,
            "occurred_at": _text(at),
            "asset": asset,
            "fleet": fleet,
            "lru": lru,
            "code": PARTS[lru][1],
            "delay_min": delay,
            "withdrawn": "yes" if withdrawn else "no",
            "restored_at": _text(finished if withdrawn else at + dt.timedelta(minutes=delay)),
            "decision": "excused" if ruled else "chargeable",
        }
    )
    job = {"work_order_id": f"W{name}", "failure_id": name, "asset": asset}
    rows["work_orders"].append(job | {"started_at": _text(started), "finished_at": _text(finished)})
    if withdrawn:
        spell = {"asset": asset, "started_at": _text(at), "ended_at": _text(finished)}
        rows["downtime"].append(spell | {"kind": "unplanned", "reference": name})
    if ruled:
        decision = "chargeable" if rng.random() < 0.5 else "excused"
        rows["decisions"].append({"failure_id": name, "decided_on": day, "decision": decision})


def _run(rows, asset, fleet, km, entered):
    """A train's usage and readings, month by month, and its inspections."""
    for month in range(DAYS[entered].month, 13):
        days = [n for n, day in enumerate(DAYS) if day.month == month and n >= entered]
        ran = int(km[days].sum())
        period = {"period_start": DAYS[days[0]], "period_end": DAYS[days[-1]]}
        amounts = {"distance_km": ran, "operating_h": round(ran / 100, 1)}
        rows["usage"].append({"asset": asset, "fleet": fleet} | period | amounts)
    for day in [entered, *range(entered // 14 * 14 + 14, 360, 14), 365]:
        ran = int(km[:day].sum())
        meters = {"odometer_km": 50_000 + ran, "hour_meter_h": round(500 + ran / 100, 1)}
        at = f"{FIRST + dt.timedelta(int(day))} 00:00"
        rows["readings"].append({"asset": asset, "read_at": at} | meters)
    for day in range(entered + int(asset[1:]) * 7 % 30, 365, 30):
        if km[day]:
            times = {"started_at": f"{DAYS[day]} 01:00", "ended_at": f"{DAYS[day]} 05:00"}
            rows["downtime"].append({"asset": asset} | times | {"kind": "planned", "reference": ""})


def _count(rows, fleets, km, rng):
    """Each fleet's counts at the peak, and its totals for each month."""
    for fleet in sorted({*fleets}):
        own = km[[name == fleet for name in fleets]]
        entered = next((day for day in range(365) if own[:, day].any()), 365)
        for day, required in zip(DAYS, (own > 0).sum(axis=0).tolist(), strict=True):
            if day.weekday() < 5:
                short = int(required > 0 and rng.random() < 0.1)
                at = {"fleet": fleet, "counted_at": f"{day} 08:00"}
                rows["fleet_counts"].append(
                    at | {"required": required, "available": required - short}
                )
        for month in range(DAYS[min(entered, 364)].month, 13):
            days = [n for n, day in enumerate(DAYS) if day.month == month]
            failed = [r for r in rows["failures"] if int(r["occurred_at"][5:7]) == month]
            ran = int(own[:, days].sum())
            rows["totals"].append(
                {
                    "fleet": fleet,
                    "period_start": DAYS[days[0]],
                    "period_end": DAYS[days[-1]],
                    "failures": sum(row["fleet"] == fleet for row in failed),
                    "distance_km": ran,
                    "operating_h": round(ran / 100, 1),
                }
            )


@dataclass
class Source:
    """A source's settings, and its files. A file is a list of rows, or bytes once it is cut."""

    keys: dict
    files: dict

    @property
    def rows(self):
        return [row for rows in self.files.values() for row in rows]


@dataclass
class Railway:
    """Everything that a user hands over. Nothing confirms any log."""

    settings: dict
    sources: dict = field(default_factory=dict)
    targets: dict = field(default_factory=dict)

    def add(self, name, kind, rows):
        """Add a source, with a file for each quarter."""
        files = defaultdict(list)
        for row in sorted(rows, key=lambda row: str(row.get(DATED_BY.get(kind)))):
            cells = {column: str(cell) for column, cell in row.items()}
            when = cells[DATED_BY[kind]] if kind in DATED_BY else "2025-01"
            files[f"q{(int(when[5:7]) + 2) // 3 if when < '2026' else 4}.csv"].append(cells)
        keys = {"name": name, "records": kind, "files": f"inbox/{name}/*.csv"}
        self.sources[name] = Source(keys, dict(files))

    def run(self, root):
        """Give the scorecard, by target."""
        return {row.target: row for row in self._project(root).run().rows("FROM scorecard")}

    def judge(self, root):
        """The same in half the time, from a run that stops at the scorecard."""
        return {row.target: row for row in self.verdicts(root, "scorecard")[0]}

    def verdicts(self, root, *tables):
        """Give the rows of some of the tables of verdicts."""
        with open_run(Folder(self._project(root).save()), None, lambda doing: None) as run:
            collected = steps.collect(run)
            intake = steps.validate(run, steps.parse(run, collected))
            results = steps.warehouse(run, collected, intake)
            results.get("scorecard")
            found = [dicts(results.db, f"FROM {table}") for table in tables]
        return [[SimpleNamespace(**row) for row in rows] for rows in found]

    def _project(self, root):
        project = Project(root)
        for name, source in self.sources.items():
            for file, rows in source.files.items():
                project.deliver(name, as_bytes(rows), file)
        project.settings = self.settings
        project.sources = {
            name: source.keys for name, source in self.sources.items() if source.keys
        }
        for name, keys in self.targets.items():
            project.add("target", name=name, **keys)
        if any("redundancy" in keys for keys in self.targets.values()):
            project.add("redundancy", name="computers", lru="Computer", units=2, needs=1)
        return project


def as_bytes(rows):
    if isinstance(rows, bytes):
        return rows
    text = io.StringIO()
    writer = csv.DictWriter(text, [*rows[0]] if rows else [], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


# A target for each indicator, which any sound fleet clears by far.
EASY = {
    "mdbf": {"indicator": "mdbf", "at_least": "10 km"},
    "mtbf": {"indicator": "mtbf", "at_least": "0.1 h", "where": "delay_min >= 5 OR withdrawn"},
    "mission": {"indicator": "mission_reliability", "at_least": "1 %", "mission_h": 1},
    "mttr": {"indicator": "mttr", "at_most": "100 h"},
    "mmax": {"indicator": "mmax", "at_most": "100 h"},
    "service": {"indicator": "availability", "at_least": "50 %"},
    "mttf": {"indicator": "redundant_mttf", "at_least": "0.1 h", "redundancy": "computers"},
    "fleet": {"indicator": "fleet_availability", "at_least": "50 %"},
    "peak": {"indicator": "peak_availability", "at_least": "50 %"},
    "minutes": {"indicator": "failure_rate", "at_most": "9 per km", "weight": "delay_min"},
    "share": {"indicator": "share", "at_most": "99 %", "of": "delay_min >= 10"},
    "run": {"indicator": "fault_free_running", "at_least": "1 km", "where": "asset = 'A101'"},
}


def depot(rows):
    """Usage by train and month, every register, and two logs of failures."""
    railway = Railway({"start": FIRST}, targets={name: {**keys} for name, keys in EASY.items()})
    for kind in ("assets", "parts", "codes", "usage", "work_orders", "downtime", "fleet_counts"):
        railway.add(kind, kind, rows[kind])
    railway.add("decisions", "decisions", rows.get("decisions", []))
    for name, doors in (("drivers", True), ("control", False)):
        railway.add(name, "failures", [r for r in rows["failures"] if (r["code"] == "DM") == doors])
    return railway


def meters(rows):
    """Readings and one log, with no register, to an agreed end."""
    railway = Railway({"start": FIRST, "end": DAYS[-1]})
    railway.targets = {name: {**EASY[name]} for name in ("mdbf", "mtbf", "mttr", "service")}
    railway.add("readings", "readings", rows["readings"])
    railway.add("log", "failures", [row | {"decision": ""} for row in rows["failures"]])
    return railway


def totals(rows):
    """Only each fleet's monthly totals, to an agreed end."""
    railway = Railway({"start": FIRST, "end": DAYS[-1]})
    railway.targets = {name: {**EASY[name]} for name in ("mdbf", "mission")}
    railway.add("totals", "totals", rows["totals"])
    return railway
