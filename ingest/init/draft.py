"""Drafts the [[source]] for a recognised table, with each guess marked."""

import datetime as dt
import re
import textwrap
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import tomlkit

from railram.core import units
from railram.core.columns import Choice, Column, Flag, Moment, Number
from railram.core.sql import literal
from railram.core.words import listed
from railram.ingest.init.recognise import OWN, SHAPE, RecognisedTable
from railram.ingest.init.samples import ColumnSample, bare, phrases, vocabulary, words_of
from railram.ingest.readers.messages import quoted
from railram.ingest.table.layout import fold
from railram.ingest.values import dates
from railram.ingest.values.amounts import UNIT_WORDS

_UNIT_WORDS = UNIT_WORDS | {"kilometres": "km", "kilometers": "km", "percent": "%"}
# For a word that is not known, the choice that can't make a verdict look better than it is.
_CAUTIOUS = {"decision": "pending", "work_type": "corrective", "kind": "unplanned"}
_GROUPS = re.compile(r"(?i).*(total|division|overall|합계|전체).*|fleet|all|all fleets|system|sum")


@dataclass(frozen=True)
class SettingLine:
    """A setting and its comment. One that is not `active` is written as a comment itself."""

    key: str
    value: object
    comment: str = ""
    active: bool = True

    def __str__(self) -> str:
        setting = tomlkit.dumps({self.key: _inline(self.value)}).rstrip()
        setting = setting if self.active else f"# {setting}"
        comment = re.sub(r"[\x00-\x1f\x7f]", " ", self.comment)
        return f"{setting:<38}  # {comment}" if comment else setting


def _inline(value: object) -> object:
    """Return a value with its tables marked to be written on one line."""
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table()
    table.update({key: _inline(each) for key, each in value.items()})
    return table


@dataclass
class Draft:
    """A source's settings but for its name and files."""

    found: RecognisedTable
    settings: list[SettingLine] = field(default_factory=list)
    columns: list[SettingLine] = field(default_factory=list)
    # What the user must look at before trusting a figure.
    checks: list[str] = field(default_factory=list)

    def check(self, text: str) -> str:
        """Note something to check, and return it as a comment."""
        self.checks.append(text)
        return f"CHECK: {text}"

    def as_table(self, name: str) -> dict[str, object]:
        """Return the active settings, as if read from railram.toml."""
        return {
            "name": name,
            "records": self.found.kind.name,
            "files": f"inbox/{name}/*",
            **{line.key: line.value for line in self.settings if line.active},
            "columns": {line.key: line.value for line in self.columns if line.active},
        }

    def text(self, name: str) -> str:
        """Return the [[source]] table as TOML, with its comments."""
        found = self.found
        own = [n for n in found.matches if n not in (line.key for line in self.columns)]
        spare = [quoted(sample.name) for sample in found.spare()]
        free = [n for n in found.kind.names if n not in found.matches and n != "period_end"]
        notes = [
            ("Found under their own names", own),
            ("Not mapped, but kept with each record", spare),
            (f"Other columns that {found.kind.name} can have", free),
        ]
        lines: list[object] = [
            "[[source]]",
            SettingLine("name", name),
            SettingLine("records", found.kind.name, f"guess: each row is {found.kind.row}"),
            SettingLine("files", f"inbox/{name}/*", "put later exports in this folder"),
            *self.settings,
            "[source.columns]",
            *self.columns,
            *(comment(f"{title}: {', '.join(items)}") for title, items in notes if items),
        ]
        text = "\n".join(map(str, lines)) + "\n"
        loose = [comment(f"CHECK: {check}") + "\n" for check in self.checks if check not in text]
        return "".join(loose) + text


def comment(text: str) -> str:
    """Return text as a TOML comment, over as many lines as it needs."""
    words = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split())
    lines = textwrap.wrap(words, 96, break_long_words=False, break_on_hyphens=False)
    return "\n".join(f"# {line}" for line in lines)


def draft_source(found: RecognisedTable) -> Draft:
    """Return a draft with the units, words, period and filter that a table seems to need."""
    draft = Draft(found)
    if found.counter:
        why = "it may only number the rows; use it if a record keeps it in every export"
        draft.columns.append(SettingLine(found.kind.key[0], found.counter, why, active=False))
    for column in found.kind.columns:
        if column.name in found.matches:
            _map(draft, column)
        elif clash := [s for s in found.table.columns if fold(s.heading) == fold(column.name)]:
            why = draft.check(
                f"{quoted(clash[0].name)} is left out, as it does not read as {column.name}"
            )
            draft.columns.append(SettingLine(column.name, {"value": ""}, why))
    if found.kind.periodic:
        if "period_end" not in found.matches:
            _period(draft)
        _subtotals(draft)
    if found.kind.name == "failures" and "code" in found.matches:
        why = "if only some rows are failures of the trains"
        draft.settings.append(SettingLine("keep", "code LIKE 'E%'", why, active=False))
    twice = [sample.heading for sample in found.table.columns if sample.name.endswith(" (1)")]
    if twice:
        draft.check(
            f"{quoted(twice[0])} is the heading of two columns; a second table needs its own source"
        )
    return draft


def _map(draft: Draft, column: Column) -> None:
    match = draft.found.matches[column.name]
    sample = draft.found.sample(column.name)
    mapping: dict[str, object] = {
        "from": list(match.names) if len(match.names) > 1 else sample.name
    }
    parts = [draft.found.table[name].cells for name in match.names]
    examples = (" ".join(row) for row in zip(*parts, strict=True) if row[0] not in ("", "0"))
    note = f"guess, such as {quoted(example, 30)}" if (example := next(examples, "")) else "guess"
    if match.fit == SHAPE:
        note = draft.check(f"is {column.name} the column {quoted(sample.name)}?")
    if isinstance(column, Number) and column.unit and match.fit != OWN:
        note = _unit(draft, column, sample, mapping) or note
    elif isinstance(column, Choice):
        note = _words(draft, column, sample, mapping) or note
    elif isinstance(column, Flag) and "x" in (marks := set(map(str.lower, sample.values))):
        mapping["values"] = {"O": True, "X": False} if "o" in marks else {"X": True}
        note = draft.check(
            f"does X mean {'no' if 'o' in marks else 'yes'} in {quoted(sample.name)}?"
        )
    elif column.name == "asset" and sample.values.count("0") > 0.05 * len(sample.values):
        if len(set(sample.values)) > 20:
            mapping["blank"] = ["0"]
            note += "; 0 seems to mean none"
    elif column.name == "ends_on" or (isinstance(column, Moment) and column.name != "updated_at"):
        never = sorted({v for v in sample.values if re.search(r"\b9999\b", v)})
        if never:
            mapping["blank"] = never[:5]
    if len(mapping) > 1:
        draft.columns.append(SettingLine(column.name, mapping, note))
    elif column.only_if_mapped or match.fit != OWN or match.names != (sample.heading,):
        draft.columns.append(SettingLine(column.name, mapping["from"], note))


def _unit(
    draft: Draft, column: Number, sample: ColumnSample, mapping: dict[str, object]
) -> str | None:
    assert column.unit
    kin = units.kin(column.unit)
    named = [_UNIT_WORDS.get(word, "") for word in words_of(sample.heading)]
    unit = next((unit for unit in reversed(named) if unit in kin), None)
    if column.unit == "share":
        over = any((sample.number(value) or 0) > 1 for value in sample.values)
        unit = "%" if over else "share"
    elif column.unit in units.TIME and any(re.fullmatch(r"\d+:\d\d", v) for v in sample.values):
        mapping["unit"] = "h"
        return draft.check(f"{quoted(sample.name)} is taken as hours:minutes")
    elif unit is None and not sample.mostly(lambda value: sample.number(value) is None):
        mapping["unit"] = column.unit
        others = listed([quoted(other) for other in kin if other != column.unit], "or")
        return draft.check(
            f"{quoted(sample.name)} names no unit; if not {column.unit}, set {others}"
        )
    if unit not in (None, column.unit):
        mapping["unit"] = unit
    return None


def _words(
    draft: Draft, column: Choice, sample: ColumnSample, mapping: dict[str, object]
) -> str | None:
    known = {
        word: choice
        for choice, listing in vocabulary()["words"][column.name].items()
        for word in phrases(listing)
    } | {choice: choice for choice in column.words}
    others = sorted({v for v in sample.values if v.lower() not in column.words})
    if not others:
        return None
    mapping["values"] = {v: known.get(bare(v), _CAUTIOUS[column.name]) for v in others}
    return draft.check(
        f"what each word of {quoted(sample.name)} stands for ({listed(column.words, 'or')})"
    )


def _period(draft: Draft) -> None:
    sample = draft.found.sample("period_start")
    readings = [dates.moment(value, "year")[0] for value in set(sample.values)]
    orders = [sorted({reading[at] for reading in readings} - {dates.NO_DAY}) for at in range(3)]
    numbers = [days for days in orders if days and len(days) == max(map(len, orders))]
    period = "month" if re.search("month|월", sample.heading.casefold()) else "day"
    for days in numbers:
        labels = [dt.date(1970, 1, 1) + dt.timedelta(day) for day in days]
        steps = [b - a for a, b in pairwise(days)]
        whole = not any(map(dates.is_day, sample.values))
        if all(d.day == 1 or (d + dt.timedelta(1)).day == 1 for d in labels) and (
            min(steps) >= 28 if steps else whole
        ):
            yearly = min(steps) >= 365 if steps else len(sample.values[0]) <= 5
            period = "year" if yearly else "month"
    note = "guess: how long each row's period is"
    gap = min((b - a for days in numbers for a, b in pairwise(days)), default=0)
    if not 0 < gap <= {"day": 1, "month": 31, "year": 366}[period]:
        note = draft.check(f"is each row one {period}? If not, change period or map period_end")
    draft.settings.append(SettingLine("period", period, note))


def _subtotals(draft: Draft) -> None:
    """Add a `keep` for rows named like totals. It is active only if their sums agree."""
    matches, sample = draft.found.matches, draft.found.sample
    amount = next((n for n in ("distance_km", "operating_h", "failures") if n in matches), None)
    name = next((n for n in ("asset", "fleet") if n in matches), None)
    if not amount or not name:
        return
    sums: Counter[str] = Counter()
    for label, value in zip(sample(name).cells, sample(amount).cells, strict=True):
        sums[label] += round(ColumnSample.number(value) or 0)
    groups = sorted(label for label in sums if _GROUPS.fullmatch(label))
    rest = sum(total for label, total in sums.items() if label not in groups)
    if groups and rest:
        # Each tier of subtotals adds up to the rows themselves once more.
        tiers = sum(sums[label] for label in groups) / rest
        sure = tiers > 0.5 and abs(tiers - round(tiers)) < 0.1
        condition = f"{name} NOT IN ({', '.join(map(literal, groups))})"
        note = draft.check(
            f"{listed(groups)} seem to be totals of other rows, which would count twice"
        )
        draft.settings.append(SettingLine("keep", condition, note, active=sure))
