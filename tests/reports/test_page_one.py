"""Page one is about the period, and gives each target one figure. The fleet runs 2,000 km a day."""

import pytest
from board.meeting import done
from project import Published, day, even_log
from reports.reading import report_of

FIGURES = "The contract's figures, worst first"
LOG = """
    failure_id,occurred_at,asset,delay_min,decision,description
    A,2025-03-01 08:00,T1,90,chargeable,
    B,2025-11-30 23:59,T1,80,chargeable,
    C,2025-12-01 00:00,T1,2,chargeable,Light out
    D,2025-12-09 08:00,T2,25,chargeable,Door stuck
    E,2025-12-20 08:00,T2,70,excused,Vandals
    F,2025-12-31 23:59,T1,7,pending,
    G,2026-01-01 00:00,T1,99,chargeable,
"""


@pytest.fixture
def line(fleet):
    fleet.deliver("failures", LOG)
    late = {"title": "Service", "clause": "4.1", "where": "delay_min >= 5"}
    fleet.target("mdbf", at_least="50000 km", **late)
    return fleet


def sign(project, until):
    done("board", "sign", project.run().root, "--until", until, "--by", "A")


def test_with_no_signed_pack_the_period_is_the_last_month(line):
    report = report_of(line.run())
    facts = report.facts("Summary")
    assert facts["New failures"] == (
        "4 failures logged: 2 chargeable, 1 in doubt and 1 excused. "
        "Those not excused caused 34 min of delay."
    )
    assert facts["Worst incidents"].splitlines() == [
        "9 Dec 2025, D, T2, Door stuck: 25 min.",
        "31 Dec 2025, F, T1: 7 min, in doubt.",
        "1 Dec 2025, C, T1, Light out: 2 min.",
    ]
    # The table's chi2(0.9) is 15.987 for 4 failures in 730,000 km, and 10.645 for 2 in 668,000.
    assert report.rows(FIGURES) == [
        {
            "Target": "4.1 Service",
            "Required": "≥ 50,000 km",
            "Demonstrated": "91,300 km",
            "Last period": "125,000 km",
            "New failures": "1 + 1",
            "Verdict": "Met",
        }
    ]
    listed = [
        (row["Failure"], row["Counts in"]) for row in report.rows("New failures, worst first")
    ]
    assert listed == [("D", "4.1 Service"), ("F", "–"), ("C", "–"), ("E", "–")]


@pytest.mark.parametrize(("until", "failures"), [("2025-12-14", "BCD"), ("2025-12-15", "CD")])
def test_a_few_days_of_a_month_are_reported_with_the_month_before(line, until, failures):
    assert "".join(line.run(until).values("SELECT failure_id FROM period_failures")) == failures


def test_the_period_follows_the_last_pack_that_ends_earlier_and_is_set_against_it(line):
    line.tables[0][1].update(at_least="100000 km", damages="100 * failures")
    sign(line, "2025-11-29")
    sign(line, "2025-12-31")
    report = report_of(line.run())
    assert line.values("SELECT failure_id FROM period_failures") == [*"BCDEF"]
    # One failure in 666,000 km, with a chi2(0.9) of 7.779.
    [row] = report.rows(FIGURES)
    assert (row["Last period"], row["Verdict"]) == ("171,000 km", "Undecided")
    facts = report.facts("Summary")
    assert (
        "1 verdict moved: 4.1 Service from met to undecided (section 2)." in facts["What changed"]
    )
    assert report.rows("Verdicts that moved") == [
        {"Target": "4.1 Service", "Last period": "Met", "Now": "Undecided"}
    ]
    assert facts["Damages so far"] == (
        "300, or 400 if the records in doubt count, under 4.1 Service. Pack 1 had 100."
    )

    line.tables[0][1]["at_least"] = "60000 mi"
    assert report_of(line.run()).rows(FIGURES)[0]["Last period"] == "–"


def test_last_period_is_the_figure_that_a_run_to_its_end_gave_or_else_a_dash(fleet):
    fleet.deliver("failures", even_log(40, delay_min=12))
    km = {"at_least": "5000 km"}
    fleet.target("mdbf", "anytime", test="anytime", **km)
    fleet.target("mdbf", "bursts", method="quasi_poisson", **km)
    fleet.target("mdbf", "point", test="point", **km)
    fleet.target("mdbf", "monthly", every="month", **km)
    fleet.target("mdbf", "quarterly", every="quarter", **km)
    fleet.target("mdbf", "row", every="month", in_a_row=12, **km)
    fleet.target("mdbf", "rolling", rolling_months=6, **km)
    fleet.target("availability", "up", at_least="90 %")

    def column(until, heading):
        rows = report_of(fleet.run(until)).rows(FIGURES)
        return {row["Target"].split()[0]: row[heading] for row in rows}

    then = column("2025-11-30", "Demonstrated")
    assert "–" not in then.values()
    assert column("2025-12-31", "Last period") == then | {"rolling": "–", "up": "–"}


def test_a_month_that_the_log_does_not_cover_is_not_a_quiet_one(fleet):
    del fleet.settings["complete_to"]
    fleet.deliver("failures", even_log(40, days=150))
    said = report_of(fleet.run()).facts("Summary")["New failures"]
    assert said.startswith("No failure is logged. The log is not shown to cover")


@pytest.mark.parametrize(
    ("period", "starts", "said"),
    [
        ("month", [f"2025-{n:02}-01" for n in range(1, 13)], "The totals give 7 failures."),
        ("year", ["2025-01-01"], "The totals do not say how many fell from 1 Dec 2025"),
    ],
)
def test_totals_give_the_periods_failures_only_if_they_are_by_month(project, period, starts, said):
    rows = "".join(f"A,{start},7,90000\n" for start in starts)
    project.deliver("totals", f"fleet,period_start,failures,distance_km\n{rows}", period=period)
    project.target("mdbf", at_least="1000 km")
    report = report_of(project.run())
    assert report.facts("Summary")["New failures"].startswith(said)
    assert "New failures" not in report.rows(FIGURES)[0]


def test_only_an_overdue_action_brings_an_owner_and_a_date(line):
    line.deliver(
        "actions",
        """
        action_id,owner,due_on,What,Why
        CA-1,Door supplier,2025-10-31,Seal the plugs,Water gets in
        CA-2,Depot,2026-03-31,Reroute the cable,
        """,
        columns={"title": "What", "root_cause": "Why"},
    )
    report = report_of(line.run())
    owned = [row for row in report.rows("Decisions needed") if row["Owner"] or row["Due"]]
    assert [(row["Decision"], row["Owner"], row["Due"]) for row in owned] == [
        ("Follow up overdue action CA-1: Seal the plugs.", "Door supplier", "31 Oct 2025")
    ]
    assert report.rows("Actions at the period's end")[0]["Root cause"] == "Water gets in"


def test_an_actions_title_is_read_only_if_it_is_mapped(line):
    line.deliver("actions", "action_id,title\nCA-1,Mr")
    assert line.run().row("action_results").title is None
    assert "Mr" in line.row("actions").extra


def test_a_field_that_gave_an_action_its_root_cause_still_does(line):
    line.add("field", name="root_cause", records="actions")
    line.deliver("actions", "action_id,Root cause\nCA-1,Water")
    assert line.run().row("action_results").root_cause == "Water"
    line.deliver("actions", "action_id\nOther", "b.csv")
    assert line.run().row("action_results", action_id="Other").root_cause is None


def test_a_title_can_be_mapped_though_older_files_lack_it_but_not_if_a_new_one_does(line):
    line.deliver("actions", "action_id\nA1")
    line.run().deliver("actions", "action_id,What\nA2,Seal", "b.csv", columns={"title": "What"})
    assert line.run().values("SELECT title FROM actions ORDER BY action_id") == [None, "Seal"]
    line.deliver("actions", "action_id\nA3", "c.csv")
    assert 'no column "What"' in line.refusal()


def test_a_rolling_target_claims_nothing_for_a_month_that_had_another_window(line):
    line.tables[0][1]["rolling_months"] = 3
    months = report_of(line.run()).rows("4.1 Service: the latest months")
    assert [row["Demonstrated so far"] != "–" for row in months] == [True, False, False]


def test_a_comma_in_a_targets_name_moves_no_failure_to_another(line):
    line.tables[0][1].update(name="Doors, all", title="All")
    line.target("mdbf", "Doors", at_least="1 km", where="delay_min >= 500")
    new = {row["Target"]: row["New failures"] for row in report_of(line.run()).rows(FIGURES)}
    assert new == {"4.1 All": "1 + 1", "Doors": "0"}


def test_failures_with_no_date_are_not_passed_off_as_a_quiet_month(fleet):
    fleet.deliver("failures", "failure_id,occurred_at\nA,2025-03-01\nB,soon\nC,later")
    fleet.target("mdbf", at_least="1 km")
    report = report_of(fleet.run())
    assert "Another 2 with no date may be of this period" in report.facts("Summary")["New failures"]
    assert "No month has the 2 failures with no date" in report.prose("Month by month")


def test_totals_that_reach_back_before_the_period_do_not_count_its_failures(project):
    project.deliver(
        "totals",
        """
        period_start,period_end,failures,distance_km
        2025-01-01,2025-11-04,90,9000
        2025-11-05,2025-12-02,10,1000
        2025-12-03,2025-12-30,10,1000
        """,
    )
    said = report_of(project.run("2025-12-30")).facts("Summary")["New failures"]
    assert said.startswith("The totals do not say how many")


def test_the_last_packs_damages_are_all_of_them_and_a_verdict_that_became_final_has_moved(line):
    line.tables[0][1].update(at_least="9000000 km", end=day("2025-12-31"), damages="10 * failures")
    line.target("mdbf", "gone", at_least="1 km", damages="1000 * failures")
    sign(line, "2025-11-30")
    del line.tables[1]
    facts = report_of(line.run()).facts("Summary")
    assert "Pack 1 had 2,020, under other targets" in facts["Damages so far"]
    assert "Now final: 1 not met." in facts["What changed"]


@pytest.mark.slow
def test_init_drafts_an_actions_title_and_root_cause(tmp_path):
    log, actions = tmp_path / "failures.csv", tmp_path / "actions.csv"
    log.write_text(even_log(12))
    actions.write_text(
        "Action No,Title,Root Cause,Owner,Due\nCA-1,Seal plugs,Water,Depot,2025-10-31"
    )
    done("init", tmp_path / "new", log, actions)
    done("run", tmp_path / "new", "--untracked")
    action = Published(tmp_path / "new").row("action_results")
    assert (action.title, action.root_cause) == ("Seal plugs", "Water")


def test_the_months_count_as_the_contract_does_and_all_failures_are_marked_as_not_that(fleet):
    fleet.deliver("failures", even_log(365, delay_min=1))
    late = "failure_id,occurred_at,asset,delay_min\nL,2025-12-05,T1,9\nM,2025-12-06,T1,9\nN,??,T1,9"
    fleet.deliver("failures", late, "b.csv")
    fleet.target("mdbf", at_least="30000 km", where="delay_min >= 5")
    report = report_of(fleet.run())
    december, november, *_ = report.rows("t: the latest months")
    # With the undated one there are three, and chi2(0.9; 8) is 13.362.
    assert [*december.values()] == [
        *("Dec 2025", "2", "0", "62,000 km", "31,000 km", "109,000 km", "30,000 km")
    ]
    assert november["The month alone"] == "No failure"
    assert fleet.values("SELECT sum(in_doubt) FROM target_months") == [0]
    assert report.section("Reliability").annex and not report.section("Month by month").annex
    assert report.prose("Reliability").startswith("These are not the contract's figures.")


def test_a_mean_between_failures_has_its_months_in_its_own_unit_and_no_other_target_has(fleet):
    fleet.deliver("failures", even_log(365))
    fleet.target("mtbf", "days", at_least="1 d")
    fleet.target("mdbf", "miles", at_least="1 mi")
    fleet.target("mission_reliability", "mission", at_least="1 %", mission_h=1)
    found = fleet.run().tuples("SELECT DISTINCT target, round(estimate, 6) FROM target_months")
    assert dict(found) == pytest.approx({"days": 40 / 24, "miles": 2000 / 1.609344})


def test_running_in_doubt_flatters_no_month(project):
    km = [10_000] * 11 + [100_000]
    rows = "".join(f"T1,2025-{n:02}-01,{ran}\n" for n, ran in enumerate(km, 1))
    project.deliver("usage", f"asset,period_start,distance_km\n{rows}", period="month")
    project.deliver("failures", even_log(12))
    project.target("mdbf", at_least="1000 km")
    *_, november, december = project.run().rows("FROM target_months ORDER BY period_end")
    assert (november.estimate, december.exposure) == pytest.approx((10_000, 100_000))
    assert december.period_start == day("2025-12-01") and (december.estimate or 0) <= 10_000


@pytest.mark.parametrize(("decision", "assumed"), [("pending", True), ("chargeable", False)])
def test_an_availability_that_rests_on_doubt_does_not_read_as_measured(fleet, decision, assumed):
    fleet.deliver("failures", even_log(12, delay_min=40))
    fleet.deliver(
        "failures", f"occurred_at,asset,delay_min,decision\n2025-06-01,T2,40,{decision}", "b.csv"
    )
    fleet.target("availability", at_least="50 %", test="point")
    report = report_of(fleet.run())
    shown = [report.rows(title)[0]["Demonstrated"] for title in (FIGURES, "Scorecard by clause")]
    shown.append(report.rows("The figures behind the verdicts")[0]["Estimate"])
    assert [text.endswith("% with doubt") for text in shown] == [assumed] * 3


def test_a_miss_says_that_its_reason_quotes_another_bound(line):
    line.tables[0][1]["at_least"] = "900000 km"
    [outcome] = report_of(line.run()).section("Summary").blocks[0].outcomes
    assert outcome.reason.startswith("Demonstrated: 91,300 km. A miss rests on the hopeful bound.")
