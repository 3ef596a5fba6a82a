"""Large arguments for the methods of railram.analytics, each at any size."""

import random
from collections.abc import Callable
from itertools import accumulate

Inputs = dict[str, object]


def _draws(count: int, most: float = 100) -> list[float]:
    draw = random.Random(count)
    return [draw.uniform(most / 100, most) for _ in range(count)]


def _counts(count: int, *ends: str) -> Inputs:
    failures, exposures = [int(one) for one in _draws(count, 20)], [1000] * count
    return {
        f"{name}{end}": values
        for end in ends or [""]
        for name, values in (("failures", failures), ("exposures", exposures))
    }


def _systems(count: int) -> list[Inputs]:
    return [{"times": [end / 3, end / 2], "end": end} for end in _draws(count)]


def _ring(states: int) -> list[list[object]]:
    return [[state, (state + 1) % states, 0.1] for state in range(states)]


_PART = {"purchase": 10, "repair": 20, "upkeep": 0.5, "feasibility": 0.6, "r_min": 0.8}
_RISKS = {"producer_risk": 0.1, "consumer_risk": 0.1}

# Each method, with what sets the case apart after a colon, and its smaller size.
CALLS: dict[str, tuple[int, Callable[[int], Inputs]]] = {
    "allocate": (
        40,
        lambda n: {
            "components": [_PART | {"r_max": 1 - one / 1e8} for one in _draws(n)],
            "goal": 0.9,
            "redundancy": "parallel",
        },
    ),
    "capped_times": (20_000, lambda n: {"hours": _draws(n), "cap": 50}),
    "count_change": (20_000, lambda n: _counts(n, "_before", "_after")),
    "count_forecast": (20_000, lambda n: _counts(n) | {"exposure_ahead": 1000 * n}),
    "count_trend": (20_000, _counts),
    "crow_amsaa": (20_000, lambda n: {"times": _draws(n)}),
    "crow_amsaa_grouped": (
        20_000,
        lambda n: {"ends": [*range(1, n + 1)], "counts": _counts(n)["failures"]},
    ),
    "dispersed_rate": (20_000, lambda n: _counts(n) | {"test": "anytime"}),
    "duane": (20_000, lambda n: {"times": _draws(n)}),
    "fixed_length_plan": (1000, lambda n: _RISKS | {"ratio": 1 + 1 / n}),
    "growth_projection": (
        20_000,
        lambda n: {
            "end": 100,
            "unfixed_failures": n,
            "modes": [{"first": at, "failures": 2, "effectiveness": 0.7} for at in _draws(n)],
        },
    ),
    "hot_standby": (
        20_000,
        lambda n: {"rate": 0.01, "common_rate": 0.001, "repair_rate": 1, "times": _draws(n)},
    ),
    "k_out_of_n": (500, lambda n: {"units": n, "needs": 2, "rate": 0.01, "repair_rate": 0.01}),
    "laplace_trend": (20_000, lambda n: {"times": _draws(n)}),
    "lloyd_lipow": (20_000, lambda n: {"trials": [20] * n, "successes": _counts(n)["failures"]}),
    "markov: states": (2000, lambda n: {"transitions": _ring(n), "up": [0]}),
    "markov: times": (300, lambda n: {"transitions": _ring(50), "up": [0], "times": _draws(n)}),
    "markov: both": (200, lambda n: {"transitions": _ring(n), "up": [0], "times": _draws(n)}),
    "mean_cumulative": (5000, lambda n: {"systems": _systems(n), "at": _draws(n)}),
    "pass_chance: months": (
        2000,
        lambda n: _counts(n) | {"exposures_ahead": [1000] * 360, "mtbf": 100},
    ),
    "pass_chance: failures": (
        100_000,
        lambda n: (
            {"failures": [n] * 24, "exposures": [n] * 24, "exposures_ahead": [n] * 24} | {"mtbf": 1}
        ),
    ),
    "power_law": (20_000, lambda n: {"systems": _systems(n)}),
    "rate_steps": (2000, _counts),
    "rate_steps: many steps": (
        2000,
        lambda n: _counts(n) | {"failures": [10 + 90 * (k // 20 % 2) for k in range(n)]},
    ),
    "repair_percentile": (20_000, lambda n: {"hours": _draws(n)}),
    "repair_times": (20_000, lambda n: {"hours": _draws(n)}),
    "sequential_plan": (20, lambda n: _RISKS | {"ratio": 1 + 2 / n}),
    "sequential_risks": (
        2000,
        lambda n: {"accept_at": [*accumulate(_draws(n, 2))], "reject_at": [], "ratio": 1.5},
    ),
    "series_system": (20_000, lambda n: {"rates": _draws(n, 1e-6), "mission_time": 10}),
    "spares": (10**6, lambda n: {"rate": 1, "units": n, "turnaround": 100, "protection": 0.95}),
    "system_mttr": (20_000, lambda n: {"rates": _draws(n), "mttrs": _draws(n)}),
    "weibull": (20_000, lambda n: {"times": _draws(n), "censored": _draws(n, 200)}),
}
