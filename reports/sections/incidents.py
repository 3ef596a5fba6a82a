"""The period's new failures, and the worst of them."""

from railram.core.sql import literal
from railram.core.words import count, figure, listed
from railram.reports.cells import day
from railram.reports.document import Block, Paragraph, ReportTable, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, lru_or_code, tabulate
from railram.reports.text import shorten
from railram.reports.wording import period, place

_TITLE = "The period's failures"
_ON_PAGE_ONE, _ON_THE_PAGE = 3, 6
_WORST_FIRST = """ORDER BY standing = 'out', delay_min DESC NULLS LAST, withdrawn DESC NULLS LAST,
    occurred_at, file, sheet, line"""
_STANDINGS = {"counted": "Chargeable", "in_doubt": "In doubt", "out": "Excused"}


def incidents(data: ReportData) -> Section:
    """Return the failures since the last signed pack, the longest delays first."""
    if "failures" not in data.delivered or not data.period:
        return Section(_TITLE, empty="This needs a log of failures.")
    found, total = data.once(_worst)
    if not found:
        return Section(_TITLE, empty=_logged(data))
    blocks: list[Block] = [Paragraph(f"The period is {period(*data.period)}. {_logged(data)}")]
    return Section(_TITLE, [*blocks, _table(data, found, total)])


def incidents_in_brief(data: ReportData) -> list[tuple[str, str]]:
    """Return page one's lines on how many failures the period had, and on the worst."""
    if not data.period or not data.has_failures:
        return []
    said = [_logged(data)] if "failures" in data.delivered else []
    said += [_of_totals(data, logged=bool(said))] if "totals" in data.delivered else []
    worst = [
        _one_line(row)
        for row in data.once(_worst)[0][:_ON_PAGE_ONE]
        if row["standing"] != "out" and (row["delay_min"] or row["withdrawn"])
    ]
    lines = [("New failures", " ".join(said))]
    return [*lines, ("Worst incidents", "\n".join(worst))] if worst else lines


def _worst(data: ReportData) -> tuple[list[Row], int]:
    """A failure with no description has its code's."""
    described = """SELECT own.* REPLACE (coalesce(own.description, meaning) AS description)
        FROM period_failures AS own
        LEFT JOIN (SELECT code, description AS meaning FROM code_counts) USING (code)"""
    return data.top(described, _WORST_FIRST)


def _tally(data: ReportData) -> list[Row]:
    return data.rows("""SELECT standing, count(*) AS n, sum(delay_min) AS delay
        FROM period_failures GROUP BY standing""")


def _logged(data: ReportData) -> str:
    assert data.period
    found = {row["standing"]: row for row in data.once(_tally)}
    parts = [
        f"{found[key]['n']:,} {words.lower()}" for key, words in _STANDINGS.items() if key in found
    ]
    text = "No failure is logged." if not data.undated_in_doubt else "No failure is dated in it."
    if found:
        text = f"{count(sum(row['n'] for row in found.values()), 'failure')} logged"
        text += f": {listed(parts)}." if found.keys() != {"counted"} else "."
    if delay := sum(row["delay"] or 0 for key, row in found.items() if key != "out"):
        whose = "Those not excused" if "out" in found else "They"
        text += f" {whose} caused {figure(delay, 7)} min of delay."
    if undated := data.undated_in_doubt:
        text += f" Another {undated:,} with no date may be of this period."
    first, last = map(literal, data.period)
    if data.row(f"""FROM coverage WHERE records = 'failures' AND NOT covered
            AND first_day <= {last} AND last_day >= {first}"""):
        text += " The log is not shown to cover all of these days, so there may be more."
    return text


def _of_totals(data: ReportData, logged: bool) -> str:
    """Totals are known by the month in which they end, so they serve only whole months."""
    assert data.period
    first, last = data.period
    found = data.row(f"""
        SELECT sum(failures + in_doubt) AS n, bool_or(gap_in_totals) AS gap,
            bool_and(coalesce(mdbf_km, mtbf_h) IS NOT NULL OR failures + in_doubt = 0) AS own
        FROM monthly_rates WHERE level = 'all' AND month >= {literal(first)}""")
    across = data.row(
        f"FROM totals WHERE period_start < {literal(first)} AND period_end >= {literal(first)}"
    )
    if first.day != 1 or across or found["gap"] or not found["own"]:
        return f"The totals do not say how many fell from {period(first, last)}."
    number = count(found["n"], "failure")
    return f"With the totals, {number}." if logged else f"The totals give {number}."


def _one_line(row: Row) -> str:
    what = row["description"] or lru_or_code(row)
    effects = [f"{row['delay_min']:,g} min" if row["delay_min"] else ""]
    effects += [
        "withdrawn" if row["withdrawn"] else "",
        "in doubt" * (row["standing"] == "in_doubt"),
    ]
    # A bare number could be taken for anything.
    asset = f"vehicle {row['asset']}" if (row["asset"] or "").isdigit() else row["asset"]
    where = (day(row["occurred_at"]), row["failure_id"], asset, what)
    named = ", ".join(shorten(" ".join(one.split()), 50) for one in where if one)
    return f"{named}: {', '.join(filter(None, effects))}."


def _table(data: ReportData, found: list[Row], total: int) -> ReportTable:
    def given(heading: str, key: str) -> Field:
        """A column that is on the page only if a row there has a value."""
        return Field(heading, excel_only=not any(r[key] for r in found[:_ON_THE_PAGE]), of=key)

    rows = [
        row
        | {"part": lru_or_code(row), "counted_in": data.names.listed(row["counted_in"])}
        | {"in_doubt_in": data.names.listed(row["in_doubt_in"])}
        for row in found
    ]
    fields = [
        given("Failure", "failure_id"),
        Field("When", "date", of="occurred_at"),
        given("Asset", "asset"),
        Field("LRU or code", of="part"),
        given("What was reported", "description"),
        Field("Delay (min)", "figure", of="delay_min"),
        given("Taken out", "withdrawn"),
        Field("Standing", of=lambda row: _STANDINGS[row["standing"]]),
        given("Counts in", "counted_in"),
        Field("In doubt in", excel_only=True, of="in_doubt_in"),
        Field("Row", "code", excel_only=any(row["failure_id"] for row in rows), of=place),
    ]
    return tabulate(
        "New failures, worst first",
        fields,
        rows,
        note="The longest delays come first, and the excused last.",
        show=_ON_THE_PAGE,
        total=total,
        source="period_failures",
    )
