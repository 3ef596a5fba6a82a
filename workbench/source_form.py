"""A source's mapping as a form beside its sample rows, and that form's changes to the settings."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import tomlkit

from railram.core import units
from railram.core.columns import Column, Day, Moment, Number
from railram.core.errors import RailramError
from railram.core.expressions import is_plain_name
from railram.core.kinds import FAILURES, KINDS
from railram.core.settings import Source
from railram.ingest.init import samples
from railram.ingest.init.samples import SampledTable
from railram.ingest.sources.globs import files_of
from railram.ingest.table.layout import ExpectedHeadings, fold
from railram.reports.document import ReportColumn, ReportTable
from railram.reports.tables import lay_out
from railram.workbench.bench import Asked
from railram.workbench.page import Part
from railram.workbench.settings_text import lines_of, text_of

_SAMPLE_ROWS = 5
_FOUND = {"": "As each file shows"}
_FORMATS = {
    "date_order": (
        "03/04/2025 is",
        _FOUND | {"dmy": "3 April: day first", "mdy": "4 March: month first", "ymd": "Year first"},
    ),
    "decimal": ("Decimal mark", _FOUND | {".": "A point: 1.5", ",": "A comma: 1,5"}),
}


@dataclass(frozen=True)
class Reading:
    """How a source reads one column now."""

    column: Column
    headings: tuple[str, ...]
    unit: str
    # A mapping that the form can't show, and leaves alone.
    fixed: bool

    @property
    def units(self) -> list[str]:
        """The units that a file may give it in."""
        own = self.column.unit if isinstance(self.column, Number) else None
        return [*units.kin(own)] if own else []

    @property
    def takes_two(self) -> bool:
        """Whether a second heading, of the time of day, may be joined to the first."""
        return isinstance(self.column, Moment) or len(self.headings) > 1


class SourceForm:
    """One source's part of the form. Its controls' names begin with the source's place."""

    def __init__(self, asked: Asked, source: Source) -> None:
        self._asked, self._source = asked, source
        self._place = asked.settings.sources.index(source)
        self._expected = ExpectedHeadings(source)
        text = text_of(asked)
        lines = text.split("\n")
        self._lines = [lines[at].rstrip() for at in lines_of(text, "source", source.name)]
        self._file, self._sample, self._fault = self._sampled()
        self._names = [column.name for column in self._sample.columns] if self._sample else []

    def _sampled(self) -> tuple[str, SampledTable | None, str]:
        found = sorted(files_of(self._asked.folder, self._source))
        if not found:
            return "", None, "Its inbox holds no file to show."
        file, path = found[0]
        try:
            tables = _tables(path, path.stat().st_mtime_ns, self._source.months_across)
        except RailramError as error:
            return file, None, str(error)

        def fit(table: SampledTable) -> int:
            return len(self._expected.known & {self._expected.key(c.name) for c in table.columns})

        return file, max(tables, key=fit, default=None), "" if tables else f"{file} has no rows."

    def _spelt(self, heading: str) -> str | None:
        """Return a heading as the sample has it, if it does."""
        key = self._expected.key
        same = (name for name in self._names if key(name) == key(heading))
        return heading if heading in self._names else next(same, None)

    def _readings(self) -> Iterator[Reading]:
        for column in self._source.kind.columns:
            mapped = self._source.mapping(column.name)
            if mapped and (mapped.sql or mapped.value not in (None, "")):
                yield Reading(column, (), "", fixed=True)
                continue
            if mapped and mapped.value is None:
                headings = tuple(self._spelt(h) or h for h in mapped.headings or (column.title,))
            else:
                own = not (mapped or column.only_if_mapped) and self._spelt(column.title)
                headings = (own,) if own else ()
            unit = (mapped and mapped.unit) or getattr(column, "unit", None) or ""
            yield Reading(column, headings, unit, fixed=len(headings) > 2)

    def _remark(self, key: str) -> str:
        """Return what init wrote beside a key, whether the key is set or only proposed."""
        for line in self._lines:
            if found := re.match(rf"(# )?{re.escape(key)} = (.*?) {{2,}}# (.*)", line):
                return f"Proposed: {found[2]}; {found[3]}" if found[1] else found[3]
        return ""

    def _keeps(self) -> dict[str, str]:
        """Return the conditions on offer for `keep`: none, its own, and any that init proposed."""
        offered = [self._source.keep] * bool(self._source.keep)
        for line in self._lines:
            if re.match(r"# keep = .*# proposed", line):
                offered.append(tomllib.loads(line[2:])["keep"])
        return {"": "Every row"} | {str(one): f"Only where {one}" for one in offered}

    def _spare(self) -> list[str]:
        """Return the headings of a failure log that could become fields of their own."""
        taken = {heading for reading in self._readings() for heading in reading.headings}
        names = {"", *(field.title.lower() for field in self._source.kind.fields)}
        spare = [name for name in self._names if name not in taken and _field(name) not in names]
        return spare if self._source.records == FAILURES.name else []

    def _name(self, *words: str) -> str:
        return ".".join((str(self._place), *words))

    def part(self) -> Part:
        """Return the sample rows and the controls."""
        source, sample = self._source, self._sample
        readings = [*self._readings()]
        headings = [*self._names, *(h for reading in readings for h in reading.headings)]
        table = None
        if sample:
            rows = [*zip(*(c.cells[:_SAMPLE_ROWS] for c in sample.columns), strict=True)]
            columns = [ReportColumn(name) for name in self._names]
            table = lay_out(ReportTable(f"The first rows of {self._file}", columns, rows))
        sorts = {"date_order": Moment | Day, "decimal": Number}
        return Part(
            "source",
            {
                "source": source,
                "name": self._name,
                "given": self._asked.given,
                "table": table,
                "fault": self._fault,
                "checks": _checks("\n".join(self._lines)),
                "used": [r for r in readings if r.headings or r.fixed or r.column.required],
                "unused": [r for r in readings if not (r.headings or r.fixed or r.column.required)],
                "headings": {"": "None"} | {heading: heading for heading in headings},
                "remark": self._remark,
                "formats": {
                    key: _FORMATS[key]
                    for key, sort in sorts.items()
                    if any(isinstance(c, sort) for c in source.kind.columns)
                },
                "keeps": self._keeps(),
                "spare": self._spare(),
                "kinds": {name: name.replace("_", " ") for name in KINDS},
                "is_new": not any(d.source in source.names for d in self._asked.ledger.deliveries),
                "text": "\n".join(self._lines),
            },
        )

    def new_fields(self) -> dict[str, str]:
        """Return the name of the field to add for each heading that the form has ticked."""
        ticked = self._asked.given.getlist(self._name("field"))
        return {heading: _field(heading) for heading in self._spare() if heading in ticked}

    def apply(self, table: Any) -> None:
        """Write what the form changes into the source's table."""
        given = self._asked.given
        for key in (*_FORMATS, "keep"):
            value = given.get(self._name(key))
            if key != "keep" or value in self._keeps():
                set_key(table, key, value, getattr(self._source, key))
        for reading in self._readings():
            title = reading.column.title
            if reading.fixed or self._name("from", title) not in given:
                continue
            parts = (given.get(self._name(part, title)) for part in ("from", "and"))
            # A browser sends a line break in a heading as two characters.
            headings = tuple(part.replace("\r\n", "\n") for part in parts if part)
            unit = given.get(self._name("unit", title), reading.unit)
            if headings != reading.headings or (headings and unit != reading.unit):
                self._map(table, reading, headings, unit)
        for heading, name in self.new_fields().items():
            if fold(name) != fold(heading):
                table.setdefault("columns", tomlkit.table())[name] = heading

    def _map(self, table: Any, reading: Reading, headings: tuple[str, ...], unit: str) -> None:
        column, columns = reading.column, table.setdefault("columns", tomlkit.table())
        old, new = columns.get(column.title), dict[str, Any]()
        if not headings and column.required and not self._source.implied_period:
            raise RailramError(
                f'Source "{self._source.name}" needs a heading for {column.title}.\nChoose one.'
            )
        if not headings:
            # Left out, it would be read from a heading that is its own name.
            new = {"value": ""}
        else:
            kept = old.unwrap() if isinstance(old, Mapping) and hasattr(old, "unwrap") else {}
            new = {"from": [*headings] if headings[1:] else headings[0]}
            new |= {k: v for k, v in kept.items() if k not in ("from", "value", "unit")}
            new |= {"unit": unit} if reading.units and unit != getattr(column, "unit", "") else {}
        if isinstance(old, Mapping):
            own: Any = old
            for key in set(own) - set(new):
                del own[key]
            own.update({key: value for key, value in new.items() if own.get(key) != value})
        elif [*new] == ["from"]:
            columns[column.title] = new["from"]
        else:
            columns[column.title] = inline = tomlkit.inline_table()
            inline.update(new)


def set_key(table: Any, key: str, given: object, now: object) -> None:
    """Set a key to what a form gave, or remove it for a blank. With None, the form lacks it."""
    if given == "":
        table.pop(key, None)
    elif given is not None and given != now:
        table[key] = given


def _checks(text: str) -> list[str]:
    """Return what init asked to have checked. A comment on a line of its own may run on."""
    found = re.findall(r"(?m)(?<=\S) +# CHECK: (.*)|^# CHECK: (.*(?:\n# (?!CHECK:).*)*)", text)
    return [(beside or alone).replace("\n# ", " ") for beside, alone in found]


def _field(heading: str) -> str:
    """Return a name for the field that reads a heading; empty if it gives none that will do."""
    name = "_".join(re.findall(r"[^\W_]+", heading.lower()))
    if name in FAILURES.names or (name.isidentifier() and not is_plain_name(name)):
        name += "_name"
    return name if name.isidentifier() else ""


@lru_cache(maxsize=16)
def _tables(path: Path, changed: int, reshaping: bool) -> list[SampledTable]:
    return samples.tables(path, reshaping)
