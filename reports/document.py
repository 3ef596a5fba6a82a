"""A report as one document of typed blocks. HTML, PDF and Excel only lay it out.

Every string is plain text: nothing in it is read as markup or as a formula.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import count
from typing import Literal, TypeAlias

from railram.core.words import Limit
from railram.reports.charts import Chart

Kind: TypeAlias = Literal[
    "text",
    "code",  # text in a fixed-width face: a path, a hash, an expression
    "count",
    "figure",
    "money",  # to the hundredth, in no stated currency
    "percent",  # a share from 0 to 1
    "change",  # a share with its sign: 0.04 is +4 %
    "date",
    "month",
    "time",
    "verdict",
    "gauge",
]
# How a published column shows, by its type in SQL. Any other is text.
SHOWN_AS: dict[str, Kind] = {
    "BIGINT": "count",
    "DOUBLE": "figure",
    "DATE": "date",
    "TIMESTAMP": "time",
}
# Round a lower bound down and an upper one up; give a contract's own figure exactly.
Rounding: TypeAlias = Literal["nearest", "down", "up", "exact"]


@dataclass(frozen=True)
class Paragraph:
    """A paragraph of text."""

    text: str


@dataclass(frozen=True)
class Heading:
    """A heading inside a section."""

    text: str


@dataclass(frozen=True)
class Note:
    """A remark set apart from the text. A warning also shows in the workbook."""

    text: str
    warning: bool = False


@dataclass(frozen=True)
class Bullets:
    """A list of points."""

    lines: Sequence[str]


@dataclass(frozen=True)
class FactList:
    """Labels and their values, a pair to a line."""

    facts: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Gauge:
    """An estimate and its bounds, drawn against a target's minimum or maximum."""

    target: float
    estimate: float | None
    lower: float | None
    upper: float | None
    at_least: bool = True


@dataclass(frozen=True)
class Outcome:
    """The verdict on one target, with what the target requires and the verdict's reason."""

    target: str
    verdict: str  # a key of cells.VERDICTS
    reason: str
    requirement: str = ""


@dataclass(frozen=True)
class Verdicts:
    """The verdicts on page one: a count of each, then each target's outcome if `listed`."""

    outcomes: Sequence[Outcome]
    listed: bool = True


@dataclass(frozen=True)
class Amount:
    """A figure with its own unit, for a column that mixes units. `Amount(99.5, "%")` is 99.5 %."""

    value: float | None
    unit: str
    rounding: Rounding | None = None  # its column's, unless given
    against: Limit | None = None  # a target; rounding never makes the figure pass or miss it
    remark: str = ""  # printed after the unit


Value: TypeAlias = str | float | dt.date | Amount | Gauge | None


@dataclass(frozen=True)
class Marked:
    """A cell that stands out. The table's note should say why."""

    value: Value


@dataclass(frozen=True)
class Link:
    """A cell that leads to a section, or to another page of the workbench."""

    value: Value
    href: str


Cell: TypeAlias = Value | Marked | Link


@dataclass(frozen=True)
class ReportColumn:
    """A table's column. One that is `excel_only` stays off the page.

    In one that is `whole`, no cell is broken over two lines while the table has room.
    """

    heading: str
    kind: Kind = "text"
    excel_only: bool = False
    rounding: Rounding = "nearest"
    whole: bool = False


@dataclass(frozen=True)
class ReportTable:
    """Rows of raw values, which each layout formats by the kind of their column.

    None and NaN show as a dash, and a string in a column of numbers or dates shows as it is.
    The page has the first `show` rows and the workbook has all of `rows`. Where `rows` is itself
    the top of a longer table, `total` is that table's length. `source` names the table in
    railram.duckdb that holds them all. With no rows, the table shrinks to its title and `empty`.
    A table `in_pack` has a workbook beside it, and may be for another period than railram.duckdb.
    One that is `only_in` the page or the workbook is left out of the other.
    """

    title: str
    columns: Sequence[ReportColumn]
    rows: Sequence[Sequence[Cell]]
    _: KW_ONLY
    note: str = ""
    show: int = 25
    total: int | None = None
    source: str = ""
    empty: str = "None."
    in_pack: bool = False
    only_in: Literal["page", "workbook"] | None = None

    def __post_init__(self) -> None:
        if all(column.excel_only for column in self.columns):
            raise ValueError(f"Table {self.title!r} has no column to show.")
        if set(map(len, self.rows)) - {len(self.columns)}:
            raise ValueError(f"Each row of table {self.title!r} needs {len(self.columns)} cells.")


@dataclass(frozen=True)
class Signer:
    """A place to sign. A name or date that isn't given is left to be written in."""

    role: str
    name: str = ""
    on: dt.date | None = None


@dataclass(frozen=True)
class Signatures:
    """The places to sign, under a statement of what is signed."""

    signers: Sequence[Signer]
    statement: str = ""


Block: TypeAlias = (
    Paragraph | Heading | Note | Bullets | FactList | Verdicts | ReportTable | Chart | Signatures
)


@dataclass(frozen=True)
class Section:
    """A numbered part of the report. Charts that follow one another are set side by side.

    With no blocks it shrinks to one line: its title and `empty`, which should say what records
    would fill it. The sections of the `annex` come after all others.
    """

    title: str
    blocks: Sequence[Block] = ()
    empty: str = "Nothing to report."
    annex: bool = False


def numbers_of(sections: Sequence[Section]) -> list[str]:
    """Return each section's number: 1, 2 and so on, and in the annex A1, A2."""
    main, annex = count(1), count(1)
    return [f"A{next(annex)}" if one.annex else str(next(main)) for one in sections]


@dataclass(frozen=True)
class Logo:
    """A picture's bytes."""

    content: bytes
    format: Literal["png", "jpg", "svg"]


@dataclass(frozen=True)
class Document:
    """A whole report. Page one has the title, the facts and the first section; the contents follow.

    `dated` goes into the files' properties: the clock is never read, so that the same document
    always gives the same bytes.
    """

    title: str
    sections: Sequence[Section]
    _: KW_ONLY
    subtitle: str = ""
    status: Literal["draft", "signed"] | None = None
    facts: Sequence[tuple[str, str]] = ()
    dated: dt.date | None = None
    number: str = ""
    logo: Logo | None = None
