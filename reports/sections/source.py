"""What every section is made from: the published tables, the settings, and which edition it is."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from railram.core.settings import Settings, Target
from railram.core.sql import Connection, dicts, literal
from railram.core.units import DISTANCE, SIZES
from railram.core.words import amount, figure
from railram.reports.document import Amount, Cell, Column, Note, Table

Row = dict[str, Any]
# The unit of each axis that a published table can name.
AXIS_UNITS = {"operating_h": "h", "distance_km": "km"}


@dataclass(frozen=True)
class Signing:
    """Who signs a pack, and its place in the chain of signed packs."""

    pack: int
    names: tuple[str, ...]


@dataclass(frozen=True)
class Edition:
    """One making of the report. `last` is None if the window is empty."""

    first: dt.date
    last: dt.date | None
    made_on: dt.date
    version: str
    run: int
    settings_sha256: str
    # A pack has a workbook, and a place to sign; a run's own report has neither.
    is_pack: bool = False
    signing: Signing | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Measure:
    """What the project's failure rates are shown in."""

    mean: str
    unit: str
    # The columns' own unit, and their name for the exposure.
    stored: str
    exposure: str

    @property
    def size(self) -> float:
        """What a stored figure is divided by."""
        return SIZES[self.unit]


@dataclass(frozen=True, eq=False)
class Source:
    """Reads the published tables for the sections."""

    db: Connection
    settings: Settings
    edition: Edition

    def rows(self, sql: str) -> list[Row]:
        """Run a query for a few rows."""
        return dicts(self.db, sql)

    def row(self, sql: str) -> Row:
        """Run a query for its first row; with none, the row is empty."""
        return next(iter(self.rows(f"FROM ({sql}) LIMIT 1")), {})

    def top(self, sql: str, order: str = "") -> tuple[list[Row], int]:
        """As many of an ordered query's rows as the edition can hold, and how many there are.

        Give a long table's `order` apart, or it is sorted only to be counted.
        """
        most = 5000 if self.edition.is_pack else 25
        rows = self.rows(f"{sql} {order} LIMIT {most}")
        whole = len(rows) < most
        return rows, len(rows) if whole else self.row(f"SELECT count(*) AS n FROM ({sql})")["n"]

    def table(self, title: str, columns: Sequence[Column], sql: str, **options: Any) -> Table:
        """Make a table of an ordered query, whose columns are in the order of `columns`."""
        rows, total = self.top(sql)
        cells: list[list[Cell]] = [list(row.values()) for row in rows]
        return Table(title, columns, cells, total=total, **options)

    @cached_property
    def scores(self) -> list[Row]:
        """The scorecard, in the order of the settings."""
        found = {row["target"]: row for row in self.rows("FROM scorecard")}
        return [found[target.name] for target in self.settings.targets]

    def target(self, name: str) -> Target:
        """The target of that name."""
        return next(target for target in self.settings.targets if target.name == name)

    @cached_property
    def whole(self) -> Row:
        """The project's own row of failure_rates."""
        return self.row("FROM failure_rates WHERE level = 'all'")

    @cached_property
    def delivered(self) -> set[str]:
        """The kinds of record of which a file has come."""
        return {row["records"] for row in self.rows("SELECT DISTINCT records FROM loads")}

    @cached_property
    def many_fleets(self) -> bool:
        """Whether a name needs its fleet beside it."""
        fleets = "SELECT count(fleet) AS n FROM failure_rates WHERE level = 'fleet'"
        return bool(self.row(fleets)["n"] > 1)

    @property
    def fleet(self) -> Column:
        """A column of fleets, which is on the page only if there are several."""
        return Column("Fleet", excel_only=not self.many_fleets)

    def named(self, row: Row, key: str) -> str:
        """A row's LRU, asset or the like, with its fleet if there are several."""
        name: str = row[key] or "Not given"
        fleet = row.get("fleet") if self.many_fleets and key != "fleet" else None
        return f"{name} ({fleet})" if fleet else name

    @cached_property
    def measure(self) -> Measure:
        """Distance where it is known, in miles if the contract is; else hours."""
        if not self.whole.get("distance_km"):
            return Measure("mtbf", "h", "h", "operating_h")
        units = {t.required.unit for t in self.settings.targets} & DISTANCE.keys()
        return Measure("mdbf", "mi" if units == {"mi"} else "km", "km", "distance_km")

    def shown_in(self, unit: str) -> tuple[str, float]:
        """The unit in which to show an exposure published in `unit`, and what to divide it by."""
        measure = self.measure
        return (measure.unit, measure.size) if unit == measure.stored else (unit, 1)

    def amount(self, value: float | None, unit: str) -> Amount:
        """A published exposure as a cell, in miles if the contract is."""
        shown, size = self.shown_in(unit)
        return Amount(None if value is None else value / size, shown)

    def written(self, value: float, unit: str) -> str:
        """A published exposure in a sentence, in miles if the contract is."""
        shown, size = self.shown_in(unit)
        return amount(value / size, shown)

    @property
    def level(self) -> str:
        """The project's confidence, as a percentage."""
        return f"{figure(100 * self.settings.project.confidence, 6)} %"

    @property
    def risk(self) -> str:
        """The chance that a bound at that confidence is wrong, as a percentage."""
        return f"{figure(100 * (1 - self.settings.project.confidence), 6)} %"

    @cached_property
    def quiet_log(self) -> list[Note]:
        """A note for the sections in which missing failures would look like improvement."""
        text = "The failure log has gone quiet, so rates, trends and forecasts may be too hopeful."
        quiet = self.row("FROM findings WHERE check_name = 'log_gone_quiet'")
        return [Note(text)] if quiet else []

    @cached_property
    def signed(self) -> list[Row]:
        """The signed packs that end within this report's period, oldest first."""
        last = literal(self.edition.last)
        return self.rows(f"FROM signed_packs WHERE window_end <= {last} ORDER BY window_end, pack")


def pick(rows: Sequence[Row], key: str, size: float = 1) -> list[Any]:
    """One column of some rows, its figures divided by `size`."""
    return [row[key] if size == 1 or row[key] is None else row[key] / size for row in rows]
