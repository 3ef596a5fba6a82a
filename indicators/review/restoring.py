"""How repairs divide and spread, and what faster ones, or fewer failures, would give."""

from itertools import product

from railram.analytics import markov
from railram.core.kinds import STEPS
from railram.core.results.review import AVAILABILITY_GRID
from railram.warehouse.queries import exists, query, rows
from railram.warehouse.scope import Warehouse
from railram.warehouse.tables import store_rows

_FACTORS = (0.25, 0.5, 1.0, 2.0, 4.0)
_SHARES = [0.01, *(n / 20 for n in range(1, 20)), 0.98, 0.99]


def store_repair_steps(warehouse: Warehouse) -> None:
    """Average the eight steps, for the project and for each LRU."""
    steps = [f"{step}_min" for step in STEPS]
    if "work_orders" not in warehouse.facts.delivered or not exists(
        warehouse.db, f"FROM work_orders WHERE coalesce({', '.join(steps)}) IS NOT NULL"
    ):
        return
    means = query(
        "review/repair_steps",
        steps=", ".join(steps),
        sums=", ".join(f"sum(coalesce({step}, 0)) AS {step}_sum" for step in steps),
        means=", ".join(f"avg({step}_sum)" for step in steps),
        names=[*STEPS],
        standing=warehouse.standing(warehouse.whole, "repairs"),
    )
    warehouse.db.execute(f"INSERT INTO repair_steps BY NAME {means}")


def store_maintainability(warehouse: Warehouse) -> None:
    """Keep the repairs' own quantiles, which show a tail that the lognormal fit would hide."""
    if exists(warehouse.db, "FROM mttr WHERE level = 'all' AND repairs > 0"):
        warehouse.db.execute(f"""
            INSERT INTO maintainability
            SELECT unnest({_SHARES}), unnest(quantile_disc(repair_h, {_SHARES}))
            FROM {warehouse.standing(warehouse.whole, "repairs")} WHERE standing <> 'out'
        """)


def store_availability_grid(warehouse: Warehouse) -> None:
    """Solve the project's measured chain again, with its rates scaled."""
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
    store_rows(warehouse.db, AVAILABILITY_GRID, grid)
