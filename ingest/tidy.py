"""Leaves only the rows: no blank lines, and no titles or headings that come again."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from railram.ingest import arrays, dates, limits
from railram.ingest.arrays import Mask
from railram.ingest.layout import Layout, Wanted, fold
from railram.ingest.readers.sheet import Block, Cells, Damage, Request, Row, Sheet
from railram.ingest.remarks import shown

_RULE = r"[-=_+|: ]*[-=_]{2}[-=_+|: ]*|"  # as SQL tools and SAP draw under their headings


def rows_of(sheet: Sheet, layout: Layout, wanted: Wanted, request: Request) -> Iterator[Block]:
    """Yield the sheet's rows, trimmed."""
    titles = set()
    for row in sheet.header.above:
        if _is_record(row, sheet.header.row, layout):
            damage = Damage("the row stands above the headings", ", ".join(row.cells))
            columns = [Cells(arrays.blanks(1))] * len(layout.names)
            yield Block(np.array([row.line]), columns, {row.line: damage})
        elif any(map(str.isalpha, "".join(row.cells))):
            titles.add(_outline(row.cells))
    for block in sheet.blocks:
        if not len(block.lines):
            continue
        check_lengths(block, sheet, request)
        block = Block(block.lines, [cells.trimmed() for cells in block.columns], block.damage)
        is_row = np.zeros(len(block.lines), bool)
        for cells in block.columns:
            is_row |= cells.filled
        # A row whose date starts with a digit is not a heading, and that is nearly every row.
        suspect = is_row.copy()
        if layout.dated is not None:
            first = arrays.initials(block.columns[layout.dated].text)
            suspect &= (first < ord("0")) | (first > ord("9"))
        if block.damage:
            is_row |= np.isin(block.lines, list(block.damage))
        if suspect.any():
            at = np.flatnonzero(suspect)
            is_row[at] = ~_furniture(block.take(at), sheet, layout, wanted, request, titles)
        if is_row.any():
            yield block if is_row.all() else block.take(np.flatnonzero(is_row))


def check_lengths(block: Block, sheet: Sheet, request: Request) -> None:
    """Refuse a cell that is over the limit."""
    for heading, cells in zip(sheet.header.row.cells, block.columns, strict=True):
        ends = arrays.offsets(cells.text)
        if ends[-1] - ends[0] > limits.CELL_CHARACTERS and (
            arrays.sizes(cells.text).max() > limits.CELL_CHARACTERS
        ):
            lengths = arrays.numbers(pc.utf8_length(cells.text), np.int32)
            if lengths.max() > limits.CELL_CHARACTERS:
                raise request.refusal(
                    f"the cell under {shown(heading)} has {lengths.max():,} characters, over the "
                    f"limit of {limits.CELL_CHARACTERS:,}.\nShorten it, or leave its column out "
                    "of the export.",
                    int(block.lines[lengths.argmax()]),
                    sheet.name,
                )


def _is_record(row: Row, header: Row, layout: Layout) -> bool:
    """Whether a row above the headings is a record, as after a sort that took them along."""
    if layout.dated is None or layout.dated >= len(row.cells):
        return False
    filled, headings = (sum(map(bool, r.cells)) for r in (row, header))
    labelled = layout.dated > 0 and not any(map(str.isdigit, row.cells[layout.dated - 1]))
    enough = filled > 2 or not labelled
    return 2 * filled > headings and enough and dates.is_day(row.cells[layout.dated])


def _outline(cells: list[str]) -> str:
    """A title without its figures, since each page has its own number."""
    return re.sub(r"\d+", "0", "".join(cells))


def _furniture(
    block: Block, sheet: Sheet, layout: Layout, wanted: Wanted, request: Request, titles: set[str]
) -> Mask:
    """Mark the titles, rules and headings; refuse headings that have changed."""
    whole = arrays.joined(*(cells.text for cells in block.columns))
    found = arrays.matching(whole, _RULE)
    if titles:
        outlines = pc.replace_substring_regex(whole, r"\d+", "0")
        repeated = arrays.among(outlines, arrays.strings(sorted(titles)))
        if layout.dated is None:  # With no date to tell them apart, T1 may be a title or a record.
            repeated &= np.sum([block.columns[at].filled for at in layout.used], axis=0) < 2
            repeated &= ~arrays.matching(whole, r"\S+")
        found |= repeated
    headings = sheet.header.row.cells
    keys = wanted.known | {fold(h) for h in (*headings, *wanted.source.aliases) if h}
    words = arrays.strings(sorted(keys))
    hits = np.zeros(len(block.lines), np.int64)
    for cells in block.columns:
        values, which = arrays.distinct(cells.text)
        folded = pc.utf8_lower(pc.replace_substring_regex(values, r"[\s_\-\x{a0}]+", ""))
        hits += (arrays.among(folded, words) | arrays.among(values, arrays.strings(headings)))[
            which
        ] & cells.filled
    for at in np.flatnonzero(hits >= min(2, sum(map(bool, headings)))).tolist():
        row, line = block.row(at), int(block.lines[at])
        if 2 * hits[at] < sum(map(bool, row)):
            continue
        if any(row[i] and wanted.key(row[i]) != wanted.key(headings[i]) for i in layout.used):
            raise request.refusal(
                f"the headings come again, but not as in line {sheet.header.row.line}, so the rows "
                "below would be misread.\nPut each export in a file of its own.",
                line,
                sheet.name,
            )
        found[at] = True
    return found
