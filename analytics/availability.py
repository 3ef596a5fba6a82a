"""Availability and reliability of a system described as a Markov chain."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from railram.analytics import chains, check
from railram.analytics.arrays import Floats, MethodResult, plain, quiet
from railram.core.errors import RailramError, suggest

State = str | int


@dataclass(frozen=True)
class Markov(MethodResult):
    availability: float | None
    unavailability: float | None
    mean_up: float | None
    mean_down: float | None
    mtbf: float | None
    mttf: float | None
    availability_at: tuple[float, ...]
    reliability_at: tuple[float, ...]


def _state(place: str, name: Any) -> State:
    if isinstance(name, str):
        return name
    if isinstance(name, Real) and not isinstance(name, bool) and name % 1 == 0:
        return int(float(name))
    raise check.refusal(place, "a state's name or whole number", name)


def _chain(transitions: object) -> tuple[dict[State, int], Floats]:
    """Number the states as they first appear, and add up the rates between them."""
    rows = check.items(transitions=transitions)
    check.filled(transitions=rows)
    states: dict[State, int] = {}
    moves = []
    for number, row in enumerate(rows, 1):
        place = f"transitions, item {number},"
        cells = check.items(**{place: row})
        if len(cells) != 3:
            raise check.refusal(place, "[from, to, rate]", row)
        source, target = (
            states.setdefault(_state(f"{place} {end}", name), len(states))
            for end, name in zip(("from", "to"), cells, strict=False)
        )
        if source == target:
            raise RailramError(f"{place} leads from {cells[0]!r} to itself. Fix or remove it.")
        moves.append((source, target, check.non_negative(**{f"{place} rate": cells[2]})))
    if len(states) > chains.MOST_STATES:
        raise RailramError(
            f"transitions has {len(states):,} states, and at most {chains.MOST_STATES:,} can be "
            "solved. Merge states that behave alike."
        )
    rates = np.zeros((len(states), len(states)))
    for source, target, rate in moves:
        rates[source, target] += rate
    if not np.isfinite(rates.sum()):
        raise RailramError("The rates are too large to add up. Use a shorter unit of time.")
    return states, rates


@quiet
def markov(
    transitions: Sequence[Sequence[Any]],
    up: Sequence[State] | Set[State],
    times: check.Numbers = (),
) -> Markov:
    """Solve a Markov chain for its availability, mean times, and A(t) and R(t) at `times`.

    A transition is `[from, to, rate]`; the chain starts in the first one's `from`. `up` lists
    the states that count as working. `mttf` and `reliability_at` stop at the first down state.
    Source: the AGT paper, solved by the Grassmann-Taksar-Heyman method.

    >>> fit = markov([["ok", "failed", 0.01], ["failed", "ok", 0.99]], up=["ok"])
    >>> round(fit.availability, 6), round(fit.mttf, 6)
    (0.99, 100.0)
    """
    states, rates = _chain(transitions)
    names = list(up) if isinstance(up, Set) else check.items(up=up)
    check.filled(up=names)
    working = np.zeros(len(states), np.bool_)
    for name in (_state("Each item of up", name) for name in names):
        if name not in states:
            hint = suggest(name, map(str, states)) if isinstance(name, str) else ""
            raise RailramError(f"up names the state {name!r}, which no transition has.{hint}")
        working[states[name]] = True
    moments = check.non_negative.each(times=times)
    if len(moments) > (most := chains.MOST_WORK // len(states) ** 3):
        raise RailramError(
            f"times has {len(moments):,} items, and a chain of {len(states):,} states can be "
            f"solved at {most:,} at most. Give fewer, or merge states that behave alike."
        )

    shares = chains.long_run(rates)
    available, unavailable = shares[working].sum(), shares[~working].sum()
    outages = shares[working] @ rates[np.ix_(working, ~working)].sum(axis=1)
    cycle = 1 / outages if outages > 0 else np.nan
    mttf = plain(chains.mean_time_to_failure(rates, working))
    note = None
    if mttf is None:
        note = "The system may never fail, so its mean time to failure has no end."
    elif plain(cycle) is None:
        note = "In the long run the system stays up or stays down, so it has no mean cycle."
    return Markov(
        availability=plain(available / (available + unavailable)),
        unavailability=plain(unavailable / (available + unavailable)),
        mean_up=plain(available * cycle),
        mean_down=plain(unavailable * cycle),
        mtbf=plain(cycle),
        mttf=mttf,
        availability_at=chains.chance_up(rates, working, moments),
        reliability_at=chains.chance_up(chains.stopped_when_down(rates, working), working, moments),
        note=note,
    )
