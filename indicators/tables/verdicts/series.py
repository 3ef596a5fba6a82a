"""Judges a train, or the trains together, period by period."""

import datetime as dt
import threading
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace

from railram.core.settings import Target
from railram.indicators.tables.verdicts.judging import Judgement, Row, judge_scope
from railram.indicators.tables.verdicts.subjects import Subject
from railram.indicators.targets.method import Method
from railram.indicators.verdicts.evidence import NoData
from railram.indicators.verdicts.gaps import Gaps
from railram.warehouse.periods import step_on, steps_of
from railram.warehouse.scope import Division
from railram.warehouse.suspensions import marks
from railram.warehouse.window import Window, asked_end

# Periods are judged on short arrays. Two lanes of that would spend their time in handing each
# other the interpreter's lock, so one goes on while the other queries for its next target.
_ONE_LANE = threading.Lock()


@dataclass(frozen=True)
class Slot:
    """One period of a subject, past or to come."""

    period: Window
    # The days that it is judged on; None until there are enough periods to pool.
    pooled: Window | None
    suspended: bool
    # Whether a pass in it would count towards a row.
    counts: bool


@dataclass(frozen=True)
class Entry:
    """A period that has ended, with its judgement and the row that is published for it."""

    slot: Slot
    judged: Judgement
    # The period alone, where several are pooled; else the same.
    own: Judgement
    row: Row


def slots_of(method: Method, subject: Subject, periods: Sequence[Window]) -> Iterator[Slot]:
    """Yield those of a target's periods that begin once a subject is there, or in which it came."""
    own = [period for period in periods if period.last >= subject.seen.first]
    moving = method.target.moving
    for place, period in enumerate(own):
        since = 0 if moving == "all" else place + 1 - moving
        # A period before the trains came fills no pool.
        full = since >= 0 and (moving in (1, "all") or own[since].last >= subject.serving.first)
        pooled = Window(own[since].first, period.last) if full else None
        suspended = all(
            marks(method.scope.suspensions, period, *one).all() for one in subject.members
        )
        # Under "all" the first period stays in for good, so only each one's own days matter.
        days = period if moving == "all" else pooled
        whole = days and subject.serving.first <= days.first and days.last <= subject.serving.last
        yield Slot(period, pooled, suspended, bool(whole))


def entries_of(
    method: Method, gaps: Gaps, division: Division | None, subject: Subject, slots: Sequence[Slot]
) -> list[Entry]:
    """Judge each of these periods of a subject."""
    target, warehouse = method.target, method.warehouse
    steps = steps_of(target)
    by_age = any(not isinstance(step.since, dt.date) for step in target.steps)
    end = asked_end(warehouse.settings.project, warehouse.facts, target)

    def on(window: Window, required: Target) -> Method:
        scope = replace(method.scope, window=window, train=subject.train, division=division)
        return method.on(scope, required)

    def entry_of(slot: Slot) -> Entry:
        step = step_on(target, slot.period.first, subject.entered_on)
        alone = on(slot.period, steps[step])
        if slot.suspended and slot.pooled in (None, slot.period):
            judged = Judgement.of(alone, NoData("All of its days are suspended."))
        elif slot.pooled:
            judged = judge_scope(
                on(slot.pooled, steps[step]),
                gaps,
                slot.period.last if target.every else end,
                steps[step + 1 :] if by_age and not subject.entry_known else (),
            )
        else:
            why = f"It takes {target.moving} periods in service to pool, and there are fewer."
            judged = Judgement.of(alone, NoData(why))
        own = judged
        if slot.pooled != slot.period:
            own = Judgement.of(alone, alone.evidence(alone.scope))
        return Entry(slot, judged, own, _period_row(slot, judged.row, own.row))

    # The first that is judged fetches the rows for all of them.
    fetching = next((place + 1 for place, slot in enumerate(slots) if slot.pooled), 0)
    entries = [*map(entry_of, slots[:fetching])]
    with _ONE_LANE if slots[fetching:] else nullcontext():
        return [*entries, *map(entry_of, slots[fetching:])]


def _period_row(slot: Slot, pooled: Row, own: Row) -> Row:
    return (
        pooled
        | {
            f"own_{name}": own.get(name)
            for name in ("failures", "in_doubt", "exposure", "estimate")
        }
        | {"period_start": slot.period.first, "period_end": slot.period.last}
        | {"suspended": slot.suspended, "is_pooled": bool(slot.pooled)}
        | {"has_data": (pooled if slot.pooled else own)["verdict"] != "no_data"}
    )


def row_if_doubt(entry: Entry, *, counted: bool) -> Row:
    """Return a period's row as it would be if its doubtful records were counted, or ruled out."""
    pooled, own = (one.if_doubt(counted=counted) for one in (entry.judged, entry.own))
    return _period_row(entry.slot, pooled, own)
