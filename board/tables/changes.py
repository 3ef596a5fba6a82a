"""Freezes the records of a period, and later finds those that have changed."""

from dataclasses import dataclass
from pathlib import Path

from railram.core.columns import Day, Moment
from railram.core.folder import Folder
from railram.core.kinds import KINDS, Kind
from railram.core.sql import literal, parquet, quoted
from railram.indicators.tables.verdicts.methods import methods_of
from railram.storage.signed import SignedPack, store_of
from railram.warehouse.queries import query, rows, scratch
from railram.warehouse.scope import SCOPE, Warehouse

# These act only through the failures that they change, or bear on no verdict.
_INDIRECT = ("failures", "work_orders", "codes", "decisions", "actions")
# No figure of a signed period depends on these, unless by a condition; that shows as a standing.
_IDLE = {"description", "updated_at", "unit_cost", "planned_cost", "failure_cost", "upkeep_cost"}
_ORIGIN = ("delivery", "source", "file", "sheet", "line")
_EVENTS = ("failures", "repairs")
# The tables that `freeze` and `changes` read.
COMPARED = (
    *SCOPE,
    "all_jobs",
    "swaps",
    *(f"current_{kind}" for kind in KINDS if kind not in _INDIRECT),
    "current_decisions",
)


@dataclass(frozen=True)
class _Records:
    """A relation of records, what each is known by, which are in the period, and their values."""

    name: str
    relation: str
    label: str
    within: str
    values: tuple[str, ...]


def freeze(warehouse: Warehouse, into: Path) -> None:
    """Write the records up to `until`, and their standings, as Parquet files in a folder."""
    frozen = {
        kind.name: f"SELECT * EXCLUDE (within) FROM {_current(warehouse, kind)} WHERE within"
        for kind in _kinds(warehouse)
        if kind.name in warehouse.facts.delivered or kind.name in _EVENTS
    }
    for name, sql in (frozen | {"standings": _standings(warehouse)}).items():
        path = literal(into / f"{name}.parquet")
        warehouse.db.execute(f"COPY ({sql}) TO {path} (FORMAT parquet, COMPRESSION zstd)")


def changes(warehouse: Warehouse, folder: Folder, record: SignedPack) -> str:
    """Return SQL for the rows of restated_records: each record that is not as a pack froze it.

    The warehouse's `until` must be the pack's.
    """
    db, frozen, found = warehouse.db, store_of(folder, record.pack), []
    titles = {field.column.name: field.name for field in warehouse.settings.fields}
    targets = {row["target"] for row in record.scorecard}
    current = {kind: _current(warehouse, kind) for kind in _kinds(warehouse)}
    kept = [literal(t.name) for t in warehouse.settings.targets if t.name in targets]
    standings = query(
        __file__,
        "standing_changes",
        frozen=parquet([frozen / "standings.parquet"]),
        standings=_standings(warehouse),
        targets=f"[{', '.join(kept)}]::VARCHAR[]",
    )
    moved = scratch(db, standings)
    for kind, now in current.items():
        path = frozen / f"{kind.name}.parquet"
        if not path.exists() and kind.name not in warehouse.facts.delivered:
            continue
        old = (
            parquet([path]) if path.exists() else f"(SELECT * EXCLUDE (within) FROM {now} LIMIT 0)"
        )
        # Another version of railram may have frozen other columns.
        was, new = ({one[:2] for one in rows(db, f"DESCRIBE FROM {of}")} for of in (old, now))
        # A field may have another type by now, and its old values can't be compared.
        retyped = {name for name, _ in was - new if name in titles}
        shared = [name for name in kind.values if name in dict(was) and name not in retyped]
        differs = {n: f"old.{quoted(n)} IS DISTINCT FROM new.{quoted(n)}" for n in shared}
        changed = query(
            __file__,
            "record_changes",
            frozen=old,
            current=now,
            records=literal(kind.name),
            pack=record.pack,
            last_delivery=len(record.deliveries),
            moved=moved,
            origin=f"struct_pack({', '.join(_ORIGIN)})",
            differs=" OR ".join(differs.values()),
            details=", ".join(
                f"if({test}, '{titles.get(name, name)} from ' || {_text('old', name)} || "
                f"' to ' || {_text('new', name)}, NULL)"
                for name, test in differs.items()
            ),
        )
        found.append(f"FROM {scratch(db, changed)}")
    return " UNION ALL BY NAME ".join(found)


def _text(side: str, name: str) -> str:
    return rf"coalesce(regexp_replace({side}.{quoted(name)}::VARCHAR, '\.0$', ''), 'blank')"


def _kinds(warehouse: Warehouse) -> list[_Records]:
    until = literal(warehouse.facts.until)
    label = "coalesce(failure_id, concat_ws(' ', strftime(occurred_at, '%Y-%m-%d %H:%M'), asset))"
    within = f"coalesce(occurred_at::DATE <= {until}, true)"
    kinds = warehouse.settings.kinds
    own = [name for name in kinds["failures"].names if name not in {"failure_id", *_IDLE}]
    of_repairs = ("occurred_at", "asset", "lru", "repair_h", "job_quarantined")
    return [
        _Records(
            "failures", "all_failures", label, within, (*own, "repair_h", "outage_h", "quarantined")
        ),
        _Records("repairs", "lone_repairs", label, within, of_repairs),
        *(_plain(kind, until) for kind in kinds.values() if kind.name not in _INDIRECT),
        *[_exchanges(until)] * any(source.maps_serials for source in warehouse.settings.sources),
    ]


def _exchanges(until: str) -> _Records:
    """The jobs that name a serial. Any other job matters only as the repair of a failure."""
    dated = "(SELECT rid, min(moment) AS dated FROM swaps GROUP BY rid)"
    return _Records(
        "work_orders",
        f"(FROM all_jobs JOIN {dated} USING (rid))",
        "coalesce(work_order_id, concat_ws(' ', strftime(dated, '%Y-%m-%d %H:%M'), asset))",
        f"coalesce(dated::DATE <= {until}, true)",
        ("serial_off", "serial_on", "dated", "asset", "lru", "position", "failure_id"),
    )


def _plain(kind: Kind, until: str) -> _Records:
    dates = (c.name for c in kind.columns if isinstance(c, Day | Moment) and not c.field)
    dated = next(dates, "NULL")
    if kind.name == "readings":
        # The first reading after the period says what was run in its last days.
        dated = "least(read_at, lag(read_at) OVER (PARTITION BY asset ORDER BY read_at))"
    relation = f"current_{kind.name}"
    if kind.name == "units":
        # A unit belongs to a period once a job has named it.
        dated = """if(EXISTS (FROM swaps), coalesce(
            (SELECT min(moment) FROM swaps WHERE swaps.serial = current_units.serial), 'infinity'
        ), NULL)"""
    if kind.name == "formations":
        # A car that leaves its train after the period changes nothing in it.
        ends_on = f"if(ends_on < {until}, ends_on, NULL) AS ends_on"
        relation = f"(SELECT * REPLACE ({ends_on}) FROM {relation})"
    return _Records(
        kind.name,
        relation,
        f"concat_ws(' ', {', '.join(map(quoted, kind.key))})",
        f"coalesce({dated}::DATE <= {until}, true)",
        (*(name for name in kind.names if name not in {*kind.key, *_IDLE}), "quarantined"),
    )


def _known(warehouse: Warehouse, kind: _Records) -> str:
    """Return a table of what each record is known by. `nth` tells apart those known by the same."""
    return scratch(
        warehouse.db,
        f"""SELECT
            rid, {kind.label} AS record, {kind.within} AS within,
            row_number() OVER (PARTITION BY source, record ORDER BY rid) AS nth
        FROM {kind.relation}""",
    )


def _current(warehouse: Warehouse, kind: _Records) -> str:
    """Return SQL for today's records of a kind."""
    # These two are worked out, so their last digits depend on the order of a sum.
    values = (
        f"round({n}, 6) AS {n}" if n in ("repair_h", "outage_h") else quoted(n) for n in kind.values
    )
    return f"""(
        SELECT record, nth, within, {", ".join((*_ORIGIN, *values))}
        FROM {kind.relation} JOIN {_known(warehouse, kind)} USING (rid)
    )"""


def _standings(warehouse: Warehouse) -> str:
    """SQL for each record that is not out of each target."""
    parts = [
        "SELECT '' AS records, '' AS source, '' AS record, 0::BIGINT AS nth, '' AS target, "
        "'' AS standing WHERE false"
    ]
    failures, lone_repairs, *_ = _kinds(warehouse)
    kinds = {None: [], "all_failures": [failures], "repairs": [failures, lone_repairs]}
    parts += [
        f"""SELECT '{kind.name}', source, record, nth, {literal(method.target.name)}, standing
        FROM {warehouse.standing(method.listed_scope, kind.relation)}
        JOIN {_known(warehouse, kind)} USING (rid) WHERE standing <> 'out'"""
        for method in methods_of(warehouse)
        for kind in kinds[method.events]
    ]
    return " UNION ALL ".join(parts)
