"""The brake paper's cost model: what a design costs, and how reliable it is."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from railram.analytics.arrays import Floats, Ints, quiet


class Component(NamedTuple):
    purchase: float
    repair: float
    upkeep: float
    feasibility: float
    r_min: float
    r_max: float
    needs: int


class Choices(NamedTuple):
    """Ways to build components, each a number of units and one unit's reliability.

    One choice for each component is a design. It costs Σ `fixed` + Rs · Σ `repairs`, where the
    system's reliability Rs is exp(Σ `log_reliability`).
    """

    component: Ints
    units: Ints
    reliability: Floats
    fixed: Floats
    repairs: Floats
    log_reliability: Floats

    def take(self, places: Ints) -> "Choices":
        return Choices(*(column[places] for column in self))  # type: ignore[arg-type]

    def cost(self) -> float:
        return float(self.fixed.sum() + np.exp(self.log_reliability.sum()) * self.repairs.sum())


@dataclass(frozen=True)
class CostModel:
    """`components` has a row for each, with the columns of `Component`; equal rows are adjacent."""

    components: Floats
    all_wear: bool

    @quiet
    def price(self, component: Ints, units: Ints, r: Floats) -> Choices:
        purchase, repair, upkeep, feasibility, r_min, r_max, needs = self.components[component].T
        wearing = units if self.all_wear else 1
        effort = np.exp((1 - feasibility) * (r - r_min) / (r_max - r))
        # The chance that too few units work keeps its digits where the group is very reliable.
        fails = betainc(units - needs + 1, needs, 1 - r)
        logs = np.log1p(-fails)
        poor = fails > 0.5
        logs[poor] = np.log(betainc(needs[poor], (units - needs + 1)[poor], r[poor]))
        return Choices(
            component=component,
            units=units,
            reliability=r,
            fixed=purchase * units + np.where(upkeep > 0, upkeep * wearing * effort, 0),
            repairs=repair * wearing * (1 - r),
            log_reliability=np.maximum(logs, -700),
        )
