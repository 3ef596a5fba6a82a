"""Which source of decisions can read the board's own sheets of rulings, and in what words."""

import re
from collections.abc import Callable
from itertools import count as counting

from railram.core.columns import Column
from railram.core.kinds import DECISIONS, RULINGS
from railram.core.settings import Settings, Source
from railram.ingest.sources.globs import inbox_for
from railram.ingest.table.layout import ExpectedHeadings


def reader_of(
    settings: Settings, file: str, will_do: Callable[[Source], bool] = bool
) -> tuple[Source, str | None]:
    """A source that can read the sheet, and the folder where it looks; else a source to add."""
    for source in settings.sources_of("decisions"):
        if _can_read(source) and will_do(source) and (inbox := inbox_for(source, file)):
            return source, inbox
    taken = {source.name for source in settings.sources}
    name = next(name for n in counting(1) if (name := f"board{f'-{n}' * (n > 1)}") not in taken)
    given = {"name": name, "records": "decisions", "files": f"inbox/{name}/*.xlsx"}
    columns = {field.title: field.title for field in settings.kinds[RULINGS.name].fields}
    return Source.model_validate(given | {"columns": columns}, context=settings.kinds), None


def _can_read(source: Source) -> bool:
    """Whether a sheet with the source's headings would be read as the board means it."""
    names = [*RULINGS.names, *(field.title for field in fields_asked(source))]
    simple = all(
        len(mapped.headings or ()) <= 1
        and mapped.sql is mapped.unit_from is None
        and mapped.unit in (None, "min")
        and (name == "decided_by" or (mapped.value is None and mapped.default is None))
        and (name == "decision" or (not mapped.values and mapped.unlisted is None))
        for name, mapped in source.columns.items()
        if name in names
    )
    headings = {ExpectedHeadings(source).key(heading_of(source, name)) for name in names}
    # As a snapshot, one sheet would retire every ruling before it.
    return (
        simple
        and source.delivery == "append"
        and (source.keep, source.heading_rows, source.fill_down) == (None, 1, ())
        and not re.search(r"[][:*?/\\]|.{32}", source.sheet[0] if source.sheet else "")
        and len(headings) == len(names)
        and {"chargeable", "excused"} <= decision_words(source).keys()
    )


def fields_asked(source: Source) -> list[Column]:
    """The fields that a ruling can give: all but those that the source leaves blank."""
    mapped = ((field, source.mapping(field.name)) for field in source.kind.fields)
    return [field for field, mapping in mapped if not mapping or mapping.value != ""]


def decision_words(source: Source) -> dict[str, str]:
    """The word to offer for each decision: its own, unless the mapping takes that for another."""
    mapped = source.columns.get("decision")
    meanings = (
        {word.casefold(): str(to).lower() for word, to in mapped.values.items()} if mapped else {}
    )
    words = {}
    for decision in DECISIONS:
        otherwise = mapped.unlisted if mapped and mapped.unlisted is not None else decision
        theirs = (
            [w for w, to in mapped.values.items() if str(to).lower() == decision] if mapped else []
        )
        if meanings.get(decision, str(otherwise).lower()) == decision:
            words[decision] = decision
        elif offered := [word for word in theirs if "," not in word and len(word) < 80]:
            words[decision] = offered[0]
    return words


def heading_of(source: Source, name: str) -> str:
    """The heading under which a source looks for a column."""
    mapped = source.columns.get(name)
    return mapped.headings[0] if mapped and mapped.headings else name


def as_toml(source: Source) -> str:
    """A source that `reader_of` made up, as lines to add to the settings."""
    lines = [f'name = "{source.name}"', 'records = "decisions"', f'files = "{source.files[0]}"']
    mappings = (f'columns."{name}" = "{name}"' for name in source.columns)
    return "\n".join(["[[source]]", *lines, *mappings])
