"""The first pages: the scorecard, and the pack's page one."""

from starlette.responses import Response

from railram.core.verdict_words import verdict_counts, verdict_key
from railram.reports.document import Block, Paragraph
from railram.reports.sections.fields import Field, Row, tabulate
from railram.reports.sections.scores import DAMAGES_FIELDS, demonstrated, gauge, required_with_sign
from railram.reports.sections.summary import SET_ASIDE, set_aside, summary
from railram.reports.wording import days_in_brief
from railram.workbench.addresses import target_field
from railram.workbench.bench import Asked
from railram.workbench.page import Page, links, route
from railram.workbench.views.files import files

BEHIND = Paragraph("A run with today's settings brings back the rest of this page.")


@route("/")
def scorecard(asked: Asked) -> Page | Response:
    """Show each target's figure and verdict; with no project yet, how to start one."""
    if not asked.folder.settings.exists():
        return files(asked)
    if not (scores := [*asked.scores.values()]):
        add = links(("Add a target from the contract", "/settings/target"))
        return Page("Scorecard", [add, *_page_one(asked)])
    by_period = {row["target"] for row in asked.rows("SELECT DISTINCT target FROM target_periods")}

    def part(row: Row) -> str | None:
        days = row["target"] in by_period and row["window_end"]
        said = [days_in_brief(row["window_start"], row["window_end"])] if days else []
        said += [f"worst train, {row['asset']}"] * bool(row["asset"])
        return "; ".join(said) or None

    fields = [
        target_field(asked),
        Field("Verdict", "verdict", of=verdict_key),
        Field("Required", "figure", of=required_with_sign),
        Field("Demonstrated", "figure", of=demonstrated),
        Field("Against the target", "gauge", of=gauge),
        *[Field("Figures of", of=part)] * any(map(part, scores)),
        Field("Counted", "count", of="failures"),
        Field("In doubt", "count", of="in_doubt"),
        *DAMAGES_FIELDS * any(row["damages"] is not None for row in scores),
    ]
    note = (
        "Demonstrated is the cautious figure that decides a pass. The drawing has the target in "
        "the middle, its good side shaded, the estimate as a dot and the bounds as a bar. A test "
        "plan decides by its own rule. Damages are the total of all periods and trains."
    )
    table = tabulate(verdict_counts(scores), fields, scores, note=note, show=len(scores))
    more = ("The run's whole report", "/report?name=latest.html")
    notes = set_aside(asked.rows(SET_ASIDE))
    return Page("Scorecard", [*notes, table, links(more, ("As a table", "/table?name=scorecard"))])


@route("/period")
def this_period(asked: Asked) -> Page:
    """Show page one of the pack."""
    more = links(("The whole report, with these sections", "/report?name=latest.html"))
    return Page("This period", [*_page_one(asked), more])


def _page_one(asked: Asked) -> list[Block]:
    kept = asked.published.kept
    if not asked.report:
        return [BEHIND]
    if summary not in kept:
        kept[summary] = summary(asked.report).blocks
    return list(kept[summary])
