"""What changed, and when: the steps in the failure rates."""

import datetime as dt
import math

from railram.core.sql import literal
from railram.core.words import count, figure, listed
from railram.reports.cells import month
from railram.reports.charts import Axis, DataSeries, Plot
from railram.reports.document import Amount, Block, Bullets, Paragraph, ReportTable, Section
from railram.reports.sections.data import AXIS_UNITS, ReportData
from railram.reports.sections.fields import Field, Row, pick

_TITLE = "What changed"
_TOLD, _DRAWN, _NAMED = 8, 4, 3
_HOURS_A_MONTH, _HALF_A_MONTH = 730.5, dt.timedelta(14)
_LABELS = {"lru": "LRU", "asset": "train"}
_MAY_BE = {
    "silence": "A silence",
    "source": "Another source",
    "doubt": "Failures in doubt",
    "undated": "Undated failures",
    "fleet_mix": "The mix of fleets",
    "blanks": "Blanks",
    "season": "A season",
    "drift": "Drift",
}


def changes(data: ReportData) -> Section:
    """Return a sentence for each leading change, charts of the first few, and the whole table."""
    *weighty, recent = _urgent(data)
    ranked = (*weighty, f"{recent} AND rate_after > rate_before")
    order = ", ".join([*(f"({one}) DESC" for one in ranked), "change"])
    leading = data.rows(f"{_described('part_of IS NULL')} ORDER BY {order} LIMIT {_TOLD}")
    if not leading:
        return Section(_TITLE, empty=_why_none(data))
    blocks: list[Block] = [
        *data.quiet_log,
        *data.undated,
        Paragraph(_lead(data, len(leading))),
        Bullets([_sentences(data, row) for row in leading]),
        *(_chart(data, row) for row in leading[:_DRAWN]),
        _table(data, order),
    ]
    return Section(_TITLE, blocks)


def recent_rises(data: ReportData) -> list[str]:
    """Name the groups whose rates rose in the period's last year, and are still up."""
    rises = " AND ".join(["part_of IS NULL", *_urgent(data)])
    return [_title(data, row) for row in data.rows(f"{_described(rises)} ORDER BY change")]


def steps_of_project(data: ReportData) -> str:
    """Return a sentence that points to the project's steps, or its groups'; empty with none."""
    rows = data.rows("FROM changes WHERE level = 'all' ORDER BY changed_on")
    steps = [f"{'up' if _rose(row) else 'down'} in {month(row['changed_on'])}" for row in rows]
    see = f'; see "{_TITLE}"' * data.shows("changes")
    if steps:
        return f"The failure rate stepped {listed(steps)}{see}."
    return f"Some groups have a step{see}." if data.row("FROM changes") else ""


def _urgent(data: ReportData) -> list[str]:
    """SQL for what makes a change urgent, the weightiest first."""
    last = f"{literal(data.edition.last)}::DATE"
    return [
        # A drift is a true change, though it has no one day.
        "coalesce(may_be, 'drift') = 'drift'",
        f"last_day = {last}",
        "rate_after > rate_before",
        f"changed_on > {last} - INTERVAL 1 YEAR",
    ]


def _described(condition: str) -> str:
    """SQL for some changes, each with the `meaning` of its code."""
    return f"""SELECT changes.*, description AS meaning
        FROM changes LEFT JOIN code_counts ON level = 'code' AND code = name WHERE {condition}"""


def _why_none(data: ReportData) -> str:
    ran = data.whole.get("operating_h") or data.whole.get("distance_km")
    if ran and data.delivered & {"failures", "totals"}:
        return "No step is shown in any failure rate. One takes three months on each side."
    return "This needs failures, or totals, with their exposure."


def _lead(data: ReportData, told: int) -> str:
    text = (
        "Each group, code and value of a field was tested for a step in its monthly failure rate, "
        "allowing for bursts and for the number tested. Days that the log does not cover are left "
        "out. These changes decide no verdict."
    )
    if data.whole["basis"] == "calendar":
        text += " No usage was delivered, so more service, or less, would also look like a change."
    if not data.settings.kinds["failures"].fields:
        text += " To look by line or depot too, declare it as a [[field]]."
    leading = data.row("SELECT count(*) AS n FROM changes WHERE part_of IS NULL")["n"]
    return f"{text} Here are the first {told} of {leading:,}." if leading > told else text


def _rose(row: Row) -> bool:
    return bool(row["rate_after"] > row["rate_before"])


def _label(grouped_by: str) -> str:
    return _LABELS.get(grouped_by, grouped_by).replace("_", " ")


def _title(data: ReportData, row: Row) -> str:
    """Name a change's group: "all failures", "LRU Door (R46)", "code EUSC (speed control)"."""
    if row["level"] == "all":
        return "all failures"
    if row["name"] is None:
        return "failures of no stated fleet"
    fleet = row["fleet"] if data.many_fleets and row["level"] != "fleet" else None
    aside = row["meaning"] or fleet
    return f"{_label(row['grouped_by'])} {row['name']}" + (f" ({aside})" if aside else "")


def _place(row: Row) -> str | None:
    by = row["concentrated_by"]
    return f"{_label(by)} {row['concentrated_in']}" if by else None


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _scale(data: ReportData, row: Row) -> tuple[float, str]:
    """Return what to multiply a change's rates by to make them easy to read, and their unit."""
    if data.whole["basis"] == "calendar" and row["axis"] == "operating_h":
        usual = data.row(f"""
            SELECT median(hours_a_day) / 24 AS watched FROM (
                SELECT exposure / (lead(month) OVER (ORDER BY month) - month) AS hours_a_day
                FROM change_months WHERE change = {row["change"]}
            )""")
        return usual["watched"] * _HOURS_A_MONTH, "a month"
    unit, size = data.shown_in(AXIS_UNITS[row["axis"]])
    higher = size * max(row["rate_before"], row["rate_after"])
    per = 10 ** max(math.ceil(-math.log10(higher) / 3) * 3, 0)
    amount = {1: "", 10**6: "million "}.get(per, f"{per:,} ")
    return per * size, f"per {amount}{'unit-' * (row['level'] == 'lru')}{unit}"


def _sentences(data: ReportData, row: Row) -> str:
    scale, unit = _scale(data, row)
    before, after = (figure(scale * row[rate]) for rate in ("rate_before", "rate_after"))
    verb, noun = ("rose", "rise") if _rose(row) else ("fell", "fall")
    text = f"{_capital(_title(data, row))}: the rate {verb}"
    if (ratio := row["ratio"]) and 0.1 <= ratio < 2:
        text += f" by {figure(100 * abs(ratio - 1), 2)} %"
    elif ratio:
        text += f" to {figure(ratio, 2)} times what it was"
    earliest, on, latest = (month(row[key]) for key in ("earliest_on", "changed_on", "latest_on"))
    when = "" if earliest == latest else f"between {earliest} and {latest}, most likely "
    text += f", from {before} to {after} failures {unit}, {when}in {on}."
    if data.edition.last and row["last_day"] < data.edition.last:
        text += f" That held until {month(row['last_day'])}."
    if share := row["concentrated_share"]:
        most = "All" if share >= 0.995 else f"{figure(100 * share, 2)} %"
        text += f" {most} of the {noun} is in {_place(row)}"
        text += "; elsewhere the rate went the other way." if share > 1.1 else "."
    if followers := _followers(data, row):
        text += f" It also shows in {followers}."
    return f"{text} {row['note']}" if row["note"] else text


def _followers(data: ReportData, leader: Row) -> str:
    """Name the other groups that show a change, but for those that have just the same failures."""
    same = f"{leader['failures_before']}, {leader['failures_after']}"
    rows = data.rows(f"""{_described(f"part_of = {leader['change']}")}
        AND (failures_before, failures_after) <> ({same})
        AND (level <> 'fleet' OR {data.many_fleets})
        ORDER BY change""")
    told = leader["concentrated_by"], leader["concentrated_in"]
    names = [*dict.fromkeys(_title(data, r) for r in rows if (r["grouped_by"], r["name"]) != told)]
    if len(names) > _NAMED + 1:
        names[_NAMED:] = [count(len(names) - _NAMED, "more group")]
    return listed(names)


def _chart(data: ReportData, row: Row) -> Plot:
    scale, unit = _scale(data, row)
    months = data.rows(f"FROM change_months WHERE change = {row['change']} ORDER BY month")
    days = [row[key] for key in ("first_day", "changed_on", "changed_on", "last_day")]
    levels = [scale * row[key] for key in ("rate_before", "rate_after") for _ in range(2)]
    # A month's point stands at its middle, so that it is under its own level.
    middles = [day + _HALF_A_MONTH for day in pick(months, "month")]
    title = f"{_capital(_title(data, row))}, {month(row['changed_on'])}"
    return Plot(
        title,
        Axis(scale="date"),
        Axis(f"Failures {unit}", low=0),
        [
            DataSeries("points", "Month", middles, pick(months, "rate", 1 / scale), "muted"),
            DataSeries("levels", "Before and after", days, levels, "bad" if _rose(row) else "main"),
        ],
        alt=f"{title}: each month's rate, and a step from {figure(levels[0])} to "
        f"{figure(levels[2])} failures {unit}.",
    )


def _table(data: ReportData, order: str) -> ReportTable:
    def between(side: str) -> Field:
        def cell(row: Row) -> Amount:
            rate = row[f"rate_{side}"]
            return data.amount(1 / rate if rate else None, AXIS_UNITS[row["axis"]])

        return Field(f"Between failures, {side}", "figure", of=cell)

    fields = [
        Field("No.", "count", of="change"),
        Field("Group", of=lambda row: _capital(_title(data, row))),
        Field("From", "month", of="changed_on"),
        Field("Earliest", "date", excel_only=True, of="earliest_on"),
        Field("Latest", "date", excel_only=True, of="latest_on"),
        Field("Until", "date", excel_only=True, of="last_day"),
        Field("Failures before", "count", excel_only=True, of="failures_before"),
        Field("Failures after", "count", excel_only=True, of="failures_after"),
        between("before"),
        between("after"),
        Field("Rate after ÷ before", "figure", of="ratio"),
        Field("p", "figure", excel_only=True, of="p_value"),
        Field("Mostly in", of=_place),
        Field("Part of no.", "count", of="part_of"),
        Field("May be", of=lambda row: _MAY_BE.get(row["may_be"])),
        Field("Note", excel_only=True, of="note"),
    ]
    # An only fleet repeats the project.
    shown = _described(f"level <> 'fleet' OR {data.many_fleets}")
    return data.table(
        "Steps in failure rates",
        fields,
        f"{shown} ORDER BY part_of IS NOT NULL, {order}",
        note="Failures are those counted or in doubt. An LRU's figures are for one unit. Up to 5 % "
        "of the groups here may be chance.",
        show=12,
        source="changes",
    )
