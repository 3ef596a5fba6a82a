"""run, query, forget and demo, as a user calls them."""

import csv
import io
import json

import filelock
import pytest
from project import Project, command, even_log, process


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("ran"))
    project.deliver("usage", "asset,period_start,distance_km\nT1,2025,365000", period="year")
    project.deliver("failures", even_log(12, description="=1+1"))
    project.target("mdbf", "easy", at_least="1 km")
    project.target("mdbf", "hard", at_least="1000000 km")
    project.done = command("run", project.save(), "--untracked", "--json", "--until", "2025-06-30")
    return project


def test_json_is_one_object_with_the_scorecards_rows(ran):
    scorecard = json.loads(ran.done.stdout)["scorecard"]
    assert (ran.done.exit_code, ran.done.stderr) == (0, "")
    assert scorecard == json.loads(command("query", ran.root, "FROM scorecard", "--json").stdout)
    assert [(row["verdict"], row["failures"], row["window_end"]) for row in scorecard] == [
        ("met", 6, "2025-06-30"),
        ("not_met", 6, "2025-06-30"),
    ]


def test_query_prints_a_table_or_csv_that_a_spreadsheet_will_not_run(ran):
    sql = "SELECT failure_id, description, -1 AS n FROM failures WHERE line = 2"
    assert command("query", ran.root, sql).stdout.split()[3:] == ["F0", "=1+1", "-1"]
    rows = list(csv.reader(io.StringIO(command("query", ran.root, sql, "--csv").stdout)))
    assert rows == [["failure_id", "description", "n"], ["F0", "'=1+1", "-1"]]


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM failures",
        "COPY failures TO '{root}/copy.csv'",
        "FROM read_text('{root}/railram.toml')",
        "SET enable_external_access = true",
        "SELECT nothing FROM nowhere",
    ],
)
def test_query_can_only_read_the_database(ran, sql):
    done = command("query", ran.root, sql.format(root=ran.root.as_posix()))
    assert (done.exit_code, done.stdout) == (1, "")
    assert "SHOW TABLES" in done.stderr
    assert (ran.count("failures"), list(ran.root.glob("*.csv"))) == (12, [])


@pytest.mark.parametrize(
    ("words", "code", "advice"),
    [
        (["run"], 2, "DIR"),
        (["run", "{root}", "--until", "30/06/2025"], 2, "--until"),
        (["run", "{root}/nowhere", "--untracked"], 1, "railram init"),
        (["query", "{root}/nowhere", "SELECT 1"], 1, "railram run"),
        (["query", "{root}", "SELECT 1", "--csv", "--json"], 2, "only one"),
        (["query", "{root}", " "], 2, "empty"),
        (["forget", "{root}", "inbox/failures/b.csv"], 1, '"inbox/failures/a.csv"?'),
        (["forget", "{root}", "inbox/failures/a.csv", "--undo"], 1, "not forgotten"),
        (["demo", "{root}", "--untracked"], 1, "new or empty"),
    ],
)
def test_a_refusal_exits_with_1_and_a_wrong_call_with_2(ran, words, code, advice):
    done = command(*(word.format(root=ran.root) for word in words))
    assert (done.exit_code, done.stdout) == (code, "")
    assert advice in done.stderr


def test_a_second_command_waits_its_turn(ran):
    with filelock.FileLock(ran.root / ".railram/lock"):
        done = command("run", ran.root, "--untracked")
    assert done.exit_code == 1
    assert "Another railram command" in done.stderr


def test_a_bad_file_gets_a_message_and_no_traceback(project):
    project.deliver("failures", "name,age\nAda,3")
    done = process("run", project.save(), "--untracked")
    assert (done.returncode, done.stdout) == (1, "")
    assert "inbox/failures/a.csv" in done.stderr
    assert "Traceback" not in done.stderr
    assert sorted(path.name for path in project.root.iterdir()) == [
        ".railram",
        "inbox",
        "railram.toml",
    ]


@pytest.mark.slow
def test_a_forgotten_delivery_is_on_the_record_and_can_be_restored(project):
    heading = "failure_id,occurred_at,delay_min\n"
    project.deliver("failures", heading + "F,2025-01-01,1")
    project.run()
    project.deliver("failures", heading + "F,2025-01-01,2\nG,2025-01-01,3")
    project.run()
    delays = "SELECT delay_min FROM failures ORDER BY 1"

    done = command("forget", project.root, "inbox/failures/a.csv", "--reason", "a test")
    assert (done.exit_code, project.run().values(delays)) == (0, [1])
    assert project.tuples("SELECT delivery, reason FROM forgotten") == [(2, "a test")]

    command("forget", project.root, "2", "--undo")
    assert (project.run().values(delays), project.count("forgotten")) == ([2, 3], 0)


def test_an_analysts_unfinished_log_is_not_replayed_into_the_next_database(project):
    project.deliver("failures", even_log(2))
    log = project.root / "railram.duckdb.wal"
    log.write_bytes(b"left by another program")
    project.run()
    assert not log.exists()


def test_the_demo_prints_each_verdict_and_where_its_report_is(tmp_path, demo):
    done = command("demo", tmp_path / "new", "--untracked")
    printed = " ".join(done.stdout.split())
    for target, verdict in demo.truth.verdicts.items():
        target = f"{demo.score(target).title} ({target})"
        assert f"{verdict.replace('_', ' ').upper()} {target} " in printed
    assert str(tmp_path / "new" / "reports" / "latest.html") in done.stdout
    assert (tmp_path / "new/reports/latest.html").is_file()


@pytest.mark.quick
@pytest.mark.parametrize(
    "records, export, likely",
    [
        ("failures", "Vehicle,Month,Km\nT1,2025-01,900", "usage, not failures"),
        (
            "usage",
            "asset,period_start,Odometer\n"
            + "".join(f"T1,2025-01-{day:02},{90_000 + day}\n" for day in range(1, 13)),
            "readings, not usage",
        ),
    ],
)
def test_a_file_of_the_wrong_kind_is_refused_with_the_likely_one(project, records, export, likely):
    keys = {"period": "day", "columns": {"distance_km": "Odometer"}} if records == "usage" else {}
    project.deliver(records, export, **keys)
    assert f"looks like {likely}" in project.refusal()


@pytest.mark.quick
def test_an_odometer_under_the_heading_of_a_distance_is_refused_as_readings(project):
    rows = "".join(f"T1,2025-01-{day:02},{90_000 + 400 * day}\n" for day in range(1, 13))
    project.deliver("usage", "asset,period_start,distance_km\n" + rows, period="day")
    assert "looks like readings, not usage" in project.refusal()


@pytest.mark.quick
def test_a_file_of_the_right_kind_is_not_said_to_be_another(project):
    project.deliver("failures", "Date,Vehicle\n2025-03-13,T1")
    assert "looks like" not in project.refusal()


def test_an_availability_from_assumed_outages_is_not_called_measured(project):
    project.deliver("failures", even_log(3))
    project.target("availability", at_least="99 %")
    project.target("mtbf", "other", at_least="1 h")
    project.save()
    output = command("run", project.root, "--untracked").output
    assert "99 % with doubt" in " ".join(output.split())
    assert "1 h measured" in " ".join(output.split())
