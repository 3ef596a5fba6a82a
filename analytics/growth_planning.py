"""Planning growth: how long to test, and what the planned fixes should bring."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from railram.analytics import check
from railram.analytics.arrays import Grouped, MethodResult, plain, positive, quiet
from railram.analytics.growth import move_zeros
from railram.core.errors import RailramError
from railram.core.words import listed

Rule = Literal["rate", "fraction", "ratio", "cost"]

_TAKES = {
    "rate": ("rate",),
    "fraction": ("fraction", "initial_time"),
    "ratio": ("ratio", "step"),
    "cost": ("test_cost", "failure_cost", "service_benefit"),
}


@dataclass(frozen=True)
class GrowthTime(MethodResult):
    time: float | None = None
    rate: float | None = None
    failures: float | None = None


@dataclass(frozen=True)
class Projection(MethodResult):
    mtbf_demonstrated: float | None
    mtbf_projected: float | None
    mtbf_potential: float | None


def _check_inputs(rule: str, **given: object) -> None:
    """Refuse an input that belongs to another rule, which would otherwise be silently ignored."""
    takes = _TAKES[rule]
    if extra := [name for name, value in given.items() if value is not None and name not in takes]:
        raise RailramError(
            f'rule = "{rule}" takes {listed(takes)}. Remove {listed(extra)}, or change the rule.'
        )
    if missing := [name for name in takes[:2] if given[name] is None]:
        raise RailramError(f'rule = "{rule}" also needs {listed(missing)}.')


@quiet
def growth_test_time(
    beta: float,
    scale: float,
    rule: Rule,
    *,
    rate: float | None = None,
    fraction: float | None = None,
    initial_time: float | None = None,
    ratio: float | None = None,
    step: float | None = None,
    test_cost: float | None = None,
    failure_cost: float | None = None,
    service_benefit: float = 0,
) -> GrowthTime:
    """Say when to stop a growth test whose failure rate is h(t) = scale·beta·t^(beta − 1).

    "rate" stops when h is `rate`; "fraction" when it is `fraction` of h(`initial_time`); "ratio"
    when one more `step` would leave `ratio` of it; "cost" when a unit of time (`test_cost` plus
    `service_benefit`) costs what the defects it finds would (`failure_cost` each). The result
    also has the rate then, and the failures to expect until then. Source: the LRT paper.

    >>> round(growth_test_time(beta=0.5, scale=2, rule="rate", rate=0.01).time)
    10000
    """
    beta, scale = check.positive(beta=beta), check.positive(scale=scale)
    _check_inputs(
        check.choice(Rule, rule=rule),
        rate=rate,
        fraction=fraction,
        initial_time=initial_time,
        ratio=ratio,
        step=step,
        test_cost=test_cost,
        failure_cost=failure_cost,
        service_benefit=check.non_negative(service_benefit=service_benefit) or None,
    )
    slope, log_first = np.float64(beta - 1), math.log(scale) + math.log(beta)
    if rule == "rate":
        log_time = (math.log(check.positive(rate=rate)) - log_first) / slope
    elif rule == "fraction":
        since = math.log(check.positive(initial_time=initial_time))
        log_time = since + math.log(check.probability(fraction=fraction)) / slope
    elif rule == "ratio":
        growth = np.expm1(math.log(check.probability(ratio=ratio)) / slope)
        log_time = np.log(check.positive(step=step) / growth)
    else:
        running = check.non_negative(test_cost=test_cost) + float(service_benefit)
        log_rate = np.log(running) - math.log(check.positive(failure_cost=failure_cost))
        log_time = (log_rate - log_first) / slope
    if beta >= 1:
        return GrowthTime(note="With beta at 1 or more there is no growth, so testing has no end.")
    if plain(np.exp(log_time)) is None:
        return GrowthTime(note="The rule is not met in any time that can be written as a number.")
    return GrowthTime(
        time=plain(np.exp(log_time)),
        rate=plain(np.exp(log_first + slope * log_time)),
        failures=plain(scale * np.exp(beta * log_time)),
    )


@quiet
def growth_projection(
    end: float, unfixed_failures: int, modes: Sequence[Mapping[str, Any]]
) -> Projection:
    """Project the MTBF after fixes that were delayed to the `end` of a test (AMSAA-Crow).

    A mode to be fixed is `{first, failures, effectiveness}`: when it first came, how often, and
    the share of its rate that the fix removes. `mtbf_potential` credits every fix in full;
    `mtbf_projected` allows for the modes not yet seen. Checked against MIL-HDBK-189C.

    >>> modes = [{"first": t, "failures": 4, "effectiveness": 0.75} for t in (10, 60)]
    >>> fit = growth_projection(end=100, unfixed_failures=2, modes=modes)
    >>> fit.mtbf_demonstrated, round(fit.mtbf_projected, 2), fit.mtbf_potential
    (10.0, 22.06, 25.0)
    """
    end, unfixed = check.positive(end=end), check.count(unfixed_failures=unfixed_failures)

    def mode(first: object, failures: object, effectiveness: object) -> tuple[float, float, float]:
        when = check.non_negative(first=first)
        if when > end:
            raise RailramError(f"first ({when:g}) comes after end ({end:g}). Fix one of them.")
        return when, check.whole(1)(failures=failures), check.share(effectiveness=effectiveness)

    rows = check.tables(mode, ("first", "failures", "effectiveness"), (), modes=modes)
    firsts, failures, removed = np.array(sorted(rows)).reshape(-1, 3).T
    left, unseen = unfixed + (1 - removed) @ failures, 0.0
    if removed.any():
        logs = np.log(end / move_zeros(Grouped.one(firsts)).values)
        unseen = removed.sum() * float(positive(np.asarray((len(rows) - 1) / logs.sum())))
    note = None
    if math.isnan(unseen):
        note = "A projection needs two modes or more, not all first seen at the start or the end."
    elif left == 0:
        note = "No failure would be left, so there is no MTBF to give."
    return Projection(
        mtbf_demonstrated=plain(end / (unfixed + failures.sum())),
        mtbf_projected=plain(end / (left + unseen)),
        mtbf_potential=plain(end / left),
        note=note,
    )
