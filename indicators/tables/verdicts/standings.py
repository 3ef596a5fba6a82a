"""Each failure's standing in each target: stored once, in short, and read through views."""

from railram.core.results.verdicts import INTERNAL
from railram.core.sql import Connection, literal
from railram.indicators.targets.method import Method
from railram.warehouse.facts import Facts
from railram.warehouse.graph import model
from railram.warehouse.queries import query, value
from railram.warehouse.scope import SCOPE

_PLACE = "rid AS record_no, failure_id, source, file, sheet, line, delivery"


@model("internal.standings", reads=SCOPE)
def stored_standings(methods: list[Method]) -> str:
    """One row per target and failure, both known by their numbers."""
    return " UNION ALL ".join(
        f"SELECT {number} AS target_no, rid AS record_no, standing, why FROM {standing}"
        for number, method in enumerate(methods, 1)
        if (standing := method.standing())
    )


# The view does not read the table failures, for which a user's temporary table could stand in.
@model("internal.failure_places", reads=["all_failures"], form="patched")
def failure_places() -> str:
    """One row per failure, with its id and file."""
    return f"SELECT {_PLACE} FROM all_failures"


@model("internal.repair_places", reads=["lone_repairs"])
def repair_places() -> str:
    """One row per repair that has no failure, with its id and file."""
    return f"SELECT {_PLACE} FROM lone_repairs"


@model("internal.stamp", reads=["internal.standings"])
def stamp() -> str:
    """One row per file. Before 1.2, DuckDB may read an attached file's view on another's tables."""
    return "SELECT uuid()::VARCHAR AS stamp"


@model(reads=["internal.standings"], form="view")
def standings(methods: list[Method]) -> str:
    """One row per target and failure, with the target's name."""
    return f"FROM {_named(methods)}"


@model(reads=[table.name for table in INTERNAL], form="view")
def target_failures(db: Connection, methods: list[Method]) -> str:
    """One row per target and failure, with the failure's id and file."""
    own = literal(value(db, "FROM internal.stamp"))
    return f"""
        SELECT
            target, failure_id, source, file, sheet, line, delivery,
            standing::VARCHAR AS standing, why::VARCHAR AS why
        FROM {_named(methods)}
        JOIN (FROM internal.failure_places UNION ALL FROM internal.repair_places) USING (record_no)
        WHERE (
            SELECT CASE WHEN stamp = {own} THEN true ELSE error(
                'This DuckDB would read target_failures from another file. USE this one first.'
            ) END FROM internal.stamp
        )
    """


@model(reads=["standings", *SCOPE])
def target_reconciliation(methods: list[Method]) -> str | None:
    """One row per target, standing and reason, with the number of records."""
    counts = " UNION ALL ".join(
        f"SELECT {literal(method.target.name)}, * FROM ({sql})"
        for method in methods
        for sql in method.reconciliation()
    )
    named = "tallies(target, counts, standing, why, records)"
    return f"FROM ({counts}) AS {named} ORDER BY ALL" if counts else None


@model(
    reads=[
        *("scorecard", "target_periods", "target_assets", "target_asset_periods", "standings"),
        *("project_failures", "project_lone_repairs"),
    ]
)
def doubtful_failures(facts: Facts, methods: list[Method]) -> str | None:
    """One row per failure in doubt, with the verdicts that a ruling on it could change."""
    named = {
        "strict": [m for m in methods if m.needs_sound_failures and not m.target.is_divided],
        "by_outage": [m for m in methods if m.by_outage],
    }
    lists = {key: ", ".join(literal(m.target.name) for m in some) for key, some in named.items()}
    return query(__file__, "doubtful_failures", **lists) if facts.has_log else None


def _named(methods: list[Method]) -> str:
    names = [f"({n}, {literal(method.target.name)})" for n, method in enumerate(methods, 1)]
    return f"""internal.standings JOIN (VALUES {", ".join(["(0, '')", *names])})
        AS targets(target_no, target) USING (target_no)"""
