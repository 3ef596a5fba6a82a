"""What people add to a pack: the engineer's commentary, and the board's signatures."""

import re

from railram.reports.document import (
    Paragraph,
    ReportColumn,
    ReportTable,
    Section,
    Signatures,
    Signer,
)
from railram.reports.sections.data import ReportData


def commentary(data: ReportData) -> Section:
    """Return the paragraphs that the settings have for this report's last day."""
    text = data.settings.report.commentary_on(data.edition.last) or ""
    paragraphs = [*filter(None, map(str.strip, re.split(r"\n\s*\n", text)))]
    title, rows = "Commentary", [[one] for one in paragraphs]
    sheet = ReportTable(title, [ReportColumn("Paragraph")], rows, only_in="workbook")
    return Section(
        "The engineer's commentary", [*map(Paragraph, paragraphs), sheet] if rows else []
    )


def sign_off(data: ReportData) -> Section:
    """Return the places to sign. A run's own report has none."""
    edition, title = data.edition, "Sign-off"
    if not edition.is_pack:
        return Section(title)
    if not edition.signing:
        draft = "This is a draft. The command railram board sign makes the pack that is kept."
        return Section(title, [Signatures([Signer("For the board")] * 2, draft)])
    statement = (
        f"The board accepts pack {edition.signing.pack} as the record of this period. The command "
        "railram board verify calculates it again from the archived files."
    )
    signers = [Signer("For the board", name, edition.made_on) for name in edition.signing.names]
    return Section(title, [Signatures(signers, statement)])
