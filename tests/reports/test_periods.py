"""What people read of periods, trains, suspensions, titles and verdicts that may still change."""

import json

import openpyxl
import pytest
from browser import DESKTOP, PHONE, chromium, visit  # noqa: F401
from project import Project, command, day
from pypdf import PdfReader
from reports.reading import report_of

from railram.core.settings import Target
from railram.flows.health.attention import news
from railram.reports.wording import conditions, requirement

TITLE = "Doors <b>=1</b>"
TRAINS, UNTIL = 40, "2025-12-31"
STEP = {"from": day("2025-07-01"), "at_least": "20000 km"}


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    """40 trains run 100 km a day each from 2024. T01 fails on the 10th, 11th and 12th of each
    month but September 2025, with one cause a month. December's last failure is pending."""
    line = Project(tmp_path_factory.mktemp("periods"))
    line.settings |= {"start": day("2024-01-01"), "end": day("2026-06-30")}
    usage = "".join(f"T{n:02},2024-01-01,2025-12-31,73100\n" for n in range(1, TRAINS + 1))
    line.deliver("usage", f"asset,period_start,period_end,distance_km\n{usage}")
    months = [f"{year}-{month:02}" for year in (2024, 2025) for month in range(1, 13)]
    log = "".join(
        f"{month}-{n},T01,C{month},{n == 10},{'pending' * (f'{month}-{n}' == '2025-12-12')}\n"
        for month in months
        for n in (10, 11, 12)
        if month != "2025-09"
    )
    line.deliver("failures", f"occurred_at,asset,cause_id,no_fault_found,decision\n{log}")
    monthly = {"every": "month", "test": "point", "at_least": "10000 km"}
    damages = "1000.5 * own_failures"
    line.target("mdbf", "doors", title=TITLE, moving=2, steps=[STEP], damages=damages, **monthly)
    line.target("mdbf", "row", in_a_row=3, end=day(UNTIL), **monthly)
    line.target("mdbf", "trains", each="asset", at_least="5000 km", damages="failures")
    line.target("fault_free_running", "run", at_least="8000 km")
    line.target("failure_rate", "rate", at_most="40 per 1000000 km", count="causes")
    line.target("share", "nff", title="No fault found", of="no_fault_found", at_most="10 %")
    line.add("suspension", start=day("2025-04-01"), end=day("2025-04-30"), reason="Strike")
    return line.run(UNTIL)


@pytest.fixture(scope="module")
def report(line):
    return report_of(line)


def test_a_verdict_that_may_change_reads_so_far_and_a_settled_one_does_not(report):
    rows = report.rows("Scorecard by clause")
    assert {row["Target"]: row["Verdict"] for row in rows} == {
        TITLE: "Met so far",
        "row": "Met",
        "trains": "Not met so far",
        "run": "Undecided",
        "rate": "Met so far",
        "No fault found": "Not met so far",
    }
    assert "not met so far: trains and No fault found" in report.prose("Summary")
    assert report.titled("No fault found: not met so far").axis.scale == "percent"
    assert report.section("Periods and trains").blocks[1].text == f"{TITLE}: met so far"
    assert report.rows("Targets as set")[0]["Target"] == f"{TITLE} (doors)"
    assert rows[4]["Required"] == "40 per 1,000,000 km"


def test_the_damages_on_the_page_add_up_to_their_total(report):
    *rows, total = report.rows(f"{TITLE}: the periods")
    # Of 24 months, one is suspended and one has no failure.
    assert (total["Damages"], total["If doubt counts"]) == ("65,032.50", "66,033")
    prices = [float(row["Damages"].replace(",", "")) for row in rows if row["Damages"] != "–"]
    assert sum(prices) == 1000.5 * (22 * 3 - 1) and len(rows) < 24
    months = {row["Period"]: row for row in rows}
    assert months["Apr 2025"]["Verdict"] == "Suspended"
    # August and September: 61 days of 4,000 km, and three failures.
    september = months["Sep 2025"]
    assert (september["Its own figure"], september["Estimate"]) == ("No failure", "81,300 km")
    assert (months["Jun 2025"]["Required"], september["Required"]) == ("10,000 km", "20,000 km")
    assert report.rows("Damages")[0]["Damages"] == "65,032.50"


def test_the_periods_that_achieved_a_row_stay_on_the_page(report):
    rows = report.rows("row: the periods")
    shown = [(row["Period"], row["In a row"]) for row in rows[:4]]
    assert shown == [("Jan 2024", "1"), ("Feb 2024", "2"), ("Mar 2024", "3"), ("9 others", "")]


def test_the_chart_has_the_steps_the_gaps_and_a_month_with_no_failure(report):
    plot = report.titled(f"{TITLE}, period by period")
    series = {one.label: one for one in plot.series}
    line = series["Required, at least"]
    assert line.x[line.y.index(20000)] == STEP["from"]
    assert series["Suspended"].x[:2] == [day("2025-04-01"), day("2025-05-01")]
    assert series["Not judged"].x[:2] == [day("2024-01-01"), day("2024-02-01")]
    alone = series["The period alone"].y[::2]
    assert alone[0] == pytest.approx(31 * 4000 / 3) and alone[15] is None
    assert alone[20] == series["No failure"].y == plot.y.high


def test_the_worst_train_is_first_and_the_rest_take_one_line(report):
    rows = report.rows("trains: the trains, worst first")
    assert [row["Train"] for row in rows[::6]] == ["T01", "34 others"]
    assert (rows[0]["Verdict"], rows[1]["Estimate"]) == ("Not met so far", "No failure")
    worst, other, *_ = report.rows("run: the trains, worst first")
    # 58 whole days lie between 12 August and 10 October. The 8,000th km falls on day 80.
    assert (worst["Longest run"], worst["Verdict"]) == ("5,800 km", "Undecided")
    assert (other["Verdict"], other["Achieved on"]) == ("Met so far", "20 Mar 2024")


def test_suspended_failures_and_shared_causes_have_their_own_columns(report):
    [suspension] = report.rows("Suspensions")
    assert list(suspension.values()) == ["1 Apr 2025", "30 Apr 2025", "30", "Strike", "All", "All"]
    assert "1 of them could change a verdict or the damages" in report.prose("Summary")
    rate = report.rows("From reported to chargeable")[4]
    counts = [rate[name] for name in ("Reported", "Suspended", "Same cause", "Counted")]
    assert counts == ["69", "3", "44", "22"]


@pytest.mark.slow
def test_the_commands_say_so_far_and_json_keeps_the_four_verdicts(line):
    said = command("run", line.root, "--untracked", "--until", UNTIL).stdout
    assert " ".join(said.split()).startswith(f"MET SO FAR {TITLE} (doors) at least 20,000 km")
    assert "2 met so far, 1 met, 2 not met so far" in command("status", line.root).stdout
    status = json.loads(command("status", line.root, "--json").stdout)
    assert (status["verdicts"]["doors"], status["final"]["doors"]) == ("met", False)


def test_the_pack_has_every_row_in_its_workbook_and_fits_any_screen(line, chromium):  # noqa: F811
    said = command("report", line.root, "--until", UNTIL).stdout
    assert "Targets: 1 met, 2 met so far, 2 not met so far and 1 undecided." in said
    stem = line.root / "reports/pack-2025-12-31-draft"
    book = openpyxl.load_workbook(stem.with_suffix(".xlsx"))
    periods, trains = (list(book[name].values)[3:] for name in ("Every period", "Every train"))
    assert (len(periods), len(trains)) == (2 * 24, 2 * TRAINS)
    assert periods[0][:2] == (TITLE, "doors")
    assert not any("the periods" in name for name in book.sheetnames)
    printed = "".join(page.extract_text() for page in PdfReader(stem.with_suffix(".pdf")).pages)
    assert all(words in printed for words in ("Strike", "Not met so far", TITLE))
    assert "Every period" not in printed
    with visit(chromium, stem.with_suffix(".html")) as seen:
        assert seen.page.locator("h3 b").count() == 0
        for width in (DESKTOP, PHONE):
            seen.resize(width)
            assert (seen.overflowing(), seen.bad_lettering()) == ([], [])


def test_of_many_targets_only_the_worst_are_shown_in_full(fleet):
    fleet.deliver("failures", "occurred_at,asset\n2025-12-05,T1")
    for n in range(12):
        fleet.target("mdbf", f"t{n}", at_least=f"{6000 * (n + 1)} km", every="month", test="point")
    report = report_of(fleet.run())
    # December's 62,000 km miss only the last two.
    titles = [getattr(block, "title", "") for block in report.section("Periods and trains").blocks]
    drawn = [title.split(",")[0] for title in titles if title.endswith("period by period")]
    assert drawn == ["t10", "t11", *(f"t{n}" for n in range(6))]
    last = report.rows("How the periods and trains stand")[-1]
    assert (last["Target"], last["Met"], last["Not met"]) == ("t11", "11", "1")


@pytest.mark.parametrize(
    ("keys", "words", "others"),
    [
        (
            {"every": "month", "moving": 3, "in_a_row": 6, "steps": [STEP], "fleet": "A"},
            ", then 20,000 km from 1 Jul 2025; judged every month, on the last 3 months together, "
            "until 6 in a row are met",
            "fleet: A",
        ),
        ({"each": "asset", "title": "Doors"}, ", for each train", ""),
        (
            {"every": "28 d", "moving": "all", "each": "asset"},
            "; judged for each train every 28 days, on all periods so far",
            "",
        ),
        (
            {"every": "rail", "steps": [{"from": n, "at_least": f"{n} mi"} for n in (1, 2, 3, 4)]},
            ", then in 4 steps to 4 mi after 4 months in service; "
            'judged every period of the calendar "rail"',
            "steps: 1 mi after 1 month in service, 2 mi after 2 months in service, "
            "3 mi after 3 months in service, 4 mi after 4 months in service",
        ),
    ],
)
def test_a_requirement_reads_as_a_clause(keys, words, others):
    target = Target.model_validate({"name": "t", "indicator": "mdbf", "at_least": "9000 km"} | keys)
    assert (requirement(target), conditions(target)) == (f"MDBF at least 9,000 km{words}", others)


def test_a_verdict_that_becomes_final_is_news_but_an_older_record_is_none():
    old = {"target": "t", "verdict": "met", "reason": "Why."}
    so_far, final = (old | {"title": "Doors", "final": final} for final in (False, True))
    assert news({"scorecard": [old]}, {"scorecard": [so_far]}) == []
    told = news({"scorecard": [so_far]}, {"scorecard": [final]})
    assert told == ["Doors (t) is now met, and was met so far. Why."]
