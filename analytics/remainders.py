"""What would be left of some events without each of many sets of them, worked out all at once.

A figure is made of pieces, and each event covers a run of them: a failure is one piece of a count,
and an outage is the stretches of down time that it spans. A piece goes only with the last event
that covers it, so outages that overlap are not credited twice.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.analytics.arrays import Floats, Ints


@dataclass(frozen=True)
class Remainders:
    """Some cases, in each of which a `share` of some pieces is gone. The arrays go together."""

    cases: int
    case: Ints
    piece: Ints
    share: Floats
    # Whether what is gone in one case is gone in all the later ones. Each piece then goes once.
    cumulative: bool = False
    # Whether it lists every piece, whole and in order.
    complete: bool = False

    def total(self, terms: NDArray[Any]) -> Floats:
        """Sum what is left in each case of one term per piece. No term may be negative."""
        whole = terms.sum(dtype=np.float64)
        left = whole - self._gone(terms, self.case, 1)[:, 0]
        # Where nothing is left, rounding errors must not be.
        return np.where(left > 1e-12 * whole, left, 0)

    def piece_at(self, terms: NDArray[Any], amount: Floats) -> Ints:
        """Find in each case the first piece by which what is left of the terms reaches `amount`.

        It finds the right block of pieces first, so that no case is gone through piece by piece.
        """
        width = math.isqrt(len(terms)) + 1
        blocks = np.append(terms, np.zeros(width**2 - len(terms))).reshape(width, width)
        block_of, within = np.divmod(self.piece, width)
        left = blocks.sum(1) - self._gone(terms, self.case * width + block_of, width)
        amount = amount[:, None] * (1 - 1e-12)
        before = left.cumsum(1) < amount
        block = before.sum(1).clip(0, width - 1)
        if self.cumulative:
            goes_in = np.full(width**2, self.cases)
            goes_in[self.piece] = self.case
            kept = goes_in.reshape(width, width)[block] > np.arange(self.cases)[:, None]
            own = blocks[block] * kept
        else:
            there = (block_of == block[self.case]).astype(np.float64)
            some = Remainders(self.cases, self.case, self.piece, self.share * there)
            own = blocks[block] - some._gone(terms, self.case * width + within, width)
        so_far = (left * before).sum(1, keepdims=True) + own.cumsum(1)
        return np.asarray((block * width + (so_far < amount).sum(1)).clip(0, len(terms) - 1))

    def _gone(self, terms: NDArray[Any], cell: Ints, width: int) -> Floats:
        taken = terms if self.complete else self.share * terms[self.piece]
        gone = np.bincount(cell, taken, self.cases * width)
        table = gone.astype(np.float64).reshape(self.cases, width)
        return table.cumsum(0) if self.cumulative else table


@dataclass(frozen=True)
class Cover:
    """Each event's run of the pieces, from `first` to before `after`. It may be empty."""

    first: Ints
    after: Ints
    pieces: int
    # Whether the events are the pieces, one for one.
    apart: bool = False

    @classmethod
    def of_own(cls, events: int) -> "Cover":
        """Give each event a piece of its own."""
        edges = np.arange(events + 1)
        return cls(edges[:-1], edges[1:], events, apart=True)

    @classmethod
    def single(cls, piece: Ints) -> "Cover":
        """Give each event one piece, which others may share."""
        return cls(piece, piece + 1, int(piece.max(initial=-1)) + 1)

    @cached_property
    def depth(self) -> Ints:
        """How many events cover each piece."""
        starts, ends = (np.bincount(at, None, self.pieces + 1) for at in (self.first, self.after))
        return np.asarray((starts - ends).cumsum()[:-1])

    def without_each(self, group: Ints, groups: int) -> Remainders:
        """Take out each group of events alone."""
        if self.apart or self.depth.max(initial=0) <= 1:
            return replace(self.without_up_to(group, groups), cumulative=False)
        highest = self._highest(group)
        piece = np.flatnonzero(highest == groups - 1 - self._highest(groups - 1 - group))
        return Remainders(groups, highest[piece], piece, np.ones(len(piece)))

    def without_up_to(self, group: Ints, groups: int) -> Remainders:
        """Take out each group of events with all the groups before it."""
        piece = self.first
        if not self.apart:
            highest = self._highest(group)
            piece = np.flatnonzero(highest >= 0)
            group = highest[piece]
        whole = np.broadcast_to(1.0, len(piece))
        return Remainders(groups, group, piece, whole, cumulative=True, complete=self.apart)

    def thinned(self, case: Ints, event: Ints, chance: Floats, cases: int) -> Remainders:
        """Take out some events in each case, each with its own chance and at most once.

        A piece's `share` is then the chance that all of its events go.
        """
        some = np.flatnonzero((chance > 0) & (self.after > self.first)[event])
        start, logs = case[some] * (self.pieces + 1), np.log(chance[some])
        # The cases lie end to end on one line, which is cut wherever a run begins or ends.
        ends = np.append(start + self.first[event[some]], start + self.after[event[some]])
        cuts, place = np.unique(ends, return_inverse=True)
        step = np.repeat([1, -1], len(some))
        depth = np.bincount(place, step).cumsum()
        log_share = np.bincount(place, step * np.tile(logs, 2)).cumsum()
        lengths = np.diff(cuts, append=cuts[-1:]) * (depth > 0)
        stretch = np.repeat(np.arange(len(cuts)), lengths)
        along = np.arange(len(stretch)) - (lengths.cumsum() - lengths)[stretch]
        own_case, piece = np.divmod(cuts[stretch] + along, self.pieces + 1)
        all_go = depth[stretch] == self.depth[piece]
        share = np.exp(log_share[stretch[all_go]]).round(9)
        return Remainders(cases, own_case[all_go], piece[all_go], share)

    def _highest(self, values: Ints) -> Ints:
        """The highest value, of 0 or more, among the events that cover each piece; else -1."""
        highest = np.full(self.pieces, -1)
        # Two runs whose length is a power of two cover any run, and each such run is two halves.
        for length, events in self._by_length:
            if length < self._by_length[0][0]:
                highest[length:] = np.maximum(highest[length:], highest[:-length])
            np.maximum.at(highest, self.first[events], values[events])
            if length > 1:
                np.maximum.at(highest, self.after[events] - length, values[events])
        return highest

    @cached_property
    def _by_length(self) -> list[tuple[int, Ints]]:
        """Each power of two, falling, with the events whose runs are under twice so long."""
        bits = np.frexp(self.after - self.first)[1]
        return [(1 << b - 1, np.flatnonzero(bits == b)) for b in range(bits.max(initial=0), 0, -1)]
