"""The tables test_plans and test_plan_steps."""

from typing import Any

import numpy as np

from railram.analytics.arrays import Floats
from railram.core.settings import Target
from railram.core.units import SIZES
from railram.indicators.measures.trials import Trial
from railram.indicators.targets.method import Method
from railram.indicators.targets.rates import RateMethod
from railram.warehouse.graph import model
from railram.warehouse.scope import SCOPE
from railram.warehouse.tables import Rows, by_row


@model("test_plans", "test_plan_steps", reads=SCOPE)
def test_plans(judged: list[Method]) -> tuple[Rows, Rows]:
    """Each test plan with its decision, and its staircase, in the target's unit."""
    trials = [
        (one.target, Trial(one.target, one.timeline(), one.scope.window.first))
        for one in judged
        if isinstance(one, RateMethod) and one.target.plan
    ]
    return [_plan(*one) for one in trials], [row for one in trials for row in _steps(*one)]


def _plan(target: Target, trial: Trial) -> dict[str, Any]:
    assert target.plan
    theta1, rules, decided = trial.theta1 / SIZES[trial.unit], trial.rules, trial.decided
    return {
        "target": target.name,
        "test": target.test,
        "unit": trial.unit,
        "theta0": theta1 * target.plan.ratio,
        "theta1": theta1,
        "producer_risk": rules.risks.producer_risk,
        "consumer_risk": rules.risks.consumer_risk,
        "longest": theta1 * rules.accept_at[-1],
        "exposure": theta1 * trial.length,
        "decision": decided and decided.decision,
        "decided_on": decided and trial.day_of(decided),
        "decided_at": decided and theta1 * decided.length,
        "failures_then": decided and decided.failures,
    }


def _steps(target: Target, trial: Trial) -> list[dict[str, Any]]:
    theta1, rules = trial.theta1 / SIZES[trial.unit], trial.rules
    steps = len(rules.accept_at) + 1

    def padded(lengths: object) -> Floats:
        given = np.array(lengths, np.float64)[:steps]
        return np.append(theta1 * given, np.full(steps - len(given), np.nan))

    reject_at = padded([at or None for at in rules.reject_at])
    # A failure for which the table has no length that accepts always rejects.
    reject_at[-1] = theta1 * rules.accept_at[-1]
    columns = {
        "target": [target.name] * steps,
        "failures": np.arange(steps),
        "accept_at": padded(rules.accept_at),
        "reject_at": reject_at,
        "counted_at": padded(np.append(0, trial.optimistic.times)),
        "with_doubt_at": padded(np.append(0, trial.cautious.times)),
    }
    return by_row(columns)
