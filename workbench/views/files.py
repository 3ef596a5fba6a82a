"""The month's files: bringing them, the run, and what it refused, held back or missed."""

from collections.abc import Iterator
from pathlib import Path

from starlette.responses import Response

from railram.core.errors import RailramError
from railram.core.folder import move_into_place
from railram.core.kinds import KINDS
from railram.core.outcomes import Result
from railram.core.words import count
from railram.ingest.init.starter import start_project
from railram.ingest.readers.limits import FILE_BYTES
from railram.reports.document import Block, Heading, Note, Paragraph
from railram.reports.sections.coverage import coverage
from railram.reports.sections.fields import Field, Row, tabulate
from railram.reports.wording import place
from railram.storage.attempts import last_attempt
from railram.workbench import uploads
from railram.workbench.bench import Asked, NoResults, address
from railram.workbench.lists import Listing, listed
from railram.workbench.page import Page, Part, links, route, said, see

_LOADS, _MOST_WAITING = 15, 100


@route("/files")
def files(asked: Asked, error: str = "") -> Page:
    """Show where to drop files, how the last run went, and the state of the records."""
    if not asked.folder.settings.exists():
        lead = Paragraph(
            "Give railram your exports: a failure log, mileage, work orders or a register. It "
            "works out what each holds, and shows you its guesses before anything counts."
        )
        return Page("Start a project", [lead, _upload(asked)], "/files", error)
    content = [*_last_run(asked), _upload(asked), _waiting(asked)]
    try:
        content += _records(asked)
    except NoResults:
        content.append(Paragraph("No run has published any results yet."))
    except RailramError as fault:
        content.append(Note(str(fault), warning=True))
    return Page("Files", content, "/files", error)


def _upload(asked: Asked) -> Part:
    choices = {"new": "Work it out from the headings"}
    if asked.folder.settings.exists():
        choices = {"": "Find each file's source by its headings"}
        sources = [source for source in asked.settings.sources if source.files]
        choices |= {f"source:{one.name}": f"Source {one.name} ({one.records})" for one in sources}
        choices |= {"new": "A new kind of export"}
    choices |= {f"new:{name}": f"New: {name.replace('_', ' ')}" for name in KINDS}
    return Part("upload", {"choices": choices, "limit": FILE_BYTES, "over": uploads.TOO_LARGE})


def _last_run(asked: Asked) -> Iterator[Block | Part]:
    job, attempt = asked.bench.jobs.last("run"), last_attempt(asked.folder)
    if job and not job.ended:
        return
    # The attempt's message is cut short, and a run that can't read the settings leaves none.
    if attempt and attempt.outcome == "failed":
        whole = job and job.error.startswith(attempt.message) and job.error
        yield Heading("The last run failed")
        yield said(whole or attempt.message, "error")
    elif job and job.error and not (attempt and attempt.outcome == "published"):
        yield said(job.error, "error")
    elif job and isinstance(job.result, Result) and job.result.run_id == asked.ledger.runs:
        text = f"Run {asked.ledger.runs} loaded {count(job.result.new_deliveries, 'new file')}."
        yield said(text, "done")
        yield from (Note(warning, warning=True) for warning in job.result.warnings)
        yield links(("See the scorecard", "/"))


def _waiting(asked: Asked) -> Part:
    shown = [*asked.waiting][:_MOST_WAITING]
    idle = not asked.bench.jobs.active
    return Part("run", {"files": shown, "total": len(asked.waiting), "idle": idle})


def _records(asked: Asked) -> list[Block | Part]:
    findings = [
        Field("Check", "code", of="check_name"),
        Field("Records", "count", of="records"),
        Field("What was found, and what to do", of="message"),
    ]
    found = asked.rows("FROM findings ORDER BY -records, check_name, message")
    held = {
        "file": Field("File and line", "code", of=place),
        "column_name": Field("Column", of="column_name"),
        "value": Field("Value", of="value"),
        "reason": Field("What is wrong", of="reason"),
    }
    quarantine = Listing(
        "Rows in quarantine",
        "FROM quarantine",
        held,
        "delivery DESC, sheet, line",
        empty="No row is held back.",
        note="Correct the row and bring the file again, under the same name. If it is no record at "
        "all, list it under its source's dismiss in railram.toml.",
        downloaded="*",
    )
    outcomes = ("read", "accepted", "repeated", "filtered", "quarantined")
    loads = [
        Field("File", "code", of="file"),
        Field("Delivered", "time", of="delivered_at"),
        *(Field(name.capitalize(), "count", of=f"rows_{name}") for name in outcomes),
    ]
    latest: list[Row] = asked.rows(f"FROM loads ORDER BY -delivery LIMIT {_LOADS}")
    return [
        Heading("The records after the last good run"),
        tabulate("The latest files", loads, latest, empty="No file has been loaded."),
        links(("All files", address("/table", name="loads", sort="-delivery"))),
        tabulate("Findings", findings, found, show=len(found), empty="No check found a problem."),
        listed(asked, quarantine),
        *(coverage(asked.report) if asked.report else ()),
    ]


@route("/files", "POST")
def bring(asked: Asked) -> Page | Response:
    """Put a batch of files in the inbox, all or none, and run; or draft sources for them."""
    try:
        batch = uploads.batch_in(asked.bench.work, asked["batch"])
    except RailramError as error:
        return files(asked, str(error))
    how, _, which = asked["as"].partition(":")
    try:
        with asked.bench.changing():
            # A form that is sent twice finds its files gone.
            if not (sent := uploads.sent_in(batch)):
                return see("/files")
            if how == "new":
                return _draft(asked, sent, which if which in KINDS else None)
            sources = asked.settings.sources
            chosen = next((one for one in sources if one.name == which), None)
            places = [
                uploads.destination(asked, chosen or uploads.source_of(path, sources), path)
                for path in sent
            ]
            for path, inbox in zip(sent, places, strict=True):
                move_into_place(path, inbox)
    except RailramError as error:
        return files(asked, f"{uploads.without_folder(str(error), batch)}\nNo file was added.")
    finally:
        uploads.discard(batch)
    asked.bench.jobs.add("run", afresh=True, until=None)
    return see("/files")


def _draft(asked: Asked, sent: list[Path], records: str | None) -> Response:
    started = start_project(asked.folder.root, sent, records)
    left_out = [uploads.without_folder(reason, sent[0].parent) for reason in started.skipped]
    if not left_out and not any(added.is_new for added in started.added):
        asked.bench.jobs.add("run", afresh=True, until=None)
        return see("/files")
    return see("/settings", left_out=left_out[:20])


@route("/files/run", "POST")
def run(asked: Asked) -> Response:
    """Start a run."""
    asked.bench.jobs.add("run", until=asked.day("until"))
    return see("/files")


@route("/files/take-out", "POST")
def take_out(asked: Asked) -> Response:
    """Take a file that no run has loaded out of the inbox."""
    with asked.bench.changing():
        if path := asked.waiting.get(asked.given.get("file", "")):
            uploads.take_out(asked.folder, path)
    return see("/files")
