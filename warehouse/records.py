"""Turns each kind's latest rows into records: names respelt, blanks filled, rulings applied."""

from collections.abc import Collection, Sequence

from railram.core.columns import Name
from railram.core.kinds import FAILURES, KINDS, STEPS, WORK_ORDERS, Kind
from railram.core.results import TABLES
from railram.core.settings import Project
from railram.core.sql import Connection, literal, quoted
from railram.storage.loaded import Loaded
from railram.warehouse.deliveries import is_large
from railram.warehouse.patch import Basis, write_or_patch
from railram.warehouse.queries import exists, query, rows, value
from railram.warehouse.tables import BUILT_IN_PLACE

# Whose spelling of a name is shown. Any other record's comes after these.
_REGISTERS = ("assets", "parts")
_BLANKS = {
    "usage": {"fleet": "coalesce(usage.fleet, register.fleet)"},
    "readings": {"reset": "coalesce(reset, false)"},
    "assets": {
        "cars": "coalesce(assets.cars, 1)",
        "fleet": "coalesce(assets.fleet, register.fleet)",
    },
    "parts": {"quantity": "coalesce(quantity, 1)"},
    "downtime": {"kind": "coalesce(kind, 'unplanned')"},
}


def make_records(
    db: Connection, project: Project, loaded: Sequence[Loaded], earlier: Basis | None
) -> tuple[Basis, bool]:
    """Make `current_KIND`, the register, and the published table of every kind.

    Returns what `write_or_patch` does.
    """
    delivered = [kind for kind in KINDS.values() if any(d.source.kind is kind for d in loaded)]
    respelt = _settle_spellings(db, delivered)
    for kind in KINDS.values():
        form = "VIEW" if is_large([d for d in loaded if d.source.kind is kind]) else "TABLE"
        db.execute(f"CREATE TEMP {form} current_{kind.name} AS {_respelt(kind, respelt)}")
    _make(db, "register", start=literal(project.start))
    _make(db, "fleets")
    _make(db, "carried")
    failure_sources = {d.source.name for d in loaded if d.source.kind is FAILURES}
    clash = exists(db, "FROM versions WHERE clashes_with IS NOT NULL")
    _make(db, "twins", possible=len(failure_sources) > 1 or clash)
    _make(db, "ruled")
    for kind in delivered:
        if kind.name not in BUILT_IN_PLACE:
            _publish(db, kind)
    return _make_failures_and_jobs(db, project, earlier)


def _make(db: Connection, name: str, **parts: object) -> None:
    db.execute(f"CREATE TEMP TABLE {name} AS {query(f'records/{name}', **parts)}")


def _settle_spellings(db: Connection, kinds: Sequence[Kind]) -> set[str]:
    """Make `spellings`, and return the dimensions in which some name is written two ways."""
    seen = ["SELECT '', NULL::VARCHAR, 0, 0"]
    for kind in kinds:
        for column in kind.columns:
            if isinstance(column, Name):
                rank = 2 if kind.name not in _REGISTERS else int(bool(column.of))
                seen.append(
                    f"SELECT '{column.dimension}', {column.name}, {rank}, min(rid) "
                    f"FROM latest_{kind.name} GROUP BY {column.name}"
                )
    _make(db, "spellings", seen=" UNION ALL ".join(seen))
    return {found for (found,) in rows(db, "SELECT dimension FROM spellings WHERE written <> name")}


def _respelt(kind: Kind, dimensions: Collection[str]) -> str:
    names = [c for c in kind.columns if isinstance(c, Name) and c.dimension in dimensions]
    if not names:
        return f"FROM latest_{kind.name}"
    joins = " ".join(
        f"LEFT JOIN (FROM spellings WHERE dimension = '{c.dimension}') AS as_{c.name} "
        f"ON as_{c.name}.written = latest.{c.name}"
        for c in names
    )
    spelt = ", ".join(f"as_{c.name}.name AS {c.name}" for c in names)
    return f"SELECT latest.* REPLACE ({spelt}) FROM latest_{kind.name} AS latest {joins}"


def _make_failures_and_jobs(
    db: Connection, project: Project, earlier: Basis | None
) -> tuple[Basis, bool]:
    steps = [f"{step}_min" for step in STEPS]
    jobs = query(
        "records/jobs",
        steps=", ".join(steps),
        sum_of_steps=" + ".join(f"coalesce({step}, 0)" for step in steps),
    )
    db.execute(f"CREATE TEMP VIEW jobs AS {jobs}")
    # A failure of an asset that we don't know may be of the newest one.
    last_entry = literal(value(db, "SELECT max(aged_from) FROM register") or project.start)
    minor, major, significant = map(literal, project.state_delays_min)
    failures = query(
        "records/failures",
        columns=", ".join(map(quoted, FAILURES.names)),
        repairs=query("records/repairs", repair="failure_id, twin", jobs="jobs"),
        has_jobs=exists(db, "FROM current_work_orders"),
        last_entry=last_entry,
        minor=minor,
        major=major,
        significant=significant,
        open_after_h=literal(24.0 * project.open_after_days),
    )
    work_orders = query("records/work_orders", columns=", ".join(map(quoted, WORK_ORDERS.names)))
    written = write_or_patch(db, failures, work_orders, earlier)
    _make(db, "strays")
    lone = query("records/repairs", repair="failure_id, alone", jobs="strays")
    db.execute("CREATE TEMP TABLE lone_repairs AS FROM failures LIMIT 0")
    lone = query("records/lone_repairs", repairs=lone, last_entry=last_entry)
    db.execute(f"INSERT INTO lone_repairs BY NAME {lone}")
    db.execute("""
        CREATE TEMP VIEW repairs AS
        SELECT * FROM failures WHERE has_repair UNION ALL SELECT * FROM lone_repairs
    """)
    return written


def _publish(db: Connection, kind: Kind) -> None:
    blanks = _BLANKS.get(kind.name, {})
    columns = (blanks.get(name, f"{kind.name}.{quoted(name)}") for name in TABLES[kind.name].names)
    db.execute(f"""
        INSERT INTO {kind.name}
        SELECT {", ".join(columns)} FROM current_{kind.name} AS {kind.name}
        {"LEFT JOIN register USING (asset)" if "fleet" in blanks else ""}
        WHERE NOT quarantined
    """)
