"""Fills every result table from a built warehouse."""

from railram.core.findings import Finding
from railram.indicators import availability, growth, rates, redundancy, repairs
from railram.indicators.groups import Groups
from railram.indicators.planning import store_planning
from railram.indicators.predictions import predict
from railram.indicators.review import store_review
from railram.indicators.verdicts import scorecard
from railram.warehouse.scope import Warehouse


def measure(warehouse: Warehouse) -> list[Finding]:
    """Judge the targets and fit the groups. Return the doubts that doing so raised."""
    findings = scorecard.store_scorecard(warehouse)
    groups = Groups(warehouse)
    predictions = predict(groups)
    rates.store_failure_rates(groups, predictions)
    rates.store_monthly_rates(groups)
    growth.store_growth(groups)
    mttr = repairs.store_mttr(groups, predictions)
    availability.store_availability(groups, mttr)
    redundancy.store_redundancy(warehouse)
    findings += store_review(groups)
    store_planning(groups)
    return findings
