"""The steps of a run, and their order. Nothing that a user can see changes before the last one.

A step's name and docstring are also those of its Prefect task.
"""

import hashlib
import json
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from railram.board.inputs import Inputs, PacksToRestate
from railram.board.results import Results
from railram.core.errors import Misfit, RailramError
from railram.core.folder import move_into_place
from railram.core.outcomes import Result
from railram.core.results.accounts import EXPECTATION_RESULTS, RUNS
from railram.core.results.verdicts import SCORECARD_HISTORY
from railram.core.sql import dicts
from railram.core.threads import all_of
from railram.core.words import listed
from railram.expectations.suites import write_suites
from railram.flows.health import attention, notify
from railram.flows.run import Run
from railram.ingest.sources import inbox
from railram.ingest.sources.intake import Intake, ParsedFiles, parse_files, validate_files
from railram.reports.html import write_html
from railram.reports.logo import logo_of
from railram.reports.pack import latest_report
from railram.storage import ledger_check, run_history
from railram.storage.archive import archived, compress
from railram.storage.archive_check import ArchiveCheck
from railram.storage.attempts import record_attempt
from railram.storage.ledger import Delivery, Ledger
from railram.storage.publish import stage, swap
from railram.warehouse.tables import store_rows

# Takes a step and its inputs, and returns what the step returns.
StepCaller = Callable[..., Any]


def run_steps(run: Run, call: StepCaller = operator.call) -> Result:
    """Do every step, directly or through `call`, and return what was published."""
    collected = call(collect, run)
    parsed = call(parse, run, collected)
    intake = call(validate, run, parsed)
    compressed = call(archive, run, collected)
    results = call(warehouse, run, collected, intake)
    judged = call(indicators, run, collected, intake, compressed, results)
    page = call(report, run, judged)
    result: Result = call(publish, run, collected, intake, compressed, judged, page)
    return result


@dataclass(frozen=True)
class Collected:
    """The ledger with this run's deliveries, and every file that was found, by SHA-256."""

    ledger: Ledger
    new: list[Delivery]
    files: dict[str, inbox.InboxFile]


@dataclass(frozen=True)
class Compressed:
    """The files that wait to go into the archive, and the damage that stays, by SHA-256."""

    files: dict[str, Path]
    damage: dict[str, str]
    check: ArchiveCheck


@dataclass(frozen=True)
class Judged:
    """The finished database, still open, and the run's record for the history."""

    results: Results
    record: run_history.RunRecord


def collect(run: Run) -> Collected:
    """Find the new files in the inbox, and pull from the databases."""
    folder, ledger = run.folder, run.ledger.model_copy(deep=True)
    if run.inbox_wait_s:
        inbox.wait_for_inbox(folder, run.settings, run.inbox_wait_s, run.progress)
    run.progress("Looking for new files")
    ledger_check.check_ledger(folder, ledger)
    # Later files correct earlier ones, so those that a lost ledger knew keep their order.
    order = ledger_check.former_order(folder, ledger)
    files = inbox.collect(folder, run.settings, ledger, run.now, order)
    for source in run.settings.sources:
        if source.query:
            from railram.ingest.sources.pull import pull

            run.progress(f"Pulling {source.name}")
            found = pull(folder, source, ledger, run.now)
            files[found.sha256] = found
    known = len(run.ledger.deliveries)
    ledger_check.check_database(folder, ledger, known)
    return Collected(ledger, ledger.deliveries[known:], files)


def parse(run: Run, collected: Collected) -> ParsedFiles:
    """Read the new files into typed rows."""
    with _naming_the_kind(collected):
        return parse_files(
            run.folder,
            run.settings,
            collected.ledger.active_deliveries,
            run.progress,
            inbox=collected.files,
            new={delivery.number for delivery in collected.new},
            unended=collected.ledger.unended,
        )


@contextmanager
def _naming_the_kind(collected: Collected) -> Iterator[None]:
    """Add to the refusal of a file that does not fit its source what the file seems to hold."""
    try:
        yield
    except Misfit as error:
        from railram.ingest.init.recognise import likely_kinds

        paths = [found.path for found in collected.files.values() if found.file == error.file]
        kinds = likely_kinds(paths[0]) if paths else []
        if not kinds or error.records in kinds:
            raise
        raise RailramError(
            f"{error}\nThe file looks like {listed(kinds)}, not {error.records}. If it is, change "
            "the source's records, or take it out of this inbox and give it to railram init."
        ) from None


def validate(run: Run, parsed: ParsedFiles) -> Intake:
    """Accept or quarantine each new row, with Great Expectations."""
    return validate_files(parsed, run.progress)


def archive(run: Run, collected: Collected) -> Compressed:
    """Compress the new files for the archive, and any old ones whose copy there is damaged."""
    run.progress("Archiving")
    check = ArchiveCheck(run.folder)
    # A run that was cut off before its commit may have stored some of the new files.
    stored = [d for d in collected.new if archived(run.folder, d.sha256).exists()]
    new = {d.sha256 for d in collected.new} - {d.sha256 for d in stored}
    damage = check.damage([*run.ledger.deliveries, *stored])
    repaired = damage.keys() & collected.files.keys()
    files = {sha256: run.folder.scratch / f"{sha256}.zst" for sha256 in sorted(new | repaired)}
    all_of([partial(compress, collected.files[sha256].path, to) for sha256, to in files.items()])
    for sha256 in files:
        collected.files[sha256].check_unchanged()
    return Compressed(files, {k: fault for k, fault in damage.items() if k not in repaired}, check)


def warehouse(run: Run, collected: Collected, intake: Intake) -> Results:
    """Work out the current records and their exposure."""
    run.progress("Building the warehouse")
    packs = PacksToRestate.of(run.folder, run.settings_text, latest_only=True)
    deliveries = collected.ledger.deliveries
    inputs = Inputs.of(run.settings, deliveries, intake, run.now.date(), run.until, packs)
    results = Results(run.folder.scratch / run.folder.database.name, inputs, run.folder)
    run.cleanup.callback(results.close)
    with _naming_the_kind(collected):
        results.make_records()
    return results


def indicators(
    run: Run, collected: Collected, intake: Intake, compressed: Compressed, results: Results
) -> Judged:
    """Fit the models and judge the targets."""
    run.progress("Fitting the models")
    results.make_all()
    record = _record(run, collected, compressed, results)
    records = [*(run_history.read_run(run.folder, n) for n in range(1, run.run_id)), record]
    for table, rows in (
        (RUNS, run_history.runs_rows(records)),
        (SCORECARD_HISTORY, run_history.scorecard_history_rows(records)),
        (EXPECTATION_RESULTS, intake.expectation_results()),
    ):
        store_rows(results.db, table, rows)
    return Judged(results, record)


def report(run: Run, judged: Judged) -> Path:
    """Write the report."""
    run.progress("Writing the report")
    page = run.folder.scratch / "latest.html"
    logo, warnings = logo_of(run.folder.root, run.settings)
    write_html(latest_report(judged.results.db, run.settings, logo, warnings), page)
    return page


def publish(
    run: Run,
    collected: Collected,
    intake: Intake,
    compressed: Compressed,
    judged: Judged,
    page: Path,
) -> Result:
    """Commit the run, and put its database and report in place."""
    run.progress("Publishing")
    folder, results, record = run.folder, judged.results, judged.record
    scorecard, findings = dicts(results.db, "FROM scorecard"), dicts(results.db, "FROM findings")
    [held] = dicts(results.db, "SELECT count(*) AS quarantined FROM quarantine")
    results.close()
    stage(folder, results.path, page)
    notify.prepare(folder, run.settings, run.ledger.runs)
    _commit(run, collected.ledger, compressed, record)
    database, page = swap(folder, run.now)
    write_suites(folder, run.settings, intake.columns_by_kind())
    record_attempt(folder, "published")
    intake.prune_cache()
    warnings = [*record["damage"].values(), *record["stale"].values()]
    warnings += logo_of(folder.root, run.settings)[1]
    return Result(
        run_id=run.run_id,
        scorecard=scorecard,
        findings=findings,
        new_deliveries=len(collected.new),
        quarantined=held["quarantined"],
        database=database,
        report=page,
        warnings=warnings + notify.send_news(folder, run.settings, record),
    )


def _record(
    run: Run, collected: Collected, compressed: Compressed, results: Results
) -> run_history.RunRecord:
    """Return the run's record as it will be read back from its file, with dates as text."""
    db, window = results.db, results.window
    record = {
        "run_id": run.run_id,
        "version": metadata.version("railram"),
        "ran_at": run.now,
        "until": run.until,
        "window_start": window.first,
        "window_end": window.last if window.days else None,
        "new_deliveries": len(collected.new),
        "settings_sha256": hashlib.sha256(run.settings_text.encode()).hexdigest(),
        "scorecard": dicts(db, "FROM scorecard"),
        "patterns": attention.patterns(db),
        "packs": len(dicts(db, "SELECT pack FROM signed_packs")),
        "overturned": attention.changed_signed_verdicts(db),
        "damage": compressed.damage,
        "unlisted": sorted(ledger_check.unlisted(run.folder, collected.ledger)),
        "stale": attention.stale_sources(run.settings, collected.ledger, run.now),
    }
    return dict(json.loads(run_history.as_json(record)))


def _commit(
    run: Run, ledger: Ledger, compressed: Compressed, record: run_history.RunRecord
) -> None:
    """Store the new files and the record, and last the ledger, which makes them count."""
    folder = run.folder
    if not folder.ledger.exists():
        Ledger().write(folder)
    ledger_check.write_uncommitted(folder, run.run_id, compressed.files)
    for sha256, path in compressed.files.items():
        move_into_place(path, archived(folder, sha256))
    compressed.check.save(just_written=compressed.files)
    run_history.write_run(folder, record)
    ledger.model_copy(update={"runs": run.run_id}).write(folder)
    folder.uncommitted.unlink()
