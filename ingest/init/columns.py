"""Drafts how each column is mapped: its headings, unit, words and blanks."""

import re

from railram.core import sql, units
from railram.core.columns import Choice, Column, Flag, Moment, Number
from railram.core.words import listed
from railram.ingest.init import rows
from railram.ingest.init.draft import Draft
from railram.ingest.init.headings import (
    OWN,
    SHAPE,
    bare,
    choices_by_word,
    is_called,
    words_of,
)
from railram.ingest.init.lines import SettingLine, tally
from railram.ingest.init.samples import ColumnSample
from railram.ingest.readers.messages import quoted
from railram.ingest.table.reshape import AMOUNT
from railram.ingest.values.amounts import UNIT_WORDS, unit_named
from railram.ingest.values.mapping import BLANK_WORDS

_UNIT_WORDS = UNIT_WORDS | {"percent": "%"}
# For a word that is not known, the choice that can't make a verdict look better than it is.
_CAUTIOUS = {"decision": "pending", "kind": "unplanned"}
_TYPED = r"(?:[0-9]+ ?(?:-|to) ?)?([0-9]+)[ .]*(?:([mh])[a-z.]*)?"

Mapping = dict[str, object]


def draft_column(draft: Draft, column: Column) -> None:
    """Add the line for a column that is matched, unless its heading needs none."""
    match, sample = draft.found.matches[column.name], draft.found.sample(column.name)
    mapping: Mapping = {"from": list(match.names) if len(match.names) > 1 else sample.name}
    cells = zip(sample.cells, draft.found.joined(column.name), strict=True)
    example = next((whole for first, whole in cells if first not in ("", "0")), "")
    note = f"guess, such as {quoted(example, 30)}" if example else "guess"
    if match.fit == SHAPE:
        names = " with ".join(map(quoted, match.names))
        note = draft.check(f"is {column.name} the column {names}?")
    if isinstance(column, Number) and column.unit and (match.fit != OWN or match.unit_from):
        note = _unit(draft, column, sample, mapping) or note
        if column.unit in units.TIME:
            in_parts = _in_two_parts(draft, sample, mapping)
            note = in_parts or _freely_typed(draft, column, sample, mapping) or note
    elif isinstance(column, Choice):
        note = _words(draft, column, sample, mapping) or note
        note = _planned_if_blank(draft, column, sample, mapping) or note
    elif isinstance(column, Flag) and "x" in (marks := set(map(str.lower, sample.values))):
        mapping["values"] = {"O": True, "X": False} if "o" in marks else {"X": True}
        note = draft.check(
            f"does X mean {'no' if 'o' in marks else 'yes'} in {quoted(sample.name)}?"
        )
    elif column.name in ("asset", "fleet", "code", "failure_id") and (
        none := _placeholders(column, sample)
    ):
        mapping["blank"] = none
        note += f"; {listed(none)} seems to mean none"
    elif column.name == "ends_on" or (isinstance(column, Moment) and column.name != "updated_at"):
        never = sorted({v for v in sample.values if re.search(r"\b9999\b", v)})
        if never:
            mapping["blank"] = never[:5]
    if list(mapping) != ["from"]:
        draft.columns.append(SettingLine(column.name, mapping, note))
    elif column.only_if_mapped or match.fit != OWN or match.names != (sample.heading,):
        draft.columns.append(SettingLine(column.name, mapping["from"], note))


def _placeholders(column: Column, sample: ColumnSample) -> list[str]:
    """Return the cells that stand for no asset or code."""
    none = {c for c in sample.cells if c and not any(map(str.isalnum, c))}
    if column.name != "code":
        none |= {c for c in sample.cells if c.lower() in BLANK_WORDS or is_called(c, "nothing")}
    if column.name == "asset":
        is_common = sample.values.count("0") > 0.05 * len(sample.values)
        none |= {"0"} if is_common and len(set(sample.values)) > 20 else set()
    return sorted(none)[:5]


def _unit(draft: Draft, column: Number, sample: ColumnSample, mapping: Mapping) -> str | None:
    assert column.unit
    found, kin = draft.found, units.kin(column.unit)
    if heading := found.matches[column.name].unit_from:
        mapping["unit_from"] = heading
        counts = found.table[heading].counts
        if odd := {word: rows for word, rows in counts.items() if unit_named(word) not in kin}:
            return draft.check(f"in {quoted(heading)}, {tally(odd)} is no unit of {column.name}")
        return f"guess: each row's unit is in {quoted(heading)}"
    # A meter's name may have its unit, as in ODOM_MILES.
    said = " ".join([*re.findall("'(.*?)'", found.condition or ""), sample.heading])
    named = [unit for word in words_of(said) if (unit := _UNIT_WORDS.get(word)) in kin]
    unit = named[-1] if named else None
    if column.unit == "share":
        over = any((sample.number(value) or 0) > 1 for value in sample.values)
        unit = "%" if over else "share"
    elif column.unit in units.TIME and any(re.fullmatch(r"\d+:\d\d", v) for v in sample.values):
        is_clock = unit in (None, "h") or sample.mostly(lambda value: ":" in value)
        if is_clock and not _is_minutes_and_seconds(sample):
            mapping["unit"] = "h"
            return draft.check(f"{quoted(sample.name)} is taken as hours:minutes")
    elif unit is None and any(sample.number(value) is not None for value in sample.values):
        mapping["unit"] = column.unit
        others = listed([quoted(other) for other in kin if other != column.unit], "or")
        return draft.check(
            f"{quoted(sample.name)} names no unit; if not {column.unit}, set {others}"
        )
    if unit not in (None, column.unit) or sample.name == AMOUNT:
        mapping["unit"] = unit or column.unit
    return None


def _freely_typed(
    draft: Draft, column: Number, sample: ColumnSample, mapping: Mapping
) -> str | None:
    """Read lengths of time such as "20-30 min" and "15 mns", if there are any."""
    unread = (value for value in sample.counts if sample.number(value, column.unit) is None)
    example = next((value for value in unread if re.fullmatch(_TYPED, value.lower())), None)
    if not example:
        return None
    del mapping["from"]
    mapping["sql"] = rf"regexp_replace(lower({sql.quoted(sample.name)}), '^{_TYPED}$', '\1\2')"
    return draft.check(
        f"{quoted(sample.name)} is typed freely, as in {quoted(example)}; a range is taken at its "
        "upper end, and a word as minutes or hours by its first letter"
    )


def _is_minutes_and_seconds(sample: ColumnSample) -> bool:
    return bool(re.search("(?i)(?<![h:m])m+:ss", sample.heading))


def _in_two_parts(draft: Draft, sample: ColumnSample, mapping: Mapping) -> str | None:
    """Read minutes and seconds in one cell, or hours and minutes in two."""
    own, columns = sql.quoted(sample.name), draft.found.table.columns
    after = [s for s in columns[columns.index(sample) + 1 :][:1] if s in draft.found.spare()]
    ends = [unit_named(word) for s in (sample, *after) for word in words_of(s.heading)[-1:]]
    if _is_minutes_and_seconds(sample):
        mapping["sql"], note = f"replace({own}, ':', 'm ') || 's'", "minutes and seconds"
    elif ends == ["h", "min"] and words_of(after[0].heading)[:-1] in (
        [],
        words_of(sample.heading)[:-1],
    ):
        minutes = sql.quoted(after[0].name)
        both = f"coalesce({own}, '0') || 'h ' || coalesce({minutes}, '0') || 'm'"
        mapping["sql"] = f"if(coalesce({own}, {minutes}) IS NULL, NULL, {both})"
        note = f"hours, with the minutes of {quoted(after[0].name)}"
    else:
        return None
    del mapping["from"]
    return draft.check(f"{quoted(sample.name)} is taken as {note}")


def _planned_if_blank(
    draft: Draft, column: Choice, sample: ColumnSample, mapping: Mapping
) -> str | None:
    """Take a job with no type as preventive if it came from a maintenance plan."""
    plan = rows.maintenance_plan(draft.found) if column.name == "work_type" else None
    plans = set(plan.values) if plan else set()
    if not plan or not any(
        not a and b in plans for a, b in zip(sample.cells, plan.cells, strict=True)
    ):
        return None
    del mapping["from"]
    planned = f"if(nullif({sql.quoted(plan.name)}, '#') IS NULL, NULL, 'preventive')"
    mapping["sql"] = f"coalesce({sql.quoted(sample.name)}, {planned})"
    return draft.check(f"a job with a {quoted(plan.name)} and no type is taken as preventive")


def _words(draft: Draft, column: Choice, sample: ColumnSample, mapping: Mapping) -> str | None:
    if all(value.lower() in column.words for value in sample.counts):
        return None
    if column.name == "work_type":
        meanings, evidence = rows.work_types(draft.found, sample)
    else:
        known = choices_by_word(column.name)
        meanings = {v: known.get(bare(v), _CAUTIOUS[column.name]) for v in sample.counts}
        evidence = ""
    mapping["values"] = {v: meanings[v] for v in sorted(meanings) if v.lower() not in column.words}
    taken = [
        f"{tally(counts)} as {word}"
        for word in column.words
        if (counts := {v: rows for v, rows in sample.counts.items() if meanings[v] == word})
    ]
    draft.check(f"in {quoted(sample.name)}{evidence}, railram takes {'; '.join(taken)}")
    return "see CHECK above"
