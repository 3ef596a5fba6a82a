"""Drafts the [[source]] for a recognised table."""

import datetime as dt
import re
from dataclasses import asdict, replace
from itertools import pairwise

from railram.core.kinds import OF_RUNNING, USAGE
from railram.core.settings import Project
from railram.core.words import listed
from railram.ingest.init import by_values, rows, running, subtotals, tasks, times
from railram.ingest.init.columns import draft_column
from railram.ingest.init.draft import Draft
from railram.ingest.init.headings import SHAPE, bare, has_cue, heading_fit
from railram.ingest.init.lines import SettingLine, tally
from railram.ingest.init.matches import HeadingMatch, RecognisedTable
from railram.ingest.init.samples import ColumnSample
from railram.ingest.readers.messages import quoted
from railram.ingest.table import reshape
from railram.ingest.table.layout import fold
from railram.ingest.values import dates

_DAYS = {"day": 1, "month": 31, "year": 366}
_MOST_LABOUR = 1000
_SHAPES = {
    "heading_rows": "guess: each heading is the words of two rows",
    "months_across": f"guess: the columns of months are read as {reshape.PERIOD} and their amounts",
    "year_in": "where the months have their year",
}


def draft_sources(found: RecognisedTable) -> list[Draft]:
    """Return a table's draft, or one for each sort of meter that it holds."""
    found = replace(found, matches=dict(found.matches))
    parts = running.by_meter(found) if found.kind.name in OF_RUNNING else [found]
    return [_draft(part) for part in parts]


def _draft(found: RecognisedTable) -> Draft:
    """Return a draft with the layout, units, words, period and filter that a table needs."""
    draft = Draft(found, checks=list(found.checks))
    draft.conditions += [found.condition] if found.condition else []
    by_values.match_units(found)
    _layout(draft)
    if found.counter:
        why = "it may only number the rows; use it if a record keeps it in every export"
        draft.columns.append(SettingLine(found.kind.key[0], found.counter, why, active=False))
    tasks.draft_tasks(draft)
    rows.draft_statuses(draft)
    rows.draft_other_events(draft)
    if found.kind.name == "work_orders":
        _job_times(draft)
        _planned_jobs(draft)
        draft.cause = None if "lru" in found.matches else by_values.cause_among(found.spare())
    if found.kind.periodic and "period_end" not in found.matches:
        _whole_fleets(draft, _period(draft))
    elif "read_at" in found.matches:
        _when_read(draft)
    if found.kind.periodic:
        draft.checks += running.totals_so_far(found)
    for column in found.kind.columns:
        clash = [s for s in found.table.columns if fold(s.heading) == fold(column.name)]
        if column.name in found.matches:
            draft_column(draft, column)
        elif clash and not column.only_if_mapped:
            why = draft.check(
                f"{quoted(clash[0].name)} is left out, as it does not read as {column.name}"
            )
            draft.columns.append(SettingLine(column.name, {"value": ""}, why))
    draft.columns.sort(key=lambda line: found.kind.names.index(line.key))
    if found.kind.name in OF_RUNNING:
        subtotals.draft_subtotals(draft)
    _left_over(draft)
    return draft


def _when_read(draft: Draft) -> None:
    """Take a reading that is dated by its month at the month's end, and ask of other periods."""
    sample, across = draft.found.sample("read_at"), draft.found.table.shape.months_across
    by_period = has_cue(sample.heading, "period") and not has_cue(sample.heading, "end")
    if sample.mostly(_is_month) or (by_period and not across and sample.mostly(_is_a_first)):
        note = draft.check("a reading that has only a month is taken at the month's end")
        draft.settings.append(SettingLine("period", "month", note))
    elif across:
        draft.check(
            "each reading is taken on the day of its heading; for the month's end, set "
            'period = "month"'
        )
    elif by_period:
        draft.check(
            f"each reading is taken on its day under {quoted(sample.name)}; if it is of the "
            "period's end, map read_at to that day"
        )


def _is_a_first(text: str) -> bool:
    days = (day for day in dates.moment(text)[0][:3] if day != dates.NO_DAY)
    return any(dates.as_date(day).day == 1 for day in days)


def _is_month(text: str) -> bool:
    return not dates.is_day(text) and dates.day(text, "month") != dates.Days()


def _layout(draft: Draft) -> None:
    table = draft.found.table
    for key, value in asdict(table.shape).items():
        if value != getattr(reshape.Shape(), key):
            draft.settings.append(SettingLine(key, value, _SHAPES[key]))
    if table.shape.year_in:
        first = quoted(next(iter(table[reshape.PERIOD].values), ""))
        draft.check(f"is the first month {first}? Its year is from {quoted(table.shape.year_in)}")
    if table.filled_down:
        names = listed([quoted(name) for name in table.filled_down], "or")
        note = draft.check(f"a blank under {names} is taken to be the same as the cell above")
        draft.settings.append(SettingLine("fill_down", list(table.filled_down), note))


def _job_times(draft: Draft) -> None:
    """Choose what times a job, and say if that is not the time that the work took."""
    found, matches = draft.found, draft.found.matches
    ends = [name for name in ("started_at", "finished_at") if name in matches]
    timed = [name for name in ends if len(matches[name].names) > 1 or found.sample(name).timed]
    if "active_h" in matches and bare(found.sample("active_h").heading) == "duration":
        name = found.sample("active_h").name
        why = f"in Maximo and SAP, {quoted(name)} is the planned time"
        one_date = len({matches[end].names[0] for end in timed}) < len(timed)
        if one_date and times.adds_whole_days(found, found.sample("active_h")):
            draft.check(f"{quoted(name)} times each job, since its finish has no date of its own")
        elif len(timed) == 2:
            del matches["active_h"]
            why = draft.check(f"{why}, so a job is timed from its start to its finish")
            draft.columns.append(SettingLine("active_h", name, why, active=False))
        else:
            draft.check(f"{why}; if it is so here, do not map it as active_h")
    elif "active_h" not in matches and len(timed) < 2:
        if work := [sample for sample in found.spare() if _is_labour(sample)]:
            matches["active_h"] = HeadingMatch((work[0].name,), SHAPE)
            by_values.match_units(found)
            draft.check(f"{quoted(work[0].name)} may be the hours of a whole crew, added up")
        elif len(ends) == 2:
            draft.check("the jobs have no times of day, so each lasts whole days, or no time")
        elif not any(name.endswith("_min") for name in matches):
            draft.check("no job has a repair time; that takes active_h, or a start and a finish")


def _is_labour(sample: ColumnSample) -> bool:
    if not has_cue(sample.heading, "labour") or has_cue(sample.heading, "other_thing"):
        return False
    hours = [sample.number(value, "h") for value in sample.values]
    return bool(hours) and sum(h is None or h > _MOST_LABOUR for h in hours) <= len(hours) / 10


def _planned_jobs(draft: Draft) -> None:
    """With no type of work, take a job that came from a maintenance plan as preventive."""
    if "work_type" not in draft.found.matches and (plan := rows.maintenance_plan(draft.found)):
        note = draft.check(
            f"a job with a {quoted(plan.name)} is taken as preventive: {tally(plan.counts)}"
        )
        mapping = {"from": plan.name, "unlisted": "preventive"}
        blank = {"blank": ["#"]} if "#" in plan.cells else {}
        draft.columns.append(SettingLine("work_type", mapping | blank, note))


def _left_over(draft: Draft) -> None:
    """Say what the draft does not use, where a figure could be the worse for it."""
    found = draft.found
    twice = [sample.heading for sample in found.table.columns if sample.name.endswith(" (1)")]
    if twice:
        draft.check(
            f"{quoted(twice[0])} is the heading of two columns; a second table needs its own source"
        )
    distances = (
        sample.name
        for sample in found.spare()
        if sample.values and sample.numeric
        if heading_fit(USAGE, USAGE["distance_km"], sample.heading)
    )
    if name := next(distances, None):
        if "distance_km" in found.matches:
            draft.check(f"{quoted(name)} is a distance too; distance_km is what one asset ran")
        elif found.kind.name == "assets":
            draft.check(f"{quoted(name)} is not used as running, since no column dates it")
    if {"1", "2"} <= {sample.heading for sample in found.spare()}:
        draft.check(
            'headings such as "1" and "2" are not read as months; write them as Jan and Feb'
        )
    counts = (s.name for s in found.spare() if s.values and has_cue(s.heading, "symptom"))
    if found.kind.name == "usage" and (name := next(counts, None)):
        draft.check(f"if {quoted(name)} counts failures, these are totals: map it as failures")
    if unused := [quoted(sample.name) for sample in times.clocks(found)]:
        draft.check(
            f"the times under {listed(unused)} are not used; to use one, list it after its date, "
            'as in ["Date", "Time"]'
        )


def _period(draft: Draft) -> str:
    """Add the length of each row's period, and return it."""
    sample, values = draft.found.sample("period_start"), set(draft.found.joined("period_start"))
    readings = [dates.moment(value, "year")[0] for value in values]
    orders = [sorted({reading[at] for reading in readings} - {dates.NO_DAY}) for at in range(3)]
    numbers = [days for days in orders if days and len(days) == max(map(len, orders))]
    period = "month" if re.search("month|월", sample.heading.casefold()) else "day"
    for days in numbers:
        labels = [dates.as_date(day) for day in days]
        steps = [b - a for a, b in pairwise(days)]
        whole = not any(map(dates.is_day, values))
        if all(d.day == 1 or (d + dt.timedelta(1)).day == 1 for d in labels) and (
            min(steps) >= 28 if steps else whole
        ):
            yearly = min(steps) >= 365 if steps else max(map(len, values)) <= 5
            period = "year" if yearly else "month"
    note = "guess: how long each row's period is"
    gap = min((b - a for days in numbers for a, b in pairwise(days)), default=0)
    if not 0 < gap <= _DAYS[period]:
        note = draft.check(f"is each row one {period}? If not, change period or map period_end")
    draft.settings.append(SettingLine("period", period, note))
    return period


def _whole_fleets(draft: Draft, period: str) -> None:
    """Take for fleets what seemed to be assets, if most of them run further than a vehicle can."""
    found, matches = draft.found, draft.found.matches
    if "fleet" in matches or "distance_km" not in matches or "asset" not in matches:
        return
    most = Project.model_fields["max_km_per_day"].default * _DAYS[period]
    distances = [ColumnSample.number(value) or 0 for value in found.sample("distance_km").values]
    if matches["asset"].fit == SHAPE and 2 * sum(km > most for km in distances) > len(distances):
        matches["fleet"] = matches.pop("asset")
