"""Makes a board pack for a period, as a draft or signed."""

import datetime as dt
import hashlib
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

from railram.board.recompute import LockedProject, locked_project
from railram.board.results import Results
from railram.board.tables.changes import freeze
from railram.core import zone_rules
from railram.core.errors import RailramError
from railram.core.folder import Folder, move_into_place
from railram.core.progress import Progress
from railram.core.settings.report import Report
from railram.core.sql import dicts, literal
from railram.reports.excel import write_excel
from railram.reports.files import save
from railram.reports.html import write_html
from railram.reports.logo import logo_of
from railram.reports.pack import pack
from railram.reports.pdf import can_draw, write_pdf
from railram.reports.sections.data import Edition, ReportData, Signing
from railram.reports.sections.restatements import restated
from railram.storage import archive, run_history, signed
from railram.storage.ledger import Ledger


@dataclass(frozen=True)
class Pack:
    """What was written. A signed pack has a number and a seal."""

    files: list[Path]
    scorecard: list[dict[str, Any]]
    # How many results of signed packs it restates.
    restated: int
    warnings: list[str]
    number: int | None = None
    seal: str | None = None


def draft(root: Path, until: dt.date | None, progress: Progress) -> Pack:
    """Write a draft pack under reports/."""
    with locked_project(root) as project, project.built(until, progress) as results:
        _check_period(results)
        stem = f"pack-{until or results.window.last}-draft"
        made = _write(project, results, stem, None, progress)
        placed = [project.folder.reports / file.name for file in made.files]
        for file, place in zip(made.files, placed, strict=True):
            save(place, file.read_bytes())
        return replace(made, files=placed)


def sign(
    root: Path, until: dt.date, names: Sequence[str], progress: Progress, seen: str | None = None
) -> Pack:
    """Write a signed pack under reports/, and freeze all that it was worked out from.

    Given `seen`, it signs only if that is still the project's `state_of`.
    """
    with locked_project(root) as project:
        folder, chain = project.folder, signed.read_chain(project.folder)
        _check_signable(project, chain, until)
        if seen not in (None, state_of(folder, project.ledger, project.text)):
            raise RailramError(
                "The files, the settings or the signed packs have changed since the form to sign "
                "was opened.\nLook at the packs and the figures again. This form signed nothing."
            )
        progress("Checking the archive")
        for delivery in project.ledger.active_deliveries:
            archive.check(folder, delivery)
        number, frozen = len(chain.packs) + 1, folder.scratch / "frozen"
        frozen.mkdir()
        with project.built(until, progress) as results:
            _check_period(results)
            signing = Signing(number, tuple(names))
            made = _write(project, results, signed.report_stem(until, number), signing, progress)
            freeze(results.get("warehouse"), frozen)
            for table in signed.FROZEN_RESULTS:
                path = literal(frozen / f"result-{table}.parquet")
                results.db.execute(f"COPY {table} TO {path} (FORMAT parquet, COMPRESSION zstd)")
        places = {file: folder.reports / file.name for file in made.files}
        places |= {f: signed.store_of(folder, number) / f.name for f in sorted(frozen.iterdir())}
        record = signed.SignedPack(
            pack=number,
            previous=chain.packs[-1][1] if chain.packs else None,
            names=signing.names,
            signed_at=project.now,
            version=metadata.version("railram"),
            until=until,
            window_start=results.window.first,
            window_end=results.window.last,
            settings=project.text,
            deliveries=tuple(project.ledger.deliveries),
            scorecard=tuple(made.scorecard),
            files={
                place.relative_to(folder.root).as_posix(): archive.digest(file)
                for file, place in places.items()
            },
            runs=tuple(run_history.digest(folder, n + 1) for n in range(project.ledger.runs)),
            time_zone_rules=zone_rules.VERSION,
            misdated=tuple(project.ledger.misdated),
        )
        seal = _commit(folder, places, record)
        files = [places[file] for file in made.files]
        return replace(made, files=files, number=number, seal=seal)


def state_of(folder: Folder, ledger: Ledger, settings_text: str) -> str:
    """Return a digest of all that a sign-off rests on, the packs before it included."""
    seals = [seal for _, seal in signed.read_chain(folder).packs]
    return hashlib.sha256(repr((seals, ledger.deliveries, settings_text)).encode()).hexdigest()


def _check_period(results: Results) -> None:
    if not results.window.days:
        raise RailramError(
            f"The period is empty: the project starts on {results.window.first}, and --until, end "
            "or the records stop before that.\nGive a later --until, or deliver the records."
        )


def _check_signable(project: LockedProject, chain: signed.SealChain, until: dt.date) -> None:
    if until > project.now.date():
        fault = f"{until} is still to come.\nGive --until a day that has come."
    elif set_aside := project.ledger.set_aside:
        fault = f"{set_aside[0].message}\nMend it or take it out of the inbox, and run again."
    elif project.warnings:
        fault = f"{project.warnings[0]}\nRun railram run first, or take them out of the inbox."
    elif chain.faults:
        fault = "\n".join([*chain.faults, signed.ADVICE])
    else:
        return
    raise RailramError(f"{fault}\nNothing was signed.")


def _write(
    project: LockedProject, results: Results, stem: str, signing: Signing | None, progress: Progress
) -> Pack:
    """Make every table, and write the three files in the scratch folder."""
    folder, db = project.folder, results.db
    logo, logo_faults = logo_of(folder.root, project.settings, can_draw)
    if signing and logo_faults:
        raise RailramError(f"{logo_faults[0]}\nNothing was signed.")
    progress("Comparing the signed periods")
    results.get("restatements")
    progress("Fitting the models")
    results.make_all()
    progress("Writing the pack")
    edition = Edition(
        results.window.first,
        results.window.last,
        project.now.date(),
        metadata.version("railram"),
        project.ledger.runs,
        hashlib.sha256(project.text.encode()).hexdigest(),
        is_pack=True,
        signing=signing,
        warnings=(*project.warnings, *logo_faults),
        logo=logo,
    )
    data = ReportData(db, project.settings, edition)
    document = pack(data)
    html, pdf, excel = (folder.scratch / f"{stem}.{ending}" for ending in ("html", "pdf", "xlsx"))
    write_html(document, html)
    warnings = write_pdf(document, pdf)
    write_excel(document, excel)
    damaged = "SELECT message FROM findings WHERE check_name = 'signed_packs_damaged'"
    warnings += [row["message"] for row in dicts(db, damaged)]
    warnings = [
        *edition.warnings,
        *_on_commentary(project.settings.report, results.window.last),
        *warnings,
    ]
    scorecard = dicts(db, "FROM scorecard")
    return Pack([html, pdf, excel], scorecard, len(data.once(restated)), warnings)


def _on_commentary(report: Report, last: dt.date) -> list[str]:
    if not report.commentary or report.commentary_on(last):
        return []
    return [
        f"This pack has no commentary: the latest in railram.toml is for {max(report.commentary)}. "
        f'To give it some, add commentary.{last:%Y-%m} = "..." under [report].'
    ]


def _commit(folder: Folder, places: dict[Path, Path], record: signed.SignedPack) -> str:
    """Put the files in place and seal them, or leave none of them."""
    try:
        for file, place in places.items():
            move_into_place(file, place)
        return signed.commit(folder, record)
    except BaseException:
        if len(signed.read_chain(folder).packs) < record.pack:
            shutil.rmtree(signed.store_of(folder, record.pack), ignore_errors=True)
            for place in places.values():
                place.unlink(missing_ok=True)
        raise
