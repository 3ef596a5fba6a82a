"""railram explain, redone as a sceptic would: each formula by SciPy, each sum from its rows."""

import math
import re

import pytest
from board.meeting import done, sheet_rows
from project import Project, command
from scipy import stats

SPREADSHEET = {
    "CHISQ_INV": stats.chi2.ppf,
    "T_INV": stats.t.ppf,
    "NORM_S_INV": stats.norm.ppf,
    "GAMMA_INV": lambda p, shape, scale: stats.gamma.ppf(p, shape, scale=scale),
    "NORM_S_DIST": lambda z, cumulative: stats.norm.cdf(z),
    "TRUE": True,
    "BINOM_INV": lambda n, p, level: stats.binom.ppf(level, n, p),
    "ROUNDUP": lambda value, digits: math.ceil(value),
    "SUMSQ": lambda *values: sum(value**2 for value in values),
    "EXP": math.exp,
    "LN": math.log,
    "SQRT": math.sqrt,
    "MAX": max,
    "MIN": min,
}
TARGETS = {
    "mdbf": {"at_least": "20000 mi", "where": "delay_min >= 5"},
    "mission_reliability": {"at_least": "99 %", "mission_h": 10},
    "mttr": {"at_most": "200 min"},
    "mmax": {"at_most": "9 h"},
    "availability": {"at_least": "99 %"},
    "redundant_mttf": {"at_least": "900 h", "redundancy": "pair"},
    "fleet_availability": {"at_least": "90 %"},
    "peak_availability": {"at_least": "90 %"},
    "mdbf quasi": {"at_least": "20000 km", "method": "quasi_poisson"},
    "failure_rate quasi": {"at_most": "3 per 100000 km", "method": "quasi_poisson"},
    "mtbf anytime": {"at_least": "500 h", "test": "anytime"},
    "mttr capped": {"at_most": "200 min", "cap": "4 h"},
    "mmax median": {"at_most": "4 h", "percentile": 0.5},
    "availability capped": {"at_least": "99 %", "cap": "3 h"},
}


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("explain") / "line")
    project.deliver(
        "usage",
        "asset,period_start,period_end,distance_km,operating_h\n"
        "T1,2025-01-01,2025-12-31,438000,8760\nT2,2025-01-01,2025-12-31,292000,5840",
    )
    decisions = {2: "pending", 4: "excused", 9: "pending"}
    project.deliver(
        "failures",
        "failure_id,occurred_at,restored_at,asset,lru,delay_min,decision\n"
        + "".join(
            f"F{n},2025-{n:02}-05 08:00,2025-{n:02}-05 {8 + n // 2:02}:30,T{1 + n % 2},CPU,{3 * n},"
            f"{decisions.get(n, '')}\n"
            for n in range(1, 12)
        ),
    )
    project.deliver(
        "downtime",
        "asset,started_at,ended_at,kind\nT1,2025-03-01 00:00,2025-03-03 00:00,planned\n"
        "T2,2025-04-01 00:00,2025-04-02 00:00,excused",
    )
    project.deliver(
        "fleet_counts", "counted_at,required,available\n2025-03-03 08:00,2,1\n2025-03-04 08:00,2,2"
    )
    project.add("redundancy", name="pair", lru="CPU", units=2, needs=1)
    for name, keys in TARGETS.items():
        project.target(name.split()[0], name, **keys)
    return project.run()


def test_it_prints_the_window_the_exposure_and_every_failure_with_its_line(line):
    said = done("explain", line.root, "mdbf", "--until", "2025-06-30")
    assert "1 Jan 2025 to 30 Jun 2025" in said
    assert re.search(rf"T1 +2025-01-01 +2025-06-30 +{int(181 * 1200 / 1.609344)}", said)
    for failure, standing in {
        1: "out +does not meet the condition",
        2: "in_doubt +pending a ruling",
        3: "counted +chargeable",
        4: "out +excused",
        7: "out +outside the window",
    }.items():
        assert re.search(rf"F{failure} .* {standing} +inbox/failures/a.csv +{failure + 1}\n", said)


@pytest.mark.parametrize("target", TARGETS)
def test_every_formula_gives_its_value_and_they_end_at_the_scorecard(line, target, tmp_path):
    done("explain", line.root, target, "--excel", tmp_path / "working.xlsx")
    steps = sheet_rows(tmp_path / "working.xlsx", "Arithmetic")
    worked = []
    for step in (step for step in steps if (step["How"] or "").startswith("=")):
        formula = re.sub(r"(?<=[A-Z])\.", "_", step["How"][1:]).replace("^", "**")
        worked.append(eval(formula, dict(SPREADSHEET)))
        assert worked[-1] == pytest.approx(step["Value"], rel=1e-6), step
    score = line.score(target)
    assert [step["Value"] for step in steps[-3:]] == pytest.approx(
        [score.estimate, score.lower, score.upper]
    )
    if target == "redundant_mttf":
        # With no repair, the pair loses a unit at 2 * single + common, and its last at their sum.
        single, common = worked[-3], worked[-1]
        first = 2 * single + common
        assert score.lower == pytest.approx((1 + 2 * single / (single + common)) / first)
    elif target in ("fleet_availability", "peak_availability"):
        by_hand = 75 if target == "peak_availability" else 100 * (1 - 48 / 17520)
        assert worked[-1] == pytest.approx(by_hand)
    elif target == "mmax median":
        ranked = [step["Value"] for step in steps if "SMALL" in (step["How"] or "")]
        assert (max(ranked[::3]), min(ranked[1::3]), max(ranked[2::3])) == pytest.approx(
            (score.estimate, score.lower, score.upper)
        )
    else:
        assert pytest.approx(score.lower) in worked and pytest.approx(score.upper) in worked


def test_an_unknown_target_gets_the_nearest_name(line):
    result = command("explain", line.root, "mdfb")
    assert result.exit_code == 1 and 'Did you mean "mdbf"' in result.output


@pytest.mark.slow
def test_the_screen_gets_25_failures_with_those_that_matter_first(project, tmp_path):
    project.deliver(
        "usage", "asset,period_start,period_end,distance_km\nT1,2025-01-01,2025-12-31,9"
    )
    last = {38: "pending", 39: "chargeable"}
    log = [f"F{n},2025-03-01 08:{n:02},T1,{last.get(n, 'excused')}" for n in range(40)]
    project.deliver("failures", "\n".join(["failure_id,occurred_at,asset,decision", *log]))
    project.target("mdbf", "mdbf", at_least="1 km")
    said = done("explain", project.run().root, "mdbf")
    assert re.findall(r"(?m)^F(\d+) ", said) == ["39", "38", *map(str, range(23))]
    assert "first 25 of 40 rows; --excel" in said
    done("explain", project.root, "mdbf", "--excel", tmp_path / "all.xlsx")
    assert len(sheet_rows(tmp_path / "all.xlsx", "Failures")) == 40
