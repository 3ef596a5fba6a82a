"""A preview of rulings is what the next run publishes, and leaves the project alone."""

import copy
import datetime as dt
import random
import shutil
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from board.disputes import as_file, disputed, some_rulings
from project import Published, close, day, even_log, lines, lower_bound

import railram
from railram.board.preview import Rehearsal, Ruling
from railram.core.folder import Folder
from railram.storage.lock import locked
from railram.warehouse import answers, build

TABLES = ("scorecard", "target_periods", "target_assets", "target_asset_periods")
MET_ON = day("2026-02-10")


def results_of(published):
    return {table: [*map(vars, published.rows(f"FROM {table}"))] for table in TABLES}


def standings_of(published):
    sql = "SELECT failure_id, source, target, line, standing FROM target_failures"
    return {row[:4]: row[4] for row in published.tuples(sql)}


def check_against_a_run(preview, rulings, before, after):
    """`after` is the project `before`, with the rulings delivered and run."""
    assert preview.before == results_of(before)
    assert preview.after == results_of(after)
    was, now = standings_of(before), standings_of(after)
    ruled = {(r.failure_id, r.failure_source) for r in rulings}
    moved = [
        (*key[:3], was[key], standing)
        for key, standing in now.items()
        if standing != was[key] and {key[:2], (key[0], "")} & ruled
    ]
    assert Counter(tuple(move.values()) for move in preview.moves) == Counter(moved)


def recorded(project, rulings, root):
    """A copy of a project, in which the rulings have been delivered and run."""
    later = copy.deepcopy(project)
    later.root = shutil.copytree(project.root, root)
    later.deliver("decisions", as_file(rulings, "r1"), file="z.csv")
    return later.run()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_preview_is_what_the_next_run_publishes(tmp_path, seed, monkeypatch):
    if seed == 2:
        # As in a large project: rows stay in their files, and long answers are not remembered.
        monkeypatch.setattr(build, "LARGE", 0)
        monkeypatch.setattr(answers, "MOST_ROWS", 5)
    rng = random.Random(seed)
    project = disputed(tmp_path / "line", rng, ruled=seed != 3).run()
    with closing(Rehearsal(project.root, None)) as rehearsal:
        changed = 0
        for number, only in enumerate([(), ("decision",), ("delay",)]):
            rulings = some_rulings(rng, only=only)
            preview = rehearsal.preview(rulings)
            later = recorded(project, rulings, tmp_path / str(number))

            check_against_a_run(preview, rulings, project, later)
            changed += preview.after != preview.before
    assert changed >= 2


@pytest.mark.slow
def test_on_the_demo_too(demo, tmp_path):
    pending = demo.values(
        "SELECT failure_id FROM target_failures "
        "WHERE target = 'pantograph-mdbf' AND standing = 'in_doubt' ORDER BY ALL"
    )
    [door] = demo.values(
        "SELECT min(failure_id) FROM failures WHERE subsystem = 'Doors' AND delay_min >= 5 "
        "AND decision = 'chargeable' AND occurred_at >= '2023-03-01'"
    )
    rulings = [Ruling(one, "fracas", MET_ON, "excused") for one in pending]
    rulings.append(Ruling(door, "fracas", MET_ON, "excused", delay_min=2))
    with closing(Rehearsal(demo.root, None)) as rehearsal:
        preview = rehearsal.preview(rulings)
    root = shutil.copytree(demo.root, tmp_path / "demo")
    (root / "inbox/decisions/z.csv").write_bytes(as_file(rulings, "r1"))
    railram.run(root, tracked=False)

    check_against_a_run(preview, rulings, demo, Published(root))
    was, now = (
        {row["target"]: row for row in one["scorecard"]} for one in (preview.before, preview.after)
    )
    assert (was["pantograph-mdbf"]["verdict"], now["pantograph-mdbf"]["verdict"]) == (
        "undecided",
        "met",
    )
    # Each door failure over the month's allowance costs 2,000.
    assert was["door-mdbf"]["damages"] - now["door-mdbf"]["damages"] == 2000


def test_excusing_one_of_four_failures_gives_the_bound_for_three(line):
    with closing(Rehearsal(line.root, None)) as rehearsal:
        preview = rehearsal.preview([Ruling("F1", "failures", MET_ON, "excused")])
        nothing = rehearsal.preview([])

    assert preview.before["scorecard"][0]["lower"] == lower_bound(4, 730_000)
    assert preview.after["scorecard"][0]["lower"] == lower_bound(3, 730_000)
    assert preview.moves == [
        {"failure_id": "F1", "source": "failures", "target": "t"}
        | {"standing_before": "counted", "standing_after": "out"}
    ]
    assert preview.ineffective == []
    assert (nothing.after, nothing.moves) == (preview.before, [])


def test_until_ends_the_window(line):
    with closing(Rehearsal(line.root, day("2025-06-30"))) as rehearsal:
        preview = rehearsal.preview(
            [Ruling(f"F{n}", "failures", MET_ON, "excused") for n in (0, 3)]
        )

    assert preview.after["scorecard"][0]["lower"] == lower_bound(1, 2000 * 181)
    assert [move["failure_id"] for move in preview.moves] == ["F0"]


def test_a_ruling_that_would_not_stand_says_why(fleet):
    fleet.deliver("failures", even_log(6))
    fleet.deliver("failures", even_log(1), source="depot")
    earlier = ("F1,2026-03-01,chargeable", "F2,,chargeable")
    fleet.deliver("decisions", lines("failure_id,decided_on,decision", *earlier))
    fleet.target("mdbf", at_least="50000 km")
    expected = [
        (Ruling("F0", "", MET_ON, "excused"), "More than one failure has this id"),
        (Ruling("F1", "failures", MET_ON, "excused"), "A later ruling, of 2026-03-01, stands"),
        (Ruling("F2", "failures", MET_ON, "excused"), "keeps the failure pending"),
        (Ruling("F3", "failures", day("2025-01-01"), "excused"), "before the failure"),
        (
            Ruling("F4", "failures", dt.date.today() + dt.timedelta(9), "excused"),
            "after the file was delivered",
        ),
        (Ruling("F5", "depot", MET_ON, "excused"), "No failure in the log has this id"),
    ]
    sound = Ruling("F5", "failures", MET_ON, "excused")
    with closing(Rehearsal(fleet.run().root, None)) as rehearsal:
        preview = rehearsal.preview([sound, *(ruling for ruling, _ in expected)])

    for (ruling, why), told in zip(expected, preview.ineffective, strict=True):
        assert (told["failure_id"], told["source"]) == (ruling.failure_id, ruling.failure_source)
        assert why in told["why"]
    assert [m["failure_id"] for m in preview.moves if m["standing_after"] == "out"] == ["F5"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"decision": "forgiven"}, 'decision of the ruling on F1 can\'t be "forgiven"'),
        ({"delay_min": -3}, "delay_min of the ruling on F1 can't be"),
        ({"failure_id": " "}, "failure_id of the ruling on a failure is blank"),
        ({"fields": {"colour": "red"}}, 'No field "colour"'),
    ],
)
def test_a_value_that_its_column_cannot_hold_is_refused(line, given, message):
    sound = {"failure_id": "F1", "failure_source": "", "decided_on": MET_ON, "decision": "excused"}
    with closing(Rehearsal(line.root, None)) as rehearsal:
        with pytest.raises(railram.RailramError, match=message):
            rehearsal.preview([Ruling(**sound | given)])

        assert rehearsal.preview([Ruling(**sound)]).after["scorecard"][0]["failures"] == 3


def test_a_file_that_a_run_would_refuse_is_refused_and_leaves_no_trace(line):
    early = [Ruling("F3", "", day("2025-01-01") + dt.timedelta(n), "excused") for n in range(10)]
    with closing(Rehearsal(line.root, None)) as rehearsal:
        with pytest.raises(railram.RailramError, match="10 of its 10 rows would be quarantined"):
            rehearsal.preview(early)

        assert rehearsal.preview([]).after == results_of(line)


@pytest.mark.parametrize("cached", [True, False])
def test_it_takes_no_lock_writes_nothing_and_outlives_the_project(
    line, tmp_path, monkeypatch, cached
):
    def files():
        return {path: path.stat().st_mtime_ns for path in line.root.rglob("*")}

    monkeypatch.setattr(build, "LARGE", 0)
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    if not cached:
        shutil.rmtree(Folder(line.root).cache)
    with locked(Folder(line.root)):
        before = files()
        rehearsal = Rehearsal(line.root, None)
        assert files() == before
    shutil.rmtree(line.root)
    with ThreadPoolExecutor(1) as other:
        preview = other.submit(rehearsal.preview, [Ruling("F1", "", MET_ON, "excused")]).result()
    rehearsal.close()

    assert preview.after["scorecard"][0]["lower"] == lower_bound(3, 730_000)
    assert [*temporary.iterdir()] == []


def test_a_project_that_has_not_run_is_told_to(project):
    with pytest.raises(railram.RailramError, match="First: railram run"):
        Rehearsal(project.save(), None)


def test_the_same_words_on_the_same_day_count_again_only_in_a_new_recording(line):
    def standing_after(decision, recording, file):
        rulings = as_file([Ruling("F1", "", MET_ON, decision)], recording)
        line.deliver("decisions", rulings + b"\n" * len(file), file=f"{file}.csv")
        return line.run().standings()["F1"]

    assert standing_after("excused", "r1", "a") == "out"
    assert standing_after("chargeable", "r2", "bb") == "counted"
    assert standing_after("excused", "r1", "ccc") == "counted"
    assert standing_after("excused", "r3", "dddd") == "out"


def test_a_ruling_reaches_a_target_through_a_failure_outside_its_window(fleet):
    """Fleet B has no doors listed. Its running is in doubt only while one is charged to it."""
    fleet.deliver("assets", "asset,fleet\nT1,A\nT2,B")
    fleet.deliver("parts", "lru,subsystem,fleet\nDoor,Doors,A\nBrake,Brakes,B")
    fleet.deliver("failures", "failure_id,occurred_at,asset,subsystem\nF1,2025-02-01,T2,Doors")
    fleet.target("mdbf", subsystem="Doors", at_least="1000 km", start=day("2025-12-22"))
    with closing(Rehearsal(fleet.run().root, None)) as rehearsal:
        preview = rehearsal.preview([Ruling("F1", "", MET_ON, "excused")])

    [was], [now] = preview.before["scorecard"], preview.after["scorecard"]
    assert (was["exposure"], now["exposure"]) == (close(10 * 2000), close(10 * 1200))
    assert preview.moves == []
