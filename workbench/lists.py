"""A long list that can be searched, filtered, sorted, paged and downloaded, all by its address."""

import csv
import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from starlette.responses import Response, StreamingResponse

from railram.core.errors import RailramError
from railram.core.spreadsheet import as_text
from railram.core.sql import literal, quoted
from railram.reports.document import Cell, Kind, Link
from railram.reports.sections.fields import Field, Row, tabulate
from railram.reports.tables import lay_out
from railram.workbench.bench import Asked
from railram.workbench.page import Part

_ROWS, _MOST_ROWS = 50, 500


@dataclass(frozen=True)
class Filter:
    """A control above a list: a choice among words by their values, or else an input's type."""

    name: str
    label: str
    choices: Mapping[str, str] | str = "text"


@dataclass(frozen=True)
class Listing:
    """The rows of `sql`. Each field stands under the name of the column that it is sorted by."""

    title: str
    sql: str
    fields: Mapping[str, Field]
    # It must leave no ties, or a row could be on two pages.
    order: str
    empty: str = "None."
    note: str = ""
    filters: Sequence[Filter] = ()
    # A whole number that each row is known by. With one, a far page of a long list comes sooner.
    key: str = ""
    # What a download has; otherwise the fields' columns.
    downloaded: str = ""
    # A row's value in the form that rules on the chosen ones; None if it can't be chosen.
    choice: Callable[[Row], str | None] | None = None
    # The parameters that narrow it and have no control, in words.
    narrowed: Mapping[str, str] = field(default_factory=dict)


class Download(Exception):
    """Ends a view, since its list was asked for as a file."""

    def __init__(self, response: Response) -> None:
        self.response = response


def linked(heading: str, name: str, to: Callable[[Row], str], kind: Kind = "text") -> Field:
    """Return a column whose cells are links, unless they are blank."""

    def cell(row: Row) -> Cell:
        return None if row[name] is None else Link(row[name], to(row))

    return Field(heading, kind, of=cell)


def listed(asked: Asked, listing: Listing) -> Part:
    """Return the page of a list that the address asks for."""
    sql, sort = f"FROM ({listing.sql})", asked["sort"]
    if words := asked["q"]:
        texts = [n for n, one in listing.fields.items() if one.kind in ("text", "code", "verdict")]
        found = (f"contains(lower({quoted(n)}::VARCHAR), lower({literal(words)}))" for n in texts)
        sql += f" WHERE {' OR '.join(found) or 'false'}"
    by, descending = sort.removeprefix("-"), sort.startswith("-")
    if sort and by not in listing.fields:
        raise RailramError(f'This list has no column "{by}".\nSort it by one of its headings.')
    first = f"{quoted(by)} {'DESC' * descending} NULLS LAST, " if sort else ""
    order = f"ORDER BY {first}{listing.order}"
    if asked["download"]:
        columns = listing.downloaded or ", ".join(map(quoted, listing.fields))
        raise Download(_as_csv(asked, f"SELECT {columns} {sql} {order}"))
    size = min(max(asked.whole("rows", _ROWS), 1), _MOST_ROWS)
    total = asked.rows(f"SELECT count(*) AS n {sql}")[0]["n"]
    pages = max(-(-total // size), 1)
    page = min(max(asked.whole("page", 1), 1), pages)
    cut = f"{order} LIMIT {size} OFFSET {(page - 1) * size}"
    if key := listing.key:
        keys = [str(row[key]) for row in asked.rows(f"SELECT {key} {sql} {cut}")]
        sql, cut = f"FROM ({listing.sql}) WHERE {key} IN ({', '.join([*keys, 'NULL'])})", order
    rows = asked.rows(f"{sql} {cut}")
    empty = "Nothing matches the search." if words else listing.empty
    # A column that is blank all down the page only takes room.
    first_name, *others = listing.fields
    names = [first_name, *(n for n in others if n == by or any(r[n] is not None for r in rows))]
    fields = [listing.fields[name] for name in names]
    table = lay_out(
        tabulate(listing.title, fields, rows, show=size, note=listing.note, empty=empty)
    )
    for name, column in zip(names, table["columns"], strict=True):
        column["href"] = asked.but(sort=f"-{name}" if sort == name else name, page=None) + "#list"
        column["sorted"] = ("descending" if descending else "ascending") * (by == name)
    for row, cells in zip(rows, table["rows"], strict=True):
        cells[0]["choice"] = listing.choice and listing.choice(row)
    can_choose = any(cells[0]["choice"] for cells in table["rows"])
    table["columns"][0]["least"] += 2 * can_choose
    own = {"q", "sort", "page", "token", *(one.name for one in listing.filters)}
    return Part(
        "list",
        {
            "table": table,
            "listing": listing,
            "asked": asked,
            "carried": [pair for pair in asked.given.multi_items() if pair[0] not in own],
            "orders": {"": "As usual"}
            | {
                mark + name: f"{one.heading}, {way}"
                for name, one in listing.fields.items()
                for mark, way in (("", "rising"), ("-", "falling"))
            },
            "can_choose": can_choose,
            "is_filtered": any(asked[name] for name in own - {"sort", "page", "token"}),
            "first": (page - 1) * size + 1,
            "last": (page - 1) * size + len(rows),
            "total": total,
            "number": page,
            "pages": pages,
        },
    )


def _as_csv(asked: Asked, sql: str) -> Response:
    found = asked.published.db.cursor().execute(sql)

    def lines() -> Iterator[str]:
        # By this mark Excel knows the encoding.
        yield "\ufeff"
        rows = [tuple(column[0] for column in found.description)]
        while rows:
            text = io.StringIO()
            csv.writer(text).writerows(map(as_text, row) for row in rows)
            yield text.getvalue()
            rows = found.fetchmany(10_000)

    name = f"{asked.path.strip('/')}-run-{asked.published.run['run_id']}.csv"
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingResponse(lines(), media_type="text/csv", headers=headers)
