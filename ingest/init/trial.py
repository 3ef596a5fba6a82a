"""Reads each export in full with its drafted source, to prove the draft and learn from it."""

import datetime as dt
import re
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow.compute as pc
import pyarrow.parquet as pq

from railram.core.columns import Day, Moment, typed_as
from railram.core.settings import Project, Source
from railram.core.words import count, listed
from railram.ingest.init.draft import Draft, Line
from railram.ingest.readers import encodings
from railram.ingest.remarks import shown
from railram.ingest.table.parse import Reading, TwoWays, parse
from railram.ingest.values import dates

_PROJECT = Project(start=dt.date(2000, 1, 1))
_SETTLED = {
    "date_order": "found in the file; now a shorter one will be read the same way",
    "decimal": "found in the file; now 1,250 will be read the same way",
}


@dataclass
class Trial:
    """What reading a source's files showed. `days` counts the rows by the day that they are for."""

    rows: int = 0
    days: Counter[dt.date] = field(default_factory=Counter)
    unreadable: Counter[str] = field(default_factory=Counter)
    found: dict[str, set[str]] = field(default_factory=lambda: {key: set() for key in _SETTLED})
    open: dict[str, list[str]] = field(default_factory=dict)
    encoding: encodings.Encoding | None = None


def tried(draft: Draft, paths: list[Path]) -> Trial:
    """Read the files, and add to the draft what they settle and what they leave open."""
    trial = Trial()
    with tempfile.TemporaryDirectory() as folder:
        for path in paths:
            _read(draft, path, Path(folder) / "rows.parquet", trial, {})
    for key, comment in _SETTLED.items():
        found, ways = trial.found[key], trial.open.get(key)
        if len(found) == 1 and (not ways or found <= set(ways)):
            draft.settings.append(Line(key, min(found), comment))
        elif ways and len(ways) == 1 and not found:
            draft.settings.append(Line(key, ways[0], draft.check(f"is {key} {shown(ways[0])}?")))
        elif ways:
            choices = listed([shown(way) for way in ways], "or")
            note = draft.check(f"the values read two ways; the run stops until {key} is {choices}")
            draft.settings.append(Line(key, ways[0], note, active=False))
    if trial.encoding:
        note = draft.check(f"is {shown(trial.encoding.example)} right? If not, change encoding")
        draft.settings.append(Line("encoding", trial.encoding.name, note))
    for name, rows in trial.unreadable.items():
        if rows:
            draft.check(f"{count(rows, 'value')} of {name} can't be read, and will be quarantined")
    return trial


def _read(draft: Draft, path: Path, into: Path, trial: Trial, assumed: dict[str, str]) -> None:
    source = Source.model_validate(draft.as_table(draft.found.kind.name) | assumed)
    try:
        reading = parse(path, str(path), source, _PROJECT, into)
    except TwoWays as error:
        if error.key in assumed:
            raise
        ways = list(error.ways)
        if error.key == "date_order":
            ways = _likely_orders(draft, ways)
        trial.open.setdefault(error.key, ways)
        known = [way for way in ways if way in trial.found[error.key]]
        return _read(draft, path, into, trial, assumed | {error.key: (known or ways)[0]})
    if any(remark.check_name == "encoding_guessed" for remark in reading.remarks):
        trial.encoding = encodings.detect(path)
    _note(trial, reading, assumed)
    _count(trial, source, into)


def _likely_orders(draft: Draft, ways: list[str]) -> list[str]:
    """Narrow the orders by a heading such as "Date (dd/mm/yy)", or by dates in the future."""
    found = draft.found
    names = [n for n in found.matches if isinstance(found.kind[n], Moment | Day) and n != "due_on"]
    samples = [found.table[found.matches[name].names[0]] for name in names]
    for sample in samples:
        if form := re.search(r"([dmy])\1+[-/.]([dmy])\2+[-/.]([dmy])\3", sample.heading.lower()):
            ways = [way for way in ways if way == "".join(form.groups())] or ways
    # Only years can be so far out: day and month the wrong way round stay within the year.
    horizon = (dt.date.today() - dt.date(1970, 1, 1)).days + 366
    readings = [dates.moment(value)[0] for sample in samples for value in set(sample.values)]
    return [w for w in ways if all(getattr(days, w) <= horizon for days in readings)] or ways


def _note(trial: Trial, reading: Reading, assumed: dict[str, str]) -> None:
    trial.rows += reading.rows
    for key, found in trial.found.items():
        if key not in assumed and (way := getattr(reading, key)):
            found.add(way)


def _count(trial: Trial, source: Source, rows: Path) -> None:
    kind = source.kind
    dated = [c.name for c in kind.columns if c.required and isinstance(c, Moment | Day)][:1]
    dated = dated or (["started_at"] if kind.name == "work_orders" else [])
    with rows.open("rb") as file:
        for batch in pq.ParquetFile(file).iter_batches():
            batch = batch.filter(batch["kept"])
            for name in kind.names:
                unread = pc.and_(batch[name].is_null(), batch[typed_as(name)].is_valid())
                trial.unreadable[name] += unread.true_count
            for name in dated:
                days = pc.value_counts(pc.cast(batch[name].drop_null(), "date32"))
                trial.days.update({each["values"]: each["counts"] for each in days.to_pylist()})
