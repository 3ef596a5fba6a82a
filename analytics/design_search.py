"""Find the cheapest design among given choices, by branch and bound.

Two things tie the components together: the goal, and the system's reliability S, which scales
every repair cost. Fix S and put a price on ln(reliability), and each component can choose alone;
the sum of their choices is a lower bound at any price (Lagrange). That sum is concave in S, so its
values at the two ends of a span of S bound the whole span. A branch splits the span, or one
component's choices, until its bound is no better than the best design found.
"""

import heapq
import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railram.analytics.arrays import Floats, Ints
from railram.analytics.designs import Choices, CostModel


class _Branch(NamedTuple):
    """The choices still open, the span of ln S, and the price at which to start."""

    places: Ints
    low: float
    high: float
    price: float


class _Line(NamedTuple):
    """The best picks at one price and one end of the span. Their bound is linear in the price."""

    price: float
    cost: float
    slope: float
    picks: Ints
    end: float

    @property
    def bound(self) -> float:
        return self.cost + self.price * self.slope


class _Relaxed:
    """A branch in which each component chooses alone."""

    def __init__(self, choices: Choices, low: float, high: float) -> None:
        self.choices, self.sizes = choices, np.bincount(choices.component)
        self.starts = np.cumsum(self.sizes) - self.sizes
        logs = choices.log_reliability
        self.low = max(low, float(np.minimum.reduceat(logs, self.starts).sum()))
        self.high = min(high, float(np.maximum.reduceat(logs, self.starts).sum()))
        self.costs = {
            end: choices.fixed + math.exp(end) * choices.repairs for end in (self.low, self.high)
        }
        self.work = 0

    def log_system(self, end: float, price: float) -> float:
        """Return ln S. At a negative price its tangent is used, to keep the bound concave in S."""
        middle = (self.low + self.high) / 2
        return end if price >= 0 else middle + math.expm1(end - middle)

    def _line(self, price: float, end: float) -> tuple[_Line, Floats]:
        logs = self.choices.log_reliability
        priced = self.costs[end] - price * logs
        excess = priced - np.minimum.reduceat(priced, self.starts).repeat(self.sizes)
        [best] = (excess == 0).nonzero()
        picks = best[best.searchsorted(self.starts)]
        slope = self.log_system(end, price) - float(logs[picks].sum())
        self.work += len(priced) + 4000  # A pass has a fixed cost of about so many choices.
        return _Line(price, float(self.costs[end][picks].sum()), slope, picks, end), excess

    def line(self, price: float) -> _Line:
        return min((self._line(price, end)[0] for end in self.costs), key=lambda line: line.bound)

    def floors(self, price: float) -> Floats:
        """Bound the cost of any design that makes each choice."""
        ends = (self._line(price, end) for end in self.costs)
        return np.asarray(np.minimum.reduce([line.bound + excess for line, excess in ends]))

    def best_price(self, price: float, enough: float, tolerance: float) -> tuple[_Line, _Line]:
        """Return the lines on either side of the highest bound, or stop at a bound of `enough`."""
        line = rising = falling = self.line(price)
        step = abs(price) / 8 or line.cost or enough
        while rising.slope * falling.slope > 0 and line.bound < enough and step < 1e295:
            rising = falling = line
            line = self.line(line.price + math.copysign(step, line.slope))
            rising, falling = (line, falling) if line.slope > 0 else (rising, line)
            step *= 4
        for _ in range(100):
            if line.bound >= enough or not rising.slope > 0 > falling.slope:
                return line, line
            price = (falling.cost - rising.cost) / (rising.slope - falling.slope)
            ceiling = rising.cost + price * rising.slope
            if ceiling - max(rising.bound, falling.bound) <= tolerance * abs(ceiling):
                break
            line = self.line(price)
            rising, falling = (line, falling) if line.slope > 0 else (rising, line)
        return rising, falling


@dataclass
class Search:
    """`choices` are in order of component, units and reliability. `best` must meet the goal."""

    model: CostModel
    choices: Choices
    log_goal: float
    best: Choices
    tolerance: float
    work: int = 0

    def run(self, most_work: float) -> float:
        """Improve `best`, and give a cost below which there is no design."""
        # Aim just above the goal, so that rounding never leaves a design short of it.
        low = self.log_goal * (1 - 1e-12) + 1e-15
        root = _Branch(np.arange(len(self.choices.units)), low, 0.0, 0.0)
        waiting, order = [(0.0, 0, root)], itertools.count(1)
        while waiting and waiting[0][0] < self._enough and self.work < most_work:
            branch: _Branch | None = heapq.heappop(waiting)[2]
            # Follow one branch to its end, which finds good designs early.
            while branch:
                bound, children = self._split(branch)
                branch = children.pop() if children else None
                for child in children:
                    heapq.heappush(waiting, (bound, next(order), child))
        return min(waiting[0][0], self._enough) if waiting else self._enough

    @property
    def _enough(self) -> float:
        return self.best.cost() * (1 - self.tolerance)

    def _offer(self, design: Choices) -> None:
        if design.log_reliability.sum() >= self.log_goal and design.cost() < self.best.cost():
            self.best = design

    def _split(self, branch: _Branch) -> tuple[float, list[_Branch]]:
        """Bound a branch, try its best designs, and return the bound and its parts, best last."""
        choices = self.choices.take(branch.places)
        if np.count_nonzero(np.bincount(choices.component)) < len(self.model.components):
            return math.inf, []
        relaxed = _Relaxed(choices, branch.low, branch.high)
        low, high = relaxed.low, relaxed.high
        if low > high:
            return math.inf, []
        rising, falling = relaxed.best_price(branch.price, self._enough, self.tolerance / 10)
        self.work += relaxed.work
        top = max(rising, falling, key=lambda line: line.bound)
        if top.bound >= self._enough:
            return top.bound, []

        # The bound is the cost of a blend of two designs, which is a design if their units agree.
        weak, strong = choices.take(rising.picks), choices.take(falling.picks)
        share = 1.0 if rising is falling else rising.slope / (rising.slope - falling.slope)
        self._offer(weak)
        self._offer(strong)
        if not (jumps := weak.units != strong.units).any():
            blend = weak.reliability + share * (strong.reliability - weak.reliability)
            self._offer(self.model.price(weak.component, weak.units, blend))
        if top.bound >= self._enough:
            return top.bound, []

        # Drop choices that can't win, but keep the neighbours between which a blend may lie.
        can_win = relaxed.floors(top.price) < self._enough
        places = branch.places[np.convolve(can_win, [True] * 3)[1:-1]]
        # How much of the gap the width of the span may account for.
        span_gap = abs(math.exp(rising.end) - math.exp(falling.end)) / 4
        span_gap *= abs(weak.repairs.sum() - strong.repairs.sum())
        span_gap += top.price * (high - relaxed.log_system(high, top.price))
        apart = np.abs(weak.log_reliability - strong.log_reliability) * (
            jumps if jumps.any() else 1
        )
        if span_gap > (self._enough - top.bound) / 4 or not apart.any():
            middle = (low + high) / 2
            halves = [(middle, high), (low, middle)] if low < middle < high else []
            return top.bound, [_Branch(places, *half, top.price) for half in halves]

        widest = np.flatnonzero(apart == apart.max())
        component = int(widest[len(widest) // 2])
        picks = branch.places[[rising.picks[component], falling.picks[component]]]
        sides = self._divide(places, component, int(picks.min()), int(picks.max()))
        direction = 1 if (share > 0.5) == (picks[1] > picks[0]) else -1
        return top.bound, [_Branch(side, low, high, top.price) for side in sides[::direction]]

    def _divide(self, places: Ints, component: int, one: int, other: int) -> list[Ints]:
        """Split a component's choices between two of them: by units if they differ in that."""
        units, r = self.choices.units[places], self.choices.reliability[places]
        cut_units, cut_r = self.choices.units[one], self.choices.reliability[(one + other) // 2]
        if cut_units != self.choices.units[other]:
            cut_r = np.inf
        below = (units < cut_units) | ((units == cut_units) & (r <= cut_r))
        # Equal components can swap their choices, so only designs with theirs in order are tried.
        owner = self.choices.component[places]
        equal = (self.model.components == self.model.components[component]).all(axis=1)[owner]
        return [
            places[below | ~(equal & (owner <= component))],
            places[~below | ~(equal & (owner >= component))],
        ]
