"""Repeats, corrections, clashes, releases and dismissals. Each case is a source of one project."""

import pytest
from project import Project, even_log

IDS = "failure_id,occurred_at,delay_min,updated_at"
PLAIN = "occurred_at,asset,delay_min"
ON_LINE_3 = {"dismiss": [3]}

# A case: its heading; its files, night by night, as "name: row | row"; the delays that stand; how
# many rows are held; the fates in the history; the last file's accepted, repeated, filtered and
# quarantined rows; and the source's settings.
CASES = {
    "the same values spelt otherwise are a repeat": (
        IDS,
        ["a: F,2025-03-01,5,", "b: F,2025-03-01 00:00,5.0,"],
        ([5], 0, [], (0, 1, 0, 0)),
    ),
    "a row twice in one file is a repeat": (
        IDS,
        ["a: F,2025-03-01,5, | F,2025-03-01,5,"],
        ([5], 0, [], (1, 1, 0, 0)),
    ),
    "a later delivery corrects an earlier one whatever its name": (
        IDS,
        ["z: F,2025-03-01,5,", "a: F,2025-03-01,6,"],
        ([6], 0, ["superseded"], (1, 0, 0, 0)),
    ),
    "a correction can be taken back": (
        IDS,
        ["a: F,2025-03-01,5,", "b: F,2025-03-01,6,", "c: F,2025-03-01,5.0,"],
        ([5], 0, ["superseded"] * 2, (1, 0, 0, 0)),
    ),
    "an older version that comes late does not stand": (
        IDS,
        ["a: F,2025-03-01,5,2025-05-01", "b: F,2025-03-01,6,2025-04-01"],
        ([5], 0, ["superseded"], (1, 0, 0, 0)),
    ),
    "updated_at orders two versions in one file": (
        IDS,
        ["a: F,2025-03-01,5,2025-05-01 | F,2025-03-01,6,2025-04-01"],
        ([5], 0, ["superseded"], (2, 0, 0, 0)),
    ),
    "an equal updated_at orders nothing": (
        IDS,
        ["a: F,2025-03-01,5,2025-05-01 | F,2025-03-01,6,2025-05-01"],
        ([5], 1, [], (1, 0, 0, 1)),
    ),
    "a bad newest version puts the record in doubt": (
        IDS,
        ["a: F,2025-03-01,5,", "b: F,2025-03-01,x,"],
        ([], 1, ["superseded"], (0, 0, 0, 1)),
    ),
    "a bad row sent again is a repeat": (
        IDS,
        ["a: F,2025-03-01,x,", "b: F,2025-03-01 00:00,x,"],
        ([], 1, [], (0, 1, 0, 0)),
    ),
    "a good version releases a bad one": (
        IDS,
        ["a: F,never,5,", "b: F,2025-03-01,5,"],
        ([5], 0, ["superseded"], (1, 0, 0, 0)),
    ),
    "a filtered newest version retires the record": (
        IDS,
        ["a: F,2025-03-01,5,", "b: F,2025-03-01,0,"],
        ([], 0, ["retired"], (0, 0, 1, 0)),
        {"keep": "delay_min > 0"},
    ),
    "keep comes before the checks and drops only what it makes false": (
        IDS,
        ["a: F,never,0, | G,2025-03-01,,"],
        ([None], 0, [], (1, 0, 1, 0)),
        {"keep": "delay_min > 0"},
    ),
    "a clash outlives a correction of the other record": (
        IDS,
        ["a: F,2025-03-01,5, | F,2025-06-01,7,", "b: F,2025-03-01,6,"],
        ([6], 1, ["superseded"], (1, 0, 0, 0)),
    ),
    "a clashing event sent again alone does not replace the other": (
        IDS,
        ["a: F,2025-03-01,5, | F,2025-06-01,7,", "b: F,2025-06-01,7,"],
        ([5], 1, [], (0, 1, 0, 0)),
    ),
    "of two values for one event the one that is sent again stands": (
        IDS,
        ["a: F,2025-03-01,5, | F,2025-03-01,7,", "b: F,2025-03-01,7,"],
        ([7], 0, ["superseded"], (1, 0, 0, 0)),
    ),
    "a correction of the clashing event does not replace the other": (
        IDS,
        ["a: F,2025-03-01,5, | F,2025-06-01,7,", "b: F,2025-06-01,8,"],
        ([5], 1, ["released"], (0, 0, 0, 1)),
    ),
    "a clash is released by an id of its own": (
        IDS,
        ["a: F,2025-03-01,5, | F,2025-06-01,7,", "b: G,2025-06-01,7,"],
        ([5, 7], 0, ["released"], (1, 0, 0, 0)),
    ),
    "a clash is released when its file comes again without it": (
        IDS,
        ["a: F,2025-03-01,5, | F,2025-06-01,7,", "a: F,2025-03-01,5,"],
        ([5], 0, ["released"], (0, 1, 0, 0)),
    ),
    "without ids the fullest file gives the count": (
        PLAIN,
        [
            "a: 2025-03-01,T1,5",
            "b: 2025-03-01,t1,5 | 2025-03-01,T1,5 | 2025-03-01,T1,5",
            "c: 2025-03-01,T1,5 | 2025-03-01,T1,5",
        ],
        ([5, 5, 5], 0, [], (0, 2, 0, 0)),
    ),
    "without ids a row is fixed on its own line": (
        PLAIN,
        ["a: 2025-03-01,T1,x", "a: 2025-03-01,T1,5"],
        ([5], 0, ["released"], (1, 0, 0, 0)),
    ),
    "without ids a row in another file fixes nothing": (
        PLAIN,
        ["a: 2025-03-01,T1,x", "b: 2025-03-01,T1,5"],
        ([5], 1, [], (1, 0, 0, 0)),
    ),
    "without ids another event on that line fixes nothing": (
        PLAIN,
        ["a: 2025-03-01,T1,x", "a: 2025-03-01,T2,5"],
        ([5], 1, [], (1, 0, 0, 0)),
    ),
    "a bad row that only moved down is not fixed": (
        PLAIN,
        ["a: never,T1,5", "a: 2025-03-01,T1,5 | never,T1,5"],
        ([5], 1, [], (1, 1, 0, 0)),
    ),
    "a deleted bad row is not fixed by the row under it": (
        PLAIN,
        ["a: never,T1,5 | 2025-03-01,T1,5", "a: 2025-03-01,T1,5"],
        ([5], 1, [], (0, 1, 0, 0)),
    ),
    "a dismissal follows its row into later files": (
        PLAIN,
        ["a: 2025-03-01,T1,5 | see above,,", "b: see above,, | 2025-04-01,T1,6"],
        ([5, 6], 0, ["dismissed"], (1, 0, 1, 0)),
        ON_LINE_3,
    ),
    "a dismissal leaves a good row alone": (
        PLAIN,
        ["a: 2025-03-01,T1,5 | 2025-04-01,T1,6"],
        ([5, 6], 0, [], (2, 0, 0, 0)),
        ON_LINE_3,
    ),
    "a dismissal does not hide the next bad row on its line": (
        PLAIN,
        ["a: 2025-03-01,T1,5 | see above,,", "a: 2025-03-01,T1,5 | 2025-04-01,T1,x"],
        ([5], 1, ["dismissed"], (0, 1, 0, 1)),
        ON_LINE_3,
    ),
    "a snapshot retires what it lacks, bad rows too": (
        IDS,
        ["a: F,2025-03-01,5, | G,2025-04-01,6, | H,never,7,", "b: F,2025-03-01,5,"],
        ([5], 0, ["retired"] * 2, (0, 1, 0, 0)),
        {"delivery": "snapshot"},
    ),
    "a snapshot stands even if its rows are older": (
        IDS,
        ["a: F,2025-03-01,5,2025-05-01", "b: F,2025-03-01,6,2025-04-01"],
        ([6], 0, ["superseded"], (1, 0, 0, 0)),
        {"delivery": "snapshot"},
    ),
    "an old snapshot written over the new one applies again": (
        PLAIN,
        ["a: 2025-03-01,T1,5", "a: 2025-03-01,T1,6", "a: 2025-03-01,T1,5"],
        ([5], 0, ["retired"] * 2, (1, 0, 0, 0)),
        {"delivery": "snapshot"},
    ),
    "the same bytes under another name are no delivery": (
        IDS,
        ["a: F,2025-03-01,5,", "b: F,2025-03-01,6, | G,2025-03-01,7,", "c: F,2025-03-01,5,"],
        ([6, 7], 0, ["superseded"], (2, 0, 0, 0)),
    ),
}
SOURCES = {case: f"s{number}" for number, case in enumerate(CASES)}


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("nights"))
    project.target("mtbf", at_least="1 h")
    for night in range(3):
        for case, (heading, files, _, *settings) in CASES.items():
            source, settings = SOURCES[case], dict(*settings)
            if "dismiss" in settings:
                place = {"file": f"inbox/{source}/a.csv", "reason": "spilt text"}
                settings["dismiss"] = [place | {"line": line} for line in settings["dismiss"]]
            for name, rows in (file.split(": ") for file in files[night : night + 1]):
                text = "\n".join([heading, *rows.split(" | ")])
                project.deliver("failures", text, f"{name}.csv", source, **settings)
        project.run()
    return project


@pytest.mark.parametrize("case", CASES)
def test_each_row_meets_its_fate(nights, case):
    own = f"WHERE source = '{SOURCES[case]}'"
    counts = "rows_accepted, rows_repeated, rows_filtered, rows_quarantined"
    assert (
        nights.values(f"SELECT delay_min FROM failures {own} ORDER BY 1"),
        nights.count(f"quarantine {own}"),
        nights.values(f"SELECT fate FROM failures_history {own} ORDER BY 1"),
        nights.tuples(f"SELECT {counts} FROM loads {own} ORDER BY delivery")[-1],
    ) == CASES[case][2]


def test_every_row_that_is_held_is_in_doubt(nights):
    accepted, held = nights.count("failures"), nights.count("quarantine")
    assert (nights.score().failures, nights.score().in_doubt) == (accepted, held)


def test_unmapped_cells_stay_with_each_version(project):
    project.deliver("failures", "failure_id,occurred_at,Depot\nF,2025-03-01,North")
    project.deliver("failures", "failure_id,occurred_at,Depot\nF,2025-03-02,South", "b.csv")
    project.run()
    depot = "SELECT extra ->> 'Depot', file, line FROM "
    assert project.tuples(depot + "failures") == [("South", "inbox/failures/b.csv", 2)]
    assert project.tuples(depot + "failures_history") == [("North", "inbox/failures/a.csv", 2)]


def test_correcting_a_period_releases_the_one_that_it_overlapped(project):
    heading = "asset,period_start,period_end,distance_km\n"
    project.deliver("usage", heading + "T1,2025-01-01,2025-02-28,100\nt1,2025-02-01,2025-02-28,20")
    assert project.run().values("SELECT line FROM quarantine") == [3]
    project.deliver("usage", heading + "T1,2025-01-01,2025-01-31,100", "b.csv")
    assert project.run().row("failure_rates", level="all").distance_km == pytest.approx(120)


def spoilt(rows, bad):
    lines = even_log(rows, delay_min=1).splitlines()
    return "\n".join(line + "x" * (0 < number <= bad) for number, line in enumerate(lines))


def moved(rows, so_many):
    lines = even_log(rows).splitlines()
    return "\n".join(
        line.replace(",2025-", ",2026-") if number <= so_many else line
        for number, line in enumerate(lines)
    )


GUARDS = {
    "quarantined": [(None, spoilt(10, 5)), (None, spoilt(9, 9)), (None, spoilt(10, 6))],
    "reused": [(10, moved(10, 5)), (9, moved(9, 9)), (10, moved(10, 6))],
    "max_retired": [
        (10, "\n".join(even_log(10).splitlines()[:10])),
        (9, even_log(0)),
        (10, "\n".join(even_log(10).splitlines()[:9])),
    ],
}


@pytest.mark.parametrize("word", GUARDS)
def test_a_file_is_refused_just_past_a_guard_and_is_not_remembered(project, word):
    delivery = "snapshot" if word == "max_retired" else "append"
    for number, (earlier, text) in enumerate(GUARDS[word]):
        if number == 2:
            before = project.run().root.joinpath("railram.duckdb").read_bytes()
        if earlier:
            project.deliver("failures", even_log(earlier), "a.csv", f"s{number}")
        path = project.deliver("failures", text, "b.csv", f"s{number}", delivery=delivery)

    message = project.refusal()

    assert message.startswith("inbox/s2/b.csv")
    assert word in message
    assert (project.root / "railram.duckdb").read_bytes() == before
    path.unlink()
    assert project.run().count("loads WHERE file = 'inbox/s2/b.csv'") == 0


def test_max_retired_lets_a_shorter_snapshot_in(project):
    project.deliver("failures", even_log(10), delivery="snapshot", max_retired="50 %")
    project.deliver("failures", "\n".join(even_log(10).splitlines()[:6]), "b.csv")
    assert project.run().count("failures") == 5
