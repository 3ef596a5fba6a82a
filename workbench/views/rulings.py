"""The failures that wait for a ruling, and the rulings so far."""

from railram.board.recording import recorded
from railram.core.words import count
from railram.reports.document import Block, Note
from railram.reports.sections.fields import Field
from railram.reports.wording import place
from railram.workbench.addresses import FAILURE_ID
from railram.workbench.bench import Asked
from railram.workbench.failure_list import failure_list
from railram.workbench.lists import Listing, listed
from railram.workbench.page import Page, Part, links, route, said
from railram.workbench.views.failure import ruling_fields


@route("/rulings")
def rulings(asked: Asked) -> Page:
    """List the failures in doubt, to choose from."""
    content: list[Block | Part] = [
        links(("The rulings so far", "/rulings/past"), ("Choose from all failures", "/failures")),
        failure_list(
            asked,
            "Failures in doubt",
            "doubt IS NOT NULL",
            doubts=True,
            note="Those that decide a verdict come first. One with no id can't be chosen.",
            empty="No failure is pending or in doubt.",
        ),
    ]
    if asked["recorded"] in recorded(asked.folder, asked.settings, asked.ledger).values():
        content.insert(0, _fate(asked, asked["recorded"]))
    return Page("Rulings", content)


def _fate(asked: Asked, key: str) -> Block | Part:
    """Say what has become of the latest recording with a key."""
    if any(key in file for file in asked.waiting):
        return said("The ruling is recorded. It counts once a run has loaded it.", "done")
    own = [delivery for delivery in asked.ledger.deliveries if key in delivery.file]
    if own[-1].forgotten_at:
        return Note("The ruling was recorded, and has been taken back.", warning=True)
    rows = asked.rows(f"FROM ruling_register WHERE delivery = {own[-1].number}")
    if others := [row for row in rows if row["status"] != "stands"]:
        why = others[0]["note"] or "A later ruling stands."
        such_as = f"{count(len(others), 'failure')}, such as {others[0]['failure_id']}"
        return Note(f"The ruling is recorded, but does not stand for {such_as}. {why}", True)
    return said(f"The ruling is recorded.{' The figures include it.' * bool(rows)}", "done")


@route("/rulings/past")
def past_rulings(asked: Asked) -> Page:
    """List every ruling that has been loaded."""
    fields = {"failure_id": FAILURE_ID, **ruling_fields()}
    fields["failure_source"] = Field("Its source", of="failure_source")
    fields["file"] = Field("File and line", "code", of=place)
    listing = Listing(
        "The latest first",
        "FROM decisions",
        fields,
        "decided_on DESC, delivery DESC, sheet, line DESC",
        empty="No ruling has been loaded.",
        note="Only a failure's latest ruling counts. To put a mistake right, rule on it again.",
        downloaded="*",
    )
    return Page("The rulings so far", [listed(asked, listing)], under="/rulings")
