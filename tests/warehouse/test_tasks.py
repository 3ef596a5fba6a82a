"""Tasks and sub-orders count with their job."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from project import Project, close
from scenarios.test_night_equals_rebuild import rebuilt, tables_of

from railram.warehouse import build

HEADINGS = "work_order_id,parent_id,asset,work_type,active_h,started_at,finished_at"


def job(name, parent="", hours="", asset="", work="", start=None, end=None):
    ends = ("" if hour is None else f"2025-03-13 {hour:02}:00" for hour in (start, end))
    return ",".join(map(str, (name, parent, asset, work, hours, *ends)))


def deliver(project, *rows, file="a.csv", **keys):
    text = "\n".join([HEADINGS, *rows])
    project.deliver("work_orders", text, file, columns={"parent_id": "parent_id"}, **keys)


def repairs(published):
    whole = published.row("mttr", level="all")
    return whole.repairs, whole.mttr_h


DATED = {"asset": "T1", "start": 8, "end": 12}


@pytest.mark.parametrize(
    "rows, expected",
    [
        ([job("A", **DATED), job("1", "A", start=8, end=9), job("2", "A")], (1, 4)),
        ([job("A", **DATED), *(job(n, "A", start=8, end=11) for n in "123")], (1, 4)),
        (
            [job("A", **DATED), job("1", "A", start=8, end=11), job("2", "A", start=12, end=15)],
            (1, 7),
        ),
        ([job("A"), job("1", "A", start=8, end=9), job("2", "A", start=13, end=15)], (1, 3)),
        ([job("A", hours=1, **DATED), job("B", "A"), job("1", "B", 3), job("2", "A", 2)], (1, 6)),
        ([job("1", "A", 2, **DATED), job("2", "A", 3, **DATED), job("3", "B", 1, **DATED)], (2, 3)),
        ([job("A", **DATED), job("1", "A", 2, asset="T2", start=8)], (2, 3)),
        (
            [
                job("A", work="preventive", **DATED),
                job("1", "A", 9, start=8),
                job("2", "A", 9, asset="T2", start=8),
                job("3", "A", 2, work="corrective", start=8),
            ],
            (1, 2),
        ),
        ([job("A", "B", 1, **DATED), job("B", "A", 3, **DATED), job("C", "C", 2, **DATED)], (3, 2)),
        ([job("A", **DATED), job("B", start=8), job("1", "B", start=8, end=9)], (1, 4)),
        ([job("A", **DATED), job("B"), job("1", "B", start=8, end=9), job("2", "B")], (1, 4)),
        ([job("A", start=8, end=12), job("1", "A", asset="T1", start=8, end=9)], (1, 4)),
        ([job("A", "NULL", **DATED), job("B", "NULL", **DATED)], (2, 4)),
        ([job("A", **DATED), job("B", start=8, end=9), job("1", "B", start=8)], (1, 4)),
    ],
    ids=[
        "within the job",
        "side by side",
        "longer than the job",
        "only the tasks are timed",
        "tasks of a sub-order",
        "operations with no order",
        "another asset",
        "a repair found in an exam",
        "each other's parents",
        "the job is still open",
        "a task's time is not known",
        "a job raised on no asset",
        "no parent, spelt out",
        "a task is still running",
    ],
)
def test_a_job_and_its_tasks_are_one_repair(project, rows, expected):
    deliver(project, *rows)
    assert repairs(project.run()) == expected


def test_the_tasks_of_a_job_that_is_filtered_go_with_it(project):
    rows = [job("A", work="preventive", **DATED), job("1", "A", 1, start=8), job("B", **DATED)]
    deliver(project, *rows, keep="work_type = 'corrective'")
    assert repairs(project.run()) == (1, 4)


def test_a_quarantined_task_takes_the_time_from_its_job(project):
    deliver(project, job("A", **DATED), job("1", "A", "9O"), job("B", hours=1, **DATED))
    published = project.run()
    assert repairs(published) == (1, 1) and published.row("mttr", level="all").untimed == 1


def test_a_task_that_comes_later_changes_its_failures_repair(project, tmp_path, monkeypatch):
    monkeypatch.setattr(build, "LARGE", 0)
    log = "".join(f"\nF{n},2025-03-13 07:00,T1" for n in range(20))
    project.deliver("failures", "failure_id,occurred_at,asset" + log)
    headings, columns = "work_order_id,failure_id,parent_id,active_h", {"parent_id": "parent_id"}
    jobs = "".join(f"\nW{n},F{n},,1" for n in range(20))
    project.deliver("work_orders", headings + jobs, columns=columns)
    project.run()
    project.deliver("work_orders", headings + "\nX,,W3,20", "b.csv")

    published = project.run()

    assert repairs(published) == (20, 2)
    assert tables_of(published) == tables_of(rebuilt(project, tmp_path / "again"))


@pytest.mark.slow
@settings(max_examples=5, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.lists(st.lists(st.integers(1, 9), min_size=1, max_size=4), min_size=1), st.randoms())
def test_splitting_jobs_into_tasks_leaves_the_mttr_as_it_is(tmp_path_factory, jobs, random):
    rows = [job(f"J{n}", asset="T1", start=8, hours=sum(hours)) for n, hours in enumerate(jobs)]
    rows += [
        job(f"J{n}-{k}", f"J{n}", h) for n, hours in enumerate(jobs) for k, h in enumerate(hours)
    ]
    random.shuffle(rows)
    deliver(project := Project(tmp_path_factory.mktemp("tasks") / "line"), *rows)
    assert repairs(project.run()) == (len(jobs), close(sum(map(sum, jobs)) / len(jobs)))


def test_a_step_goes_with_its_job_whatever_it_names_and_an_open_job_has_no_time(project):
    project.deliver(
        "work_orders",
        """
        work_order_id,parent_id,task,closed,status,asset,work_type,active_h,reported_at
        A,,no,yes,,T1,corrective,4,2025-03-13
        A1,A,yes,yes,,T1 door,other,1,2025-03-13
        B,,no,no,,T1,corrective,,2025-03-13
        B1,B,yes,yes,,T1,corrective,1,2025-03-13
        C,,no,,CAN,T1,corrective,,2025-03-13
        C1,C,yes,yes,,T1,corrective,1,2025-03-13
        """,
        columns={name: name for name in ("parent_id", "task", "closed")},
        keep="status <> 'CAN'",
    )
    published = project.run()
    assert repairs(published) == (1, 4) and published.row("mttr", level="all").untimed == 1
