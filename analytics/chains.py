"""Continuous-time Markov chains, solved without subtraction so that tiny figures keep their digits.

A chain is a square array of the rates between states, with a zero diagonal. It starts in state 0.
"""

import math

import numpy as np

from railram.analytics.arrays import Flags, Floats, quiet

# The arrays are dense, which sets how large a chain can be.
MOST_STATES = 2000
# The times asked for, by the cube of the states.
MOST_WORK = 25 * 10**9
_CELLS = 100_000


def _reached(moves: Flags, origin: Flags) -> Flags:
    """Mark the states that some path leads to from those of `origin`, themselves included."""
    reached, newest = origin.copy(), origin
    while newest.any():
        newest = moves[newest].any(axis=0) & ~reached
        reached |= newest
    return reached


def _reached_from(moves: Flags, state: int) -> Flags:
    return _reached(moves, np.arange(len(moves)) == state)


def steady(rates: Floats) -> Floats:
    """Solve a chain whose states all reach one another (Grassmann, Taksar and Heyman)."""
    rates, size = rates.copy(), len(rates)
    leaving = np.ones(size)
    for last in range(size - 1, 0, -1):
        leaving[last] = rates[last, :last].sum()
        sources = np.flatnonzero(rates[:last, last])
        rates[sources, :last] += np.outer(rates[sources, last], rates[last, :last] / leaving[last])
    shares = np.ones(size)
    for state in range(1, size):
        # Rescaled at each step, since the shares can span more than a float's range.
        entering = shares[:state] @ rates[:state, state]
        shares[:state] *= leaving[state] / (entering + leaving[state])
        shares[state] = entering / (entering + leaving[state])
    return shares


def _until_absorbed(rates: Floats, transient: Flags, ends: list[Flags]) -> tuple[float, Floats]:
    """Return the mean time spent in the `transient` states, and the chance of each set of `ends`.

    Sending each end back to the start makes a cycle, whose steady state holds both.
    """
    inside, back = int(transient.sum()), rates[transient].max()
    cycle = np.zeros((inside + len(ends),) * 2)
    cycle[:inside, :inside] = rates[np.ix_(transient, transient)]
    for place, end in enumerate(ends, inside):
        cycle[:inside, place] = rates[np.ix_(transient, end)].sum(axis=1)
        cycle[place, 0] = back
    shares = steady(cycle)
    ended = shares[inside:].sum()
    return float(shares[:inside].sum() / (ended * back)), shares[inside:] / ended


@quiet
def long_run(rates: Floats) -> Floats:
    """Return each state's long-run share of time, also where some states are never left."""
    moves = rates > 0
    transient = _reached_from(moves, 0)
    unclassified, closed = transient.copy(), []
    while unclassified.any():
        state = int(np.flatnonzero(unclassified)[-1])
        ahead, behind = _reached_from(moves, state), _reached_from(moves.T, state)
        if not (ahead & ~behind).any():
            closed.append(ahead)
            transient &= ~ahead
        unclassified &= ~behind
    chances = _until_absorbed(rates, transient, closed)[1] if transient.any() else np.ones(1)
    shares = np.zeros(len(rates))
    for members, chance in zip(closed, chances, strict=True):
        shares[members] = chance * steady(rates[np.ix_(members, members)])
    return shares


def stopped_when_down(rates: Floats, up: Flags) -> Floats:
    """Make the down states absorbing."""
    return rates * up[:, None]


@quiet
def mean_time_to_failure(rates: Floats, up: Flags) -> float:
    """Return the mean time to the first down state; infinite if it may never come."""
    if not up[0]:
        return 0.0
    moves = stopped_when_down(rates, up) > 0
    transient = _reached_from(moves, 0) & up
    if (transient & ~_reached(moves.T, ~up)).any():
        return math.inf
    return _until_absorbed(rates, transient, [~up])[0]


@quiet
def chance_up(rates: Floats, up: Flags, times: Floats) -> tuple[float, ...]:
    """Return the chance of being in an up state at each time."""
    return tuple(np.minimum(_after(rates, times)[:, up].sum(axis=1), 1.0).tolist())


def _after(rates: Floats, times: Floats) -> Floats:
    """Return each state's chance at each time: a short step's exponential series, then squaring.

    A general matrix exponential loses a failure rate of 1e-18 beside a repair rate of 1. Here
    every term is positive and the rows are held to a sum of 1, so it survives.
    """
    leaving, same = rates.sum(axis=1), np.eye(len(rates))
    fastest = leaving.max()
    # Steps enough for a path through every state to be made of short ones.
    doublings = np.ceil(np.maximum(np.log2(fastest) + np.log2(times), math.log2(len(rates)))) + 1
    lengths = np.ldexp(times, -doublings.astype(np.int32))
    moves = rates + np.diag(fastest - leaving)
    chances = np.empty((len(times), len(rates)))
    # A small chain's times are taken together; a large one's would fill the memory.
    together = max(_CELLS // rates.size, 1)
    for first in range(0, len(times), together):
        some = slice(first, first + together)
        jumps, step = moves * lengths[some, None, None], same
        for order in range(18, 0, -1):
            step = same + jumps @ step / order
        for done in range(int(doublings[some].max())):
            short = doublings[some] > done
            halves = step[short] / step[short].sum(axis=2, keepdims=True)
            step[short] = halves @ halves
        chances[some] = step[:, 0] / step[:, 0].sum(axis=1, keepdims=True)
    return chances
