"""The tables target_pareto and target_actions: what to fix first, for each target."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from railram.analytics.arrays import Flags, Floats, Ints, quiet
from railram.analytics.remainders import Remainders
from railram.core.settings import Target
from railram.core.sql import literal
from railram.indicators.measures.burdens import UNLOGGED, Burden
from railram.indicators.measures.names import numbered
from railram.indicators.tables.verdicts.judging import Shown
from railram.indicators.targets.method import Method
from railram.indicators.verdicts.evidence import clears
from railram.warehouse.graph import model
from railram.warehouse.queries import arrays, query, scratch
from railram.warehouse.scope import SCOPE, Warehouse
from railram.warehouse.tables import Rows

_LEVELS = ("subsystem", "lru", "code")
# For an action that states none.
_USUAL_EFFECTIVENESS = 0.7
Columns = dict[str, Any]


@model("target_pareto", "target_actions", reads=[*SCOPE, "current_actions"])
def fixes(warehouse: Warehouse, scores: list[tuple[Method, Shown]]) -> tuple[Rows, Rows]:
    """Each target's estimate without each cause of its failures, and with each open action done."""
    shown = [one for _, one in scores if one.judged.method.events and _has_failures(one)]
    if not shown:
        return None, None
    log = _Log(warehouse)
    if not (log.names or len(log.actions)):
        return None, None
    causes, actions = [], []
    for one in shown:
        found = _of_target(one, log)
        causes += found[0]
        actions.append(found[1])
    return _joined(causes), _joined(actions)


def _of_target(score: Shown, log: "_Log") -> tuple[list[Columns], Columns]:
    method = score.judged.method
    # A period or a train is fetched by itself, and not with all the others.
    method = method.on(replace(method.scope, division=None), method.target)
    burden = method.burden(score.row)
    place = log.places(burden.rid)
    actions, kind = _actions(method.target, burden, log, place), log.kind[place].astype(np.int64)
    del place
    counts = _counts(burden, kind, slice(None), log.kinds)
    seen = np.bincount(kind, minlength=log.kinds) > 0
    of_level = partial(_pareto, method.target, burden, kind, seen, counts)
    return [of_level(level, *named) for level, named in log.names.items()], actions


def _has_failures(score: Shown) -> bool:
    row = score.judged.row
    return bool(row["verdict"] != "no_data" and row["failures"] + row["in_doubt"])


class _Log:
    """Every failure's names, as numbers, and the open actions that address it."""

    def __init__(self, warehouse: Warehouse) -> None:
        db, levels = warehouse.db, ", ".join(_LEVELS)
        events = f"""(
            SELECT rid, {levels} FROM all_failures UNION ALL SELECT rid, {levels} FROM lone_repairs
            UNION ALL SELECT {UNLOGGED}, NULL, NULL, NULL
        )"""
        # A kind is a set of names that some failure has.
        distinct = f"SELECT DISTINCT {levels} FROM {events}"
        kinds = scratch(
            db, f"SELECT (row_number() OVER () - 1)::INTEGER AS kind, * FROM ({distinct})"
        )
        same = " AND ".join(f"own.{name} IS NOT DISTINCT FROM kinds.{name}" for name in _LEVELS)
        found = arrays(db, f"SELECT rid, kind FROM {events} AS own JOIN {kinds} AS kinds ON {same}")
        order = np.argsort(found["rid"], kind="stable")
        self.rid, self.kind = found["rid"][order], found["kind"][order]
        named = db.sql(f"FROM {kinds} ORDER BY kind").to_arrow_table()
        self.kinds = len(named)
        # By level: the names in order and then None, and each kind's place among them.
        self.names: dict[str, tuple[pa.Array, NDArray[np.int32]]] = {}
        for level in _LEVELS:
            if named[level].null_count < len(named):
                names, numbers = numbered(named[level])
                self.names[level] = pa.concat_arrays([names, pa.nulls(1, names.type)]), numbers
        self.actions = np.array([])
        if "actions" in warehouse.facts.delivered:
            last, usual = literal(warehouse.whole.window.last), _USUAL_EFFECTIVENESS
            self.links = arrays(db, query(__file__, "open_actions", last=last, usual=usual))
            self.actions, self.action = np.unique(self.links["action_id"], return_inverse=True)
            self.failure = self.places(self.links["rid"])

    def places(self, rid: Ints) -> Ints:
        """Find these failures in the log. That is far quicker if they are mostly in order."""
        if (rid[1:] < rid[:-1]).sum() < len(rid) / 10:
            return np.searchsorted(self.rid, rid)
        order, found = np.argsort(rid), np.empty(len(rid), np.int64)
        found[order] = np.searchsorted(self.rid, rid[order])
        return found


def _pareto(
    target: Target,
    burden: Burden,
    kind: Ints,
    seen: Flags,
    counts: list[Ints],
    level: str,
    names: pa.Array,
    numbers: NDArray[np.int32],
) -> Columns:
    """Rank the names of one level. `seen`, `counts` and `numbers` go by kind."""
    present = np.unique(numbers[seen])
    unknown, n = present == len(names) - 1, len(present)
    if unknown.all():
        return {}
    group = np.searchsorted(present, numbers) * seen
    failures, in_doubt = (np.bincount(group, one, n).astype(np.int64) for one in counts)
    alone = _estimates(burden, burden.cover.without_each(group[kind], n))
    # What nobody has named can't be fixed, so it comes last.
    order = np.lexsort((-failures, _badness(target, alone), unknown))
    so_far = _estimates(burden, burden.cover.without_up_to(np.argsort(order)[group][kind], n))
    size = target.required.size
    return {
        "target": [target.name] * n,
        "grouped_by": [level] * n,
        "rank": np.arange(1, n + 1),
        "name": names.take(present[order]),
        "failures": failures[order],
        "in_doubt": in_doubt[order],
        "failures_share": failures[order] / failures.sum(),
        "estimate_without": alone[order] / size,
        "enough": _enough(target, alone[order]),
        "estimate_cumulative": so_far / size,
        "enough_cumulative": _enough(target, so_far),
    }


def _actions(target: Target, burden: Burden, log: _Log, place: Ints) -> Columns:
    if not len(log.actions):
        return {}
    row_of = np.full(len(log.rid), -1)
    row_of[place] = np.arange(len(place))
    links = np.flatnonzero(row_of[log.failure] >= 0)
    if not len(links):
        return {}
    present, case = np.unique(log.action[links], return_inverse=True)
    row, n = row_of[log.failure[links]], len(present)
    # The last case is of all the actions. A failure is credited to the most effective only.
    best = np.unique(row, return_index=True)[1]
    links, row = np.append(links, links[best]), np.append(row, row[best])
    case, effect = np.append(case, np.full(len(best), n)), log.links["effectiveness"][links]
    failures, in_doubt = _counts(burden, case, row, n + 1)
    estimates = _estimates(burden, burden.cover.thinned(case, row, effect, n + 1))
    order = np.append(np.lexsort((-failures[:n], _badness(target, estimates[:n]))), n)
    return {
        "target": [target.name] * (n + 1),
        "rank": pa.array([*range(1, n + 1), None], pa.int64()),
        "action_id": pa.array([*log.actions[present[order[:n]]], None], pa.string()),
        "failures": failures[order],
        "in_doubt": in_doubt[order],
        "effectiveness": (np.bincount(case, effect) / np.bincount(case)).round(9)[order],
        "assumed": np.bincount(case, log.links["assumed"][links])[order] > 0,
        "estimate_with": estimates[order] / target.required.size,
        "enough": _enough(target, estimates[order]),
    }


def _counts(burden: Burden, case: Ints, rows: Ints | slice, cases: int) -> list[Ints]:
    """Each case's failures, counted or in doubt, and those in doubt."""
    count, doubtful = burden.count[rows], burden.doubtful[rows]
    sums = np.bincount(case, count, cases), np.bincount(case[doubtful], count[doubtful], cases)
    return [one.astype(np.int64) for one in sums]


@quiet
def _estimates(burden: Burden, left: Remainders) -> Floats:
    return burden.estimate(left) if burden.estimate else np.full(left.cases, np.nan)


def _badness(target: Target, estimates: Floats) -> Floats:
    """What to sort by, for the best first. A case that leaves nothing to measure is best."""
    ratio = (estimates / target.required.base).round(12)
    return np.nan_to_num(-ratio if target.at_least else ratio, nan=-np.inf)


def _enough(target: Target, estimates: Floats) -> pa.Array:
    figures: Any = estimates
    return pa.array(clears(target, figures), mask=np.isnan(estimates))


def _joined(parts: list[Columns]) -> Columns | None:
    tables = [pa.table(part) for part in parts if part]
    if not tables:
        return None
    whole = pa.concat_tables(tables)
    return {name: whole[name] for name in whole.column_names}
