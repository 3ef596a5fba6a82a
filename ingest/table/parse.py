"""A delivered file to one Parquet file of typed rows."""

import contextlib
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from railram.core.columns import Moment, Number, typed_as
from railram.core.errors import Misfit, RailramError
from railram.core.expressions import expression
from railram.core.findings import Finding
from railram.core.kinds import OF_RUNNING, Kind
from railram.core.settings import Project, Source
from railram.core.words import listed
from railram.ingest.readers import formats
from railram.ingest.readers.messages import FindingType, quoted
from railram.ingest.readers.sheet import Request, Sheet
from railram.ingest.table import reshape, tidy
from railram.ingest.table.layout import ExpectedHeadings, Layout
from railram.ingest.table.overlooked import Overlooked
from railram.ingest.table.records import FormatEvidence, SheetRows
from railram.ingest.table.schema import row_schema
from railram.ingest.values.columns import FileFormat, SheetContext
from railram.ingest.values.format_vote import FormatVote, UndecidedFormat

_MOST_ATTEMPTS = 4
_SKIPPED = FindingType(
    "sheet_skipped",
    "sheet",
    "{count} had none of the source's columns, so no rows came from {examples}. If records are "
    "there, add their headings under [source.aliases]; if not, name the sheets to read with sheet.",
)
_HIDDEN = FindingType(
    "hidden_sheet",
    "hidden sheet",
    "{count} ({examples}) had the source's columns, so the rows there were loaded. To leave one "
    "out, name the sheets to read with sheet.",
)
_LACKS_COLUMN = FindingType(
    "sheet_lacks_column",
    "column",
    "some sheets lack a column that others have, so it is blank there: {examples}. If its heading "
    "differs, add that under [source.aliases].",
)
_SERIALS = FindingType(
    "day_numbers",
    "date",
    "{count} in {examples} came as Excel's day numbers, such as 45658 for 1 January 2025. Check "
    "one, and format the cells as dates before the next export.",
)


class AmbiguousFormat(RailramError):
    """A file can be read in several `ways`, and the source's setting `key` must choose one."""

    def __init__(self, message: str, key: str = "", ways: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.key, self.ways = key, ways


@dataclass(frozen=True)
class ParsedFile:
    """The result of reading a file.

    `date_order` and `decimal` are set by the source or certain from the values; else None.
    `columns` are those of the kind that the file, or the source's mapping, supplied.
    """

    rows: int
    findings: tuple[Finding, ...]
    date_order: str | None
    decimal: str | None
    columns: tuple[str, ...] = ()


def parse(
    path: Path, file: str, source: Source, project: Project, into: Path, *, archived: bool = False
) -> ParsedFile:
    """Write the rows of the file at `path`, called `file` in messages, with `row_schema`.

    A file is read as if written the usual way, and again if its own values say otherwise. One
    that is `archived` may lack the heading of a mapped field.
    """
    _check_expressions(source)
    file_format = FileFormat(source.date_order or "dmy", source.decimal or ".")
    try:
        # The format can change which rows are kept, and so the votes: two passes may not do.
        for tried in range(_MOST_ATTEMPTS):
            attempt = _Attempt(path, file, ExpectedHeadings(source, archived), project, file_format)
            batches = attempt.batches()
            rows = _write(batches if tried else attempt.while_right(batches), source.kind, into)
            batches.close()
            file_format = attempt.likeliest()
            if file_format == attempt.file_format:
                break
        return attempt.result(rows)
    except BaseException:
        into.unlink(missing_ok=True)
        raise


class _Attempt:
    """One pass through a file, with one guess at its format."""

    def __init__(
        self,
        path: Path,
        file: str,
        expected: ExpectedHeadings,
        project: Project,
        file_format: FileFormat,
    ) -> None:
        source = expected.source
        self.source, self.project, self.file_format = source, project, file_format
        self.expected, self.evidence = expected, FormatEvidence()
        self.shape = reshape.Shape.of(source)
        find = self.shape.finder(expected.find)
        self.request = Request(path, file, find, source.encoding, source.sheet)
        self.findings = self.request.findings
        self.supplied: dict[str | None, set[str]] = {}

    def while_right(self, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """Yield batches until the file's values point to another format."""
        return takewhile(lambda _: self.likeliest() == self.file_format, batches)

    def batches(self) -> Generator[pa.RecordBatch]:
        skipped = []
        for sheet in formats.sheets(self.request):
            _, columns_found, _ = sheet.header.score
            if columns_found or sheet.name is None:
                yield from self._sheet(sheet)
            else:
                skipped.append(sheet)
                self.findings.add(_SKIPPED, quoted(sheet.name))
        if not self.supplied:
            for sheet in sorted(skipped, key=lambda sheet: sheet.header.score, reverse=True):
                self._layout(sheet)
            raise self.request.refusal(
                "it has no headings and no rows.\nExport it again, or take it out of the inbox."
            )

    def _sheet(self, sheet: Sheet) -> Iterator[pa.RecordBatch]:
        sheet = self.shape.reshaped(sheet, self.request)
        layout = self._layout(sheet)
        self._check_unit(sheet, layout)
        self.supplied[sheet.name] = set(layout.inputs)
        if sheet.hidden and not self.source.sheet:
            self.findings.add(_HIDDEN, quoted(sheet.name or ""))
        context = SheetContext(sheet, self.source, self.project.timezone, self.file_format)
        overlooked = Overlooked(layout, self.source)
        records = SheetRows(layout, context, self.evidence, self.findings, overlooked)
        blocks = tidy.rows_of(sheet, layout, self.expected, self.request)
        for block in self.shape.records(blocks, layout):
            try:
                yield records.batch(block)
            except duckdb.Error as error:
                raise self.request.refusal(
                    f"an SQL expression failed: {str(error).splitlines()[0]}\nFix keep or sql for "
                    f'source "{self.source.name}" in railram.toml.'
                ) from None

    def _layout(self, sheet: Sheet) -> Layout:
        try:
            return self.expected.layout(sheet.header, self.request.file, sheet.name)
        except Misfit as error:
            is_across = len(reshape.periods_in(sheet.header.row.cells)) > 1
            if not is_across or self.shape.months_across or self.source.records not in OF_RUNNING:
                raise
            raise RailramError(
                f"{error}\nIf each month has a column, set months_across = true, and map the "
                f"headings {quoted(reshape.PERIOD)} and {quoted(reshape.AMOUNT)}."
            ) from None

    def _check_unit(self, sheet: Sheet, layout: Layout) -> None:
        """Refuse months' amounts if the sheet says that they are in another unit."""
        for name in (name for name, own in layout.inputs.items() if [*own] == [reshape.AMOUNT]):
            column, mapped = self.source.kind[name], self.source.mapping(name)
            if isinstance(column, Number) and column.unit and mapped and not mapped.sql:
                unit, stated = mapped.unit or column.unit, reshape.unit_stated(sheet)
                if stated not in (None, unit):
                    raise self.request.refusal(
                        f"its title or name says {stated}, but {name} would be read in {unit}.\n"
                        "Change the unit under [source.columns], or give it a source of its own.",
                        sheet.header.row.line,
                        sheet.name,
                    )

    def likeliest(self) -> FileFormat:
        """Return the format that the values so far point to, even if it is not certain."""
        evidence = self.evidence
        mostly = {name for name, n in evidence.serials.items() if 2 * n > evidence.filled[name]}
        order, mark = self.file_format.date_order, self.file_format.decimal
        # If the values leave it open, another reading would not decide it either.
        with contextlib.suppress(UndecidedFormat):
            order = evidence.date_order.decide(self.source.date_order) or order
        with contextlib.suppress(UndecidedFormat):
            mark = evidence.decimal.decide(self.source.decimal) or mark
        return FileFormat(order, mark, frozenset(mostly))

    def result(self, rows: int) -> ParsedFile:
        date_order = self._decided("date_order", self.evidence.date_order, self.source.date_order)
        decimal = self._decided("decimal", self.evidence.decimal, self.source.decimal)
        kind, supplied = self.source.kind, set().union(*self.supplied.values())
        for sheet, own in self.supplied.items():
            for name in sorted(supplied - own):
                self.findings.add(_LACKS_COLUMN, f"{kind[name].title} in {quoted(sheet or '')}")
        for name in sorted(self.file_format.serials):
            self.findings.add(_SERIALS, kind[name].title, self.evidence.serials[name])
        if self.source.implied_period:
            supplied.add("period_end")
        columns = tuple(name for name in kind.names if name in supplied)
        return ParsedFile(
            rows, self.findings.result(self.request.file), date_order, decimal, columns
        )

    def _decided(self, key: str, vote: FormatVote, given: str | None) -> str | None:
        try:
            way = vote.decide(given)
            if way not in (None, getattr(self.file_format, key)):
                raise self.request.refusal(
                    f"which rows are kept depends on how its values are read.\nSet {key} for "
                    f'source "{self.source.name}" in railram.toml.'
                )
        except UndecidedFormat as error:
            ways = listed([quoted(way) for way in error.ways], "or")
            step = (
                f"Export the file as the others were, or give it a source with {key} = {ways}."
                if given
                else f'Set {key} = {ways} for source "{self.source.name}" in railram.toml.'
            )
            raise AmbiguousFormat(
                f"{self.request.file}, {error}\n{step}", key, error.ways
            ) from None
        return way if given or vote.certain() else None


def _check_expressions(source: Source) -> None:
    """Refuse an expression that can't work, even if the file has no rows to try it on."""
    types = {column.title.lower(): column.sql_type for column in source.kind.columns}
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
                    f'railram.toml, source "{source.name}", {key} = {quoted(text, 200)}: {error}\n'
                    'A heading\'s cells are text; for a number, write CAST("Heading" AS DOUBLE).'
                ) from None


def _write(batches: Iterator[pa.RecordBatch], kind: Kind, into: Path) -> int:
    """Write each batch while the next is being read, and return the number of rows."""
    schema, rows = row_schema(kind), 0
    rising = ["line", *(field.name for field in schema if pa.types.is_timestamp(field.type))]
    unique = {*rising, "extra", *(name for name in kind.names if name.endswith("_id"))}
    unique |= {typed_as(column.name) for column in kind.columns if isinstance(column, Moment)}
    writing: Future[None] | None = None
    with (
        into.open("wb") as file,
        pq.ParquetWriter(
            file,
            schema,
            use_dictionary=[name for name in schema.names if name not in unique],
            column_encoding=dict.fromkeys(rising, "DELTA_BINARY_PACKED"),
            compression={name: "none" if name in rising else "snappy" for name in schema.names},
            write_statistics=False,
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
