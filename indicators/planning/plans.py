"""The tables test_plans and test_plan_steps."""

import numpy as np

from railram.analytics.arrays import Floats
from railram.core.results.planning import TEST_PLAN_STEPS, TEST_PLANS
from railram.core.settings import Target
from railram.core.sql import Connection
from railram.core.units import SIZES
from railram.indicators.verdicts.trials import Trial
from railram.warehouse.tables import store, store_rows


def store_plan(db: Connection, target: Target, trial: Trial) -> None:
    """Publish a target's plan, its decision and its staircase, in the target's unit."""
    assert target.plan
    theta1, rules, decided = trial.theta1 / SIZES[trial.unit], trial.rules, trial.decided
    row = {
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
    store_rows(db, TEST_PLANS, [row])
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
        "counted_at": padded(np.append(0, trial.hopeful.times)),
        "with_doubt_at": padded(np.append(0, trial.cautious.times)),
    }
    store(db, TEST_PLAN_STEPS, columns)
