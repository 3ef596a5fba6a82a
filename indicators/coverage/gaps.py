"""The table coverage: which days each source watched. A pass needs all that it rests on covered."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from functools import cache
from typing import Any

from railram.core.findings import Finding
from railram.core.kinds import LOGS
from railram.core.results.verdicts import COVERAGE
from railram.core.sql import literal
from railram.core.threads import Once
from railram.core.words import count
from railram.indicators.coverage.fleet_days import Clock, FleetDays
from railram.indicators.coverage.logs import LogCoverage
from railram.indicators.coverage.matches import gaps_in_matches
from railram.indicators.coverage.periods import of_counts, of_totals
from railram.indicators.coverage.stretches import DAYS, Stretch, due, laid_out
from railram.warehouse.parts import rows_in
from railram.warehouse.queries import of_rows
from railram.warehouse.scope import Scope, Warehouse
from railram.warehouse.suspensions import marks
from railram.warehouse.window import Window

Need = tuple[str, Clock]
_USUAL: dict[str, Clock] = {"failures": "running", "totals": "running", "fleet_counts": "peak days"}
_MOST_NAMED = 2


class Coverage:
    """Works out each kind of record's stretches once, from the project's start."""

    def __init__(self, warehouse: Warehouse, window: Window) -> None:
        self._warehouse, self._window = warehouse, window
        self._found = Once()
        self._bare = cache(lambda need: [one for one in self._stretches(need) if one.gap])
        self._failures = 0

    def gaps(self, need: Need, scope: Scope) -> Iterator[str]:
        """Yield a message for each stretch of a scope that a kind of record does not cover."""
        bare = [
            (number, stretch)
            for number, stretch in enumerate(self._bare(need))
            if stretch.first_day <= scope.window.last and stretch.last_day >= scope.window.first
        ]
        found = [s for _, s in bare if s.even_if_idle and _bears_on(s, scope)]
        # Each target has its own peak days, and so looks for missing counts itself.
        if need[1] != "peak days" and any(not s.even_if_idle for _, s in bare):
            exposed = set(rows_in(self._warehouse, scope, self._exposed, need)["number"])
            found += [s for number, s in bare if number in exposed and not s.even_if_idle]
        clauses = [*dict.fromkeys(f"{stretch.gap}; {stretch.cure}" for stretch in found)]
        yield from clauses[:_MOST_NAMED]
        if (more := len(clauses) - _MOST_NAMED) > 0:
            yield f"the table coverage has {count(more, 'more gap')} in {need[0]}; close those too"
        if need[0] == "failures" and not found:
            yield from gaps_in_matches(self._warehouse, scope)

    def table(self, needs: Iterable[Need]) -> tuple[list[dict[str, Any]], list[Finding]]:
        """Return every log's stretches as rows, and the finding for a quiet failure log."""
        usual = ((records, _USUAL.get(records, "calendar")) for records in LOGS)
        found = [stretch for need in sorted({*usual, *needs}) for stretch in self._stretches(need)]
        published = [
            {name: row.get(name, row["gap"] is None) for name in COVERAGE.names}
            for row in map(asdict, found)
        ]
        for stretch in found:
            if stretch.quiet and stretch.records == "failures":
                message = f"No target can be met on days that are not covered: {stretch.gap}."
                advice = f"See the table coverage, and {stretch.cure}."
                return published, [Finding("log_gone_quiet", self._failures, f"{message} {advice}")]
        return published, []

    def _stretches(self, need: Need) -> list[Stretch]:
        return self._found.of(need, lambda: [*self._look(*need)] if self._window.days else [])

    def _look(self, records: str, clock: Clock) -> Iterator[Stretch]:
        warehouse, heard = self._warehouse, []
        for source in warehouse.settings.sources_of(records):
            if source.name in warehouse.facts.sources_with_files:
                heard.append(source)
                continue
            no_file = Stretch(records=records, clock=clock, source=source.name).lacking(
                f'source "{source.name}" has had no file for the days {DAYS}',
                "deliver one, even if it is empty",
                even_if_idle=True,
            )
            yield from laid_out(self._window, [(due(self._window, source), no_file)])
        if not heard:
            return
        if records == "totals":
            yield from of_totals(warehouse, self._window)
        elif records == "fleet_counts":
            yield from of_counts(warehouse, self._window)
        else:
            days = self._found.of(clock, lambda: FleetDays(warehouse, self._window, clock))
            cover = LogCoverage(days, records, heard)
            if (records, clock) == ("failures", _USUAL["failures"]):
                self._failures = cover.rows
            yield from cover.stretches()

    def _exposed(self, warehouse: Warehouse, scope: Scope, need: Need) -> str:
        """SQL for each day of an uncovered stretch that has exposure which a pass would rest on."""
        given = [
            (number, s.fleet, s.asset, s.first_day, s.last_day)
            for number, s in enumerate(self._bare(need))
        ]
        listed = of_rows(
            warehouse.db, given, number="INT", fleet="TEXT", asset="TEXT", first="DATE", last="DATE"
        )
        days = f"(FROM {warehouse.exposure(scope)} WHERE NOT in_doubt AND greatest(km, h) > 0)"
        if need[1] == "calendar":
            days = warehouse.service_days(scope, warehouse.service_periods(scope))
        return f"""SELECT DISTINCT
            number, {"days.asset" if scope.by_train else "NULL"} AS train,
            day - {literal(scope.window.first)} AS days
        FROM {listed} AS bare JOIN {days} AS days
            ON days.fleet IS NOT DISTINCT FROM bare.fleet AND day BETWEEN first AND last
        WHERE bare.asset IS NULL OR bare.asset = days.asset"""


def _bears_on(stretch: Stretch, scope: Scope) -> bool:
    """Whether a stretch is of a scope's fleet, and has a day in it that is not suspended."""
    shared = Window(
        max(stretch.first_day, scope.window.first), min(stretch.last_day, scope.window.last)
    )
    suspended = marks(scope.suspensions, shared, stretch.fleet or scope.fleet, scope.train)
    return stretch.fleet in (None, scope.fleet or stretch.fleet) and not suspended.all()
