"""What has changed in periods that were already signed, and which record changed it."""

from functools import partial

from railram.core.words import count, listed
from railram.reports.cells import VERDICTS, day, money, written
from railram.reports.document import Amount, Block, Paragraph, ReportTable, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, marked_if, pick, tabulate
from railram.reports.sections.scores import DAMAGES, demonstrated
from railram.reports.wording import place

_TITLE = "Restatements"
_TERMS = ("indicator", "direction", "test")
_FIGURES = {
    "required": "required",
    "failures": "counted",
    "in_doubt": "in doubt",
    "exposure": "exposure",
    "in_a_row": "in a row",
    "damages": "damages",
    "damages_if_counted": "damages with the doubt counted",
}
# The rows of each table on the page. Those with other verdicts or damages are there beyond these.
_ON_THE_PAGE = {"restatements": 10, "restated_periods": 4, "restated_records": 5}
_MOST_ON_THE_PAGE, _MOST_IN_WORKBOOK = 500, 50_000


def restated(data: ReportData) -> list[Row]:
    """Return the restated targets, periods and trains that show a difference.

    Each has its `moves` in words, and its headline as `signed` and as it is `now`.
    """
    terms = ", ".join(f"was.{key} AS signed_{key}, score.{key}" for key in _TERMS)
    found = data.rows(f"""
        SELECT
            own.* EXCLUDE (signed_unit, unit), was.unit AS signed_unit, score.unit, {terms}
        FROM (
            SELECT *, false AS is_part FROM restatements
            UNION ALL BY NAME SELECT *, true AS is_part FROM restated_periods
        ) AS own
        JOIN signed_scorecard AS was USING (pack, target)
        LEFT JOIN scorecard AS score USING (target)
        ORDER BY -pack, target, period_start, own.asset
    """)
    for row in found:
        row |= {"signed": _headline(row, "signed_"), "now": _headline(row, "")}
        row["moves"] = _moves(row)
    return [
        row
        for row in found
        if overturned(row) or row["moves"] or written(row["signed"]) != written(row["now"])
    ]


def overturned(row: Row) -> bool:
    """Return whether a restated row has another verdict than was signed."""
    return bool(row["verdict"] != row["signed_verdict"])


def _headline(row: Row, side: str) -> Amount | None:
    keys = (*_TERMS, "unit", "required", "estimate", "lower", "upper", "in_doubt")
    return row[f"{side}verdict"] and demonstrated({key: row[side + key] for key in keys})


def restatements(data: ReportData) -> Section:
    """Return each signed result that today's records change, and the records that change it.

    If only records have changed, it is for the annex. If nothing has, `empty` says so.
    """
    compared = data.rows("FROM signed_packs WHERE changes IS NOT NULL ORDER BY pack")
    if not compared:
        return Section(_TITLE, empty="No pack signed before ends within this period.")
    scope = f"pack {compared[-1]['pack']}, to {day(compared[-1]['window_end'])}"
    if compared[1:]:
        scope = f"the {len(compared)} signed packs"
    older = ""
    if len(compared) < len(data.signed):
        older = " The command railram report compares the earlier packs too."
    rows, records = data.once(restated), _records(data)
    if not rows and not records.rows:
        return Section(_TITLE, empty=f"Nothing has changed in the period of {scope}.{older}")
    lead = (
        f"The period of {scope}{',' * (not compared[1:])} was calculated again from today's "
        f"records and settings: {count(records.total or 0, 'change')} gave "
        f"{count(len(rows), 'restated result')}. "
        f"What was signed stays as it was.{older}"
    )
    if earlier := sorted({row["version"] for row in compared} - {data.edition.version}):
        lead += (
            f" This is railram {data.edition.version}, and railram {listed(earlier)} made what "
            "was signed, so a result may be restated though no record has changed."
        )
    tables = [
        _results(data, [row for row in rows if not row["is_part"]]),
        _parts(data, [row for row in rows if row["is_part"]]),
    ]
    blocks: list[Block] = [Paragraph(lead), *(table for table in tables if table.rows), records]
    return Section(_TITLE, blocks, annex=not rows)


def _table(
    data: ReportData, title: str, own: list[Field], rows: list[Row], source: str
) -> ReportTable:
    fields = [
        Field("Target", of=lambda r: marked_if(overturned(r), data.title(r["target"]))),
        Field("Pack", of="pack"),
        *own,
        Field("As signed", "verdict", of="signed_verdict"),
        Field("Now", "verdict", of="verdict"),
        Field("Demonstrated as signed", "figure", of="signed"),
        Field("Demonstrated now", "figure", of="now"),
        Field("What changed", of=_what_changed),
        *(
            Field(f"Estimate {when}", "figure", True, of=partial(_estimate, side))
            for side, when in (("signed_", "as signed"), ("", "now"))
        ),
    ]
    rows = sorted(
        rows,
        key=lambda r: (not overturned(r), not weighs(r), -r["pack"], data.names.place(r["target"])),
    )
    show = min(max(sum(map(weighs, rows)), _ON_THE_PAGE[source]), _MOST_ON_THE_PAGE)
    note = "Those whose verdict changed come first, and are marked." * any(map(overturned, rows))
    kept = rows[: _MOST_IN_WORKBOOK if data.edition.is_pack else show]
    return tabulate(title, fields, kept, note=note, show=show, total=len(rows), source=source)


def weighs(row: Row) -> bool:
    """Return whether a restated row has another verdict, or other damages, than was signed."""
    return overturned(row) or any(row[key] != row[f"signed_{key}"] for key in DAMAGES)


def _estimate(side: str, row: Row) -> Amount:
    return Amount(row[f"{side}estimate"], row[f"{side}unit"] or "")


def _results(data: ReportData, rows: list[Row]) -> ReportTable:
    return _table(data, "Restated results", [], rows, "restatements")


def _parts(data: ReportData, rows: list[Row]) -> ReportTable:
    own = [
        Field("Period from", "date", not any(pick(rows, "period_start")), of="period_start"),
        Field("Train", excel_only=not any(pick(rows, "asset")), of="asset"),
    ]
    return _table(data, "Restated periods and trains", own, rows, "restated_periods")


def _moves(row: Row) -> list[str]:
    moves = []
    for key, name in _FIGURES.items():
        was, now = (_figure(row[side + key], key) for side in ("signed_", ""))
        moves += [f"{name} from {was} to {now}"] * (was != now)
    if row["signed_achieved_on"] != (achieved_on := row["achieved_on"]):
        moves.append(f"now achieved on {day(achieved_on)}" if achieved_on else "no longer achieved")
    return moves


def _what_changed(row: Row) -> str:
    if row["verdict"] not in VERDICTS:
        return "It is no longer judged." if row["is_part"] else "The target has been removed."
    text = listed(row["moves"]) or "the times, the bounds or the gaps in the records"
    return f"{text[0].upper()}{text[1:]}."


def _figure(value: float | None, key: str) -> str:
    if value is None:
        return "none"
    if key in DAMAGES:
        return money(value)
    return f"{value:,.0f}" if value >= 1e4 else f"{value:,.6g}"


def _effect(data: ReportData, effect: str | None) -> str | None:
    moves = (move.partition(": ") for move in effect.split("; ")) if effect else ()
    return "; ".join(f"{move}: {data.names.listed(names)}" for move, _, names in moves) or None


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
        Field("Standing", of=lambda row: _effect(data, row["effect"])),
        Field("Row that changed it", "code", of=place),
    ]
    empty = "None: the difference comes from another version of railram, or a longer window."
    return data.table(
        "Records that changed",
        fields,
        sql,
        show=_ON_THE_PAGE["restated_records"],
        source="restated_records",
        empty=empty,
    )
