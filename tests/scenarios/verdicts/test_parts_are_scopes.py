"""A period or a train gives what a target of just those days, or just that train, would give."""

import datetime as dt
import random

import pytest
from project import Project, close, day

TRAINS = ["T1", "T2", "T3"]
QUARTERS = [("01-01", "03-31"), ("04-01", "06-30"), ("07-01", "09-30"), ("10-01", "12-31")]
TARGETS = {
    "mdbf": {"at_least": "700 km", "where": "delay_min >= 3", "burn_in_days": 20},
    "mtbf": {"at_least": "25 h", "count": "causes", "test": "point"},
    "failure_rate": {"at_most": "30 per 1000 km", "weight": "delay_min"},
    "share": {"at_most": "45 %", "of": "delay_min > 20"},
    "mttr": {"at_most": "4 h"},
    "availability": {"at_least": "80 %"},
    "redundant_mttf": {"at_least": "40 h", "redundancy": "pair"},
    "fleet_availability": {"at_least": "70 %"},
    "peak_availability": {"at_least": "60 %"},
}
COMPARED = [
    *("failures", "in_doubt", "exposure", "estimate", "lower", "upper"),
    *("verdict", "verdict_if_out", "verdict_if_counted"),
]


def moment(days):
    return f"{dt.datetime(2025, 1, 1) + dt.timedelta(days):%Y-%m-%d %H:%M}"


def table(heading, rows):
    return "\n".join([heading, *(",".join(map(str, row)) for row in rows)])


def simulated(root, seed):
    """Three trains for a year. Some reports are pending or blank, and outages cross quarters."""
    dice, project = random.Random(seed), Project(root)
    project.settings |= {"timezone": "Europe/London", "service_hours": "05:00-01:00"}
    entered = dict(zip(TRAINS, ["2020-01-01", "2020-01-01", "2025-02-10"], strict=True))
    project.deliver("assets", table("asset,in_service_on", entered.items()))
    usage = [
        (train, f"2025-{month:02}", dice.randrange(7000, 9000), dice.randrange(250, 350))
        for train in TRAINS
        for month in range(1 + 2 * (train == "T3"), 13)
    ]
    project.deliver(
        "usage", table("asset,period_start,distance_km,operating_h", usage), period="month"
    )
    starts = [dice.uniform(0, 362) for _ in range(200)] + [89.9, 180.8, 272.95]
    failures = [
        (
            f"F{n}",
            moment(start),
            dice.choice(TRAINS[: 2 + (start > 60)]),
            "VCU",
            dice.choice([1, 4, 12, 35]) if dice.random() > 0.01 else "",
            moment(start + (dice.lognormvariate(-2.5, 0.6) if n < 200 else 0.5)),
            dice.choices(["", "pending", "excused"], [30, 1, 2])[0],
            dice.choice(["", "", "", "N/A", f"C{dice.randrange(12)}"]),
        )
        for n, start in enumerate(starts)
    ]
    heading = "failure_id,occurred_at,asset,lru,delay_min,restored_at,decision,cause_id"
    project.deliver("failures", table(heading, failures))
    spells = [
        (row[2], row[1], moment(start + dice.uniform(0.1, 2)))
        for row, start in zip(failures, starts, strict=True)
    ]
    project.deliver("downtime", table("asset,started_at,ended_at", spells))
    counts = [(moment(n + 0.3), 3, dice.choice([2, 3, 3])) for n in range(365) if n != 100]
    project.deliver("fleet_counts", table("counted_at,required,available", counts))
    project.add("redundancy", name="pair", lru="VCU", units=2, needs=1)
    project.add("suspension", start=day("2025-06-20"), end=day("2025-07-09"), reason="strike")
    project.add(
        "suspension", start=day("2025-07-01"), end=day("2025-08-15"), assets="T2", reason="fire"
    )
    return project


def figures(row):
    return {name: getattr(row, name) for name in COMPARED}


def alike(row):
    return {n: close(v) if isinstance(v, float) else v for n, v in figures(row).items()}


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_periods_and_trains_equal_targets_of_their_own(tmp_path, seed):
    project = simulated(tmp_path, seed)
    pools = {last: QUARTERS[max(n - seed + 1, 0)][0] for n, (_, last) in enumerate(QUARTERS)}
    pools = dict([*pools.items()][seed - 1 :])
    # A condition on the train narrows these just as `each` does.
    singly = {name: keys for name, keys in TARGETS.items() if not name.endswith("_availability")}
    train = TRAINS[seed]
    for name, keys in TARGETS.items():
        project.target(name, name, every="quarter", moving=seed, **keys)
        for last, first in pools.items():
            project.target(name, name + last, start=f"2025-{first}", end=f"2025-{last}", **keys)
    for name, keys in singly.items():
        project.target(name, f"each {name}", each="asset", **keys)
        where = f"{keys.get('where', 'true')} AND asset = '{train}'"
        project.target(name, f"one {name}", **keys | {"where": where})
    project.run()

    for name in TARGETS:
        for last in pools:
            period = project.row("target_periods", target=name, period_end=day(f"2025-{last}"))
            assert figures(period) == alike(project.score(name + last)), (name, last)
    for name in singly:
        own = project.row("target_assets", target=f"each {name}", asset=train)
        assert figures(own) == alike(project.score(f"one {name}")), name
    assert {"met", "undecided"} <= set(project.values("SELECT verdict FROM target_periods"))
