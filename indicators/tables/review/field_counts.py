"""How many failures have each value of the user's text fields."""

from railram.core.columns import Text
from railram.core.kinds import Kind
from railram.core.sql import literal
from railram.warehouse.graph import model


@model(
    reads=["project_failures"],
    columns="field VARCHAR, name VARCHAR, failures BIGINT, delay_min DOUBLE",
)
def field_counts(kinds: dict[str, Kind]) -> str:
    """One row per value, or blank, of each text field that some failure which is not out has."""
    return " UNION ALL ".join(
        f"""(SELECT {literal(field.title)}, {field.name}, count(*), fsum(delay_min)
        FROM project_failures WHERE standing <> 'out'
        GROUP BY {field.name} QUALIFY count({field.name}) OVER () > 0)"""
        for field in kinds["failures"].fields
        if isinstance(field, Text)
    )
