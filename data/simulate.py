"""A seeded simulator: a fleet's design in, its clean records and the truth out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railram.data.design import STEPS, Design
from railram.data.events import Events, Failures, draw, repair_minutes
from railram.data.truth import Truth, truth_of
from railram.data.usage import MINUTE, DailyUsage, Flags, Ints, Times, draw_usage, schedule

_INSPECTION_STARTS_MIN, _INSPECTION_MIN, _PEAK_MIN = 420, 360, 480


@dataclass(frozen=True)
class Simulation:
    tables: Mapping[str, pa.Table]
    """Records by kind, under railram's own column names, in wall-clock time."""
    truth: Truth


def simulate(design: Design, seed: int | Sequence[int]) -> Simulation:
    """Run one fleet through its years. The same design and seed give the same records."""
    rng = np.random.default_rng(seed)
    usage = draw_usage(design, rng)
    failures, replaced = draw(design, usage, rng)
    codes = _codes(design)
    log = _failures(design, failures, codes, rng)
    planned = _planned_jobs(design, usage, replaced, rng)
    downtime = _downtime(log, failures, planned)
    tables = {
        "failures": log,
        "work_orders": _work_orders(design, log, failures, planned, rng),
        "usage": _usage(design, usage),
        "assets": _assets(design, usage),
        "parts": _parts(design),
        "codes": codes,
        "downtime": downtime,
        "fleet_counts": _fleet_counts(design, usage, downtime),
    }
    if design.retrofit:
        tables["actions"] = pa.table(
            {
                "action_id": pa.repeat(design.retrofit.action_id, design.trains),
                "lru": pa.repeat(design.retrofit.lru, design.trains),
                "asset": design.assets,
                "implemented_on": usage.retrofit_days(design.retrofit),
            }
        )
    records = {kind: len(table) for kind, table in tables.items()}
    return Simulation(tables, truth_of(design, usage, failures, records))


def _pick(words: Sequence[str], index: Ints | Flags) -> pa.Array:
    return pa.array(words, pa.string()).take(index.astype(np.int64))


def _ids(prefix: str, numbers: Ints, given: Flags | None = None) -> pa.Array:
    digits = pa.array(numbers + 1, mask=None if given is None else ~given).cast(pa.string())
    return pc.binary_join_element_wise(prefix, pc.utf8_lpad(digits, 5, "0"), "")


def _timestamps(times: Times) -> pa.Array:
    return pa.array(times.astype("datetime64[s]"))


def _places(design: Design, events: Events) -> dict[str, pa.Array]:
    return {
        "asset": _pick(design.assets, events.train),
        "lru": _pick(design.lru_names, events.lru),
        "position": pa.array(events.position + 1).cast(pa.string()),
    }


def _codes(design: Design) -> pa.Table:
    """Return the codes: each LRU's modes, then one for damage by others."""
    return pa.Table.from_pylist(
        [
            {
                "code": f"{lru.code}-{'X' if mode is None else number}",
                "description": mode or "Damaged by others",
                "subsystem": lru.subsystem,
                "lru": lru.name,
                "decision": "excused" if mode is None else None,
            }
            for lru in design.lrus
            for number, mode in enumerate((*lru.modes, None), 1)
        ]
    )


def _failures(
    design: Design, failures: Failures, codes: pa.Table, rng: np.random.Generator
) -> pa.Table:
    events, count = failures.events, len(failures.cause)
    modes = np.array([len(lru.modes) for lru in design.lrus])
    first_code = (modes + 1).cumsum() - (modes + 1)
    # Squaring makes an LRU's first mode its most common.
    mode = (rng.random(count)[failures.cause] ** 2 * modes[events.lru]).astype(np.int64)
    coded = codes.take(first_code[events.lru] + np.where(events.excused, modes[events.lru], mode))
    return pa.table(
        {
            "failure_id": _ids(f"{design.prefix}F", np.arange(count)),
            "occurred_at": _timestamps(events.at),
            "fleet": pa.repeat(design.fleet, count),
            **_places(design, events),
            **{name: coded[name] for name in ("subsystem", "code", "description")},
            "delay_min": failures.delay_min,
            "withdrawn": failures.withdrawn,
            "restored_at": _timestamps(failures.restored_at),
            "decision": _pick(["chargeable", "excused"], events.excused),
            "cause_id": _ids(f"{design.prefix}C", failures.cause, given=events.common),
            "no_fault_found": failures.no_fault_found,
        }
    )


def _job_times(reported: Times, started: Times, finished: Times, minutes: Ints) -> dict[str, Any]:
    return {
        "reported_at": _timestamps(reported),
        "started_at": _timestamps(started),
        "finished_at": _timestamps(finished),
        "active_h": minutes / 60,
    }


def _planned_jobs(
    design: Design, usage: DailyUsage, replaced: Events, rng: np.random.Generator
) -> pa.Table:
    """Return the replacements of the wearing part, and the inspections, which name no LRU."""

    def jobs(places: Mapping[str, pa.Array], at: Times, minutes: Ints) -> pa.Table:
        started, finished = schedule(at, np.zeros_like(minutes), minutes, design.timezone)
        return pa.table({**places, **_job_times(at, started, finished, minutes)})

    due = np.zeros_like(usage.in_service)
    if every := design.inspect_every_days:
        turn = np.arange(design.trains) * every // design.trains
        due = usage.in_service & (np.arange(len(usage.days))[:, None] % every == turn)
    day, train = due.nonzero()
    inspections = jobs(
        {"asset": _pick(design.assets, train)},
        usage.days[day] + _INSPECTION_STARTS_MIN * MINUTE,
        np.full(len(day), _INSPECTION_MIN),
    )
    minutes = repair_minutes(design, replaced.lru, rng)
    return stack(jobs(_places(design, replaced), replaced.at, minutes), inspections)


def stack(*tables: pa.Table) -> pa.Table:
    """Join tables end to end; a column that one lacks is blank in its rows."""
    return pa.concat_tables(tables, promote_options="permissive")


def _with(table: pa.Table, name: str, word: str) -> pa.Table:
    return table.append_column(name, pa.repeat(word, len(table)))


def _work_orders(
    design: Design, log: pa.Table, failures: Failures, planned: pa.Table, rng: np.random.Generator
) -> pa.Table:
    minutes = failures.repair_min
    steps = rng.multinomial(minutes, list(STEPS.values()))
    repairs = pa.table(
        {
            **{name: log[name] for name in ("failure_id", "asset", "lru", "position")},
            **_job_times(failures.events.at, failures.started_at, failures.finished_at, minutes),
            **dict(zip(STEPS, steps.T, strict=True)),
        }
    )
    jobs = stack(
        _with(repairs, "work_type", "corrective"),
        _with(planned, "work_type", "preventive"),
    ).sort_by("reported_at")
    jobs = jobs.append_column("crew", pa.array(1 + rng.binomial(2, 0.3, len(jobs))))
    return jobs.add_column(0, "work_order_id", _ids(f"{design.prefix}W", np.arange(len(jobs))))


def _usage(design: Design, usage: DailyUsage) -> pa.Table:
    periods = usage.days if design.daily_usage else usage.days.astype("datetime64[M]")
    _, first = np.unique(periods, return_index=True)
    last = np.append(first[1:], len(periods)) - 1
    hours, km = (np.add.reduceat(run, first).round(1) for run in (usage.hours, usage.km))
    period, train = hours.nonzero()
    return pa.table(
        {
            "asset": _pick(design.assets, train),
            "period_start": usage.days[first[period]],
            "period_end": usage.days[last[period]],
            "distance_km": km[period, train],
            "operating_h": hours[period, train],
        }
    )


def _assets(design: Design, usage: DailyUsage) -> pa.Table:
    return pa.table(
        {
            "asset": design.assets,
            "fleet": pa.repeat(design.fleet, design.trains),
            "cars": pa.repeat(design.cars, design.trains),
            "in_service_on": usage.entered_on,
        }
    )


def _parts(design: Design) -> pa.Table:
    rows = [
        {
            "lru": lru.name,
            "subsystem": lru.subsystem,
            "fleet": design.fleet,
            "quantity": lru.quantity,
            "predicted_rate_per_h": lru.predicted_rate_per_h,
            "predicted_mttr_h": lru.predicted_mttr_h,
            **(lru.costs or {}),
        }
        for lru in design.lrus
    ]
    return pa.Table.from_struct_array(pa.array(rows))


def _downtime(log: pa.Table, failures: Failures, planned: pa.Table) -> pa.Table:
    """Return withdrawals and planned jobs. Units that failed together stop their train once."""
    names = ["asset", "started_at", "ended_at"]
    stops = failures.withdrawn & (np.diff(failures.cause, prepend=-1) > 0)
    withdrawals = log.select(["asset", "occurred_at", "restored_at"]).rename_columns(names)
    kinds = _pick(["unplanned", "excused"], failures.events.excused)
    jobs = planned.select(["asset", "started_at", "finished_at"]).rename_columns(names)
    outages = stack(
        withdrawals.append_column("kind", kinds).filter(stops), _with(jobs, "kind", "planned")
    ).sort_by("started_at")
    # Two jobs on one train can begin together.
    return outages.append_column("reference", _ids("D", np.arange(len(outages))))


def _fleet_counts(design: Design, usage: DailyUsage, downtime: pa.Table) -> pa.Table:
    """Count the trains fit for each weekday's morning peak. All but one in service are required."""
    peaks = (usage.days + _PEAK_MIN * MINUTE).astype("datetime64[s]")
    train = pc.index_in(downtime["asset"], pa.array(design.assets)).to_numpy()
    change = np.zeros((len(peaks) + 1, design.trains), dtype=np.int64)
    np.add.at(change, (np.searchsorted(peaks, downtime["started_at"].to_numpy()), train), 1)
    np.add.at(change, (np.searchsorted(peaks, downtime["ended_at"].to_numpy()), train), -1)
    fit = usage.in_service & (change.cumsum(axis=0)[:-1] == 0)
    return pa.table(
        {
            "fleet": pa.repeat(design.fleet, len(peaks)),
            "counted_at": peaks,
            "required": (usage.in_service.sum(axis=1) - 1).clip(1),
            "available": fit.sum(axis=1),
        }
    ).filter(np.is_busday(usage.days))
