"""One spelling for each name, in every kind of record."""

from collections.abc import Iterable, Iterator, Sequence

from railram.core.columns import Name
from railram.core.kinds import KINDS, RULINGS, Kind
from railram.core.settings import Settings
from railram.core.sql import Connection, literal
from railram.storage.loaded import Loaded
from railram.warehouse.graph import model
from railram.warehouse.queries import query, rows

# Whose spelling of a name is shown. Any other record's comes after these.
_REGISTERS = ("assets", "parts")


@model(reads=[f"latest_{kind}" for kind in KINDS if kind != RULINGS.name])
def names_seen(settings: Settings, loaded: Sequence[Loaded]) -> str:
    """One row per name in the settings or in a column, but for those of rulings."""
    seen = ["SELECT '' AS dimension, NULL::VARCHAR AS written, 0 AS rank, 0::BIGINT AS first"]
    seen += [
        f"SELECT '{field.column.name}', {literal(word)}, 0, {place}"
        for field in settings.fields
        for place, word in enumerate(field.values)
    ]
    for kind in sorted({d.source.records for d in loaded} - {RULINGS.name}):
        seen += _names_in(settings.kinds[kind])
    return " UNION ALL ".join(seen)


@model(reads=["names_seen", f"latest_{RULINGS.name}"])
def spellings(kinds: dict[str, Kind]) -> str:
    """One row per way in which a name is written, with the spelling that the tables show."""
    seen = ["FROM names_seen", *_names_in(kinds[RULINGS.name])]
    return query(__file__, "spellings", seen=" UNION ALL ".join(seen))


def _names_in(kind: Kind) -> Iterator[str]:
    """Yield SQL for a kind's names, if it has any. One scan serves all of its columns."""
    if columns := [column for column in kind.columns if isinstance(column, Name)]:
        names = ", ".join(column.name for column in columns)

        def by_column(values: Iterable[object]) -> str:
            given = zip(columns, values, strict=True)
            return " ".join(f"WHEN {column.name} IS NOT NULL THEN {v!r}" for column, v in given)

        ranks = (int(bool(c.of)) if kind.name in _REGISTERS else 2 for c in columns)
        yield f"""SELECT
                CASE {by_column(column.dimension for column in columns)} END, coalesce({names}),
                CASE {by_column(ranks)} END, min(rid)
            FROM latest_{kind.name} GROUP BY GROUPING SETS ({names})"""


@model("current_{kind}", reads=["latest_{kind}", "respellings"], form="scan", each=KINDS.values())
def current(db: Connection, kind: Kind) -> str:
    """One row per current record, quarantined ones too, with its names respelt."""
    respelt = {found for (found,) in rows(db, "SELECT DISTINCT dimension FROM respellings")}
    names = [c for c in kind.columns if isinstance(c, Name) and c.dimension in respelt]
    if not names:
        return f"FROM latest_{kind.name}"
    joins = " ".join(
        f"LEFT JOIN (FROM respellings WHERE dimension = '{c.dimension}') AS as_{c.name} "
        f"ON as_{c.name}.written = latest.{c.name}"
        for c in names
    )
    spelt = ", ".join(f"coalesce(as_{c.name}.name, latest.{c.name}) AS {c.name}" for c in names)
    return f"SELECT latest.* REPLACE ({spelt}) FROM latest_{kind.name} AS latest {joins}"
