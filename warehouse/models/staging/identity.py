"""SQL that says when two rows of a kind are the same record, the same event or the same row.

The row is called `delivered`, and is joined to its `faults`.
"""

from collections.abc import Iterable

from railram.core.columns import Moment, Name, typed_as, utc
from railram.core.kinds import RECORDING, RULINGS, Kind
from railram.core.sql import quoted

# The file of a zip that a row is from, or NULL. Its name stands in brackets before the sheet's.
MEMBER = r"if(starts_with(delivered.sheet, '['), regexp_extract(delivered.sheet, '(?s).*\]'), NULL)"


def digest(parts: Iterable[str]) -> str:
    """128 bits that stand for some values. JSON keeps their bounds, and NULL apart from text."""
    return f"md5_number(json_array({', '.join(parts)}))"


def compared(kind: Kind, name: str, row: str = "delivered.") -> str:
    """A column as it is compared: a name without its case, a moment as its true instant."""
    column = kind[name]
    value = row + quoted(utc(name) if isinstance(column, Moment) else name)
    return f"folded({value})" if isinstance(column, Name) else value


def rough_identity(kind: Kind) -> str:
    """A cheap hash that is equal for any two rows with the same key or the same content.

    It only picks the rows worth comparing: DuckDB's hash is also equal for many that differ.
    """
    if kind.has_id:
        of_event = _hash([*(compared(kind, name) for name in kind.event), "0"])
        return f"if({kind.key[0]} IS NULL, {of_event}, hash({kind.key[0]}))"
    return _hash(compared(kind, name) for name in kind.key or kind.names[:1])


def key(kind: Kind) -> str:
    """A row's key, or NULL if it has none."""
    if not kind.key:
        return "NULL::UHUGEINT"
    given = f"{kind.key[0]} IS NOT NULL" if kind.has_id else "true"
    readable = f"list_has_any(faults.unknown, {list(kind.key)}) IS NOT true"
    # A row that came before its time is replaced when it comes again.
    readable = f"({readable} OR faults.dated_ahead)"
    if kind.periodic:
        # An end before its start makes both unknown, but the row is still for that start.
        readable = f"period_start IS NOT NULL AND ({readable} OR period_end < period_start)"
    elif kind.span and kind.span[0] in kind.key:
        readable = f"{kind.span[0]} IS NOT NULL AND ({readable} OR {kind.span[1]} < {kind.span[0]})"
    return f"if({given} AND {readable}, {digest(compared(kind, n) for n in kind.key)}, NULL)"


def event(kind: Kind) -> str:
    """What tells two events under one id apart."""
    return digest(compared(kind, name) for name in kind.event)


def content(kind: Kind, *, with_id: bool = True, with_fields: bool = True) -> str:
    """A row's mapped, parsed values. Where a value can't be read, its text stands in."""
    names = [
        n for n in kind.names if with_id or not (kind.has_id and n in (*kind.key, "updated_at"))
    ]
    sound = "faults.reason IS NULL"
    if not with_fields and (fields := [field.name for field in kind.fields]):
        names = [name for name in names if name not in fields]
        sound += f" OR damage IS NULL AND list_has_all({fields}, faults.unknown)"
    unreadable = (f"if(delivered.{quoted(n)} IS NULL, '{n}' || {typed_as(n)}, NULL)" for n in names)
    faulty = f"if({sound}, NULL, concat_ws(chr(31), raw, {', '.join(unreadable)}))"
    # A job with no id that is sent again once it is closed is still the same job.
    values = (
        f"if({kind.key[0]} IS NULL, NULL, delivered.closed)" if n == "closed" else compared(kind, n)
        for n in names
    )
    recording = [f"delivered.extra ->> '{RECORDING}'"] * (kind.name == RULINGS.name)
    return digest([*values, *recording, faulty, *(["kept"] if with_id else [])])


def others_unchanged(kind: Kind) -> str:
    """Whether the row `later` equals the row `bad` in all but its fields and what is at fault."""
    return " AND ".join(
        f"(list_contains(bad.unknown, '{name}') OR {compared(kind, name, 'bad.')} "
        f"IS NOT DISTINCT FROM {compared(kind, name, 'later.')})"
        for name in kind.names
        if name != "updated_at" and not kind[name].field
    )


def _hash(parts: Iterable[str]) -> str:
    return f"hash({', '.join(parts)})"
