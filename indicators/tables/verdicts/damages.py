"""Prices a target's periods with its `damages`."""

import math
from collections.abc import Sequence

from railram.core.expressions import expression
from railram.core.results.verdicts import PRICED
from railram.core.sql import Connection
from railram.indicators.tables.verdicts.in_a_row import streaks
from railram.indicators.tables.verdicts.judging import Row
from railram.indicators.tables.verdicts.series import Entry, row_if_doubt
from railram.warehouse.queries import of_rows, rows

DAMAGES = ("damages", "damages_if_counted")


def priced(db: Connection, damages: str, series: Sequence[Sequence[Entry]]) -> list[list[Row]]:
    """Return both damages for each period of each series; None where they are not known."""
    given = []
    for place, entries in enumerate(series):
        for name, counted in zip(DAMAGES, (False, True), strict=True):
            either = [row_if_doubt(entry, counted=counted) for entry in entries]
            met = streaks([e.slot for e in entries], [row["verdict"] == "met" for row in either])
            for number, (row, streak) in enumerate(zip(either, met, strict=True)):
                if row["has_data"] and not row["suspended"]:
                    row["in_a_row"] = streak
                    given.append([place, number, name, *(_given(row, c.name) for c in PRICED)])
    types = {column.name: column.sql_type for column in PRICED}
    table = of_rows(db, given, series="INT", number="INT", priced_as="TEXT", **types)
    found: list[list[Row]] = [[dict.fromkeys(DAMAGES) for _ in entries] for entries in series]
    sql = expression(damages).keeping_blanks.sql
    for place, number, name, price in rows(
        db,
        f"""FROM (SELECT series, number, priced_as, TRY({sql}::DOUBLE) AS price FROM {table})
        WHERE isfinite(price)""",
    ):
        found[place][number][name] = price
    return found


def _given(row: Row, name: str) -> object:
    """A figure that can't be made is blank. One with no limit, as with no failure, is infinite."""
    value = row.get(name)
    return None if isinstance(value, float) and math.isnan(value) else value


def totals(parts: Sequence[Row]) -> Row:
    """Return the sums of the damages that are known; None if none is."""
    known = {name: [row[name] for row in parts if row.get(name) is not None] for name in DAMAGES}
    return {name: math.fsum(prices) if prices else None for name, prices in known.items()}
