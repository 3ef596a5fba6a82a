"""The table part_lives: each LRU's Weibull life, and the best age at which to replace it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from railram.analytics import age_replacement, weibull
from railram.analytics.arrays import Floats, Ints, quiet
from railram.core.imports import import_large
from railram.core.results.planning import PART_LIVES
from railram.core.threads import meanwhile
from railram.indicators.measures.batches import in_batches
from railram.indicators.measures.groups import Groups
from railram.indicators.measures.notes import first_that_holds
from railram.indicators.tables.planning.ages import Ages
from railram.indicators.tables.planning.fleets import FleetRunning
from railram.indicators.tables.planning.parts import listed_parts
from railram.indicators.tables.planning.renewals import Lives, rebuild
from railram.warehouse.graph import model
from railram.warehouse.queries import arrays, query
from railram.warehouse.tables import Rows

_FEWEST = 5
_MOST_UNPLACED = 0.1
_AS_MANY = 0.9
# A fit is slow. With more LRUs than this, only those that show signs of wear are fitted.
_ALWAYS_FITTED = 30
_MOST_FITTED = 200
_FIGURES = [column.name for column in PART_LIVES.columns if column.sql_type == "DOUBLE"]


@model(
    reads=[
        *("removals", "all_failures", "all_jobs", "group_names", "fleet_parts"),
        *("fittings", "unit_lives", "project_failures"),
    ],
    form="value",
    alone=True,
)
def life_fits(
    groups: Groups, fleet_running: FleetRunning | None, ages: Ages | None, has_serials: bool
) -> Callable[[], Rows]:
    """Screens all the LRUs on arrays, and fits those that are worth it while other models are made.

    That hides the import of lifelines, which takes longer than the fits.
    """
    if not fleet_running or not (has_serials or "parts" in groups.warehouse.facts.delivered):
        return lambda: None
    warehouse, size, parts = groups.warehouse, len(groups), listed_parts(groups)
    numbers = np.arange(groups.through("subsystem"), groups.through("lru"))
    numbers = numbers[np.asarray(groups.table["lru"].is_valid())[numbers]]
    if not len(numbers):
        return lambda: None
    labels = groups.labels(numbers)
    columns: dict[str, Any] = {name: labels[name] for name in ("fleet", "subsystem", "lru")}
    if ages is None:
        note = "Lives need each train's own running: deliver usage or readings by asset."
        return lambda: columns | {"note": [note] * len(numbers)}
    sql = query(__file__, "renewals", days=groups.window.days_to("at_"))
    listed = parts["quantity"] > 0
    events = arrays(warehouse.db, sql)

    def screen(rows: Ints, own: slice) -> tuple[slice, Lives, Floats]:
        in_batch = np.zeros_like(listed)
        in_batch[own] = listed[own]
        lives = rebuild(groups, ages, {n: column[rows] for n, column in events.items()}, in_batch)
        return own, lives, _screened(lives, size)[:, own]

    screened = in_batches(screen, events["lru"], size)
    counts = np.hstack([figures for *_, figures in screened])
    failed, lived, removals, unplaced, signs = counts
    untold = unplaced > _MOST_UNPLACED * removals
    by_serial = np.zeros_like(listed)
    if has_serials:
        followed = _followed(groups, fleet_running)
        of_serials = _screened(followed, size)
        # Positions also give a new train's first lives, which serials have only if a job fits them.
        by_serial = (of_serials[1] > 0) & (untold | (of_serials[0] >= _AS_MANY * failed))
        failed, lived, _, unplaced, signs = np.where(by_serial, of_serials, counts)
        listed, untold = listed | by_serial, untold & ~by_serial
    tested = listed & ~untold & (failed >= _FEWEST)

    confidence = warehouse.settings.project.confidence
    # Each LRU gets an equal share of the chance of a false alarm.
    risk = (1 - confidence) / max(tested.sum(), 1)
    chosen = tested & ((tested.sum() <= _ALWAYS_FITTED) | (ndtr(-signs) < 2 * risk))
    ranked = np.flatnonzero(chosen)[np.argsort(-signs[chosen], kind="stable")]
    fits = {name: np.full(size, np.nan) for name in _FIGURES}
    wears: Floats = np.where(tested & ~chosen, 0, np.nan)
    notes = first_that_holds(
        (~listed, "With no accepted row in parts, the number of its positions is not known."),
        (untold, "Lives can't be told: over a tenth of its events lack a train, position or date."),
        (~tested, "A fit needs five failures that end lives of known start."),
        (~chosen, "Not fitted: among so many LRUs, its lives show no sign of wear."),
        (True, f"Not fitted: it shows signs of wear, but {_MOST_FITTED} LRUs show more."),
        rows=size,
    ).to_pylist()
    told = np.where(listed & ~untold, 1, np.nan)
    figures = fits | {
        "unit": fleet_running.units[groups.fleet],
        "failed": told * failed,
        "censored": told * (lived - failed),
        "unplaced": np.where(listed, unplaced, np.nan),
        "wears_out": wears,
        "by_serial": by_serial,
    }

    def fitted() -> Rows:
        if len(ranked):
            import_large("lifelines")
        for number in ranked[:_MOST_FITTED]:
            costs = parts["planned_cost"][number], parts["failure_cost"][number]
            lives = next(lives for own, lives, _ in screened if number < own.stop)
            lives = followed if by_serial[number] else lives
            found = _fit(lives, lives.lru == number, confidence, risk, costs)
            wears[number], notes[number] = found.pop("wears_out"), found.pop("note")
            for name, figure in found.items():
                fits[name][number] = figure
        chosen = {name: column[numbers] for name, column in figures.items()}
        return columns | chosen | {"note": [notes[number] for number in numbers]}

    return meanwhile(fitted)


@model()
def part_lives(life_fits: Callable[[], Rows]) -> Rows:
    """One row per LRU."""
    return life_fits()


def _followed(groups: Groups, fleet_running: FleetRunning) -> Lives:
    """Return the lives that serial numbers give."""
    by_hours = np.flatnonzero(fleet_running.units == "h").tolist()
    sql = query(__file__, "serial_lives", by_hours=by_hours, **groups.window.ends)
    found, none = arrays(groups.warehouse.db, sql), np.zeros(len(groups))
    return Lives(**found, parts=np.ones(len(found["lru"])), events=none, unplaced=none)


def _screened(lives: Lives, size: int) -> Floats:
    """Return for each group its failed lives, all lives, events, unplaced ones and sign of wear."""
    counts = (np.bincount(lives.lru, each, size) for each in (lives.failed, lives.parts))
    return np.array([*counts, lives.events, lives.unplaced, _signs_of_wear(lives, size)])


@quiet
def _signs_of_wear(lives: Lives, size: int) -> Floats:
    """The score test of a Weibull shape of 1, as a normal deviate: it needs no fit."""
    logs, exposure = np.log(lives.length), lives.length * lives.parts
    failed, total = (np.bincount(lives.lru, each, size) for each in (lives.failed, exposure))
    mean, square = (np.bincount(lives.lru, exposure * logs**n, size) / total for n in (1, 2))
    score = failed * (1 - mean) + np.bincount(lives.lru, logs * lives.failed, size)
    return np.asarray(score / np.sqrt(failed * (1 + square - mean**2)))


def _fit(
    lives: Lives, own: NDArray[np.bool_], confidence: float, risk: float, costs: tuple[float, float]
) -> dict[str, Any]:
    length, failed = lives.length[own], lives.failed[own]
    ended = length[failed]
    running = np.repeat(length[~failed], lives.parts[own][~failed].astype(np.int64))
    fit = weibull(ended, running, confidence)
    found = vars(fit) | {"wears_out": None if fit.shape_lower is None else False}
    if not (fit.shape and fit.scale and fit.shape_lower and fit.shape_lower > 1):
        return found
    if not (weibull(ended, running, 1 - risk).shape_lower or 0) > 1:
        return found | {"note": "A hint of wear, but among so many LRUs it could be chance."}
    found["wears_out"] = True
    if not all(cost > 0 for cost in costs):
        return found | {"note": "Give planned_cost and failure_cost for a replacement age."}
    best = age_replacement(fit.shape, fit.scale, *costs)
    beyond = best.interval and best.interval > length.max()
    note = "The replacement age is beyond the longest life seen." if beyond else None
    return found | {"replace_at": best.interval, "saving": best.saving, "note": best.note or note}
