"""Settles the fate of every delivered row of a kind: repeats, corrections and dismissals."""

from collections.abc import Sequence

from railram.core.columns import Moment, Number, typed_as, utc
from railram.core.findings import Finding
from railram.core.kinds import FAILURES, READINGS, Kind
from railram.core.settings import Settings
from railram.core.sql import Connection, literal, quoted
from railram.core.words import count, listed
from railram.storage.loaded import Loaded
from railram.warehouse import guards, identity, impossible, meters, overlaps
from railram.warehouse.deliveries import lay_out
from railram.warehouse.hashes import list_repeated
from railram.warehouse.queries import exists, query, rows


def settle(
    db: Connection, kind: Kind, loaded: Sequence[Loaded], settings: Settings
) -> list[Finding]:
    """Make `latest_KIND`, and fill the kind's share of the tables that account for rows."""
    lay_out(db, kind, loaded)
    of_kind = {"kind": kind.name, "records": literal(kind.name)}
    db.execute(f"CREATE TEMP VIEW latest_{kind.name} AS {_latest(kind)}")
    if loaded:
        impossible.quarantine_impossible(db, kind)
        _follow_versions(db, kind, loaded, of_kind)
    if kind is READINGS:
        meters.quarantine_strays(db, settings.project)
    if not loaded:
        return []
    if kind.periodic:
        overlaps.quarantine_overlaps(db, kind)
    findings = _dismiss(db, kind, settings)
    guards.check_not_cut(db, kind, loaded)
    db.execute(f"INSERT INTO counts {query('rows/counts', **of_kind)}")
    guards.check_share_quarantined(db, kind, loaded)
    if _any_in(db, "faults", kind):
        db.execute(f"INSERT INTO quarantine BY NAME {query('rows/quarantine', **of_kind)}")
    if _any_in(db, "(FROM gone ANTI JOIN (FROM versions WHERE repeated) USING (rid))", kind):
        columns = ", ".join(f"delivered.{quoted(name)}" for name in kind.names)
        history = query("rows/history", columns=columns, **of_kind)
        db.execute(f"INSERT INTO {kind.name}_history BY NAME {history}")
    return findings


def _any_in(db: Connection, table: str, kind: Kind) -> bool:
    return exists(
        db,
        f"FROM {table} JOIN deliveries ON delivery = delivery_of(rid) "
        f"WHERE records = '{kind.name}'",
    )


def _latest(kind: Kind) -> str:
    values = []
    for column in kind.columns:
        # Any other unknown value could not be read, and is blank already.
        dates = (*(kind.span or ()), *impossible.dates_of(kind))
        doubtable = isinstance(column, Number) or column.name in dates
        for name in [column.name, *([utc(column.name)] if isinstance(column, Moment) else [])]:
            value = f"delivered.{quoted(name)}"
            known = f"known({value}, '{column.name}', faults.unknown)"
            values.append(f"{known if doubtable else value} AS {quoted(name)}")
    return query("rows/latest", kind=kind.name, values=", ".join(values))


def _follow_versions(
    db: Connection, kind: Kind, loaded: Sequence[Loaded], of_kind: dict[str, str]
) -> None:
    rough = f"hash(delivered.source, {identity.rough_identity(kind)})"
    list_repeated(db, f"SELECT {rough} FROM delivered_{kind.name} AS delivered")
    contested = query("rows/contested", identity=rough, **of_kind)
    db.execute(f"CREATE OR REPLACE TEMP TABLE contested AS {contested}")
    if not exists(db, "FROM contested"):
        return
    sightings = query(
        "rows/sightings",
        kind=kind.name,
        key=identity.key(kind),
        content=identity.content(kind),
        event=identity.event(kind),
        updated_at=utc("updated_at") if "updated_at" in kind.names else "NULL::TIMESTAMP",
        day="occurred_at::DATE" if kind is FAILURES else "NULL::DATE",
    )
    db.execute(f"CREATE TEMP TABLE sightings AS {sightings}")
    db.execute(f"INSERT INTO versions {query('rows/versions')}")
    if kind is FAILURES:
        guards.check_ids_not_reused(db, loaded)
    if any(d.is_new and d.source.delivery == "snapshot" for d in loaded):
        guards.check_share_retired(db, loaded)
    db.execute("""
        INSERT INTO gone SELECT rid, 'replaced' FROM versions SEMI JOIN contested USING (rid)
        WHERE NOT stands
    """)
    delivered_again = len({(d.source.name, d.file) for d in loaded}) < len(loaded)
    if delivered_again and _any_in(db, "faults", kind):
        unchanged = identity.others_unchanged(kind)
        _release(db, query("rows/mended", kind=kind.name, others_unchanged=unchanged))
    if _any_in(db, "(FROM versions WHERE clashes_with IS NOT NULL)", kind):
        _hold_clashes(db, kind)
    db.execute("DROP TABLE sightings")


def _hold_clashes(db: Connection, kind: Kind) -> None:
    last = kind.key[-1]
    resolved = query(
        "rows/resolved",
        kind=kind.name,
        key=identity.key(kind),
        event=identity.event(kind),
        but_for_id=identity.content(kind, with_id=False),
    )
    _release(db, resolved)
    clashes = query(
        "rows/clashes",
        kind=kind.name,
        column=literal(last),
        value=f"coalesce({typed_as(last)}, delivered.{quoted(last)}::VARCHAR)",
        key_words=literal(listed(kind.key)),
    )
    db.execute(f"INSERT INTO faults {clashes}")


def _release(db: Connection, originals: str) -> None:
    db.execute(f"""
        INSERT INTO gone SELECT rid, 'released' FROM versions
        WHERE stands AND original IN ({originals})
    """)


def _dismiss(db: Connection, kind: Kind, settings: Settings) -> list[Finding]:
    asked = [
        f"({literal(source.name)}, {literal(file)}, {literal(one.sheet)}::VARCHAR, {one.line})"
        for source in settings.sources_of(kind.name)
        for one in source.dismiss
        for file in [one.file.replace("\\", "/").removeprefix("./")]
    ]
    if not asked:
        return []
    named = rows(db, query("rows/dismissed", kind=kind.name, dismissals=", ".join(asked)))
    originals = [original for _, _, original in named if original is not None]
    db.execute(f"""
        CREATE OR REPLACE TEMP TABLE dismissed AS
        SELECT rid FROM faults LEFT JOIN versions USING (rid)
        WHERE list_contains({originals}::BIGINT[], coalesce(original, rid));
        DELETE FROM gone WHERE rid IN (FROM dismissed);
        INSERT INTO gone SELECT rid, 'dismissed' FROM dismissed;
    """)
    found = []
    if idle := sorted(f"{file} line {line}" for file, line, original in named if original is None):
        message = (
            f"No quarantined row answers to {count(len(idle), 'dismissal')}: {listed(idle[:3])}. "
            "Copy the file and line from the quarantine table, or remove the dismissal."
        )
        found.append(Finding("unused_dismissal", len(idle), message))
    held = rows(
        db,
        f"""SELECT file || ' line ' || line FROM delivered_{kind.name} AS held
        SEMI JOIN faults USING (rid) ANTI JOIN gone USING (rid)
        SEMI JOIN (VALUES {", ".join(asked)}) AS asked(source, file, sheet, line)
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
