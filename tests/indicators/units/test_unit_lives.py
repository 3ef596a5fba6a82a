"""Units followed by serial. T1 runs 100 km in 10 h a day through 2025, and T2 300 km in 10 h."""

import datetime as dt
import re

import pytest
from project import Project, close, command

SERIALS = {"serial_off": "Off", "serial_on": "On"}
USAGE = """
    asset,period_start,period_end,distance_km,operating_h
    T1,2025-01-01,2025-12-31,36500,3650
    T2,2025-01-01,2025-12-31,109500,3650
"""


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("followed"))
    project.deliver("usage", USAGE)
    project.deliver("formations", "asset,parent,starts_on\nC1,T1,2025-01-01\nC1,T2,2025-01-21")
    project.deliver(
        "units",
        """
        serial,lru,supplier,batch,warranty_until
        A,DCU,Acme,1,2025-01-11
        N,DCU,Acme,1,2025-12-31
        X,DCU,Acme,1,2025-12-31
        unseen,DCU,Acme,1,
        """,
    )
    project.deliver(
        "failures",
        """
        failure_id,occurred_at,asset,lru,decision,no_fault_found
        F1,2025-01-11 09:00,T1,DCU,,
        F2,2025-03-01 00:00,T2,DCU,,
        F3,2025-02-01 00:00,T1,Door,,yes
        F4,2025-02-01 00:00,T1,DCU,excused,
        F5,2025-01-31 00:00,T1,Fan,,
        """,
    )
    project.deliver(
        "work_orders",
        """
        work_order_id,failure_id,asset,lru,position,started_at,Off,On
        1,,T1,DCU,,2025-01-01 00:00,,A
        2,F1,,,,2025-01-11 12:00,a,
        3,,T2,DCU,,2025-02-01 00:00,,A
        4,F2,T2,DCU,,,A,
        5,F3,T1,,,2025-02-01 00:00,N,N
        6,F4,T1,DCU,,2025-02-01 00:00,X,
        7,,C1,DCU,,2025-01-11 00:00,,car
        8,,C1,DCU,,2025-01-31 00:00,car,
        9,,T1,DCU,,2025-01-01 00:00,,twice
        10,,T2,DCU,,2025-12-22 00:00,,twice
        11,,T1,Pump,,2025-12-30 00:00,,A
        12,,T1,Fan,L,2025-01-01 00:00,,first
        13,F5,T1,Fan,l,2025-01-31 00:00,,second
        14,,T1,Fan,L,2025-06-01 00:00,stranger,third
        15,,T1,DCU,,2024-06-01 00:00,,old
        16,,T1,DCU,,2025-01-06 00:00,old,
        17,,T1,DCU,,,,undated
        18,,T1,DCU,,2025-05-01,,dead
        19,,T1,DCU,,2025-05-01,dead,
        20,,T1,DCU,,2025-12-01,,moved
        21,,T2,DCU,,2025-12-11,,moved
        22,,T1,DCU,,2025-12-11,moved,
        """,
        columns=SERIALS,
    )
    project.add("pattern", name="p", by="supplier", months=12, share_of_units="50 %")
    return project.run()


def lives(project, serial, columns="asset, distance_km, ended_by", lru="DCU"):
    return project.tuples(
        f"""SELECT {columns} FROM unit_lives WHERE serial = '{serial}' AND lru = '{lru}'
        ORDER BY fitted_at NULLS FIRST"""
    )


def test_a_life_runs_from_the_job_that_fits_to_the_job_that_removes(followed):
    columns = "asset, distance_km, operating_h, failure_id, complete, under_warranty, batch"
    assert lives(followed, "A", columns) == [
        ("T1", close(1050), close(105), "F1", True, True, "1"),
        ("T2", close(28 * 300), close(280), "F2", True, False, "1"),
    ]


def test_one_serial_may_be_two_units_of_different_lrus(followed):
    assert lives(followed, "A", "distance_km, batch", "Pump") == [(close(200), None)]


def test_a_unit_first_seen_coming_off_has_no_known_fitting_and_may_go_back_on(followed):
    assert lives(followed, "N") == [("T1", None, "no_fault_found"), ("T1", close(33_400), None)]
    assert lives(followed, "X", "fitted_at, ended_by, under_warranty") == [(None, "excused", None)]


def test_a_cars_unit_runs_what_its_trains_ran(followed):
    assert lives(followed, "car") == [("C1", close(10 * 100 + 10 * 300), "removal")]


def test_a_unit_in_two_places_is_a_finding_and_its_first_life_has_no_length(followed):
    assert lives(followed, "twice") == [("T1", None, "unknown"), ("T2", close(3000), None)]
    found = followed.findings()["unit_in_two_places"]
    assert found.records == 1
    assert "twice on T1 and on T2 (inbox/work_orders/a.csv line 11)" in found.message


def test_the_next_unit_at_a_position_ends_the_life_of_the_last(followed):
    assert lives(followed, "first", lru="Fan") == [("T1", close(3000), "failure")]
    assert lives(followed, "second", lru="Fan") == [("T1", None, "unknown")]
    assert "second on T1" in followed.findings()["two_units_in_one_place"].message


def test_running_before_the_window_is_not_guessed(followed):
    assert lives(followed, "old", "distance_km, complete") == [(close(500), False)]


def test_jobs_of_one_date_are_taken_in_the_order_that_makes_sense(followed):
    assert lives(followed, "dead") == [("T1", 0, "removal")]
    assert lives(followed, "moved") == [("T1", close(1000), "removal"), ("T2", close(6300), None)]


def test_what_cannot_be_followed_is_told_of(followed):
    found = followed.findings()
    assert "undated" in found["serial_not_placed"].message
    assert found["unknown_serial"].records == 11


def test_two_unknown_serials_of_one_job_are_named_in_a_fixed_order(fleet):
    fleet.deliver("units", "serial,lru\nknown,DCU")
    jobs = "asset,lru,started_at,Off,On\nT1,DCU,2025-02-01,B,A\nT1,DCU,2025-02-02,C,D"
    fleet.deliver("work_orders", jobs, columns=SERIALS)

    said = fleet.run().findings()["unknown_serial"].message

    assert re.findall(r"(\w) \(inbox", said) == ["A", "B", "C"]


def test_a_batch_counts_every_failure_and_rates_only_those_of_known_running(followed):
    row = followed.row("unit_rates", level="batch")
    assert (row.units, row.failures, row.under_warranty, row.timed) == (3, 3, 2, 2)
    assert (row.axis, row.exposure) == ("operating_h", close(105 + 280 + 3340))
    assert followed.values("SELECT serial FROM unit_rates WHERE level = 'serial'") == ["A"]


def test_an_unmapped_heading_keeps_its_meaning(fleet):
    jobs = "asset,started_at,serial_off\nT1,2025-02-01,S1\nT1,2025-02-02,none"
    fleet.deliver("work_orders", jobs, keep="serial_off <> 'none'")
    job = fleet.run().row("work_orders")
    assert (job.started_at, job.serial_off) == (dt.datetime(2025, 2, 1), None)
    assert (job.extra, fleet.count("unit_lives")) == ('{"serial_off":"S1"}', 0)


def test_a_listed_unit_that_no_job_names_may_have_been_on_from_the_start(followed):
    row = followed.row("patterns")
    assert (row.name, row.failures, row.units, row.installed) == ("supplier Acme", 3, 2, 4)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"by": "batch", "failures": 2}, "map serial_off"),
        ({"by": "code", "share_of_units": "5 %"}, 'add "lru" to by'),
    ],
)
def test_a_pattern_that_cannot_know_its_units_is_refused(project, keys, said):
    project.add("pattern", name="p", months=12, **keys)
    assert said in project.refusal()


def test_a_signed_pack_covers_formations_serials_and_units(fleet):
    jobs, cars = "work_order_id,failure_id,started_at,Off,On\n", "asset,parent,starts_on,ends_on\n"
    fleet.deliver("failures", "failure_id,occurred_at,asset\nF1,2025-03-01 08:00,C1")
    fleet.deliver("work_orders", jobs + "W1,F1,2025-03-01 09:00,A,B", columns=SERIALS)
    fleet.deliver("formations", cars + "C1,T1,2025-01-01,")
    fleet.deliver("units", "serial,batch\nA,1\nB,1")
    root = fleet.run().root
    assert command("board", "sign", root, "--until", "2025-06-30", "--by", "Kim").exit_code == 0

    # Nothing of this is in the signed period.
    fleet.deliver("formations", cars + "C1,T1,2025-01-01,2025-08-31\nC1,T2,2025-09-01,", "b.csv")
    fleet.deliver("units", "serial,batch\nC,2", "b.csv")
    fleet.deliver("work_orders", jobs + "W2,,2025-09-01 09:00,B,C", "b.csv")
    # All of this is.
    fleet.deliver("formations", cars + "C1,T2,2025-01-01,2025-08-31", "c.csv")
    fleet.deliver("units", "serial,batch\nA,9", "c.csv")
    fleet.deliver("work_orders", jobs + "W1,F1,2025-03-01 09:00,Z,B", "c.csv")
    assert sorted(fleet.run().tuples("SELECT records, record, detail FROM restated_records")) == [
        ("formations", "C1 2025-01-01", "parent from T1 to T2"),
        ("units", "A", "batch from 1 to 9"),
        ("work_orders", "W1", "serial_off from A to Z"),
    ]
    assert command("board", "verify", root).exit_code == 0


def test_serials_order_the_jobs_of_one_day_and_retired_trains_carry_no_units(project):
    project.deliver("usage", USAGE)
    project.deliver("assets", "asset,retired_on\nT1,\nT2,2025-01-31")
    project.deliver("parts", "lru,quantity\nDCU,1")
    listed = "".join(f"{serial},Fan,1\n" for serial in "PQRST")
    project.deliver("units", "serial,lru,batch\n" + listed)
    project.deliver("failures", "failure_id,occurred_at,asset\nF1,2025-10-01,T1\nF2,2025-10-02,T1")
    fans = [f",T{1 + (serial > 'R')},Fan,2025-01-01,,{serial}" for serial in "PQRST"]
    jobs = [
        *(",T1,DCU,2025-03-01,A2,A3", ",T1,DCU,2025-03-01,A1,A2", ",T1,DCU,2025-01-01,,A1"),
        *(*fans, "F1,T1,Fan,2025-10-01,P,", "F2,T1,Fan,2025-10-02,Q,"),
    ]
    heading = "failure_id,asset,lru,started_at,Off,On"
    project.deliver("work_orders", "\n".join([heading, *jobs]), columns=SERIALS)
    project.add("pattern", name="epidemic", by="batch", months=3, share_of_units="60 %")
    project.run()

    lives = "SELECT serial, distance_km FROM unit_lives WHERE lru = 'DCU' ORDER BY serial"
    assert project.tuples(lives) == [("A1", close(5900)), ("A2", 0), ("A3", close(30_600))]
    assert project.tuples("SELECT units, installed FROM patterns") == [(2, 3)]
