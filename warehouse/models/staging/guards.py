"""Refuses a delivery that is well formed, but would do harm if it were believed."""

from collections.abc import Iterator, Sequence

from railram.core.errors import Refusal, RefusedFiles
from railram.core.kinds import FAILURES, KINDS, Kind
from railram.core.sql import Connection
from railram.storage.loaded import Loaded
from railram.warehouse.graph import model
from railram.warehouse.queries import query, rows

_FATES = ["delivered_{kind}", "faults_{kind}", "row_versions_{kind}", "superseded_{kind}"]


@model(
    "counts_{kind}",
    reads=[*_FATES, "deliveries"],
    columns="""delivery BIGINT, rows_accepted BIGINT, rows_repeated BIGINT, rows_filtered BIGINT,
        rows_quarantined BIGINT, among_others BIGINT""",
    each=KINDS.values(),
)
def counts(kind: Kind) -> str:
    """One row per delivery that has rows: what became of them when it came."""
    return query(__file__, "counts", kind=kind.name)


@model(
    "checked_{kind}",
    reads=[
        *_FATES,
        "counts_{kind}",
        "candidate_duplicates_{kind}",
        "row_faults_{kind}",
        "deliveries",
    ],
    form="value",
    each=KINDS.values(),
)
def checked(db: Connection, kind: Kind, loaded: Sequence[Loaded]) -> None:
    """Nothing, unless a delivery must be refused."""
    loaded = [d for d in loaded if d.source.records == kind.name]
    if not loaded:
        return
    found: list[Refusal] = []
    if kind.name == FAILURES.name:
        found += _ids_reused(db, loaded)
    if snapshots := [d for d in loaded if d.is_new and d.source.delivery == "snapshot"]:
        found += _too_many_retired(db, kind, loaded)
    if any(d.unended for d in snapshots):
        found += _cut_short(db, kind, loaded)
    if found := [*found, *_mostly_quarantined(db, kind, loaded, among_others=True)]:
        # A bad file can make a later one look bad. Those are judged again without the first.
        first = min(found, key=lambda refusal: refusal.delivery)
        alone = _mostly_quarantined(db, kind, loaded, among_others=False)
        raise RefusedFiles.of([first, *(one for one in alone if one.delivery > first.delivery)])


def _ids_reused(db: Connection, loaded: Sequence[Loaded]) -> Iterator[Refusal]:
    """Refuse a file whose ids start again, and would overwrite other failures."""
    reused = query(__file__, "reused_ids", kind=FAILURES.name)
    for number, known, moved, (line, before, now) in rows(db, reused):
        yield _refusal(
            _numbered(loaded, number),
            f"its ids look reused. It moves {moved:,} of {known:,} known failures to another day "
            f"(line {line}: from {before} to {now}).",
            "If its ids start again, give it a [[source]] of its own, or join the year to "
            'them: failure_id = ["Year", "No"]. If it only numbers its rows, map no failure_id. '
            "If day and month are swapped, set date_order.",
        )


def _too_many_retired(db: Connection, kind: Kind, loaded: Sequence[Loaded]) -> Iterator[Refusal]:
    """Refuse a new snapshot that looks cut short."""
    for number, records, retired in rows(db, query(__file__, "retired", kind=kind.name)):
        delivery = _numbered(loaded, number)
        allowed = delivery.source.max_retired
        if 100 * retired > allowed.value * records:
            yield _refusal(
                delivery,
                f"this snapshot would retire {retired:,} of {records:,} records, which is over "
                f"{allowed}.",
                "If the export was cut short, deliver it whole. If they really are gone, set "
                f'max_retired = "{-(-100 * retired // records)} %" for source '
                f'"{delivery.source.name}" in railram.toml.',
            )


def _cut_short(db: Connection, kind: Kind, loaded: Sequence[Loaded]) -> Iterator[Refusal]:
    """Refuse a new snapshot that stops in the middle of a row: it would retire the rest."""
    cut = query(__file__, "cut_snapshots", kind=kind.name)
    for number, line in rows(db, cut):
        yield _refusal(
            _numbered(loaded, number),
            f"this snapshot stops in the middle of line {line}, so it looks cut short, and would "
            "retire whatever came after.",
            "Deliver it whole. If it is whole, end its last line with a line break.",
        )


def _mostly_quarantined(
    db: Connection, kind: Kind, loaded: Sequence[Loaded], *, among_others: bool
) -> Iterator[Refusal]:
    """Refuse a file of which most is bad: it is being misread.

    With `among_others`, the rows of a new file that are at fault only beside others count too.
    """
    # A later delivery can put an old one's rows out of line, which is no reason to refuse it.
    worst = f"""
        SELECT
            delivery,
            rows_quarantined - if(is_new AND {among_others}, 0, among_others) AS bad,
            rows_read - rows_filtered AS judged
        FROM counts_{kind.name} JOIN deliveries USING (delivery)
        WHERE judged >= 10 AND 2 * bad > judged
        ORDER BY delivery
    """
    for number, bad, judged in rows(db, worst):
        [(line, reason, value)] = rows(
            db,
            f"SELECT line, faults.reason, value FROM faults_{kind.name} AS faults "
            f"JOIN delivered_{kind.name} USING (rid) WHERE delivery = {number} "
            "ORDER BY count(*) OVER (PARTITION BY column_name) DESC, rid LIMIT 1",
        )
        delivery = _numbered(loaded, number)
        shown = f' ("{value[:80]}")' if value else ""
        yield _refusal(
            delivery,
            f"{bad:,} of its {judged:,} rows would be quarantined. On line {line}, for example, "
            f"{reason}{shown}.",
            f'Check that it is the right file, and that the columns of source "'
            f'{delivery.source.name}" in railram.toml name the right headings, units and values. '
            "keep can filter out rows that are not records.",
        )


def _numbered(loaded: Sequence[Loaded], number: int) -> Loaded:
    return next(delivery for delivery in loaded if delivery.number == number)


def _refusal(delivery: Loaded, cause: str, step: str) -> Refusal:
    archived = "" if delivery.is_new else "\nIt is in the archive; railram forget takes it back."
    message = f"{delivery.file}: {cause}\n{step}{archived}"
    return Refusal(delivery.number, delivery.file, message, is_misfit=True)
