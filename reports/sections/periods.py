"""Targets that are judged period by period, or train by train."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import groupby

from railram.core.settings import Target
from railram.core.sql import literal
from railram.core.verdict_words import verdict_counts, verdict_key, verdict_words
from railram.core.words import count
from railram.reports.cells import day, month
from railram.reports.document import Amount, Block, Cell, Heading, Paragraph, ReportTable, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, marked_if, tabulate
from railram.reports.sections.period_chart import has_no_failure, period_chart
from railram.reports.sections.scores import (
    DAMAGES,
    DAMAGES_FIELDS,
    TERMS,
    WORST_FIRST,
    demonstrated,
    exposure,
    figure_of,
    gauge,
    required,
)
from railram.reports.wording import days_in_brief, pooling, requirement

TITLE = "Periods and trains"
# What the page has in full. The rest is summed up there, and is whole in the workbook.
_MOST_TARGETS, _MOST_PERIODS, _MOST_COSTLY = 8, 12, 6
_FEWEST_TRAINS, _MOST_TRAINS = 6, 25
_MOST_IN_WORKBOOK = 50_000
_COUNTED = {"met": "Met", "not_met": "Not met", "undecided": "Undecided", "no_data": "Not judged"}


def periods(data: ReportData) -> Section:
    """Return a chart and tables for each divided target or, of many, for the worst."""
    scores = [row for row in data.scores if data.target(row["target"]).is_divided]
    if not scores:
        return Section(TITLE, empty="No target is judged period by period, or train by train.")
    rest = (
        "The workbook has"
        if data.edition.is_pack
        else "The tables target_periods and target_assets have"
    )
    blocks: list[Block] = [
        Paragraph(f"Each estimate takes the records in doubt the worse way. {rest} every row.")
    ]
    shown = scores
    if len(scores) > _MOST_TARGETS:
        shown = sorted(scores, key=_worst_target_first)[:_MOST_TARGETS]
        blocks.append(_overview(data, scores))
    names = f"WHERE target IN ({', '.join(literal(row['target']) for row in shown)})"
    own_periods = _by_target(data, f"FROM target_periods {names} ORDER BY period_start")
    own_trains = _by_target(data, f"FROM target_assets {names} ORDER BY asset")
    for score in shown:
        name = score["target"]
        blocks += _in_full(data, score, own_periods[name], own_trains[name])
    return Section(TITLE, [*blocks, *(_workbook(data) if data.edition.is_pack else ())])


def _worst_target_first(score: Row) -> tuple[float, ...]:
    return WORST_FIRST.index(score["verdict"]), -(score["damages_if_counted"] or 0)


def _with_terms(data: ReportData, rows: Sequence[Row]) -> list[Row]:
    terms = {score["target"]: {key: score[key] for key in TERMS} for score in data.scores}
    return [terms[row["target"]] | row for row in rows]


def _by_target(data: ReportData, sql: str) -> dict[str, list[Row]]:
    found = defaultdict(list)
    for row in _with_terms(data, data.rows(sql)):
        found[row["target"]].append(row)
    return found


def _overview(data: ReportData, scores: Sequence[Row]) -> ReportTable:
    counts = ", ".join(f"count(*) FILTER (verdict = '{name}') AS {name}" for name in _COUNTED)
    found = data.rows(f"""
        SELECT target, 'Trains' AS parts, {counts} FROM target_assets GROUP BY target
        UNION ALL
        SELECT target, 'Periods', {counts} FROM (
            SELECT target, if(suspended, 'no_data', verdict) AS verdict FROM target_periods
        ) GROUP BY target
        ORDER BY parts""")
    rows = [score | row for score in scores for row in found if row["target"] == score["target"]]
    fields = [
        *data.target_fields,
        Field("Verdict", "verdict", of=verdict_key),
        Field("Counts of", of="parts"),
        *(Field(heading, "count", of=name) for name, heading in _COUNTED.items()),
    ]
    note = f"Of these {len(scores):,} targets, the {_MOST_TARGETS} worst are shown in full below."
    return tabulate("How the periods and trains stand", fields, rows, note=note, show=len(rows))


def _in_full(data: ReportData, score: Row, own: list[Row], trains: list[Row]) -> list[Block]:
    target, title = data.target(score["target"]), data.title(score["target"])
    lead = f"{requirement(target)}."
    if not (own or trains):
        lead += f" {score['reason']}"
    elif target.every and not target.in_a_row:
        lead += " The verdict is that of the latest period."
    if score["achieved_on"]:
        lead += f" Achieved on {day(score['achieved_on'])}."
    blocks: list[Block] = [Heading(f"{title}: {verdict_words(score)}"), Paragraph(lead)]
    if len(own) > 1:
        blocks.append(
            period_chart(f"{title}, period by period", target, own, data.settings.suspensions)
        )
    if own:
        blocks.append(_periods_table(f"{title}: the periods", target, score, own))
    if trains:
        blocks.append(_trains_table(f"{title}: the trains, worst first", target, score, trains))
    return blocks


def _period_name(row: Row) -> str:
    return days_in_brief(row["period_start"], row["period_end"])


def _period(row: Row) -> dt.date | str:
    """A month is given as a date, so that it stays on one line."""
    first: dt.date = row["period_start"]
    name = _period_name(row)
    return first if name == month(first) else name


def _has_exposure(rows: Sequence[Row]) -> bool:
    return any(row["exposure"] is not None for row in rows)


def _verdict(row: Row) -> str:
    return "Suspended" if row.get("suspended") else row["verdict"]


def _estimate(row: Row) -> Cell:
    return "No failure" if has_no_failure(row) else figure_of(row, "estimate")


def _own_estimate(row: Row) -> Cell:
    return "No failure" if has_no_failure(row, own=True) else figure_of(row, "own_estimate")


def _bare(of: Callable[[Row], Cell]) -> Callable[[Row], Cell]:
    """Leave a rate's long unit out of its cells: the table's note gives it."""

    def cell(row: Row) -> Cell:
        value = of(row)
        return replace(value, unit="") if isinstance(value, Amount) and " " in value.unit else value

    return cell


def _notes(target: Target) -> list[str]:
    notes = [f"Rates are {target.required.unit}."] if target.required.per else []
    if target.damages:
        notes.append("Damages are with the records in doubt ruled out, and then with them counted.")
    return notes


def _periods_table(title: str, target: Target, score: Row, rows: list[Row]) -> ReportTable:
    pooled = target.moving != 1
    achieved = _achieving(rows, target, score)
    fields = [
        Field("Period", "month", of=lambda r: marked_if(r["period_end"] in achieved, _period(r))),
        *([Field("Worst train", of="asset")] * target.by_train),
        *([Field("Its own failures", "count", of="own_failures")] * pooled),
        *([Field("Its own figure", "figure", of=_bare(_own_estimate))] * pooled),
        Field("Counted", "count", of="failures"),
        *([Field("In doubt", "count", of="in_doubt")] * any(row["in_doubt"] for row in rows)),
        *([Field("Exposure", "figure", of=exposure)] * (not pooled and _has_exposure(rows))),
        Field("Estimate", "figure", of=_bare(_estimate)),
        *([Field("Demonstrated", "figure", of=_bare(demonstrated))] * target.by_bounds),
        Field("Required", "figure", of=_bare(required)),
        Field("Verdict", "verdict", of=_verdict),
        *([Field("In a row", "count", of="in_a_row")] * bool(target.in_a_row)),
        *(DAMAGES_FIELDS if target.damages else ()),
    ]
    latest = range(len(rows))[-_MOST_PERIODS:]
    marked = [at for at, row in enumerate(rows) if row["period_end"] in achieved]
    costs = {at: max(abs(row[key] or 0) for key in DAMAGES) for at, row in enumerate(rows)}
    costliest = sorted(filter(costs.get, costs), key=lambda at: (-costs[at], -at))[:_MOST_COSTLY]
    notes = _notes(target)
    if pooled:
        notes.insert(0, f"From Counted on, the figures are those of {pooling(target)}.")
    if achieved:
        notes.append("The marked periods achieved the target.")
    if any(row["withheld"] for row in rows):
        withheld = [row for row in rows if row["withheld"]]
        notes.append(
            f"The pass is withheld in {count(len(withheld), 'period')}. In "
            f"{_period_name(withheld[-1])}: {withheld[-1]['withheld']}"
        )
    shown = {*latest, *marked[-_MOST_PERIODS:], *costliest}
    return _folded(title, fields, rows, shown, "period", notes)


def _achieving(rows: Sequence[Row], target: Target, score: Row) -> set[object]:
    """Return the last days of the periods that made up the row. Each train has its own."""
    if not (score["achieved_on"] and target.in_a_row) or target.by_train:
        return set()
    before = [r for r in rows if r["period_end"] <= score["achieved_on"] and not r["suspended"]]
    return {row["period_end"] for row in before[-target.in_a_row :]}


def _trains_table(title: str, target: Target, score: Row, trains: list[Row]) -> ReportTable:
    rows = [row | {"final": score["final"]} for row in trains]
    rows.sort(key=lambda row: _worst_train_first(row, score["asset"]))
    is_run = score["test"] == "run"
    present = Field(
        "Present run", "figure", of=lambda r: Amount(r["present_run"], r["unit"], "down")
    )
    fields = [
        Field("Train", of="asset"),
        Field("Counted", "count", of="failures"),
        *([Field("In doubt", "count", of="in_doubt")] * any(row["in_doubt"] for row in rows)),
        *([Field("Exposure", "figure", of=exposure)] * _has_exposure(rows)),
        Field("Longest run" if is_run else "Estimate", "figure", of=_bare(_estimate)),
        *([present] * is_run),
        *(
            [Field("Demonstrated", "figure", of=_bare(demonstrated))]
            * (target.by_bounds and not is_run)
        ),
        *([Field("Required", "figure", of=_bare(required))] * bool(target.steps)),
        *(
            [Field("Against the target", "gauge", of=gauge)]
            * (not (target.every or target.by_decision))
        ),
        Field("Verdict", "verdict", of=verdict_key),
        *([Field("In a row", "count", of="in_a_row")] * bool(target.in_a_row)),
        *([Field("Achieved on", "date", of="achieved_on")] * (is_run or bool(target.in_a_row))),
        *(DAMAGES_FIELDS if target.damages else ()),
    ]
    notes = _notes(target)
    if target.in_a_row:
        notes.insert(0, "The figures are of the period that achieved the row, else of the latest.")
    elif target.every:
        notes.insert(0, "These are the trains of the latest period, with their figures in it.")
    if target.plan:
        notes.append("A train's test plan decides it. These figures include its later running.")
    if target.every and target.damages:
        notes.append("A train's damages are those of all its periods.")
    # A board acts on the trains that are not met, so more of those are named.
    most = min(max(sum(row["verdict"] != "met" for row in rows), _FEWEST_TRAINS), _MOST_TRAINS)
    return _folded(title, fields, rows, range(most), "train", notes)


def _worst_train_first(row: Row, worst: str | None) -> tuple[float, ...]:
    ratio = math.inf if row["estimate"] is None else row["estimate"] / row["required"]
    return (
        row["asset"] != worst,
        WORST_FIRST.index(row["verdict"]),
        -row["achieved_on"].toordinal() if row["achieved_on"] else 0,
        ratio if row["direction"] == "at_least" else -ratio,
    )


def _folded(
    title: str,
    fields: Sequence[Field],
    rows: Sequence[Row],
    shown: Collection[int],
    noun: str,
    notes: list[str],
) -> ReportTable:
    """Return a table of the rows at the places `shown`, with one line for each stretch of others.

    So the damages on the page add up to their total, however many rows there are.
    """
    priced = any(row[key] is not None for row in rows for key in DAMAGES)

    def line(label: str, some: Sequence[Row], marked: bool = False) -> list[Cell]:
        known = [[row[key] for row in some if row[key] is not None] for key in DAMAGES if priced]
        sums = [marked_if(marked, math.fsum(own)) if own else None for own in known]
        return [marked_if(marked, label), *[""] * (len(fields) - 1 - len(sums)), *sums]

    lines: list[Sequence[Cell]] = []
    for is_shown, group in groupby(enumerate(rows), lambda pair: pair[0] in shown):
        some = [row for _, row in group]
        if is_shown or len(some) == 1:
            lines += tabulate(title, fields, some).rows
        else:
            lines.append(line(f"{len(some):,} others", some))
    if priced:
        lines.append(line("Total", rows, marked=True))
    judged = [row for row in rows if not row.get("suspended")]
    tally = f"Of {count(len(rows), noun)}: {verdict_counts(judged)}"
    if len(judged) < len(rows):
        tally += f"{'; ' if judged else ' judged; '}{len(rows) - len(judged):,} suspended"
    note = " ".join([f"{tally}.", *notes])
    return ReportTable(title, fields, lines, note=note, show=len(lines), only_in="page")


def _workbook(data: ReportData) -> list[ReportTable]:
    """Return the rows of every divided target, in a sheet for each published table."""
    figures = [
        Field("Counted", "count", of="failures"),
        Field("In doubt", "count", of="in_doubt"),
        Field("Exposure", "figure", of=exposure),
        Field("Required", "figure", of=required),
        Field("Estimate", "figure", of=_estimate),
        Field("Lower bound", "figure", of=lambda r: figure_of(r, "lower")),
        Field("Upper bound", "figure", of=lambda r: figure_of(r, "upper")),
        Field("Verdict", "verdict", of=_verdict),
        Field("In a row", "count", of="in_a_row"),
        *DAMAGES_FIELDS,
    ]
    of_period = [
        Field("From", "date", of="period_start"),
        Field("To", "date", of="period_end"),
        Field("Its own failures", "count", of="own_failures"),
        Field("Its own in doubt", "count", of="own_in_doubt"),
        Field("Its own figure", "figure", of=_own_estimate),
        Field("Pooled from", "date", of="window_start"),
        *figures,
    ]
    of_train = [
        *figures,
        Field("Achieved on", "date", of="achieved_on"),
        Field("Present run", "figure", of=lambda r: Amount(r["present_run"], r["unit"])),
    ]
    train, worst = Field("Train", of="asset"), Field("Worst train", of="asset")
    sheets = [
        ("Every period", "target_periods", "period_start", [*of_period, worst]),
        ("Every train", "target_assets", "asset", [train, *of_train]),
        (
            "Every train's periods",
            "target_asset_periods",
            "asset, period_start",
            [train, *of_period],
        ),
    ]
    tables = []
    for title, source, order, fields in sheets:
        rows, total = data.top(f"FROM {source}", f"ORDER BY target, {order}", _MOST_IN_WORKBOOK)
        fields = [*data.target_fields, *fields, Field("Reason", of="reason")]
        options = {"total": total, "source": source, "only_in": "workbook"}
        tables.append(tabulate(title, fields, _with_terms(data, rows), **options))
    return [table for table in tables if table.rows]
