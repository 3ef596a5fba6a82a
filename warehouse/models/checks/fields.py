"""Looks for what is suspicious in the user's own fields."""

from collections.abc import Iterator

from railram.core.findings import Finding
from railram.core.kinds import KINDS, RULINGS
from railram.core.settings import Settings
from railram.core.settings.field import UserField
from railram.core.sql import Connection, literal
from railram.core.words import count, listed
from railram.warehouse.graph import model
from railram.warehouse.queries import rows


@model(reads=[f"current_{kind}" for kind in KINDS], form="value")
def field_findings(db: Connection, settings: Settings) -> list[Finding]:
    """The findings for fields that are blank, have unlisted values, or are set by a heading."""
    found: list[Finding] = []
    for field in settings.fields:
        found += _blank(db, field)
        found += _unlisted(db, field, field.records)
        if field.records == "failures" and field.column in settings.kinds[RULINGS.name].fields:
            found += _unlisted(db, field, RULINGS.name)
            found += _ruled_by_heading(db, settings, field)
    return found


def _blank(db: Connection, field: UserField) -> Iterator[Finding]:
    counts = f"SELECT count(*), count({field.column.name}) FROM current_{field.records}"
    [(records, filled)] = rows(db, counts)
    if records and not filled:
        yield Finding(
            "field_always_blank",
            records,
            f'No row of {field.records} has a value for the field "{field.name}". If its heading '
            f'differs, set {field.name} = "its heading" under [source.columns].',
        )


def _unlisted(db: Connection, field: UserField, kind: str) -> Iterator[Finding]:
    if not field.values:
        return
    name, known = field.column.name, ", ".join(f"folded({literal(word)})" for word in field.values)
    found = rows(
        db,
        f"""SELECT sum(count(*)) OVER (), {name}, arg_min(file || ' line ' || line, rid)
        FROM current_{kind} WHERE folded({name}) NOT IN ({known})
        GROUP BY {name} ORDER BY min(rid) LIMIT 3""",
    )
    if found:
        examples = listed([f"{word[:60]} ({place})" for _, word, place in found])
        yield Finding(
            "unknown_value",
            found[0][0],
            f'{count(found[0][0], "row")} of {kind} with a value that the field "{field.name}" '
            f"does not list: {examples}. Correct it, or add it to the field's values.",
        )


def _ruled_by_heading(db: Connection, settings: Settings, field: UserField) -> Iterator[Finding]:
    """Yield a finding where nothing says that a heading in rulings is meant for the field."""
    if any((f.records, f.column) == (RULINGS.name, field.column) for f in settings.fields):
        return
    for source in settings.sources_of(RULINGS.name):
        [(rulings, place)] = rows(
            db,
            f"""SELECT count(*), arg_min(file || ' line ' || line, rid) FROM current_decisions
            WHERE source = {literal(source.name)} AND {field.column.name} IS NOT NULL""",
        )
        if rulings and field.name not in source.columns:
            yield Finding(
                "field_set_by_ruling",
                rulings,
                f'The field "{field.name}" of a failure is set by {count(rulings, "ruling")}, '
                f'such as {place}, since the file has that heading. For source "{source.name}", '
                f'under [source.columns], confirm this with {field.name} = "{field.name}". If the '
                f'heading means something else, write {field.name} = {{ value = "" }}.',
            )
