"""Will we pass, and when: each shape of target follows its own rule."""

import datetime as dt

import pytest
from project import Project, close, day, even_log
from reports.reading import report_of

USAGE = (
    "asset,period_start,period_end,distance_km,operating_h\nT1,2025-01-01,2025-12-31,730000,7300"
)
END = day("2027-06-30")


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    """A door fails every 2,000 km; the brakes failed 100 times on 15 March, and never since."""
    project = Project(tmp_path_factory.mktemp("steady"))
    project.deliver("usage", USAGE)
    project.deliver("failures", even_log(365, lru="Door", decision="chargeable"))
    burst = [f"B{n},2025-03-15 {n // 60:02}:{n % 60:02},T1,Brake,pending" for n in range(100)]
    project.deliver(
        "failures", "\n".join(["failure_id,occurred_at,asset,lru,decision", *burst]), "b.csv"
    )
    doors = {"lru": "Door", "at_least": "1920 km", "end": END}
    project.target("mdbf", "bound", **doors)
    project.target("mdbf", "point", **doors, test="point")
    project.target("mdbf", "anytime", **doors, test="anytime")
    project.target("mdbf", "bursts", **doors, method="quasi_poisson")
    project.target("mdbf", "no-end", lru="Door", at_least="1920 km")
    project.target("mdbf", "hopeless", **doors | {"at_least": "9000 km"})
    project.target("mtbf", "hours", **doors | {"at_least": "19.2 h"})
    project.target("failure_rate", "rate", lru="Door", at_most="1 per 1920 km", end=END)
    project.target("mdbf", "rolling", lru="Brake", at_least="20000 km", rolling_months=12)
    months = {"every": "month", "start": day("2025-11-01"), "lru": "Door", "at_least": "300 km"}
    project.target("mdbf", "row", **months, in_a_row=5, end=END)
    project.target("mdbf", "suspended", **months, in_a_row=5)
    project.add(
        "suspension",
        start=day("2026-02-01"),
        end=day("2026-02-28"),
        reason="x",
        targets=["suspended"],
    )
    step = [{"from": day("2026-06-01"), "at_least": "90000 km"}]
    project.target("mdbf", "step", **months, steps=step, end=END)
    plan = {"required_is": "theta1", "ratio": 2, "length": 1000, "accept_failures": 900}
    project.target("mdbf", "plan", lru="Door", at_least="1000 km", test="fixed_length", plan=plan)
    project.target("mdbf", "trains", **doors, each="asset")
    project.target("mdbf", "done", lru="Door", at_least="100 km")
    project.target("mdbf", "short", **doors, start=day("2025-12-10"), method="quasi_poisson")
    return project.run(until="2025-12-31")


def chance(project, target):
    return project.row("target_chances", target=target)


def test_the_stricter_the_rule_the_less_the_chance(steady):
    point, bound, anytime = (chance(steady, name) for name in ("point", "bound", "anytime"))
    assert point.chance > bound.chance > anytime.chance > 0
    assert bound.chance < bound.chance_any_night
    assert (point.chance_any_night, point.likely_on, point.note) == (1, None, "It is met so far.")
    assert chance(steady, "bursts").chance <= bound.chance
    assert (chance(steady, "hopeless").chance, chance(steady, "hopeless").earliest_on) == (0, None)
    assert (bound.exposure_a_day, bound.mtbf_now) == (close(2000), close(2000, 0.01))


def test_the_same_clause_in_other_words_has_the_same_chance(steady):
    assert len({chance(steady, name).chance for name in ("bound", "hours", "rate")}) == 1


def test_with_no_end_there_is_only_a_date(steady):
    found = chance(steady, "no-end")
    assert (found.end_on, found.chance, found.chance_any_night) == (None, None, None)
    assert day("2026-01-01") < found.earliest_on < found.likely_on


def test_a_rolling_window_passes_once_a_burst_in_doubt_has_left_it(steady):
    found = chance(steady, "rolling")
    assert day("2026-03-08") <= found.earliest_on <= found.likely_on <= day("2026-03-22")


def test_periods_follow_their_row_their_steps_and_their_suspensions(steady):
    assert steady.score("row").in_a_row == 2
    assert chance(steady, "row").likely_on == day("2026-03-31")
    assert chance(steady, "row").chance > 0.99
    assert chance(steady, "suspended").likely_on == day("2026-04-30")
    assert (steady.score("step").verdict, chance(steady, "step").chance) == ("met", 0)


def test_a_fixed_length_test_accepts_on_the_day_that_it_has_run_its_length(steady):
    found = chance(steady, "plan")
    # 270,000 km are left, at 2,000 km a day.
    assert found.earliest_on == found.latest_on == day("2025-12-31") + dt.timedelta(135)


def test_where_there_is_no_sound_answer_a_note_says_why(steady):
    for target, words in (("trains", "each train"), ("done", "no end"), ("short", "withheld")):
        found = chance(steady, target)
        assert (found.chance, found.likely_on) == (None, None)
        assert words in found.note


def test_the_report_shows_no_simulated_chance_as_certain(steady):
    rows = {row["Target"]: row for row in report_of(steady).rows("The chance of a pass")}
    assert (rows["hopeless"]["Met at its end"], rows["hopeless"]["Earliest"]) == (
        "under 1 %",
        "Not in sight",
    )
    assert rows["row"]["Met at its end"] == "over 99 %"
    assert "trains" not in rows
