"""What to fix first, against runs on a log from which those failures are really gone."""

import datetime as dt
from collections import Counter

import numpy as np
import pytest
from project import Project, close, even_log
from reports.reading import report_of

HEADINGS = "failure_id,occurred_at,restored_at,asset,lru,code,delay_min,decision,cause_id"
TARGETS = {
    "mdbf": ("mdbf", {"at_least": "9000 mi", "where": "delay_min >= 5"}),
    "causes": ("mtbf", {"at_least": "200 h", "count": "causes"}),
    "mission": ("mission_reliability", {"at_least": "95 %", "mission_h": 10}),
    "count": ("failure_rate", {"at_most": "1 per 10000 km", "rolling_months": 6}),
    "weight": ("failure_rate", {"at_most": "1 per 1000 km", "weight": "delay_min"}),
    "most": ("share", {"at_most": "30 %", "of": "delay_min > 20"}),
    "least": ("share", {"at_least": "70 %", "of": "delay_min > 20"}),
    "availability": ("availability", {"at_least": "90 %"}),
    "mttr": ("mttr", {"at_most": "900 min", "where": "decision <> 'pending'"}),
    "mmax": ("mmax", {"at_most": "50 h", "where": "decision <> 'pending'"}),
    "capped": ("availability", {"at_least": "90 %", "cap": "24 h"}),
    "capped-mttr": ("mttr", {"at_most": "9 h", "cap": "24 h", "where": "decision <> 'pending'"}),
    "quarters": ("mdbf", {"at_least": "9000 km", "every": "quarter", "moving": 2}),
    "trains": ("mdbf", {"at_least": "9000 km", "each": "asset"}),
}


def simulated_log():
    """Outages long enough to overlap, with failures in doubt, shared causes and blanks."""
    rng = np.random.default_rng(0)
    for number in range(200):
        at = dt.datetime(2025, 1, 1) + dt.timedelta(hours=int(rng.integers(24 * 340)))
        lru = rng.choice(["Door", "Brake", "Horn", ""], p=[0.4, 0.3, 0.2, 0.1])
        until = at + dt.timedelta(minutes=int(rng.integers(10, 9000 if lru == "Brake" else 3000)))
        decision = rng.choice(["chargeable", "pending", "excused"], p=[0.8, 0.1, 0.1])
        cause = f"C{rng.integers(12)}" if rng.random() < 0.2 else ""
        train, code = "T2" if rng.random() < 0.7 else "T1", f"K{rng.integers(3)}"
        yield [f"F{number}", at, until, train, lru, code, rng.integers(45), decision, cause]


def run(root, gone=lambda lru, code, train: False, actions=None):
    project = Project(root)
    project.deliver(
        "usage",
        """
        asset,period_start,period_end,distance_km,operating_h
        T1,2025-01-01,2025-12-31,438000,8760
        T2,2025-01-01,2025-12-31,292000,5840
        """,
    )
    rows = [row for row in simulated_log() if not gone(row[4], row[5], row[3])]
    project.deliver("failures", "\n".join([HEADINGS, *(",".join(map(str, row)) for row in rows)]))
    if actions:
        project.deliver("actions", actions)
    for name, (indicator, keys) in TARGETS.items():
        project.target(indicator, name, **keys)
    return project.run()


def estimates(project, before):
    """The scorecard's estimates, but that of the train that was the worst before."""
    train = project.row("target_assets", asset=before.score("trains").asset)
    found = dict(project.tuples("SELECT target, estimate FROM scorecard"))
    return found | {"trains": train.estimate}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    actions = """
        action_id,lru,code,asset,implemented_on,effectiveness
        RETROFIT,Door,,T1,2025-06-01,1
        RETROFIT,Door,,T2,,1
        CODE,,K1,,2026-03-01,1
        DONE,Brake,,,2025-02-01,1
        """
    return run(tmp_path_factory.mktemp("whole"), actions=actions)


def test_each_grouping_adds_up_to_the_scorecard(whole):
    sums = whole.rows(
        """SELECT target, sum(failures) AS failures, sum(in_doubt) AS in_doubt,
            sum(failures_share) AS share FROM target_pareto GROUP BY target, grouped_by"""
    )
    assert len(sums) == 2 * len(TARGETS)  # No failure names a subsystem.
    for row in sums:
        score = whole.score(row.target)
        assert (row.failures, row.in_doubt) == (score.failures + score.in_doubt, score.in_doubt)
        assert row.share == close(1)


def test_causes_are_ranked_by_what_their_removal_brings(whole):
    def ranked(target):
        own = f"target = '{target}' AND grouped_by = 'lru'"
        return whole.values(f"SELECT name FROM target_pareto WHERE {own} ORDER BY rank")

    taken = Counter(r[4] for r in simulated_log() if r[4] and r[6] >= 5 and r[7] != "excused")
    assert ranked("mdbf") == [*sorted(taken, key=lambda lru: (-taken[lru], lru)), None]
    assert ranked("availability")[0] == ranked("mttr")[0] == "Brake"
    last = whole.row("target_pareto", target="mdbf", grouped_by="lru", name=None)
    assert (last.estimate_cumulative, last.enough_cumulative) == (None, True)


@pytest.mark.slow
def test_the_figure_without_a_cause_is_that_of_a_run_without_it(whole, tmp_path):
    found = whole.tuples("SELECT target, estimate_without FROM target_pareto WHERE name = 'Brake'")
    expected = estimates(run(tmp_path, lambda lru, code, train: lru == "Brake"), whole)
    assert dict(found) == close(expected)


@pytest.mark.slow
def test_the_cumulative_figure_is_that_of_a_run_without_them_all(whole, tmp_path):
    found = whole.tuples(
        "SELECT target, estimate_cumulative FROM target_pareto "
        "WHERE grouped_by = 'lru' AND rank = 3"
    )
    without = run(tmp_path, lambda lru, code, train: lru)
    assert dict(found) == close(estimates(without, whole))


@pytest.mark.slow
def test_the_figure_with_the_open_actions_is_that_of_a_run_without_their_failures(whole, tmp_path):
    def gone(lru, code, train):
        return code == "K1" or (lru, train) == ("Door", "T2")

    assert set(whole.values("SELECT action_id FROM target_actions")) == {"RETROFIT", "CODE", None}
    found = dict(
        whole.tuples("SELECT target, estimate_with FROM target_actions WHERE rank IS NULL")
    )
    assert found == close(estimates(run(tmp_path, gone), whole))


def test_an_action_removes_its_share_and_a_failure_is_credited_once(fleet):
    fleet.deliver("failures", even_log(10, lru="Door", code="K1"))
    fleet.deliver("totals", "period_start,period_end,failures\n2025-01-01,2025-12-31,20")
    fleet.deliver("actions", "action_id,lru,code,effectiveness\nA,Door,,0.5\nB,,K1,\nC,Horn,,1")
    fleet.target("mdbf", at_least="50000 km")
    fleet.target("fault_free_running", "run", at_least="900000 km")
    columns = "rank, action_id, failures, effectiveness, assumed, estimate_with, enough"
    assert fleet.run().tuples(f"SELECT {columns} FROM target_actions WHERE target = 't'") == [
        (1, "B", 10, 0.7, True, close(730_000 / 13), True),
        (2, "A", 10, 0.5, False, close(730_000 / 15), False),
        (None, None, 10, 0.7, True, close(730_000 / 13), True),
    ]
    assert fleet.row("target_pareto", target="t", grouped_by="lru", name=None).failures == 10
    door = fleet.row("target_pareto", target="run", name="Door")
    assert (door.failures, door.estimate_without, door.enough) == (10, None, None)
    assert report_of(fleet).prose("What to fix first") == (
        # 2 × 730,000 km over the table's chi2(0.9; 42) of 54.09 is 26,992 km.
        "t: 26,900 km demonstrated, against 50,000 km. The estimate is 36,500 km. "
        "Without Door, 73,000 km. With the open actions, "
        "56,200 km. run (T1, the worst train): Door has 10 of its failures."
    )
