"""What changed and when, in simulated logs whose every monthly count is known."""

import datetime as dt
from calendar import monthrange

import pytest
from project import Project, close, day
from reports.reading import report_of

ON_CALENDAR = 24


def log(first_year, heading, **monthly):
    """A log with so many failures in each month from a January on. A key is the rest of a row.

    In a key, _ stands for a comma.
    """
    lines = [f"occurred_at,{heading}"]
    for place, (cells, counts) in enumerate(monthly.items()):
        for number, failures in enumerate(counts):
            year, month = first_year + number // 12, number % 12 + 1
            for n in range(failures):
                on = 1 + n * monthrange(year, month)[1] // failures
                lines.append(f"{dt.datetime(year, month, on, place + 6, n % 60)},{cells}")
    return lines[0] + "\n" + "\n".join(lines[1:]).replace("_", ",")


def steps(project, level):
    rows = project.rows("FROM changes WHERE level = ? ORDER BY name, changed_on", level)
    return [(row.name, str(row.changed_on), row.may_be) for row in rows]


@pytest.fixture(scope="module")
def subway(tmp_path_factory):
    """Three years on calendar time, with no register. Speed faults treble on one route."""
    project = Project(tmp_path_factory.mktemp("subway"))
    project.settings |= {"start": day("2023-01-01"), "end": day("2025-12-31")}
    project.add("field", name="route", records="failures")
    project.deliver("codes", "code,description\nSC,Speed control")
    failures = log(
        2023,
        "code,route,asset",
        SC_East_0=[6] * 27 + [30] * 9,
        SC_West_C1=[6] * 36,
        DO_East_C2=[1] * 36,
        DO_West_0=[20] * 36,
        BK_East_C3=[1, 0] * 18,
        BK_West_C4=[0, 1] * 18,
        BK_North_C5=[0, 0, 1] * 12,
    )
    project.deliver("failures", failures)
    return project.run()


def test_a_codes_step_has_its_day_its_rates_and_its_place(subway):
    change = subway.row("changes", level="code")
    before, after = (day("2025-04-01") - day("2023-01-01")).days, 275
    assert (change.grouped_by, change.name, change.changed_on) == ("code", "SC", day("2025-04-01"))
    assert (change.first_day, change.last_day) == (day("2023-01-01"), day("2025-12-31"))
    assert (change.failures_before, change.failures_after) == (12 * 27, 36 * 9)
    assert change.rate_before == close(12 * 27 / before / ON_CALENDAR)
    assert change.ratio == close(before / after)
    assert (change.concentrated_by, change.concentrated_in) == ("route", "East")
    assert change.concentrated_share == pytest.approx(1, abs=0.01)
    assert (change.part_of, change.may_be, change.note) == (None, None, None)
    months = f"SELECT failures FROM change_months WHERE change = {change.change} ORDER BY month"
    assert subway.values(months) == [12] * 27 + [36] * 9


def test_a_whole_that_stepped_only_by_one_part_points_to_it(subway):
    route, whole = subway.row("changes", level="field"), subway.row("changes", level="all")
    assert (route.grouped_by, route.name, route.concentrated_in) == ("route", "East", "SC")
    assert whole.part_of in (route.change, subway.row("changes", level="code").change)
    assert (whole.concentrated_in, round(whole.concentrated_share, 1)) == ("East", 1)
    assert steps(subway, "lru") == steps(subway, "asset") == []


def test_the_report_tells_of_the_change(subway):
    report = report_of(subway)
    assert (
        "Code SC (Speed control): the rate rose to 3 times what it was, from 12 to 35.9 failures a "
        "month, in Apr 2025. All of the rise is in route East."
    ) in report.prose("What changed")
    assert "more service" in report.prose("What changed")
    assert "code SC (Speed control)" in report.prose("Summary")
    assert "stepped up in Apr 2025" in report.prose("Growth and corrective actions")
    months, levels = report.titled("Code SC (Speed control), Apr 2025").series
    assert (len(months.y), levels.y) == (36, pytest.approx([12, 12, 36, 36], rel=0.01))


def test_vehicles_with_no_running_are_counted_against_the_median_and_0_is_none(subway):
    # C1 to C5 have 216, 36, 18, 18 and 12 failures.
    worst, none = (subway.row("asset_outliers", asset=name) for name in ("C1", "0"))
    assert (worst.failures, worst.expected, worst.ratio) == (216, 18, 12)
    assert (worst.exposure, worst.p_value, worst.rogue, none.ratio) == (None,) * 4
    assert "not tested" in worst.note and "no vehicle" in none.note
    report, title = report_of(subway), "Vehicles with the most failures"
    assert [row["Vehicle"] for row in report.rows(title)] == ["C1", "C2"]
    assert "running is not known" in report.titled(title).note
    assert '"0" (1,152 failures)' in report.titled(title).note
    assert "Check C1, with 216 failures against a median of 18;" in report.prose("Summary")


def test_what_else_may_explain_a_step_is_said(project):
    project.settings["start"] = day("2024-01-01")
    failures = log(
        2024,
        "lru,code",
        Cooler_C1=[2] * 5 + [30] * 4 + [2] * 8 + [30] * 7,
        Heater_H1=([2] * 3 + [40] * 9) + [2] * 3 + [40] * 9,
        Wheel_W1=range(5, 53, 2),
        Door_=[30] * 12 + [0] * 12,
        Door_D1=[0] * 12 + [30] * 12,
    )
    project.deliver("failures", failures)
    project.run(until="2025-09-30")
    assert {found for name, _, found in steps(project, "lru") if name != "Wheel"} == {"season"}
    assert {found for name, _, found in steps(project, "lru") if name == "Wheel"} == {"drift"}
    assert ("D1", "2025-01-01", "blanks") in steps(project, "code")


def test_a_gap_and_part_months_are_no_step_and_one_year_rules_out_no_season(fleet):
    del fleet.settings["complete_to"]
    fleet.settings["start"] = day("2025-01-20")
    fleet.deliver("parts", "lru,quantity\nDoor,4")
    lost = [1] * 4 + [0] * 3 + [1] * 5
    doors = [10] * 4 + [0] * 3 + [56] * 5
    fleet.deliver("failures", log(2025, "lru", Horn=[56 * n for n in lost], Door=doors))
    change = fleet.run(until="2025-12-10").row("changes", level="lru")
    assert (change.lru, change.changed_on, change.may_be) == ("Door", day("2025-08-01"), None)
    assert (change.earliest_on, change.last_day) == (day("2025-05-01"), day("2025-12-10"))
    # Four doors on trains that run 40 h a day, from 1 August to 10 December.
    assert change.exposure_after == close(4 * 40 * 132)
    assert "season is not ruled out" in change.note


def test_a_fleet_that_enters_service_is_said_to(project):
    project.deliver("failures", log(2025, "fleet", Old=[20] * 12, New=[0] * 6 + [90] * 6))
    assert steps(project.run(), "fleet") == [("New", "2025-07-01", "silence")]
    assert steps(project, "all") == [(None, "2025-07-01", "silence")]
    del project.settings["complete_to"]
    assert steps(project.run(), "fleet") == []
    assert steps(project, "all") == [(None, "2025-07-01", "fleet_mix")]


def test_a_train_that_steps_is_found_and_a_new_source_is_named(fleet):
    fleet.deliver("failures", log(2025, "asset", T1=[30] * 12, T2=[20] * 12))
    fleet.deliver(
        "failures",
        log(2025, "asset", T2=[0] * 8 + [50] * 4),
        source="depot",
        started_on=day("2025-09-01"),
    )
    change = fleet.run().row("changes", level="asset")
    assert (change.asset, change.changed_on, change.may_be) == ("T2", day("2025-09-01"), "source")
    assert (change.axis, change.exposure_after) == ("operating_h", close(5840 * 122 / 365))
    assert fleet.row("changes", level="all").part_of == change.change


def test_totals_step_at_the_start_of_a_row_whatever_its_length(project):
    project.settings["start"] = first = day("2023-01-02")
    rows = [
        f"{name},{first + dt.timedelta(days * n)},{first + dt.timedelta(days * (n + 1) - 1)},"
        f"{failures},{days * 1000}\n"
        for name, days, counts in [("A", 91, [90] * 7 + [30] * 5), ("B", 28, [40] * 39)]
        for n, failures in enumerate(counts)
    ]
    project.deliver(
        "totals", "fleet,period_start,period_end,failures,distance_km\n" + "".join(rows)
    )
    change = project.run().row("changes", level="fleet")
    assert (change.fleet, change.changed_on) == ("A", first + dt.timedelta(7 * 91))
    assert (change.axis, change.ratio) == ("distance_km", close(1 / 3))
    assert "from 989 to 330 failures per million km" in report_of(project).prose("What changed")


def test_failures_that_name_no_fleet_are_no_mix_of_fleets(project):
    usage = "A,2025-01-01,2025-12-31,1000\nB,2025-01-01,2025-12-31,3000"
    project.deliver("usage", f"fleet,period_start,period_end,distance_km\n{usage}")
    project.deliver("failures", log(2025, "code", D1=[20] * 6 + [60] * 6))
    assert steps(project.run(), "code") == [("D1", "2025-07-01", None)]


def test_the_demos_retrofit_is_a_step_and_its_growth_a_drift(demo):
    [retrofit] = demo.rows("FROM changes WHERE lru = 'HVAC unit'")
    action = demo.row("action_results", lru="HVAC unit")
    assert action.started_on <= retrofit.changed_on <= action.completed_on
    assert (retrofit.may_be, retrofit.part_of) == (None, None)
    assert demo.row("changes", lru="Door controller").may_be == "drift"


def test_with_no_exposure_the_report_does_not_say_that_nothing_changed(project):
    rows = "".join(f"2025-{month:02}-01,{10 * month}\n" for month in range(1, 13))
    project.deliver("totals", f"period_start,failures\n{rows}", period="month")
    assert project.run().count("changes") == 0
    assert "This needs" in report_of(project).section("What changed").empty
