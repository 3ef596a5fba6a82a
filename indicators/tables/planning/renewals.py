"""Rebuilds the lives at each position of each LRU, from the failures and replacements there."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.analytics.arrays import Floats, Ints
from railram.indicators.measures.groups import Groups
from railram.indicators.tables.planning.ages import Ages, on_trains
from railram.warehouse.queries import Arrays

_STEPS = 2**31


@dataclass(frozen=True)
class Lives:
    """Each item is `parts` like lives of one LRU's group, which ended in failure or did not."""

    lru: Ints
    length: Floats
    failed: NDArray[np.bool_]
    parts: Floats
    # For each group: its failures and replacements, and those of them that could not be placed.
    events: Floats
    unplaced: Floats


def rebuild(groups: Groups, ages: Ages, events: Arrays, listed: NDArray[np.bool_]) -> Lives:
    """Cut each position's running at its events. `listed` marks the LRUs of known quantity.

    A life counts only if its start was seen: a renewal, or a train that was new in the window. An
    event of unknown position may have renewed any, so it cuts short every life of its LRU on that
    train, and each position is lost to view until its next event.
    """
    size, trains = len(groups), len(ages.totals)
    total = np.bincount(events["lru"], minlength=size).astype(np.float64)
    train = events["asset"].astype(np.int64) - ages.first
    known = (train >= 0) & ~np.isnan(events["days"]) & listed[events["lru"]]
    known[known] = ages.totals[train[known]] > 0
    lru, train, days = events["lru"][known].astype(np.int64), train[known], events["days"][known]
    position = np.where(groups.quantity[lru] == 1, 1, events["position"][known])

    # A cell is one LRU on one train. One sort puts events in order of cell, position and time.
    cell, places = lru * trains + train, int(position.max(initial=0)) + 1
    slot = cell * places + position
    if size * trains * places >= 2**32:
        slot = np.unique(slot, return_inverse=True)[1]
    failed = events["failed"][known]
    # Of two events at one moment, the failure comes first and ends the life.
    moment = 2 * (days * ((_STEPS // 2 - 1) / groups.window.days)).astype(np.int64) + ~failed
    order = np.argsort(slot * _STEPS + moment)
    cell, slot, moment, lru, train, position = (
        column[order] for column in (cell, slot, moment, lru, train, position)
    )
    at, failed = ages.run_by(train, days[order]), failed[order]
    opens, new_cell = np.diff(slot, prepend=-1) != 0, np.diff(cell, prepend=-1) != 0
    cell_no = new_cell.cumsum() - 1
    named = np.bincount(cell_no, opens & (position > 0), new_cell.sum())
    # With more names than units, some position has two, and its lives can't be told.
    too_many_names = named > groups.quantity[lru[new_cell]]
    placed = (position > 0) & ~too_many_names[cell_no]
    lost = _Lost(cell[~placed], moment[~placed], at[~placed])

    is_new = (ages.entered >= 0) & (ages.unwatched_days < 31)
    closes = np.append(opens[1:], True)[: len(opens)]
    until = np.where(closes, ages.totals[train], np.roll(at, -1))
    ends = np.where(closes, _STEPS - 1, np.roll(moment, -1))
    cut, cut_at = lost.between(cell[placed], moment[placed], ends[placed])
    later = np.where(cut, cut_at, until[placed]) - at[placed]
    later_failed = (np.roll(failed, -1) & ~closes)[placed] & ~cut

    first = opens & placed & is_new[train]
    cut, cut_at = lost.between(cell[first], 0 * moment[first], moment[first])
    firsts, first_failed = np.where(cut, cut_at, at[first]), failed[first] & ~cut

    idle_lru, idle_train = on_trains(groups, ages, np.flatnonzero(listed), np.flatnonzero(is_new))
    idle_cell = idle_lru * trains + idle_train
    spare = groups.quantity[idle_lru].astype(np.float64)
    touched = new_cell & is_new[train]
    spare[np.searchsorted(idle_cell, cell[touched])] -= (named * ~too_many_names)[cell_no[touched]]
    cut, cut_at = lost.between(idle_cell, 0 * idle_cell, 0 * idle_cell + _STEPS - 1)
    idle = np.where(cut, cut_at, ages.totals[idle_train])

    length = np.concatenate([later, firsts, idle])
    parts = np.concatenate([np.ones(len(later) + len(firsts)), spare])
    # A life of no length is a second report of one event.
    kept = (length > 0) & (parts > 0)
    return Lives(
        lru=np.concatenate([lru[placed], lru[first], idle_lru])[kept],
        length=length[kept],
        failed=np.concatenate([later_failed, first_failed, np.zeros(len(idle), np.bool_)])[kept],
        parts=parts[kept],
        events=total,
        unplaced=total - np.bincount(lru[placed], minlength=size),
    )


class _Lost:
    """The events of unknown position."""

    def __init__(self, cell: Ints, moment: Ints, at: Floats) -> None:
        keys = cell * _STEPS + moment
        order = np.argsort(keys)
        self._keys = np.append(keys[order], np.iinfo(np.int64).max)
        self._at = np.append(at[order], np.nan)

    def between(self, cell: Ints, since: Ints, until: Ints) -> tuple[NDArray[Any], Floats]:
        """Whether one falls in each stretch of a cell, and the train's running at the first."""
        place = np.searchsorted(self._keys, cell * _STEPS + since)
        return self._keys[place] <= cell * _STEPS + until, self._at[place]
