"""A car's records stay with the train of their day, and an unknown train never helps a verdict."""

import pytest
from project import Project, close

REGISTER = """
    asset,fleet,parent,in_service_on
    T1,A,,2020-01-01
    T2,A,,2020-01-01
    T3,B,,2025-06-01
    C9,,T2,
"""
USAGE = """
    asset,period_start,period_end,distance_km
    T1,2025-01-01,2025-12-31,36500
    T2,2025-01-01,2025-12-31,73000
    T3,2025-06-01,2025-12-31,64200
    C1,2025-01-01,2025-12-31,73300
"""


@pytest.fixture(scope="module")
def reformed(tmp_path_factory):
    """C1 runs 100 km a day in T1 to the end of June, and then 300 in T3, which is new."""
    project = Project(tmp_path_factory.mktemp("reformed"))
    project.deliver("assets", REGISTER)
    project.deliver("usage", USAGE)
    project.deliver(
        "formations",
        """
        asset,parent,starts_on,ends_on
        c1,t1,2025-01-01,
        C1,T3,2025-07-01,
        C2,T1,2025-01-01,2025-03-31
        C2,T3,2025-03-01,2025-03-31
        C9,T3,2025-10-01,
        """,
    )
    head = "asset,parent,starts_on,ends_on\n"
    spare = "C3,T1,2025-01-01,\nC4,T1,2025-01-01,\nC4,T2,2025-06-01,soon"
    project.deliver("formations", head + spare, "b.csv")
    project.deliver("formations", head + "C3,T1,2025-01-01,2025-01-31", "c.csv")
    project.deliver(
        "failures",
        """
        failure_id,occurred_at,asset
        june,2025-06-30 23:59,C1
        july,2025-07-01 00:00,C1
        torn,2025-03-15 08:00,C2
        registered,2025-02-01 08:00,C9
        unplaced,2025-02-01 08:00,C3
        sound,2025-05-31 08:00,C4
        spoilt,2025-06-01 08:00,C4
        """,
    )
    project.deliver("work_orders", "asset,started_at,active_h\nC1,2025-11-01 08:00,3")
    project.deliver("downtime", "asset,started_at,ended_at\nC1,2025-11-01 00:00,2025-11-02 00:00")
    project.target("mdbf", "all", at_least="1 km")
    project.target("mdbf", "B", at_least="1 km", fleet="B")
    project.target("mdbf", "run-in", at_least="1 km", burn_in_days=60)
    project.target("mdbf", "car", at_least="1 km", where="asset = 'C1'")
    project.target("mttr", "repairs", at_most="9 h", fleet="B")
    project.target("fleet_availability", "offered", at_least="1 %", fleet="B")
    project.target("mdbf", "each", at_least="1 km", each="asset", fleet="B")
    return project.run()


def test_a_failure_has_the_train_and_the_fleet_of_its_day(reformed):
    assert reformed.tuples("SELECT failure_id, train, fleet FROM failures ORDER BY 1") == [
        ("july", "T3", "B"),
        ("june", "T1", "A"),
        ("registered", "T2", "A"),
        ("sound", "T1", "A"),
        ("spoilt", None, "A"),
        ("torn", None, None),
        ("unplaced", None, "A"),
    ]


def test_an_unknown_train_is_in_doubt_only_where_it_matters(reformed):
    assert reformed.standings("all")["torn"] == "counted"
    assert reformed.standings("B") == {
        "july": "counted",
        "june": "out",
        "torn": "in_doubt",
    } | dict.fromkeys(["registered", "sound", "spoilt", "unplaced"], "out")
    found = reformed.findings()
    assert "C2 on 2025-03-15" in found["train_unknown"].message
    assert "C2 on 2025-03-01" in found["formations_overlap"].message
    assert "unknown_asset" not in found


def test_only_trains_are_judged_one_by_one(reformed):
    assert reformed.tuples("SELECT asset, failures FROM target_assets") == [("T3", 1)]


def test_a_car_is_as_old_as_its_train(reformed):
    standings = reformed.standings("run-in")
    assert [standings[f] for f in ("june", "july", "torn")] == ["counted", "out", "in_doubt"]


def test_a_cars_usage_does_not_count_beside_its_trains(reformed):
    assert reformed.score("all").exposure == close(36_500 + 73_000 + 64_200)


def test_a_condition_on_a_car_follows_it_from_train_to_train(reformed):
    assert reformed.score("car").exposure == close(181 * 100 + 184 * 300)


def test_repairs_and_downtime_go_with_the_train_too(reformed):
    assert reformed.score("repairs").estimate == close(3)
    assert reformed.score("offered").estimate == close(100 * (1 - 1 / 214))


def test_no_pass_while_formations_may_be_missing(fleet):
    fleet.deliver("failures", "occurred_at,asset\n2025-03-01,T1")
    fleet.sources["cars"] = {"name": "cars", "records": "formations", "files": "inbox/cars/*"}
    fleet.target("mdbf", at_least="1 km")
    assert 'source "cars" has had no file' in fleet.run().score().reason
    fleet.deliver("formations", "asset,parent,starts_on\n,T1,2025-01-01", source="cars")
    assert "the move of a car" in fleet.run().score().reason
    assert fleet.score().verdict == "undecided"


def test_a_changed_register_is_told_of_until_formations_settle_it(project):
    head = "asset,fleet,parent\n"
    project.deliver("assets", head + "T1,A,\nT2,B,\nT3,,\nC1,,T1\nC2,,")
    failed = ["C1", "C1", "C2", "T1", "T3"]
    log = "".join(f"2025-0{month}-01,{asset}\n" for month, asset in enumerate(failed, 1))
    project.deliver("failures", "occurred_at,asset\n" + log)
    project.deliver("assets", head + "T3,A,\nC1,,T2\nC2,,T1", "b.csv")
    moved = project.run().findings()["register_moved_failures"]
    assert moved.records == 2
    assert "2 from train T1 to T2 and 2 from fleet A to B" in moved.message
    assert "formations" in moved.message

    project.deliver("formations", "asset,parent,starts_on,ends_on\nC1,T1,2025-01-01,2025-06-30")
    assert "register_moved_failures" not in project.run().findings()

    project.deliver("assets", head + "T1,B,", "c.csv")
    moved = project.run().findings()["register_moved_failures"]
    assert (moved.records, "4 from fleet A to B." in moved.message) == (4, True)


def test_a_snapshot_moves_a_car_by_leaving_it_out_and_no_other(project):
    head = "asset,fleet,parent\nT1,A,\nC2,X,T2\n"
    usage = "asset,fleet,period_start,period_end,distance_km\nT2,B,2025-01-01,2025-12-31,9"
    project.deliver("usage", usage)
    project.deliver("assets", head + "C1,,T1", delivery="snapshot")
    project.deliver("assets", head, "b.csv")
    project.deliver("failures", "occurred_at,asset\n2025-02-01,C1\n2025-02-01,C2")
    moved = project.run().findings()["register_moved_failures"]
    assert moved.records == 1
    assert "1 from train T1 to C1 and 1 from fleet A to no fleet" in moved.message


def test_a_first_parent_in_another_fleet_moves_a_cars_failures(project):
    project.deliver("assets", "asset,fleet,parent\nT3,B,\nC9,A,")
    project.deliver("failures", "occurred_at,asset\n2025-02-01,C9\n2025-03-01,C9")
    project.deliver("assets", "asset,fleet,parent\nC9,B,T3", "b.csv")

    assert "2 from fleet A to B" in project.run().findings()["register_moved_failures"].message


def test_formations_can_not_hide_a_trains_failures_or_a_whole_train(fleet):
    fleet.deliver("formations", "asset,parent,starts_on\nC1,T1,2025-01-01\nC1,T2,2025-07-01")
    fleet.deliver("failures", "occurred_at,asset\n2025-08-01,C1\n2025-09-01,C1")
    fleet.target("mdbf", at_least="1 km")
    fleet.target("mdbf", "one train", at_least="10000 km", where="asset = 'T2'")
    assert fleet.run().score().verdict == "met"
    assert "name the cars too" in fleet.score("one train").withheld

    coupled = "asset,parent,starts_on,ends_on\nT2,T1,2025-06-01,2025-06-07"
    fleet.deliver("formations", coupled, "b.csv")
    assert "T2 from 2025-01-01" in fleet.run().score().withheld
    assert fleet.findings()["car_runs_alone"].records == 1
