"""The table target_failures: every failure's standing in every target that failures bear on."""

from collections.abc import Mapping

from railram.core.settings import INDICATORS
from railram.core.settings.target import OF_REPAIRS
from railram.core.sql import literal
from railram.warehouse.queries import query
from railram.warehouse.scope import Warehouse
from railram.warehouse.tables import make_empty
from railram.warehouse.window import Window


def store_standings(warehouse: Warehouse, earlier: Mapping[str, Window] | None) -> None:
    """Write the table or, given the targets' windows in the last run, bring it up to date."""
    db = warehouse.db
    if earlier is None:
        make_empty(db, "target_failures")
    for target in warehouse.settings.targets:
        if "where" not in INDICATORS[target.indicator].takes:
            continue
        name, scope, events = literal(target.name), warehouse.scope_of(target), "failures"
        if earlier is not None:
            db.execute(
                query("patch/standings", target=name, **_edges(earlier[target.name], scope.window))
            )
            events = "unsettled"
        judged = warehouse.standing(scope, events)
        if target.indicator in OF_REPAIRS:
            lone = warehouse.standing(scope, "lone_repairs")
            judged = f"({query('scope/repair_standing', failures=judged, lone_repairs=lone)})"
        db.execute(f"""
            INSERT INTO target_failures
            SELECT {name}, failure_id, source, file, sheet, line, delivery, standing, why
            FROM {judged}
        """)


def _edges(before: Window, now: Window) -> dict[str, str]:
    return {
        "early_first": literal(min(before.first, now.first)),
        "late_first": literal(max(before.first, now.first)),
        "early_last": literal(min(before.last, now.last)),
        "late_last": literal(max(before.last, now.last)),
    }
