"""Two models at a time give what one after the other would."""

import contextlib
import shutil
import signal
import threading
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st
from project import Published
from scenarios.test_night_equals_rebuild import tables_of

import railram
from railram.board.results import graph
from railram.core import processes
from railram.core.errors import RefusedFiles
from railram.core.sql import connect
from railram.warehouse.lanes import Lanes
from railram.warehouse.queries import of_arrays, rows, scratch, value

PATIENCE_S = 60


@pytest.fixture(scope="module")
def lanes():
    with connect() as db:
        db.execute("ATTACH ':memory:' AS in_memory; SET search_path = 'memory.main,in_memory.main'")
        yield Lanes(db)


def side_by_side(lanes, job):
    """Return what a job gives in each lane, when both start it at once."""
    met, found = threading.Barrier(2, timeout=PATIENCE_S), {}

    def together(name):
        met.wait()
        found[name] = job(name)

    lanes.do(together, {"one": (), "two": ()})
    return found["one"], found["two"]


@st.composite
def plans(draw):
    names = [f"n{number}" for number in range(draw(st.integers(1, 12)))]
    after = {n: [m for m in names[:place] if draw(st.booleans())] for place, n in enumerate(names)}
    return after, draw(st.sets(st.sampled_from(names), max_size=3))


@given(plan=plans())
def test_each_job_follows_what_it_needs_and_the_fault_is_the_first_in_order(lanes, plan):
    (after, faulty), done, early = plan, [], []

    def job(name):
        early.extend({*after[name]} - {*done})
        time.sleep(0.001 * (int(name[1:]) % 2))
        if name in faulty:
            raise KeyError(name)
        done.append(name)

    first = next((name for name in after if name in faulty), None)
    if first:
        with pytest.raises(KeyError, match=f"'{first}'"):
            lanes.do(job, after)
    else:
        lanes.do(job, after)

    assert early == [] and len(done) == len({*done})
    assert {*[*after][: [*after, None].index(first)]} <= {*done}


def test_each_lane_gets_the_rows_of_its_own_query(lanes):
    asked = threading.Barrier(2, timeout=PATIENCE_S)

    def job(name):
        result = lanes.execute(f"SELECT '{name}'")
        asked.wait()
        return result.fetchall()

    assert side_by_side(lanes, job) == ([("one",)], [("two",)])


def test_a_scratch_table_that_both_want_at_once_is_made_once(lanes):
    slow = "SELECT uuid() AS made, sum(hash(range)) FROM range(3_000_000)"

    one, two = side_by_side(lanes, lambda _: rows(lanes, f"FROM {scratch(lanes, slow)}"))

    assert one == two


def test_arrays_given_in_either_lane_can_be_read_afterwards(lanes):
    tables = side_by_side(lanes, lambda name: of_arrays(lanes, word=[name]))

    assert [value(lanes, f"FROM {table}") for table in tables] == ["one", "two"]


def test_a_stop_in_the_first_lane_ends_the_query_of_the_second(lanes):
    main = threading.current_thread()

    def job(_):
        if threading.current_thread() is main:
            raise KeyboardInterrupt
        lanes.execute("SELECT sum(hash(range)) FROM range(1_000_000_000_000)")

    with pytest.raises(KeyboardInterrupt):
        side_by_side(lanes, job)

    assert value(lanes, "SELECT 1") == 1


def test_a_signal_that_duckdb_hides_is_not_lost_behind_an_earlier_fault(lanes, monkeypatch):
    monkeypatch.setattr(processes, "_stops", [])

    def job(name):
        if name == "one":
            raise RefusedFiles
        with contextlib.suppress(SystemExit):
            processes.stop_by_signal(signal.SIGTERM, None)
        raise RuntimeError("Query interrupted")

    with pytest.raises(SystemExit, match="143"):
        side_by_side(lanes, job)


def test_under_a_limit_on_memory_the_jobs_go_in_turn(lanes, monkeypatch):
    monkeypatch.setenv("RAILRAM_MEMORY_LIMIT", "2GB")
    done = []

    def job(name):
        time.sleep(0.05 * (name == "one"))
        done.append((name, threading.get_ident()))

    lanes.do(job, {"one": (), "two": ()})

    assert done == [("one", threading.get_ident()), ("two", threading.get_ident())]


def test_only_a_model_that_is_made_alone_takes_the_lanes_or_the_build():
    taking = [model for model in graph().values() if {"lanes", "build"} & {*model.values}]

    assert taking and all(model.alone for model in taking)


@pytest.mark.slow
def test_the_demo_comes_out_the_same_in_one_lane_and_another_order(demo, tmp_path, monkeypatch):
    def last_ready_first(_, job, after):
        waiting = dict(after)
        while waiting:
            name = next(n for n in reversed(waiting) if waiting.keys().isdisjoint(waiting[n]))
            job(name)
            del waiting[name]

    root = shutil.copytree(demo.root, tmp_path / "demo", ignore=shutil.ignore_patterns("results"))
    monkeypatch.setattr(Lanes, "do", last_ready_first)
    railram.run(root, tracked=False)

    assert tables_of(Published(root)) == tables_of(demo)
