"""What the parts list says of each group."""

from railram.indicators.groups import Groups
from railram.warehouse.queries import Arrays, arrays

_FIGURES = ("quantity", "unit_cost", "planned_cost", "failure_cost", "turnaround_days")


def listed_parts(groups: Groups) -> Arrays:
    """Each figure for every group; NaN but for an LRU whose accepted entry gives it."""
    return arrays(
        groups.warehouse.db,
        f"""SELECT {", ".join(f"carried.{name}::DOUBLE AS {name}" for name in _FIGURES)}
        FROM groups LEFT JOIN (FROM carried WHERE NOT quarantined) AS carried
            ON carried.lru = groups.lru AND carried.fleet IS NOT DISTINCT FROM groups.fleet
        ORDER BY number""",
    )
