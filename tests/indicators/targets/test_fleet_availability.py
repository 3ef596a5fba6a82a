import datetime as dt

import pytest
from project import Project, close

CLOCK_H = 2 * 8760
HEAD = "asset,started_at,ended_at,kind,reference"


def weekly(weeks=52):
    """Six planned hours each week, on T1 and T2 in turn."""
    days = (dt.date(2025, 1, 2) + dt.timedelta(weeks=week) for week in range(weeks))
    return [f"T{1 + n % 2},{day} 08:00,{day} 14:00,planned," for n, day in enumerate(days)]


@pytest.fixture
def judge(project):
    del project.settings["complete_to"]
    project.settings["end"] = dt.date(2025, 12, 31)
    project.deliver("assets", "asset,fleet,parent\nT1,A,\nT2,A,\nC1,,T1")

    def judge(*more, log=None, at_least="80 %", **keys):
        project.deliver("downtime", "\n".join([HEAD, *(log or weekly()), *more]))
        project.target("fleet_availability", at_least=at_least, **keys)
        return project.run().score()

    return judge


def available(down_h, clock_h=CLOCK_H):
    return close(100 * (1 - down_h / clock_h))


def test_overlaps_count_once_and_spells_are_clipped_to_the_window(judge):
    row = judge(
        "C1,2025-01-02 12:00,2025-01-02 16:00,,",  # a car stops its train: 2 h more
        "T1,2025-01-02 08:00,2025-01-02 09:00,planned,W7",  # a second job, begun together
        "T2,2024-12-31 20:00,2025-01-01 03:00,unplanned,",  # 3 h
        "T2,2025-12-31 23:00,2026-01-09 03:00,unplanned,",  # 1 h
        "T2,2025-06-01 00:00,2025-07-01 00:00,excused,",
        "T2,2026-02-01 00:00,,unplanned,",
        at_least="97 %",
    )
    assert (row.estimate, row.exposure) == (available(312 + 6), CLOCK_H)
    assert (row.verdict, row.failures, row.in_doubt) == ("met", 56, 0)
    assert 97 < row.lower < row.estimate < row.upper < 99


def test_a_spell_that_ends_as_it_begins_may_fill_the_rest_of_its_day(judge):
    row = judge("T2,2025-06-01 08:00,2025-06-01 08:00,unplanned,")
    assert (row.estimate, row.in_doubt) == (available(312 + 16), 1)


def test_service_hours_narrow_the_clock_and_the_spells(project, judge):
    project.settings["service_hours"] = "10:00-20:00"
    row = judge(at_least="99 %")
    assert (row.estimate, row.verdict) == (available(52 * 4, 2 * 3650), "not_met")


BAD = [
    ("T1,2025-12-21 00:00,never,,", 11 * 24, "quarantine holds 1 spell"),
    ("T1,someday,2025-03-01 00:00,,", 0, "quarantine holds 1 spell"),
    ("T1,2025-03-02 00:00,2025-03-01 00:00,,", 0, "quarantine holds 1 spell"),
    ("T1,2025-03-01 00:00,2025-03-01 05:00,excsued,", 5, "quarantine holds 1 spell"),
    ("T1,2025-01-02 08:00,2025-01-02 18:00,planned,", 4, "quarantine holds 1 spell"),
    ("T1,2025-12-10 00:00,,,", 22 * 24 - 6, "the end of 1 spell of downtime is missing"),
    ("T3,2025-03-01 00:00,2025-03-01 05:00,,", 5, "no asset in service is known for 1 spell"),
]


@pytest.fixture(scope="module")
def spoilt(tmp_path_factory):
    """One run, with a fleet for each bad spell. Each fleet's T3 was retired in 2024."""
    project = Project(tmp_path_factory.mktemp("spoilt"))
    project.settings["end"] = dt.date(2025, 12, 31)
    register, log = ["asset,fleet,retired_on"], [HEAD]
    for n, (spell, *_) in enumerate(BAD):
        register += [f"{n}T1,{n},", f"{n}T2,{n},", f"{n}T3,{n},2024-06-30"]
        log += [f"{n}{line}" for line in (*weekly(), spell)]
        project.target("fleet_availability", name=str(n), fleet=str(n), at_least="80 %")
    project.deliver("assets", "\n".join(register))
    project.deliver("downtime", "\n".join(log))
    return project.run()


@pytest.mark.parametrize("case", range(len(BAD)))
def test_a_bad_spell_is_taken_at_its_worst_and_forbids_a_pass(spoilt, case):
    row, (_, down_h, said) = spoilt.score(str(case)), BAD[case]
    assert (row.verdict, row.in_doubt) == ("undecided", 1)
    assert row.estimate == available(312 + down_h)
    assert said in row.reason


def test_a_spell_of_an_unknown_asset_may_be_of_any_fleet(judge):
    row = judge("T9,2025-03-01 00:00,2025-03-01 05:00,,", fleet="A")
    assert (row.verdict, row.estimate) == ("undecided", available(312 + 5))


def test_a_spell_that_is_still_going_on_counts_to_the_end_until_a_later_row_closes_it(
    project, judge
):
    row = judge("T1,2025-12-30 00:00,,,")
    assert (row.estimate, row.in_doubt, row.verdict) == (available(312 + 48), 1, "met")
    project.deliver("downtime", f"{HEAD}\nT1,2025-12-30 00:00,2025-12-30 02:00,,", file="b.csv")
    row = project.run().score()
    assert (row.estimate, row.in_doubt) == (available(312 + 2), 0)


def test_a_log_that_stops_is_not_a_fleet_that_never_stands(project, judge):
    row = judge(log=weekly(30))
    assert row.verdict == "undecided"
    assert "fleet A has no row from 2025-07-25 to 2025-12-31" in row.reason
    project.settings["complete_to"] = dt.date(2025, 12, 31)
    assert project.run().score().verdict == "met"


def test_a_fleet_that_is_missing_from_the_log_holds_back_only_its_own_targets(project, judge):
    project.deliver("assets", "asset,fleet\nT3,B", file="b.csv")
    project.target("fleet_availability", name="a", at_least="80 %", fleet="a")
    assert "fleet B has no row from 2025-01-01 to 2025-12-31" in judge().reason
    assert (project.score("a").verdict, project.score("a").estimate) == ("met", available(312))


def test_withdrawals_in_the_failure_log_must_be_in_the_downtime_log(project, judge):
    project.settings["complete_to"] = dt.date(2025, 12, 31)
    project.deliver(
        "failures", "occurred_at,asset,withdrawn\n2025-01-02 07:00,C1,yes\n2025-01-09 07:00,T1,yes"
    )
    assert "no spell within a day of 1 of the 2 failures" in judge().reason


def test_a_train_whose_usage_stops_when_it_breaks_down_stays_down(project):
    project.deliver(
        "usage",
        """
        asset,period_start,period_end,distance_km
        T1,2025-01-01,2025-12-31,9000
        T2,2025-01-01,2025-11-30,9000
        """,
    )
    project.deliver("downtime", f"{HEAD}\nT2,2025-11-30 00:00,2026-01-01 00:00,,")
    project.target("fleet_availability", at_least="99 %", test="point")
    row = project.run().score()
    assert (row.verdict, row.estimate) == ("undecided", available(32 * 24, CLOCK_H - 31 * 24))


def test_with_no_log_or_no_trains_there_is_no_data(project):
    project.settings["end"] = dt.date(2025, 12, 31)
    project.target("fleet_availability", at_least="80 %")
    project.deliver("failures", "occurred_at\n2025-03-01")
    assert "No file of downtime" in project.run().score().reason
    project.deliver("downtime", "\n".join([HEAD, *weekly()]))
    row = project.run().score()
    assert (row.verdict, row.estimate) == ("no_data", None)
    assert "register" in row.reason


def test_a_spell_with_one_date_and_no_times_may_have_lasted_all_day(judge):
    days = (dt.date(2025, 1, 2) + dt.timedelta(weeks=week) for week in range(52))
    row = judge(log=[f"T1,{day},{day},," for day in days], at_least="99 %")
    assert (row.verdict, row.failures, row.in_doubt) == ("undecided", 0, 52)
    assert row.estimate == available(52 * 24)
