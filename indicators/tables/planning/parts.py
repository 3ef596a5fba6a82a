"""What the parts list says of each group."""

from railram.indicators.measures.groups import Groups
from railram.warehouse.queries import Arrays, arrays

_FIGURES = ("quantity", "unit_cost", "planned_cost", "failure_cost", "turnaround_days")


def listed_parts(groups: Groups) -> Arrays:
    """Each figure for every group; NaN but for an LRU whose accepted entry gives it."""
    return arrays(
        groups.warehouse.db,
        f"""SELECT {", ".join(f"fleet_parts.{name}::DOUBLE AS {name}" for name in _FIGURES)}
        FROM group_names AS groups LEFT JOIN (FROM fleet_parts WHERE NOT quarantined) AS fleet_parts
            ON fleet_parts.lru = groups.lru AND fleet_parts.fleet IS NOT DISTINCT FROM groups.fleet
        ORDER BY number""",
    )
