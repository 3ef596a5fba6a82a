"""The tables availability, transitions and availability_curves, and evidence for availability."""

import dataclasses
from typing import Any

import numpy as np

from railram.analytics.arrays import Floats
from railram.core.results.measures import AVAILABILITY, AVAILABILITY_CURVES, TRANSITIONS
from railram.core.settings import Target
from railram.core.words import count
from railram.indicators.groups import Groups
from railram.indicators.service import Chain, Service
from railram.indicators.verdicts.evidence import Evidence, NoData
from railram.indicators.verdicts.reasons import spent, tally
from railram.warehouse.scope import Scope, Warehouse
from railram.warehouse.tables import store_rows

_CURVE_POINTS = 40
_NO_CLOCK = "No asset is in service in the window."


def store_availability(groups: Groups, repairs: dict[str, Floats]) -> None:
    """Measure the project and each fleet. `repairs` holds the figures of the mttr table."""
    warehouse = groups.warehouse
    service = Service.of(warehouse, dataclasses.replace(groups.scope, by_outage=True))
    chain_of = {fleet: place for place, fleet in enumerate(service.fleets, 1)}
    failures = groups.failed
    summary, moves, curves = [], [], []
    for number, fleet in enumerate(groups.table["fleet"][: groups.through("fleet")].to_pylist()):
        row: dict[str, Any] = {"level": "fleet" if number else "all", "fleet": fleet}
        place = chain_of.get(fleet) if number else 0
        if not warehouse.facts.has_log:
            summary.append(row | {"note": "Availability needs a log of failures."})
        elif place is None or not service.with_doubt[place].clock_h:
            summary.append(row | {"note": _NO_CLOCK})
        else:
            chain = service.with_doubt[place]
            figures, notes = _figures(warehouse, chain, service.without_doubt[place])
            figures["inherent"], borrowed = _inherent(groups, number, failures, repairs)
            notes += borrowed
            if not number and service.off_clock:
                adrift = count(service.off_clock, "failure")
                notes.append(f"The asset of {adrift} is not on the clock: they add only down time.")
            summary.append(row | figures | {"note": " ".join(notes) or None})
            moves += [
                row
                | {"from_state": left, "to_state": to, "rate_per_h": rate}
                | {"events": chain.moves[left, to], "hours": chain.hours[left]}
                for left, to, rate in chain.transitions
            ]
            curves += [row | point for point in _curve(chain, figures)]
    store_rows(warehouse.db, AVAILABILITY, summary)
    store_rows(warehouse.db, TRANSITIONS, moves)
    store_rows(warehouse.db, AVAILABILITY_CURVES, curves)


def _figures(warehouse: Warehouse, chain: Chain, sure: Chain) -> tuple[dict[str, Any], list[str]]:
    fits = [one.fit(warehouse.settings.project.confidence) for one in (chain, sure)]
    solved, outages = chain.solved(), len(chain.spell_h)
    figures: dict[str, Any] = {
        "availability": min(fit.estimate for fit in fits),
        "lower": min(fit.lower for fit in fits),
        "upper": max(fit.upper for fit in fits),
        "observed": chain.observed,
        "outages": outages,
        "down_h": chain.down_h,
        "clock_h": chain.clock_h,
    }
    notes = []
    if warehouse.clock_basis == "fleet":
        notes.append("With no register or usage by asset, the clock runs once for each fleet.")
    if not outages:
        notes.append("No outage was seen; the lower bound assumes outages of 30 min.")
    elif solved is None:
        notes.append("A state was never left, or never entered, so availability is as observed.")
        figures["mean_up_h"] = (chain.clock_h - chain.down_h) / outages or None
        figures["mean_down_h"] = chain.down_h / outages
    else:
        figures |= {"mean_up_h": solved.mean_up, "mean_down_h": solved.mean_down}
        figures["mttf_h"] = solved.mttf
    if figures["lower"] == 0:
        notes.append("The outages are too few or too unlike for a lower bound above zero.")
    return figures, notes


def _curve(chain: Chain, figures: dict[str, Any]) -> list[dict[str, float]]:
    """R(t) and A(t), from well inside an outage's length to well past the mean time to one."""
    if not figures.get("mttf_h") or not figures["mean_down_h"]:
        return []
    short, long = sorted([figures["mean_down_h"], figures["mttf_h"]])
    times = np.geomspace(short / 20, 5 * long, _CURVE_POINTS)
    solved = chain.solved(times)
    assert solved
    points = zip(times, solved.reliability_at, solved.availability_at, strict=True)
    return [{"hours": t, "reliability": r, "availability": a} for t, r, a in points]


def _inherent(
    groups: Groups, number: int, failures: Floats, repairs: dict[str, Floats]
) -> tuple[float | None, list[str]]:
    """Multiply over the LRUs, each pooled over the group's fleets."""
    lrus = np.arange(groups.through("subsystem"), groups.through("lru"))
    lrus = lrus[(groups.fleet[lrus] == number) | (number == 0)]
    hours = groups.running["h"].totals[groups.through("fleet") + number]
    if not hours > 0 or np.isnan(repairs["mttr_h"][number]):
        return None, ["Inherent availability needs operating hours and timed repairs."]
    names = (
        groups.table["lru"].combine_chunks().take(lrus).dictionary_encode(null_encoding="encode")
    )
    kind = names.indices.to_numpy()

    def pooled(values: Floats) -> Floats:
        return np.asarray(np.bincount(kind, np.nan_to_num(values)), np.float64)

    failed, unit_hours = pooled(failures[lrus]), pooled(groups.exposure["h"][lrus])
    timed = pooled(repairs["repairs"][lrus])
    spent = pooled(repairs["repairs"][lrus] * repairs["mttr_h"][lrus])
    mttr = np.where(timed > 0, spent / np.maximum(timed, 1), repairs["mttr_h"][number])
    # An LRU of no known fleet has failed somewhere in the group's hours.
    unit_hours = np.where(unit_hours > 0, unit_hours, hours)
    inherent = np.exp(-np.sum(unit_hours / hours * np.log1p(failed * mttr / unit_hours)))
    borrowed = ["An LRU with no timed repair is given the group's MTTR."]
    return float(inherent), borrowed if ((timed == 0) & (failed > 0)).any() else []


def evidence(
    warehouse: Warehouse, target: Target, scope: Scope, confidence: float
) -> Evidence | NoData:
    """Judge the service availability in a scope."""
    service = Service.of(warehouse, scope)
    if not service.clock_h:
        return NoData(_NO_CLOCK, service.counted, service.in_doubt)
    in_doubt_h = service.clock_h - service.lean[0].clock_h if service.lean else 0
    hours = spent(service.clock_h, in_doubt_h, "h")
    return Evidence(
        counted=service.without_doubt[0].fit(confidence),
        doubted=(service.with_doubt[0].fit(confidence),),
        failures=service.counted,
        in_doubt=service.in_doubt,
        seen=f"{tally(service.counted, service.in_doubt)} in {hours}",
        exposure=service.clock_h,
        exposure_in_doubt=in_doubt_h,
        lean=tuple(chain.fit(confidence) for chain in service.lean),
        exposure_unit="h",
        gaps=unplaced(service.quarantined, service.off_clock),
        gaps_of_doubt=quarantine_gap(service.quarantined),
    )


def unplaced(quarantined: int, off_clock: int) -> tuple[str, ...]:
    """The gaps left by failures that can't be put at a time and on an asset."""
    adrift = (
        f"no asset in service is known for {count(off_clock, 'failure')}; check the asset, "
        "and its dates in the register"
    )
    return quarantine_gap(quarantined) + (adrift,) * bool(off_clock)


def quarantine_gap(failures: int) -> tuple[str, ...]:
    """The gap left by quarantined failures. They are in doubt, so excusing them closes it."""
    if failures == 1:
        return ("1 failure in scope is quarantined; mend it",)
    return (f"{failures:,} failures in scope are quarantined; mend them",) if failures else ()
