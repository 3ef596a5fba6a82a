"""Writes the failures to rule on, as a sheet that the project's source of decisions can read."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count as counting
from pathlib import Path, PurePosixPath
from typing import Any

from railram.board.recompute import locked_project
from railram.board.results import Results
from railram.board.ruling_source import as_toml, decision_words, fields_asked, heading_of, reader_of
from railram.core.columns import Column
from railram.core.progress import Progress
from railram.core.settings import Settings, Source
from railram.core.sql import dicts
from railram.core.words import count
from railram.ingest.table.layout import ExpectedHeadings
from railram.reports.document import SHOWN_AS, Kind, ReportColumn
from railram.reports.wording import NO_ID_CURE, place
from railram.reports.worksheet import Worksheet, WorksheetColumn, write_worksheet

MOST_ROWS = 20_000
_NOT_OPEN = "not open: chargeable, and new in this period"
# The sheet from left to right: a column of decisions or of the open failures, and its width.
_ASKED = {
    "decision": 13,
    "decided_on": 13,
    "reason": 34,
    "decided_by": 14,
    "delay_min": 11,
    "lru": 16,
}
_BEFORE: tuple[tuple[str, str, Kind, int], ...] = (
    ("occurred_at", "Occurred", "time", 17),
    ("asset", "Vehicle", "text", 9),
    ("lru", "LRU as logged", "text", 16),
    ("description", "What was reported", "text", 30),
    ("delay_min", "Delay as logged (min)", "figure", 12),
    ("why", "Why it is open", "text", 24),
    ("deciding", "Verdicts that depend on it", "text", 24),
    ("counted_in", "Targets that count it", "text", 30),
)
_AFTER: tuple[tuple[str, str, Kind, int], ...] = (
    ("code", "Code as logged", "text", 11),
    ("place", "Row in the log", "text", 44),
)


@dataclass(frozen=True)
class Written:
    """The worksheet, if any failure can be ruled on, and what its user should know."""

    path: Path | None
    # How many of its failures are open, and how many are the period's chargeable ones.
    failures: int
    chargeable: int
    # Where to drop it; None if no source can read it, and `new_source` must be added first.
    inbox: str | None
    new_source: str
    warnings: list[str]


def worksheet(root: Path, until: dt.date | None, progress: Progress) -> Written:
    """Write the sheet under reports/, never over one that may have been filled in."""
    with locked_project(root) as project, project.built(until, progress) as results:
        progress("Judging the targets")
        # A repair that has no failure can't be ruled on.
        doubtful = f"""(FROM {results.get("doubtful_failures")}
            WHERE source NOT IN (SELECT source FROM {results.get("unmatched_jobs")}))"""
        logged = "".join(f", {field.name}" for field in project.settings.kinds["failures"].fields)
        standings = results.get("standings")
        found = dicts(
            results.db,
            f"""SELECT doubtful.* {logged}, (
                SELECT string_agg(target, ', ' ORDER BY target) FROM {standings} AS its
                WHERE its.record_no = own.rid AND its.standing = 'counted'
            ) AS counted_in
            FROM {doubtful} AS doubtful
            JOIN all_failures AS own USING (failure_id, source, file, line)
            WHERE own.sheet IS NOT DISTINCT FROM doubtful.sheet
            ORDER BY deciding IS NULL, doubtful.occurred_at, file, doubtful.sheet, line
            LIMIT {MOST_ROWS}""",
        )
        [seen] = dicts(
            results.db, f"SELECT count(*) AS open, count(failure_id) AS named FROM {doubtful}"
        )
        new, left_out = _chargeable(results, logged, MOST_ROWS - len(found))
        held_back = dicts(results.db, "FROM quarantine WHERE records = 'decisions' ORDER BY ALL")
        warnings = [*project.warnings, *_warnings(seen["open"], seen["named"], held_back)]
        if left_out:
            warnings.append(
                f"The sheet has no room for {count(left_out, 'chargeable failure')} of the period. "
                "It has those that a target counts first, then the longest delays."
            )

        today = project.now.date()
        delivered = {PurePosixPath(delivery.file).name for delivery in project.ledger.deliveries}
        names = (f"worksheet-{today}{f'-{n}' * (n > 1)}.xlsx" for n in counting(1))
        # Under an earlier delivery's name it would pass for a correction of that one.
        name = next(
            n for n in names if n not in delivered and not (project.folder.reports / n).exists()
        )
        source, inbox = reader_of(project.settings, name)
        path = project.folder.reports / name if found or new else None
        if path:
            title = f"{project.settings.project.name}: failures to rule on, {today}"
            write_worksheet(_laid_out(title, project.settings, source, found + new, today), path)
        return Written(path, len(found), len(new), inbox, as_toml(source), warnings)


def _chargeable(results: Results, logged: str, room: int) -> tuple[list[dict[str, Any]], int]:
    """Return the period's chargeable failures that no ruling has settled, and how many don't fit.

    One that is in doubt in some target is among the open ones already.
    """
    offered = f"""FROM (
            FROM {results.get("period_failures")}
            WHERE standing = 'counted' AND in_doubt_in IS NULL
        ) AS new
        JOIN all_failures AS own USING (failure_id, source, file, line)
        WHERE own.sheet IS NOT DISTINCT FROM new.sheet
            AND own.rid NOT IN (SELECT rid FROM {results.get("final_rulings")})"""
    found = dicts(
        results.db,
        f"""SELECT new.*, '{_NOT_OPEN}' AS why {logged} {offered}
        ORDER BY counted_in IS NULL, new.delay_min DESC NULLS LAST, new.occurred_at, own.rid
        LIMIT {room}""",
    )
    [seen] = dicts(results.db, f"SELECT count(*) AS n {offered}")
    return found, seen["n"] - len(found)


def _warnings(doubtful: int, named: int, held_back: list[dict[str, Any]]) -> Iterator[str]:
    if doubtful > named:
        yield (
            f"Left out for lack of a failure_id, which a ruling needs: "
            f"{count(doubtful - named, 'open failure')}. {NO_ID_CURE} The table "
            "doubtful_failures gives their files and lines."
        )
    if named > MOST_ROWS:
        yield f"The sheet has {MOST_ROWS:,} of {named:,}; those that decide a verdict come first."
    if held_back:
        yield (
            f"The quarantine holds {count(len(held_back), 'ruling')}, such as "
            f"{place(held_back[0])}: "
            f"{held_back[0]['reason']}. Such a failure stays pending, whatever a new sheet says, "
            "until that row is fixed in the same file."
        )


def _laid_out(
    title: str, settings: Settings, source: Source, found: list[dict[str, Any]], today: dt.date
) -> Worksheet:
    wanted = ExpectedHeadings(source)

    def context(
        key: str, heading: str, kind: Kind, width: int
    ) -> tuple[str | None, WorksheetColumn]:
        while wanted.key(heading) in wanted.known:
            heading += " (log)"
        return key, WorksheetColumn(ReportColumn(heading, kind), width)

    def asked(field: Column) -> tuple[str | None, WorksheetColumn]:
        column = ReportColumn(heading_of(source, field.title), SHOWN_AS.get(field.sql_type, "text"))
        listed = (one.values for one in settings.fields if one.column == field and one.values)
        choices = ("yes", "no") if field.sql_type == "BOOLEAN" else next(listed, ())
        return None, WorksheetColumn(column, 16, field.name, choices)

    columns = [
        ("failure_id", WorksheetColumn(ReportColumn(heading_of(source, "failure_id")), 13)),
        *(context(*column) for column in _BEFORE),
        *(
            (None, WorksheetColumn(ReportColumn(heading_of(source, n)), width, n))
            for n, width in _ASKED.items()
        ),
        *map(asked, fields_asked(source)),
        *(
            context(c.name, f"{c.title} as logged", SHOWN_AS.get(c.sql_type, "text"), 16)
            for c in settings.kinds["failures"].fields
        ),
        *(context(*column) for column in _AFTER),
        ("source", WorksheetColumn(ReportColumn(heading_of(source, "failure_source")), 15)),
    ]
    placed = (row | {"place": place(row)} for row in found)
    rows = [[row.get(key) if key else None for key, _ in columns] for row in placed]
    sheet = source.sheet[0] if source.sheet else "Rulings"
    fields = [field for _, field in columns]
    return Worksheet(title, sheet, fields, rows, [*decision_words(source).values()], today)
