"""What every indicator provides, and what most of them share."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from railram.analytics.arrays import Floats, Ints
from railram.core.settings import INDICATORS, Target
from railram.core.sql import literal
from railram.core.units import SIZES
from railram.indicators.coverage.fleet_days import Clock
from railram.indicators.coverage.gaps import Need
from railram.indicators.measures.burdens import Burden, rows_of
from railram.indicators.measures.outlooks import Outlook
from railram.indicators.verdicts.challenges import Challenge, ChallengeFinder
from railram.indicators.verdicts.evidence import Evidence, NoData
from railram.warehouse.conditions import both, fields_in, made_of
from railram.warehouse.scope import Division, Scope, Warehouse

# A target's row of the scorecard.
Score = Mapping[str, Any]
# Some days, counted from the window's start, and the columns of target_curves on each.
Curve = tuple[Ints, dict[str, Floats]]
PLACE = {"File": "text", "Sheet": "text", "Line": "text"}
SPAN = {"From": "date", "To": "date"}
BY_STANDING = "list_position(['counted', 'in_doubt', 'out'], standing)"


@dataclass(frozen=True)
class Step:
    """A figure, and how to get it: in words, or as a spreadsheet's formula that starts with "="."""

    name: str
    value: float | None
    how: str = ""


@dataclass(frozen=True)
class Listing:
    """Rows that a verdict rests on. An `exact` column is of figures with all their digits."""

    title: str
    columns: Mapping[str, Any]
    sql: str
    note: str = ""


def cell(number: float) -> str:
    """Write a number as it stands in a formula."""
    return f"{number:.10g}"


class Method(ABC):
    """One indicator, applied to one target. Each subclass with a `name` is an indicator."""

    name: ClassVar[str]
    # The kinds of record of which it needs one. Each of their sources must cover this clock.
    needs: ClassVar[tuple[str, ...]] = ("failures",)
    clock: ClassVar[Clock] = "calendar"
    # The table whose rows get a standing in it, if any.
    events: ClassVar[str | None] = "all_failures"
    # What a pass must survive.
    challenges: ClassVar[tuple[ChallengeFinder, ...]] = ()
    # The tables that it reads beyond those that every verdict does.
    reads: ClassVar[tuple[str, ...]] = ()
    # Whether an outage that began before the window counts for its part within it.
    by_outage: ClassVar[bool] = False
    # Whether a quarantined failure in scope forbids a pass, however good the figures are.
    needs_sound_failures: ClassVar[bool] = False

    def __init__(self, warehouse: Warehouse, target: Target) -> None:
        self.warehouse, self.target = warehouse, target
        # Its unit, direction, keys and wording, which the settings and the reports need too.
        self.keys = INDICATORS[self.name]
        cap_h = target.cap.base if target.cap else None
        self.scope = replace(warehouse.scope_of(target), by_outage=self.by_outage, cap_h=cap_h)
        self.confidence = target.confidence or warehouse.settings.project.confidence

    def on(self, scope: Scope, target: Target) -> Self:
        """Return the same method for one period or train, with what is required of that."""
        part = copy.copy(self)
        part.scope, part.target = scope, target
        return part

    @abstractmethod
    def evidence(self, scope: Scope) -> Evidence | NoData:
        """Fit the records in a scope: the target's own, or one that a challenge has changed."""

    @abstractmethod
    def steps(self, score: Score) -> Iterator[Step]:
        """Give the arithmetic behind the verdict, for `railram explain`."""

    def check(self) -> None:  # noqa: B027
        """Refuse a target that can't be judged as it is written."""

    def logs(self) -> list[Need]:
        """Return the logs that must have watched the scope, each with its clock."""
        return [(kind, self.clock) for kind in self.needs]

    def kinds(self) -> list[str]:
        """Return conditions, beside `where`, for failures whose loss would flatter it."""
        return []

    def challenge_list(self, scope: Scope) -> list[Challenge]:
        """Return the other ways in which the records could be meant."""
        events = self.events or "all_failures"
        return [one for pose in self.challenges for one in pose(self.warehouse, scope, events)]

    def standing(self) -> str | None:
        """Return SQL for its rows of target_failures."""
        return self.warehouse.standing(self.listed_scope) if self.events else None

    @property
    def listed_scope(self) -> Scope:
        """Its scope, in which a record is counted or in doubt if it is so in any of its parts."""
        if not self.target.is_divided:
            return self.scope
        division = Division(self.scope.window, () if self.target.by_train else None)
        return replace(self.scope, by_cause=False, division=division)

    def reconciliation(self) -> Iterator[str]:
        """Give SQL for what is counted, its standing, the reason and how many there are."""
        yield f"""SELECT 'failures', standing::VARCHAR, why::VARCHAR, count(*) FROM standings
            WHERE target = {literal(self.target.name)} GROUP BY standing, why"""

    def curve(self) -> Curve | None:
        """Return the figures from the window's start to the end of each month, if it has any."""
        return None

    def outlook(self) -> Outlook | str:
        """Return the events from whose values it is forecast, or say why it can't be."""
        return "A target of this kind is not forecast."

    @property
    def _bound_level(self) -> float | None:
        """The confidence of the bound that decides; None if the estimate does."""
        return self.confidence if self.target.by_bounds else None

    def burden(self, score: Score) -> Burden:
        """Return the failures behind a row, and if it can, its estimate without some of them."""
        events, totals = self.events or "all_failures", "totals" in self.needs
        return Burden.of(rows_of(self.warehouse, self.scope, "1", events, totals=totals))

    def listings(self, score: Score) -> Iterator[Listing]:
        """Give the rows behind the verdict, for `railram explain`."""
        if self.events:
            yield self._list_events(self._figures())

    def _figures(self) -> dict[str, str]:
        """SQL for what is listed of each failure, by its heading."""
        return {"Delay (min)": "delay_min"}

    def _needing(self, known: str) -> Scope:
        """Return its scope, in which a failure is in doubt unless a condition is true of it."""
        known = made_of(f"{known} OR NULL", known)
        return replace(self.scope, where=both(self.scope.where, known))

    def _list_events(self, figures: Mapping[str, str], title: str = "Failures") -> Listing:
        columns = {"Failure": "text", "When": "time", "Asset": "text"}
        columns |= dict.fromkeys(figures, "exact") | {"Standing": "text", "Why": "text"}
        fields = fields_in(self.scope.where)
        columns |= {f"Field {field.title}": "text" for field in fields}
        sql = f"""SELECT
                failure_id, occurred_at, asset, {", ".join(figures.values())}, standing, why,
                {"".join(f"{field.name}::VARCHAR, " for field in fields)} file, sheet, line
            FROM {self.warehouse.standing(self.scope, self.events or "all_failures")}
            ORDER BY {BY_STANDING}, occurred_at, rid"""
        return Listing(title, columns | PLACE, sql)

    def _list_service(self) -> Listing:
        warehouse = self.warehouse
        days = warehouse.service_days(self.scope, warehouse.service_periods(self.scope))
        return Listing(
            "Clock",
            {"Fleet": "text", "Asset": "text", **SPAN, "Days": "count"},
            f"""SELECT fleet, asset, min(day), max(day), count(*) FROM {days}
            GROUP BY unit, fleet, asset ORDER BY unit""",
            f"Each is in service for {warehouse.settings.project.service_hours or '24 h'} a day.",
        )

    def _list_running(self, score: Score, measure: str, per: str, kept: str = "true") -> Listing:
        unit = score["exposure_unit"]
        note = "Usage is spread evenly over its days, and the days in the window are summed."
        if self.warehouse.facts.basis == "calendar":
            note = "No usage was delivered, so each day in service counts 24 h."
        amounts = {"Ran": measure, "Exposure": f"{measure} * {per}"}
        if score["exposure_in_doubt"]:
            amounts["Of it in doubt"] = f"if(in_doubt, {measure} * {per}, 0)"
        columns = {"Fleet": "text", "Asset": "text", **SPAN}
        sql = f"""SELECT
                fleet, asset, min(day), max(day),
                {", ".join(f"fsum({amount}) / {SIZES[unit]}" for amount in amounts.values())}
            FROM {self.warehouse.exposure_with_quantity(self.scope)}
            WHERE {measure} IS NOT NULL AND {kept}
            GROUP BY fleet, asset ORDER BY fleet, asset"""
        return Listing("Exposure", columns | {f"{n} ({unit})": "exact" for n in amounts}, sql, note)
