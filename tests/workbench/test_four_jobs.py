"""The board's four jobs, in a real browser against the real server."""

import csv
import re
import tomllib

import pytest
from board.meeting import done
from browser import PHONE, chromium  # noqa: F401
from playwright.sync_api import expect
from project import Published, lower_bound
from pypdf import PdfReader
from workbench.serving import PATIENCE_S, Server, opened

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("chromium")]
expect.set_options(timeout=PATIENCE_S * 1000)
DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""


@pytest.fixture
def browser(request):
    return request.getfixturevalue("chromium")


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def press(page, name):
    page.get_by_role("button", name=name).click()


def listed(page):
    return page.locator("#list tbody tr")


def test_a_figure_is_followed_down_to_a_line_of_a_file(browser, demo_server):
    project = demo_server.project
    period = project.rows("""FROM target_periods WHERE target = 'door-mdbf'
        AND period_start = '2025-03-01'""")[0]
    with opened(browser, demo_server) as seen:
        page = seen.page
        assert "token" not in page.url
        follow(page, "12.2.1 Door reliability")
        follow(page, "Its periods")
        follow(page, "1 Mar 2025")
        expect(page.locator("h1")).to_contain_text("1 Mar 2025 to 31 Mar 2025")
        expect(page.locator(".pages")).to_contain_text(f"of {period.failures + period.in_doubt}")

        page.locator("#list th").get_by_role("link", name="Delay (min)").click()
        page.locator("#list th").get_by_role("link", name="Delay (min)").click()
        expect(page.locator("th[aria-sort=descending]")).to_have_text("Delay (min)")
        with page.expect_download() as download:
            follow(page, "Download all as CSV")
        rows = [*csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())]
        delays = [float(row["delay_min"]) for row in rows if row["delay_min"]]
        assert len(rows) == period.failures + period.in_doubt and delays == sorted(delays)[::-1]

        worst = rows[0]["failure_id"]
        listed(page).first.get_by_role("link", name=worst).click()
        file, line = re.search(r"(inbox/fracas/\S+), line (\d+)", page.inner_text("main")).groups()
        assert worst in (project.root / file).read_text("utf-8-sig").splitlines()[int(line) - 1]

        follow(page, "Trains")
        follow(page, "T17")
        serial = page.locator("a[href^='/serial?']").first
        name = serial.inner_text()
        serial.click()
        expect(page.locator("h1")).to_have_text(f"Serial {name}")
        expect(page.locator("main")).to_contain_text("T17")

        follow(page, "Causes")
        cause, number = listed(page).first.locator("td").all_inner_texts()[:2]
        follow(page, cause)
        expect(page.locator(".pages")).to_contain_text(f"1 to 50 of {number}")
        follow(page, "Next")
        address = page.url
        page.goto(address)
        expect(page.locator(".pages")).to_contain_text(f"51 to 100 of {number}")


def test_the_board_rules_sees_what_that_does_and_signs(browser, line, server):
    with opened(browser, server) as seen:
        page = seen.page
        follow(page, "Rulings")
        press(page, "Choose all on this page")
        press(page, "Rule on the chosen")
        page.get_by_label("Decision").select_option("excused")
        page.get_by_label("Reason").fill("=Track <b>fault</b>")
        page.get_by_label("Who rules").fill("The chair")
        page.keyboard.press("Enter")
        expect(page.locator("main")).to_contain_text(
            "12.1 Service reliability would go from undecided to met"
        )
        expect(page.locator("main")).to_contain_text("4,000 → 1,000")
        assert line.score("service").verdict == "undecided" and line.count("decisions") == 0

        page.get_by_role("button", name="Record: 3 failures excused").dblclick()
        expect(page.locator("main")).to_contain_text("The figures include it.")
        score = line.score("service")
        assert (score.verdict, score.lower, score.damages) == ("met", lower_bound(1, 730_000), 1000)
        assert line.tuples("SELECT failure_id, reason, decided_by FROM decisions ORDER BY 1") == [
            (failure, "=Track <b>fault</b>", "The chair") for failure in ("007", "F2", "F3")
        ]

        follow(page, "Pack")
        press(page, "Make a draft")
        expect(page.locator("main")).to_contain_text("The draft is ready")
        with page.expect_download() as download:
            follow(page, "PDF")
        assert "Track <b>fault</b>" in " ".join(
            " ".join(one.extract_text().split()) for one in PdfReader(download.value.path()).pages
        )
        press(page, "Sign…")
        expect(page.locator("main")).to_contain_text("The last run's verdicts: 1 met")
        assert page.locator("body[data-still]").count() == 1
        page.get_by_label("Who signs").fill("The chair\nThe builder")
        page.get_by_role("button", name="Sign pack 1").dblclick()
        expect(page.locator("main")).to_contain_text("signed by The chair and The builder")
        server.idle()
        seal = page.locator(".seal").inner_text()
    audit = done("board", "verify", line.root)
    assert f"seal {seal}" in audit and "matches" in audit and "Pack 2" not in audit


def test_the_months_files_are_dropped_refused_and_then_loaded(browser, line, server):
    with opened(browser, server, PHONE) as seen:
        page = seen.page
        follow(page, "Files")
        page.get_by_label("What they are").select_option("source:failures")
        page.evaluate(DROP, ["december.csv", "failure_id,when\nF7,2025-12-20\n"])
        refusal = page.locator("section > .error")
        expect(refusal).to_contain_text('december.csv, line 1: there is no column "occurred_at"')
        assert seen.overflowing() == []
        press(page, "Take out inbox/failures/december.csv")
        expect(page.get_by_role("button", name="Take out")).to_have_count(0)

        good = "failure_id,occurred_at,asset,delay_min\nF7,2025-12-20,T1,9\nF8,2025-12-21,T2,lots\n"
        page.evaluate(DROP, ["december.csv", good])
        expect(page.locator("#doing")).to_contain_text("A run is under way")
        expect(page.locator("main")).to_contain_text("Run 2 loaded 1 new file.")
        expect(listed(page)).to_contain_text(["inbox/failures/december.csv, line 3"])
        expect(page.locator("main")).to_contain_text("The days that each log covers")
        assert seen.overflowing() == []
    assert line.standings("service")["F7"] == "counted"
    assert (line.root / ".railram/taken-out/december.csv").read_text().startswith("failure_id,when")


def test_a_project_is_started_in_an_empty_folder(browser, tmp_path):
    faults, mileage = tmp_path / "faults.csv", tmp_path / "mileage.csv"
    rows = (f"R{n},{13 + n}/{n + 1:02}/2025,T{n % 2},{n},{60 * n},Door\n" for n in range(12))
    faults.write_text("Report No,Date,Vehicle,Delay (min),Lost,Equipment\n" + "".join(rows))
    rows = (f"T{train},2025-{n:02}-01,5000\n" for train in (0, 1) for n in range(1, 13))
    mileage.write_text("Vehicle,Month,Distance\n" + "".join(rows))
    root = tmp_path / "new line"
    with Server(root) as server, opened(browser, server) as seen:
        page = seen.page
        assert not root.exists()
        page.get_by_label("Files", exact=True).set_input_files([faults, mileage])
        press(page, "Bring them in")
        expect(page.locator("h1")).to_have_text("Check the guesses")
        expect(page.locator("main")).to_contain_text("14/02/2025")
        drafted = (root / "railram.toml").read_text("utf-8")
        expect(page.get_by_label("delay_min", exact=True)).to_have_value("Delay (min)")
        page.get_by_label("delay_min", exact=True).select_option("Lost")
        page.get_by_label("delay_min, its unit").select_option("s")
        page.get_by_text("Map another column").first.click()
        page.get_by_label("lru", exact=True).select_option("Equipment")
        page.get_by_label("distance_km, its unit").select_option("mi")
        page.get_by_label("Complete to").fill("2025-12-31")
        page.get_by_label("Time zone").fill("Europe/Londn")
        press(page, "Save and run")
        expect(page.get_by_role("alert")).to_contain_text('Did you mean "Europe/London"')
        assert (root / "railram.toml").read_text("utf-8") == drafted
        page.get_by_label("Time zone").fill("Europe/London")
        page.keyboard.press("Enter")
        expect(page.locator("main")).to_contain_text("Run 1 loaded 2 new files.")

        follow(page, "See the scorecard")
        follow(page, "Add a target from the contract")
        page.get_by_label("Title").fill("Door's reliability")
        page.get_by_label("Required").fill("5000 mi")
        for row, (column, test, value) in enumerate(
            [("delay_min", ">=", "5"), ("lru", "=", "door")], 1
        ):
            page.get_by_label(f"Column {row}").first.select_option(column)
            page.get_by_label(f"Test {row}").first.select_option(test)
            page.get_by_label(f"Value {row}").first.fill(value)
        page.get_by_role("button", name="Add the target").dblclick()
        expect(page.locator("tbody tr")).to_contain_text(["Door's reliability"])
        server.idle()
    score = Published(root).score("door-s-reliability")
    assert (score.failures, score.lower, score.verdict) == (7, lower_bound(7, 120_000), "met")
    text = (root / "railram.toml").read_text("utf-8")
    assert set(re.findall("#.*", drafted)) <= set(re.findall("#.*", text))
    assert len(tomllib.loads(text)["target"]) == 1


def test_a_ruling_needs_only_the_keyboard_and_a_changed_one_a_new_preview(browser, line, server):
    with opened(browser, server) as seen:
        page = seen.page

        def reach(control, key):
            control.wait_for()
            for _ in range(80):
                page.keyboard.press("Tab")
                if control.evaluate("one => one === document.activeElement"):
                    return page.keyboard.press(key)
            raise AssertionError(f"Tab does not reach {control}.")

        reach(page.get_by_role("link", name="Rulings", exact=True), "Enter")
        reach(page.get_by_label("Choose F2"), "Space")
        reach(page.get_by_role("button", name="Rule on the chosen"), "Enter")
        reach(page.get_by_label("Decision"), "e")
        page.keyboard.press("Tab")
        page.keyboard.type("Snow")
        page.keyboard.press("Tab")
        page.keyboard.type("Kim\n")
        record = page.get_by_role("button", name="Record: 1 failure excused")
        expect(record).to_be_enabled()
        reach(page.get_by_label("Reason"), "End")
        page.keyboard.type(" and ice")
        expect(record).to_be_disabled()
        page.keyboard.press("Enter")
        expect(record).to_be_enabled()
        reach(record, "Enter")
        expect(page.locator("main")).to_contain_text("The figures include it.")
    assert line.tuples("SELECT failure_id, reason FROM decisions") == [("F2", "Snow and ice")]
