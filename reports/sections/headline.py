"""What the records show with no target to judge: the lines of page one, and of the console."""

from collections.abc import Iterator

from railram.core.words import amount, count
from railram.reports.sections.availability import with_bound
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Row
from railram.reports.sections.repairs import how_timed, took_no_time
from railram.reports.sections.top_causes import causes_in_brief
from railram.reports.sections.trend import trend_in_brief
from railram.reports.wording import period

# A label, what is measured, and a remark that the page has and the console leaves out.
Line = tuple[str, str, str]


def headline(data: ReportData) -> list[Line]:
    """Return each figure that the records support, then the trend and the top causes."""
    if not data.edition.last:
        if not data.delivered:
            return [("Records", "No file has been delivered.", "")]
        dates = "Check start in railram.toml, and that the records' dates are mapped."
        return [("Records", f"None with a date is in the period. {dates}", "")]
    lines = [*_failures(data), *_running(data), *_means(data), *_repairs(data)]
    lines += _availability(data)
    if data.has_failures:
        return [*lines, ("Trend", trend_in_brief(data), ""), *causes_in_brief(data)]
    needs = "A log of failures, or totals, would give a failure rate and its trend."
    return [*lines, *causes_in_brief(data), ("Failures", "No log has been delivered.", needs)]


def _failures(data: ReportData) -> Iterator[Line]:
    whole, days = data.whole, period(data.edition.first, data.edition.last)
    if data.has_failures:
        doubt = f", and {whole['in_doubt']:,} in doubt" if whole["in_doubt"] else ""
        logged = "Each row of the log counts, unless it is excused."
        counted = logged if "failures" in data.delivered else "They are as the totals give them."
        yield "Failures", f"{whole['failures']:,}{doubt}, from {days}.", counted
    elif "work_orders" in data.delivered:
        repairs = data.row("SELECT repairs + untimed AS n FROM mttr WHERE level = 'all'")["n"]
        yield "Repairs", f"{repairs:,}, from {days}.", "Only corrective work orders are repairs."


def _running(data: ReportData) -> Iterator[Line]:
    whole = data.whole
    if whole["basis"] == "calendar":
        return
    ran = [
        data.written(whole[key], unit)
        for key, unit in (("distance_km", "km"), ("operating_h", "h"))
        if whole[key]
    ]
    if not ran:
        yield "Running", "None is known in the period, so there is no failure rate.", ""
        return
    text = " in ".join(ran) + (f", by {count(n, 'vehicle')}" if (n := _vehicles(data)) else "")
    if not data.has_failures:
        text += f", from {period(data.edition.first, data.edition.last)}"
    see = '; see "Running in doubt"' * data.shows("quality")
    doubted = data.row("FROM doubtful_running")
    doubt = f"Some of it is in doubt{see}." if doubted else ""
    yield "Distance run" if whole["distance_km"] else "Hours run", f"{text}.", doubt


def _vehicles(data: ReportData) -> int:
    """How many assets have exposure of their own."""
    ran = "FROM failure_rates WHERE level = 'asset' AND (operating_h > 0 OR distance_km > 0)"
    return int(data.row(f"SELECT count(DISTINCT asset) AS n {ran}")["n"])


def _means(data: ReportData) -> Iterator[Line]:
    if not data.has_failures:
        return
    steady = f"Each bound is at {data.level}, if failures come singly at a steady rate."
    if mdbf := _mean(data, data.whole, "mdbf", "km"):
        yield "MDBF", mdbf + _without(data, "distance_km", "distance"), steady
    if mtbf := _mean(data, data.whole, "mtbf", "h"):
        text = f"{mtbf} {_hours(data)}{_without(data, 'operating_h', 'hours')}"
        yield "MTBF", text, "" if mdbf else steady
    measure = data.measure
    if data.many_fleets and (data.whole["basis"] == "usage" or _vehicles(data)):
        # By the upper bound, so that a fleet with one early failure is not named.
        upper = f"{measure.mean}_upper_{measure.stored}"
        worst = data.row(f"""FROM failure_rates
            WHERE level = 'fleet' AND fleet IS NOT NULL AND {upper} < (
                SELECT {measure.mean}_{measure.stored} FROM failure_rates WHERE level = 'all'
            ) ORDER BY {upper}, fleet""")
        if worst:
            mean = _mean(data, worst, measure.mean, measure.stored)
            yield "Least reliable fleet", f"{worst['fleet']}: {measure.mean.upper()} {mean}", ""


def _mean(data: ReportData, row: Row, mean: str, stored: str) -> str:
    """Write a mean between failures with its bounds; empty if there is no exposure."""
    unit, size = data.shown_in(stored)
    estimate, lower, upper = (row[f"{mean}{part}_{stored}"] for part in ("", "_lower", "_upper"))
    if not lower:
        return ""
    least = amount(lower / size, unit, "down")
    if not estimate:
        return f"At least {least}, with no failure."
    bounds = f"{least} to {amount(upper / size, unit, 'up')}" if upper else f"at least {least}"
    return f"{amount(estimate / size, unit)} ({bounds})."


def _without(data: ReportData, exposure: str, noun: str) -> str:
    """Warn of fleets whose failures are in the project's mean, and whose running is not."""
    found = data.row(f"""SELECT sum(failures + in_doubt) AS n FROM failure_rates
        WHERE level = 'fleet' AND fleet IS NOT NULL AND coalesce({exposure}, 0) = 0""")
    if not found["n"]:
        return ""
    return f" It is too low: fleets with no known {noun} have {count(found['n'], 'failure')}."


def _hours(data: ReportData) -> str:
    """Say what the hours of the MTBF are."""
    if data.whole["basis"] == "usage":
        speed = data.settings.project.mean_speed_kmh
        derived = "; mean_speed_kmh gives any that are not recorded" if speed else ""
        return f"These are operating hours, summed over the vehicles{derived}."
    if _vehicles(data):
        return "These are calendar hours in service, summed over the vehicles, not hours run."
    whose = "each fleet as a whole" if data.many_fleets else "the whole fleet"
    return f"These are calendar hours of {whose}, not of one vehicle: no usage was delivered."


def _repairs(data: ReportData) -> Iterator[Line]:
    whole, has_jobs = data.row("FROM mttr WHERE level = 'all'"), "work_orders" in data.delivered
    if not whole["mttr_h"]:
        if whole["repairs"] or (has_jobs and whole["untimed"]):
            times = "active_h, or started_at and finished_at" if has_jobs else "restored_at"
            yield "MTTR", "Not known: no repair has a length.", f"Map {times}, with times of day."
        return
    most = whole["mttr_upper_h"]
    text = amount(whole["mttr_h"], "h") + (f" (at most {amount(most, 'h', 'up')})" if most else "")
    text += f" over {count(whole['repairs'], 'repair')}, {how_timed(data, whole)}."
    notes = [f"The median is {amount(whole['median_h'], 'h')}."]
    if whole["untimed"]:
        notes.append(f"Left out as untimed: {whole['untimed']:,}.")
    yield "MTTR", f"{text} {took_no_time(data)}".rstrip(), " ".join(notes)


def _availability(data: ReportData) -> Iterator[Line]:
    whole = data.row("FROM availability WHERE level = 'all' AND clock_h IS NOT NULL")
    if not whole:
        return
    if whole["observed"] is None:
        why = (
            "too few failures say how long they lasted. Give delay_min, or restored_at with times."
        )
        yield "Availability", f"Not known: {why}", ""
        return
    if whole["availability"] is None:
        unknown = count(whole["unknown_lengths"], "outage")
        why = f"it would rest mostly on {unknown} with no known end. Give restored_at."
        yield "Availability", f"Not known: {why}", ""
        return
    share = with_bound(whole)
    text = f"{share} of the vehicles' time in service, with {count(whole['outages'], 'outage')}."
    if whole["clock"] == "fleet":
        whose = "A fleet" if data.many_fleets else "The fleet"
        text = f"Not known per vehicle. {whose} was free of outages for {share} of the time."
    if hours := whole["assumed_h"]:
        text += f" Of {amount(whole['down_h'], 'h')} down, {amount(hours, 'h')} are assumed."
    yield "Availability", text, ""
