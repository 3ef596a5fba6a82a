"""The sorts of column. Parsing, expectations, tables and comments all follow from these."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

# No real amount is larger, and no sum of these can overflow.
LARGEST = 1e15


@dataclass(frozen=True)
class Column:
    """A column of a record kind or of a result table."""

    name: str
    comment: str
    _: KW_ONLY
    required: bool = False
    # A column that is new to a released kind is read only where a source maps it, so that a heading
    # of the same name in an older project keeps its meaning.
    only_if_mapped: bool = False
    # No figure rests on it so, like a field, it need not be in a file that was archived without it.
    is_label: bool = False
    # For a [[field]], the name that the user gave it. `name` is then its name in working tables.
    field: str = ""
    sql_type: ClassVar[str]

    @property
    def title(self) -> str:
        """What the settings and the messages call it."""
        return self.field or self.name


@dataclass(frozen=True)
class Text(Column):
    """Trimmed text, taken as it is: `007`, `12E3` and `NA` are ordinary values."""

    sql_type = "VARCHAR"


@dataclass(frozen=True)
class Name(Text):
    """The name of an asset, fleet, subsystem or LRU, or a text field. Its case does not matter."""

    of: str = ""

    @property
    def dimension(self) -> str:
        """What is named: a car's `parent` is an asset."""
        return self.of or self.name


@dataclass(frozen=True)
class Choice(Column):
    """One of a few words."""

    words: tuple[str, ...]
    sql_type = "VARCHAR"


@dataclass(frozen=True)
class Flag(Column):
    """Yes or no."""

    sql_type = "BOOLEAN"


@dataclass(frozen=True)
class Number(Column):
    """A number. In a record, only a field can be negative."""

    _: KW_ONLY
    unit: str | None = None
    at_least: float = 0
    at_most: float | None = None
    sql_type = "DOUBLE"


@dataclass(frozen=True)
class Count(Number):
    """A whole number."""

    sql_type = "BIGINT"


@dataclass(frozen=True)
class Moment(Column):
    """A date and time on the project's wall clock."""

    sql_type = "TIMESTAMP"


@dataclass(frozen=True)
class Day(Column):
    """A whole day."""

    sql_type = "DATE"


@dataclass(frozen=True)
class Table:
    """A table of railram.duckdb. `row` says what one row is."""

    name: str
    row: str
    columns: tuple[Column, ...]

    @property
    def names(self) -> list[str]:
        """The names of the columns, in order."""
        return [column.name for column in self.columns]

    def __getitem__(self, name: str) -> Column:
        return self.columns[self.names.index(name)]


def utc(name: str) -> str:
    """Name the companion of a moment that holds its true instant, for elapsed times."""
    return f"{name}__utc"


def typed_as(name: str) -> str:
    """Name the companion of a parsed column that holds the text as the user typed it."""
    return f"{name}__text"
