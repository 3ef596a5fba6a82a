"""The board's pack: a draft, the sign-off, the seals and the files."""

import datetime as dt
from collections.abc import Iterator

from starlette.responses import FileResponse, Response

from railram.board.packs import state_of
from railram.core.errors import RailramError
from railram.core.verdict_words import verdict_counts
from railram.core.words import listed
from railram.reports.cells import day
from railram.reports.document import Block, Heading, Note, Paragraph
from railram.storage.signed import ADVICE, read_chain, report_stem
from railram.workbench.bench import Asked, NotFound, address
from railram.workbench.page import Page, Part, links, route, said, see

_FORMS = {"pdf": "PDF", "html": "Page", "xlsx": "Workbook"}
# A report has its style sheet in it, and runs nothing.
_OF_A_REPORT = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"
_DRAFTS = 6


@route("/pack")
def pack(asked: Asked) -> Page:
    """Show the form for a pack, how the last one went, and the packs that there are."""
    last = asked.published.run["window_end"]
    content: list[Block | Part] = [*_last_job(asked)]
    content.append(Part("pack", {"until": asked["until"] or last or ""}))
    drafts = sorted(asked.folder.reports.glob("pack-*-draft.pdf"), key=lambda p: -p.stat().st_mtime)
    content += [Heading("Drafts")] + [Paragraph("None has been made.")] * (not drafts)
    changed = max(path.stat().st_mtime for path in (asked.folder.ledger, asked.folder.settings))
    for path in drafts[:_DRAFTS]:
        made = dt.datetime.fromtimestamp(path.stat().st_mtime)
        text = f"{path.stem}, made on {day(made)} {made:%H:%M}."
        text += " The project has run or changed since." * (path.stat().st_mtime < changed)
        content += [Paragraph(text), _files(path.stem)]
    chain = read_chain(asked.folder)
    content += [Heading("Signed packs")] + [Paragraph("None has been signed.")] * (not chain.packs)
    content += [Note(f"{fault} {ADVICE}", warning=True) for fault in chain.faults]
    for record, seal in chain.packs[::-1]:
        text = (
            f"Pack {record.pack}, to {day(record.until)}, signed by {listed(record.names)} on "
            f"{day(record.signed_at)}: {verdict_counts(record.scorecard)}."
        )
        content += [Part("seal", {"said": text, "seal": seal})]
        content.append(_files(report_stem(record.until, record.pack)))
    return Page("Pack", content)


def _files(stem: str) -> Part:
    return links(*((t, address("/report", name=f"{stem}.{end}")) for end, t in _FORMS.items()))


def _last_job(asked: Asked) -> Iterator[Block | Part]:
    job = asked.bench.jobs.last("draft", "sign")
    if not job or not job.ended:
        return
    if not job.result:
        yield said(job.error, "error")
        return
    text = "The draft is ready, below."
    if job.command == "sign":
        text = "The pack is signed. Put its seal, below, in the minutes."
    yield said(text, "done")
    yield from (Note(warning, warning=True) for warning in job.result.warnings)


@route("/pack/draft", "POST")
def draft(asked: Asked) -> Response:
    """Start a draft."""
    asked.bench.jobs.add("draft", until=asked.day("until"))
    return see("/pack", until=asked["until"])


@route("/pack/sign")
def confirm(asked: Asked) -> Page:
    """Say what a sign-off would freeze, and ask who signs."""
    until = _until(asked)
    values = {
        "until": until,
        "day": day(until),
        "number": len(read_chain(asked.folder).packs) + 1,
        "seen": state_of(asked.folder, asked.ledger, asked.text),
    }
    run = asked.published.run
    figures: Block = Note(
        "The scorecard here is not of this period and these files, so the pack's verdicts may "
        "differ from it. Make a draft, and read that first.",
        warning=True,
    )
    if (run["until"] or run["window_end"]) == until and not asked.behind:
        figures = Paragraph(f"The last run's verdicts: {verdict_counts(asked.scores.values())}.")
    return Page("Sign the pack", [figures, Part("sign", values)], under="/pack", still=True)


@route("/pack/sign", "POST")
def sign(asked: Asked) -> Response:
    """Start the sign-off. It signs nothing if the project is no longer as the form saw it."""
    names = [" ".join(line.split()) for line in asked["names"].splitlines() if line.strip()]
    if not names or not all(name.isprintable() for name in names):
        raise RailramError("A pack needs the name of whoever signs.\nGo back, and give it.")
    asked.bench.jobs.add("sign", until=_until(asked), names=names, seen=asked["seen"])
    return see("/pack", until=asked["until"])


def _until(asked: Asked) -> dt.date:
    if not (until := asked.day("until")):
        raise RailramError("A signed pack needs its period's last day.\nGo back, and give it.")
    return until


@route("/report")
def report(asked: Asked) -> Response:
    """Send one of the files under reports/: a page to read, or else a download."""
    own = (path for end in _FORMS for path in asked.folder.reports.glob(f"*.{end}"))
    if not (path := next((path for path in own if path.name == asked["name"]), None)):
        raise NotFound(f'The folder reports has no "{asked["name"]}".\nA run or a draft makes it.')
    if path.suffix == ".html":
        # Read at once, since a run must be able to replace it.
        policy = {"Content-Security-Policy": f"{_OF_A_REPORT}; frame-ancestors 'none'"}
        return Response(path.read_bytes(), media_type="text/html", headers=policy)
    return FileResponse(path, filename=path.name)
