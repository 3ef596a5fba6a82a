"""Outages on the service clock, against a walk through every minute."""

import datetime as dt
import random
from collections import Counter
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from project import Project, close, day
from scipy.stats import chi2, gamma

ZONE, MINUTE = ZoneInfo("Europe/London"), dt.timedelta(minutes=1)
FLEETS = {"T0": "A", "T1": "A", "T2": "B"}
# The clocks go forward on 30 March.
FIRST, LAST = day("2025-03-27"), day("2025-04-02")
ENTERED = {"T0": day("2020-01-01"), "T1": day("2025-03-29"), "T2": day("2020-01-01")}


def instant(date):
    return dt.datetime.combine(date, dt.time(), ZONE).astimezone(dt.UTC)


def outages(rng):
    """Each failure's row, with its train, its state and the minutes for which that holds."""
    for _ in range(150):
        train = rng.choice([*FLEETS])
        opens = instant(max(ENTERED[train], FIRST - dt.timedelta(1)))
        start = opens + rng.randrange((instant(LAST) - opens) // MINUTE + 1440) * MINUTE
        delay, withdrawn = rng.choice([0, 1, 2, 9, 10, 29, 30, 70]), rng.random() < 0.1
        restored = start + rng.randint(1, 300) * MINUTE if withdrawn or rng.random() < 0.3 else None
        state = 3 if withdrawn else sum(delay >= limit for limit in (2, 10, 30))
        stamps = [f"{t.astimezone(ZONE):%Y-%m-%d %H:%M}" if t else "" for t in (start, restored)]
        row = ",".join(map(str, [*stamps, train, delay, withdrawn]))
        yield row, train, state, start, restored or start + delay * MINUTE


def walk(failures, trains, in_service):
    """Return the minutes in each state, and the moves between states."""
    minutes, moves = Counter(), Counter()
    for train in trains:
        worst = Counter()
        for _, _, state, start, end in (f for f in failures if f[1] == train):
            for step in range((end - start) // MINUTE):
                worst[start + step * MINUTE] = max(worst[start + step * MINUTE], state)
        now, before = instant(FIRST - dt.timedelta(1)), 0
        while now < instant(LAST + dt.timedelta(1)):
            if in_service(now.astimezone(ZONE).hour):
                if now >= instant(max(FIRST, ENTERED[train])):
                    minutes[worst[now]] += 1
                    moves[before, worst[now]] += before != worst[now]
                before = worst[now]
            now += MINUTE
    return minutes, +moves


@pytest.mark.parametrize(
    ("settings", "in_service", "up"),
    [
        ({}, lambda hour: True, 2),
        ({"service_hours": "05:00-01:00", "up_states": [0]}, lambda hour: not 1 <= hour < 5, 1),
    ],
)
def test_hours_and_moves_are_those_of_the_worst_open_state(project, settings, in_service, up):
    failures = list(outages(random.Random(4)))
    project.settings |= {"start": FIRST, "end": LAST, "timezone": ZONE.key} | settings
    register = "".join(f"{train},{FLEETS[train]},{ENTERED[train]}\n" for train in FLEETS)
    project.deliver("assets", "asset,fleet,in_service_on\n" + register)
    rows = ["occurred_at,restored_at,asset,delay_min,withdrawn", *(f[0] for f in failures)]
    project.deliver("failures", "\n".join(rows))
    project.target("availability", at_least="50 %", fleet="a")
    project.run()

    for fleet in (None, "B", "A"):
        trains = [train for train in FLEETS if fleet in (None, FLEETS[train])]
        minutes, moves = walk(failures, trains, in_service)
        found = project.rows("FROM transitions WHERE fleet IS NOT DISTINCT FROM ?", fleet)
        assert {(r.from_state, r.to_state): r.events for r in found} == moves
        rates = np.zeros((4, 4))
        for move in found:
            left, to = move.from_state, move.to_state
            rates[left, to] = 60 * moves[left, to] / minutes[left]
            assert move.rate_per_h == close(rates[left, to])
        balance = np.vstack([(rates - np.diag(rates.sum(axis=1))).T[:3], np.ones(4)])
        steady = np.linalg.solve(balance, [0, 0, 0, 1])[:up].sum()
        row = project.row("availability", fleet=fleet)
        assert row.clock_h == close(minutes.total() / 60)
        assert row.observed == close(sum(minutes[s] for s in range(up)) / minutes.total())
        assert row.availability == close(steady)
        assert row.lower < row.availability < row.upper
    assert project.score().estimate == close(100 * steady)


# Each train is a fleet of its own: its failures, and the hours down without the doubt and with it.
LENGTHS = {
    "delayed": (["2025-01-10 08:00,,15,,"], 0.25, 0.25),
    "restored": (["2025-01-10 08:00,2025-01-10 11:00,15,,"], 3, 3),
    "withdrawn until repaired": (["2025-01-10 08:00,,,yes,"], 7, 7),
    "withdrawn with no end": (["2025-01-10 08:00,,3,yes,"], 0, 48),
    "no delay given": (["2025-01-10 08:00,2025-01-10 10:00,,,"], 0, 2),
    "pending": (["2025-01-10 08:00,,60,,pending"], 0, 1),
    "excused": (["2025-01-10 08:00,,60,,excused"], 0, 0),
    "from before the window": (["2024-12-31 20:00,2025-01-01 05:00,,yes,"], 5, 5),
    "over before the window": (["2024-12-31 20:00,2025-01-01 00:00,,yes,"], 0, 0),
    "long before the window": (["2024-06-01 08:00,,x,,"], 0, 0),
    "only minor": (["2025-01-10 08:00,2025-01-12 08:00,9,,"], 0, 0),
}


@pytest.fixture(scope="module")
def lengths(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("lengths"))
    project.settings |= {"end": day("2025-01-31"), "open_after_days": 2}
    project.deliver("assets", "asset,fleet\n" + "".join(f"{name},{name}\n" for name in LENGTHS))
    project.deliver(
        "failures",
        "failure_id,asset,occurred_at,restored_at,delay_min,withdrawn,decision\n"
        + "".join(f"{name},{name},{row}\n" for name, (rows, *_) in LENGTHS.items() for row in rows),
    )
    project.deliver(
        "work_orders",
        """
        failure_id,work_type,started_at,finished_at
        withdrawn until repaired,,2025-01-10 09:00,2025-01-10 10:00
        withdrawn until repaired,,2025-01-10 14:00,2025-01-10 15:00
        withdrawn until repaired,preventive,2025-01-11 14:00,2025-01-11 15:00
        withdrawn with no end,,2025-01-10 09:00,2025-01-10 10:00
        withdrawn with no end,,2025-01-10 14:00,
        delayed,,2025-01-20 09:00,2025-01-20 10:00
        """,
    )
    project.deliver("assets", "asset,fleet\ngarbled,garbled", "b.csv")
    garbled = "asset,occurred_at,restored_at,delay_min\ngarbled,2024-06-01,2025-O1-20,15"
    project.deliver("failures", garbled, "b.csv")
    for name in [*LENGTHS, "garbled"]:
        project.target("availability", name, at_least="99 %", fleet=name)
    return project.run()


@pytest.mark.parametrize("name", LENGTHS)
def test_an_outage_lasts_until_its_best_known_end(lengths, name):
    _, sure_h, worst_h = LENGTHS[name]
    score = lengths.score(name)
    assert lengths.row("availability", fleet=name).observed == close(1 - worst_h / 744)
    assert score.estimate == close(100 * (1 - worst_h / 744))
    assert score.in_doubt == (sure_h != worst_h)
    # One outage of d hours has mean d and variance d², so its gamma is an exponential.
    assert score.upper == close(100 * (1 - sure_h * gamma.ppf(0.1, 1) / 744))


def test_with_no_outage_the_lower_bound_assumes_half_an_hour(lengths):
    assert lengths.score("excused").lower == close(100 * (1 - 0.5 * chi2.ppf(0.9, 2) / 2 / 744))
    assert lengths.standings("over before the window")["over before the window"] == "out"


def test_a_doubtful_outage_sets_the_lower_bound(lengths):
    oftener, longer = chi2.ppf(0.9, 4) / 2, 2 / chi2.ppf(0.1, 2)
    down = np.exp(np.hypot(np.log(oftener), np.log(longer)))
    assert lengths.score("pending").lower == close(100 * (1 - down / 744))
    row = lengths.row("availability", fleet="pending")
    assert (row.lower, row.upper) == (close(1 - down / 744), 1)


def test_an_earlier_outage_whose_end_cannot_be_read_may_reach_into_the_window(lengths):
    assert (lengths.score("garbled").in_doubt, lengths.score("garbled").verdict) == (1, "undecided")


def test_without_a_register_the_clock_runs_for_trains_with_usage_else_for_the_fleet(project):
    project.settings["end"] = day("2025-01-10")
    project.deliver("failures", "occurred_at,asset,delay_min\n2025-01-02,T1,60\n2025-01-02,T2,60")
    row = project.run().row("availability", level="all")
    assert (row.clock_h, row.down_h) == (240, 1)
    assert "once for each fleet" in row.note

    usage = "".join(f"T{n},2025-01,9\n" for n in (1, 2, 3))
    project.deliver("usage", "asset,period_start,distance_km\n" + usage, period="month")
    row = project.run().row("availability", level="all")
    assert (row.clock_h, row.down_h) == (720, 2)
