"""Bad rows in the registers and the meters, whose loss would flatter a verdict."""

import pytest
from project import even_log


def test_a_bad_part_does_not_put_its_lru_on_other_fleets(fleet):
    fleet.deliver("assets", "asset,fleet\nT1,A\nT2,B")
    fleet.deliver("parts", "lru,fleet,quantity\nDoor,A,one")
    fleet.deliver("failures", even_log(4, lru="Door"))
    fleet.target("mdbf", at_least="80000 km", lru="Door")
    assert fleet.run().score().verdict == "undecided"


def test_a_car_whose_name_is_lost_does_not_pass_for_a_train(fleet):
    fleet.deliver("assets", "asset,parent\nT1,\nT2,\n,T1")
    fleet.deliver(
        "usage", "asset,period_start,distance_km\nC1,2025,438000", "a.csv", "c", period="year"
    )
    fleet.deliver("failures", even_log(4))
    fleet.target("mdbf", at_least="100000 km")
    assert fleet.run().score().verdict == "undecided"


def test_a_new_meter_whose_asset_is_lost_demonstrates_nothing(project):
    project.deliver(
        "readings",
        """
        asset,read_at,odometer_km,reset
        T1,2025-01-01,0,
        T1,2025-02-01,10000,
        ,2025-03-01,200000,yes
        T1,2025-04-01,210000,
        """,
    )
    project.deliver("failures", even_log(2, days=80))
    project.target("mdbf", at_least="20000 km")
    assert project.run().score().verdict == "undecided"
    # A reading at midnight says nothing of the day that then begins.
    assert str(project.score().window_end) == "2025-03-31"


def test_a_code_whose_decision_cannot_be_read_puts_its_failures_in_doubt(fleet):
    fleet.deliver("codes", "code,decision\nV,excsued")
    fleet.deliver("failures", even_log(30, code="V"))
    fleet.target("mdbf", at_least="100000 km")
    assert (fleet.run().score().in_doubt, fleet.score().verdict) == (30, "undecided")


def test_an_excused_failure_does_not_keep_a_train_on_the_clock(project):
    project.deliver(
        "usage",
        "asset,period_start,period_end,distance_km\nT1,2025-01-01,2025-12-31,9\nT2,2025-01-01,2025-01-31,9",
    )
    project.deliver("failures", "occurred_at,asset,delay_min,decision\n2025-12-30,T2,0,excused")
    assert project.run().row("availability", level="all").clock_h == pytest.approx(24 * (365 + 31))
