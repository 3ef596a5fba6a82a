"""Each failure's standing in each target: stored once, in short, and read through views."""

from railram.core.sql import literal
from railram.indicators.targets.method import Method
from railram.warehouse.facts import Facts
from railram.warehouse.graph import model
from railram.warehouse.queries import query
from railram.warehouse.scope import SCOPE

_RECORD = "failure_id, source, file, sheet, line, delivery"


@model("internal.standings", reads=SCOPE)
def stored_standings(methods: list[Method]) -> str:
    """One row per target and failure, known by its place in its delivery."""
    return " UNION ALL ".join(
        f"SELECT {number} AS target_no, delivery, sheet, line, standing, why FROM {standing}"
        for number, method in enumerate(methods, 1)
        if (standing := method.standing())
    )


@model("internal.other_records", reads=["all_failures", "lone_repairs"])
def other_records() -> str:
    """One row per record that may have a standing, and is not in the table failures."""
    return f"""SELECT {_RECORD} FROM all_failures WHERE quarantined
        UNION ALL SELECT {_RECORD} FROM lone_repairs"""


@model(reads=["internal.standings"], form="view")
def standings(methods: list[Method]) -> str:
    """One row per target and failure, with the target's name."""
    return f"FROM {_named(methods)}"


@model(reads=["internal.standings", "internal.other_records", "failures"], form="view")
def target_failures(methods: list[Method]) -> str:
    """One row per target and failure, with the failure's id and file."""
    return f"""
        SELECT
            target, failure_id, source, file, records.sheet, records.line, records.delivery,
            standing::VARCHAR AS standing, why::VARCHAR AS why
        FROM {_named(methods)}
        JOIN (
            SELECT {_RECORD} FROM main.failures
            UNION ALL SELECT {_RECORD} FROM internal.other_records
        ) AS records
            ON records.delivery = standings.delivery AND records.line = standings.line
            AND records.sheet IS NOT DISTINCT FROM standings.sheet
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


@model(reads=["scorecard", "standings", "project_failures", "project_lone_repairs", "lone_repairs"])
def doubtful_failures(facts: Facts, methods: list[Method]) -> str | None:
    """One row per failure in doubt, with the verdicts that a ruling on it could change."""
    strict = ", ".join(literal(m.target.name) for m in methods if m.needs_sound_failures)
    return query(__file__, "doubtful_failures", strict=strict) if facts.has_log else None


def _named(methods: list[Method]) -> str:
    names = [f"({n}, {literal(method.target.name)})" for n, method in enumerate(methods, 1)]
    return f"""internal.standings JOIN (VALUES {", ".join(["(0, '')", *names])})
        AS targets(target_no, target) USING (target_no)"""
