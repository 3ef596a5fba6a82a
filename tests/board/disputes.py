"""Random projects in which much is disputed, and random rulings on them."""

import csv
import datetime as dt
import io

from project import Project, day, lines

from railram.board.preview import Ruling
from railram.core.kinds import RECORDING

LRUS = ("Door", "Brake", "Pantograph")
TRAINS = ("T1", "T2", "T3")
FAILURES = 60
# What each target is, and a range for what it requires, in which its verdict could go either way.
_TARGETS = (
    ("mdbf", "km", 5000, 14000, {"where": "delay_min >= 5 OR withdrawn"}),
    ("mdbf", "km", 9000, 22000, {"lru": "Door", "per": "asset"}),
    ("mdbf", "km", 9000, 20000, {"subsystem": "Brakes", "start": day("2025-05-01")}),
    ("mdbf", "km", 6000, 16000, {"where": "category = 'Design'"}),
    ("mdbf", "km", 9000, 20000, {"where": "lru = 'Bogie' OR lru = 'Brake'"}),
    ("mdbf", "km", 4000, 7000, {"count": "causes", "every": "quarter"}),
    ("mdbf", "km", 4000, 7000, {"each": "asset"}),
    ("mdbf", "km", 3000, 6000, {"every": "month", "moving": 3, "damages": "100 * own_failures"}),
    ("mdbf", "km", 2000, 4000, {"every": "quarter", "each": "asset", "in_a_row": 2}),
    ("fault_free_running", "km", 12000, 30000, {}),
    ("availability", "%", 98, 99.9, {}),
    ("availability", "%", 98, 99.9, {"every": "quarter", "end": day("2025-09-30")}),
    ("mttr", "h", 2, 4, {"lru": "Door"}),
    ("share", "%", 30, 70, {"of": "delay_min >= 10"}),
)


def disputed(root, rng, *, ruled=True):
    """Return a project of 2025 with two logs that share ids, and perhaps rulings of every fate."""
    project = Project(root)
    project.add("field", name="category", records="failures")
    project.add("field", name="cost", records="failures", type="number")
    usage = (f"{train},2025-01-01,2025-12-31,120000" for train in TRAINS)
    project.deliver("usage", lines("asset,period_start,period_end,distance_km", *usage))
    if rng.random() < 0.5:
        project.deliver("assets", lines("asset,fleet", *(f"{train},A" for train in TRAINS)))
    project.deliver("parts", "lru,subsystem\nDoor,Doors\nBrake,Brakes\nPantograph,Power")
    heading = "failure_id,occurred_at,restored_at,asset,lru,delay_min,withdrawn,decision,cause_id"
    for source, ids in (("failures", range(FAILURES)), ("depot", range(3))):
        log = (_failure(rng, number) for number in ids)
        project.deliver("failures", lines(f"{heading},category,cost", *log), source=source)
    if ruled:
        dates = ("2026-01-10", "2026-03-10", "2026-01-10", "2026-01-10", "", "2026-04-01")
        earlier = [
            f"F{rng.randrange(12)},{on},{rng.choice(['excused', 'chargeable', 'pending'])}"
            for on in dates
        ]
        unknown = [f"X{n},2026-01-1{n},chargeable" for n in range(rng.randrange(4))]
        project.deliver("decisions", lines("failure_id,decided_on,decision", *earlier, *unknown))
    for number, (indicator, unit, low, high, keys) in enumerate(_TARGETS):
        limit = "at_most" if indicator in ("mttr", "share") else "at_least"
        required = {limit: f"{rng.uniform(low, high):.2f} {unit}"}
        project.target(indicator, name=f"t{number}", **required, **keys)
    return project


def _failure(rng, number):
    at = dt.datetime(2025, 1, 1) + dt.timedelta(minutes=int((number + rng.random()) * 8700))
    cells = (
        f"F{number}",
        at,
        at + dt.timedelta(minutes=rng.randrange(30, 240)),
        rng.choice(TRAINS),
        # One that is written wrongly may be a door's.
        "Dor" if number == 7 else rng.choice(LRUS),
        # One that can't be read is quarantined.
        "late" if number == 9 and rng.random() < 0.5 else rng.choice([0, 2, 6, 15, 40]),
        rng.choice(["yes", "no", "no"]),
        rng.choice(["chargeable"] * 6 + ["excused"] * 3 + ["pending"]),
        rng.choice([""] * 6 + ["C1", "C2"]),
        rng.choice(["Design", "Misuse"]),
        rng.randrange(100),
    )
    return ",".join(map(str, cells))


def some_rulings(rng, *, only=()):
    """Return up to six rulings. They give a decision and, at random, any of `only` or of all."""

    def perhaps(name, choices):
        return rng.choice(choices) if (not only or name in only) and rng.random() < 0.5 else None

    return [
        Ruling(
            f"F{rng.randrange(rng.choice([12, FAILURES]))}",
            perhaps("source", ["", "failures"])
            or ("failures" if only or rng.random() < 0.7 else ""),
            day(perhaps("date", ["2026-01-10", "2025-01-20"]) or "2026-02-10"),
            rng.choice(["chargeable", "excused", "excused", "pending"]),
            perhaps("delay", [0, 4.5, 12, 90]),
            perhaps("lru", [*LRUS, "DOOR", " brake ", "Bogie", "Dor"]),
            {"category": perhaps("field", ["Design", "misuse", "Wear"])}
            | {"cost": perhaps("field", [1.5, 1234.0])},
        )
        for _ in range(rng.randint(1, 6))
    ]


def as_file(rulings, recording):
    """Return rulings as a file that a source of decisions reads with no mapping."""
    own = ("failure_id", "failure_source", "decided_on", "decision", "delay_min", "lru")
    fields = sorted({name for ruling in rulings for name in ruling.fields})
    text = io.StringIO()
    csv.writer(text).writerows(
        [
            [*own, *fields, RECORDING],
            *(
                [*(getattr(r, n) for n in own), *map(r.fields.get, fields), recording]
                for r in rulings
            ),
        ]
    )
    return text.getvalue().encode()
