"""Single faults in a railway's files or settings. Each picks the row where it would help most."""

import datetime as dt
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from scenarios.sweep.fleets import DATED_BY, DAYS, FIRST, Source, as_bytes

AMOUNTS = (
    *("distance_km", "operating_h", "odometer_km", "hour_meter_h", "failures", "delay_min"),
    *("required", "available", "cars", "quantity"),
)
DATES = (
    *("occurred_at", "restored_at", "started_at", "finished_at", "ended_at", "period_start"),
    *("period_end", "read_at", "counted_at", "decided_on", "in_service_on"),
)
NAMES = (
    "asset",
    "fleet",
    "lru",
    "subsystem",
    "code",
    "failure_id",
    "decision",
    "kind",
    "withdrawn",
)


@dataclass(frozen=True)
class Fault:
    name: str
    apply: Callable
    # The sound files had been loaded the night before.
    later: bool = False


def faults(railway, seed):
    rng = random.Random(seed)
    for name, source in railway.sources.items():
        yield from _of_files(name, source)
        yield from _of_rows(name, source, rng)
        yield from _of_cells(name, source, rng)
        yield from _of_a_sources_settings(name, source)
    for column, value in (("month", "06"), ("fleet", "Birch"), ("asset", "A102")):
        yield Fault(f"all: lose {column} {value}", partial(_lose, None, column, value))
    yield from _of_settings(railway)


def _of_files(name, source):
    def lose(file, railway):
        del railway.sources[name].files[file]

    def cut(file, whole_rows, railway):
        files = railway.sources[name].files
        content = as_bytes(files[file])
        end = content.index(b"\n", len(content) // 2)
        files[file] = content[: end + 1 if whole_rows else end - 7]

    def copy(file, to, keep, railway):
        files = railway.sources[name].files
        # Another export of the same rows, in another order.
        files[to] = (files[file] if keep else files.pop(file))[::-1]

    def never_came(railway):
        railway.sources[name].files.clear()

    def unlisted(railway):
        railway.sources[name].keys = {}

    def twice(railway):
        own = railway.sources[name]
        keys = own.keys | {"name": "again", "files": "inbox/again/*.csv"}
        railway.sources["again"] = Source(keys, own.files)

    def renamed(railway):
        own = railway.sources[name]
        own.keys["name"] = "renamed"
        own.files = dict([*own.files.items()][-1:])

    for file in source.files:
        yield Fault(f"{name}: lose {file}", partial(lose, file))
        yield Fault(f"{name}: cut {file} within a row", partial(cut, file, False))
        yield Fault(f"{name}: cut {file} between rows", partial(cut, file, True))
    yield Fault(f"{name}: cut {file} once loaded", partial(cut, file, False), later=True)
    yield Fault(f"{name}: repeat {file}", partial(copy, file, "copy.csv", True))
    yield Fault(f"{name}: rename {file}", partial(copy, file, "a.csv", False), later=True)
    yield Fault(f"{name}: rename {file} out of sight", partial(copy, file, "q.txt", False))
    yield Fault(f"{name}: no file ever came", never_came)
    yield Fault(f"{name}: not in the settings", unlisted)
    yield Fault(f"{name}: taken out of the settings", unlisted, later=True)
    yield Fault(f"{name}: a second source has the same rows", twice)
    yield Fault(f"{name}: renamed, its inbox emptied", renamed, later=True)


def _lose(only, column, value, railway):
    for name, source in railway.sources.items():
        dated = DATED_BY.get(source.keys["records"])

        def own(row, dated=dated):
            if column == "month":
                return row.get(dated, "")[5:7]
            if column == "fleet" and "fleet" not in row:
                return {"A": "Alder", "B": "Birch"}.get(row.get("asset", " ")[0])
            return row.get(column)

        if only in (None, name):
            kept = {f: [r for r in rows if own(r) != value] for f, rows in source.files.items()}
            source.files = {file: rows for file, rows in kept.items() if rows}


def _of_rows(name, source, rng):
    row, lost = source.rows[0], []
    if source.keys["records"] in DATED_BY:
        lost += [("month", month) for month in ("01", f"{rng.randint(2, 11):02}", "12")]
    if "fleet" in row or "asset" in row:
        lost += [("fleet", "Alder"), ("fleet", "Birch")]
    if "asset" in row:
        lost += [
            ("asset", asset) for asset in rng.sample(sorted({r["asset"] for r in source.rows}), 2)
        ]
    for column, value in lost:
        yield Fault(f"{name}: lose {column} {value}", partial(_lose, name, column, value))


def _weight(row):
    """How much a row tells against a target."""
    if "failures" in row:
        return int(row["failures"])
    if "required" in row:
        return int(row["required"]) - int(row["available"])
    if "decided_on" in row:
        return row["decision"] == "chargeable"
    first = row.get("occurred_at") or row.get("started_at")
    last = row.get("restored_at") or row.get("finished_at") or row.get("ended_at")
    if not last or row.get("decision") == "excused":
        return 0
    length = dt.datetime.fromisoformat(last) - dt.datetime.fromisoformat(first)
    return length.total_seconds() * (3 if row.get("lru") == "Computer" else 1)


def _slip(word):
    """Two letters change places."""
    return word[0] + word[2] + word[1] + word[3:] if len(word) > 2 else word[::-1]


def _of_cells(name, source, rng):
    def spoil(numbers, column, change, railway):
        rows = railway.sources[name].rows
        for number in numbers:
            rows[number][column] = change(rows[number][column])

    rows = source.rows
    order = rng.sample(range(len(rows)), len(rows))
    places = {"its worst row": [max(order, key=lambda number: _weight(rows[number]))]}
    if source.keys["records"] in ("usage", "readings", "totals"):
        places |= {"its first row": [0], "its last row": [len(rows) - 1]}
    for column in rows[0]:
        changes = {"blank": lambda cell: ""}
        if column in AMOUNTS:
            changes |= {"ten times": lambda cell: f"{10 * float(cell):.0f}", "0": lambda cell: "0"}
        elif column in DATES:
            years = ("2024", "2026", "2052", "2005")
            changes |= {f"in {year}": lambda cell, year=year: year + cell[4:] for year in years}
        elif column in NAMES:
            changes |= {"mistyped": _slip}
        else:
            continue
        for how, change in changes.items():
            for place, numbers in places.items():
                if place == "its worst row" or how in ("ten times", "0", "in 2026"):
                    what = f"{name}: {column} {how} in {place}"
                    yield Fault(what, partial(spoil, numbers, column, change))
        # As when an export loses a column, or a name changes in one system only.
        last_file = range(len(rows) - len([*source.files.values()][-1]), len(rows))
        for how in sorted({"blank", "mistyped", "ten times", "0"} & {*changes}):
            what = f"{name}: {column} {how} in all its last file"
            yield Fault(what, partial(spoil, last_file, column, changes[how]))


def _of_a_sources_settings(name, source):
    def change(keys, railway):
        railway.sources[name].keys.update(keys)

    kind, changes = source.keys["records"], [{"delivery": "snapshot"}]
    if kind in ("failures", "work_orders", "downtime", "totals", "fleet_counts"):
        changes += [
            {"retired_on": DAYS[180]},
            {"started_on": DAYS[180]},
            {"complete_to": DAYS[180]},
        ]
    if kind in DATED_BY:
        changes += [
            {"keep": f"month({DATED_BY[kind]}) <> 2"},
            {"date_order": "dmy"},
            {"decimal": ","},
        ]
    if kind in ("usage", "totals"):
        changes += [{"period": "day"}, {"columns": {"distance_km": {"unit": "mi"}}}]
        changes += [{"columns": {"operating_h": "distance_km", "distance_km": "operating_h"}}]
    if kind == "failures":
        changes += [{"columns": {"delay_min": {"unit": "s"}}}, {"keep": "withdrawn"}]
        changes += [{"columns": {"restored_at": "occurred_at"}}]
    if kind == "work_orders":
        changes += [{"columns": {"finished_at": "started_at"}}]
    if kind == "downtime":
        changes += [{"columns": {"ended_at": "started_at"}}]
    for keys in changes:
        yield Fault(f"{name}: {_written(keys)}", partial(change, keys))


def _of_settings(railway):
    def change(target, keys, railway):
        (railway.targets[target] if target else railway.settings).update(keys)

    for keys in (
        {"start": FIRST.replace(2024)},
        {"start": FIRST.replace(2015)},
        {"start": FIRST - dt.timedelta(31)},
        {"start": DAYS[31]},
        {"end": dt.date(2026, 6, 30)},
        {"end": dt.date(2052, 12, 31)},
        {"end": DAYS[-32]},
        {"complete_to": dt.date(2052, 12, 31)},
        {"settle_days": 45},
        {"timezone": "Pacific/Auckland"},
        {"mean_speed_kmh": 10},
        {"max_km_per_day": 400},
        {"open_after_days": 0.01},
        {"service_hours": "05:00-01:00"},
    ):
        yield Fault(f"project: {_written(keys)}", partial(change, None, keys))
    for target, keys in railway.targets.items():
        for key in sorted({"fleet", "lru", "subsystem"} & {*keys}):
            for name in (_slip(keys[key]), keys[key] + "s"):
                yield Fault(f"{target}: {key} = {name}", partial(change, target, {key: name}))
        if "'" in (where := keys.get("where", "")):
            name = where.split("'")[1]
            slipped = {"where": where.replace(name, _slip(name))}
            yield Fault(f"{target}: {_written(slipped)}", partial(change, target, slipped))


def _written(keys):
    return ", ".join(f"{key} = {value}" for key, value in keys.items())
