"""The table mttr."""

from collections import defaultdict

import numpy as np
import pyarrow.compute as pc

from railram.analytics.arrays import Flags, Floats, Grouped, Ints, positive
from railram.analytics.repairs import repair_fits
from railram.analytics.tails import fewest_for_ranks, percentile_fits
from railram.indicators.measures.groups import Groups, Level
from railram.indicators.measures.notes import first_that_holds
from railram.indicators.measures.predictions import Predictions
from railram.indicators.measures.repairs import (
    MOST_UNTIMED,
    by_rank,
    choices,
    either_side,
    highest_bound,
    is_vague,
)
from railram.warehouse.graph import model
from railram.warehouse.tables import Rows

_PERCENTILE = 0.95


@model("mttr", "repair_figures", reads=["project_repairs", "group_names"], form="value")
def mttr(groups: Groups, predictions: Predictions) -> tuple[Rows, dict[str, Floats]]:
    """The repair times of each group but the assets: as a table, and as arrays."""
    size, confidence = groups.through("lru"), groups.warehouse.settings.project.confidence
    repairs = groups.events(
        "repair_h, coalesce(by_elapsed_time, false) AS by_elapsed_time, labour_h, "
        "if(repair_h + downtime_h IS NULL, NULL, greatest(downtime_h - repair_h, 0)) AS waiting_h",
        of="project_repairs",
    )
    is_timed = ~np.isnan(repairs["repair_h"])
    found: dict[str, Floats] = defaultdict(lambda: np.full(size, np.nan))
    for name, marks in (
        ("repairs", is_timed),
        ("in_doubt", is_timed & repairs["doubtful"]),
        ("untimed", ~is_timed),
        ("by_elapsed_time", is_timed & repairs["by_elapsed_time"]),
    ):
        found[name] = groups.total(repairs, marks)[:size]
    for name in ("waiting_h", "labour_h"):
        known = positive(groups.total(repairs, ~np.isnan(repairs[name])))
        found[name] = (groups.total(repairs, repairs[name]) / known)[:size]

    doubted = ["doubtful"] if found["in_doubt"].any() else []

    def fit_level(level: Level) -> tuple[Ints, dict[str, Floats]]:
        doubtful = level.columns.get("doubtful", np.zeros(0, np.bool_))
        return level.numbers, _worst(level["repair_h"], doubtful, confidence)

    for numbers, fits in groups.fit_levels(fit_level, repairs, "repair_h", *doubted):
        for name, values in fits.items():
            found[name][numbers] = values

    vague, lognormal = found.pop("vague") == 1, found.pop("lognormal") == 1
    note = first_that_holds(
        (found["repairs"] + found["untimed"] == 0, "There is no repair."),
        (found["repairs"] == 0, "No repair is timed."),
        (vague, "The repairs are too few and too unlike for a bound that means anything."),
        (np.isnan(found["mttr_upper_h"]), "Too few repairs are counted and timed for a bound."),
        (
            found["untimed"] > MOST_UNTIMED * (found["repairs"] + found["untimed"]),
            "Over a tenth of the repairs are untimed, and those may be the long ones.",
        ),
        (
            found["by_elapsed_time"] == found["repairs"],
            "All the times are elapsed times, which include waiting.",
        ),
        (found["by_elapsed_time"] > 0, "Some times are elapsed times, which include waiting."),
        rows=size,
    )
    method = first_that_holds(
        (lognormal & (found["mmax_h"] > 0), "lognormal"),
        (found["mmax_h"] > 0, "order_statistics"),
        rows=size,
    )
    fewest = fewest_for_ranks(_PERCENTILE, confidence)
    assumption = first_that_holds(
        (
            lognormal & (found["mmax_h"] > 0),
            f"With under {fewest} counted repairs, Mmax assumes a lognormal.",
        ),
        rows=size,
    )
    note = pc.coalesce(pc.binary_join_element_wise(note, assumption, " "), note, assumption)
    columns = {"predicted_mttr_h": predictions.mttr_h[:size], "mmax_method": method, "note": note}
    return {**groups.labels(np.arange(size)), **found, **columns}, found


def _worst(hours: Grouped, doubtful: Flags, confidence: float) -> dict[str, Floats]:
    """The longer estimates and the wider bounds. A bound that one fit lacks does not exist."""
    taken = choices(hours, doubtful)
    fits = [repair_fits(some, confidence, _PERCENTILE) for some in taken]
    ranked = [percentile_fits(some, confidence, _PERCENTILE) for some in taken]
    mmax, _, mmax_upper = np.stack([*map(by_rank, ranked, fits)], axis=1)
    mmax, mmax_upper = np.fmax.reduce(mmax), mmax_upper.max(axis=0)
    worse = either_side(hours, doubtful, ranked[0].mmax)[:1]
    for longer in worse and [*worse, highest_bound(hours, doubtful, confidence, _PERCENTILE)]:
        worst = percentile_fits(longer, confidence, _PERCENTILE)
        mmax = np.fmax(mmax, worst.mmax)
        mmax_upper = np.where(worst.mmax_upper > mmax_upper, worst.mmax_upper, mmax_upper)

    def of(name: str) -> Floats:
        return np.array([getattr(fit, name) for fit in fits])

    slowest = np.nan_to_num(of("mean"), nan=-1).argmax(axis=0)[None]
    uppers = {"mttr_upper_h": of("mean_upper").max(axis=0), "mmax_upper_h": mmax_upper}
    vague = {name: is_vague(upper, hours) for name, upper in uppers.items()}
    return {
        "mttr_h": np.fmax.reduce(of("mean")),
        "mttr_lower_h": positive(of("mean_lower").min(axis=0)),
        "mmax_h": mmax,
        **{name: np.where(vague[name], np.nan, upper) for name, upper in uppers.items()},
        "vague": np.any([*vague.values()], axis=0).astype(np.float64),
        "lognormal": np.isnan(ranked[0].mmax).astype(np.float64),
        "median_h": np.take_along_axis(of("median"), slowest, 0)[0],
        "log_mean": np.take_along_axis(of("log_mean"), slowest, 0)[0],
        "log_sd": np.take_along_axis(of("log_sd"), slowest, 0)[0],
    }
