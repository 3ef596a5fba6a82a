"""What the board must decide, with who is to act and by when wherever the records say."""

from collections.abc import Iterator, Mapping

from railram.core.verdict_words import WORDS, verdict_key
from railram.core.words import count, listed, some
from railram.reports.document import Block, Cell, Link, Marked, Paragraph, ReportColumn, ReportTable
from railram.reports.sections.changes import recent_rises
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Row
from railram.reports.sections.restatements import overturned, restated
from railram.reports.sections.scores import DAMAGES
from railram.reports.text import shorten

_ACTIONS = 3  # overdue ones that have a line each
# Apart, since DuckDB takes longer to plan them as one query than to run them all.
_TO_DECIDE = (
    "SELECT count(*) AS quarantined FROM quarantine",
    "SELECT count(*) AS findings FROM findings",
    "SELECT list(DISTINCT name ORDER BY name) AS patterns FROM patterns WHERE current",
    "SELECT list(asset ORDER BY p_value, asset) AS rogues FROM asset_outliers WHERE rogue",
    """SELECT first(one ORDER BY -ratio, -failures, -spells, fleet, asset) AS most_reported
    FROM asset_outliers AS one WHERE exposure IS NULL AND ratio >= 5 AND failures >= 10""",
)


def decisions(data: ReportData, numbers: Mapping[str, str]) -> list[Block]:
    """Return a table of what is to be decided. `numbers` has the sections that it may point to."""

    def see(name: str) -> Cell:
        return Link(numbers[name], f"#section-{numbers[name]}") if name in numbers else ""

    rows: list[list[Cell]] = [
        [text, "", "", see(section)] for text, section in (*_on_verdicts(data), *_on_records(data))
    ]
    rows += [[*row, see("actions")] for row in _overdue(data)]
    if not rows:
        return [Paragraph("No decision is needed.")] * bool(data.scores)
    columns = [
        ReportColumn("Decision"),
        ReportColumn("Owner"),
        ReportColumn("Due", "date"),
        ReportColumn("Section", "count", excel_only=not any(row[-1] for row in rows)),
    ]
    note = (
        "An owner or a date is given where the records have one; the others are the board's to set."
    )
    return [ReportTable("Decisions needed", columns, rows, note=note, show=len(rows))]


def _on_verdicts(data: ReportData) -> Iterator[tuple[str, str]]:
    """Give each decision, and the name of the section that has more on it."""

    def named(rows: list[Row]) -> str:
        return some([data.title(row["target"]) for row in rows])

    if rows := data.once(restated):
        changed = sum(map(overturned, rows))
        verdicts = count(changed, "verdict") if changed else "no verdict"
        results = count(len(rows), "restated result")
        yield (
            f"Accept or question {results} of signed packs, with {verdicts} changed.",
            "restatements",
        )
    for key in ("not_met", "not_met_so_far"):
        if missed := [row for row in data.scores if verdict_key(row) == key]:
            yield f"Act on what is {WORDS[key]}: {named(missed)}.", "scorecard"
    if weak := [row for row in data.scores if row["caveat"]]:
        yield f"Weigh the caveats on {named(weak)}.", "scorecard"
    if priced := [row for row in data.scores if any(row[key] for key in DAMAGES)]:
        yield f"Agree the damages for {named(priced)}.", "scorecard"
    if withheld := [row for row in data.scores if row["withheld"]]:
        yield f"Close the gaps that withhold a pass from {named(withheld)}.", "scorecard"
    yield from ((f"{text}.", "doubts") for text in _on_doubt(data))


def _on_records(data: ReportData) -> Iterator[tuple[str, str]]:
    seen: Row = {}
    for query in _TO_DECIDE:
        seen |= data.row(query)
    if seen["patterns"]:
        yield f"Review the current patterns: {some(seen['patterns'])}.", "patterns"
    if rises := data.once(recent_rises):
        yield f"Find out why the rate has risen for {some(rises)}.", "changes"
    if seen["rogues"]:
        yield f"Check {some(seen['rogues'])}, with more failures than chance explains.", "causes"
    if worst := seen["most_reported"]:
        text = (
            f"Check {worst['asset']}, with {count(worst['failures'], 'failure')} against a median "
            f"of {worst['expected']:,g}; how much each vehicle ran is not known."
        )
        yield text, "causes"
    faults = [(seen["quarantined"], "quarantined row"), (seen["findings"], "finding")]
    if to_fix := [count(number, noun) for number, noun in faults if number]:
        yield f"Fix the records: {listed(to_fix)}.", "quality"


def _overdue(data: ReportData) -> Iterator[list[Cell]]:
    late = data.rows("""SELECT action_id, title, owner, due_on FROM action_results
        WHERE status = 'overdue' ORDER BY due_on, action_id""")
    named = late if len(late) <= _ACTIONS + 1 else late[:_ACTIONS]
    for row in named:
        title = f": {shorten(row['title'], 80).rstrip('.')}" if row["title"] else ""
        text = f"Follow up overdue action {row['action_id']}{title}."
        yield [text, row["owner"] or "", Marked(row["due_on"])]
    if rest := [row["action_id"] for row in late[len(named) :]]:
        yield [f"Follow up {len(rest):,} more overdue actions: {some(rest)}.", "", ""]


def _on_doubt(data: ReportData) -> Iterator[str]:
    """Ask for rulings on the failures that can have one, and for corrections of the rest."""
    seen = data.open_records
    names = [data.title(row["target"]) for row in data.sensitive_to_doubt]

    def effect(deciding: int, alone: bool) -> str:
        if deciding and data.has_parts:
            # The count includes those that decide only a period, a train or a sum of damages.
            such_as = f", as for {some(names)}" * bool(names)
            return f"; {deciding:,} of them could change a verdict or the damages{such_as}"
        if names and deciding:
            return f"; {some(names)} {'depend' if names[1:] else 'depends'} on {deciding:,} of them"
        if names:
            # A verdict may depend on a quarantined record, or on a repair that names no failure.
            return f"; {some(names)} may depend on some of them" * alone
        return "; no verdict depends on how many count" * bool(data.scores)

    alone = sum(bool(seen[key]) for key in ("rulable", "unnamed", "repairs")) == 1
    if number := seen["rulable"]:
        yield f"Decide on {count(number, 'failure')} in doubt{effect(seen['deciding'], alone)}"
    if number := seen["unnamed"]:
        yield (
            f"Map failure_id, or correct the export, for {count(number, 'failure')} in doubt with "
            f"no id{effect(seen['unnamed_deciding'], alone)}"
        )
    if number := seen["repairs"]:
        yield f"Correct the work orders of {count(number, 'repair')} in doubt with no failure"
