"""Keeps of some exposure only the train-days on which a failure could count in a scope."""

from collections.abc import Iterator, Mapping

from railram.core.kinds import Kind
from railram.core.sql import Connection, literal
from railram.warehouse.conditions import fields_in, possible, used_by
from railram.warehouse.queries import exists, query, scratch
from railram.warehouse.window import Window

_PLACES = ("asset", "fleet", "occurred_at")


def narrows(where: str | None, parts: Mapping[str, str | None]) -> bool:
    """Whether a condition, or a scope's `subsystem` and `lru`, can leave any train-day out."""
    named = not used_by(where).isdisjoint((*_PLACES, *parts))
    return any(parts.values()) or named or bool(fields_in(where))


def narrowed(
    db: Connection, days: str, window: Window, where: str | None, parts: Mapping[str, str | None]
) -> str:
    """Narrow rows that have an `asset`, a `fleet` and a `day`.

    Each gains `car_share`, the share of its cars that are in scope, and `doubt`, which says why it
    is not known to be wholly in scope.
    """
    joins, doubts, car_share = [], ["NULL::VARCHAR"], "1"
    for table, keys in _tables(db, window, where, parts):
        same = (f"{table}.{key} IS NOT DISTINCT FROM days.{key}" for key in keys)
        joins.append(f"JOIN {table} ON {' AND '.join(same)}")
        doubts.append(f"{table}.doubt")
        car_share = f"{table}.car_share" if "asset" in keys else car_share
    return f"""(
        SELECT days.*, {car_share} AS car_share, coalesce({", ".join(doubts)}) AS doubt
        FROM {days} AS days {" ".join(joins)}
    )"""


def in_fields(
    db: Connection, days: str, window: Window, where: str | None, kinds: Mapping[str, Kind]
) -> str:
    """Narrow such rows further by each field, such as a line, that usage or assets have too."""
    for field in fields_in(where):
        having = [kind for kind in ("usage", "assets") if field in kinds[kind].columns]
        values = " UNION ALL ".join(f"SELECT {field.name} FROM current_{kind}" for kind in having)
        # With no value in common, the two only share a name: a train's supplier is not a part's.
        if having and exists(db, f"FROM all_failures WHERE {field.name} IN ({values})"):
            given = {f"of_{kind}": f"NULL::{field.sql_type}" for kind in ("usage", "assets")}
            sql = query(
                __file__,
                "models/scope/in_field",
                days=days,
                field=field.name,
                possible=possible(where, [field.name]),
                doubt=literal(f"its {field.title} is not known; give it in {' or '.join(having)}"),
                **given | {f"of_{kind}": field.name for kind in having},
                **window.ends,
            )
            days = f"({sql})"
    return days


def _tables(
    db: Connection, window: Window, where: str | None, parts: Mapping[str, str | None]
) -> Iterator[tuple[str, list[str]]]:
    """Each table of what is in scope, with the columns by which it is known."""
    used = used_by(where)
    by_asset, by_fleet, by_day = (place in used for place in _PLACES)
    # Cars that change trains bring a train into scope on some days only.
    by_day = by_day or (by_asset and exists(db, "FROM register WHERE has_formations"))
    if by_asset or by_fleet or by_day:
        sql = query(
            __file__,
            "models/scope/could_count",
            by_asset=by_asset,
            by_fleet=by_fleet,
            by_day=by_day,
            on_train=possible(where, _PLACES[:2]),
            at_moment=possible(where, _PLACES[2:]),
            on_both=possible(where, _PLACES),
            **window.ends,
        )
        keys = ["asset"] * by_asset + ["fleet"] * (by_asset or by_fleet) + ["day"] * by_day
        yield scratch(db, sql), keys
    for dimension, name in parts.items():
        if name or dimension in used:
            failed = f"""SELECT
                fleet, {dimension} AS name, bool_or(decision IS DISTINCT FROM 'excused') AS charged
            FROM all_failures WHERE fleet IS NOT NULL GROUP BY ALL ORDER BY ALL"""
            sql = query(
                __file__,
                "models/scope/carriers",
                failed=scratch(db, failed),
                dimension=dimension,
                name=literal(name),
                possible=possible(where, [dimension]),
                only_listed=dimension == "lru" and name is not None,
            )
            yield scratch(db, sql), ["fleet"]
