"""Spoiling one cell never makes a target met. Each spoilt copy is a fleet of its own."""

import random

import pytest
from project import Project, day

from railram.core.columns import Number, Text
from railram.core.kinds import KINDS

# `@` stands for the fleet. Each row holds a verdict down in some way.
SOUND = {
    "assets": """asset,fleet,parent,cars,in_service_on,retired_on
        @1,@,,2,2024-12-20,2025-11-30
        @2,@,,2,2020-01-01,
        @car,@,@1,1,,""",
    "parts": "lru,fleet,quantity\nVCU,@,2",
    "codes": "code,lru,decision\n@,VCU,chargeable",
    "usage": """asset,period_start,period_end,distance_km,operating_h
        @1,2025-01-01,2025-12-31,90000,3000
        @car,2025-01-01,2025-12-31,90000,3000""",
    "readings": """asset,read_at,odometer_km,hour_meter_h,reset
        @2,2025-01-01,0,0,
        @2,2025-03-01,9000,300,
        @2,2025-07-01,300000,2000,yes
        @2,2026-01-01,330000,3000,""",
    "failures": """\
        failure_id,occurred_at,asset,code,position,delay_min,withdrawn,restored_at,decision
        @a,2024-12-30 08:00,@2,@,A,1,yes,2025-01-03 08:00,
        @b,2025-03-01 08:00,@1,@,A,40,no,2025-03-02 08:00,chargeable
        @c,2025-03-01 08:20,@1,@,B,1,yes,,
        @d,2025-05-01 08:00,@car,@,A,1,no,,excused
        @e,2025-06-01 08:00,@2,@,A,12,no,2025-06-02 08:00,
        @f,2025-07-01 08:00,@2,@,A,15,no,2025-07-02 08:00,
        @g,2025-08-01 08:00,@2,@,A,20,no,2025-08-02 08:00,""",
    "decisions": "failure_id,decided_on,decision,delay_min\n@d,2026-01-05,chargeable,900",
    "work_orders": """work_order_id,failure_id,work_type,started_at,finished_at,active_h
        @C,@c,corrective,2025-03-01 09:00,2025-03-03 09:00,9
        @B,@b,,,,2
        @D,@d,,,,3
        @E,@e,,,,1
        @F,@f,,,,2
        @G,@g,,,,1""",
}
# The rows whose cells are spoilt. A date of running is not: that forbids every fleet's pass.
ROWS = {"failures": (1, 2, 3), "readings": (3,)}
DATES_OF_RUNNING = ("period_start", "period_end", "read_at")
CELLS = [
    (kind, row, name)
    for kind, text in SOUND.items()
    for row in ROWS.get(kind, (1,))
    for name in text.split()[0].split(",")
    if not isinstance(KINDS[kind][name], Text) and name not in DATES_OF_RUNNING
]
TARGETS = {
    "mdbf": ("km", {"where": "delay_min >= 5 OR withdrawn", "lru": "VCU", "per": "unit"}),
    "availability": ("%", {}),
    "mttr": ("h", {"where": "coalesce(delay_min, 0) >= 5 OR withdrawn"}),
    "redundant_mttf": ("h", {"redundancy": "pair", "repair": True}),
}


def reached_by(cell):
    """The indicators that rest on a cell's kind of record."""
    if cell and cell[0] in ("usage", "readings", "parts"):
        return ["mdbf", "redundant_mttf"]
    return [*TARGETS][1:] if cell and cell[0] == "work_orders" else [*TARGETS]


def run(root, cells, limits):
    """Run a fleet for each spoilt cell, and the sound fleet."""
    project, rng = Project(root), random.Random(0)
    project.settings["end"] = day("2025-12-31")
    fleets = {"sound": None} | {f"f{number}-": cell for number, cell in enumerate(cells)}
    for kind, text in SOUND.items():
        heading, *lines = (line.strip() for line in text.splitlines())
        rows = [heading]
        for fleet, cell in fleets.items():
            for number, line in enumerate(lines, 1):
                row = dict(
                    zip(heading.split(","), line.replace("@", fleet).split(","), strict=True)
                )
                if cell and cell[:2] == (kind, number):
                    is_number = isinstance(KINDS[kind][cell[2]], Number)
                    row[cell[2]] = rng.choice(["4O", "see note", *["-3"] * is_number])
                rows.append(",".join(row.values()))
        project.deliver(kind, "\n".join(rows))
    project.add("redundancy", name="pair", lru="VCU", units=2, needs=1)
    for fleet, cell in fleets.items():
        for indicator in reached_by(cell):
            unit, keys = TARGETS[indicator]
            side = "at_most" if indicator == "mttr" else "at_least"
            limit = {side: f"{limits.get(indicator, 50):.9f} {unit}"}
            project.target(indicator, f"{indicator} {cell}", fleet=fleet, **limit, **keys)
    return project.run()


@pytest.fixture(scope="module")
def spoilt(tmp_path_factory):
    """Each target is a hair's breadth beyond what the sound records demonstrate."""
    sound = run(tmp_path_factory.mktemp("sound"), [], {}).rows("FROM scorecard")
    assert {score.verdict for score in sound} == {"met"}
    limits = {
        s.indicator: s.upper * 0.9999 if s.indicator == "mttr" else s.lower * 1.0001 for s in sound
    }
    project = run(tmp_path_factory.mktemp("spoilt"), CELLS, limits)
    assert project.count("quarantine") == len(CELLS)
    # No gap that one fleet's cell opens may hide what another's does.
    assert project.count("scorecard WHERE target LIKE '% None' AND reason LIKE '%Also,%'") == 0
    return dict(project.tuples("SELECT target, verdict FROM scorecard"))


@pytest.mark.slow
@pytest.mark.parametrize("cell", [None, *CELLS], ids=str)
def test_no_spoilt_cell_makes_a_target_met(spoilt, cell):
    assert [name for name in reached_by(cell) if spoilt[f"{name} {cell}"] == "met"] == []
