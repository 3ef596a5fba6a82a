"""What the report says of a project's records, where a careless figure would mislead."""

import datetime as dt

import pytest
from project import day, even_log
from reports.reading import report_of

MILE = 1.609344
MONTHS = "All failures, latest month first"


def totals(project, rows, period):
    lines = "".join(f"A,{start},{failures},{miles * MILE}\n" for start, failures, miles in rows)
    project.deliver("totals", f"fleet,period_start,failures,distance_km\n{lines}", period=period)
    project.target("mdbf", at_least="1000 mi")
    return report_of(project.run())


def test_monthly_totals_are_shown_in_the_contracts_miles_and_claim_no_rulings(project):
    rows = [(f"2025-{month:02}-01", 4, 10_000) for month in range(1, 13) if month != 4]
    report = totals(project, rows, "month")

    # The months' weights sum to 5.25, and half a failure is added: 52,500 miles over 21.5.
    assert report.rows("Failures to expect, by fleet")[0]["Between failures now"] == "2,440 mi"
    assert "excused" not in report.titled(MONTHS).note + report.titled("All failures by month").alt
    months = {row["Month"]: row for row in report.rows(MONTHS)}
    assert (months["May 2025"]["Counted"], months["May 2025"]["MDBF (mi)"]) == ("4", "2,500")
    assert (months["Apr 2025"]["Counted"], months["Apr 2025"]["Exposure (mi)"]) == ("–", "–")
    # The skipped month withholds the pass.
    [score] = report.rows("Scorecard by clause")
    assert (score["Verdict"], score["Failures to spare"]) == ("Undecided", "–")


def test_a_years_total_is_not_set_against_one_months_running(project):
    project.settings["start"] = day("2024-01-01")
    report = totals(project, [("2024-01-01", 40, 1e6), ("2025-01-01", 20, 1e6)], "year")
    shown = [(r["Counted"], r["MDBF (mi)"], r["Pooled MDBF (mi)"]) for r in report.rows(MONTHS)]
    untold = [("–", "–", "–")] * 11
    assert shown == [("20", "–", "50,000"), *untold, ("40", "–", "25,000"), *untold]


def test_ages_are_in_miles_too(project):
    usage = f"asset,period_start,period_end,distance_km\nT1,2025-01-01,2025-12-31,{1e5 * MILE}"
    project.deliver("usage", usage)
    project.deliver("failures", even_log(12))
    project.target("mdbf", at_least="1000 mi")
    plot = report_of(project.run()).titled("No stated fleet: failures of a train by its age")
    assert (plot.x.label, max(plot.series[-1].x)) == ("Age (mi)", pytest.approx(1e5))


def test_a_prediction_is_not_borne_out_by_a_log_that_never_came(fleet):
    fleet.deliver("parts", "lru,predicted_rate_per_h\nFan,0.001")
    assert report_of(fleet.run()).titled("MTBF per unit") is None


def test_a_quiet_log_is_named_wherever_it_would_look_like_improvement(fleet):
    del fleet.settings["complete_to"]
    fleet.deliver("failures", even_log(40, days=150))
    report = report_of(fleet.run())
    for title in ("Summary", "Month by month", "Growth and corrective actions", "Outlook"):
        assert "log has gone quiet" in report.prose(title)
    assert "Fix the records: 1 finding" in report.prose("Summary")


def test_an_undated_failure_is_said_to_be_in_no_month_and_to_withhold_a_pass(fleet):
    fleet.deliver("failures", even_log(12, delay_min=3) + "F99,??,T1,3")
    fleet.target("availability", at_least="50 %")
    report = report_of(fleet.run())
    assert "for having no date: 1 failure." in report.titled(MONTHS).note
    assert fleet.score().verdict == "undecided"
    [row] = report.rows("Verdicts that depend on them")
    assert (row["Now"], row["If all are ruled out"]) == ("Undecided", "Met")


def test_a_figure_that_meets_its_target_is_not_written_below_it(fleet):
    fleet.deliver("failures", even_log(12))
    # 2 × 730,000 km over the table's chi2(0.9; 26) of 35.563 is 41,054 km.
    fleet.target("mdbf", at_least="41025 km")
    report = report_of(fleet.run())
    [score] = report.rows("Scorecard by clause")
    assert (score["Verdict"], score["Demonstrated"]) == ("Met", "41,050 km")
    assert report.rows("The figures behind the verdicts")[0]["Lower bound"] == "41,050 km"
    assert "at least 41,050 km" in fleet.score().reason


@pytest.mark.parametrize(("required", "verdict"), [("50000 km", "Met"), ("70000 km", "Not met")])
def test_an_estimate_that_decides_is_written_one_way_everywhere(fleet, required, verdict):
    fleet.deliver("failures", even_log(11))
    fleet.target("mdbf", at_least=required, test="point")
    report = report_of(fleet.run())
    [score], [figures] = map(
        report.rows, ("Scorecard by clause", "The figures behind the verdicts")
    )
    # 730,000 km over 11 is 66,364 km, which is 66,300 km if it is rounded down.
    assert (score["Verdict"], score["Demonstrated"]) == (verdict, "66,400 km")
    assert figures["Estimate"] == "66,400 km"
    assert "show 66,400 km" in fleet.score().reason


def test_the_summary_refers_to_a_section_by_its_place_in_the_report(fleet):
    fleet.deliver("failures", even_log(12, decision="pending"))
    report = report_of(fleet.run())
    number = report.sections.index(report.section("Failures in doubt")) + 1
    first = report.rows("Decisions needed")[0]
    assert (first["Decision"], first["Section"]) == ("Decide on 12 failures in doubt.", str(number))


def test_page_one_names_a_pass_whose_failure_rate_is_rising(fleet):
    log = "".join(f"2025-{m:02}-{n:02},T1\n" for m in (9, 10, 11, 12) for n in range(1, m - 6))
    fleet.deliver("failures", f"occurred_at,asset\n{log}")
    fleet.target("mdbf", "rising", at_least="1000 km")
    for n in range(8):
        fleet.target("mdbf", f"quiet-{n}", at_least="1000 km", end=day("2025-08-31"))
    report = report_of(fleet.run())
    assert {row["Verdict"] for row in report.rows("Scorecard by clause")} == {"Met"}
    assert "The failure rate is rising for rising, so" in report.facts("Summary")["What changed"]


def test_a_targets_own_confidence_is_on_the_page(fleet):
    fleet.deliver("failures", even_log(12))
    fleet.target("mdbf", at_least="1000 km", confidence=0.6)
    assert report_of(fleet.run()).rows("The figures behind the verdicts")[0]["Confidence"] == "60 %"


def test_a_verdict_depends_on_repairs_of_which_only_some_would_fail_it(fleet):
    hours = [1] * 6 + [30] + [0.1] * 20
    log, jobs = ["failure_id,occurred_at,asset,decision"], ["work_order_id,failure_id,active_h"]
    for n, taken in enumerate(hours):
        at = dt.date(2025, 1, 5) + dt.timedelta(13 * n)
        log.append(f"F{n},{at},T1,{'chargeable' if n < 6 else 'pending'}")
        jobs.append(f"W{n},F{n},{taken}")
    fleet.deliver("failures", "\n".join(log))
    fleet.deliver("work_orders", "\n".join(jobs))
    # The mean is 1 h with none of them, 38 / 27 h with all, and 36 / 7 h with the long one alone.
    fleet.target("mttr", at_most="2 h", test="point")
    report = report_of(fleet.run())
    [row] = report.rows("Verdicts that depend on them")
    assert list(row.values())[-3:] == ["Undecided", "Met", "Met"]
    assert "t depends on" in report.prose("Summary")
    assert "MTTR is 5.14 h" in report.prose("Repair times")
    assert "taken the worse way" in report.prose("Repair times")


def test_a_stock_comes_with_its_fleet_and_its_warning(fleet):
    fleet.deliver("assets", "asset,fleet\nT1,A\nT2,B")
    fleet.deliver("parts", "lru,fleet,turnaround_days\nFan,A,30")
    fleet.deliver("failures", even_log(12))
    [row] = report_of(fleet.run()).rows("Spares to hold")
    assert row["Fleet"] == "A"
    assert "name no LRU: hold more" in row["Note"]


def test_a_long_list_of_wearing_groups_says_that_it_is_cut_short(project):
    project.deliver(
        "usage", "asset,period_start,period_end,operating_h\nT1,2025-01-01,2025-12-31,7300"
    )
    start = dt.datetime(2025, 1, 1)
    moments = [start + dt.timedelta(364 * (n / 30) ** 0.2) for n in range(1, 31)]
    rows = "".join(f"{at:%Y-%m-%d %H:%M},T1,S{n}\n" for n in range(10) for at in moments)
    project.deliver("failures", f"occurred_at,asset,subsystem\n{rows}")
    # Ten subsystems and the whole train, of which eight are named.
    assert "And 3 more" in report_of(project.run()).prose("Wear-out")


def test_one_look_is_warned_of_even_where_a_plan_has_no_records(fleet):
    fleet.deliver("failures", even_log(12))
    fleet.target("mdbf", at_least="1000 km")
    plan = {"required_is": "theta1", "ratio": 3, "length": 3, "accept_failures": 0}
    later = {"start": day("2026-06-01"), "test": "fixed_length", "plan": plan}
    fleet.target("mtbf", "later", at_least="900 h", **later)
    assert "for one look" in report_of(fleet.run()).prose("Scorecard")
