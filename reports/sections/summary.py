"""Page one: what the board must decide, and the verdicts."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from railram.core.words import count, listed
from railram.reports import cells
from railram.reports.document import (
    Block,
    Bullets,
    Heading,
    Note,
    Outcome,
    Paragraph,
    ReportColumn,
    Section,
    Verdicts,
)
from railram.reports.sections.causes import causes
from railram.reports.sections.data import ReportData
from railram.reports.sections.doubts import doubts
from railram.reports.sections.fields import Row, pick
from railram.reports.sections.growth import growth
from railram.reports.sections.patterns import patterns
from railram.reports.sections.quality import quality
from railram.reports.sections.restatements import restatements
from railram.reports.sections.scorecard import (
    NO_TARGETS,
    demonstrated,
    figure_of,
    is_brief,
    scorecard,
)
from railram.reports.wording import requirement

SectionNumbers = Mapping[Callable[[ReportData], Section], int]

_WORST_FIRST = ("not_met", "undecided", "no_data", "met")
_NAMED = 3  # of a long list, in a decision
# Apart, since DuckDB takes longer to plan them as one query than to run them all.
_TO_DECIDE = (
    "SELECT count(*) AS doubtful, count(deciding) AS deciding FROM doubtful_failures",
    "SELECT count(*) AS quarantined FROM quarantine",
    "SELECT count(*) AS findings FROM findings",
    """SELECT count(*) AS restated,
        count(*) FILTER (verdict IS DISTINCT FROM signed_verdict) AS overturned
    FROM restatements""",
    """SELECT list(action_id ORDER BY action_id) AS overdue
    FROM action_results WHERE status = 'overdue'""",
    "SELECT list(DISTINCT name ORDER BY name) AS patterns FROM patterns WHERE current",
    "SELECT list(asset ORDER BY p_value, asset) AS rogues FROM asset_outliers WHERE rogue",
)


def summary(data: ReportData, numbers: SectionNumbers) -> Section:
    """Return the first section. It refers to the others by their `numbers`."""
    blocks: list[Block] = [Note(text, warning=True) for text in data.edition.warnings]
    blocks += [replace(note, warning=True) for note in data.quiet_log]
    outcomes = [
        _outcome(data, row)
        for row in sorted(data.scores, key=lambda row: _WORST_FIRST.index(row["verdict"]))
    ]
    needed = _decisions(data, numbers)
    blocks += [
        Heading("Decisions needed"),
        Bullets(needed) if needed else Paragraph("None."),
        Heading("Verdicts"),
        Verdicts(outcomes) if outcomes else Paragraph(NO_TARGETS),
    ]
    return Section("Summary", blocks)


def _outcome(data: ReportData, row: Row) -> Outcome:
    asked = requirement(data.target(row["target"]))
    if not is_brief(data, row):
        return Outcome(row["target"], row["verdict"], row["reason"], asked)
    word, figure = "demonstrated", demonstrated(row)
    if row["verdict"] == "not_met":
        word, figure = "measured", figure_of(row, "estimate")
    asked += f"; {word} {cells.shown(figure, ReportColumn(''))}"
    return Outcome(row["target"], row["verdict"], "", asked)


def _decisions(data: ReportData, numbers: SectionNumbers) -> list[str]:
    seen: Row = {}
    for query in _TO_DECIDE:
        seen |= data.row(query)
    see = {section: f"(section {number})." for section, number in numbers.items()}
    needed = []
    if seen["restated"]:
        verdicts = count(seen["overturned"], "verdict") if seen["overturned"] else "no verdict"
        needed.append(
            f"Accept or question {count(seen['restated'], 'restated result')} of signed packs, "
            f"with {verdicts} changed {see[restatements]}"
        )
    if missed := [row["target"] for row in data.scores if row["verdict"] == "not_met"]:
        needed.append(f"Act on what is not met: {_some(missed)} {see[scorecard]}")
    if withheld := [row["target"] for row in data.scores if row["withheld"]]:
        needed.append(f"Close the gaps that withhold a pass from {_some(withheld)} (below).")
    if seen["doubtful"]:
        effect = "no verdict depends on how many count"
        if names := pick(data.sensitive_to_doubt, "target"):
            # A verdict may depend on a repair that names no failure.
            deciding = f"{seen['deciding']:,}" if seen["deciding"] else "some"
            effect = f"{_some(names)} {'depend' if names[1:] else 'depends'} on {deciding} of them"
        failures = count(seen["doubtful"], "failure")
        needed.append(f"Decide on {failures} in doubt; {effect} {see[doubts]}")
    if seen["patterns"]:
        needed.append(f"Review the current patterns: {_some(seen['patterns'])} {see[patterns]}")
    if seen["rogues"]:
        trains = _some(seen["rogues"])
        needed.append(f"Check {trains}, with more failures than chance explains {see[causes]}")
    if seen["overdue"]:
        actions = count(len(seen["overdue"]), "overdue corrective action")
        needed.append(f"Follow up {actions}: {_some(seen['overdue'])} {see[growth]}")
    faults = [(seen["quarantined"], "quarantined row"), (seen["findings"], "finding")]
    if to_fix := [count(number, noun) for number, noun in faults if number]:
        needed.append(f"Fix the records: {listed(to_fix)} {see[quality]}")
    return needed


def _some(names: list[str]) -> str:
    if len(names) > _NAMED + 1:
        names = [*names[:_NAMED], f"{len(names) - _NAMED:,} more"]
    return listed(names)
