"""What every section is made from: the published tables, the settings, and which edition it is."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar, cast

from railram.core.period import period_start
from railram.core.settings import INDICATORS, Settings, Target
from railram.core.sql import Connection, dicts, literal
from railram.core.units import DISTANCE, SIZES
from railram.core.words import amount, count, figure
from railram.reports.cells import day
from railram.reports.document import Amount, Logo, Note, ReportTable
from railram.reports.sections.fields import Field, Row, tabulate
from railram.reports.sections.target_names import TargetNames

Made = TypeVar("Made")

_FEW_UNDATED = 0.02
# The unit of each axis that a published table can name.
AXIS_UNITS = {"operating_h": "h", "distance_km": "km"}
_SHORT_LIST = 12  # rows on the page


@dataclass(frozen=True)
class Signing:
    """Who signs a pack, and its place in the chain of signed packs."""

    pack: int
    names: tuple[str, ...]


@dataclass(frozen=True)
class Edition:
    """Which report this is: its period, its run, and whether it is signed."""

    first: dt.date
    last: dt.date | None  # None if the window is empty
    made_on: dt.date
    version: str
    run: int
    settings_sha256: str
    # A pack has a workbook, and a place to sign; a run's own report has neither.
    is_pack: bool = False
    signing: Signing | None = None
    warnings: tuple[str, ...] = ()
    logo: Logo | None = None


@dataclass(frozen=True)
class Measure:
    """The mean and the unit in which the report shows failure rates, such as MDBF in miles."""

    mean: str  # as the columns of failure_rates name it
    unit: str
    # The columns' own unit, and their name for the exposure.
    stored: str
    exposure: str

    @property
    def size(self) -> float:
        """The number to divide a stored figure by, to give it in `unit`."""
        return SIZES[self.unit]


@dataclass(frozen=True, eq=False)
class ReportData:
    """Reads the published tables for the sections."""

    db: Connection
    settings: Settings
    edition: Edition
    _made: dict[object, object] = field(default_factory=dict, init=False, repr=False)

    def once(self, make: Callable[["ReportData"], Made]) -> Made:
        """Return what a function makes of this data, calling it only the first time."""
        if make not in self._made:
            self._made[make] = make(self)
        return cast(Made, self._made[make])

    def shows(self, section: str) -> bool:
        """Whether the settings keep a section, so that another may refer to it."""
        return section in self.settings.report.shown

    def rows(self, sql: str) -> list[Row]:
        """Return every row of a small query."""
        return dicts(self.db, sql)

    def row(self, sql: str) -> Row:
        """Return a query's first row, or an empty dict if it has none."""
        return next(iter(self.rows(f"FROM ({sql}) LIMIT 1")), {})

    def top(self, sql: str, order: str = "", in_pack: int = 5000) -> tuple[list[Row], int]:
        """Return as many of an ordered query's rows as the edition holds, and the full count.

        Pass a long table's ORDER BY as `order`, so that counting does not sort it again.
        """
        most = in_pack if self.edition.is_pack else 25
        rows = self.rows(f"{sql} {order} LIMIT {most}")
        whole = len(rows) < most
        return rows, len(rows) if whole else self.row(f"SELECT count(*) AS n FROM ({sql})")["n"]

    def table(self, title: str, fields: Sequence[Field], sql: str, **options: Any) -> ReportTable:
        """Return an ordered query as a table. `options` are those of `ReportTable`."""
        rows, total = self.top(sql)
        return tabulate(title, fields, rows, total=total, **options)

    def sheet(
        self, title: str, fields: Sequence[Field], sql: str, **options: Any
    ) -> list[ReportTable]:
        """Return a table for the workbook alone, unless it is empty or there is no workbook."""
        if not self.edition.is_pack:
            return []
        table = self.table(title, fields, sql, only_in="workbook", **options)
        return [table] if table.rows else []

    def short_list(
        self, title: str, fields: Sequence[Field], table: str, clauses: str, note: str
    ) -> ReportTable:
        """Return a published table, filtered and ordered by `clauses`, with few rows on the page.

        The rows' own notes are the last column. It is on the page if a row there has a note.
        """
        rows, total = self.top(f"FROM {table} {clauses}")
        if rows and "note" in rows[0]:
            noted = any(row["note"] for row in rows[:_SHORT_LIST])
            fields = [*fields, Field("Note", excel_only=not noted, of="note")]
        return tabulate(title, fields, rows, note=note, show=_SHORT_LIST, total=total, source=table)

    @cached_property
    def scores(self) -> list[Row]:
        """The scorecard's rows, in the order of the settings."""
        found = {row["target"]: row for row in self.rows("FROM scorecard")}
        return [found[target.name] for target in self.settings.targets]

    @cached_property
    def sensitive_to_doubt(self) -> list[Row]:
        """The scorecard's rows whose verdict a ruling on failures in doubt could change."""
        return [
            row
            for row in self.scores
            if INDICATORS[row["indicator"]].rests_on_failures
            and len({row["verdict"], row["verdict_if_out"], row["verdict_if_counted"]}) > 1
        ]

    @property
    def has_parts(self) -> bool:
        """Whether a ruling could matter though no verdict on the scorecard depends on it."""
        return any(target.is_divided or target.damages for target in self.settings.targets)

    def target(self, name: str) -> Target:
        """The target of that name."""
        return next(target for target in self.settings.targets if target.name == name)

    @cached_property
    def names(self) -> TargetNames:
        """What the targets are called."""
        return TargetNames(self.scores)

    def title(self, name: str) -> str:
        """A target's clause and its title or name, with its name too if another reads the same."""
        return self.names.title(name)

    @property
    def target_fields(self) -> list[Field]:
        """A column of targets by clause and title, and for the workbook, one of their names."""
        names = [Field("Name", excel_only=True, of="target")] if self.names.differ else []
        return [Field("Target", of=lambda row: self.title(row["target"])), *names]

    @cached_property
    def whole(self) -> Row:
        """The project's own row of failure_rates."""
        return self.row("FROM failure_rates WHERE level = 'all'")

    @cached_property
    def delivered(self) -> set[str]:
        """The kinds of record for which a file has been delivered."""
        return {row["records"] for row in self.rows("SELECT DISTINCT records FROM loads")}

    @property
    def has_failures(self) -> bool:
        """Whether a log of failures, or totals, have been delivered."""
        return not self.delivered.isdisjoint({"failures", "totals"})

    @cached_property
    def open_records(self) -> Row:
        """How many records are in doubt: `rulable` failures, `unnamed` ones, and lone `repairs`.

        A ruling names a failure by its id, so only the first can be ruled on. `deciding` counts
        those of them on which a verdict depends.
        """
        return self.row("""
            SELECT
                count(*) FILTER (named AND NOT is_job) AS rulable,
                count(deciding) FILTER (named AND NOT is_job) AS deciding,
                count(*) FILTER (NOT named AND NOT is_job) AS unnamed,
                count(deciding) FILTER (NOT named AND NOT is_job) AS unnamed_deciding,
                count(*) FILTER (is_job) AS repairs
            FROM (
                SELECT deciding, failure_id IS NOT NULL AS named,
                    source IN (SELECT source FROM loads WHERE records = 'work_orders') AS is_job
                FROM doubtful_failures
            )""")

    @cached_property
    def many_fleets(self) -> bool:
        """Whether the project has more than one fleet."""
        fleets = "SELECT count(fleet) AS n FROM failure_rates WHERE level = 'fleet'"
        return bool(self.row(fleets)["n"] > 1)

    @property
    def fleet(self) -> Field:
        """A column of fleets, which is on the page only if there are several."""
        return Field("Fleet", excel_only=not self.many_fleets, of="fleet")

    def named(self, row: Row, key: str) -> str:
        """A row's LRU, asset or the like, with its fleet if there are several."""
        name: str = row[key] or "Not given"
        fleet = row.get("fleet") if self.many_fleets and key != "fleet" else None
        return f"{name} ({fleet})" if fleet else name

    @cached_property
    def measure(self) -> Measure:
        """Distance if it is known, else hours. Miles if every target on distance uses them."""
        if not self.whole.get("distance_km"):
            return Measure("mtbf", "h", "h", "operating_h")
        required = (target.required for target in self.settings.targets)
        units = {(one.per or one).unit for one in required} & DISTANCE.keys()
        return Measure("mdbf", "mi" if units == {"mi"} else "km", "km", "distance_km")

    def shown_in(self, unit: str) -> tuple[str, float]:
        """Return the unit to show for an exposure published in `unit`, and the divisor."""
        measure = self.measure
        return (measure.unit, measure.size) if unit == measure.stored else (unit, 1)

    def amount(self, value: float | None, unit: str) -> Amount:
        """Return a published exposure as a cell, in the report's unit."""
        shown, size = self.shown_in(unit)
        return Amount(None if value is None else value / size, shown)

    def exposure(self, heading: str, key: str, *, excel_only: bool = False) -> Field:
        """Return a column for an exposure that is published in its row's `unit` or `axis`."""

        def cell(row: Row) -> Amount:
            unit = row["unit"] if "unit" in row else AXIS_UNITS.get(row["axis"], "")
            return self.amount(row[key], unit)

        return Field(heading, "figure", excel_only, of=cell)

    def written(self, value: float, unit: str) -> str:
        """Return a published exposure as text, in the report's unit."""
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
    def log_gaps(self) -> Row:
        """The first and last day that the failure log does not cover; empty if there is none."""
        return self.row("""SELECT min(first_day) AS first, max(last_day) AS last FROM coverage
            WHERE NOT covered AND records = 'failures' HAVING count(*) > 0""")

    @cached_property
    def quiet_log(self) -> list[Note]:
        """A note for the sections in which missing failures would look like improvement."""
        if not self.row("FROM findings WHERE check_name = 'log_gone_quiet'"):
            return []
        text = "The failure log has gone quiet, so rates, trends and forecasts may look too good."
        gaps, last = self.log_gaps, self.edition.last
        if gaps and last and gaps["last"] < last:
            text = (
                f"The failure log was silent on days from {day(gaps['first'])} to "
                f"{day(gaps['last'])}. If rows are missing, rates look too good and trends mislead."
            )
        return [Note(text)]

    @cached_property
    def undated(self) -> list[Note]:
        """A note for the sections in which failures with no date would look like a fall."""
        found = self.row("""SELECT r.failures + r.in_doubt - g.failures AS undated, g.failures
            FROM failure_rates AS r JOIN growth AS g USING (level) WHERE level = 'all'""")
        if not found or not (found["undated"] or 0) > _FEW_UNDATED * (found["failures"] or 0):
            return []
        number = count(found["undated"], "failure")
        return [Note(f"No date is known for {number}, so a change in a rate may be only that.")]

    @cached_property
    def undated_in_doubt(self) -> int:
        """How many failures have no date that can be read, and are not excused."""
        return int(
            self.row("SELECT count(*) AS n FROM doubtful_failures WHERE occurred_at IS NULL")["n"]
        )

    @cached_property
    def signed(self) -> list[Row]:
        """The signed packs that end within this report's period, oldest first."""
        last = literal(self.edition.last)
        return self.rows(f"FROM signed_packs WHERE window_end <= {last} ORDER BY window_end, pack")

    @cached_property
    def rulings_since(self) -> str:
        """Which rulings the register has, as words to follow their count; empty if it has all."""
        if not self.signed:
            return ""
        last = self.signed[-1]
        since = f" since pack {last['pack']} was signed on {day(last['signed_at'])}"
        earlier = self.row(f"""FROM ruling_register JOIN loads USING (delivery)
            WHERE occurred_at::DATE > {literal(last["window_end"])}
                AND delivered_at <= {literal(last["signed_at"])}""")
        return since + ", or on failures after its period" * bool(earlier)

    @cached_property
    def period(self) -> tuple[dt.date, dt.date] | None:
        """The first and last day that page one is about; None if the window is empty."""
        first, last = self.edition.first, self.edition.last
        signed_to = (pack["window_end"] for pack in self.signed)
        return (period_start(first, last, signed_to), last) if last else None

    @cached_property
    def last_scores(self) -> list[Row]:
        """The scorecard's rows as they were signed in `last_pack`."""
        pack = self.last_pack.get("pack")
        return self.rows(f"FROM signed_scorecard WHERE pack = {pack}") if pack else []

    @cached_property
    def last_pack(self) -> Row:
        """The signed pack that ends on the day before the period; empty if there is none."""
        eve = self.period and self.period[0] - dt.timedelta(1)
        return next((pack for pack in self.signed[::-1] if pack["window_end"] == eve), {})
