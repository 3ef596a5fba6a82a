"""The table action_results: which corrective actions are open, and which ones worked."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from railram.analytics.arrays import Floats, Ints, positive
from railram.analytics.trends import CountChange, count_changes
from railram.core.results.review import ACTION_RESULTS
from railram.core.sql import dicts, literal
from railram.indicators.measures.log_gaps import LogGaps
from railram.indicators.measures.running import tidy
from railram.indicators.measures.trends import period_ends
from railram.warehouse.graph import model
from railram.warehouse.queries import Arrays, arrays, query, scratch
from railram.warehouse.scope import Warehouse
from railram.warehouse.tables import Rows

# An action is chosen on a bad stretch, which often ends by itself. It is taken to be this long.
_CHOSEN_ON_DAYS = 183


@dataclass(frozen=True)
class Side:
    """Some of each action's days, with a row for each action and a column for each period."""

    failures: Floats
    doubtful: Floats
    exposure: Floats

    def __add__(self, other: "Side") -> "Side":
        return Side(*(mine + vars(other)[name] for name, mine in vars(self).items()))

    def with_undated(self, undated: Floats | float) -> Floats:
        """Return the failures with so many more for each action, spread over its exposure."""
        shares = np.nan_to_num(self.exposure / positive(self.exposure.sum(-1, keepdims=True)))
        return np.asarray(self.failures + shares * np.asarray(undated)[..., None])


@model(
    reads=[
        *("current_actions", "placements", "fleets", "fleet_parts"),
        *("project_failures", "project_exposure", "coverage"),
    ]
)
def action_results(warehouse: Warehouse) -> Rows:
    """One row per action, with its failure rate after it against the rate before."""
    if "actions" not in warehouse.facts.delivered:
        return None
    db, window = warehouse.db, warehouse.whole.window
    counts = scratch(db, query(__file__, "action_counts", **window.ends))
    actions = dicts(db, f"SELECT * EXCLUDE (by_day) FROM {counts} ORDER BY action_id")
    days = arrays(
        db,
        f"""SELECT action, started, chosen, unnest(by_day, recursive := true) FROM (
            SELECT
                row_number() OVER (ORDER BY action_id) - 1 AS action, by_day,
                started_on - {literal(window.first)} AS started,
                chosen_on - {literal(window.first)} AS chosen
            FROM {counts}
        ) ORDER BY ALL""",
    )
    before, left_out, after, first_left_out = _sides(days, len(actions), period_ends(window))
    # A gap in the log would look like a cure, so its days are in the counts but not in the test.
    gaps = LogGaps(warehouse)
    lost = np.array([gaps.of(one["fleets"] or []) for one in actions], np.bool_).reshape(
        len(actions), window.days
    )
    watched = ~lost[days["action"], days["day"]]
    unwatched = np.bincount(days["action"], ~watched, len(actions)) > 0
    tested = days | {name: days[name] * watched for name in ("failures", "doubtful", "exposure")}
    one, other, later, _ = _sides(tested, len(actions), period_ends(window))
    undated = np.array([action["undated"] for action in actions], np.float64)
    confidence = warehouse.settings.project.confidence
    fair, whole = effects(one, other, later, confidence, undated)
    sides = {"before": before + left_out, "left_out": left_out, "after": after}

    results = []
    for place, action in enumerate(actions):
        row: dict[str, Any] = {name: action.get(name) for name in ACTION_RESULTS.names}
        results.append(row)
        if action["effectiveness"] is not None:
            row["ratio_promised"] = 1 - action["effectiveness"]
        for name, side in sides.items():
            row[f"exposure_{name}"] = float(tidy(positive(side.exposure[place].sum())))
        row["note"] = _untestable(row, warehouse.facts.has_log, fair.dispersion[place])
        if not row["note"] and not later.exposure[place].any():
            row["note"] = "The log covers no day after it."
        if row["note"]:
            continue
        row |= {f"failures_{name}": int(side.failures[place].sum()) for name, side in sides.items()}
        if row["exposure_left_out"] > 0:
            row["left_out_from"] = window.first + dt.timedelta(int(first_left_out[place]))
            row["left_out_to"] = action["chosen_on"]
        lower, upper = fair.ratio_lower[place], fair.ratio_upper[place]
        row |= {"ratio": fair.ratio[place], "ratio_lower": lower, "ratio_upper": upper}
        row["dispersion"] = fair.dispersion[place]
        row["outcome"] = "worked" if upper < 1 else "worse" if lower > 1 else "not_shown"
        if whole.ratio_upper[place] < 1 and not upper < 1:
            row["note"] = "It is better only if the months on which it was chosen are counted."
        elif unwatched[place]:
            row["note"] = "Days that the log does not cover are left out of the test."
    return results


def _sides(days: Arrays, actions: int, ends: Ints) -> tuple[Side, Side, Side, Ints]:
    """Return the days before, those left out and those after, and the first to be left out.

    At most half of the time from the first running to the action is left out.
    """
    action, day = days["action"], days["day"]
    ran, began = days["exposure"] > 0, np.full(actions, ends[-1])
    np.minimum.at(began, action[ran], day[ran])
    length = np.minimum((days["started"] + 1 - began[action]) // 2, _CHOSEN_ON_DAYS)
    left_out = (day > days["chosen"] - length) & (day <= days["chosen"])
    first = np.full(actions, ends[-1])
    np.minimum.at(first, action[left_out], day[left_out])
    side = np.where(days["later"], 2, left_out)
    place = (side * actions + action) * len(ends) + np.searchsorted(ends, day, side="right")
    shape = (3, actions, len(ends))
    sums = [
        np.bincount(place, days[name], 3 * actions * len(ends)).astype(np.float64).reshape(shape)
        for name in ("failures", "doubtful", "exposure")
    ]
    before, chosen, after = (Side(*one) for one in zip(*sums, strict=True))
    return before, chosen, after, first


def effects(
    before: Side, left_out: Side, after: Side, confidence: float, undated: Floats | float = 0
) -> tuple[CountChange[Floats], CountChange[Floats]]:
    """Return each action's effect without the days left out, and as it would be with them.

    Those days may have been good ones too, so the bounds of the first hold either way.
    """
    fair, whole = (
        _compared(side, after, confidence, undated) for side in (before, before + left_out)
    )
    lower = np.minimum(fair.ratio_lower, whole.ratio_lower)
    upper = np.maximum(fair.ratio_upper, whole.ratio_upper)
    return replace(fair, ratio_lower=lower, ratio_upper=upper), whole


def _compared(
    before: Side, after: Side, confidence: float, undated: Floats | float
) -> CountChange[Floats]:
    """Compare two sides, with the failures in doubt taken the worse way for each bound."""
    plain, optimistic, cautious = (
        count_changes(earlier, before.exposure, later, after.exposure, confidence)
        for earlier, later in (
            (before.failures, after.failures),
            (before.with_undated(undated), after.failures - after.doubtful),
            (before.failures - before.doubtful, after.with_undated(undated)),
        )
    )
    lower = np.minimum(optimistic.ratio_lower, plain.ratio_lower)
    upper = np.maximum(cautious.ratio_upper, plain.ratio_upper)
    return CountChange(plain.ratio, lower, upper, plain.dispersion)


def _untestable(action: dict[str, Any], has_log: bool, dispersion: float) -> str | None:
    if action["started_on"] is None:
        return "It was not carried out by the window's end."
    if action["code"] is None and action["lru"] is None:
        return "It names no code or LRU."
    if not has_log:
        return "There is no log of failures."
    if not (action["exposure_before"] > 0 and action["exposure_after"] > 0):
        return "The window has no exposure of its assets on one side of it."
    if np.isnan(dispersion):
        return "The test needs running in three periods."
    return None
