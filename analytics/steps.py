"""When failure rates stepped: the steps of many series at once, with few false discoveries."""

import math
from dataclasses import dataclass

import numpy as np

from railram.analytics import check
from railram.analytics.arrays import Flags, Floats, Ints, MethodResult, plain, quiet
from railram.analytics.step_tests import (
    FEWEST_PERIODS,
    gains,
    open_cuts,
    spell_chances,
    step_chances,
)
from railram.core.errors import RailramError

# The part of the significance that is spent on spells. The rest is for single steps.
_FOR_SPELLS = 0.1
# The true cut's deviance is within so much of the least in 95 % of large samples.
_PLAUSIBLE = -2 * np.log(1 - np.sqrt(0.95))
_ROWS_AT_ONCE = 1000
# Each step found has all of its series' periods gone over again for every other.
_MOST_WORK = 10**8


@dataclass(frozen=True)
class FoundSteps:
    """One item for each step, series after series and in order of time. Periods count from 0."""

    series: Ints
    # The old rate holds from `first`, and the new one from `cut` until just before `end`.
    first: Ints
    cut: Ints
    end: Ints
    # The cuts that the counts allow.
    earliest: Ints
    latest: Ints
    # By how much the step lowers the deviance.
    gain: Floats
    dispersion: Floats
    p_value: Floats

    def sums(self, values: Floats) -> tuple[Floats, Floats]:
        """Sum some values, which have a row for each step, before it and after it."""
        periods = np.arange(values.shape[1])
        before, after = (
            (values * ((periods >= since[:, None]) & (periods < until[:, None]))).sum(axis=1)
            for since, until in ((self.first, self.cut), (self.cut, self.end))
        )
        return before, after


@dataclass(frozen=True)
class RateSteps(MethodResult):
    """The test of a steady rate, and then an item for each step. Periods count from 1."""

    p_value: float | None
    changed_in: tuple[int, ...]
    earliest: tuple[int, ...]
    latest: tuple[int, ...]
    before_rate: tuple[float | None, ...]
    after_rate: tuple[float | None, ...]
    ratio: tuple[float | None, ...]
    step_p_value: tuple[float, ...]


def find_steps(counts: Floats, exposure: Floats, significance: float) -> tuple[FoundSteps, Floats]:
    """Return the steps of each row of periods, and each row's adjusted p-value.

    Of the rows that are given steps, a share of `significance` at most is expected to be steady.
    A period with no exposure is left out, failures and all. A row that is too short has a p-value
    of NaN, and is not counted among the tests.
    """
    counts = counts * (exposure > 0)
    chance, cuts = first_cuts(counts, exposure)
    tested = open_cuts(exposure).any(axis=1)
    adjusted = np.full(len(counts), np.nan)
    adjusted[tested] = _benjamini_hochberg(chance[tested])
    changed = adjusted <= significance
    cuts[~changed] = False
    if changed.any():
        # A further step must be as clear as a first one.
        _cut_further(counts, exposure, cuts, significance * changed.sum() / tested.sum())
    while True:
        _move_to_best(counts, exposure, cuts)
        steps = _described(counts, exposure, cuts)
        # A cut that was made before its neighbours were known may now part two like rates.
        order = np.lexsort((-steps.p_value, steps.series))
        weakest = order[np.unique(steps.series[order], return_index=True)[1]]
        needless = weakest[steps.p_value[weakest] > significance]
        if not len(needless):
            return steps, adjusted
        cuts[steps.series[needless], steps.cut[needless]] = False


def first_cuts(counts: Floats, exposure: Floats) -> tuple[Floats, Flags]:
    """Return each row's p-value, and mark its best step, or both ends of a clearer spell."""
    chance, cuts = np.ones(len(counts)), np.zeros(counts.shape, np.bool_)
    for start in range(0, len(counts), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        block = counts[rows], exposure[rows]
        cut = gains(*block).argmax(axis=1)
        of_step = step_chances(*block, cut)[0] / (1 - _FOR_SPELLS)
        of_spell, ends = spell_chances(*block)
        of_spell /= _FOR_SPELLS
        chance[rows] = np.minimum(np.minimum(of_step, of_spell), 1)
        chosen = np.where((of_spell < of_step)[:, None], ends, cut[:, None])
        np.put_along_axis(cuts[rows], chosen, True, axis=1)
    return chance, cuts


def _benjamini_hochberg(chances: Floats) -> Floats:
    order, adjusted = np.argsort(-chances, kind="stable"), np.empty(len(chances))
    ranks = np.arange(len(chances), 0, -1)
    adjusted[order] = np.minimum.accumulate(chances[order] * len(chances) / ranks)
    return adjusted


def _cut_further(counts: Floats, exposure: Floats, cuts: Flags, level: float) -> None:
    """Add to `cuts` until no stretch between them has a change at this level."""
    active = np.flatnonzero(cuts.any(axis=1))
    while len(active):
        starts = cuts[active] | (np.arange(cuts.shape[1]) == 0)
        row, first, end = _stretches(starts)
        chance, more = first_cuts(*_between(counts, exposure, active[row], first, end))
        stretch, cut = np.nonzero(more & (chance <= level)[:, None])
        cuts[active[row[stretch]], cut] = True
        active = np.unique(active[row[stretch]])
        if cuts.sum(axis=1).max() > (most := math.isqrt(_MOST_WORK // cuts.shape[1])):
            raise RailramError(
                f"failures has over {most:,} steps, the most that can be placed among "
                f"{cuts.shape[1]:,} periods. Add them up into longer periods, such as months."
            )


def _move_to_best(counts: Floats, exposure: Floats, cuts: Flags) -> None:
    """Move each cut to the best place between its neighbours, which meanwhile stay still."""
    for turn in (0, 1):
        series, first, cut, end = _neighbours(cuts)
        own = cuts.cumsum(axis=1)[series, cut] % 2 == turn
        best = gains(*_between(counts, exposure, series[own], first[own], end[own])).argmax(axis=1)
        cuts[series[own], cut[own]] = False
        cuts[series[own], best] = True


def _described(counts: Floats, exposure: Floats, cuts: Flags) -> FoundSteps:
    series, first, cut, end = _neighbours(cuts)
    counts, exposure = _between(counts, exposure, series, first, end)
    p_value, dispersion = step_chances(counts, exposure, cut)
    gain = gains(counts, exposure)
    own, periods = gain[np.arange(len(cut)), cut], np.arange(cuts.shape[1])
    plausible = (gain >= 0) & (gain >= (own - _PLAUSIBLE * dispersion)[:, None])
    # A step may lie anywhere in the periods without exposure that come just before its cut.
    watched = (exposure > 0) & (periods < plausible.argmax(axis=1)[:, None])
    earliest, latest = ((periods * marks).max(axis=1) for marks in (watched, plausible))
    return FoundSteps(series, first, cut, end, earliest + 1, latest, own, dispersion, p_value)


def _stretches(starts: Flags) -> tuple[Ints, Ints, Ints]:
    """Return each mark's row and period, and the period of the next mark or the row's end."""
    row, first = np.nonzero(starts)
    return row, first, np.where(np.diff(row, append=-1) == 0, np.roll(first, -1), starts.shape[1])


def _neighbours(cuts: Flags) -> tuple[Ints, Ints, Ints, Ints]:
    """Return each cut's row; and the cut before it, itself and the next, or the row's ends."""
    row, cut, end = _stretches(cuts)
    return row, np.where(np.diff(row, prepend=-1) == 0, np.roll(cut, 1), 0), cut, end


def _between(
    counts: Floats, exposure: Floats, rows: Ints, first: Ints, end: Ints
) -> tuple[Floats, Floats]:
    periods = np.arange(counts.shape[1])
    inside = (periods >= first[:, None]) & (periods < end[:, None])
    return counts[rows] * inside, exposure[rows] * inside


@quiet
def rate_steps(
    failures: check.Numbers, exposures: check.Numbers, significance: float = 0.05
) -> RateSteps:
    """Find the periods in which a failure rate stepped, allowing for bursts.

    Give each period's `failures` and exposure, in order of time. `p_value` tests a steady rate.
    If it is within `significance`, `changed_in` has the first period at each new rate, counted
    from 1, with the `earliest` and `latest` that the counts allow. A rate must hold for three
    periods. Periods should be longer than a burst: months suit most logs.

    >>> found = rate_steps([14, 17, 12, 17, 16, 14, 58, 63, 55, 66, 61, 57], [1000] * 12)
    >>> found.changed_in, found.before_rate, found.after_rate
    ((7,), (0.015,), (0.06,))
    """
    counts = check.count.each(failures=failures)[None]
    exposure = check.non_negative.each(exposures=exposures)[None]
    check.same_length(failures=counts[0], exposures=exposure[0])
    check.filled(failures=counts[0])
    level = check.probability(significance=significance)
    steps, [p_value] = find_steps(counts, exposure, level)
    seen, ran = (steps.sums(one[steps.series]) for one in (counts * (exposure > 0), exposure))
    before, after = np.divide(seen, ran)
    notes = {
        f"A step takes {2 * FEWEST_PERIODS} periods with exposure.": np.isnan(p_value),
        "Failures in periods with no exposure are left out.": counts[exposure == 0].any(),
        "With no failures before a step, it has no ratio.": (before == 0).any(),
    }
    return RateSteps(
        p_value=plain(p_value),
        changed_in=tuple((steps.cut + 1).tolist()),
        earliest=tuple((steps.earliest + 1).tolist()),
        latest=tuple((steps.latest + 1).tolist()),
        before_rate=tuple(map(plain, before)),
        after_rate=tuple(map(plain, after)),
        ratio=tuple(map(plain, after / before)),
        step_p_value=tuple(steps.p_value.tolist()),
        note=" ".join(note for note, holds in notes.items() if holds) or None,
    )
