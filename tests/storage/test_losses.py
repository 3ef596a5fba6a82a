"""The store notices its own loss, and each refusal's way to recover works."""

import shutil

import pytest
from project import command, even_log

MARCH = "failure_id,occurred_at,asset\nM1,2025-03-01 08:00,T1"


@pytest.mark.slow
@pytest.mark.parametrize("also_old", [(), ("runs",), ("runs", "archive")])
def test_a_ledger_from_an_older_backup_is_refused(line, tmp_path, also_old):
    state = line.root / ".railram"
    old = shutil.copytree(state, tmp_path / "old")
    path = line.deliver("failures", MARCH, "b.csv")
    line.run()
    path.unlink()
    new = shutil.copytree(state, tmp_path / "new")
    shutil.copy(old / "ledger.json", state)
    for name in also_old:
        shutil.rmtree(state / name)
        shutil.copytree(old / name, state / name)
    refusal = line.refusal()
    assert "is older than" in refusal and "Restore the" in refusal
    assert command("status", line.root).exit_code == 1
    shutil.copytree(new, state, dirs_exist_ok=True)
    assert line.run().count("failures") == 5


def test_without_its_store_a_project_runs_only_if_the_inbox_has_everything(line):
    path = line.root / "inbox" / "failures" / "a.csv"
    content = path.read_bytes()
    path.unlink()
    shutil.rmtree(line.root / ".railram")
    assert "1 delivery that the inbox lacks (inbox/failures/a.csv)" in line.refusal()
    assert line.count("failures") == 4
    path.write_bytes(content)
    assert line.run().count("failures") == 4


@pytest.mark.parametrize("lost_of_its_row", [1, 9], ids=["in its last cell", "in another"])
def test_a_snapshot_that_is_cut_within_a_row_is_refused(fleet, lost_of_its_row):
    whole = even_log(40, delay_min=15).encode()
    fleet.deliver("failures", whole, delivery="snapshot")
    fleet.run()
    fleet.deliver("failures", whole[: whole.index(b"\nF38") - lost_of_its_row])
    refusal = fleet.refusal()
    assert "a.csv" in refusal and "line 39" in refusal
    fleet.deliver("failures", whole.rstrip())
    assert fleet.run().count("failures") == 40


def test_a_file_that_is_put_back_over_a_later_one_applies_again(fleet):
    first, later = (even_log(1, delay_min=minutes) for minutes in (15, 1))
    for content, delay in ((first, 15), (later, 1), (first, 15), (first, 15)):
        fleet.deliver("failures", content)
        assert fleet.run().row("failures").delay_min == delay
    assert fleet.count("loads") == 4


def test_a_snapshot_that_is_cut_within_its_very_last_cell_is_refused(fleet):
    whole = even_log(40, delay_min=15).encode()
    fleet.deliver("failures", whole, delivery="snapshot")
    fleet.run()
    fleet.deliver("failures", whole[:-2])
    assert "line 41" in fleet.refusal()


def test_nothing_is_signed_from_a_store_that_is_older_than_the_database(fleet, tmp_path):
    fleet.deliver("failures", even_log(12))
    fleet.target("mdbf", at_least="1 km")
    store = fleet.run().root / ".railram"
    shutil.copytree(store, tmp_path / "backup")
    later = fleet.deliver("failures", MARCH, "b.csv")
    fleet.run()
    later.unlink()
    shutil.rmtree(store)
    shutil.copytree(tmp_path / "backup", store)
    sign = ("board", "sign", fleet.root, "--until", "2025-12-31", "--by", "Chair")
    for done in (command("status", fleet.root), command(*sign)):
        assert done.exit_code == 1 and "inbox/failures/b.csv" in done.output


def test_corrections_keep_their_order_when_the_store_is_lost(fleet):
    for file, minutes in (("march.csv", 1), ("april.csv", 15)):
        fleet.deliver("failures", even_log(1, delay_min=minutes), file)
        fleet.run()
    shutil.rmtree(fleet.root / ".railram")
    assert fleet.run().row("failures").delay_min == 15
