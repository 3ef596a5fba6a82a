"""Which row holds the headings, and which heading feeds which column."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from railram.core.columns import Day, Moment
from railram.core.errors import Misfit, RailramError, suggest
from railram.core.expressions import expression
from railram.core.settings import Mapped, Source
from railram.core.words import listed
from railram.ingest.readers import limits
from railram.ingest.readers.messages import place, quoted
from railram.ingest.readers.sheet import SPACES, Header, Row, column_letters
from railram.ingest.values import dates

_GAPS = re.compile(f"[\\s_\\-{SPACES}]+")


@lru_cache(maxsize=1 << 14)
def fold(heading: str) -> str:
    """Return a heading in lower case, without spaces, underscores and hyphens.

    >>> fold(" Failure_ID ") == fold("failure id")
    True
    """
    return _GAPS.sub("", unicodedata.normalize("NFKC", heading)).casefold() or heading


def named(cells: list[str]) -> list[str]:
    """Return a unique name for each column: a second "X" is "X (2)", a blank one "column C"."""
    seen: Counter[str] = Counter()
    names = []
    for at, cell in enumerate(cells):
        name = first = cell or f"column {column_letters(at)}"
        while seen[fold(name)]:
            seen[fold(first)] += 1
            name = f"{first} ({seen[fold(first)]})"
        seen[fold(name)] += 1
        names.append(name)
    return names


@dataclass(frozen=True)
class Layout:
    """Where one sheet has what a source needs. Columns are counted from zero."""

    names: list[str]
    # For each of the kind's columns that the sheet supplies, its cells by their mapped headings.
    inputs: dict[str, dict[str, int]]
    # The headings that `keep` sees as text.
    tested: dict[str, int]
    unmapped: list[int]
    # Where the date is that every record must have, if the kind has one.
    dated: int | None
    filled_down: list[int]

    @property
    def used(self) -> set[int]:
        """Return the columns that are mapped, or that `keep` reads."""
        return {at for found in (*self.inputs.values(), self.tested) for at in found.values()}


class ExpectedHeadings:
    """The headings that a source looks for. An `archived` file may be older than a field."""

    def __init__(self, source: Source, archived: bool = False) -> None:
        self.source, kind = source, source.kind
        self._aliases = {fold(old): fold(new) for old, new in source.aliases.items()}
        self._columns = {
            n: _headings(kind[n].title, source.mapping(n)) for n in source.columns_read
        }
        self._required = [
            column.name
            for column in kind.columns
            if (column.name in source.columns and not column.is_label)
            or (column.required and not (column.name == "period_end" and source.implied_period))
        ]
        tested = sorted(expression(source.keep).columns) if source.keep else []
        titles = {kind[name].title.lower() for name in self._columns}
        self._tested = [name for name in tested if name.lower() not in titles]
        self.needed = {self.key(h) for name in self._required for h in self._columns[name]}
        self.needed |= set(map(self.key, (*self._tested, *source.fill_down)))
        self.known = self.needed | {self.key(h) for hs in self._columns.values() for h in hs}
        # An empty mapping only asks for a label to be read where a file has it.
        named = {name for name, mapped in source.columns.items() if mapped.model_fields_set}
        labels = (column for column in kind.columns if column.is_label and column.name in named)
        later = () if archived else (*kind.fields, *labels)
        self._required += [column.name for column in later if source.mapping(column.name)]

    def key(self, heading: str) -> str:
        """Return the form in which a heading is compared: folded, and with aliases applied."""
        folded = fold(heading)
        return self._aliases.get(folded, folded)

    def find(self, rows: Iterable[Row]) -> Header | None:
        """Return the first row that has every needed heading or, if none has, the best match."""
        seen: list[Row] = []
        best: Header | None = None
        for row in islice(rows, limits.TITLE_ROWS + 1):
            filled = [cell for cell in row.cells if cell]
            keys = {self.key(cell) for cell in filled if len(cell) < 500}
            if keys & self.known and not self.needed <= keys:
                keys |= set(map(self.key, named(row.cells[: limits.COLUMNS + 1])))
            hits = len(keys & self.known)
            score = (hits > 0 and self.needed <= keys, hits, len(filled))
            if (
                best is None
                or score[:2] > best.score[:2]
                or (not best.score[1] and score > best.score)
            ):
                best = Header(row, seen.copy(), score)
            # A title such as "Date, 2025-01-31" may have the one heading that is needed.
            if score[0] and hits > 1 and not any(map(dates.is_day, filled)):
                break
            seen.append(row)
        return best

    def layout(self, header: Header, file: str, sheet: str | None) -> Layout:
        """Return where a sheet has each column; refuse it if a heading is missing or repeated."""
        cells, names = header.row.cells, named(header.row.cells)
        where = f"{file}, {place(sheet, header.row.line)}" if header.row.line else file
        inputs = {}
        for name, headings in self._columns.items():
            found = {heading: self._position(heading, cells, names, where) for heading in headings}
            missing = [heading for heading, at in found.items() if at is None]
            if missing and name in self._required:
                raise self._missing(
                    file, where, missing[0], self.source.kind[name].title, cells, sheet
                )
            if not missing:
                inputs[name] = {heading: at for heading, at in found.items() if at is not None}

        def needed_by(key: str, heading: str) -> int:
            if (at := self._position(heading, cells, names, where)) is None:
                raise self._missing(file, where, heading, key, cells, sheet)
            return at

        tested = {heading: needed_by("keep", heading) for heading in self._tested}
        filled_down = [needed_by("fill_down", heading) for heading in self.source.fill_down]
        if not any(inputs.values()):
            name = self.source.kind.names[0]
            raise self._missing(file, where, name, name, cells, sheet)
        # Cells that `sql` or `values` changes are also kept in `extra`, as they were typed.
        taken = {
            at
            for name, found in inputs.items()
            if not (mapped := self.source.mapping(name))
            or (mapped.sql is None and not mapped.values and mapped.unlisted is None)
            for at in found.values()
        }
        dated = [
            next(iter(inputs[column.name].values()))
            for column in self.source.kind.columns
            if column.required and isinstance(column, Moment | Day) and inputs.get(column.name)
        ]
        unmapped = [at for at in range(len(cells)) if at not in taken]
        return Layout(names, inputs, tested, unmapped, dated[0] if dated else None, filled_down)

    def _position(self, heading: str, cells: list[str], names: list[str], where: str) -> int | None:
        key = self.key(heading)
        found = [at for at, cell in enumerate(cells) if cell and self.key(cell) == key]
        if len(found) > 1:
            # Headings that differ only in case are told apart by spelling one exactly.
            exact = [at for at in found if cells[at] == heading]
            mapped = self.source.columns.values()
            if len(exact) == 1 and any(heading in (m.headings or ()) for m in mapped):
                return exact[0]
            first, second = (quoted(f"{cells[found[0]]} ({n})") for n in (1, 2))
            letters = listed([column_letters(at) for at in found])
            raise RailramError(
                f"{where}: columns {letters} all have the heading {quoted(heading)}.\nRename one, "
                f"or map {first} or {second} under "
                f'[source.columns] for source "{self.source.name}" in railram.toml.'
            )
        found = found or [at for at, name in enumerate(names) if self.key(name) == key]
        if not found and (nth := re.fullmatch(r"(.+)\(([1-9]\d{0,3})\)", key)):
            same = [at for at, cell in enumerate(cells) if self.key(cell) == self.key(nth[1])]
            found = same[int(nth[2]) - 1 :]
        return found[0] if found else None

    def _missing(
        self, file: str, where: str, heading: str, purpose: str, cells: list[str], sheet: str | None
    ) -> RailramError:
        filled = [cell for cell in cells if cell]
        have = listed([quoted(cell, 30) for cell in filled[:12]] + ["more"] * (len(filled) > 12))
        spare = [cell for cell in filled if self.key(cell) not in self.known and len(cell) < 100]
        need = "" if heading == purpose else f", which {purpose} needs"
        steps = [f'add "its heading" = {quoted(heading)} under [source.aliases]']
        if purpose == "period_end":
            steps.insert(0, 'set period = "day", "month" or "year"')
        elif purpose not in ("keep", "fill_down"):
            steps.insert(0, f'set {purpose} = "its heading" under [source.columns]')
        if any(field.title == purpose for field in self.source.kind.fields):
            steps.append(
                f"if only some files have it, put {quoted(heading)} = {quoted(purpose)} under "
                "[source.aliases] in place of its mapping"
            )
        if sheet is not None:
            steps.append('name the sheets to read with sheet = "..."')
        return Misfit(
            f"{where}: there is no column {quoted(heading)}{need}.{suggest(heading, spare)} The "
            f'headings are {have}.\nFor source "{self.source.name}" in railram.toml, '
            f"{', or '.join(steps)}."
        )


def _headings(name: str, mapped: Mapped | None) -> tuple[str, ...]:
    units = (mapped.unit_from,) if mapped and mapped.unit_from else ()
    if mapped and mapped.sql:
        return (*sorted(expression(mapped.sql).columns), *units)
    if mapped and mapped.value is not None:
        return units
    return (*(mapped.headings if mapped and mapped.headings else (name,)), *units)
