"""A delivered file to one Parquet file of typed rows."""

import re
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from railram.core.clock import clock
from railram.core.columns import Choice, Flag, Name, typed_as
from railram.core.errors import RailramError
from railram.core.expressions import expression
from railram.core.findings import Finding
from railram.core.kinds import Kind
from railram.core.settings import Project, Source
from railram.core.words import listed
from railram.ingest import readers
from railram.ingest.readers.sheet import Request, Sheet
from railram.ingest.remarks import Doubt, Remarks, shown
from railram.ingest.table import tidy
from railram.ingest.table.layout import Wanted
from railram.ingest.table.records import Evidence, Records
from railram.ingest.table.schema import row_schema
from railram.ingest.values.columns import Context, Habits
from railram.ingest.values.conventions import Poll, Unsettled

_PASSES = 4
_SKIPPED = Doubt(
    "sheet_skipped",
    "sheet",
    "{count} had none of the source's columns and went unread: {examples}. If records are there, "
    "add their headings under [source.aliases]; if not, name the sheets to read with sheet.",
)
_HIDDEN = Doubt(
    "hidden_sheet",
    "hidden sheet",
    "{count} ({examples}) had the source's columns, and went in with the others. To leave one out, "
    "name the sheets to read with sheet.",
)
_UNEVEN = Doubt(
    "sheet_lacks_column",
    "column",
    "some sheets lack a column that others have, so it is blank there: {examples}. If its heading "
    "differs, add that under [source.aliases].",
)
_SERIALS = Doubt(
    "day_numbers",
    "date",
    "{count} in {examples} came as Excel's day numbers, such as 45658 for 1 January 2025. Check "
    "one, and format the cells as dates before the next export.",
)


class TwoWays(RailramError):
    """A file that can be read in these `ways`, until the source's `key` says which."""

    def __init__(self, message: str, key: str = "", ways: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.key, self.ways = key, ways


@dataclass(frozen=True)
class Reading:
    """What came of reading a file.

    `date_order` and `decimal` are what the source sets or the file's values leave no doubt of.
    `columns` are those of the kind that the file, or the source's mapping, supplied.
    """

    rows: int
    remarks: tuple[Finding, ...]
    date_order: str | None
    decimal: str | None
    columns: tuple[str, ...] = ()


def parse(path: Path, file: str, source: Source, project: Project, into: Path) -> Reading:
    """Write the rows of the file at `path`, called `file` in messages, with `row_schema`.

    A file is read as if written the usual way, and again if its own values say otherwise.
    """
    _check_expressions(source)
    habits = Habits(source.date_order or "dmy", source.decimal or ".")
    try:
        # Habits can change which rows are kept, and so the evidence, so a second may not do.
        for tried in range(_PASSES):
            attempt = _Pass(path, file, source, project, habits)
            batches = attempt.batches()
            rows = _write(batches if tried else attempt.while_right(batches), source.kind, into)
            batches.close()
            habits = attempt.likeliest()
            if habits == attempt.habits:
                break
        return attempt.reading(rows)
    except BaseException:
        into.unlink(missing_ok=True)
        raise


class _Pass:
    """One reading of a file, with one set of habits."""

    def __init__(
        self, path: Path, file: str, source: Source, project: Project, habits: Habits
    ) -> None:
        self.source, self.project, self.habits = source, project, habits
        self.wanted, self.evidence, self.remarks = Wanted(source), Evidence(), Remarks(file)
        self.request = Request(
            path, file, self.wanted.find, self.remarks, source.encoding, source.sheet
        )
        self.supplied: dict[str | None, set[str]] = {}

    def while_right(self, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """Stop as soon as the evidence calls for other habits."""
        return takewhile(lambda _: self.likeliest() == self.habits, batches)

    def batches(self) -> Generator[pa.RecordBatch]:
        skipped = []
        for sheet in readers.sheets(self.request):
            _, columns_found, _ = sheet.header.merit
            if columns_found or sheet.name is None:
                yield from self._sheet(sheet)
            else:
                skipped.append(sheet)
                self.remarks.add(_SKIPPED, shown(sheet.name))
        if not self.supplied:
            for sheet in sorted(skipped, key=lambda sheet: sheet.header.merit, reverse=True):
                self.wanted.layout(sheet.header, self.request.file, sheet.name)
            raise self.request.refusal(
                "it has no headings and no rows.\nExport it again, or take it out of the inbox."
            )

    def _sheet(self, sheet: Sheet) -> Iterator[pa.RecordBatch]:
        layout = self.wanted.layout(sheet.header, self.request.file, sheet.name)
        self.supplied[sheet.name] = set(layout.inputs)
        if sheet.hidden and not self.source.sheet:
            self.remarks.add(_HIDDEN, shown(sheet.name or ""))
        zone = self.project.timezone
        korean = bool(re.search("[가-힣]", "".join(layout.names)))
        context = Context(
            self.source,
            clock(zone),
            self.habits,
            sheet.dotted,
            sheet.epoch,
            korean,
            bool(sheet.name),
        )
        records = Records(sheet.name, layout, context, zone, self.evidence, self.remarks)
        for block in tidy.rows_of(sheet, layout, self.wanted, self.request):
            try:
                yield records.batch(block)
            except duckdb.Error as error:
                raise self.request.refusal(
                    f"an SQL expression failed: {str(error).splitlines()[0]}\nMend keep or sql for "
                    f'source "{self.source.name}" in railram.toml.'
                ) from None

    def likeliest(self) -> Habits:
        """The habits that the evidence points to, whether or not it settles them."""
        evidence = self.evidence
        mostly = {name for name, n in evidence.serials.items() if 2 * n > evidence.filled[name]}
        habits = replace(self.habits, serials=frozenset(mostly))
        for key in ("date_order", "decimal"):
            poll: Poll = getattr(evidence, key)
            try:
                way = poll.settled(getattr(self.source, key))
            except Unsettled:
                way = None  # Another reading would not settle it either.
            habits = replace(habits, **{key: way or getattr(habits, key)})  # type: ignore[arg-type]
        return habits

    def reading(self, rows: int) -> Reading:
        date_order = self._settled("date_order", self.evidence.date_order, self.source.date_order)
        decimal = self._settled("decimal", self.evidence.decimal, self.source.decimal)
        supplied = set().union(*self.supplied.values())
        for sheet, own in self.supplied.items():
            for name in sorted(supplied - own):
                self.remarks.add(_UNEVEN, f"{name} in {shown(sheet or '')}")
        for name in sorted(self.habits.serials):
            self.remarks.add(_SERIALS, name, self.evidence.serials[name])
        if self.source.period:
            supplied.add("period_end")
        columns = tuple(name for name in self.source.kind.names if name in supplied)
        return Reading(rows, self.remarks.gathered(), date_order, decimal, columns)

    def _settled(self, key: str, poll: Poll, given: str | None) -> str | None:
        try:
            way = poll.settled(given)
            if way not in (None, getattr(self.habits, key)):
                raise self.request.refusal(
                    f"which rows are kept depends on how its values are read.\nSet {key} for "
                    f'source "{self.source.name}" in railram.toml.'
                )
        except Unsettled as error:
            ways = listed([shown(way) for way in error.ways], "or")
            step = (
                f"Export the file as the others were, or give it a source with {key} = {ways}."
                if given
                else f'Set {key} = {ways} for source "{self.source.name}" in railram.toml.'
            )
            raise TwoWays(f"{self.request.file}, {error}\n{step}", key, error.ways) from None
        return way if given or poll.certain() else None


def _check_expressions(source: Source) -> None:
    """Refuse an expression that can't work, even if the file has no rows to try it on."""
    types = {column.name: column.sql_type for column in source.kind.columns}
    texts = {f"columns.{name}": mapped.sql for name, mapped in source.columns.items()}
    for key, text in (texts | {"keep": source.keep}).items():
        if text:
            found = expression(text)
            names = {name.lower() for name in found.columns}
            try:
                if key == "keep":
                    found.check_condition({name: types.get(name, "VARCHAR") for name in names})
                else:
                    found.type_over(dict.fromkeys(names, "VARCHAR"))
            except ValueError as error:
                raise RailramError(
                    f'railram.toml, source "{source.name}", {key} = {shown(text, 200)}: {error}\n'
                    'A heading\'s cells are text; for a number, write CAST("Heading" AS DOUBLE).'
                ) from None


def _write(batches: Iterator[pa.RecordBatch], kind: Kind, into: Path) -> int:
    """Write each batch while the next is being read."""
    repetitive = ["sheet", "code", "position"]
    for column in kind.columns:
        if isinstance(column, Name | Choice | Flag):
            repetitive += [column.name, typed_as(column.name)]
    rows = 0
    writing: Future[None] | None = None
    with (
        into.open("wb") as file,
        pq.ParquetWriter(
            file, row_schema(kind), use_dictionary=repetitive, write_statistics=False
        ) as writer,
        ThreadPoolExecutor(1) as thread,
    ):
        for batch in batches:
            if writing:
                writing.result()
            writing = thread.submit(writer.write_batch, batch)
            rows += len(batch)
        if writing:
            writing.result()
    return rows
