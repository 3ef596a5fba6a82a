"""A target's periods and trains, as `railram explain` lists them and picks one."""

import datetime as dt
from collections.abc import Iterator, Sequence

from railram.core.columns import Table
from railram.core.errors import RailramError, suggest
from railram.core.results.verdicts import TARGET_ASSETS, TARGET_PERIODS
from railram.indicators.tables.verdicts.judging import Shown
from railram.indicators.tables.verdicts.outcome import Outcome
from railram.indicators.tables.verdicts.scorecard import rows_of
from railram.reports.document import Kind, ReportColumn, ReportTable

_MOST_PERIODS = 120
_COLUMNS: dict[str, tuple[str, Kind]] = {
    "period_start": ("From", "date"),
    "period_end": ("To", "date"),
    "asset": ("Train", "text"),
    "failures": ("Counted", "count"),
    "in_doubt": ("In doubt", "count"),
    "required": ("Required", "figure"),
    "estimate": ("Estimate", "figure"),
    "verdict": ("Verdict", "verdict"),
    "in_a_row": ("In a row", "count"),
    "achieved_on": ("Achieved", "date"),
    "damages": ("Damages", "figure"),
    "damages_if_counted": ("If counted", "figure"),
}


def chosen(outcome: Outcome, day: dt.date | None, train: str | None) -> Shown:
    """Return the verdict of the period that has a day, of a train, of both, or of the target."""
    name = outcome.score.judged.method.target.name
    found = outcome.periods if day else [outcome.score]
    if train:
        of_trains = outcome.asset_periods if day else outcome.assets
        found = [one for one in of_trains if one.row["asset"] == train]
        if not found:
            hint = suggest(train, {one.row["asset"] for one in of_trains})
            raise RailramError(
                f'Target "{name}" has no verdict of its own for "{train}".{hint}\n'
                "Leave out --asset to see the trains that it judges singly, if any."
            )
    for one in found:
        if not day or one.row["period_start"] <= day <= one.row["period_end"]:
            return one
    raise RailramError(
        f'Target "{name}" has no whole period with {day} in it.\n'
        "Leave out --period to see its periods, if it has any."
    )


def overviews(outcome: Outcome, train: str | None, most: int) -> Iterator[ReportTable]:
    """Yield a table of the periods, of one train or all, and one of the trains."""
    periods = outcome.periods
    if train:
        periods = [one for one in outcome.asset_periods if one.row["asset"] == train]
    worst_first = sorted(outcome.assets, key=lambda one: one.row["verdict"] == "met")
    if periods:
        yield _table("Periods", TARGET_PERIODS, periods[: max(most, _MOST_PERIODS)], len(periods))
    if worst_first and not train:
        yield _table("Trains", TARGET_ASSETS, worst_first[:most], len(worst_first))


def _table(title: str, table: Table, shown: Sequence[Shown], total: int) -> ReportTable:
    rows = rows_of(table, shown)
    names = [name for name in _COLUMNS if any(row.get(name) is not None for row in rows)]
    columns = [
        ReportColumn(heading, kind, rounding="exact")
        if kind == "figure"
        else ReportColumn(heading, kind)
        for heading, kind in map(_COLUMNS.__getitem__, names)
    ]
    cells = [[row[name] for name in names] for row in rows]
    return ReportTable(title, columns, cells, total=total if total > len(rows) else None)
