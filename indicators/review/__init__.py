"""What the board reviews, beyond the scorecard and the groups' own figures."""

from railram.core.findings import Finding
from railram.indicators.groups import Groups
from railram.indicators.review import actions, causes, patterns, repeats, restoring, targets


def store_review(groups: Groups) -> list[Finding]:
    """Fill the board's tables, and return the doubts that doing so raised."""
    warehouse = groups.warehouse
    targets.store_reconciliation(warehouse)
    targets.store_curves(warehouse)
    actions.store_actions(warehouse)
    restoring.store_repair_steps(warehouse)
    restoring.store_maintainability(warehouse)
    restoring.store_availability_grid(warehouse)
    if not warehouse.facts.has_log:
        return []
    targets.store_doubtful(warehouse)
    causes.store_counts(warehouse)
    causes.store_outliers(groups)
    repeats.store_repeats(warehouse)
    return patterns.store_patterns(warehouse)
