"""Repeats and corrections: which rows are versions of one record, and which is current."""

from collections.abc import Sequence

from railram.core.columns import typed_as, utc
from railram.core.errors import Refusal, RefusedFiles
from railram.core.kinds import FAILURES, KINDS, Kind
from railram.core.sql import Connection, literal, quoted
from railram.core.words import listed
from railram.storage.loaded import Loaded
from railram.warehouse.graph import model
from railram.warehouse.models.staging import identity
from railram.warehouse.models.staging.faults import FAULTS
from railram.warehouse.queries import exists, of_rows, query, repeated_hashes, scratch

FATES = "rid BIGINT, fate VARCHAR"
_ROWS = ["delivered_{kind}", "row_faults_{kind}", "deliveries"]


@model(
    "candidate_duplicates_{kind}",
    reads=_ROWS,
    columns="""rid BIGINT, delivery BIGINT, source VARCHAR, file VARCHAR, snapshot BOOLEAN,
        newest BOOLEAN, previous BIGINT, kept BOOLEAN, line BIGINT, key UHUGEINT, content UHUGEINT,
        event UHUGEINT, updated_at TIMESTAMP, day DATE, but_for_fields UHUGEINT,
        export BIGINT, path VARCHAR, carried BOOLEAN""",
    each=KINDS.values(),
)
def candidate_duplicates(db: Connection, kind: Kind, loaded: Sequence[Loaded]) -> str | None:
    """One row per row that may share a key, has a fault or is in an old snapshot."""
    _check_snapshots_alone(db, kind)
    rows = f"delivered_{kind.name} AS delivered"
    rough = f"hash(delivered.source, {identity.rough_identity(kind)})"
    repeated = repeated_hashes(db, f"SELECT {rough} FROM {rows}")
    candidates = scratch(
        db,
        f"""SELECT rid FROM {rows} SEMI JOIN {repeated} ON {rough} = repeated_hash
        UNION SELECT rid FROM {rows} JOIN deliveries USING (delivery) WHERE snapshot AND NOT newest
        UNION SELECT rid FROM row_faults_{kind.name}""",
    )
    if not exists(db, f"FROM {candidates}"):
        return None
    return query(
        __file__,
        "candidate_duplicates",
        kind=kind.name,
        candidates=candidates,
        member=identity.MEMBER,
        key=identity.key(kind),
        content=identity.content(kind),
        but_for_fields=identity.content(kind, with_fields=False) if kind.fields else "NULL",
        event=identity.event(kind),
        updated_at=utc("updated_at") if "updated_at" in kind.names else "NULL",
        day="occurred_at::DATE" if kind.name == FAILURES.name else "NULL",
        fresh=_fresh(db, kind, loaded),
    )


def _fresh(db: Connection, kind: Kind, loaded: Sequence[Loaded]) -> str:
    """Return SQL for the `rid` of each row that follows a thinned delivery, and is not carried."""
    places = [
        (d.number, d.thinning.fresh_in_next)
        for d in loaded
        if d.thinning and d.source.records == kind.name
    ]
    if not places:
        return "SELECT 0 LIMIT 0"
    given = of_rows(db, places, previous="BIGINT", places="BIGINT[]")
    return f"SELECT rid_of(delivery, unnest(places)) FROM {given} JOIN deliveries USING (previous)"


@model(
    "row_versions_{kind}",
    reads=["candidate_duplicates_{kind}"],
    columns="""rid BIGINT, original BIGINT, key UHUGEINT, content UHUGEINT, nth BIGINT,
        repeated BOOLEAN, clashes_with BIGINT, is_current BOOLEAN, in_previous BOOLEAN""",
    each=KINDS.values(),
)
def row_versions(db: Connection, kind: Kind) -> str | None:
    """One row per candidate duplicate: whether it repeats another, and whether it is current."""
    if not exists(db, f"FROM candidate_duplicates_{kind.name}"):
        return None
    versions = query(__file__, "row_versions", kind=kind.name)
    if kind.fields:
        return query(__file__, "field_versions", kind=kind.name, versions=versions)
    return versions


@model(
    "clashes_{kind}",
    reads=[*_ROWS[:2], "candidate_duplicates_{kind}", "row_versions_{kind}"],
    columns=FAULTS,
    each=KINDS.values(),
)
def clashes(db: Connection, kind: Kind) -> str | None:
    """One row per second, different row for a key in one file."""
    if not has_clashes(db, kind):
        return None
    last = kind.key[-1]
    return query(
        __file__,
        "clashes",
        kind=kind.name,
        column=literal(last),
        value=f"coalesce({typed_as(last)}, delivered.{quoted(last)}::VARCHAR)",
        key_words=literal(listed(kind.key)),
    )


@model(
    "fixed_in_place_{kind}",
    reads=[*_ROWS, "candidate_duplicates_{kind}", "row_versions_{kind}"],
    columns="original BIGINT, fixed BIGINT",
    each=KINDS.values(),
)
def fixed_in_place(db: Connection, kind: Kind, loaded: Sequence[Loaded]) -> str | None:
    """One row per bad row without a key that a later file fixed, with the first row that did."""
    files = [(d.source.name, d.file) for d in loaded if d.source.records == kind.name]
    if len({*files}) == len(files) or not exists(db, f"FROM row_faults_{kind.name}"):
        return None
    unchanged = identity.others_unchanged(kind)
    return query(__file__, "fixed_in_place", kind=kind.name, others_unchanged=unchanged)


@model(
    "replaced_{kind}",
    reads=[*_ROWS[:2], "row_versions_{kind}", "fixed_in_place_{kind}"],
    columns=FATES,
    each=KINDS.values(),
)
def replaced(db: Connection, kind: Kind) -> str:
    """One row per row that another has replaced, or has released from quarantine by fixing it."""
    fixed = [f"SELECT original FROM fixed_in_place_{kind.name}"]
    if has_clashes(db, kind):
        parts = {
            "key": identity.key(kind),
            "event": identity.event(kind),
            "member": identity.MEMBER,
        }
        parts["but_for_id"] = identity.content(kind, with_id=False, with_fields=False)
        fixed.append(query(__file__, "resolved_clashes", kind=kind.name, **parts))
    return f"""
        SELECT rid, if(is_current, 'released', 'replaced') FROM row_versions_{kind.name}
        WHERE NOT is_current
            OR is_current AND original IN ({" UNION ".join(f"({sql})" for sql in fixed)})
    """


def has_clashes(db: Connection, kind: Kind) -> bool:
    """Whether any file of a kind has two different rows for one key."""
    return exists(db, f"FROM row_versions_{kind.name} WHERE clashes_with IS NOT NULL")


def _check_snapshots_alone(db: Connection, kind: Kind) -> None:
    """Refuse a snapshot that is several files in a zip: they may be its parts, or its versions."""
    snapshots = f"FROM deliveries WHERE snapshot AND records = {literal(kind.name)}"
    if not exists(db, snapshots):
        return
    several = f"""
        SELECT delivery, file, min({identity.MEMBER}), max({identity.MEMBER})
        FROM delivered_{kind.name} AS delivered SEMI JOIN ({snapshots}) USING (delivery)
        WHERE starts_with(sheet, '[')
        GROUP BY delivery, file HAVING count(DISTINCT {identity.MEMBER}) > 1 ORDER BY delivery
    """
    refusals = [
        Refusal(
            number,
            file,
            f"{file}: a snapshot is one file, but this zip has several with its records, such as "
            f"{first} and {last}.\nDeliver only the newest, or name it with the source's sheet "
            "setting.",
        )
        for number, file, first, last in db.execute(several).fetchall()
    ]
    if refusals:
        raise RefusedFiles.of(refusals)
