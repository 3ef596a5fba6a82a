"""Follows assets through their outages: the hours in each state, the moves, the spells down."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.analytics.arrays import Floats, Ints
from railram.indicators.measures.batches import in_batches

STATES = 4
HOUR_MS = 3_600_000


@dataclass(frozen=True)
class Spans:
    """Stretches of the service clock, in milliseconds."""

    starts: Ints
    ends: Ints

    def __getitem__(self, keep: NDArray[Any] | slice) -> "Spans":
        return Spans(self.starts[keep], self.ends[keep])


@dataclass(frozen=True)
class Tally:
    """What happened on each unit. State 0 has no hours here: it takes what is left of the clock."""

    hours: Floats  # by unit and state
    moves: Floats  # by unit, state left and state entered
    spell_h: Floats
    spell_unit: Ints
    spell_start: Ints


def sweep(clocks: Spans, outages: Spans, unit: Ints, state: Ints, first_down: int) -> Tally:
    """Hold each unit in the worst state that is open on it, so that overlaps count once."""

    def follow(rows: Ints, own: slice) -> Tally:
        units = (unit[rows] - own.start).astype(np.int64)
        found = _sweep(clocks[own], outages[rows], units, state[rows], first_down)
        return replace(found, spell_unit=found.spell_unit + own.start)

    tallies = in_batches(follow, unit, len(clocks.starts))
    return Tally(*map(np.concatenate, zip(*(vars(one).values() for one in tallies), strict=True)))


def _sweep(clocks: Spans, outages: Spans, unit: Ints, state: Ints, first_down: int) -> Tally:
    units, lengths = len(clocks.starts), clocks.ends - clocks.starts
    # The units' clocks lie end to end on one line. An outage that runs over an end of its clock
    # stops a millisecond outside, where its move is not seen.
    offsets = np.cumsum(lengths + 3) - lengths - 2
    starts = np.maximum(outages.starts - clocks.starts[unit], -1)
    ends = np.minimum(outages.ends - clocks.starts[unit], lengths[unit] + 1)
    inside = np.minimum(ends, lengths[unit]) > np.maximum(starts, 0)
    shift, state = offsets[unit[inside]], state[inside]
    # One sort of plain integers: the place on the line, then whether it opens, then the state.
    edges = np.concatenate(
        [(starts[inside] + shift) * 8 + 4 + state, (ends[inside] + shift) * 8 + state]
    )
    del starts, ends, shift
    edges.sort()
    code = edges.astype(np.int8) & 7
    place = np.right_shift(edges, 3, out=edges)
    worst = np.zeros(len(place), np.int8)
    for level in range(1, STATES):
        steps = (code == 4 + level).astype(np.int8) - (code == level)
        worst[np.cumsum(steps, dtype=np.int32) > 0] = level

    # Only the state after all that happens at one place counts, and only if it is a new one.
    counts = np.ones(len(place), np.bool_)
    counts[:-1] = place[1:] != place[:-1]
    worst = worst[counts]
    changed = np.diff(worst, prepend=np.int8(0)) != 0
    counts[counts.copy()] = changed
    place, entered = place[counts], worst[changed]
    del edges
    left = np.roll(entered, 1)  # the last state entered is 0, as is the first one left
    owner = np.searchsorted(offsets - 1, place, side="right") - 1
    moment = place - offsets[owner]
    seen = (moment >= 0) & (moment < lengths[owner])
    stay = np.diff(np.clip(moment, 0, lengths[owner]), append=0) * (entered > 0) / HOUR_MS

    down = entered >= first_down
    falls = down & (left < first_down)
    moves = np.bincount(((owner * STATES + left) * STATES + entered)[seen], None, units * STATES**2)
    hours = np.bincount(owner * STATES + entered, stay, units * STATES)
    return Tally(
        hours=hours.reshape(units, STATES).astype(np.float64),
        moves=moves.reshape(units, STATES, STATES).astype(np.float64),
        spell_h=np.bincount(np.cumsum(falls)[down] - 1, stay[down]).astype(np.float64),
        spell_unit=owner[falls],
        spell_start=moment[falls].clip(0) + clocks.starts[owner[falls]],
    )
