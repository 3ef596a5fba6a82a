"""The stretches that a log of failures, jobs or spells covers. Only its rows show that it does."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railram.analytics.arrays import Flags, Floats, Ints
from railram.core.settings import Source
from railram.core.words import count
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
    due,
    laid_out,
    vouched,
)
from railram.indicators.coverage.trains import lost_sight
from railram.indicators.coverage.watch import Watch
from railram.warehouse.queries import query, value

_NAMES = {"failures": "failure log", "work_orders": "log of jobs", "downtime": "downtime log"}
_VOUCH = "deliver the rest, or vouch for the log with complete_to"
_OWN_VOUCH = "deliver the rest, or vouch for the jobs with their source's own complete_to"
# A job that names no failure is dated by itself, which may be so many days after the failure.
_JOBS_LAG = 14
# With fewer rows than this, no silence of one source could be told from chance.
_FEWEST_OF_ONE = 3


class Cover:
    """One kind of record on one clock, from the sources that have had a file."""

    def __init__(self, watch: Watch, records: str, sources: list[Source]) -> None:
        self._watch, self._sources, self._window = watch, sources, watch.window
        self._blank = Stretch(records=records, clock=watch.clock)
        self._log = watch.log(records, [source.name for source in sources])
        self._rows = self._log.rows[:, : len(watch.fleets)]
        self.rows = int(self._log.rows.sum())
        # Fewer failures or spells flatter a figure. Fewer jobs only may.
        self._strict = records != "work_orders"
        witnessed = records == "failures" and watch.clock == "running"
        self._totals = watch.under_totals("is_witness") & witnessed
        # A day with no outage counts as time up, so a fleet that stood still was to be watched too.
        self._on_clock = watch.weights + watch.parked * self._strict
        self._weights = self._on_clock * ~self._totals
        held = self._log.rows.sum(axis=2)
        # A source that mostly names no fleet is taken to watch them all together.
        self._blind = 2 * held[:, -1] > held.sum(axis=1)
        self._keeps = (self._rows.sum(axis=2) > 0) | self._blind[:, None]
        self._empty = (held.sum(axis=1) == 0) & (self._strict or len(sources) > 1)
        self._due = np.array([due(self._window, source) for source in sources])
        for_all = watch.warehouse.settings.project.complete_to
        self._own_word = np.array([vouched(self._window, s.complete_to) for s in sources])
        self._vouched = np.array([vouched(self._window, s.complete_to, for_all) for s in sources])

    def stretches(self) -> Iterator[Stretch]:
        """Every fleet's, source by source."""
        watch, on_clock = self._watch, self._on_clock > 0
        # Each fleet is watched from the first day on which it is on the clock to the last.
        idle = (on_clock.cumsum(axis=1) == 0) | (on_clock[:, ::-1].cumsum(axis=1)[:, ::-1] == 0)
        silent = self._silences(self._weights)
        faint = self._trickles(silent)
        thin, dropped = self._thin(self._weights), self._dropped(self._weights)
        unlogged = watch.under_totals("unlogged > 0") & (self._blank.records == "failures")
        jobless, early = self._jobless(), self._before_any_record()
        for number, fleet in enumerate(watch.fleets):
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
                held = self._log.rows[place].sum()
                scant = held < _FEWEST_OF_ONE and len(self._sources) > 1
                empty = self._empty[place]
                lacks = empty or dropped[place, number] or (scant and self._keeps[place, number])
                if not (self._keeps[place, number] or lacks):
                    continue
                kept = replace(blank, source=source.name)
                too_few = np.full(self._window.days, lacks or few or thin[number])
                own = self.rows if few and not empty else int(self._rows[place, number].sum())
                how_many = f"has only {count(own, 'row')}" if own else "has no row"
                quiet, stopped = silent[place, number], jobless[place, number]
                trickle = faint[place, number]
                doubted = quiet | too_few | trickle
                word = kept.by("complete_to")
                layers: list[Layer] = [
                    (~self._due[place], None),
                    *first,
                    ((doubted | stopped) & self._own_word[place], word),
                    (stopped, self._quiet(kept, "has failures but no job", _OWN_VOUCH)),
                    (quiet & early, self._too_early(kept)),
                    (doubted & self._vouched[place], word),
                    (too_few, self._quiet(kept, how_many, whole=few)),
                    (quiet, self._quiet(kept, "has no row")),
                    (trickle, self._quiet(kept, "has next to no rows")),
                    (~too_few, kept.by("rows")),
                ]
                yield from laid_out(self._window, layers)
            yield from laid_out(self._window, self._unkept(number, blank, first, jobless))
        yield from self._trains()

    def _unkept(
        self, number: int, blank: Stretch, first: list[Layer], jobless: Flags
    ) -> list[Layer]:
        """The days on which no source that is kept has any row for a fleet."""
        kept = np.asarray(self._due[self._keeps[:, number] | self._empty].any(axis=0))
        unkept = blank.lacking(
            f"no source of {blank.records} is kept {DAYS}",
            "add the source that has those days, or correct started_on and retired_on",
        )
        layers: list[Layer] = [(kept, None), *first, (np.asarray(~self._due.any(axis=0)), unkept)]
        if self._strict or self._keeps[:, number].any():
            word, cure = self._vouched, _VOUCH
        elif jobless[:, number].any():
            word, cure = self._own_word, _OWN_VOUCH
        else:
            return layers
        layers.append((self._by_all(word), blank.by("complete_to")))
        return [*layers, (~kept, self._quiet(blank, "has no row", cure))]

    def _series(self, weights: Floats) -> Iterator[tuple[int, Ints, slice, Floats, int]]:
        """Each source's rows are tested for all its fleets together, and for each.

        Gives the source, the fleets at stake, the rows to take, their weights and how many tests.
        """
        for place, keeps in enumerate(self._keeps):
            own, fleets = weights * self._due[place], np.flatnonzero(keeps)
            # Each fleet's running weighs as much as it usually brings rows.
            paces = self._rows[place].sum(axis=1) / own.sum(axis=1).clip(1e-300)
            pooled = own.sum(axis=0) if self._blind[place] else paces @ own
            yield place, fleets, slice(None), pooled, len(self._sources)
            if len(fleets) > 1 and not self._blind[place]:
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

    def _trickles(self, silent: Flags) -> Flags:
        """The days, beside the silent ones, on which each source has all but stopped."""
        faint = np.zeros_like(silent)
        for place, fleets, taken, likely, tests in self._series(self._weights):
            heard = likely * ~silent[place, fleets].any(axis=0)
            faint[place, fleets] |= trickles(self._log.rows[place, taken].sum(axis=0), heard, tests)
        return faint

    def _thin(self, weights: Floats) -> Flags:
        if self._blind.any() or not self._strict:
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
        owes = ~left & ~(self._blind | named)[:, None] & self._strict
        return np.asarray(thin & owes & has.any(axis=0))

    def _jobless(self) -> Flags:
        """The failure log is a witness to jobs that are missing."""
        settings = self._watch.warehouse.settings
        if self._strict or not self.rows or not self._watch.warehouse.facts.has_log:
            return np.zeros(self._rows.shape, np.bool_)
        log = self._watch.log("failures", [s.name for s in settings.sources_of("failures")])
        failures = log.rows.sum(axis=0)
        # Failures of no known fleet may be of any.
        weights = failures[:-2] + failures[-2:].sum(axis=0) / max(len(self._watch.fleets), 1)
        jobless = self._silences(weights, _JOBS_LAG)
        if not self._blind.any():
            jobless[:, thin_fleets(self._rows.sum(axis=(0, 2)), weights.sum(axis=1))] = True
        return jobless

    def _before_any_record(self) -> Flags:
        first = query(__file__, "first_record", **self._window.ends)
        return ~between(self._window, value(self._watch.warehouse.db, first), None) & self._strict

    def _trains(self) -> Iterator[Stretch]:
        watch, days = self._watch, np.arange(self._window.days)
        word, logged = self._by_all(self._vouched), self._log.rows.sum(axis=0)
        for train, first, last in lost_sight(watch, self._blank.records, logged, self._weights):
            fleet = watch.trains.fleet[train]
            blank = replace(self._blank, fleet=watch.fleets[fleet], asset=watch.trains.names[train])
            lost = (days >= first) & (days <= last) & ~self._totals[fleet]
            layers = [
                (lost & word, blank.by("complete_to")),
                (lost, self._quiet(blank, "has no row")),
            ]
            yield from laid_out(self._window, layers)

    def _by_all(self, word: Flags) -> Flags:
        """The days that are vouched for in every source that is kept."""
        return np.asarray((word | ~self._due).all(axis=0))

    def _quiet(self, of: Stretch, how: str, cure: str = _VOUCH, whole: bool = False) -> Stretch:
        who = of.asset or (f"fleet {of.fleet}" if of.fleet and not whole else "it")
        where = f' in source "{of.source}"' if of.source and len(self._sources) > 1 else ""
        gap = f"the {_NAMES[of.records]} has gone quiet ({who} {how}{where * (not whole)} {DAYS})"
        return of.lacking(gap, cure, quiet=True)

    def _too_early(self, of: Stretch) -> Stretch:
        return of.lacking(
            f"there is no record of any kind {DAYS}",
            "correct start, or vouch for the log with its source's own complete_to",
            quiet=True,
        )
