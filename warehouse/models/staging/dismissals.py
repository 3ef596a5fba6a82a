"""Bad rows that the settings dismiss as no records at all."""

from railram.core.findings import Finding
from railram.core.kinds import KINDS, Kind
from railram.core.settings import Settings
from railram.core.sql import Connection
from railram.core.words import count, listed
from railram.warehouse.graph import model
from railram.warehouse.models.staging.versions import FATES
from railram.warehouse.queries import exists, of_rows, query, rows

_ROWS = ["faults_{kind}", "row_versions_{kind}", "replaced_{kind}"]


@model(
    "dismissals_{kind}",
    reads=[*_ROWS, "delivered_{kind}", "deliveries"],
    columns="source VARCHAR, file VARCHAR, sheet VARCHAR, line BIGINT, original BIGINT",
    each=KINDS.values(),
)
def dismissals(db: Connection, kind: Kind, settings: Settings) -> str | None:
    """One row per dismissal, with the bad row that it names; NULL if there is none."""
    asked = [
        (source.name, one.file.replace("\\", "/").removeprefix("./"), one.sheet, one.line)
        for source in settings.sources_of(kind.name)
        for one in source.dismiss
    ]
    if not asked:
        return None
    given = of_rows(db, asked, source="VARCHAR", file="VARCHAR", sheet="VARCHAR", line="BIGINT")
    return query(__file__, "dismissed", kind=kind.name, dismissals=given)


@model("superseded_{kind}", reads=[*_ROWS, "dismissals_{kind}"], columns=FATES, each=KINDS.values())
def superseded(kind: Kind) -> str:
    """One row per row that is not current, with its fate: replaced, released or dismissed."""
    return f"""
        WITH dismissed AS (
            SELECT rid FROM faults_{kind.name} LEFT JOIN row_versions_{kind.name} USING (rid)
            WHERE coalesce(original, rid) IN (SELECT original FROM dismissals_{kind.name})
        )
        FROM replaced_{kind.name} ANTI JOIN dismissed USING (rid)
        UNION ALL SELECT rid, 'dismissed' FROM dismissed
    """


@model(
    reads=[f"{t}_{k}" for t in ("dismissals", "delivered", "faults", "superseded") for k in KINDS],
    form="value",
)
def dismissal_findings(db: Connection) -> list[Finding]:
    """The findings for dismissals that name no bad row, or whose place has another by now."""
    found = []
    for kind in (kind for kind in KINDS if exists(db, f"FROM dismissals_{kind}")):
        place = "SELECT file || ' line ' || line"
        unused = f"{place} FROM dismissals_{kind} WHERE original IS NULL ORDER BY 1"
        if idle := [one for (one,) in rows(db, unused)]:
            message = (
                f"No quarantined row answers to {count(len(idle), 'dismissal')}: "
                f"{listed(idle[:3])}. Copy the file and line from the quarantine table, or remove "
                "the dismissal."
            )
            found.append(Finding("unused_dismissal", len(idle), message))
        held = rows(
            db,
            f"""{place} FROM delivered_{kind} AS held
            SEMI JOIN faults_{kind} USING (rid) ANTI JOIN superseded_{kind} USING (rid)
            SEMI JOIN dismissals_{kind} AS asked
                ON (asked.source, asked.file, asked.line) = (held.source, held.file, held.line)
                AND coalesce(asked.sheet = held.sheet, true)
            ORDER BY rid""",
        )
        if held:
            message = (
                f"Another bad row is at a dismissed place: {listed([p for (p,) in held[:3]])}. "
                "A dismissal takes one row. If this one is no record either, list the place again."
            )
            found.append(Finding("dismissal_outdated", len(held), message))
    return found
