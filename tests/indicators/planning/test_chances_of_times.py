"""The chances of targets on shares, repair times and down time, on a simulated year."""

import datetime as dt

import numpy as np
import pytest
from project import Project, day
from reports.reading import report_of

# Each clause: its indicator, its keys and its unit. Of a good share, more is better.
CLAUSES = {
    "mttr": ("mttr", {}, "h"),
    "mttr-point": ("mttr", {"test": "point"}, "h"),
    "mttr-cap": ("mttr", {"cap": "180 min"}, "h"),
    "mmax": ("mmax", {"percentile": 0.9}, "h"),
    "share-long": ("share", {"of": "delay_min > 10"}, "%"),
    "share-short": ("share", {"of": "delay_min <= 10"}, "good %"),
    "up": ("availability", {}, "good %"),
    "up-cap": ("availability", {"cap": "3 h"}, "good %"),
    "fleet": ("fleet_availability", {}, "good %"),
    "fleet-cap": ("fleet_availability", {"cap": "3 h"}, "good %"),
}
LAST = day("2025-12-31")


def clause(project, name, target, worst, **keys):
    """Add a target that allows `worst`: a time, or the share that is bad."""
    indicator, own, unit = CLAUSES[name]
    required = (
        {"at_least": f"{100 - worst} %"} if unit == "good %" else {"at_most": f"{worst} {unit}"}
    )
    project.target(indicator, target, **own, **required, **keys)


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    """A failure a day, a tenth of them pending. Targets are set about the bounds that it shows."""
    project, rng = Project(tmp_path_factory.mktemp("year")), np.random.default_rng(6)
    project.deliver("assets", "asset,fleet\nT1,A\nT2,A")
    usage = [f"{train},2025-01-01,2025-12-31,365000" for train in ("T1", "T2")]
    project.deliver("usage", "\n".join(["asset,period_start,period_end,distance_km", *usage]))
    failures = ["failure_id,asset,occurred_at,restored_at,withdrawn,delay_min,lru,decision"]
    spells = ["asset,started_at,ended_at,kind"]
    for n in range(365):
        start = dt.datetime(2025, 1, 1, 1) + dt.timedelta(n)
        end = start + dt.timedelta(minutes=min(1 + int(60 * rng.lognormal(0, 0.9)), 1300))
        lru, decision = "Horn" if n % 50 == 1 else "Door", "pending" * (n % 10 == 0)
        delay = rng.integers(15)
        failures.append(f"F{n},T{n % 2 + 1},{start},{end},yes,{delay},{lru},{decision}")
        spells.append(f"T{n % 2 + 1},{start},{end},unplanned")
    project.deliver("failures", "\n".join(failures))
    project.deliver("downtime", "\n".join(spells))
    for name in CLAUSES:
        clause(project, name, name, 1)
    for score in project.run(until=str(LAST)).rows("FROM scorecard"):
        name = score.target
        worst = score.estimate if score.test == "point" else score.upper
        worst = 100 - score.lower if score.direction == "at_least" else worst
        for word, times in (("clear", 1.03), ("short", 0.97)):
            clause(project, name, f"{name}-{word}", worst * times, end=LAST + dt.timedelta(1))
        clause(project, name, f"{name}-hopeless", worst / 2, end=day("2026-06-30"))
        clause(project, name, f"{name}-near", worst * 0.99, end=day("2027-12-31"))
    project.target("mttr", "few", lru="Horn", at_most="1 min")
    project.target("mmax", "fitted", at_most="1 min", method="lognormal")
    project.target("mttr", "monthly", at_most="1 min", every="month")
    return project.run(until=str(LAST))


@pytest.mark.parametrize("name", CLAUSES)
def test_tomorrows_chance_follows_todays_verdict(year, name):
    clear, short = (year.row("target_chances", target=f"{name}-{k}") for k in ("clear", "short"))
    assert year.score(clear.target).verdict == "met" != year.score(short.target).verdict
    # One more repair can move a bound by rank.
    assert clear.chance > 0.85 and short.chance < 0.05


@pytest.mark.parametrize("name", CLAUSES)
def test_a_near_miss_may_pass_in_time_and_a_far_one_will_not(year, name):
    near, far = (year.row("target_chances", target=f"{name}-{k}") for k in ("near", "hopeless"))
    assert 0.2 < near.chance < near.chance_any_night
    assert LAST < near.earliest_on < near.likely_on
    assert (far.chance, far.likely_on) == (pytest.approx(0, abs=0.01), None)


def test_what_is_not_forecast_says_why_and_the_rest_is_in_the_pack(year):
    for target, words in (("few", "10 dated"), ("fitted", "lognormal"), ("monthly", "periods")):
        found = year.row("target_chances", target=target)
        assert found.mtbf_now is None and words in found.note
    assert "mttr-near" in [row["Target"] for row in report_of(year).rows("The chance of a pass")]


def test_short_repairs_in_doubt_that_widen_the_bound_lower_the_chance(project):
    rows = ["occurred_at,restored_at,decision"]
    for n in range(72):
        start, pending = dt.datetime(2025, 1, 1, 9) + dt.timedelta(5 * n), n % 6 == 0
        end = start + dt.timedelta(minutes=1 if pending else 30 + 10 * (n % 6))
        rows.append(f"{start},{end},{'pending' * pending}")
    project.deliver("failures", "\n".join(rows))
    project.target("mttr", at_most="70 min", end=LAST + dt.timedelta(1))

    assert project.run(until=str(LAST)).score().verdict_if_out == "met"
    assert (project.score().verdict, project.row("target_chances").chance) == ("undecided", 0)
