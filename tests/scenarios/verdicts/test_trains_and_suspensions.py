"""Each train by itself, suspensions and causes."""

import pytest
from project import close, day

POINT = {"at_least": "100000 km", "test": "point"}


def trains(project, target="t", columns="verdict"):
    return project.tuples(
        f"SELECT asset, {columns} FROM target_assets WHERE target = '{target}' ORDER BY 1"
    )


def test_a_failure_of_no_known_train_is_in_doubt_for_every_train(fleet):
    fleet.deliver("assets", "asset,parent\nT1,\nT2,\nC1,T2")
    fleet.deliver(
        "failures",
        """
        failure_id,occurred_at,asset
        A,2025-02-01,T1
        B,2025-03-01,C1
        C,2025-04-01,
        D,2025-05-01,T01
        """,
    )
    fleet.target("mdbf", **POINT, each="asset")
    fleet.run()

    assert trains(fleet, columns="failures, in_doubt, verdict") == [
        ("T1", 1, 2, "met"),
        ("T2", 1, 2, "undecided"),
    ]
    score = fleet.score()
    assert (score.verdict, score.verdict_if_out, score.verdict_if_counted) == (
        "undecided",
        "met",
        "not_met",
    )
    assert (score.asset, score.estimate) == ("T2", close(292_000 / 3))
    assert fleet.standings() == {"A": "counted", "B": "counted", "C": "in_doubt", "D": "in_doubt"}
    assert fleet.row("doubtful_failures", failure_id="C").deciding == "t"


@pytest.mark.parametrize("register", [True, False])
def test_a_train_with_no_running_holds_the_target_back(fleet, register):
    if register:
        fleet.deliver("assets", "asset\nT1\nT2\nT3")
    fleet.deliver("failures", f"occurred_at,asset\n2025-02-01,{'T1' if register else 'T3'}")
    fleet.target("mdbf", **POINT, each="asset")
    fleet.target("mdbf", "two", **POINT, each="asset", where="asset <> 'T3'")
    fleet.run()

    assert trains(fleet) == [("T1", "met"), ("T2", "met"), ("T3", "no_data")]
    assert (fleet.score().verdict, fleet.score("two").verdict) == ("undecided", "met")


def test_a_fleets_running_proves_nothing_of_one_train(project):
    project.deliver("assets", "asset,fleet\nT1,A\nT2,A")
    project.deliver(
        "usage", "fleet,period_start,period_end,distance_km\nA,2025-01-01,2025-12-31,900000"
    )
    project.deliver("failures", "occurred_at,asset\n2025-02-01,T1")
    project.target("mdbf", **POINT, each="asset")
    project.target("fault_free_running", "run", at_least="8000 km")
    project.add(
        "suspension",
        start="2025-03-01",
        end="2025-03-31",
        assets="T1",
        reason="fire",
        targets="march",
    )
    project.target("mdbf", "march", **POINT)
    project.run()

    assert trains(project) == trains(project, "run") == [("T1", "no_data"), ("T2", "no_data")]
    assert project.score("march").exposure_in_doubt == close(900_000 * 31 / 365)


def test_a_part_of_a_period_is_judged_but_makes_no_row(project):
    project.deliver(
        "assets", "asset,in_service_on,retired_on\nT1,2025-01-30,\nT2,2020-01-01,2025-03-10"
    )
    project.deliver(
        "usage",
        """
        asset,period_start,period_end,distance_km
        T1,2025-01-30,2025-03-31,6100
        T2,2025-01-01,2025-03-10,6900
        """,
    )
    project.deliver("failures", "occurred_at,asset\n2025-03-05,T2")
    keys = {"at_least": "2000 km", "test": "point", "each": "asset", "every": "month"}
    project.target("mdbf", **keys)
    project.target("mdbf", "row", **keys, in_a_row=2)
    project.run()

    assert (project.score().verdict, project.score().asset) == ("not_met", "T2")
    assert trains(project, "row", "achieved_on") == [
        ("T1", day("2025-03-31")),
        ("T2", day("2025-02-28")),
    ]


@pytest.mark.quick
def test_a_suspension_takes_out_hours_of_outages_and_of_the_clock(fleet):
    fleet.deliver("assets", "asset,fleet\nT1,A\nT2,A")
    spells = [
        ("T1", "2025-02-28 12:00", "2025-03-02 00:00"),  # 12 h before the strike
        ("T1", "2025-03-04 00:00", "2025-03-05 00:00"),  # within it
        ("T2", "2025-03-09 00:00", "2025-03-21 06:00"),  # 6 h after T2's own suspension
        ("T1", "2025-03-15 00:00", "2025-03-15 02:00"),
    ]
    rows = [",".join(spell) for spell in spells]
    fleet.deliver("downtime", "\n".join(["asset,started_at,ended_at", *rows]))
    fleet.deliver(
        "failures",
        "\n".join(["asset,occurred_at,restored_at,withdrawn", *(f"{r},yes" for r in rows)]),
    )
    days = [f"2025-03-{n:02} 08:00,2,{0 if n <= 10 else 2}" for n in range(5, 32)]
    fleet.deliver("fleet_counts", "\n".join(["counted_at,required,available", *days]))
    fleet.add("suspension", start="2025-03-01", end="2025-03-10", reason="strike")
    fleet.add("suspension", start="2025-03-08", end="2025-03-20", assets="t2", reason="fire")
    fleet.target("availability", at_least="99 %")
    fleet.target("fleet_availability", "fleet", at_least="99 %")
    fleet.target("fleet_availability", "each", at_least="99 %", each="asset")
    fleet.target(
        "peak_availability",
        "peak",
        at_least="99 %",
        test="point",
        start="2025-03-01",
        end="2025-03-31",
    )
    fleet.target("mdbf", "mdbf", at_least="1 km")
    fleet.run()

    clock = 24 * (355 + 345)
    for name in ("t", "fleet"):
        score = fleet.score(name)
        assert (score.failures, score.exposure) == (3, clock)
        assert score.estimate == close(100 * (1 - 20 / clock))
    assert trains(fleet, "each", "estimate") == [
        ("T1", close(100 * (1 - 14 / 24 / 355))),
        ("T2", close(100 * (1 - 6 / 24 / 345))),
    ]
    assert (fleet.score("peak").verdict, fleet.score("peak").exposure) == ("met", 42)
    assert (fleet.score("mdbf").failures, fleet.score("mdbf").exposure) == (
        2,
        close(1200 * 355 + 800 * 345),
    )


def test_what_may_be_suspended_is_in_doubt_and_a_wrong_name_judges_nothing(fleet):
    fleet.deliver(
        "failures", "failure_id,occurred_at,asset\nA,2025-03-02,\nB,2025-03-02,T1\nC,2025-04-02,"
    )
    for name, asset in [("t", "T1"), ("typo", "T11")]:
        fleet.add(
            "suspension",
            start="2025-03-01",
            end="2025-03-31",
            assets=asset,
            reason="fire",
            targets=name,
        )
        fleet.target("mdbf", name, at_least="1 km")
    fleet.run()

    assert fleet.standings() == {"A": "in_doubt", "B": "out", "C": "counted"}
    assert fleet.score("typo").verdict == "no_data"
    assert '"T11"' in fleet.findings()["unknown_name"].message


def test_totals_may_skip_a_suspension_and_are_in_doubt_where_it_cuts_them(project):
    months = [f"2025-{month:02},5,30000" for month in (1, 2, 4, 5, 6)]
    project.deliver(
        "totals", "\n".join(["period_start,failures,distance_km", *months]), period="month"
    )
    project.add("suspension", start="2025-02-01", end="2025-04-15", reason="flood")
    project.target("mdbf", at_least="1000 km")
    project.target("mdbf", "weeks", at_least="1000 km", every="week")
    score = project.run().score()

    assert (score.verdict, score.failures, score.in_doubt, score.exposure) == (
        "met",
        15,
        5,
        close(105_000),
    )
    assert set(project.values("SELECT verdict FROM target_periods")) == {"no_data", "undecided"}


def test_a_log_may_be_silent_in_a_strike(fleet):
    del fleet.settings["complete_to"]
    rows = [
        f"2025-{m:02}-{d:02},T{d % 2 + 1}"
        for m in range(1, 13)
        for d in range(2, 29, 3)
        if m not in (5, 6)
    ]
    fleet.deliver("failures", "\n".join(["occurred_at,asset", *rows]))
    strike = fleet.add("suspension", start="2025-05-01", end="2025-06-30", reason="strike")
    fleet.target("mdbf", at_least="1000 km")
    assert fleet.run().score().verdict == "met"

    strike["end"] = "2025-05-05"
    assert "gone quiet" in fleet.run().score().withheld


@pytest.mark.quick
def test_a_cause_counts_once(fleet):
    fleet.deliver(
        "failures",
        """
        failure_id,occurred_at,asset,cause_id,decision
        A,2025-01-01,T1,X,pending
        B,2025-01-02,T1,X,
        C,2025-02-03,T2,X,
        D,2025-01-04,T1,Y,excused
        E,2025-01-05,T1,Y,pending
        F,2025-01-06,T1,Y,pending
        G,2025-01-07,T1,n/a,
        H,2025-01-08,T1,n/a,
        """,
    )
    fleet.target("mdbf", at_least="170000 km", test="point", count="causes")
    fleet.target("mdbf", "monthly", at_least="1 km", count="causes", every="month")
    fleet.run()

    assert (fleet.score().failures, fleet.score().in_doubt, fleet.score().verdict) == (3, 1, "met")
    counting = {name: standing for name, standing in fleet.standings().items() if standing != "out"}
    assert counting == {"B": "counted", "E": "in_doubt", "G": "counted", "H": "counted"}
    assert fleet.tuples("SELECT failures, in_doubt FROM target_periods ORDER BY period_start")[
        :2
    ] == [(3, 1), (1, 0)]

    fleet.deliver(
        "failures", "failure_id,occurred_at,asset,cause_id\nZ,2025-09-01,T2,X", source="other depot"
    )
    assert "cause_id" in fleet.run().score().withheld


def test_a_train_whose_usage_stops_is_still_judged(project):
    project.deliver(
        "usage",
        """
        asset,period_start,period_end,distance_km
        T1,2025-01-01,2025-03-31,9000
        T2,2025-01-01,2025-02-28,6000
        """,
    )
    project.deliver("failures", "occurred_at,asset\n2025-02-05,T2")
    project.target("mdbf", **POINT, each="asset", every="month", damages="failures")

    assert trains(project.run()) == [("T1", "met"), ("T2", "no_data")]
    assert project.score().reason.endswith("The damages leave out 1 period.")


def test_a_failure_can_not_name_its_way_into_a_suspension(fleet):
    fleet.deliver("assets", "asset,fleet\nT1,A\nT2,B")
    fleet.deliver("failures", "occurred_at,asset,fleet\n2025-01-05,T1,A\n2025-06-05,T1,B")
    fleet.add("suspension", start="2025-06-01", end="2025-06-30", fleet="B", reason="strike")
    fleet.target("mdbf", at_least="500000 km", test="point")

    assert "fleet may be named wrongly" in fleet.run().score().withheld
