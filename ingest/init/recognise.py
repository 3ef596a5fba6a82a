"""Which kind of record a table holds, and which heading is which column."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from railram.core.columns import Choice, Column, Day, Flag, Moment, Number
from railram.core.kinds import KINDS, Kind
from railram.ingest.init.samples import (
    LOOKALIKES,
    ColumnSample,
    SampledTable,
    bare,
    phrases,
    vocabulary,
    words_of,
)
from railram.ingest.table.layout import fold
from railram.ingest.values import dates
from railram.ingest.values.amounts import UNIT_WORDS
from railram.ingest.values.columns import NO, YES

# How well a heading fits a column.
OWN, USUAL, HINT, SHAPE = 4, 3, 2, 1

# A kind needs one of these beside its required columns, and each makes it more likely.
_TYPICAL = {
    "work_orders": ("work_order_id", "work_type", "active_h"),
    "usage": ("distance_km", "operating_h"),
    "readings": ("odometer_km", "hour_meter_h"),
    "totals": ("failures",),
    "decisions": ("decided_on",),
    "actions": ("action_id",),
    "fleet_counts": ("available",),
}
_REGISTERS = {"assets": "asset", "parts": "lru", "codes": "code"}
_ROW_NUMBERS = phrases(
    "row, row id, row no, row number, rownames, index, line, seq, s/n, sr no, 순번, 연번"
)
_IDS = phrases("id, no, number, nr, ref, reference, key, record id, 번호, 관리번호")
_OTHER_THING = {
    *("planned", "scheduled", "sched", "target", "estimated", "due", "basic", "required", "next"),
    *("average", "avg", "mean", "per", "between", "max", "code", "id", "no", "cost", "gap"),
}
_DATE_WORDS = re.compile(r"date|datum|day|time|tme|zeit|uhrzeit|일자|일시|일|시각|시간|날짜")
_SAP_TIMES = {"ausvn": "auztv", "ausbs": "auztb", "qmdat": "mzeit", "gstri": "gsuzi"} | {
    "getri": "geuzi",
    "idate": "itime",
    "aedat": "aezeit",
}


@dataclass(frozen=True)
class HeadingMatch:
    """The headings that feed a column, and how sure that is."""

    names: tuple[str, ...]
    fit: int


@dataclass
class RecognisedTable:
    """A table's kind and mapping. `counter` is a column like an id that only numbers the rows."""

    table: SampledTable
    kind: Kind
    matches: dict[str, HeadingMatch] = field(default_factory=dict)
    counter: str | None = None

    def sample(self, name: str) -> ColumnSample:
        """Return the first of the table's columns that feed this column of the kind."""
        return self.table[self.matches[name].names[0]]

    def spare(self) -> list[ColumnSample]:
        """Return the table's columns that feed none."""
        taken = {name for match in self.matches.values() for name in match.names}
        return [sample for sample in self.table.columns if sample.name not in taken]


def recognise(table: SampledTable, records: str | None = None) -> RecognisedTable | None:
    """Return the table mapped as `records`, or as the kind that fits best; None if none fits."""
    path, sheet = table.sheets[0]
    label = f"{path.stem} {sheet or ''}".casefold()
    best, most = None, 0
    usual = [kind for kind in KINDS.values() if kind.name not in LOOKALIKES]
    for kind in [KINDS[records]] if records else usual:
        found = _as_kind(table, kind, kind_given=bool(records))
        if found is None:
            continue
        fits = {name: match.fit for name, match in found.matches.items()}
        score = sum(fits.values()) + sum(fits.get(name, 0) for name in _TYPICAL.get(kind.name, ()))
        if kind.name == "failures":  # the commonest export, and its date tells most
            score += 1 + 2 * (fits["occurred_at"] >= USUAL)
        score += 2 * _is_named(kind, label)
        if score > most:
            best, most = found, score
    for name in () if records else LOOKALIKES:
        found = _as_kind(table, KINDS[name], kind_given=False)
        if found and _is_plainly(found, best, label):
            best = found
    if best:
        _match(best, [column for column in best.kind.columns if column.only_if_mapped])
    return best


def _is_named(kind: Kind, label: str) -> bool:
    return any(word in label for word in vocabulary()[kind.name]["names"].split())


def _is_plainly(found: RecognisedTable, rival: RecognisedTable | None, label: str) -> bool:
    """Whether a table is one of the `LOOKALIKES`, though it could be read as `rival`."""
    kind, mark = found.kind, LOOKALIKES[found.kind.name]
    fit, sample = found.matches[mark].fit, found.sample(mark)
    # "S/N" often only numbers the rows.
    if fit == SHAPE or sample.counting in (0, 1):
        return False
    if rival is None:
        return True
    needed = (*(c.name for c in rival.kind.columns if c.required), *rival.kind.key[:1])
    sure = {name: match for name, match in rival.matches.items() if match.fit >= HINT}
    spare = {one.name for one in found.spare()}
    if _is_named(kind, label) and not _is_named(rival.kind, label):
        return len(found.matches) >= len(sure)
    if any(spare.intersection(sure[name].names) for name in needed if name in sure):
        return False
    if fit == OWN:
        return len(found.matches) >= len(sure)
    return len(found.matches) > len(sure) and not sample.timed and not _is_named(rival.kind, label)


def _match(found: RecognisedTable, columns: Sequence[Column]) -> None:
    """Give each of these columns the spare heading that fits it best."""
    table = found.table
    fits = [
        (fit, -order, -at, column.name)
        for order, column in enumerate(columns)
        for at, sample in enumerate(table.columns)
        if (fit := _fit(found.kind, column, sample))
    ]
    for fit, _, at, name in sorted(fits, reverse=True):
        if name not in found.matches and table.columns[-at] in found.spare():
            found.matches[name] = HeadingMatch((table.columns[-at].name,), fit)


def _as_kind(table: SampledTable, kind: Kind, kind_given: bool) -> RecognisedTable | None:
    found = RecognisedTable(table, kind)
    matches = found.matches
    _match(found, [column for column in kind.columns if not column.only_if_mapped])
    _fall_back(found, kind_given)
    for name, match in matches.items():
        if isinstance(kind[name], Moment) and (time := _time_of(found, name)):
            matches[name] = HeadingMatch((*match.names, time.name), match.fit)
    found.counter = _identify(found)
    needed = {c.name for c in kind.columns if c.required} - {"period_end"}
    typical = _TYPICAL.get(kind.name)
    if not matches or not needed <= matches.keys():
        return None
    if not kind_given:
        typical_fits = [matches[name].fit for name in typical or () if name in matches]
        # A job needs no date, so a mere "Duration" must not make one of any event.
        least = USUAL if kind.name == "work_orders" else SHAPE
        if typical and max(typical_fits, default=0) < least:
            return None
        key = _REGISTERS.get(kind.name)
        if key and not _is_register(found, key):
            return None
        if kind.name == "usage" and _cumulative(found, "period_start", "distance_km"):
            return None
    found.matches = {name: matches[name] for name in kind.names if name in matches}
    return found


def _fit(kind: Kind, column: Column, sample: ColumnSample) -> int:
    # The run would take such a heading whatever its cells hold.
    if fold(sample.heading) == fold(column.name) and _has_shape(kind, column, sample):
        return OWN
    listing = vocabulary()[kind.name].get(column.name) or vocabulary()["any"].get(column.name, "")
    stem = re.sub(r"_(min|km|h|days)$", "", column.name)
    usual, _, hints = f"{column.name}, {stem}, {listing}".partition("|")
    words = words_of(sample.heading[:200])
    forms = {bare(sample.heading), "".join(words)}
    if isinstance(column, Number):
        forms.add("".join(word for word in words if word not in UNIT_WORDS and word != "in"))
    elif isinstance(column, Moment | Day):
        forms.add(re.sub("(date|datetime)$", "", bare(sample.heading)))
    fit = USUAL if forms & phrases(usual) else HINT if forms & phrases(hints) else 0
    if not fit and not _OTHER_THING & set(words):
        runs = {"".join(words[a:b]) for b in range(len(words) + 1) for a in range(b)}
        if isinstance(column, Number | Moment | Day) and sample.values:
            fit = SHAPE * any(len(run) > 4 or not run.isascii() for run in runs & phrases(usual))
    if not fit and kind.name == "codes" and words[-1:] == [column.name]:
        fit = SHAPE
    return fit if fit and _has_shape(kind, column, sample) else 0


def _has_shape(kind: Kind, column: Column, sample: ColumnSample) -> bool:
    if isinstance(column, Moment | Day):
        span: dates.Span = "year" if kind.periodic else ""
        return sample.dated or sample.mostly(
            lambda v: (
                max(dates.day(v[:80], span)[:3]) != dates.NO_DAY
                or re.fullmatch(r"[34]\d{4}([.,]\d+)?", v)
            )
        )
    if isinstance(column, Number):
        return sample.numeric
    if isinstance(column, Flag):
        return sample.mostly(lambda v: v.casefold() in YES | NO | {"x", "o"})
    return not isinstance(column, Choice) or len(set(sample.values)) <= 30


def _fall_back(found: RecognisedTable, kind_given: bool) -> None:
    """Add matches by what the cells hold, for columns that no heading names."""
    kind, matches = found.kind, found.matches
    for column in kind.columns:
        lacking = column.required and column.name not in (*matches, "period_end")
        if (
            lacking
            and isinstance(column, Moment | Day)
            and (kind_given or kind.name not in ("decisions", "downtime"))
        ):
            days = [s for s in found.spare() if s.values and s.dated]
            if days:
                fullest = max(days, key=lambda sample: len(sample.values))
                matches[column.name] = HeadingMatch((fullest.name,), SHAPE)
    if kind.name == "readings" and "odometer_km" not in matches:
        usage = KINDS["usage"]
        for sample in found.spare():
            trial = matches | {"odometer_km": HeadingMatch((sample.name,), HINT)}
            if _fit(usage, usage["distance_km"], sample) and (
                kind_given or _cumulative(replace(found, matches=trial), "read_at", "odometer_km")
            ):
                matches |= trial
                break


def _time_of(found: RecognisedTable, name: str) -> ColumnSample | None:
    """Return the column of times that goes with a column of days: by heading, else the next one."""
    day = found.sample(name)
    if day.timed:
        return None
    stem = _DATE_WORDS.sub("", bare(day.heading))
    clocks = [sample for sample in found.spare() if sample.clock]
    for sample in clocks:
        heading = bare(sample.heading)
        if _DATE_WORDS.sub("", heading) == stem or _SAP_TIMES.get(bare(day.heading)) == heading:
            return sample
    after = found.table.columns[found.table.columns.index(day) + 1 :][:1]
    plain = [s for s in after if s in clocks and s.mostly(lambda value: ":" in value)]
    lengths = {"delay", "duration", "down", "downtime", "repair"}
    return next((s for s in plain if not lengths & set(words_of(s.heading))), None)


def _identify(found: RecognisedTable) -> str | None:
    """Match an id only if it will be the same in the next export. Return a row counter's name."""
    if not found.kind.has_id:
        return None
    [key], matches = found.kind.key, found.matches
    if key in matches:
        sample = found.sample(key)
        versions = "updated_at" in matches
        if matches[key].fit == OWN or (
            sample.counting not in (0, 1) and (sample.unique or versions)
        ):
            return None
        del matches[key]
        return sample.name if sample.counting in (0, 1) else None
    counter = None
    for sample in found.spare():
        heading = bare(sample.heading)
        is_first = sample is found.table.columns[0] and words_of(sample.heading)[-1:] == ["id"]
        if heading in _ROW_NUMBERS or sample.heading in ("_id", "#"):
            counter = counter or (sample.name if sample.counting is not None else None)
        elif (heading in _IDS or is_first) and sample.values:
            if sample.counting is not None:
                counter = counter or sample.name
            elif len(set(sample.values)) == len(sample.values) >= 0.9 * len(sample.cells):
                matches[key] = HeadingMatch((sample.name,), SHAPE)
                return None
    return counter


def _is_register(found: RecognisedTable, key: str) -> bool:
    """Whether each thing has one row, and the rows are not events."""
    columns = [found.sample(n).cells for n in (key, "fleet") if n in found.matches]
    rows = [row for row in zip(*columns, strict=True) if row[0]]
    events = any(sample.values and sample.dated and sample.timed for sample in found.spare())
    return len(set(rows)) >= 0.9 * len(rows) and not events


def _cumulative(found: RecognisedTable, when: str, amount: str) -> bool:
    """Whether each asset's distance only ever grows, as an odometer's does."""
    if not {"asset", when, amount} <= found.matches.keys() or found.matches[amount].fit == OWN:
        return False
    columns = [found.sample(name).cells for name in ("asset", when, amount)]
    for order in range(len(dates.ORDERS)):
        series = defaultdict(list)
        for asset, text, value in zip(*columns, strict=True):
            day, number = dates.moment(text, "month")[0][order], ColumnSample.number(value)
            if day != dates.NO_DAY and number is not None:
                series[asset].append((day, number))
        steps = [b[1] - a[1] for rows in series.values() for a, b in pairwise(sorted(rows))]
        rising, falling = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
        if rising >= max(6, len(steps) / 2) and falling <= 0.02 * rising:
            return True
    return False
