"""Share a reliability goal among components, for the least cost."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from railram.analytics import check
from railram.analytics.arrays import Floats, MethodResult, quiet
from railram.analytics.design_search import Search
from railram.analytics.designs import Choices, Component, CostModel
from railram.core.errors import RailramError

Redundancy = Literal["series", "parallel", "standby"]

_MOST_UNITS = 20
# Components times the numbers of units that each may have. Memory can grow by the square of this.
_MOST_OPTIONS = 1000
# Reliabilities tried for each number of units, before the best design's are refined.
_POINTS = 3000
# The search ends when no design can be cheaper by this share, or after this many choices tried.
_TOLERANCE = 1e-6
_MOST_WORK = 1e9

# Upkeep is multiplied by up to e^500, and must still fit a float.
_money = check.Range("a cost from 0 to 1e50", lambda x: (x >= 0) & (x <= 1e50))


@dataclass(frozen=True)
class Allocation(MethodResult):
    cost: float
    reliability: float
    units: tuple[int, ...]
    reliabilities: tuple[float, ...]


def _read(components: object, redundancy: str, max_units: int) -> list[Component]:
    def read(r_min: object, r_max: object, needs: object = 1, **given: object) -> Component:
        part = Component(
            purchase=_money(purchase=given["purchase"]),
            repair=_money(repair=given["repair"]),
            upkeep=_money(upkeep=given["upkeep"]),
            feasibility=check.share(feasibility=given["feasibility"]),
            r_min=check.share(r_min=r_min),
            r_max=check.share(r_max=r_max),
            needs=int(check.whole(1)(needs=needs)),
        )
        if part.r_min >= part.r_max:
            raise RailramError(f"r_min ({part.r_min:g}) must be below r_max ({part.r_max:g}).")
        if part.needs > 1 and redundancy == "series":
            raise RailramError(
                f'needs = {part.needs}, but a "series" design has one unit of each. '
                'Set redundancy to "parallel" or "standby".'
            )
        if part.needs > max_units:
            raise RailramError(f"needs = {part.needs} is over max_units ({max_units}). Raise that.")
        return part

    parts = check.tables(read, Component._fields[:-1], ("needs",), components=components)
    check.filled(components=parts)
    return parts


def _reliabilities(part: Component) -> Floats:
    """Return the reliabilities to try: closer together near r_max, but short of an overflow."""
    steepness = (1 - part.feasibility) if part.upkeep else 0
    gaps = np.geomspace(1, max(steepness / 500, 1e-9), _POINTS)
    spanned = part.r_min + (part.r_max - part.r_min) * (1 - gaps)
    return np.unique(spanned[spanned < part.r_max])


def _choices(model: CostModel, rows: list[tuple[int, int, Floats]]) -> Choices:
    """Price rows of a component, a number of units, and the reliabilities to try."""
    component, units, grids = zip(*rows, strict=True)
    sizes = [len(grid) for grid in grids]
    return model.price(np.repeat(component, sizes), np.repeat(units, sizes), np.concatenate(grids))


def _refined(search: Search, grids: list[Floats]) -> Choices:
    """Search again with the best design's units, on fine grids around its reliabilities."""
    best, rows = search.best, []
    for component, grid in enumerate(grids):
        place = np.searchsorted(grid, best.reliability[component])
        low, high = grid.take([place - 8, place + 8], mode="clip")
        rows.append((component, best.units[component], np.unique(np.linspace(low, high, _POINTS))))
    closer = Search(search.model, _choices(search.model, rows), search.log_goal, best, 1e-12)
    closer.run(_MOST_WORK / 30)
    return closer.best


@quiet
def allocate(
    components: Sequence[Mapping[str, Any]], goal: float, redundancy: Redundancy, max_units: int = 5
) -> Allocation:
    """Find the cheapest numbers of units, and reliabilities, that give a system its `goal`.

    A component is `{purchase, repair, upkeep, feasibility, r_min, r_max}`, and may add `needs` for
    k-out-of-n. With n units of reliability r, of which k wear, it costs purchase·n +
    repair·k·Rs·(1 − r) + upkeep·k·exp((1 − feasibility)(r − r_min) / (r_max − r)). "series" has
    n = k = 1, "parallel" k = n, and "standby" k = 1. Source: the brake paper.

    >>> part = dict(purchase=10, repair=20, upkeep=0.5, feasibility=0.6, r_min=0.8, r_max=0.999)
    >>> found = allocate([part] * 4, goal=0.95, redundancy="parallel")
    >>> round(found.cost, 2), sorted(found.units)
    (87.95, [1, 2, 2, 2])
    """
    goal, redundancy = check.probability(goal=goal), check.choice(Redundancy, redundancy=redundancy)
    most = int(check.whole(1, _MOST_UNITS)(max_units=max_units))
    given = _read(components, redundancy, most)
    most = 1 if redundancy == "series" else most
    if len(given) * most > _MOST_OPTIONS:
        raise RailramError(
            f"components has {len(given):,} items, and with up to {most} of each at most "
            f"{_MOST_OPTIONS // most:,} can be solved. Allocate to subsystems first, and then "
            "within each."
        )
    # Sorted, so that the order of the input changes nothing and equal components are adjacent.
    order = sorted(range(len(given)), key=given.__getitem__)
    parts = [given[place] for place in order]
    model = CostModel(np.array(parts, np.float64), all_wear=redundancy == "parallel")
    grids = [_reliabilities(part) for part in parts]

    safest = _choices(model, [(number, most, grid[-1:]) for number, grid in enumerate(grids)])
    if safest.log_reliability.sum() < math.log(goal):
        more = 'set redundancy to "parallel"' if redundancy == "series" else "raise max_units"
        raise RailramError(
            f"No design reaches goal = {goal!r}: the most reliable gives "
            f"{math.exp(safest.log_reliability.sum()):.9g}. Lower the goal, raise r_max or {more}."
        )
    rows = [
        (number, units, grids[number])
        for number, part in enumerate(parts)
        for units in range(part.needs, most + 1)
    ]
    search = Search(model, _choices(model, rows), math.log(goal), safest, _TOLERANCE)
    floor = search.run(_MOST_WORK)
    best = _refined(search, grids).take(np.argsort(order))
    note = None
    if floor < best.cost() * (1 - 2 * _TOLERANCE):
        note = (
            "Too many designs cost nearly the same to rule them all out. "
            f"None is cheaper than this one by more than {100 * (1 - floor / best.cost()):.2g} %."
        )
    return Allocation(
        cost=best.cost(),
        reliability=math.exp(best.log_reliability.sum()),
        units=tuple(best.units.tolist()),
        reliabilities=tuple(best.reliability.tolist()),
        note=note,
    )
