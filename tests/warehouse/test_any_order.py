"""The tables depend on the records, not on how or when they came."""

import random

import pytest
from project import Project

RESULTS = ("scorecard", "failure_rates", "monthly_rates", "growth", "mttr", "availability")


def table(project, name, without=()):
    """A table's rows in order, with sums rounded: they may be added up in any order."""
    columns = f"* EXCLUDE ({', '.join(without)})" if without else "*"
    rows = project.tuples(f"SELECT {columns} FROM {name}")
    return sorted(repr([f"{v:.9g}" if isinstance(v, float) else v for v in row]) for row in rows)


def records(rng):
    """Rows of four kinds, of which a few are bad, and some are versions that updated_at orders."""

    def moment():
        return f"2025-{rng.randint(1, 12):02}-{rng.randint(1, 28):02} {rng.randint(0, 23):02}:00"

    def delay():
        return rng.choice(["", "x", *range(40)])

    events = [f"F{n},{moment()},T{n % 3},{rng.choice(['Door', 'Fan'])}" for n in range(40)]
    return {
        "fracas": (
            "failures",
            "failure_id,occurred_at,asset,lru,delay_min,updated_at",
            [f"{e},{delay()},2026-01-0{v}" for e in events for v in range(1, rng.randint(2, 4))],
        ),
        "control": (
            "failures",
            "occurred_at,asset,delay_min",
            sorted({f"{moment()},T{n % 3},{delay()}" for n in range(30)}),
        ),
        "usage": (
            "usage",
            "asset,period_start,period_end,distance_km,operating_h",
            [
                f"T{t},2025-{m:02}-01,2025-{m:02}-28,{rng.randint(0, 9000)},{rng.randint(1, 400)}"
                for t in range(3)
                for m in range(1, 13)
            ],
        ),
        "jobs": (
            "work_orders",
            "work_order_id,failure_id,active_h",
            [f"W{n},F{rng.randrange(40)},{rng.choice(['-1', *range(1, 30)])}" for n in range(50)],
        ),
    }


def with_targets(root):
    project = Project(root)
    project.target("mdbf", "mdbf", at_least="2000 km", where="delay_min >= 5")
    project.target("mttr", "mttr", at_most="30 h", lru="Door")
    project.target("availability", "availability", at_least="90 %")
    return project


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_any_order_or_overlap_of_deliveries_gives_the_same_tables(tmp_path, seed):
    rng = random.Random(seed)
    at_once, in_parts = with_targets(tmp_path / "at once"), with_targets(tmp_path / "in parts")
    for source, (kind, heading, rows) in records(rng).items():
        at_once.deliver(kind, "\n".join([heading, *rows]), source=source)
        parts = [[] for _ in range(5)]
        for row in rng.sample(rows, len(rows)):
            for part in rng.sample(parts, rng.randint(1, 3)):
                part.append(row)
        for number, part in enumerate(parts):
            in_parts.deliver(kind, "\n".join([heading, *part]), f"{number}.csv", source)
    at_once.run()
    in_parts.run()

    for name in RESULTS:
        assert table(in_parts, name) == table(at_once, name), name
    for name in ("failures", "work_orders", "usage", "quarantine", "failures_history"):
        origin = ("file", "line", "delivery")
        assert table(in_parts, name, origin) == table(at_once, name, origin), name
    firsts = "SELECT source, sum(rows_read - rows_repeated) FROM loads GROUP BY ALL ORDER BY ALL"
    assert in_parts.tuples(firsts) == at_once.tuples(firsts)
    assert at_once.count("quarantine") > 0
