"""Where the failures are: by cause, by train and by serial number."""

from railram.core.sql import literal
from railram.reports.charts import Bar, Ranking
from railram.reports.document import Block, Cell, FactList, Link, Paragraph, ReportTable
from railram.reports.sections.fields import Field, Row, tabulate
from railram.reports.sections.scores import TERMS
from railram.reports.wording import place
from railram.workbench.addresses import FAILURE_ID, serial_field, train_field
from railram.workbench.bench import Asked, NotFound, address
from railram.workbench.failure_list import failure_list, of_train, parameter_for
from railram.workbench.lists import Listing, listed
from railram.workbench.page import Page, Part, links, route
from railram.workbench.views.target import judged_fields

_BARS, _MOST_FITTINGS = 10, 200
_LABELS = {"lru": "LRU"}
_FITTING = [
    Field("LRU", of="lru"),
    Field("Position", of="position"),
    Field("Fitted", "time", of="fitted_at"),
    Field("Removed", "time", of="removed_at"),
    Field("Ran (km)", "figure", of="distance_km"),
    Field("Ended by", of=lambda row: (row["ended_by"] or "still on").replace("_", " ")),
    FAILURE_ID,
]


@route("/causes")
def causes(asked: Asked) -> Page:
    """List the project's failures by LRU, code, subsystem, fleet or a field."""
    top = asked.rows("SELECT DISTINCT grouped_by FROM top_causes WHERE counts = 'failures'")
    named = asked.rows("SELECT DISTINCT grouped_by FROM pareto WHERE name IS NOT NULL ORDER BY 1")
    ways = [*dict.fromkeys(row["grouped_by"] for row in top + named)]
    if not ways:
        need = "This needs failures with an LRU, a code, a subsystem or a field of your own."
        return Page("Causes", [Paragraph(need)])
    by = asked["by"] or ways[0]
    if by not in ways:
        raise NotFound(f'The failures are not counted by "{by}".\nChoose another under Causes.')
    sql = f"""SELECT name, failures, failures_share AS share, delay_min, delay_share,
        (SELECT min(description) FROM code_counts WHERE grouped_by = 'code' AND code = name)
            AS meaning
        FROM pareto WHERE grouped_by = {literal(by)}"""
    if {"grouped_by": by} not in named:
        sql = "SELECT name, records AS failures, share, delay_min, delay_share FROM top_causes"
    run, label = asked.published.run, _LABELS.get(by, by)
    counted = {"from": run["window_start"], "to": run["window_end"], "decision": "counts"}
    key = parameter_for(asked, by)

    def cause(row: Row) -> Cell:
        if not key:
            return row["name"] or "Not given"
        only = {key: row["name"]} if row["name"] else {"blank": key}
        return Link(row["name"] or "Not given", address("/failures", **only, **counted))

    fields = {
        "name": Field(label[0].upper() + label[1:], of=cause),
        **({"meaning": Field("Meaning", of="meaning")} if by == "code" else {}),
        "failures": Field("Failures", "count", of="failures"),
        "share": Field("Share", "percent", of="share"),
        "delay_min": Field("Delay (min)", "figure", of="delay_min"),
        "delay_share": Field("Share of delay", "percent", of="delay_share"),
    }
    order = "failures DESC, name"
    rows = asked.rows(f"{sql} ORDER BY {order} LIMIT {_BARS}")
    chart = Ranking(
        f"The commonest, by {label}",
        "Failures",
        [Bar(row["name"] or "Not given", row["failures"]) for row in rows],
        alt="The first rows of the list below, as bars.",
    )
    note = "Every failure of the window that is not excused, whether or not a target counts it."
    choices = [(f"By {_LABELS.get(way, way)}", address("/causes", by=way)) for way in ways]
    whole = listed(asked, Listing(f"By {label}", sql, fields, order, note=note))
    return Page("Causes", [links(*choices), chart, whole])


@route("/trains")
def trains(asked: Asked) -> Page:
    """List the trains, with their failures against the rest of their fleet."""
    fields = {
        "asset": train_field(),
        "fleet": Field("Fleet", of="fleet"),
        "failures": Field("Failures", "count", of="failures"),
        "expected": Field("Expected", "figure", of="expected"),
        "ratio": Field("Ratio", "figure", of="ratio"),
        "rogue": Field("More than chance", of="rogue"),
    }
    listing = Listing(
        "Each train against the rest of its fleet",
        "FROM asset_outliers",
        fields,
        "ratio DESC, failures DESC, fleet, asset",
        empty="This needs failures that name their vehicle.",
        note="Every failure that is not excused. With no running by train, the fleet's median is "
        "what is expected, and nothing is tested.",
        downloaded="*",
    )
    has_serials = asked.rows("FROM unit_lives LIMIT 1")
    more = [links(("Units by serial number", "/serials"))] * bool(has_serials)
    return Page("Trains", [*more, listed(asked, listing)])


@route("/train")
def train(asked: Asked) -> Page:
    """Show a train or a car: its verdicts, its units and its failures."""
    name = asked["name"]
    own = f"asset = {literal(name)}"
    known = [f"FROM {table} WHERE {own}" for table in ("failure_rates", "assets", "unit_lives")]
    known.append(f"FROM internal.listed WHERE {of_train(name)}")
    if not any(asked.rows(f"{sql} LIMIT 1") for sql in known):
        raise NotFound(f'No record names a train or a car "{name}".\nChoose one under Trains.')
    content: list[Block | Part] = []
    if rates := asked.rows(f"FROM failure_rates WHERE level = 'asset' AND {own}"):
        fields = [
            Field("Fleet", of="fleet"),
            Field("Failures", "count", of="failures"),
            Field("In doubt", "count", of="in_doubt"),
            Field("Distance (km)", "figure", of="distance_km"),
            Field("Hours", "figure", of="operating_h"),
            Field("Delay (min)", "figure", of="delay_min"),
        ]
        note = "Every failure that is not excused, whether or not a target counts it."
        content.append(tabulate("In the project's window", fields, rates, note=note))
    for row in asked.rows(f"""FROM target_assets
        JOIN (SELECT target, final, {", ".join(TERMS)} FROM scorecard) USING (target)
        WHERE {own}"""):
        to = address("/target", name=row["target"], train=name)
        fields = [Field("Train", of="link"), *judged_fields(row).values()]
        content.append(
            tabulate(asked.names.title(row["target"]), fields, [row | {"link": Link(name, to)}])
        )
    content.append(failure_list(asked, "Its failures", of_train(name)))
    if (units := _fittings(asked, own, "Its units", serial_field())).rows:
        content.append(units)
    return Page(f"Train {name}", content, under="/trains")


@route("/serials")
def serials(asked: Asked) -> Page:
    """List the units that are followed by their serial numbers."""
    sql = """SELECT serial, lru, min(supplier) AS supplier, min(batch) AS batch,
        count(*) AS fittings, count(failure_id) AS failures FROM unit_lives GROUP BY serial, lru"""
    fields = {
        "serial": serial_field(),
        "lru": Field("LRU", of="lru"),
        "supplier": Field("Supplier", of="supplier"),
        "batch": Field("Batch", of="batch"),
        "fittings": Field("Fittings", "count", of="fittings"),
        "failures": Field("Taken off for a failure", "count", of="failures"),
    }
    empty = "This needs work orders with serial_off or serial_on."
    listing = Listing("Units", sql, fields, "failures DESC, serial, lru", empty=empty)
    return Page("Serial numbers", [listed(asked, listing)], under="/trains")


@route("/serial")
def serial(asked: Asked) -> Page:
    """Show where a unit has been, and the failures for which it came off."""
    own = f"serial = {literal(asked['name'])}"
    lives = _fittings(asked, own, "Where it has been", train_field("Vehicle"))
    listed_as = asked.rows(f"FROM units WHERE {own} ORDER BY lru")
    if not (lives.rows or listed_as):
        raise NotFound(f'No job or register has the serial "{asked["name"]}".\nCheck its spelling.')
    keys = {"lru": "LRU", "supplier": "Supplier", "batch": "Batch", "warranty_until": "Warranty to"}
    facts = [FactList([(keys[k], str(row[k])) for k in keys if row[k]]) for row in listed_as]
    came_off = f"failure_id IN (SELECT failure_id FROM unit_lives WHERE {own})"
    failures = failure_list(asked, "The failures for which it came off", came_off)
    return Page(f"Serial {asked['name']}", [*facts, lives, failures], under="/trains")


def _fittings(asked: Asked, where: str, title: str, first: Field) -> ReportTable:
    order = "coalesce(fitted_at, removed_at) DESC, serial, lru"
    rows = asked.rows(f"FROM unit_lives WHERE {where} ORDER BY {order}")
    fields = [first, *_FITTING, Field("File and line", "code", of=place)]
    empty = "No job names it."
    return tabulate(title, fields, rows, show=_MOST_FITTINGS, source="unit_lives", empty=empty)
