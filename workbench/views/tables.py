"""Any published table, as a list."""

from railram.core.sql import literal, quoted
from railram.reports.document import SHOWN_AS, Paragraph
from railram.reports.sections.fields import Field
from railram.workbench.addresses import FAILURE_ID, serial_field, target_field, train_field
from railram.workbench.bench import Asked, NotFound, address
from railram.workbench.lists import Listing, linked, listed
from railram.workbench.page import Page, route

_TABLES = """SELECT table_name AS name, comment AS about FROM duckdb_tables()
    WHERE schema_name = 'main' AND NOT temporary"""


@route("/tables")
def tables(asked: Asked) -> Page:
    """List the tables of railram.duckdb."""
    fields = {
        "name": linked("Table", "name", lambda row: address("/table", name=row["name"])),
        "about": Field("What it holds", of="about"),
    }
    return Page("Tables", [listed(asked, Listing("In railram.duckdb", _TABLES, fields, "name"))])


@route("/table")
def table(asked: Asked) -> Page:
    """List one table's rows, with all of its columns."""
    name = asked["name"]
    if not (found := asked.rows(f"{_TABLES} AND table_name = {literal(name)}")):
        raise NotFound(f'There is no table "{name}".\nChoose one under Tables.')
    as_links = {
        "failure_id": FAILURE_ID,
        "target": target_field(asked),
        "asset": train_field(),
        "serial": serial_field(),
    }
    fields = {}
    for row in asked.rows(f"DESCRIBE {quoted(name)}"):
        column, kind = row["column_name"], SHOWN_AS.get(row["column_type"], "text")
        of = as_links[column].of if column in as_links else column
        kind = "verdict" if column == "verdict" else kind
        fields[column] = Field(column, kind, rounding="exact", of=of)
    sql = f"SELECT *, rowid AS row__no FROM {quoted(name)}"
    rows = listed(
        asked, Listing("Its rows", sql, fields, "row__no", key="row__no", empty="It has no rows.")
    )
    return Page(name, [Paragraph(found[0]["about"] or ""), rows], under="/tables")
