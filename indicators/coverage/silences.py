"""Whether chance can explain that a log has no rows: for some days, for a fleet, for a train.

The levels are the chances that a whole log which is sound raises each kind of alarm.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import betainc

from railram.analytics.arrays import Flags, Floats, Ints

FEWEST_ROWS = 10
_AT_AN_END = 0.001
_IN_BETWEEN = 0.005
_OF_A_FLEET = 0.001
_OF_A_TRAIN = 0.005
# A log's pace drifts, so a silence is judged by its neighbours: so many rows and days each side.
_NEAR_ROWS, _NEAR_DAYS = 100, 7
# A fleet may be so many times more reliable than the others.
_BETTER = 5
# A fall in a log's pace is looked for between the so many days before and after.
_SPANS = (28, 91)
# Trains differ by at least a seventh: the shape of the gamma distribution of their rates.
_MOST_ALIKE = 50


def silent_days(
    rows: Floats, weights: Floats, *, goes_on: tuple[bool, bool], tests: int, lag: int = 0
) -> Flags:
    """Mark the runs of days without a row that are too long for chance.

    `weights` says how likely a row is on each day, or up to `lag` days later. `goes_on` says
    whether the log has rows before these days, and after them. The level is shared among `tests`.
    """
    rows_at = rows * (np.convolve(weights > 0, np.ones(lag + 1))[: len(rows)] > 0)
    if not rows_at.sum() or not weights.sum():
        return np.zeros(len(rows), np.bool_)
    weekday = np.arange(len(rows)) % 7
    expected = np.bincount(weekday, weights) * rows_at.sum() / weights.sum()
    profile = ((np.bincount(weekday, rows_at) + 2) / (expected + 2))[weekday]
    # A long weekend is no silence, however busy the log.
    working = (weights > 0) & (profile > 0.3)
    edges, chance = _chances(rows > 0, rows_at, weights * profile)
    chance **= _apart(rows_at, weights * profile)
    level, fewest = np.full(len(chance), _IN_BETWEEN / (len(edges) - 2)), np.full(len(chance), 3)
    if not goes_on[0]:
        level[0] = _AT_AN_END
    if not goes_on[1]:
        level[-1], fewest[-1] = _AT_AN_END, 2
    return _marked(edges, (chance < level / tests) & (_between(edges, working) >= fewest))


def trickles(rows: Floats, weights: Floats, tests: int) -> Flags:
    """Mark the days before or after a sudden step in a log's pace, on which it all but stops."""
    rows, marks = rows * (weights > 0), np.zeros(len(rows), np.bool_)
    if rows.sum() < FEWEST_ROWS:
        return marks
    # A storm or a campaign is not the usual pace.
    rows = rows.clip(max=np.quantile(rows[rows > 0], 0.75)) * _apart(rows, weights)
    level = _AT_AN_END / tests / len(rows)
    for way in (slice(None), slice(None, None, -1)):
        for span in _SPANS:
            marks[way] |= _after_falls(rows[way], weights[way], span, level)
    return marks


def _after_falls(rows: Floats, weights: Floats, span: int, level: float) -> Flags:
    day = np.arange(len(rows))
    edges = np.array([(day - span).clip(0), day, (day + span).clip(max=len(day))])
    (before, after), (ran, runs) = (
        np.diff(np.append(0, one.cumsum())[edges], axis=0) for one in (rows, weights)
    )
    chance, marks = _as_few(after, before, runs, ran), np.zeros(len(day), np.bool_)
    for fall in np.argsort(chance, kind="stable")[: np.count_nonzero(chance < level)]:
        if not marks[max(fall - span, 0) : fall + span].any():
            # It lasts for as long as the log stays under half of its former pace.
            short = weights[fall:] * before[fall] / ran[fall] / 2 - rows[fall:]
            marks[fall : fall + short.cumsum().argmax() + 1] = True
    return marks


def unmatched(logged: Floats, matched: Floats) -> Iterator[tuple[int, int, int]]:
    """The runs of days in which none of a fleet's rows is of a kind that is common elsewhere.

    The counts are by fleet and day. Each run is given by its fleet, first day and last day.
    """
    of_all = logged.sum(), np.count_nonzero(matched > 0)
    for fleet, (own, hits) in enumerate(zip(logged, matched, strict=True)):
        edges = np.concatenate([[-1], np.flatnonzero(hits), [len(hits)]])
        within = _between(edges, own)
        # A fleet that has such rows is compared with itself. They count by the day, as bunches.
        among, some = (own.sum(), np.count_nonzero(hits > 0)) if hits.any() else of_all
        chance = _as_few(0 * within, int(some), within, among - within)
        for run in np.flatnonzero(chance < _OF_A_FLEET / len(logged) / len(within)):
            yield fleet, edges[run] + 1, edges[run + 1] - 1


def silent_periods(failures: Floats, weights: Floats, tests: int) -> Flags:
    """Mark the runs of periods that count no failure, where chance can't explain them."""
    edges, chance = _chances(failures > 0, failures * (weights > 0), weights)
    # Periods are few, so a false zero would pass for dispersion and excuse itself.
    chance **= _apart(failures, weights * (failures > 0))
    return _marked(edges, chance < _IN_BETWEEN / max(len(edges) - 2, 1) / tests)


def thin_fleets(rows: Floats, weights: Floats) -> Flags:
    """Mark the fleets that have next to no rows beside the others."""
    if not weights.sum():
        return np.zeros(len(rows), np.bool_)
    chance = _as_few(rows, rows.sum() - rows, weights, weights.sum() - weights)
    return np.asarray((rows < FEWEST_ROWS) & (chance < _OF_A_FLEET / len(rows)))


def silent_trains(rows: Floats, weights: Floats, trains: int) -> Flags:
    """Mark the trains of one fleet that have no row, where their like have many."""
    heard = rows > 0
    if heard.sum() < 3 or not weights[heard].sum():
        return np.zeros(len(rows), np.bool_)
    expected = weights * rows.sum() / weights.sum()
    own = weights[heard] * rows.sum() / weights[heard].sum()
    spread = (np.square(rows[heard] - own) - rows[heard]).sum() / np.square(own).sum()
    shape = 1 / max(spread, 1 / _MOST_ALIKE)
    return np.asarray(~heard & ((shape / (shape + expected)) ** shape < _OF_A_TRAIN / trains))


def train_went_silent(days_heard: int, share: float, expected: float, trains: int) -> bool:
    """Whether a silence is too long both for a train's own pace, and for its fleet's at the time.

    `share` is of the train's running, and `expected` its rows at the fleet's pace.
    """
    chance = max((1 - share) ** days_heard, math.exp(-expected))
    return chance * (days_heard + 1) < _AT_AN_END / trains


def _as_few(rows: Floats, others: Floats | int, weights: Floats, elsewhere: Floats) -> Floats:
    """The chance of so few rows beside the others, even at a pace that is `_BETTER` than theirs."""
    known = (weights > 0) & (elsewhere > 0) & (others > 0)
    share = np.divide(weights, weights + _BETTER * elsewhere, out=0.0 * weights, where=known)
    # As many as would be expected is no sign at any level, and is given as 1.
    known &= rows < share * (rows + others)
    # The binomial distribution, for counts that need not be whole.
    # Some of SciPy's functions give wrong values under `where`, so it is not used.
    terms = (np.broadcast_to(term, known.shape)[known] for term in (others, rows + 1, 1 - share))
    chance = np.ones(known.shape)
    chance[known] = betainc(*terms)
    return chance


def _chances(heard: Flags, rows: Floats, weights: Floats) -> tuple[Ints, Floats]:
    """The places with rows, with one before all and one after; and the chance of each silence."""
    edges = np.concatenate([[-1], np.flatnonzero(heard), [len(rows)]])
    run, so_far = np.append(0, weights.cumsum()), np.append(0, rows[heard].cumsum())
    place = np.arange(len(so_far))
    first = np.minimum(np.searchsorted(so_far, so_far - _NEAR_ROWS), place - _NEAR_DAYS).clip(0)
    last = np.maximum(np.searchsorted(so_far, so_far + _NEAR_ROWS), place + _NEAR_DAYS)
    last = last.clip(max=place[-1])
    around = run[edges[last + 1]] - run[edges[first] + 1]
    share = np.divide(_between(edges, weights), around, out=0.0 * around, where=around > 0)
    return edges, (1 - share.clip(0, 1)) ** (so_far[last] - so_far[first])


def _apart(rows: Floats, weights: Floats) -> float:
    """What one row is worth, where rows come in bunches: 1 if they come singly.

    The dispersion is that of how neighbouring days share their rows, so drift adds nothing.
    """
    pairs = (weights[:-1] > 0) & (weights[1:] > 0) & (rows[:-1] + rows[1:] > 0)
    if not pairs.any():
        return 1
    one, both = rows[:-1][pairs], (rows[:-1] + rows[1:])[pairs]
    share = weights[:-1][pairs] / (weights[:-1] + weights[1:])[pairs]
    dispersion = np.sum(np.square(one - both * share) / both) / np.sum(share * (1 - share))
    # The chance of no rows, when their number is negative binomial.
    return math.log(dispersion) / (dispersion - 1) if dispersion > 1 + 1e-9 else 1


def _between(edges: Ints, weights: Floats | Flags) -> Floats:
    run = np.append(0, weights.cumsum())
    return np.asarray(run[edges[1:]] - run[edges[:-1] + 1])


def _marked(edges: Ints, silent: Flags) -> Flags:
    marks = np.repeat(silent, np.diff(edges))
    marks[edges[1:-1]] = False
    return marks[:-1]
