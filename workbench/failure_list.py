"""The list of failures, narrowed by an address. Most pages end with it."""

import datetime as dt
import json
from collections.abc import Mapping

from railram.core.errors import RailramError
from railram.core.kinds import DECISIONS, FAILURES
from railram.core.results.records import TABLES
from railram.core.sql import literal, quoted
from railram.core.verdict_words import targets_in
from railram.core.words import count
from railram.reports.document import Cell, Link
from railram.reports.sections.fields import Field, Row
from railram.workbench.addresses import failure_at, train_field
from railram.workbench.bench import Asked, NotFound, address
from railram.workbench.lists import Filter, Listing, linked, listed
from railram.workbench.page import Part

STANDINGS = {"counted": "Counted", "in_doubt": "In doubt", "out": "Out"}
# The columns that an address can name a value of, besides the user's fields.
_NAMED = {
    "fleet": "Fleet",
    "subsystem": "Subsystem",
    "lru": "LRU",
    "code": "Code",
    "description": "Reported",
    "cause_id": "Cause",
    "source": "Source",
}
_WORKING = "record_no, is_repair"


def field_columns(asked: Asked) -> list[str]:
    """Return the published columns of the user's fields of failures."""
    own = TABLES[FAILURES.name].names
    return [n for row in asked.rows("DESCRIBE failures") if (n := row["column_name"]) not in own]


def score_of(asked: Asked, target: str) -> Row:
    """Return a target's row of the scorecard."""
    if target not in asked.scores:
        raise NotFound(f'The last run has no target "{target}".\nChoose one on the scorecard.')
    return asked.scores[target]


def standings_in(asked: Asked, target: str) -> str:
    """Return SQL for the listed records with their `standing` and `why` in a target."""
    score_of(asked, target)
    return f"""(
        SELECT listed.*, standing, why FROM internal.listed JOIN internal.standings
        USING (record_no) WHERE target_no = {[*asked.scores].index(target) + 1}
    )"""


def between(first: dt.date | None, last: dt.date | None) -> str:
    """Return the condition that a failure is on these days, or may be, since it has no date."""
    since, to = literal(first or dt.date.min), literal(last or dt.date.max)
    return f"(occurred_at::DATE BETWEEN {since} AND {to}) IS NOT false"


def of_train(train: str) -> str:
    """Return the condition that a failure is a train's, or a car's."""
    return f"(train = {literal(train)} OR asset = {literal(train)})"


def choice_of(row: Row) -> str | None:
    """Return how a form names a failure; None if no ruling could."""
    can_be = row["failure_id"] and not row["is_repair"]
    return json.dumps([row["source"], row["failure_id"]], ensure_ascii=False) if can_be else None


def failure_list(
    asked: Asked,
    title: str,
    where: str = "true",
    *,
    target: str = "",
    note: str = "",
    empty: str = "No failure is listed here.",
    doubts: bool = False,
) -> Part:
    """Return the failures of a page, with their standings in a `target`, or with their `doubts`."""
    tests, narrowed = _narrowing(asked)
    relation, filters = (
        "internal.listed",
        [Filter("from", "From", "date"), Filter("to", "To", "date")],
    )
    fields = {
        "failure_id": Field("Failure", of=_id),
        "occurred_at": Field("When", "time", of="occurred_at"),
        "asset": train_field("Vehicle"),
        "lru": _narrowing_to("lru"),
        "code": _narrowing_to("code"),
        "description": Field("Reported", of="description"),
        "delay_min": Field("Delay (min)", "figure", rounding="exact", of="delay_min"),
    }
    order = "occurred_at DESC, record_no DESC"
    if target:
        relation = standings_in(asked, target)
        filters.insert(0, Filter("standing", "Standing", {"": "Counted or in doubt"} | STANDINGS))
        tests.append(
            f"standing::VARCHAR = {literal(asked['standing'])}"
            if asked["standing"]
            else "standing <> 'out'"
        )
        if asked["why"]:
            tests.append(f"why::VARCHAR = {literal(asked['why'])}")
            narrowed["why"] = asked["why"].capitalize()
        fields["standing"] = Field("Standing", of=lambda row: STANDINGS[row["standing"]])
        fields["why"] = Field("Why", of="why")
    elif doubts:
        order = f"deciding IS NULL, {order}"
        fields["doubt"] = Field("Why in doubt", of="doubt")
        fields["deciding"] = Field("Decides", of=lambda row: _titles(asked, row["deciding"]))
    else:
        tests.append("NOT is_repair")
        choices = {"": "Any"} | {word: word.capitalize() for word in DECISIONS}
        filters.insert(0, Filter("decision", "Decision", choices | {"counts": "Not excused"}))
        fields["decision"] = Field("Decision", of=_decision)
    if any(key == "subsystem" or key.startswith("field.") for key in [*narrowed, asked["blank"]]):
        [held] = asked.rows("SELECT count(*) AS n FROM internal.listed WHERE quarantined")
        note += bool(held["n"]) * (
            f" The tables do not give this column for the {count(held['n'], 'failure')} in "
            "quarantine, so they are listed as having none, though a count may include them."
        )
    sql = f"FROM {relation} WHERE {' AND '.join([where, *tests])}"
    return listed(
        asked,
        Listing(
            title,
            sql,
            fields,
            order,
            empty="Nothing matches these filters."
            if narrowed or any(asked[one.name] for one in filters)
            else empty,
            note=note,
            filters=filters,
            key="record_no",
            downloaded=f"* EXCLUDE ({_WORKING})",
            choice=choice_of,
            narrowed=narrowed,
        ),
    )


def _narrowing(asked: Asked) -> tuple[list[str], dict[str, str]]:
    """Return the address's conditions, and those that have no control in words."""
    named: Mapping[str, str] = _NAMED | {f"field.{name}": name for name in field_columns(asked)}
    tests, words = [], {}
    for key, label in named.items():
        if value := asked.given.get(key):
            # Descriptions are counted without regard to case.
            case = " COLLATE NOCASE" * (key == "description")
            tests.append(f"{quoted(key.removeprefix('field.'))}::VARCHAR{case} = {literal(value)}")
            words[key] = f"{label} {value}"
    if key := asked["blank"]:
        if key not in named:
            raise RailramError(f'Failures have no column "{key}".\nFollow a link from Causes.')
        tests.append(f"{quoted(key.removeprefix('field.'))} IS NULL")
        words["blank"] = f"{named[key]} not given"
    if asked["from"] or asked["to"]:
        tests.append(between(asked.day("from"), asked.day("to")))
    if asked["decision"] == "counts":
        tests.append("decision IS DISTINCT FROM 'excused'")
    elif asked["decision"]:
        tests.append(f"decision = {literal(asked['decision'])}")
    return tests, words


def parameter_for(asked: Asked, column: str) -> str | None:
    """Return the parameter that narrows the list by a column or a field; None if none does."""
    published = "field_line" if column.lower() == "line" else column
    if published in field_columns(asked):
        return f"field.{published}"
    return column if column in _NAMED else None


def _narrowing_to(name: str) -> Field:
    return linked(_NAMED[name], name, lambda row: address("/failures", **{name: row[name]}))


def _id(row: Row) -> Cell:
    return Link(row["failure_id"] or f"Line {row['line']}", failure_at(row))


def _decision(row: Row) -> str:
    return "Quarantined" if row["quarantined"] else str(row["decision"]).capitalize()


def _titles(asked: Asked, names: str | None) -> str | None:
    return names and "; ".join(asked.names.title(name) for name in targets_in(names, asked.scores))
