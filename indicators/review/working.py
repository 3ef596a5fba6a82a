"""The arithmetic behind one verdict, as steps that can be redone in a spreadsheet."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from railram.analytics.arrays import Floats, Grouped
from railram.analytics.outages import down_time_bounds
from railram.analytics.rates import count_lower, count_upper
from railram.analytics.repairs import repair_fits
from railram.core.settings import Target
from railram.core.settings.target import OF_REPAIRS
from railram.core.units import SIZES
from railram.indicators import redundancy, repairs
from railram.indicators.review.targets import OF_RATES
from railram.indicators.service import Chain, Service
from railram.indicators.verdicts.peak_availability import peak_counts
from railram.warehouse.queries import arrays
from railram.warehouse.scope import Warehouse


@dataclass(frozen=True)
class Step:
    """A figure, and how it is had: in words, or as a formula that starts with "="."""

    name: str
    value: float | None
    how: str = ""


def working(warehouse: Warehouse, target: Target, score: dict[str, Any]) -> list[Step]:
    """Work out a target, given its row of the scorecard."""
    if score["verdict"] == "no_data":
        return []
    if target.indicator in OF_RATES:
        return [*_rate(target, score)]
    if target.indicator in OF_REPAIRS:
        return [*_repairs(warehouse, target, score["confidence"])]
    if target.indicator == "availability":
        return [*_availability(warehouse, target, score["confidence"])]
    if target.indicator == "redundant_mttf":
        return [*_redundancy(warehouse, target, score["confidence"])]
    if target.indicator == "peak_availability":
        return [*_peaks(warehouse, target)]
    clock = score["exposure"]
    down = clock * (1 - score["estimate"] / 100)
    return [
        Step("Hours on the clock", clock, "each asset's time in service, summed"),
        Step("Hours down", down, "the spells that are not excused, clipped; overlaps count once"),
        Step("Estimate (%)", score["estimate"], f"=100*(1-{_n(down)}/{_n(clock)})"),
    ]


def _peaks(warehouse: Warehouse, target: Target) -> Iterator[Step]:
    scope = warehouse.scope_of(target)
    counts = peak_counts(warehouse, scope)
    choices = {"Counted": ~counts["doubtful"]}
    if counts["doubtful"].any():
        choices["With those in doubt"] = np.ones_like(counts["doubtful"])
    for name, taken in choices.items():
        required, short = counts["required"][taken].sum(), counts["short"][taken].sum()
        yield Step(f"{name}: trains required", required, "summed over the counts")
        yield Step(f"{name}: trains short", short, "spare trains at one peak make up for no other")
        formula = f"=100*(1-{_n(short)}/{_n(required)})"
        yield Step(f"{name}: estimate (%)", 100 * (1 - short / required), formula)


def _n(number: float) -> str:
    return f"{number:.10g}"


def _rate(target: Target, score: dict[str, Any]) -> Iterator[Step]:
    if target.plan:
        yield Step(
            "Test plan", None, "it decides, not the bounds below; the verdict gives its lines"
        )
    exposure, unit, level = score["exposure"], score["exposure_unit"], score["confidence"]
    counted, worst = score["failures"], score["failures"] + score["in_doubt"]
    yield Step(f"Exposure ({unit})", exposure, "the sum of the exposure's rows")
    believed, whole = exposure - score["exposure_in_doubt"], _n(exposure)
    if believed < exposure:
        less = f"={whole}-{_n(score['exposure_in_doubt'])}"
        yield Step(f"Exposure, without that in doubt ({unit})", believed, less)
    yield Step("Failures, with those in doubt", worst, f"={counted}+{score['in_doubt']}")
    seen, total = np.array([worst, counted], np.float64), _n(believed)
    means = [
        Step(
            "Lower bound",
            believed / count_upper(seen, level)[0],
            f"=2*{total}/CHISQ.INV({level},2*{worst}+2)",
        )
    ]
    if worst:
        means.insert(0, Step("Estimate", believed / worst, f"={total}/{worst}"))
    if counted:
        upper = f"=2*{whole}/CHISQ.INV(1-{level},2*{counted})"
        means.append(Step("Upper bound", exposure / count_lower(seen, level)[1], upper))
    for step in means:
        yield Step(
            f"{step.name}{' of the MTBF' * bool(target.mission_h)} ({unit})", step.value, step.how
        )
    for step in means if target.mission_h else ():
        if not step.value or not target.mission_h:
            continue
        chance = 100 * math.exp(-target.mission_h / step.value)
        yield Step(f"{step.name} (%)", chance, f"=100*EXP(-{target.mission_h:g}/{_n(step.value)})")


def _repairs(warehouse: Warehouse, target: Target, level: float) -> Iterator[Step]:
    found = arrays(
        warehouse.db,
        f"""SELECT repair_h, standing = 'in_doubt' AS doubtful
        FROM {warehouse.standing(warehouse.scope_of(target), "repairs")}
        WHERE standing <> 'out' AND repair_h IS NOT NULL ORDER BY repair_h""",
    )
    times, doubtful = found["repair_h"] / SIZES[target.required.unit], found["doubtful"]
    samples = {"Counted": times[~doubtful]}
    if doubtful.any():
        samples["With all in doubt"] = times
        longer = doubtful & (times > (times[~doubtful].mean() if (~doubtful).any() else np.inf))
        if 0 < longer.sum() < doubtful.sum():
            samples["With the longer in doubt"] = times[~doubtful | longer]
    for name, sample in samples.items():
        for step in _sample(target, sample, level) if len(sample) else ():
            yield Step(f"{name}: {step.name}", step.value, step.how)


def _sample(target: Target, times: Floats, level: float) -> Iterator[Step]:
    fit, unit = repair_fits(Grouped.one(times), level, target.percentile), target.required.unit
    n, k, mean = len(times), int((times > 0).sum()), float(times.mean())
    yield Step("timed repairs", n, "COUNT of the times")
    yield Step(f"mean ({unit})", mean, "AVERAGE of the times")
    if k < 2:
        return
    m, s = float(fit.log_mean[0]), float(fit.log_sd[0])
    yield Step("mean of the logs", m, "AVERAGE of LN of the times above zero")
    yield Step("deviation of the logs", s, "STDEV.S of the same")
    if target.indicator == "mmax":
        estimate = f"=EXP({_n(m)}+NORM.S.INV({target.percentile})*{_n(s)})"
        yield Step(f"Mmax ({unit})", fit.mmax[0], estimate)
        for name, bound in (("lower", fit.mmax_lower[0]), ("upper", fit.mmax_upper[0])):
            factor = (math.log(bound) - m) / s if s else 0
            yield Step(f"{name} factor", factor, f"the normal tolerance factor for {k} values")
            yield Step(f"{name} bound ({unit})", bound, f"=EXP({_n(m)}+{_n(factor)}*{_n(s)})")
        return
    deviation = float(times.std(ddof=1))
    yield Step(f"deviation ({unit})", deviation, "STDEV.S of the times")
    student = f"T.INV({level},{n - 1})*{_n(deviation)}/SQRT({n})"
    half = _n(s * s / 2)
    centre = f"{_n(m)}+{half}" + (f"+LN({k}/{n})" if k < n else "")
    for name, bound, widest, sign, point in (
        ("lower", fit.mean_lower[0], "MIN", "-", f"{level}"),
        ("upper", fit.mean_upper[0], "MAX", "+", f"1-{level}"),
    ):
        of_mean = f"T.INV({level},{k - 1})*{_n(s)}/SQRT({k})"
        of_spread = f"{half}*({k - 1}/CHISQ.INV({point},{k - 1})-1)"
        lognormal = f"EXP({centre}{sign}SQRT(SUMSQ({of_mean},{of_spread})))"
        formula = f"{widest}({lognormal},{_n(mean)}{sign}{student})"
        yield Step(
            f"{name} bound ({unit})", bound, f"=MAX(0,{formula})" if sign == "-" else f"={formula}"
        )


def _availability(warehouse: Warehouse, target: Target, level: float) -> Iterator[Step]:
    service = Service(warehouse, warehouse.scope_of(target))
    yield Step("Hours on the clock", service.clock_h, "each asset's time in service, summed")
    chains = {"Counted": service.without_doubt[0], "With those in doubt": service.with_doubt[0]}
    if chains["Counted"] is chains["With those in doubt"]:
        del chains["With those in doubt"]
    if service.lean and service.lean[1].clock_h:
        yield Step("Hours on the clock, without those in doubt", service.lean[1].clock_h)
        chains["Without the hours in doubt"] = service.lean[1]
    for name, chain in chains.items():
        for step in _chain(chain, level):
            yield Step(f"{name}: {step.name}", step.value, step.how)


def _chain(chain: Chain, level: float) -> Iterator[Step]:
    fit, spells = chain.fit(level), chain.spell_h[chain.spell_h > 0]
    down, clock, n = _n(chain.down_h), _n(chain.clock_h), len(spells)
    yield Step("outages", n, "spells in a down state; those that overlap on one asset make one")
    yield Step("hours down", chain.down_h, "their sum, clipped to the window and the clock")
    yield Step("observed (%)", 100 * chain.observed, f"=100*(1-{down}/{clock})")
    for left, to, rate in chain.transitions:
        moves = f"={chain.moves[left, to]:.0f}/{_n(chain.hours[left])}"
        yield Step(f"rate from state {left} to {to} (per h)", rate, moves)
    yield Step(
        "estimate (%)", 100 * fit.estimate, "the long-run share up at those rates, else as observed"
    )
    bounds = down_time_bounds(Grouped.one(chain.spell_h), level)
    most, least = float(bounds.upper[0]), float(bounds.lower[0])
    how = "an outage is taken to last 30 min, or one seen to be exponential"
    if n > 1 and math.isfinite(most):
        mean = _n(spells.mean())
        longest = repair_fits(Grouped.one(np.sort(spells)), level).mean_upper[0]
        yield Step("mean outage at most (h)", longest, "the upper bound on a mean, as for an MTTR")
        oftener = f"LN(CHISQ.INV({level},2*{n}+2)/(2*{n}))"
        how = (
            f"=MAX({down}*EXP(SQRT(SUMSQ({oftener},LN({_n(longest)}/{mean})))),"
            f"CHISQ.INV({level},2)/4)"
        )
    yield Step("hours down at most", most, how)
    if n:
        squares = _n(np.square(spells).sum())
        gamma = f"=MIN({down},GAMMA.INV(1-{level},{down}*{down}/{squares},{squares}/{down}))"
        yield Step("hours down at least", least, gamma)
    estimate = _n(100 * fit.estimate)
    lower = f"=MAX(0,MIN({estimate},100*(1-{_n(min(most, chain.clock_h))}/{clock})))"
    yield Step("lower bound (%)", 100 * fit.lower, lower)
    yield Step("upper bound (%)", 100 * fit.upper, f"=MAX({estimate},100*(1-{_n(least)}/{clock}))")


def _redundancy(warehouse: Warehouse, target: Target, level: float) -> Iterator[Step]:
    group, scope = warehouse.settings.redundancy(target.redundancy), warehouse.scope_of(target)
    seen = redundancy.observe(warehouse, group, scope)
    hours = seen.group_h
    yield Step("Hours of the groups", hours, "asset hours, times the groups on each asset")
    if 0 < seen.in_doubt_h < hours:
        less = f"={_n(hours)}-{_n(seen.in_doubt_h)}"
        hours -= seen.in_doubt_h
        yield Step("Hours of the groups, without those in doubt", hours, less)
    if target.repair:
        means = repairs.sample(warehouse, scope, level).means()
        yield Step("MTTR (h)", means[1].estimate, "the mean of the LRU's timed repairs")
        yield Step("MTTR at most (h)", max(mean.upper for mean in means), "its upper bound")
    choices = dict(zip(("Counted", "With those in doubt"), seen.events, strict=True))
    for name, events in (
        choices.items() if len(set(seen.events)) > 1 else [("Counted", seen.events[0])]
    ):
        most = count_upper(np.array(events, np.float64), level)
        for sort, found, bound, units in zip(
            ("single", "common"), events, most, (group.units, 1), strict=True
        ):
            over = f"({units}*{_n(hours)})"
            yield Step(f"{name}: {sort} events", found)
            yield Step(f"{name}: {sort} rate (per h)", found / units / hours, f"={found}/{over}")
            formula = f"=CHISQ.INV({level},2*{found}+2)/2/{over}"
            yield Step(f"{name}: {sort} rate at most (per h)", bound / units / hours, formula)
    yield Step(
        "MTTF",
        None,
        f"railram calc k_out_of_n with units {group.units}, needs {group.needs}, rate = single + "
        "common, beta = common / rate"
        + ", repair_rate = 1 / MTTR" * target.repair
        + "; the figures at most give the lower bound",
    )
