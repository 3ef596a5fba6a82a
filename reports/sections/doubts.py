"""Pending and doubtful failures, and the verdicts that depend on them."""

from railram.core.verdict_words import verdict_key
from railram.core.words import count, listed
from railram.reports.document import Marked, Paragraph, ReportTable, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, lru_or_code, tabulate
from railram.reports.wording import NO_ID_CURE, place

_TITLE = "Failures in doubt"


def doubts(data: ReportData) -> Section:
    """Return the failures in doubt, and the verdicts that a ruling could change."""
    found, total = data.top("""
        FROM doubtful_failures
        ORDER BY deciding IS NULL, delay_min DESC NULLS LAST, occurred_at, file, sheet, line""")
    if not found:
        logged = "failures" in data.delivered
        empty = "No failure is pending or in doubt." if logged else "This needs a log of failures."
        return Section(_TITLE, empty=empty)
    reasons = data.rows(
        "SELECT why, count(*) AS n FROM doubtful_failures GROUP BY 1 ORDER BY -n, 1"
    )
    split = listed([f"{row['why']} ({row['n']:,})" for row in reasons])
    lead = (
        f"{count(total, 'failure')} in doubt: {split}. Doubt never helps: a target is met only if "
        f"it passes with them, and missed only if it fails without them. {_what_to_do(data)}"
    )
    fields = [
        Field("Failure", of="failure_id"),
        Field("When", "date", of="occurred_at"),
        Field("Asset", of="asset"),
        Field("LRU or code", of=lru_or_code),
        Field("Delay (min)", "figure", of="delay_min"),
        Field("Why in doubt", of="why"),
        Field(
            "Decides",
            excel_only=not found[0]["deciding"],
            of=lambda r: data.names.listed(r["deciding"]),
        ),
        Field("Row", "code", excel_only=any(row["failure_id"] for row in found), of=place),
        Field("Description", excel_only=True, of="description"),
        Field("In doubt in", excel_only=True, of=lambda r: data.names.listed(r["targets"])),
    ]
    note = "Those that decide a verdict come first, then the longest delays."
    note = note if data.scores else "The longest delays come first."
    table = tabulate(
        "Open failures", fields, found, note=note, show=6, total=total, source="doubtful_failures"
    )
    verdicts = [_sensitive_verdicts(data)] if data.scores else []
    return Section(_TITLE, [Paragraph(lead), *verdicts, table])


def _what_to_do(data: ReportData) -> str:
    seen, said = data.open_records, []
    if seen["rulable"]:
        which = f"{seen['rulable']:,} of them" if seen["unnamed"] or seen["repairs"] else "them"
        said.append(f"The command railram board worksheet lists {which} for ruling.")
    if seen["unnamed"]:
        said.append(
            f"With no failure_id, {seen['unnamed']:,} can't be named in a decision. {NO_ID_CURE}"
        )
    if seen["repairs"]:
        said.append(
            f"Correct the work orders of {count(seen['repairs'], 'repair')} with no failure."
        )
    return " ".join(said)


def _sensitive_verdicts(data: ReportData) -> ReportTable:
    out = "If all are ruled out" if data.open_records["rulable"] else "If none is counted"
    fields = [
        Field("Target", of=lambda r: Marked(data.title(r["target"]))),
        Field("Counted", "count", of="failures"),
        Field("In doubt", "count", of="in_doubt"),
        Field("Now", "verdict", of=verdict_key),
        Field(out, "verdict", of=lambda r: verdict_key(r, "verdict_if_out")),
        Field("If all are counted", "verdict", of=lambda r: verdict_key(r, "verdict_if_counted")),
    ]
    rows = data.sensitive_to_doubt
    empty = "None depends on how many of them count. A quarantined one can still withhold a pass."
    note = ""
    if data.has_parts:
        parts = "The column Decides, below, also allows for periods, trains and damages."
        empty = f"None on the scorecard depends on how many of them count. {parts}"
        note = f"The counts are those of the scorecard. {parts}"
    title = "Verdicts that depend on them"
    return tabulate(title, fields, rows, note=note, show=len(rows), empty=empty)
