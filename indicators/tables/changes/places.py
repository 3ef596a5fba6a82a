"""Where each change is concentrated, and which changes show the same thing."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.sparse import coo_array, csr_array

from railram.analytics.arrays import Floats, Ints, quiet
from railram.analytics.steps import FoundSteps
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
    failures, size = series.failures, len(series.labels)
    # By side, series and month, the step that has it there. The last row is for other groups.
    months = np.arange(series.counts.shape[1])
    stepped, own = np.unique(steps.series, return_inverse=True)
    step_at = np.full((2, len(stepped) + 1, len(months)), -1, np.int32)
    for side, (since, until) in enumerate([(steps.first, steps.cut), (steps.cut, steps.end)]):
        within = (months >= since[:, None]) & (months < until[:, None])
        step, month = np.nonzero(within & (series.exposure[steps.series] > 0))
        step_at[side, own[step], month] = step
    place = np.full(size + 1, len(stepped))
    place[series.tested[stepped]] = np.arange(len(stepped))

    # Before and after are the two parts of a complex number, so that they stay side by side.
    counts = csr_array((len(own), size), dtype=np.complex128)
    for start in range(0, len(failures.month), BATCH_ROWS):
        rows = slice(start, start + BATCH_ROWS)
        groups, weight = failures.groups[:, rows], failures.weight[rows]
        grouping, failure = np.nonzero(groups != NO_GROUP)
        group = groups[grouping, failure]
        belongs = coo_array((weight[failure], (failure, group)), (len(weight), size))
        found = step_at[:, place[group], failures.month[rows][failure]]
        sides, item = np.nonzero(found >= 0)
        cells = found[sides, item], failure[item]
        counts += coo_array((1j**sides, cells), (len(own), len(weight))).tocsr() @ belongs.tocsr()

    counts.sort_indices()
    pairs = counts.tocoo()
    before, after = steps.sums(series.counts[steps.series])
    ran, runs = steps.sums(series.exposure[steps.series])
    scale, step = runs / ran, pairs.row.astype(np.int64)
    share = (pairs.data.imag - pairs.data.real * scale[step]) / (after - before * scale)[step]
    return Breakdown(step, pairs.col.astype(np.int64), pairs.data.real, pairs.data.imag, share)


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
    goes clearly further stands alone, and what failed never follows where it failed.
    """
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
    follows &= ~(np.isin(level, _WHAT)[one] & np.isin(level, _WHERE)[other])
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
