"""How repairs divide and spread, and what faster ones, or fewer failures, would give."""

import math
from itertools import product
from statistics import NormalDist

from railram.analytics import markov
from railram.core.kinds import STEPS
from railram.core.sql import Connection
from railram.warehouse.graph import model
from railram.warehouse.queries import exists, query, rows
from railram.warehouse.scope import Warehouse
from railram.warehouse.tables import Rows

_FACTORS = (0.25, 0.5, 1.0, 2.0, 4.0)
_SHARES = [0.01, *(n / 20 for n in range(1, 20)), 0.98, 0.99]
_FITTED_SHARES = [0.005, *(n / 50 for n in range(1, 50)), 0.99, 0.995]


@model(reads=["all_jobs", "lone_repairs", "project_repairs"])
def repair_steps(warehouse: Warehouse) -> Rows:
    """One row per step of a repair, averaged for the project and for each LRU."""
    steps = [f"{step}_min" for step in STEPS]
    if "work_orders" not in warehouse.facts.delivered or not exists(
        warehouse.db, f"FROM all_jobs WHERE coalesce({', '.join(steps)}) IS NOT NULL"
    ):
        return None
    return query(
        __file__,
        "repair_steps",
        steps=", ".join(steps),
        sums=", ".join(f"sum(coalesce({step}, 0)) AS {step}_sum" for step in steps),
        means=", ".join(f"avg({step}_sum)" for step in steps),
        names=[*STEPS],
    )


@model(reads=["mttr", "project_repairs"])
def maintainability(db: Connection) -> Rows:
    """One row per quantile of the repair times, to show a tail that the fit would hide."""
    if not exists(db, "FROM mttr WHERE level = 'all' AND repairs > 0"):
        return None
    return f"""
        SELECT unnest({_SHARES}) AS share, unnest(quantile_disc(repair_h, {_SHARES})) AS hours
        FROM project_repairs WHERE standing <> 'out'
    """


@model(reads=["mttr"])
def maintainability_fit(db: Connection) -> Rows:
    """One row per quantile of the lognormal fit of the project's repair times."""
    fits = rows(db, "SELECT log_mean, log_sd FROM mttr WHERE level = 'all' AND log_sd > 0")
    return [
        {"share": share, "hours": math.exp(NormalDist(*fit).inv_cdf(share))}
        for fit in fits
        for share in _FITTED_SHARES
    ]


@model(reads=["transitions", "availability"])
def availability_grid(warehouse: Warehouse) -> Rows:
    """One row per pair of factors, with the project's chain solved again at those rates."""
    moves = rows(
        warehouse.db,
        """SELECT from_state, to_state, rate_per_h FROM transitions
        WHERE level = 'all' AND EXISTS (FROM availability WHERE level = 'all' AND mttf_h > 0)
        ORDER BY ALL""",
    )
    up = {left for left, _, _ in moves} & set(warehouse.settings.project.up_states)
    grid = []
    for often, long in product(_FACTORS, repeat=2) if moves else ():
        scaled = [(a, b, rate * often if b > a else rate / long) for a, b, rate in moves]
        solved = markov(scaled, up).availability
        grid.append({"failure_factor": often, "repair_factor": long, "availability": solved})
    return grid
