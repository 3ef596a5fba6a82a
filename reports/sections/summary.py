"""Page one: the contract's figures, what the period brought, and what the board must decide."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from railram.core.settings import INDICATORS
from railram.core.verdict_words import targets_in, verdict_key
from railram.core.words import count
from railram.reports.cells import day, written
from railram.reports.document import (
    Block,
    Cell,
    FactList,
    Heading,
    Note,
    Outcome,
    Paragraph,
    ReportTable,
    Section,
    Verdicts,
)
from railram.reports.sections.data import ReportData
from railram.reports.sections.decisions import decisions
from railram.reports.sections.fields import Field, Row, marked_if, tabulate
from railram.reports.sections.headline import headline
from railram.reports.sections.incidents import incidents_in_brief
from railram.reports.sections.last_period import last_period, same_measure
from railram.reports.sections.news import news
from railram.reports.sections.restatements import restated
from railram.reports.sections.scorecard import NO_TARGETS, caveats
from railram.reports.sections.scores import (
    WORST_FIRST,
    demonstrated,
    reason,
    required_with_sign,
    tally,
)
from railram.reports.wording import days_in_brief, period, requirement

_EXPLAINED = 4  # targets whose reasons all fit on the page
_LISTED = 20  # targets whose figures do
SET_ASIDE = "FROM findings WHERE check_name = 'file_set_aside' ORDER BY message"


def summary(data: ReportData, numbers: Mapping[str, str] | None = None) -> Section:
    """Return the first section. It points to the others by `numbers`, which go by their names.

    With no scorecard to point to, it has every target, withheld pass and caveat itself.
    """
    numbers = numbers or {}
    blocks: list[Block] = [Note(text, warning=True) for text in data.edition.warnings]
    blocks += set_aside(data.rows(SET_ASIDE))
    blocks += [replace(note, warning=True) for note in data.quiet_log]
    if data.scores:
        blocks += _verdicts(data, numbers.get("scorecard"))
    elif lines := [(label, f"{text} {note}".rstrip()) for label, text, note in headline(data)]:
        blocks.append(FactList(lines))
    if data.period and (lines := [*incidents_in_brief(data), *news(data, numbers)]):
        blocks += [Heading(f"This period: {period(*data.period)}"), FactList(lines)]
    blocks += decisions(data, numbers)
    return Section("Summary", blocks if data.scores else [*blocks, Paragraph(NO_TARGETS)])


def set_aside(findings: Sequence[Row]) -> list[Note]:
    """Return a warning about the rows of `SET_ASIDE`, if there are any."""
    more = f" The findings name {count(len(findings) - 1, 'more such file')}." * (len(findings) > 1)
    return [Note(first["message"] + more, warning=True) for first in findings[:1]]


def _verdicts(data: ReportData, scorecard: str | None) -> list[Block]:
    rows = sorted(data.scores, key=lambda row: WORST_FIRST.index(row["verdict"]))
    outcomes = [_outcome(data, row) for row in rows]
    explained = len(rows) <= _EXPLAINED
    blocks: list[Block] = [Verdicts(outcomes, listed=explained), _figures(data, rows, scorecard)]
    withheld = [] if explained else [row for row in rows if row["withheld"]]
    # Many would crowd out the rest of the page, and the scorecard gives each.
    if not scorecard or len(withheld) <= 2:
        blocks += [Note(_withheld(data, row)) for row in withheld]
    return blocks if scorecard or explained else [*blocks, *caveats(data)]


def _outcome(data: ReportData, row: Row) -> Outcome:
    target = data.target(row["target"])
    return Outcome(data.title(target.name), verdict_key(row), reason(row), requirement(target))


def _withheld(data: ReportData, row: Row) -> str:
    return f"A pass is withheld from {data.title(row['target'])}. {row['withheld']}"


def _figures(data: ReportData, rows: list[Row], scorecard: str | None) -> ReportTable:
    before, new = data.once(last_period), _new_failures(data)
    pack = data.last_pack.get("pack")
    stale = {r["target"] for r in data.once(restated) if r["pack"] == pack and _moved(r)}

    def was(row: Row) -> Cell:
        old = before.get(row["target"])
        if not old or not same_measure(old, row):
            return None
        return marked_if(row["target"] in stale, demonstrated(old))

    fields = [
        Field("Target", of=lambda row: _label(data, row)),
        Field("Verdict", "verdict", of=verdict_key),
        Field("Required", "figure", whole=True, of=required_with_sign),
        Field("Demonstrated", "figure", whole=True, of=demonstrated),
        Field("Last period", "figure", whole=True, of=was),
        Field("New failures", "count", not new, of=lambda row: new.get(row["target"])),
    ]
    notes = [
        "Demonstrated is the cautious figure that decides a pass, for the target's own window."
    ]
    if pack:
        notes.append(
            f"Last period is as signed in pack {pack}, to {day(data.last_pack['window_end'])}."
        )
        notes += ["A marked figure has been restated since."] * bool(stale)
    else:
        notes.append(
            "Last period is that figure when this period began, where the records give it."
        )
    if new:
        doubt = "; after a plus sign, those in doubt" * any("+" in one for one in new.values())
        notes.append(f"New failures are those that it counts in this period, on any train{doubt}.")
    if scorecard and len(rows) > _LISTED:
        notes.append(
            f"These are the worst {_LISTED} of {len(rows):,}; section {scorecard} has all."
        )
        rows = rows[:_LISTED]
    title, note = "The contract's figures, worst first", " ".join(notes)
    return tabulate(title, fields, rows, note=note, show=len(rows), only_in="page")


def _moved(restatement: Row) -> bool:
    signed, now = (written(restatement[side]) for side in ("signed", "now"))
    return not restatement["is_part"] and signed != now


def _label(data: ReportData, row: Row) -> str:
    """Name a target, and the part of it that its figure is of."""
    target, asides = data.target(row["target"]), []
    if target.every and row["window_end"] and row["verdict"] != "no_data":
        asides.append(days_in_brief(row["window_start"], row["window_end"]))
    if row["asset"]:
        asides.append(f"worst train, {row['asset']}")
    if target.plan:
        asides.append("by its test plan")
    return data.title(target.name) + f" ({'; '.join(asides)})" * bool(asides)


def _new_failures(data: ReportData) -> dict[str, str]:
    """Return how many of the period's failures each target counts. Totals name no failure."""
    if "totals" in data.delivered or "failures" not in data.delivered:
        return {}
    known = {row["target"] for row in data.scores}
    found = {column: Counter[str]() for column in ("counted_in", "in_doubt_in")}
    for row in data.rows(
        f"SELECT {', '.join(found)}, count(*) AS n FROM period_failures GROUP BY ALL"
    ):
        for column, counts in found.items():
            counts.update(dict.fromkeys(targets_in(row[column], known), row["n"]))
    return {
        row["target"]: tally(*(counts[row["target"]] for counts in found.values()))
        for row in data.scores
        if INDICATORS[row["indicator"]].rests_on_failures and row["verdict"] != "no_data"
    }
