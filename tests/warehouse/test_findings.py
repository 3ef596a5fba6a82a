"""What is legal but suspicious is accepted, and reported with a count, an example and advice."""

import pytest
from project import Project, command, day, even_log


@pytest.fixture(scope="module")
def suspicious(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("suspicious"))
    project.deliver("assets", "asset,fleet\nT1,A\nT2,A\nT3,A")
    project.deliver("codes", "code\nD1")
    project.deliver("parts", "lru\nDoor")
    project.deliver(
        "usage",
        """
        asset,fleet,period_start,period_end,distance_km,operating_h
        T1,,2025-01-01,2025-06-30,1000,100
        T2,,2025-01-01,2025-01-31,1000,100
        T2,,2025-03-01,2025-06-30,1000,100
        T3,,2025-01-01,2025-06-30,1000,
        T8,,2025-01-01,2025-06-30,1000,100
        ,B,2025-01-01,2025-06-30,300,30
        ,C,2025-01-01,2025-06-30,400,40
        ,Both,2025-01-01,2025-06-30,700,70
        """,
    )
    project.deliver(
        "failures",
        """
        failure_id,occurred_at,asset,fleet,code,lru
        sound,2025-01-10 08:00,T1,,D1,Door
        echo,2025-01-10 08:10,T1,,D1,Door
        later,2025-01-10 08:21,T1,,D1,Door
        moved,2025-01-11 08:00,T1,B,,
        coded,2025-01-12 08:00,T1,,Z9,
        horn,2025-01-13 08:00,T1,,,Horn
        parked,2025-02-10 08:00,T2,,,
        early,2024-12-31 23:59,T1,,,
        late,2025-07-01 00:00,T1,,,
        shared,2025-04-01 08:00,T1,,,
        """,
    )
    project.deliver("failures", "failure_id,occurred_at,asset\nshared,2025-05-01,T2", source="east")
    done = "".join(f"W-{f},{f},,,1\n" for f in ("echo", "later", "moved", "coded", "parked"))
    project.deliver(
        "work_orders",
        "work_order_id,failure_id,asset,reported_at,active_h\n"
        + done
        + "open,sound,,2025-01-10 09:00,\n"
        + "fresh,sound,,2025-06-01 09:00,\n"
        + "orphan,F404,,2025-03-01 09:00,2\n"
        + "W1,shared,T1,,1\nW2,shared,T2,,1",
    )
    project.deliver(
        "decisions",
        "failure_id,decided_on,decision\nF505,2025-08-01,excused\nshared,2025-08-01,excused",
        dismiss=[{"file": "inbox/decisions/a.csv", "line": 2, "reason": "not bad at all"}],
    )
    project.sources["spare"] = {"name": "spare", "records": "actions", "files": "inbox/none/*"}
    project.target("mdbf", at_least="1 km", lru="Dor")
    return project.run()


EXPECTED = {
    "unknown_asset": (1, "T8"),
    "running_in_doubt": (5, "T8"),
    "fleet_differs": (1, "T1 in B"),
    "unknown_code": (1, "Z9"),
    "unknown_lru": (1, "Horn"),
    "failure_without_usage": (1, "T2"),
    "usage_gap": (1, "T2 from 2025-02-01 to 2025-02-28"),
    "usage_lacks_measure": (1, "T3 lacks hours"),
    "exposure_maybe_twice": (1, "T8"),
    "subtotal_row": (1, "Both"),
    "job_for_unknown_failure": (1, "F404"),
    "failure_without_job": (1, "horn"),
    "job_long_open": (1, "open (inbox/work_orders/a.csv line 7)"),
    "ruling_on_unknown_failure": (1, "F505"),
    "ruling_on_shared_id": (1, "shared"),
    "likely_duplicates": (1, "echo"),
    "after_window": (1, "2025-07-01"),
    "before_window": (1, "2024-12-31"),
    "id_in_two_sources": (2, "shared"),
    "unused_dismissal": (1, "inbox/decisions/a.csv line 2"),
    "source_without_files": (0, "inbox/none/*"),
    "unknown_name": (0, 'Did you mean "Door"?'),
}


@pytest.mark.parametrize("check", EXPECTED)
def test_a_finding_counts_its_records_and_shows_one(suspicious, check):
    records, example = EXPECTED[check]
    finding = suspicious.findings()[check]
    assert finding.records == records
    assert example in finding.message


def test_nothing_else_is_found_and_nothing_is_held_back(suspicious):
    assert set(suspicious.findings()) == set(EXPECTED)
    assert suspicious.count("quarantine") == 0


def test_sound_records_raise_no_finding(fleet):
    fleet.deliver("assets", "asset,fleet\nT1,A\nT2,A")
    fleet.deliver("parts", "lru\nDoor")
    fleet.deliver("codes", "code,lru\nD1,door")
    fleet.deliver("failures", even_log(12, code="D1"))
    jobs = "".join(f"W{n},F{n},1\n" for n in range(12))
    fleet.deliver("work_orders", "work_order_id,failure_id,active_h\n" + jobs)
    del fleet.settings["complete_to"]
    assert fleet.run().findings() == {}


def test_a_fleet_that_only_the_log_names_is_reported(fleet):
    fleet.deliver("failures", even_log(3, fleet="A"))
    assert fleet.run().findings()["fleet_without_usage"].records == 3


def test_files_that_no_longer_count_or_lack_a_column_are_reported(project):
    project.settings["end"] = day("2025-12-31")
    project.deliver("failures", "failure_id,occurred_at,delay_min\nF1,2025-01-01,3")
    project.deliver("failures", "failure_id,occurred_at,Delay\nF2,2025-02-01,3", "b.csv")
    project.deliver("failures", "failure_id,occurred_at\nF3,2025-03-01", "c.csv")
    project.deliver("codes", "code\nD1")
    project.run()
    del project.sources["codes"]
    command("forget", project.root, "inbox/failures/c.csv")

    found = project.run().findings()

    assert "b.csv has no delay_min" in found["file_lacks_column"].message
    assert '"codes"' in found["source_not_in_settings"].message
    assert "c.csv" in found["delivery_forgotten"].message


def test_equal_jobs_totals_that_stop_and_usage_that_they_lack_are_reported(project):
    project.deliver(
        "totals",
        "fleet,period_start,failures,distance_km\nA,2025-01,1,9\nA,2025-02,1,9\nB,2025-01,1,5",
        period="month",
    )
    project.deliver("usage", "fleet,period_start,distance_km\nC,2025-01,7", period="month")
    project.deliver("work_orders", "started_at,active_h\n" + "2025-01-05,1\n" * 3)

    found = project.run().findings()

    assert "B on 2025-01-31" in found["totals_stop"].message
    assert (found["usage_without_totals"].records, found["equal_jobs"].records) == (1, 2)
