"""A target, or one period or train of it: its figures, its parts, its causes and its failures."""

import datetime as dt
from collections.abc import Iterator
from typing import Literal

from railram.core.sql import literal
from railram.core.verdict_words import verdict_key
from railram.reports import cells
from railram.reports.document import Block, FactList, Link, Note, Paragraph, ReportTable
from railram.reports.sections.fields import Field, Row, tabulate
from railram.reports.sections.period_chart import period_chart
from railram.reports.sections.reliability import demonstration
from railram.reports.sections.scores import (
    DAMAGES_FIELDS,
    TERMS,
    deciding_column,
    demonstrated,
    exposure,
    figure_of,
    gauge,
    reason,
    required,
)
from railram.reports.wording import conditions, period, requirement
from railram.workbench.bench import Asked, NotFound, address
from railram.workbench.failure_list import (
    STANDINGS,
    between,
    failure_list,
    of_train,
    score_of,
    standings_in,
)
from railram.workbench.lists import Listing, linked, listed
from railram.workbench.page import Page, Part, links, route
from railram.workbench.views.scorecard import BEHIND

_CAUSES = 8


def verdict_of(row: Row) -> str:
    """Return a row's verdict as a cell."""
    return "Suspended" if row.get("suspended") else verdict_key(row)


def judged_fields(score: Row) -> dict[str, Field]:
    """Return the columns of a verdict, by the published column that each is sorted by."""
    return {
        "verdict": Field("Verdict", "verdict", of=verdict_of),
        "required": Field("Required", "figure", rounding="exact", of=required),
        deciding_column(score): Field("Demonstrated", "figure", of=demonstrated),
        "failures": Field("Counted", "count", of="failures"),
        "in_doubt": Field("In doubt", "count", of="in_doubt"),
        "exposure": Field("Exposure", "figure", of=exposure),
        **{str(one.of): one for one in DAMAGES_FIELDS if score["damages"] is not None},
    }


@route("/target")
def target(asked: Asked) -> Page:
    """Show a target or, given `period` or `train`, that part of it."""
    score = score_of(asked, asked["name"])
    name, train, first = score["target"], asked["train"], asked.day("period")
    row, title = score, asked.names.title(name)
    if train or first:
        found = asked.rows(_parts(name, train, first))
        if not found:
            raise NotFound(f"{title} has no such period or train.\nChoose one on its page.")
        row = found[0]
        title += f", {period(first, row['period_end'])}" if first else ""
        title += f", {train}" if train else ""
    content: list[Block | Part] = [_figures(row), *_words(asked, score, row)]
    if row is score and (chart := _chart(asked, score)):
        content.append(chart)
    content += _ways_on(asked, score, row)
    return Page(title, [*content, *_records(asked, score, row)], under="/")


@route("/target/parts")
def parts(asked: Asked) -> Page:
    """List a target's periods or its trains; given `train` or `period`, those of that one."""
    score = score_of(asked, asked["name"])
    name, train, first = score["target"], asked["train"], asked.day("period")
    of_trains = asked["by"] == "train"
    sql = _parts(name, train, first, each="train" if of_trains else "period")

    def to(row: Row) -> str:
        whose = row["asset"] if of_trains else train
        return address("/target", name=name, period=row.get("period_start"), train=whose)

    if of_trains:
        fields, order = {"asset": linked("Train", "asset", to)}, "verdict = 'met', asset"
    else:
        fields = {"period_start": linked("From", "period_start", to, "date")}
        fields["period_end"], order = Field("To", "date", of="period_end"), "period_start DESC"
        if asked.rows(f"{sql} AND window_start < period_start LIMIT 1"):
            fields["own_failures"] = Field("Its own failures", "count", of="own_failures")
            fields["window_start"] = Field("Judged with all from", "date", of="window_start")
    what = ("The trains" if of_trains else "The periods") + f" of {train}" * bool(train)
    what += f" in the period from {cells.day(first)}" if first else ""
    listing = Listing(what, sql, fields | judged_fields(score), order, downloaded="*")
    back = links(("Back to the target", address("/target", name=name)))
    return Page(asked.names.title(name), [back, listed(asked, listing)], under="/")


def _parts(
    name: str,
    train: str = "",
    first: dt.date | None = None,
    each: Literal["", "train", "period"] = "",
) -> str:
    """Return SQL for a target's row of a train, a period or both, or for those of `each` one."""
    by_train, by_period = bool(train) or each == "train", bool(first) or each == "period"
    sql = f"""FROM target{"_asset" * by_train}{"_period" * by_period}s
        JOIN (SELECT target, {", ".join(TERMS)} FROM scorecard) USING (target)
        WHERE target = {literal(name)}"""
    sql += f" AND asset = {literal(train)}" * bool(train)
    return sql + f" AND period_start = {literal(first)}" * bool(first)


def _figures(row: Row) -> ReportTable:
    fields = [*judged_fields(row).values()]
    fields.insert(3, Field("Against the target", "gauge", of=gauge))
    last = row.get("period_end") or row["window_end"]
    title = period(row["window_start"], last) if row["window_start"] else "No window"
    title += f", train {row['asset']}" * bool(row["asset"])
    is_total = row["damages"] is not None and "period_end" not in row
    note = "The damages are the total of all its periods and trains." * is_total
    return tabulate(title, fields, [row], note=note)


def _words(asked: Asked, score: Row, row: Row) -> Iterator[Block]:
    if row["withheld"]:
        yield Note(f"The pass is withheld. {row['withheld']}", warning=True)
    facts = [("Why", reason(row))]
    named = {"lower": "lower bound", "estimate": "estimate", "upper": "upper bound"}
    figures = [
        f"{label} {cells.written(figure)}"
        for key, label in named.items()
        if (figure := figure_of(row, key)).value is not None
    ]
    if figures and score["test"] != "run":
        facts.append(("Bounds and estimate", "; ".join(figures)))
    if row["in_doubt"]:
        either = (cells.VERDICTS[row[f"verdict_if_{way}"]].lower() for way in ("out", "counted"))
        facts.append(("If those in doubt", "are ruled out: {}; are counted: {}".format(*either)))
    if asked.report:
        own = asked.report.target(score["target"])
        facts += [("Requires", requirement(own)), ("Scope", conditions(own) or "The whole project")]
    yield FactList([*facts, ("Name in railram.toml", score["target"])])
    if not asked.report:
        yield BEHIND


def _chart(asked: Asked, score: Row) -> Block | None:
    if not (data := asked.report):
        return None
    own = data.target(score["target"])
    if not own.every:
        return demonstration(data, score)
    rows = asked.rows(f"{_parts(own.name, each='period')} ORDER BY period_start")
    suspensions = data.settings.suspensions
    return period_chart("Period by period", own, rows, suspensions) if rows[1:] else None


def _ways_on(asked: Asked, score: Row, row: Row) -> Iterator[Part]:
    name, train, first = score["target"], asked["train"], asked["period"]
    [has] = asked.rows(f"""SELECT
        EXISTS (FROM target_periods WHERE target = {literal(name)}) AS periods,
        EXISTS (FROM target_assets WHERE target = {literal(name)}) AS trains""")
    ways = [("The whole target", address("/target", name=name))] * (row is not score)
    if has["periods"] and not first:
        ways.append(("Its periods", address("/target/parts", name=name, train=train)))
    if has["trains"] and not train:
        ways.append(("Its trains", address("/target/parts", name=name, by="train", period=first)))
    ways += [(f"All of train {train}", address("/train", name=train))] * bool(train)
    if ways:
        yield links(*ways)


def _records(asked: Asked, score: Row, row: Row) -> Iterator[Block | Part]:
    name = score["target"]
    counts = asked.rows(f"FROM target_reconciliation WHERE target = {literal(name)}")
    if not counts:
        yield Paragraph("This target does not rest on failures.")
        tables = {"fleet_availability": "downtime", "peak_availability": "fleet_counts"}
        if table := tables.get(score["indicator"]):
            yield links((f"Its records: {table}", address("/table", name=table)))
        return
    # A target that is judged in parts has one part's figures, so that part's failures are listed.
    is_part = row["asset"] or asked.rows(
        f"FROM target_periods WHERE target = {literal(name)} LIMIT 1"
    )
    where = "true"
    if is_part:
        where = between(row["window_start"], row.get("period_end") or row["window_end"])
        where += f" AND {of_train(row['asset'])}" if row["asset"] else ""
    else:
        yield _reconciliation(counts)
    yield from _causes(asked, name, where)
    note = (
        "The figures above can differ from this list's length: totals have no rows here, a cause "
        "may count once, an outage counts wherever it reaches, and a test or a run stops when it "
        "is decided. The command railram explain gives the arithmetic."
    )
    yield failure_list(asked, "The failures behind it", where, target=name, note=note)


def _reconciliation(counts: list[Row]) -> ReportTable:
    def to(row: Row) -> str:
        name = row["target"]
        return address("/target", name=name, standing=row["standing"], why=row["why"]) + "#list"

    fields = [
        Field("Standing", of=lambda row: STANDINGS[row["standing"]]),
        Field("Why", of="why"),
        linked(counts[0]["counts"].capitalize(), "records", to, "count"),
    ]
    rows = sorted(counts, key=lambda row: ([*STANDINGS].index(row["standing"]), -row["records"]))
    return tabulate("From reported to chargeable", fields, rows, show=len(rows))


def _causes(asked: Asked, name: str, where: str) -> Iterator[ReportTable]:
    """Give the commonest LRUs or, in a log with none, codes."""
    for column, heading in (("lru", "LRU"), ("code", "Code")):
        rows = asked.rows(f"""
            SELECT {column} AS name, count(*) FILTER (standing = 'counted') AS counted,
                count(*) FILTER (standing = 'in_doubt') AS in_doubt, sum(delay_min) AS delay_min
            FROM {standings_in(asked, name)} WHERE standing <> 'out' AND {where}
            GROUP BY ALL ORDER BY count(*) DESC, name""")
        if any(row["name"] for row in rows) and rows[1:]:
            same = {key: asked[key] for key in ("name", "period", "train")}
            for row in rows[:_CAUSES]:
                only = {column: row["name"]} if row["name"] else {"blank": column}
                to = address("/target", **same, **only) + "#list"
                row["name"] = Link(row["name"] or "Not given", to)
            fields = [
                Field(heading, of="name"),
                Field("Counted", "count", of="counted"),
                Field("In doubt", "count", of="in_doubt"),
                Field("Delay (min)", "figure", of="delay_min"),
            ]
            yield tabulate("Its commonest causes", fields, rows[:_CAUSES], total=len(rows))
            return
