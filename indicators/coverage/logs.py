"""The stretches that a log of failures, jobs or spells covers. Only its rows show that it does."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railram.analytics.arrays import Flags, Floats, Ints
from railram.core.settings import Source
from railram.core.words import count
from railram.indicators.coverage.fleet_days import FleetDays
from railram.indicators.coverage.silences import (
    FEWEST_ROWS,
    silent_days,
    thin_fleets,
    trickles,
)
from railram.indicators.coverage.stretches import (
    DAYS,
    Layer,
    Stretch,
    between,
    confirmed,
    due,
    laid_out,
)
from railram.indicators.coverage.trains import trains_without_rows
from railram.warehouse.queries import query, value

_NAMES = {"failures": "failure log", "work_orders": "log of jobs", "downtime": "downtime log"}
_CONFIRM = "deliver the rest, or confirm the log with complete_to"
_CONFIRM_JOBS = "deliver the rest, or confirm the jobs with their source's own complete_to"
# A job that names no failure is dated by itself, which may be so many days after the failure.
_JOBS_LAG = 14
# With fewer rows than this, no silence of one source could be told from chance.
_FEWEST_OF_ONE = 3


class LogCoverage:
    """One kind of record on one clock, from the sources that have had a file."""

    def __init__(self, fleet_days: FleetDays, records: str, sources: list[Source]) -> None:
        self._fleet_days, self._sources, self._window = fleet_days, sources, fleet_days.window
        self._blank = Stretch(records=records, clock=fleet_days.clock)
        self._log = fleet_days.log(records, [source.name for source in sources])
        self._rows = self._log.rows[:, : len(fleet_days.fleets)]
        self.rows = int(self._log.rows.sum())
        # Fewer failures or spells flatter a figure. Fewer jobs only may.
        self._strict = records != "work_orders"
        totals_can_confirm = records == "failures" and fleet_days.clock == "running"
        self._totals = fleet_days.under_totals("confirms_log") & totals_can_confirm
        # A day with no outage counts as time up, so a fleet that stood still was to be watched too.
        self._on_clock = fleet_days.weights + fleet_days.parked * self._strict
        self._weights = self._on_clock * ~self._totals
        held = self._log.rows.sum(axis=2)
        # A source that mostly names no fleet is taken to watch them all together.
        self._names_no_fleet = 2 * held[:, -1] > held.sum(axis=1)
        self._keeps = (self._rows.sum(axis=2) > 0) | self._names_no_fleet[:, None]
        self._empty = (held.sum(axis=1) == 0) & (self._strict or len(sources) > 1)
        self._due = np.array([due(self._window, source) for source in sources])
        for_all = fleet_days.warehouse.settings.project.complete_to
        self._confirmed_by_source = np.array(
            [confirmed(self._window, s.complete_to) for s in sources]
        )
        self._confirmed = np.array(
            [confirmed(self._window, s.complete_to, for_all) for s in sources]
        )

    def stretches(self) -> Iterator[Stretch]:
        """Yield the covered and uncovered stretches of every fleet, source by source."""
        fleet_days, on_clock = self._fleet_days, self._on_clock > 0
        # Each fleet is watched from the first day on which it is on the clock to the last.
        idle = (on_clock.cumsum(axis=1) == 0) | (on_clock[:, ::-1].cumsum(axis=1)[:, ::-1] == 0)
        silent = self._silences(self._weights)
        nearly_silent = self._nearly_silent(silent)
        thin, dropped = self._thin(self._weights), self._dropped(self._weights)
        unlogged = fleet_days.under_totals("unlogged > 0") & (self._blank.records == "failures")
        without_jobs, early = self._without_jobs(), self._before_any_record()
        held = self._log.rows.sum(axis=(1, 2))
        for number, fleet in enumerate(fleet_days.fleets):
            blank = replace(self._blank, fleet=fleet)
            few = self.rows < FEWEST_ROWS and self._strict
            summarised = blank.lacking(
                f"the totals count failures that the log lacks {DAYS}", "deliver those failures"
            )
            first: list[Layer] = [
                (idle[number], None),
                (self._totals[number], blank.by("totals")),
                (unlogged[number], summarised),
            ]
            for place, source in enumerate(self._sources):
                too_small = held[place] < _FEWEST_OF_ONE and len(self._sources) > 1
                empty = self._empty[place]
                lacks = (
                    empty or dropped[place, number] or (too_small and self._keeps[place, number])
                )
                if not (self._keeps[place, number] or lacks):
                    continue
                kept = replace(blank, source=source.name)
                too_few = np.full(self._window.days, lacks or few or thin[number])
                own = self.rows if few and not empty else int(self._rows[place, number].sum())
                how_many = f"has only {count(own, 'row')}" if own else "has no row"
                quiet, stopped = silent[place, number], without_jobs[place, number]
                trickle = nearly_silent[place, number]
                doubted = quiet | too_few | trickle
                confirmed_days = kept.by("complete_to")
                layers: list[Layer] = [
                    (~self._due[place], None),
                    *first,
                    ((doubted | stopped) & self._confirmed_by_source[place], confirmed_days),
                    (stopped, self._quiet(kept, "has failures but no job", _CONFIRM_JOBS)),
                    (quiet & early, self._too_early(kept)),
                    (doubted & self._confirmed[place], confirmed_days),
                    (too_few, self._quiet(kept, how_many, whole=few)),
                    (quiet, self._quiet(kept, "has no row")),
                    (trickle, self._quiet(kept, "has next to no rows")),
                    (~too_few, kept.by("rows")),
                ]
                yield from laid_out(self._window, layers)
            yield from laid_out(
                self._window, self._without_source(number, blank, first, without_jobs)
            )
        yield from self._trains()

    def _without_source(
        self, number: int, blank: Stretch, first: list[Layer], without_jobs: Flags
    ) -> list[Layer]:
        """The days on which no source that is kept has any row for a fleet."""
        kept = np.asarray(self._due[self._keeps[:, number] | self._empty].any(axis=0))
        no_source = blank.lacking(
            f"no source of {blank.records} is kept {DAYS}",
            "add the source that has those days, or correct started_on and retired_on",
        )
        layers: list[Layer] = [
            (kept, None),
            *first,
            (np.asarray(~self._due.any(axis=0)), no_source),
        ]
        if self._strict or self._keeps[:, number].any():
            confirmed_days, cure = self._confirmed, _CONFIRM
        elif without_jobs[:, number].any():
            confirmed_days, cure = self._confirmed_by_source, _CONFIRM_JOBS
        else:
            return layers
        layers.append((self._by_all(confirmed_days), blank.by("complete_to")))
        return [*layers, (~kept, self._quiet(blank, "has no row", cure))]

    def _series(self, weights: Floats) -> Iterator[tuple[int, Ints, slice, Floats, int]]:
        """Yield the series to test: each source's rows for all its fleets, and for each.

        Gives the source, the fleets at stake, the rows to take, their weights and how many tests.
        """
        for place, keeps in enumerate(self._keeps):
            own, fleets = weights * self._due[place], np.flatnonzero(keeps)
            # Each fleet's running weighs as much as it usually brings rows.
            paces = self._rows[place].sum(axis=1) / own.sum(axis=1).clip(1e-300)
            pooled = own.sum(axis=0) if self._names_no_fleet[place] else paces @ own
            yield place, fleets, slice(None), pooled, len(self._sources)
            if len(fleets) > 1 and not self._names_no_fleet[place]:
                for f in fleets:
                    tests = len(fleets) * len(self._sources)
                    yield place, np.array([f]), slice(f, f + 1), own[f], tests

    def _silences(self, weights: Floats, lag: int = 0) -> Flags:
        """The silent days of each source and fleet."""
        silent, log = np.zeros(self._rows.shape, np.bool_), self._log
        for place, fleets, taken, likely, tests in self._series(weights):
            silent[place, fleets] |= silent_days(
                log.rows[place, taken].sum(axis=0),
                likely,
                goes_on=(log.before[place, taken].sum() > 2, log.after[place, taken].sum() > 2),
                tests=tests,
                lag=lag,
            )
        return silent

    def _nearly_silent(self, silent: Flags) -> Flags:
        """The days, beside the silent ones, on which each source has all but stopped."""
        nearly_silent = np.zeros_like(silent)
        for place, fleets, taken, likely, tests in self._series(self._weights):
            heard = likely * ~silent[place, fleets].any(axis=0)
            nearly_silent[place, fleets] |= trickles(
                self._log.rows[place, taken].sum(axis=0), heard, tests
            )
        return nearly_silent

    def _thin(self, weights: Floats) -> Flags:
        if self._names_no_fleet.any() or not self._strict:
            return np.zeros(len(weights), np.bool_)
        return thin_fleets(self._rows.sum(axis=(0, 2)), weights.sum(axis=1))

    def _dropped(self, weights: Floats) -> Flags:
        """Mark the fleets that a source has next to no rows for, and that other sources have."""
        rows = self._rows.sum(axis=2)
        thin = np.array(
            [thin_fleets(own, weights @ days) for own, days in zip(rows, self._due, strict=True)]
        )
        has = (rows > 0) & ~thin
        # A source owes no rows for a fleet that it leaves to one with which it has none in common,
        # nor for any other if its settings name its own.
        left = ~(has @ has.T) @ has
        named = ["fleet" in s.columns and bool(s.columns["fleet"].value) for s in self._sources]
        owes = ~left & ~(self._names_no_fleet | named)[:, None] & self._strict
        return np.asarray(thin & owes & has.any(axis=0))

    def _without_jobs(self) -> Flags:
        """Mark the days on which a fleet has failures, and unlikely few jobs for them."""
        settings = self._fleet_days.warehouse.settings
        if self._strict or not self.rows or not self._fleet_days.warehouse.facts.has_log:
            return np.zeros(self._rows.shape, np.bool_)
        log = self._fleet_days.log("failures", [s.name for s in settings.sources_of("failures")])
        failures = log.rows.sum(axis=0)
        # Failures of no known fleet may be of any.
        weights = failures[:-2] + failures[-2:].sum(axis=0) / max(len(self._fleet_days.fleets), 1)
        without_jobs = self._silences(weights, _JOBS_LAG)
        if not self._names_no_fleet.any():
            without_jobs[:, thin_fleets(self._rows.sum(axis=(0, 2)), weights.sum(axis=1))] = True
        return without_jobs

    def _before_any_record(self) -> Flags:
        first = query(__file__, "first_record", **self._window.ends)
        return (
            ~between(self._window, value(self._fleet_days.warehouse.db, first), None) & self._strict
        )

    def _trains(self) -> Iterator[Stretch]:
        fleet_days, days = self._fleet_days, np.arange(self._window.days)
        confirmed_days, logged = self._by_all(self._confirmed), self._log.rows.sum(axis=0)
        for train, first, last in trains_without_rows(
            fleet_days, self._blank.records, logged, self._weights
        ):
            fleet = fleet_days.trains.fleet[train]
            blank = replace(
                self._blank, fleet=fleet_days.fleets[fleet], asset=fleet_days.trains.names[train]
            )
            lost = (days >= first) & (days <= last) & ~self._totals[fleet]
            layers = [
                (lost & confirmed_days, blank.by("complete_to")),
                (lost, self._quiet(blank, "has no row")),
            ]
            yield from laid_out(self._window, layers)

    def _by_all(self, confirmed_days: Flags) -> Flags:
        """The days that `complete_to` confirms in every source that is kept."""
        return np.asarray((confirmed_days | ~self._due).all(axis=0))

    def _quiet(self, of: Stretch, how: str, cure: str = _CONFIRM, whole: bool = False) -> Stretch:
        who = of.asset or (f"fleet {of.fleet}" if of.fleet and not whole else "it")
        where = f' in source "{of.source}"' if of.source and len(self._sources) > 1 else ""
        gap = f"the {_NAMES[of.records]} has gone quiet ({who} {how}{where * (not whole)} {DAYS})"
        return of.lacking(gap, cure, quiet=True)

    def _too_early(self, of: Stretch) -> Stretch:
        return of.lacking(
            f"there is no record of any kind {DAYS}",
            "correct start, or confirm the log with its source's own complete_to",
            quiet=True,
        )
