"""A pass must survive what a slip in one cell may have hidden."""

import datetime as dt

import pytest
from project import close, even_log

DAYS = [dt.date(2025, 1, 1) + dt.timedelta(19 * number) for number in range(20)]


def jobs(hours, days=DAYS):
    rows = [f"T1,{day} 08:00,{day} {8 + hours:02}:00" for day in days]
    return "\n".join(["asset,started_at,finished_at", *rows])


def test_short_repairs_that_two_sources_tell_count_once(fleet):
    """Twenty of 1 h and twenty of 4 h average 2.5 h; with the short ones twice, 2 h."""
    fleet.deliver("work_orders", jobs(1))
    fleet.deliver("work_orders", jobs(4).replace("T1", "T2"), "b.csv")
    fleet.deliver("work_orders", jobs(1), source="again")
    fleet.target("mttr", at_most="2.2 h", test="point")
    fleet.target("mttr", "easy", at_most="2.6 h", test="point")
    score = fleet.run().score()
    assert (score.verdict, fleet.score("easy").verdict) == ("undecided", "met")
    assert "20 repairs that another source has too" in score.withheld


@pytest.mark.parametrize(("finished", "verdict"), [("01 09", "met"), ("04 08", "undecided")])
def test_a_job_with_no_start_may_have_begun_with_its_failure(fleet, finished, verdict):
    """Twenty repairs of 1 h and one of 72 h average 4.4 h."""
    log = [f"F{day},{day} 08:00,T1" for day in DAYS]
    done = [f"F{day},{day} 08:00,{day} 09:00" for day in DAYS]
    log, done = [*log, "X,2025-06-01 08:00,T2"], [*done, f"X,,2025-06-{finished}:00"]
    fleet.deliver("failures", "\n".join(["failure_id,occurred_at,asset", *log]))
    fleet.deliver("work_orders", "\n".join(["failure_id,started_at,finished_at", *done]))
    fleet.target("mttr", at_most="2 h", test="point")
    score = fleet.run().score()
    assert (score.verdict, score.estimate) == (verdict, close(1))
    assert ("1 untimed repair" in score.reason) == (verdict != "met")


def test_an_outage_that_ends_as_it_begins_is_taken_to_have_no_end(fleet):
    """Twenty delays of an hour would take 0.11 % of two trains' year."""
    rows = [f"{day} 08:00,{day} 08:00,T1,60,no" for day in DAYS] + [
        "2025-06-01 08:00,2025-06-01 09:00,T2,60,no"
    ]
    fleet.deliver(
        "failures", "\n".join(["occurred_at,restored_at,asset,delay_min,withdrawn", *rows])
    )
    fleet.target("availability", at_least="99.95 %", test="point")
    fleet.target("availability", "easy", at_least="99.8 %", test="point")
    assert "20 outages of no time" in fleet.run().score().withheld
    assert fleet.score("easy").verdict == "met"


@pytest.mark.parametrize(("ruled", "verdict"), [("excused", "met"), ("chargeable", "undecided")])
def test_a_ruling_on_an_unknown_failure_may_be_meant_for_an_excused_one(fleet, ruled, verdict):
    """730,000 km are 60,833 km for each of 12 failures, and 56,154 km for each of 13."""
    fleet.deliver("failures", even_log(12, decision="chargeable") + "X12,2025-06-01,T1,excused")
    fleet.deliver("decisions", f"failure_id,decided_on,decision\nX21,2025-07-01,{ruled}")
    fleet.target("mdbf", at_least="60000 km", test="point")
    score = fleet.run().score()
    assert score.verdict == verdict
    assert ("1 ruling on an unknown failure" in score.reason) == (verdict != "met")


def test_a_failure_put_in_another_subsystem_than_its_lru_may_count(fleet):
    fleet.deliver("parts", "lru,subsystem\nMotor,Doors\nValve,Brakes")
    log = even_log(12, lru="Motor", subsystem="Doors")
    fleet.deliver("failures", log + "X,2025-06-01,T1,Motor,Brakes")
    fleet.target("mdbf", at_least="60000 km", test="point", subsystem="Doors")
    assert "1 failure whose subsystem may be named wrongly" in fleet.run().score().withheld


def test_a_register_that_stops_in_the_middle_of_a_row_withholds_the_pass(fleet):
    fleet.deliver("failures", even_log(12))
    fleet.deliver("parts", b"lru,subsystem,quantity\nMotor,Doors,2\nVal")
    fleet.target("mdbf", at_least="10 km")
    assert "a.csv" in fleet.run().score().withheld


def test_a_name_with_two_letters_swapped_is_a_slip_however_often_it_comes(fleet):
    slips = "".join(f"X{n},2025-06-0{n},T1,Mtoor\n" for n in range(1, 6))
    fleet.deliver("failures", even_log(12, lru="Motor") + slips)
    fleet.target("mdbf", at_least="60000 km", test="point", lru="Motor")
    assert "5 failures whose lru may be named wrongly" in fleet.run().score().withheld
