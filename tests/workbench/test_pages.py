"""Every page of the demo: that it opens, agrees with the tables, and fits any screen."""

import csv
import re
from collections import Counter, deque
from urllib.parse import parse_qs, urlsplit

import pytest
from board.meeting import done
from browser import DESKTOP, PHONE, chromium  # noqa: F401
from workbench.serving import Server, links_in, opened, words_of

PROJECTOR = 1920
_UNLABELLED = """() => [...document.querySelectorAll('input:not([type=hidden]), select, textarea')]
  .filter(e => !e.labels.length && !e.ariaLabel).map(e => e.outerHTML)"""


def crawled(server, alike=1):
    """Each page that links lead to, and `alike` of those with one path and the same parameters."""
    waiting, seen, pages = deque(["/"]), Counter(), {}
    while waiting:
        parts = urlsplit(address := waiting.popleft())
        sort = parts.path, *sorted(parse_qs(parts.query).keys() - {"sort", "page"})
        if address not in pages and seen[sort] < alike and "download" not in sort:
            seen[sort] += 1
            pages[address] = server.get(address)
            waiting += links_in(pages[address])
    return pages


def files_in(root):
    return {path: path.stat().st_mtime_ns for path in root.rglob("*")}


def total_in(page):
    found = re.search(r" to [\d,]+ of ([\d,]+)</span>", page.text)
    return int(found[1].replace(",", "")) if found else 0


def test_every_link_opens_and_no_page_changes_a_file(demo_server):
    before = files_in(demo_server.project.root)
    pages = crawled(demo_server, alike=4)
    assert {address: page.status_code for address, page in pages.items() if page.is_error} == {}
    paths = {urlsplit(address).path for address in pages}
    assert {"/target/parts", "/failure", "/train", "/serial", "/rule", "/table"} <= paths
    assert files_in(demo_server.project.root) == before


@pytest.mark.slow
def test_every_page_fits_a_phone_and_a_projector_with_its_controls_labelled(demo_server, chromium):  # noqa: F811
    firsts = {urlsplit(address).path: address for address in [*crawled(demo_server)][::-1]}
    with opened(chromium, demo_server) as seen:
        for address in firsts.values():
            seen.page.goto(demo_server.origin + address)
            for width in (PHONE, DESKTOP, PROJECTOR):
                seen.resize(width)
                assert (address, width, seen.overflowing()) == (address, width, [])
            assert seen.page.evaluate(_UNLABELLED) == []


def test_a_targets_list_has_the_failures_that_its_figure_counts(demo_server):
    project = demo_server.project
    for name in ("service-mdbf", "pantograph-mdbf", "door-mdbf", "inverter-mtbf", "delay-minutes"):
        score = project.score(name)
        found = [
            total_in(demo_server.get("/target", name=name, standing=standing))
            for standing in ("counted", "in_doubt")
        ]
        assert found == [score.failures, score.in_doubt], name


def test_the_pages_of_a_list_hold_each_row_once(demo_server):
    ids = demo_server.project.values("SELECT failure_id FROM failures WHERE lru = 'Pantograph'")
    seen = []
    for page in range(1, -(-len(ids) // 7) + 1):
        found = demo_server.get("/failures", lru="Pantograph", sort="-asset", rows=7, page=page)
        seen += re.findall(r'href="/failure\?id=(\w+)', found.text)
    assert sorted(seen) == sorted(ids)


@pytest.mark.parametrize(
    ("address", "status", "words"),
    [
        ("/nowhere", 404, "There is no such page"),
        ("/target?name=x'y", 404, """no target "x'y\""""),
        ("/target?name=door-mdbf&period=2025-03-02", 404, "no such period"),
        ("/failure?id=none", 404, "no such failure"),
        ("/table?name=internal.listed", 404, "no table"),
        ("/report?name=../railram.toml", 404, "has no"),
        ("/failures?from=yesterday", 400, "is no day"),
        ("/failures?sort=1;DROP", 400, "no column"),
        ("/failures?page=-1", 400, "whole number"),
        ("/failures?q='%25\"", 200, "Nothing matches"),
        ("/rule", 400, "Choose from 1 to"),
        ("/rule?failure=7", 400, "has no failure"),
    ],
)
def test_a_wrong_address_says_what_is_wrong(demo_server, address, status, words):
    page = demo_server.get(address)
    assert page.status_code == status and words in words_of(page)


def test_users_text_stays_text_on_a_page_and_in_a_download(server):
    page = server.get("/failure", id="007")
    assert "<script>doc" not in page.text and "<script>document.title='x'</script>" in words_of(
        page
    )
    rows = csv.DictReader(server.get("/failures", download="csv").text[1:].splitlines())
    assert {row["failure_id"]: row["description"] for row in rows}["F5"] == "'=1+1"


def test_a_failure_shows_its_versions_jobs_and_rulings_and_a_quarantined_one_its_fault(line):
    log = "failure_id,occurred_at,asset,delay_min\nF1,2025-02-01 08:00,T1,25\nF9,2025-03-01,T1,x"
    line.deliver("failures", log, "b.csv")
    line.deliver("work_orders", "work_order_id,failure_id,started_at\nW5,F1,2025-02-01 09:00")
    line.deliver("decisions", "failure_id,decided_on,decision,reason\nF1,2025-03-01,excused,Snow")
    with Server(line.run().root) as server:
        words = server.text("/failure", id="F1")
        for said in (
            "File and line inbox/failures/b.csv, line 2",
            "12.1 Service reliability Out excused",
            "W5 corrective 1 Feb 2025 09:00",
            "1 Mar 2025 Excused – – Snow",
            "superseded 1 Feb 2025 08:00 T1 Door",
        ):
            assert said in words
        assert "This row is in quarantine" in server.text("/failure", id="F9")


def test_figures_that_are_behind_the_project_say_so_and_new_ones_are_shown(line, server):
    version = server.get("/status").json()["version"]
    line.tables[0][1]["at_least"] = "900000 km"
    line.save()
    line.deliver("failures", "failure_id,occurred_at,delay_min\nF7,2025-12-20,9", "b.csv")
    words = server.text("/target", name="service")
    assert "The settings have changed" in words and "leave out 1 file" in words
    assert "150,000 km" in words and "900,000" not in words

    line.run()
    assert server.get("/status").json()["version"] != version
    words = server.text("/")
    assert "Undecided ≥ 900,000 km" in words and "leave out" not in words and "changed" not in words

    version = server.get("/status").json()["version"]
    done("forget", line.root, "inbox/failures/b.csv")
    assert server.get("/status").json()["version"] != version
    assert "A file has been taken back" in server.text("/")
    assert "verdicts may differ" in server.text("/pack/sign", until="2025-12-31")


def test_a_cause_that_is_a_description_lists_just_its_own_failures(fleet):
    said = ["DOOR", "door", "Door stuck open", "Outdoor lamp"] * 3
    rows = (f"F{n},2025-{n + 1:02}-01,{text}" for n, text in enumerate(said))
    fleet.deliver("failures", "\n".join(["failure_id,occurred_at,description", *rows]))
    with Server(fleet.run().root) as server:
        own = [to for to in links_in(server.get("/causes")) if to.startswith("/failures?")]
        assert [total_in(server.get(to)) for to in own] == [6, 3, 3]


def test_a_project_with_no_results_or_damaged_ones_says_what_to_do(fleet):
    with Server(fleet.save()) as server:
        assert "No run has published any results yet" in server.text("/failures")
        (fleet.root / "railram.duckdb").write_text("not a database")
        assert "railram.duckdb can't be read" in server.text("/")
        (fleet.root / "railram.duckdb").unlink()
        fleet.run()
        assert {page.status_code for page in crawled(server).values()} == {200}
        assert "No log of failures has been loaded" in server.text("/failures")
        (fleet.root / "railram.toml").write_text("[project")
        assert "not valid TOML" in server.text("/settings")
        assert server.get("/tables").status_code == 200
