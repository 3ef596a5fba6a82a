"""Where each change is concentrated, and which changes show the same thing."""

from dataclasses import dataclass
from functools import partial, reduce
from operator import add
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from railram.analytics.arrays import Floats, Ints, quiet
from railram.analytics.steps import FoundSteps
from railram.core.threads import all_of
from railram.indicators.measures.batches import BATCH_ROWS
from railram.indicators.tables.changes.series import NO_GROUP, MonthlySeries

MOST = 2 / 3  # of a change
# The levels whose names say what failed, the finest first; and those that say where.
_WHAT, _WHERE = ("lru", "code", "subsystem"), ("asset", "field")


@dataclass(frozen=True)
class Breakdown:
    """An item for each step and each group that has some of that step's failures."""

    step: Ints
    group: Ints
    before: Floats
    after: Floats
    # The group's share of the failures that the step adds, or takes away.
    share: Floats


@quiet
def breakdown(series: MonthlySeries, steps: FoundSteps) -> Breakdown:
    """Divide the failures on each side of each step among the groups of every grouping."""
    failures, size, months = series.failures, len(series.labels), series.counts.shape[1]
    groupings = np.unique(series.grouping[series.tested[steps.series]])
    # A group's steps divide its months into stretches, which are numbered group after group.
    stepped, own = np.unique(steps.series, return_inverse=True)
    cuts = np.zeros((len(stepped) + 1, months), np.int32)
    cuts[own, steps.cut] = cuts[1:, 0] = 1
    stretch = cuts.cumsum(dtype=np.int32).reshape(cuts.shape)
    # The last row is for all the groups that have no step.
    stretch[:-1][series.exposure[stepped] == 0] = stretch[-1] = -1
    place = np.full(size + 1, len(stepped) * months, np.int32)
    place[series.tested[stepped]] = np.arange(len(stepped)) * months

    def count(rows: slice) -> Any:
        groups = failures.groups[:, rows]
        lies_in = _marks(
            stretch.take(place[groups[groupings]] + failures.month[rows]).T, int(cuts.sum())
        )
        lies_in.data *= np.repeat(failures.weight[rows], np.diff(lies_in.indptr))
        return lies_in.T.tocsr() @ _marks(groups.T, size)

    starts = range(0, len(failures.month), BATCH_ROWS)
    counts = reduce(add, all_of([partial(count, slice(n, n + BATCH_ROWS)) for n in starts]))
    # As the two parts of a complex number, a group's counts before and after stay side by side.
    later = stretch[own, steps.cut]
    counts = counts[later - 1] + 1j * counts[later]
    counts.sort_indices()
    pairs = counts.tocoo()
    before, after = steps.sums(series.counts[steps.series])
    ran, runs = steps.sums(series.exposure[steps.series])
    scale, step = runs / ran, pairs.row.astype(np.int64)
    share = (pairs.data.imag - pairs.data.real * scale[step]) / (after - before * scale)[step]
    return Breakdown(step, pairs.col.astype(np.int64), pairs.data.real, pairs.data.imag, share)


def _marks(columns: NDArray[np.int32], width: int) -> Any:
    """Return a matrix with a 1 in each of the columns that a row lists. −1 lists none."""
    from scipy.sparse import csr_array

    listed = columns >= 0
    ends = np.append(0, listed.sum(axis=1).cumsum()).astype(np.int32)
    return csr_array((np.ones(ends[-1]), columns[listed], ends), (len(columns), width))


@quiet
def concentrations(
    series: MonthlySeries, steps: FoundSteps, parts: Breakdown
) -> tuple[Ints, Floats]:
    """Return for each step the group in which it is concentrated, or NO_GROUP, and its share.

    That group has most of the change, and without it the rate would change by half as much at
    most. Of several, it is the one whose share of the change most exceeds its usual share.
    """
    before, after = (one[parts.step] for one in steps.sums(series.counts[steps.series]))
    ran, runs = (one[parts.step] for one in steps.sums(series.exposure[steps.series]))
    rose = after / runs > before / ran
    usual = np.nan_to_num(np.where(rose, parts.before / before, parts.after / after))
    fits = (parts.share >= MOST) & (1 - parts.share <= (1 - usual) / 2)
    fits &= parts.before + parts.after < before + after
    fits &= np.asarray(series.labels["name"].is_valid())[parts.group]
    fitting = np.flatnonzero(fits)
    # Of two that have the same failures, such as a subsystem and its LRU, the finer is named.
    excess = (np.minimum(parts.share, 1) - usual)[fitting].round(9)
    order = fitting[np.lexsort((_coarseness(series)[parts.group[fitting]], -excess))]
    step, first = np.unique(parts.step[order], return_index=True)
    group, share = np.full(len(steps.cut), NO_GROUP), np.full(len(steps.cut), np.nan)
    group[step], share[step] = parts.group[order[first]], parts.share[order[first]]
    return group, share


@quiet
def leaders(series: MonthlySeries, steps: FoundSteps, parts: Breakdown) -> Ints:
    """Return for each step the one that shows the same thing most clearly, which may be itself.

    A step follows a clearer one of the same time and direction whose group has most of its change:
    a whole follows the part that moved it, and a part the whole that it moved with. But a step that
    goes clearly further stands alone, and what failed follows where it failed only if that is
    twice as clear.
    """
    from scipy.sparse import coo_array

    number, own, size = series.tested[steps.series], np.arange(len(steps.cut)), len(series.labels)
    most = parts.share >= MOST
    lies_in = coo_array(
        (parts.share[most], (parts.step[most], parts.group[most])), (len(own), size)
    )
    has = coo_array((np.ones(len(own)), (number, own)), (size, len(own)))
    pairs = (lies_in.tocsr() @ has.tocsr()).tocoo()
    one, other = pairs.row, pairs.col

    before, after = (seen + 0.5 for seen in steps.sums(series.counts[steps.series]))
    ran, runs = steps.sums(series.exposure[steps.series])
    moved = np.log(after / runs) - np.log(before / ran)
    error = np.sqrt(steps.dispersion * (1 / before + 1 / after))
    level = series.labels["level"].to_numpy()[number]
    order = np.lexsort((_coarseness(series)[number], -steps.gain.round(6)))
    rank = np.argsort(order)
    follows = (rank[other] < rank[one]) & (number[one] != number[other])
    follows &= (moved[one] * moved[other] > 0) & (
        abs(moved[one]) - abs(moved[other]) < 2 * error[one]
    )
    follows &= steps.earliest[one] <= steps.latest[other] + 1
    follows &= steps.earliest[other] <= steps.latest[one] + 1
    says_more = np.isin(level, _WHAT)[one] & np.isin(level, _WHERE)[other]
    follows &= ~says_more | (2 * steps.gain[one] < steps.gain[other])
    best = rank.copy()
    np.minimum.at(best, one[follows], rank[other[follows]])
    leader = order[best]
    while (leader[leader] != leader).any():
        leader = leader[leader]
    return np.asarray(leader)


def _coarseness(series: MonthlySeries) -> Ints:
    """Rank each group by how little its name says of a fault. An only fleet says least of all."""
    by_level = [*_WHAT, *_WHERE, "all", "fleet"]
    ranks = pc.index_in(series.labels["level"], pa.array(by_level)).to_numpy()
    return np.asarray(ranks * len(ranks) + np.arange(len(ranks)))
