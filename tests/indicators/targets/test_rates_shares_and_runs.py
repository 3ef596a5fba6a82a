"""The indicators failure_rate, share and fault_free_running."""

import datetime as dt

import pytest
from project import Project, close, day
from scipy.stats import beta, chi2

SCALE = "CASE WHEN delay_min >= 10 THEN 5 ELSE 1 END"


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    """One train runs 1,000 km and 20 h a day through 2025."""
    project = Project(tmp_path_factory.mktemp("indicators"))
    project.deliver(
        "usage",
        "asset,period_start,period_end,distance_km,operating_h\nT1,2025-01-01,2025-12-31,365000,7300",
    )
    project.add("field", name="points", records="failures", type="number")
    project.deliver(
        "failures",
        """
        failure_id,occurred_at,asset,delay_min,no_fault_found,decision,points
        A,2025-01-11 06:00,T1,4,yes,,1
        B,2025-03-02 06:00,T1,12,no,,2
        C,2025-05-01 06:00,T1,30,no,,3
        D,2025-07-20 06:00,T1,7,no,pending,4
        E,2025-10-08 06:00,T1,,,,5
        F,2025-12-22 12:00,T1,2,yes,pending,6
        """,
    )
    rate = {"at_most": "200 per million km", "test": "point"}
    for name, keys in {
        "plain": {"at_most": "2 per 1000 h", "test": "bound"},
        "minutes": {"weight": "delay_min"},
        "too many": {"weight": "delay_min", "at_most": "100 per million km"},
        "scale": {"weight": SCALE},
        "over": {"weight": "greatest(0, delay_min - 5)"},
        "filled": {"weight": "coalesce(delay_min, 10)"},
        "field": {"weight": "points"},
    }.items():
        project.target("failure_rate", name, **rate | keys)
    project.target("share", "at most", of="no_fault_found", at_most="55 %", test="point")
    project.target("share", "at least", of="no_fault_found", at_least="2 %")
    project.target("share", "of a field", of="points > 4", at_most="50 %")
    project.target("share", "none", of="no_fault_found", at_most="5 %", where="points > 9")
    for name, km, end in [
        ("run", 55, None),
        ("open", 100, None),
        ("ended", 170, "2025-12-31"),
        ("hangs", 100, "2025-12-31"),
    ]:
        project.target(
            "fault_free_running", name, at_least=f"{km}000 km", **({"end": end} if end else {})
        )
    project.target("fault_free_running", "hours", at_least="200 h")
    return project.run()


def test_a_failure_rate_has_the_poisson_bounds(judged):
    score = judged.score("plain")

    assert (score.unit, score.exposure_unit, score.exposure) == ("per 1,000 h", "h", 7300)
    assert (score.estimate, score.verdict) == (close(6 / 7.3), "met")
    assert (score.lower, score.upper) == (
        close(chi2.ppf(0.1, 8) / 14.6),
        close(chi2.ppf(0.9, 14) / 14.6),
    )


def test_a_weight_is_summed(judged):
    assert (judged.score("filled").estimate, judged.score("filled").verdict) == (
        close(65 / 0.365),
        "met",
    )
    assert judged.score("field").estimate == close(21 / 0.365)


@pytest.mark.parametrize("name", ["minutes", "scale", "over"])
def test_a_blank_weight_withholds_a_pass(judged, name):
    score = judged.score(name)

    assert (score.verdict, score.verdict_if_out, score.in_doubt) == ("undecided", "met", 3)
    assert "weight of 1 failure" in score.withheld
    assert judged.standings(name)["E"] == "in_doubt"


def test_the_known_weights_can_miss_a_target(judged):
    assert judged.score("too many").verdict == "not_met"


def test_doubt_in_a_share_is_taken_the_worse_way_for_either_limit(judged):
    # Counted: 1 of 3. In doubt: a yes, a no and a blank.
    most, least = judged.score("at most"), judged.score("at least")

    assert (most.estimate, most.upper) == (close(60), close(100 * beta.ppf(0.9, 4, 2)))
    assert (most.verdict, most.verdict_if_out, most.verdict_if_counted) == (
        "undecided",
        "met",
        "met",
    )
    assert (least.estimate, least.lower) == (close(20), close(100 * beta.ppf(0.1, 1, 5)))
    assert least.verdict == "met"
    assert judged.score("of a field").estimate == close(40)
    assert judged.score("none").verdict == "no_data"


def test_a_run_starts_again_after_each_failure(judged):
    # The runs are of 10.25, 50, 60, 80, 80, 75.25 and 9.5 days.
    run = judged.row("target_assets", target="run")

    assert (run.verdict, run.achieved_on) == ("met", day("2025-04-26"))
    assert (run.estimate, run.present_run) == (close(80_000), close(9500))
    assert judged.score("hours").achieved_on == day("2025-01-10")


def test_a_run_is_missed_only_after_the_end_and_without_the_doubt(judged):
    def stands(name):
        score = judged.score(name)
        return score.verdict, score.verdict_if_out, score.verdict_if_counted

    assert stands("open") == ("undecided", "met", "undecided")
    assert stands("hangs") == ("undecided", "met", "not_met")
    assert stands("ended") == ("not_met",) * 3


def test_a_failure_with_no_date_may_have_cut_any_run(fleet):
    fleet.deliver("failures", "occurred_at,asset\n2025-01-02,T1\nspring,T2")
    fleet.target("fault_free_running", at_least="150000 km")
    fleet.target("fault_free_running", "half", at_least="140000 km")
    fleet.run()

    assert (fleet.score().verdict, fleet.score().asset, fleet.score().estimate) == (
        "undecided",
        "T2",
        close(146_000),
    )
    assert fleet.score("half").verdict == "met"


def test_a_run_earns_neither_the_day_of_an_untimed_failure_nor_an_unwatched_stretch(project):
    del project.settings["complete_to"]
    project.deliver("assets", "asset\nT1")
    usage = ["T1,2025-01-01,2025-04-30,120000", "T1,2025-08-01,2025-12-31,153000"]
    project.deliver("usage", "\n".join(["asset,period_start,period_end,distance_km", *usage]))
    # Every third day, but for six days of running on either side of the summer.
    days = [*range(0, 115, 3), *range(218, 365, 3)]
    rows = [f"{day('2025-01-01') + dt.timedelta(n)},T1" for n in days]
    project.deliver("failures", "\n".join(["occurred_at,asset", *rows]))
    project.target("fault_free_running", at_least="10000 km")
    project.target("fault_free_running", "spring", at_least="3000 km", end="2025-03-31")
    project.run()

    assert (project.score().verdict, project.score().estimate) == ("undecided", close(11_000))
    assert "gone quiet" in project.score().withheld
    assert (project.score("spring").verdict, project.score("spring").estimate) == (
        "undecided",
        close(2000),
    )


def test_a_name_that_the_log_stops_using_helps_no_share_or_scale(fleet):
    del fleet.settings["complete_to"]
    fleet.add("field", name="category", records="failures")
    rows = [
        f"{day('2025-01-01') + dt.timedelta(n)},T{n // 2 % 2 + 1},"
        + ("Minor" if n % 2 else "Major" if n < 180 else "Severe")
        for n in range(365)
    ]
    fleet.deliver("failures", "\n".join(["occurred_at,asset,category", *rows]))
    fleet.target("share", at_most="35 %", of="category = 'Major'")
    for name in ("Major", "Critical"):
        scale = f"CASE category WHEN '{name}' THEN 5 ELSE 1 END"
        fleet.target("failure_rate", name, at_most="1.2 per 1000 km", weight=scale, test="point")
    fleet.run()

    assert "is of the kind" in fleet.score().withheld
    assert "is of the kind" in fleet.score("Major").withheld
    assert "No record has a category" in fleet.score("Critical").withheld


def test_failures_that_two_sources_have_do_not_dilute_a_share(fleet):
    rows = [f"2025-03-{n + 1:02},T1,{n < 3}" for n in range(10)]
    heading = "occurred_at,asset,no_fault_found"
    fleet.deliver("failures", "\n".join([heading, *rows]))
    fleet.deliver("failures", "\n".join([heading, *rows[3:]]), source="workshop")
    fleet.target("share", of="no_fault_found", at_most="20 %", test="point")

    assert "7 failures that another source has too" in fleet.run().score().withheld
