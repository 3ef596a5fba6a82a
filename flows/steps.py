"""The steps of a run, and their order. Nothing that a user can see changes before the last one.

A step's name and docstring are also those of its Prefect task.
"""

import hashlib
import json
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from railram.board.inputs import Inputs, PacksToRestate
from railram.board.recompute import opened
from railram.board.results import Results, graph
from railram.core.errors import RailramError, Refusal, RefusedFiles
from railram.core.folder import move_into_place
from railram.core.helper import has_helper, stop_helper
from railram.core.imports import import_large
from railram.core.outcomes import Result
from railram.core.results.accounts import EXPECTATION_RESULTS, RUNS
from railram.core.results.verdicts import SCORECARD_HISTORY
from railram.core.sql import dicts
from railram.core.threads import all_of, meanwhile
from railram.expectations.suites import write_suites
from railram.flows.health import attention, notify
from railram.flows.refusals import Collected, from_inbox, keep_copies, refusal_of, without
from railram.flows.run import Run
from railram.flows.time_limit import PUBLISHED
from railram.ingest.sources import inbox
from railram.ingest.sources.intake import Intake, ParsedFiles, parse_files, validate_files
from railram.reports.html import write_html
from railram.reports.logo import logo_of
from railram.reports.pack import latest_report
from railram.storage import ledger_check, run_history
from railram.storage.archive import archived, compress
from railram.storage.archive_check import ArchiveCheck
from railram.storage.attempts import record_attempt
from railram.storage.ledger import Ledger
from railram.storage.publish import published_beside, stage, swap
from railram.warehouse.tables import store_rows

# Takes a step and its inputs, and returns what the step returns.
StepCaller = Callable[..., Any]


def run_steps(run: Run, call: StepCaller = operator.call) -> Result:
    """Do every step, directly or through `call`, and return what was published."""
    collected = call(collect, run)
    refuses = run.settings.project.bad_files == "refuse"
    if refuses and collected.ledger.set_aside:
        raise _every_refusal(run, collected)
    while True:
        try:
            parsed = call(parse, run, collected)
            intake = call(validate, run, parsed)
            compressed = call(archive, run, collected)
            results = call(warehouse, run, collected, intake)
            break
        except RefusedFiles as error:
            if refuses:
                raise _every_refusal(run, without(run, collected, error.refusals)) from None
            collected = call(set_aside, run, collected, error.refusals)
    judged = call(indicators, run, collected, intake, compressed, results)
    page = call(report, run, judged)
    result: Result = call(publish, run, collected, intake, compressed, judged, page)
    return result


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
    folder = run.folder
    if run.inbox_wait_s:
        inbox.wait_for_inbox(folder, run.settings, run.inbox_wait_s, run.progress)
    run.progress("Looking for new files")
    ledger_check.check_ledger(folder, run.ledger)
    ledger, files = from_inbox(run, {})
    for source in run.settings.sources:
        if source.query:
            from railram.ingest.sources.pull import pull

            run.progress(f"Pulling {source.name}")
            found = pull(folder, source, ledger, run.now)
            files[found.sha256] = found
    ledger_check.check_database(folder, ledger, run.ledger)
    return Collected(ledger, ledger.new_since(run.ledger), files)


def parse(run: Run, collected: Collected) -> ParsedFiles:
    """Read the new files into typed rows."""
    return parse_files(
        run.folder,
        run.settings,
        collected.ledger.active_deliveries,
        run.progress,
        inbox=collected.files,
        new={delivery.number for delivery in collected.new},
        unended=collected.ledger.unended,
    )


def set_aside(run: Run, collected: Collected, refusals: Sequence[Refusal]) -> Collected:
    """Leave out the files that can't be loaded."""
    rest = without(run, collected, refusals)
    ledger_check.check_database(run.folder, rest.ledger, run.ledger)
    return rest


def _every_refusal(run: Run, collected: Collected) -> RailramError:
    """Try the other new files too, and return one error for all that are bad."""
    while collected.new:
        try:
            intake = validate(run, parse(run, collected))
            with opened(run.folder, _inputs(run, collected, intake)) as results:
                for kind in run.settings.kinds:
                    results.get(f"checked_{kind}")
            break
        except RefusedFiles as error:
            collected = without(run, collected, error.refusals)
        except RailramError:  # The next run tells of it, if it lasts.
            break
    return refusal_of(collected.ledger)


def validate(run: Run, parsed: ParsedFiles) -> Intake:
    """Accept or quarantine each new row, with Great Expectations."""
    if parsed.just_parsed and has_helper():  # It is still importing Great Expectations.
        for load in slow_imports(run):
            load()
    return validate_files(parsed, run.progress)


def slow_imports(run: Run) -> list[Callable[[], object]]:
    """Return the imports that a run with a new file will need, for a wait to be spent on."""
    modules = ["pandas", "railram.ingest.table.parse"]
    modules += ["lifelines"] * bool(run.settings.sources_of("parts"))
    return [graph, *(partial(import_large, module) for module in modules)]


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
    run.cleanup.callback(meanwhile(stop_helper))
    path = run.folder.scratch / run.folder.database.name
    results = Results(path, _inputs(run, collected, intake), run.folder)
    run.cleanup.callback(results.close)
    try:
        results.make_records()
    except RefusedFiles:
        results.close()
        raise
    return results


def _inputs(run: Run, collected: Collected, intake: Intake) -> Inputs:
    packs = PacksToRestate.of(run.folder, run.settings_text, latest_only=True)
    return Inputs.of(run.settings, collected.ledger, intake, run.now, run.until, packs)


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
        results.db.execute(f"TRUNCATE {table.name}")  # The last run's results have its rows.
        store_rows(results.db, table, rows)
    return Judged(results, record)


def report(run: Run, judged: Judged) -> Path:
    """Write the report."""
    run.progress("Writing the report")
    page = run.folder.scratch / "latest.html"
    logo, warnings = logo_of(run.folder.root, run.settings)
    judged.results.while_writing_out(
        lambda db: write_html(latest_report(db, run.settings, logo, warnings), page)
    )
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
    results.close_and_keep()
    stage(folder, results.path, page)
    notify.prepare(folder, run.settings, run.ledger.runs)
    _commit(run, collected.ledger, compressed, record)
    database, page = swap(folder, run.now)
    write_suites(folder, run.settings, intake.columns_by_kind())
    keep_copies(run, collected)
    record_attempt(folder, "published")
    run.progress(PUBLISHED)
    intake.prune_cache()
    warnings = [
        text for topic in ("set_aside", "damage", "stale") for text in record[topic].values()
    ]
    warnings += [*published_beside(database), *logo_of(folder.root, run.settings)[1]]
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
        "set_aside": {
            f"{one.source} {one.file}": one.message for one in collected.ledger.set_aside
        },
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
    misdated = ledger.misdated if _is_clock_behind(run) else ledger.wrong_times(run.now)
    ledger.model_copy(update={"runs": run.run_id, "misdated": misdated}).write(folder)
    folder.uncommitted.unlink()


def _is_clock_behind(run: Run) -> bool:
    """Whether it is before the last run but one too, so that this run's clock is the wrong one."""
    before = run_history.read_run(run.folder, run.run_id - 2) if run.run_id > 2 else {}
    return bool(before.get("ran_at", "") > run.now.isoformat())
