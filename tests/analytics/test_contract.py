"""What every method promises: its input is checked, and unit and order change nothing."""

import copy
import dataclasses
import json
import math
import subprocess
import sys

import numpy as np
import pytest

from railram import RailramError, analytics

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TIMES = [5, 40, 43, 43, 175, 389, 712, 795, 1299]
SYSTEMS = [{"times": [3, 5, 5], "end": 6}, {"times": [8, 4], "start": 2, "end": 9}]
PART = {"purchase": 2, "repair": 5, "upkeep": 1, "feasibility": 0.6, "r_min": 0.8, "r_max": 0.999}
RISKS = {"producer_risk": 0.2, "consumer_risk": 0.2, "ratio": 3}
MODES = [{"first": t, "failures": n, "effectiveness": 0.7} for t, n in [(10, 3), (60, 1)]]
MONTHS = {"failures": [60, 45, 41, 30, 33, 20, 18], "exposures": [10, 9, 11, 10, 12, 10, 10]}
GOOD = {
    "age_replacement": {"shape": 2.5, "scale": 1000, "planned_cost": 1, "failure_cost": 5},
    "allocate": {"components": [PART], "goal": 0.9, "redundancy": "parallel", "max_units": 2},
    "capped_times": {"hours": [0.5, 0, 1, 1, 40], "cap": 24, "confidence": 0.9},
    "count_change": {
        "failures_before": [9, 30, 6],
        "exposures_before": [10, 12, 9],
        "failures_after": [4, 11],
        "exposures_after": [10, 11],
        "confidence": 0.9,
    },
    "count_forecast": MONTHS | {"exposure_ahead": 30, "confidence": 0.9},
    "count_trend": MONTHS,
    "crow_amsaa": {"times": TIMES, "end": 1500, "confidence": 0.9},
    "crow_amsaa_grouped": {"ends": [20, 40, 60, 80], "counts": [13, 16, 5, 8], "confidence": 0.9},
    "dispersed_rate": {
        "failures": [30, 20, 54],
        "exposures": [800, 500, 900],
        "confidence": 0.9,
        "test": "anytime",
    },
    "duane": {"times": TIMES},
    "exponential_rate": {"failures": 3, "exposure": 800, "confidence": 0.9, "ended_by": "failure"},
    "fixed_length_plan": RISKS,
    "fixed_length_risks": {"length": 9.3, "accept_failures": 5, "ratio": 3},
    "growth_projection": {"end": 100, "unfixed_failures": 2, "modes": MODES},
    "growth_test_time": {"beta": 0.5, "scale": 2, "rule": "ratio", "ratio": 0.99, "step": 50},
    "hot_standby": {"rate": 0.1, "common_rate": 0.02, "repair_rate": 1, "times": [5]},
    "k_out_of_n": {"units": 3, "needs": 2, "rate": 0.01, "beta": 0.1, "repair_rate": 1, "crews": 1},
    "laplace_trend": {"times": TIMES, "end": 1500},
    "lloyd_lipow": {"trials": [20, 20, 20], "successes": [6, 13, 14], "fit": "mle"},
    "markov": {"transitions": [[0, 1, 0.1], [1, 0, 2]], "up": [0], "times": [3]},
    "mean_cumulative": {"systems": SYSTEMS, "at": [5, 8], "confidence": 0.9},
    "pass_chance": {
        "failures": [30, 20, 54],
        "exposures": [800, 500, 900],
        "exposures_ahead": [900, 900],
        "mtbf": 19,
        "confidence": 0.9,
        "test": "bound",
    },
    "power_law": {"systems": SYSTEMS, "confidence": 0.9},
    "rate_change": {
        "failures_before": 9,
        "exposure_before": 40,
        "failures_after": 4,
        "exposure_after": 30,
        "confidence": 0.9,
    },
    "rate_steps": {
        "failures": [14, 17, 12, 17, 16, 58, 63, 55, 66, 61],
        "exposures": [40, 50, 40, 50, 40, 50, 40, 50, 40, 50],
        "significance": 0.05,
    },
    "repair_percentile": {"hours": [0.5, 0, 1, 1, 4, 7], "confidence": 0.8, "percentile": 0.6},
    "repair_times": {"hours": [0.5, 0, 1, 1, 4], "confidence": 0.9, "percentile": 0.95},
    "sequential_plan": RISKS,
    "sequential_risks": {
        "accept_at": [2.67, 4.32, 4.5],
        "reject_at": [0, 0, 0.36, 4.5],
        "ratio": 3,
    },
    "series_system": {"rates": [0.001, 0, 0.003], "mission_time": 100},
    "spares": {"rate": 0.01, "units": 40, "turnaround": 30, "protection": 0.9},
    "system_mttr": {"rates": [1, 2], "mttrs": [2, 6], "quantities": [3, 1]},
    "weibull": {"times": [15, 22, 40, 40, 70], "censored": [17, 50], "confidence": 0.9},
}


def run(method, **arguments):
    return dataclasses.asdict(getattr(analytics, method)(**arguments))


def assert_same(result, expected, rel):
    for field, value in expected.items():
        exact = value is None or isinstance(value, str | bool)
        assert result[field] == (value if exact else pytest.approx(value, rel=rel, abs=0)), field


def spoiled(value, bad):
    """Yield copies of an argument with the whole of it, or one part, replaced by `bad`."""
    yield bad
    places = value if isinstance(value, dict) else [-1] if isinstance(value, list) else []
    for place in places:
        for part in spoiled(value[place], bad):
            changed = copy.copy(value)
            changed[place] = part
            yield changed


@pytest.mark.parametrize("method", analytics.__all__)
def test_a_result_is_frozen_and_plain(method):
    result = getattr(analytics, method)(**GOOD[method])
    assert "np." not in repr(result)
    assert json.dumps(dataclasses.asdict(result), allow_nan=False)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.note = "changed"


@pytest.mark.parametrize("method", analytics.__all__)
def test_a_bad_value_anywhere_is_refused_by_name(method):
    for name, value in GOOD[method].items():
        for bad in (math.nan, math.inf, -1.5, True, {"a": 1}, 1j):
            for given in spoiled(value, bad):
                with pytest.raises(RailramError, match=name):
                    run(method, **GOOD[method] | {name: given})


@pytest.mark.parametrize("method", sorted(set(GOOD) - {"sequential_plan"}))
def test_an_extreme_value_gives_a_result_or_a_refusal(method):
    for name, value in GOOD[method].items():
        for extreme in (0, 1e-300, 1 - 1e-12, 1e15, 1e300, [], None):
            for given in spoiled(value, extreme):
                try:
                    result = run(method, **GOOD[method] | {name: given})
                except RailramError:
                    continue
                assert json.dumps(result, allow_nan=False), (name, given)


@pytest.mark.parametrize(
    "method, change, message",
    [
        ("exponential_rate", {"confidence": 90}, "90 % is 0.9"),
        ("exponential_rate", {"failures": 0}, "did not end at one"),
        ("exponential_rate", {"ended_by": "tiem"}, 'Did you mean "time"'),
        ("crow_amsaa", {"end": 1000}, "comes after end"),
        ("crow_amsaa_grouped", {"ends": [20] * 4}, "not its length"),
        ("system_mttr", {"mttrs": [1]}, "equally long"),
        ("markov", {"up": [7]}, "no transition has"),
        ("markov", {"transitions": [[0, 0, 1]]}, "to itself"),
        ("hot_standby", {"common_rate": 0.2}, "can't be larger"),
        ("k_out_of_n", {"needs": 4}, "from 1 to 3"),
        ("weibull", {"times": [0, 1]}, "item 1"),
        ("power_law", {"systems": [{"times": [7], "end": 6}]}, "item 1: the failure at 7"),
        ("power_law", {"systems": [{"times": [2], "start": 2, "end": 6}]}, "after start"),
        ("power_law", {"systems": [{"times": [], "start": 7, "end": 6}]}, "before start"),
        ("mean_cumulative", {"systems": [{"time": [], "end": 6}]}, 'Did you mean "times"'),
        ("lloyd_lipow", {"successes": [6, 21, 14]}, "Stage 2 has 21"),
        ("growth_test_time", {"rate": 0.1}, "Remove rate"),
        ("growth_test_time", {"step": None}, "also needs step"),
        ("growth_test_time", {"beta": 1.2, "ratio": 2}, "ratio must be"),
        ("growth_projection", {"end": 50}, "item 2: first"),
        ("fixed_length_plan", {"producer_risk": 0.9, "consumer_risk": 0.9}, "not the confidence"),
        ("fixed_length_plan", {"ratio": 1 + 1e-9}, "too near 1"),
        ("sequential_plan", {"ratio": 1.001}, "use fixed_length_plan"),
        ("sequential_risks", {"accept_at": [3, 2]}, "falls from 3 to 2"),
        ("sequential_risks", {"reject_at": [0.36, 4.5]}, "row for no failures"),
        ("allocate", {"redundancy": "series", "goal": 0.9995}, "most reliable gives 0.99"),
        ("allocate", {"components": [PART | {"r_min": 0.999}]}, "below r_max"),
        ("allocate", {"components": [PART | {"needs": 3}]}, "over max_units"),
        ("allocate", {"components": [PART | {"needs": 2}], "redundancy": "series"}, "one unit"),
    ],
)
def test_impossible_input_is_explained(method, change, message):
    with pytest.raises(RailramError, match=message):
        run(method, **GOOD[method] | change)


def in_unit(name, value, unit):
    """Convert an input or a field, going by its name."""
    if isinstance(value, dict):
        return {key: in_unit(key, part, unit) for key, part in value.items()}
    if name == "transitions":
        return [[source, target, rate / unit] for source, target, rate in value]
    if isinstance(value, list | tuple):
        return [in_unit(name, part, unit) for part in value]
    if name.endswith(("rate", "rates")):
        return value / unit
    times = "times at start end ends first hours censored turnaround mission_time interval median"
    kinds = ("mtbf", "mttf", "mttr", "mmax", "mean", "scale", "exposure", "b10", "cap", "total")
    return value * unit if name in times.split() or name.startswith(kinds) else value


@pytest.mark.parametrize("unit", [1e-12, 1e12])
@pytest.mark.parametrize(
    "method",
    [name for name in GOOD if not name.startswith(("fixed", "seq", "alloc", "lloyd", "growth_t"))],
)
def test_the_unit_changes_nothing(method, unit):
    before, after = run(method, **GOOD[method]), run(method, **in_unit("", GOOD[method], unit))
    expected = in_unit("", before, unit)
    if "beta" in before:
        expected["scale"] = before["scale"] / unit ** before["beta"]
    elif method == "duane":
        expected["k"] = before["k"] * unit ** (before["alpha"] - 1)
    elif method == "repair_times":
        expected["log_mean"] += math.log(unit)
    assert_same(after, expected, 1e-7)


@pytest.mark.parametrize(
    "method, lists",
    [
        ("capped_times", ["hours"]),
        ("crow_amsaa", ["times"]),
        ("crow_amsaa_grouped", ["ends", "counts"]),
        ("dispersed_rate", ["failures", "exposures"]),
        ("duane", ["times"]),
        ("growth_projection", ["modes"]),
        ("laplace_trend", ["times"]),
        ("mean_cumulative", ["systems"]),
        ("power_law", ["systems"]),
        ("repair_percentile", ["hours"]),
        ("repair_times", ["hours"]),
        ("series_system", ["rates"]),
        ("system_mttr", ["rates", "mttrs", "quantities"]),
        ("weibull", ["times", "censored"]),
    ],
)
def test_the_order_changes_nothing_and_arrays_do_as_lists(method, lists):
    turned = {name: np.array(GOOD[method][name][::-1]) for name in lists}
    before, after = run(method, **GOOD[method]), run(method, **GOOD[method] | turned)
    assert_same(after, before, 1e-10)


def test_importing_leaves_the_heavy_libraries_alone():
    code = "import sys, railram.analytics; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "railram.analytics.lives" in loaded
    assert not {"scipy.stats", "scipy.optimize", "lifelines", "pandas"} & set(loaded)
