"""One failure: its values, its row in the log, its standings, versions, jobs and rulings."""

import json
from collections.abc import Iterator

from railram.core.kinds import FAILURES
from railram.core.sql import literal
from railram.reports import cells
from railram.reports.document import Block, FactList, Heading, Note, ReportTable
from railram.reports.sections.fields import Field, Row, tabulate
from railram.reports.wording import NO_ID_CURE, place
from railram.workbench.addresses import failure_at, serial_field, target_field, train_field
from railram.workbench.bench import Asked, NotFound, address
from railram.workbench.failure_list import STANDINGS, choice_of, failure_list, field_columns
from railram.workbench.lists import linked
from railram.workbench.page import Page, Part, links, route

_LABELS = {
    "occurred_at": "When",
    "asset": "Vehicle",
    "train": "Train",
    "fleet": "Fleet",
    "subsystem": "Subsystem",
    "lru": "LRU",
    "position": "Position",
    "code": "Code",
    "description": "Reported",
    "delay_min": "Delay (min)",
    "withdrawn": "Withdrawn",
    "restored_at": "Back in service",
    "decision": "Decision",
    "cause_id": "Shared cause",
    "no_fault_found": "No fault found",
    "repair_h": "Repair (h)",
    "updated_at": "Updated",
}
_ROW = Field("File and line", "code", of=place)
_MOST = 200  # rows of a table


@route("/failures")
def failures(asked: Asked) -> Page:
    """List every failure."""
    empty = "No log of failures has been loaded, or it has no rows."
    note = "A failure with no date is listed whatever the days. One with no id can't be chosen."
    return Page("Failures", [failure_list(asked, "The log", note=note, empty=empty)])


@route("/failure")
def failure(asked: Asked) -> Page:
    """Show the failure that has an `id`, or the one in a `delivery`, `sheet` and `line`."""
    where = f"failure_id = {literal(asked.given.get('id'))} AND NOT is_repair"
    where += f" AND source = {literal(asked['source'])}" * bool(asked["source"])
    if not asked["id"]:
        numbers = {name: asked.whole(name, 0) for name in ("delivery", "line")}
        where = _same_row({**numbers, "sheet": asked.given.get("sheet") or None})
    found = asked.rows(f"FROM internal.listed WHERE {where} ORDER BY record_no LIMIT {_MOST}")
    if not found:
        raise NotFound(
            "The last run has no such failure. Its row may have been replaced or taken back.\n"
            "Search for it under Failures."
        )
    if found[1:]:
        by_row = linked("Line", "line", lambda r: failure_at(r | {"failure_id": None}))
        fields = [by_row, *_logged(), Field("File", "code", of="file")]
        same = tabulate("These rows have that id", fields, found, show=_MOST)
        return Page(f"Failure {asked['id']}", [same], under="/failures")
    [row] = found
    title = f"Failure {row['failure_id']}" if row["failure_id"] else "A failure with no id"
    return Page(
        "A repair with no failure" if row["is_repair"] else title,
        [*_facts(asked, row), _standings(asked, row), *_related(asked, row), *_unmapped(row)],
        under="/failures",
    )


def _facts(asked: Asked, row: Row) -> Iterator[Block | Part]:
    if row["quarantined"]:
        for held in asked.rows(f"FROM quarantine WHERE {_same_row(row)}"):
            yield Note(f"This row is in quarantine: {held['reason']}. Deliver it corrected.", True)
    ways = []
    if choice := choice_of(row):
        ways.append(("Rule on this failure", address("/rule", failure=choice)))
    elif not row["is_repair"]:
        yield Note(f"No ruling can name a failure with no id. {NO_ID_CURE}")
    if train := row["train"]:
        ways.append((f"Train {train}", address("/train", name=train)))
    for key in ("lru", "code", "cause_id"):
        if row[key]:
            ways.append((f"{_LABELS[key]} {row[key]}", address("/failures", **{key: row[key]})))
    yield links(*ways)
    labels = _LABELS | {name: name for name in field_columns(asked)}
    if row["train"] == row["asset"]:
        del labels["train"]
    facts = [
        (label, cells.written(row[name], "figure" if name == "repair_h" else "text"))
        for name, label in labels.items()
        if row[name] is not None
    ]
    [load] = asked.rows(f"FROM loads WHERE delivery = {row['delivery']}")
    delivered = f"{load['delivery']} of {load['source']}, on {cells.day(load['delivered_at'])}"
    yield FactList([*facts, ("File and line", place(row) or ""), ("Delivery", delivered)])


def _same_row(row: Row) -> str:
    return f"""delivery = {row["delivery"]} AND line = {row["line"]}
        AND sheet IS NOT DISTINCT FROM {literal(row["sheet"])}"""


def _standings(asked: Asked, row: Row) -> ReportTable:
    rows = asked.rows(f"""FROM internal.standings WHERE record_no = {row["record_no"]}
        ORDER BY standing, target_no""")
    names = [*asked.scores]
    fields = [
        target_field(asked),
        Field("Standing", of=lambda r: STANDINGS[r["standing"]]),
        Field("Why", of="why"),
    ]
    rows = [one | {"target": names[one["target_no"] - 1]} for one in rows]
    empty = "No target rests on failures."
    return tabulate("Its standing in each target", fields, rows, show=len(rows), empty=empty)


def _logged() -> list[Field]:
    return [
        Field("When", "time", of="occurred_at"),
        train_field("Vehicle"),
        *(Field(_LABELS[name], of=name) for name in ("lru", "code", "description", "decision")),
        Field("Delay (min)", "figure", rounding="exact", of="delay_min"),
    ]


def ruling_fields() -> dict[str, Field]:
    """Return the columns of a ruling, by their published names."""
    return {
        "decided_on": Field("Ruled on", "date", of="decided_on"),
        "decision": Field("Decision", of=lambda row: row["decision"].capitalize()),
        "delay_min": Field("Delay as ruled", "figure", rounding="exact", of="delay_min"),
        "lru": Field("LRU as ruled", of="lru"),
        "reason": Field("Reason", of="reason"),
        "decided_by": Field("By", of="decided_by"),
    }


def _related(asked: Asked, row: Row) -> Iterator[ReportTable]:
    def table(title: str, fields: list[Field], sql: str, empty: str, note: str = "") -> ReportTable:
        rows = asked.rows(sql)
        return tabulate(title, [*fields, _ROW], rows, show=_MOST, empty=empty, note=note)

    same_id, source = f"failure_id = {literal(row['failure_id'])}", literal(row["source"])
    jobs = [
        Field("Job", of="work_order_id"),
        Field("Type", of="work_type"),
        Field("Began", "time", of="started_at"),
        Field("Ended", "time", of="finished_at"),
        Field("Hours", "figure", of="job_h"),
        serial_field("Serial off", "serial_off"),
        serial_field("Serial on", "serial_on"),
    ]
    of_it = f"{same_id} OR {_same_row(row)}"
    sql = f"FROM work_orders WHERE {of_it} ORDER BY started_at, delivery, line"
    yield table("Its jobs", jobs, sql, "No work order names it.")
    if not choice_of(row):
        return
    ruled = [column["column_name"] for column in asked.rows("DESCRIBE decisions")]
    fields = [Field(f"{n} as ruled", of=n) for n in field_columns(asked) if n in ruled]
    # A ruling may name its source as it once was called, so only another source's are left out.
    others = f"SELECT source FROM loads WHERE records = '{FAILURES.name}' AND source <> {source}"
    yield table(
        "Its rulings",
        [*ruling_fields().values(), *fields],
        f"""FROM decisions WHERE {same_id} AND (failure_source IN ({others})) IS NOT true
        ORDER BY decided_on DESC, delivery DESC, line DESC""",
        "The board has not ruled on it.",
        "The latest first. Only the latest counts.",
    )
    yield table(
        "Its earlier versions",
        [Field("Fate", of="fate"), *_logged(), Field("Fault", of="fault")],
        f"FROM failures_history WHERE {same_id} AND source = {source} ORDER BY -delivery, -line",
        "It has been delivered in one version only.",
    )


def _unmapped(row: Row) -> Iterator[Block]:
    if extra := json.loads(row["extra"] or "{}"):
        yield Heading("The other cells of its row")
        yield FactList([(heading, str(value)) for heading, value in extra.items()])
