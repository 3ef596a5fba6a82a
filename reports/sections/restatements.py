"""What has changed in periods that were already signed, and which record changed it."""

from railram.core.words import count, listed
from railram.reports.cells import VERDICTS, day
from railram.reports.document import Amount, Block, Paragraph, ReportTable, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import (
    Field,
    Row,
    marked_if,
    tabulate,
)
from railram.reports.wording import place

_TITLE = "Restatements"
_FIGURES = (
    "required",
    "failures",
    "in_doubt",
    "exposure",
    "in_a_row",
    "damages",
    "damages_if_counted",
)


def restatements(data: ReportData) -> Section:
    """Return each signed result that today's records change, and the records that change it."""
    compared = data.rows("FROM signed_packs WHERE changes IS NOT NULL ORDER BY pack")
    if not compared:
        return Section(_TITLE, empty="No pack signed before ends within this period.")
    scope = f"pack {compared[-1]['pack']}, to {day(compared[-1]['window_end'])}"
    if compared[1:]:
        scope = f"the {len(compared)} signed packs"
    older = ""
    if len(compared) < len(data.signed):
        older = " The command railram report compares the earlier packs too."
    results, total = data.top(
        "FROM restatements ORDER BY verdict IS NOT DISTINCT FROM signed_verdict, -pack, target"
    )
    records, parts = _records(data), _parts(data)
    if not results and not records.rows and not parts.rows:
        return Section(_TITLE, empty=f"Nothing has changed in the period of {scope}.{older}")
    lead = (
        f"The period of {scope}{',' * (not compared[1:])} was calculated again from today's "
        f"records and settings: {count(records.total or 0, 'change')} gave "
        f"{count(total + (parts.total or 0), 'restated result')}. "
        f"What was signed stays as it was.{older}"
    )
    if earlier := sorted({row["version"] for row in compared} - {data.edition.version}):
        lead += (
            f" This is railram {data.edition.version}, and railram {listed(earlier)} made what "
            "was signed, so a result may be restated though no record has changed."
        )
    blocks: list[Block] = [Paragraph(lead), _results(data, results, total)]
    return Section(_TITLE, [*blocks, parts, records] if parts.rows else [*blocks, records])


def _target(data: ReportData) -> Field:
    return Field(
        "Target",
        of=lambda r: marked_if(r["verdict"] != r["signed_verdict"], data.title(r["target"])),
    )


def _results(data: ReportData, results: list[Row], total: int) -> ReportTable:
    fields = [
        _target(data),
        Field("Pack", of="pack"),
        Field("As signed", "verdict", of="signed_verdict"),
        Field("Now", "verdict", of="verdict"),
        Field(
            "Estimate as signed",
            "figure",
            of=lambda r: Amount(r["signed_estimate"], r["signed_unit"] or ""),
        ),
        Field("Estimate now", "figure", of=lambda r: Amount(r["estimate"], r["unit"] or "")),
        Field("What changed", of=_what_changed),
    ]
    return tabulate(
        "Restated results",
        fields,
        results,
        total=total,
        source="restatements",
        note="Targets whose verdict changed come first, and are marked.",
        empty="No target's figures have changed.",
    )


def _parts(data: ReportData) -> ReportTable:
    sql = """FROM restated_periods
        ORDER BY verdict IS NOT DISTINCT FROM signed_verdict, -pack, target, period_start, asset"""
    fields = [
        _target(data),
        Field("Pack", of="pack"),
        Field("Period from", "date", of="period_start"),
        Field("Train", of="asset"),
        Field("As signed", "verdict", of="signed_verdict"),
        Field("Now", "verdict", of="verdict"),
        Field("What changed", of=_what_changed),
    ]
    return data.table("Restated periods and trains", fields, sql, source="restated_periods")


def _what_changed(row: Row) -> str:
    if row["verdict"] not in VERDICTS:
        return "It is no longer judged." if "asset" in row else "The target has been removed."
    names = {"failures": "counted", "in_doubt": "in doubt", "in_a_row": "in a row"}
    names["damages_if_counted"] = "damages with the doubt counted"
    moves = [
        f"{names.get(name, name)} from {_figure(was)} to {_figure(now)}"
        for name in _FIGURES
        if _figure(was := row.get(f"signed_{name}")) != _figure(now := row.get(name))
    ]
    if row["signed_achieved_on"] != (achieved_on := row["achieved_on"]):
        moves.append(f"now achieved on {day(achieved_on)}" if achieved_on else "no longer achieved")
    text = listed(moves) or "the times, the bounds or the gaps in the records"
    return f"{text[0].upper()}{text[1:]}."


def _figure(value: float | None) -> str:
    return "none" if value is None else f"{value:,.0f}" if value >= 1e4 else f"{value:,.6g}"


def _records(data: ReportData) -> ReportTable:
    sql = """
        FROM (
            SELECT * EXCLUDE (pack), list(pack ORDER BY pack) AS packs FROM restated_records
            GROUP BY ALL
        )
        -- The rarer kinds come first, or one row of usage would be lost among many rulings.
        ORDER BY
            -packs[-1], count(*) OVER (PARTITION BY records), records, effect IS NULL, record, line
    """
    fields = [
        Field(
            "Record", of=lambda r: f"{r['records'].replace('_', ' ').capitalize()}: {r['record']}"
        ),
        Field("Packs", of=lambda r: ", ".join(map(str, r["packs"]))),
        Field("Change", of=lambda r: r["detail"] or r["change"].capitalize()),
        Field("Standing", of="effect"),
        Field("Row that changed it", "code", of=place),
    ]
    empty = "None: the difference comes from another version of railram, or a longer window."
    return data.table("Records that changed", fields, sql, source="restated_records", empty=empty)
