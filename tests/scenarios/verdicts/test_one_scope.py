"""A train-day on which no failure could count adds no exposure."""

import pytest
from project import Project, close, even_log, lower_bound

# Each runs 1,000 km a day, times its number.
USAGE = """
    asset,period_start,period_end,distance_km
    T1,2025-01-01,2025-12-31,365000
    T2,2025-01-01,2025-12-31,730000
    T4,2025-01-01,2025-12-31,1460000
"""
ALL = 7 * 365
# In thousands of km.
SCOPES = {
    "a train": ({"where": "asset = 't1'"}, 365),
    "all but a train": ({"where": "asset <> 'T4' AND delay_min >= 5"}, 3 * 365),
    "a fleet": ({"where": "fleet = 'New'"}, 4 * 365),
    "a half year": ({"where": "occurred_at >= DATE '2025-07-01'"}, 7 * 184),
    "an afternoon": ({"where": "occurred_at >= TIMESTAMP '2025-12-31 15:00'"}, 7),
    "weekdays": ({"where": "isodow(occurred_at) <= 5"}, 7 * 261),
    "a train or a month": ({"where": "asset = 'T1' OR month(occurred_at) = 2"}, 365 + 6 * 28),
    "a train in a month": ({"where": "asset = 'T2' AND month(occurred_at) = 2"}, 2 * 28),
    "a train, or any long delay": ({"where": "asset = 'T1' OR delay_min > 30"}, ALL),
    "a time of day": ({"where": "hour(occurred_at) BETWEEN 6 AND 9"}, ALL),
    "a subsystem of one fleet": ({"subsystem": "Tilt"}, 4 * 365),
    "the same by a condition": ({"where": "subsystem = 'Tilt'"}, 4 * 365),
    "an LRU of one fleet": ({"where": "lru IN ('Ram')"}, 4 * 365),
    "a subsystem of both": ({"subsystem": "Doors"}, ALL),
}


@pytest.fixture(scope="module")
def scoped(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("scoped"))
    project.deliver("usage", USAGE)
    project.deliver("assets", "asset,fleet\nT1,Old\nT2,Old\nT4,New")
    project.deliver("parts", "lru,subsystem,fleet\nRam,Tilt,New\nMotor,Doors,")
    project.deliver("failures", even_log(12, lru="Motor", delay_min=9))
    for name, (keys, _) in SCOPES.items():
        project.target("mdbf", name, at_least="40000 km", **keys)
    return project.run()


@pytest.mark.parametrize("name", SCOPES)
def test_a_scope_narrows_the_exposure_as_it_does_the_failures(scoped, name):
    score = scoped.score(name)
    assert (score.exposure, score.exposure_in_doubt) == (close(1000 * SCOPES[name][1]), 0)
    assert score.lower == lower_bound(score.failures, 1000 * SCOPES[name][1])


def test_a_fleets_own_usage_is_in_doubt_where_only_some_of_its_trains_count(project):
    project.deliver(
        "usage", "fleet,period_start,period_end,distance_km\nOld,2025-01-01,2025-12-31,9e5"
    )
    project.deliver("assets", "asset,fleet\nT1,Old\nT2,Old")
    project.deliver("failures", even_log(3))
    project.target("mdbf", at_least="100 km", where="asset = 'T1'")
    score = project.run().score()
    assert (score.verdict, score.exposure_in_doubt) == ("undecided", close(9e5))
    assert "give usage by asset" in score.withheld


def test_the_clock_of_availability_is_narrowed_too(fleet):
    log = "occurred_at,asset,withdrawn,restored_at\n2025-03-01 08:00,T1,yes,2025-03-04 09:00"
    fleet.deliver("failures", log)
    fleet.target("availability", at_least="99.5 %", where="asset = 'T1'", test="point")
    score = fleet.run().score()
    assert (score.exposure, score.verdict) == (8760, "not_met")
    assert score.estimate == close(100 * (1 - 73 / 8760), 1e-6)


def test_a_repair_target_lists_what_its_scorecard_counts(fleet):
    fleet.deliver("failures", even_log(4, decision="") + "P,2025-06-01 08:00,T1,pending")
    fleet.deliver(
        "work_orders",
        """
        work_order_id,failure_id,asset,started_at,active_h
        W0,F0,T1,2025-02-20 08:00,1
        W1,F1,T1,2025-05-20 08:00,2
        W2,P,T1,2025-06-02 08:00,3
        W3,,T2,2025-07-02 08:00,4
        """,
    )
    fleet.target("mttr", at_most="9 h")
    score = fleet.run().score()
    listed = dict(fleet.tuples("SELECT standing, count(*) FROM target_failures GROUP BY ALL"))
    assert (score.failures, score.in_doubt) == (listed["counted"], listed["in_doubt"]) == (3, 1)
    assert fleet.values("SELECT failure_id FROM doubtful_failures") == ["P"]
    assert fleet.row("target_failures", failure_id="F2").why == "has no repair"


@pytest.mark.parametrize(("listed", "in_doubt"), [("New", 3 * 365_000), ("", 0)])
def test_a_part_that_a_list_by_fleet_lacks_runs_only_where_it_has_failed(project, listed, in_doubt):
    project.deliver("usage", USAGE)
    project.deliver("assets", "asset,fleet\nT1,Old\nT2,Old\nT4,New")
    project.deliver("parts", f"lru,subsystem,fleet\nMotor,Doors,{listed}")
    project.deliver("failures", even_log(12, asset="T4", subsystem="Tilt"))
    project.target("mdbf", at_least="150000 km", test="point", subsystem="Tilt")
    score = project.run().score()
    assert score.exposure_in_doubt == close(in_doubt)
    assert score.verdict == ("undecided" if in_doubt else "met")


def test_a_field_that_running_has_too_narrows_it(project):
    for name, kinds in {"line": ("usage", "assets"), "supplier": ("assets",)}.items():
        for kind in ("failures", *kinds):
            project.add("field", name=name, records=kind)
    project.deliver("assets", "asset,line,supplier\nT1,north,Works\nT2,South,Works\nT3,,Works")
    project.deliver(
        "usage",
        """
        asset,period_start,period_end,distance_km,line
        T1,2025-01-01,2025-12-31,30000,
        T2,2025-01-01,2025-06-30,20000,North
        T2,2025-07-01,2025-12-31,25000,
        T3,2025-01-01,2025-12-31,40000,
        """,
    )
    project.deliver("failures", "occurred_at,asset,line,supplier\n2025-03-01,T1,North,Acme")
    project.target("mdbf", at_least="60000 km", test="point", where="line = 'North'")
    project.target("availability", "hours", at_least="1 %", where="line = 'North'")
    project.target("mdbf", "parts", at_least="1 km", where="supplier = 'Acme'")
    score = project.run().score()

    assert (score.exposure, score.exposure_in_doubt) == (close(90_000), close(40_000))
    assert "its line is not known" in score.withheld
    assert project.score("hours").exposure == 24 * (365 + 181 + 365)
    assert project.score("parts").exposure == close(115_000)
