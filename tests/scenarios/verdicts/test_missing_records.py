"""Each target here would be met on the records that are there. Those that are not forbid it."""

import datetime as dt

import pytest
from project import Project, day, even_log


def verdicts(project):
    return dict(project.tuples("SELECT target, verdict FROM scorecard"))


def log_with_a_stretch(rows, quiet_days):
    """Rows evenly spread over 2025, but for its last so many days."""
    first, step = dt.datetime(2025, 1, 1), dt.timedelta(365 - quiet_days) / rows
    return "occurred_at,asset\n" + "".join(
        f"{first + (n + 1) * step:%Y-%m-%d %H:%M},T1\n" for n in range(rows)
    )


@pytest.mark.parametrize(
    ("rows", "quiet_days", "quiet"),
    [
        (9, 1, True),
        (10, 1, False),
        # (1 - g)^20 is 0.001 at g = 106.6 / 365. The last row is on the first of these days.
        (20, 104, False),
        (20, 111, True),
        # With so many rows any silence is unlikely, but one of a single day is let pass.
        (2000, 2, False),
        (2000, 3, True),
    ],
)
def test_a_log_is_quiet_when_it_is_short_or_has_an_unlikely_stretch(fleet, rows, quiet_days, quiet):
    del fleet.settings["complete_to"]
    fleet.deliver("failures", log_with_a_stretch(rows, quiet_days))
    fleet.target("mdbf", at_least="1 km")
    assert fleet.run().score().verdict == ("undecided" if quiet else "met")
    assert ("log_gone_quiet" in fleet.findings()) == quiet


def test_a_quiet_stretch_is_measured_in_each_fleets_own_exposure(project):
    del project.settings["complete_to"]
    usage = """
        fleet,period_start,period_end,distance_km
        A,2025-01-01,2025-12-31,36500
        B,2025-01-01,2025-03-31,9000
        B,2025-04-01,2025-12-31,{}
    """
    project.deliver("usage", usage.format(0))
    project.deliver("failures", even_log(30, fleet="A", decision="excused"))
    project.deliver("failures", even_log(30, days=90, fleet="B"), source="b")
    project.target("mdbf", at_least="1 km")
    assert project.run().score().verdict == "met"

    project.deliver("usage", usage.format(27500))
    assert project.run().score().verdict == "undecided"
    assert 'B has no row in source "b" from 2025-03-31 to 2025-12-31' in project.score().reason


def test_complete_to_vouches_only_for_windows_that_it_covers_and_a_miss_stays_a_miss(fleet):
    fleet.settings["complete_to"] = day("2025-06-30")
    fleet.deliver("failures", even_log(4))
    fleet.target("mdbf", "june", at_least="1 km", end=day("2025-06-30"))
    fleet.target("mdbf", "july", at_least="1 km", end=day("2025-07-01"))
    fleet.target("mdbf", "missed", at_least="9000000 km")
    assert verdicts(fleet.run()) == {"june": "met", "july": "undecided", "missed": "not_met"}


def test_usage_must_reach_an_end_that_has_passed(fleet):
    fleet.deliver("failures", even_log(4))
    for end in ("2025-12-31", "2026-01-01", "2199-01-01"):
        fleet.target("mdbf", end, at_least="1 km", end=day(end))
    assert [*verdicts(fleet.run()).values()] == ["met", "undecided", "met"]
    assert [*verdicts(fleet.run(until="2026-01-01")).values()] == ["met", "undecided", "undecided"]


@pytest.mark.parametrize(
    ("kind", "rows"),
    [
        ("usage", "asset,period_start,period_end,distance_km\nT3,2025-01-01,soon,5"),
        ("usage", "asset,period_start,period_end,distance_km\nT3,2025-02-01,2025-01-01,5"),
        ("readings", "asset,read_at,odometer_km\nT3,,5"),
    ],
)
def test_running_with_no_readable_date_forbids_a_pass(fleet, kind, rows):
    fleet.deliver("failures", even_log(4))
    fleet.deliver(kind, rows, source="more")
    fleet.target("mdbf", at_least="1 km")
    assert fleet.run().score().verdict == "undecided"
    assert "date" in fleet.score().reason


def test_quarantined_usage_still_extends_the_window(fleet):
    fleet.deliver("usage", "asset,period_start,distance_km\nT1,2026-01,-1", source="more")
    fleet.sources["more"]["period"] = "month"
    fleet.deliver("failures", "occurred_at\n2026-01-31 12:00")
    fleet.target("mdbf", at_least="1 km")
    assert (fleet.run().score().window_end, fleet.score().failures) == (day("2026-01-31"), 1)


def test_bad_or_skipped_totals_forbid_a_pass_only_in_their_own_scope(project):
    rows = [f"{f},2025-0{m},1,1000" for f in ("sound", "bad", "holed") for m in (1, 2, 3)]
    rows[5] = "bad,2025-03,-1,1000"
    del rows[7]
    heading = "fleet,period_start,failures,distance_km"
    project.deliver("totals", "\n".join([heading, *rows]), period="month")
    project.deliver(
        "totals",
        "fleet,period_start,period_end,failures,distance_km\n"
        "a day short,2025-01-01,2025-01-31,1,1000\na day short,2025-02-02,2025-03-31,1,1000",
        source="by day",
    )
    project.target("mdbf", "holed, march", at_least="1 km", fleet="holed", start="2025-03-01")
    for name in ("sound", "bad", "holed", "a day short"):
        project.target("mdbf", name, at_least="1 km", fleet=name)
        project.target("mdbf", f"{name}, january", at_least="1 km", fleet=name, end="2025-01-31")
    project.run()
    assert [name for name, verdict in verdicts(project).items() if verdict != "met"] == [
        "bad",
        "holed",
        "a day short",
    ]
    assert "skip 2025-02-01 to 2025-02-28" in project.score("holed").reason


def test_a_ruling_that_names_no_failure_may_charge_an_excused_one(fleet):
    fleet.deliver("failures", even_log(4, decision="excused"))
    fleet.deliver("decisions", "failure_id,decided_on,decision\n,2026-01-05,chargeable")
    fleet.target("mdbf", at_least="300000 km")
    assert fleet.run().score().verdict == "undecided"


def test_a_train_of_no_fleet_beside_a_fleets_own_row_may_be_counted_twice(fleet):
    fleet.deliver(
        "usage", "fleet,period_start,period_end,distance_km\nA,2025-01-01,2025-12-31,9", "b"
    )
    fleet.deliver("failures", even_log(4))
    fleet.target("mdbf", at_least="1 km")
    assert fleet.run().score().verdict == "undecided"


FAULTS = {
    "sound": "2025-03-01 08:00,{0}1,{0},VCU,3",
    "quarantined": "2025-03-01 08:00,{0}1,{0},VCU,three",
    "blank": "2025-03-01 08:00,,{0},VCU,3",
    "unregistered": "2025-03-01 08:00,{0}9,{0},VCU,3",
    "retired": "2025-11-01 08:00,{0}1,{0},VCU,3",
}
REPAIRS = {
    "five": [1, 2, 3, 2, 1],
    "four": [1, 2, 3, 2],
    "a tenth untimed": [1, 2, 3] * 3 + [""],
    "a ninth untimed": [1, 2] * 4 + [""],
    "one garbled": [1, 2, 3] * 9 + ["x"],
}


@pytest.fixture(scope="module")
def unplaced(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("unplaced"))
    project.settings["end"] = day("2025-12-31")
    trains = "".join(f"{name}1,{name},2025-10-31\n" for name in FAULTS)
    project.deliver("assets", "asset,fleet,retired_on\n" + trains)
    failures = "".join(f"{row.format(name)}\n" for name, row in FAULTS.items())
    project.deliver("failures", "occurred_at,asset,fleet,lru,delay_min\n" + failures)
    # On the last day, so that a job with no time has not been open for long.
    jobs = "".join(f"{lru},2025-12-31,{h}\n" for lru, hours in REPAIRS.items() for h in hours)
    project.deliver("work_orders", "lru,started_at,active_h\n" + jobs)
    project.add("redundancy", name="pair", lru="VCU", units=2, needs=1)
    for name in FAULTS:
        project.target("availability", f"up {name}", at_least="10 %", fleet=name)
        project.target(
            "redundant_mttf", f"pair {name}", at_least="1 h", fleet=name, redundancy="pair"
        )
    for name in REPAIRS:
        for indicator in ("mttr", "mmax"):
            project.target(indicator, f"{indicator} {name}", at_most="1000 h", lru=name)
    return verdicts(project.run())


@pytest.mark.parametrize("name", FAULTS)
def test_a_failure_with_no_place_on_the_clock_forbids_a_pass(unplaced, name):
    expected = "met" if name == "sound" else "undecided"
    assert (unplaced[f"up {name}"], unplaced[f"pair {name}"]) == (expected, expected)


@pytest.mark.parametrize("name", REPAIRS)
def test_repair_times_need_five_repairs_and_few_unknown_ones(unplaced, name):
    expected = "met" if name in ("five", "a tenth untimed") else "undecided"
    assert (unplaced[f"mttr {name}"], unplaced[f"mmax {name}"]) == (expected, expected)


def test_a_span_with_one_date_and_no_times_is_not_taken_to_have_no_length(project):
    project.settings["end"] = dt.date(2025, 12, 31)
    days = [dt.date(2025, 1, 2) + dt.timedelta(weeks=week) for week in range(52)]
    log = [f"{n},{day},{day if n % 2 else ''},T1,yes" for n, day in enumerate(days)]
    jobs = [f"{n},{n},{day},{day}" for n, day in enumerate(days)]
    project.deliver("assets", "asset\nT1")
    project.deliver(
        "failures", "\n".join(["failure_id,occurred_at,restored_at,asset,withdrawn", *log])
    )
    project.deliver(
        "work_orders", "\n".join(["work_order_id,failure_id,started_at,finished_at", *jobs])
    )
    project.target("availability", name="up", at_least="99 %")
    project.target("mttr", name="repair", at_most="1 h", test="point")
    up, repair = project.run().score("up"), project.score("repair")
    assert (up.verdict, up.in_doubt, repair.verdict) == ("undecided", 52, "undecided")
    assert up.estimate == pytest.approx(100 * (1 - 52 / 365), rel=1e-3)
    assert "52 of 52 repairs end at the moment when they begin" in repair.reason


def test_a_verdict_hangs_on_a_quarantined_failure_that_a_ruling_could_excuse(project):
    project.settings["end"] = day("2025-12-31")
    project.deliver("assets", "asset\nT1")
    project.deliver(
        "failures",
        "failure_id,occurred_at,asset,delay_min,decision,restored_at\n"
        "F1,2025-03-01,T1,three,,2025-03-01 01:00\nF2,2025-04-01,T1,1,pending,",
    )
    project.target("availability", at_least="10 %")
    before = project.run().score()
    assert (before.verdict, before.verdict_if_out) == ("undecided", "met")
    assert before.lower > before.required
    deciding = project.tuples("SELECT failure_id, deciding FROM doubtful_failures ORDER BY ALL")
    assert deciding == [("F1", "t"), ("F2", None)]

    project.deliver("decisions", "failure_id,decided_on,decision\nF1,2025-04-01,excused")
    assert project.run().score().verdict == before.verdict_if_out


def test_months_are_pooled_only_where_they_hold_whole_rows_of_totals(project):
    project.settings["start"] = day("2024-01-01")
    rows = "2024-01-01,2024-09-30,9,900\n2024-10-01,2024-12-31,1,300\n"
    rows += "".join(f"2025-{m:02}-01,2025-{m:02}-28,1,100\n" for m in range(1, 11))
    project.deliver("totals", f"period_start,period_end,failures,distance_km\n{rows}")
    pooled = project.run().tuples(
        "SELECT month, round(mdbf_12m_km, 6) FROM monthly_rates "
        "WHERE level = 'all' AND mdbf_12m_km IS NOT NULL ORDER BY month"
    )
    # Only in September 2025 do the twelve months begin where a row does: (300 + 900) / (1 + 9).
    assert pooled == [(day("2024-09-01"), 100), (day("2024-12-01"), 120), (day("2025-09-01"), 120)]
