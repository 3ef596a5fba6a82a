"""Each target's chance of being met by its end, and the likely date."""

from railram.core.words import count
from railram.reports.document import Cell, Paragraph, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, tabulate

_TITLE = "Will we pass, and when"


def chances(data: ReportData) -> Section:
    """Return the targets that are forecast, and name the open ones that can't be."""
    found = {row["target"]: row for row in data.rows("FROM target_chances")}
    rows = [found[score["target"]] | {"verdict": score["verdict"]} for score in data.scores]
    forecast = [row for row in rows if row["mtbf_now"] or row["chance"] is not None]
    if not forecast:
        empty = (
            "This needs a target that is not met or has an end ahead, and no gap in its records. "
            "The table target_chances has a note on each target."
        )
        return Section(_TITLE, empty=empty)
    ends = any(row["chance"] is not None for row in forecast)
    fields = [
        *data.target_fields,
        Field("Ends", "date", excel_only=not ends, of="end_on"),
        Field("Met at its end", "percent", excel_only=not ends, of=lambda r: _chance(r, "chance")),
        Field(
            "Met at least once",
            "percent",
            excel_only=not ends,
            of=lambda r: _chance(r, "chance_any_night"),
        ),
        Field("Likely met by", "month", of=lambda row: _date(row, "likely_on")),
        Field("Earliest", "month", of=lambda row: _date(row, "earliest_on")),
        Field("Latest", "month", of=lambda row: _date(row, "latest_on")),
        Field("Note", excel_only=not any(row["note"] for row in forecast), of="note"),
    ]
    lead = Paragraph(
        "These figures start from today's failure rate and repair times, and allow for doubt about "
        "them, for bursts and for drift. The fleet runs as in its last 91 days, doubt counts "
        "against each target, and no open action is credited. They decide no verdict."
    )
    note = (
        "The first chance is that of the verdict on the last day. The second also counts a pass "
        "that comes sooner and is lost again. "
    ) * ends + (
        f"The dates are those by which a first pass has a chance of 50 %, {data.risk} and "
        f"{data.level}. Not in sight means not in five years, or by the end if that is later. "
        "Where failures come in bursts, a few quiet months can make the dates too hopeful."
    )
    if left := sum(row["verdict"] != "met" and row not in forecast for row in rows):
        note += f" Not met, and not forecast: {count(left, 'target')}; target_chances says why."
    table = tabulate(
        "The chance of a pass", fields, forecast, note=note, show=12, source="target_chances"
    )
    return Section(_TITLE, [lead, *data.quiet_log, table])


def _chance(row: Row, key: str) -> Cell:
    """A simulated chance is never shown as a certainty."""
    chance = row[key]
    if chance is None:
        return None
    if not row["mtbf_now"] or (key, row["verdict"]) == ("chance_any_night", "met"):
        return float(chance)
    return "under 1 %" if chance < 0.01 else "over 99 %" if chance > 0.99 else round(chance, 2)


def _date(row: Row, key: str) -> Cell:
    return row[key] or (None if row["verdict"] == "met" else "Not in sight")
