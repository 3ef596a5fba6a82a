"""Other ways in which the records could be meant. A pass must survive each, and all together."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from railram.core.expressions import expression
from railram.core.settings import Target
from railram.core.sql import dicts, literal
from railram.core.words import count
from railram.indicators.verdicts.evidence import Evidence, NoData, verdict
from railram.warehouse.conditions import fields_in, used_by
from railram.warehouse.parts import rows_in
from railram.warehouse.queries import query, rows, scratch
from railram.warehouse.scope import Override, Scope, Warehouse

_PARTS = "SELECT {0} FROM current_parts UNION ALL SELECT {0} FROM current_codes"
_OWN_CAUSES = "give each source its own cause ids, or read both with one source"
_UNDONE_BY = "the pass would not survive"
# A record's day, file and line.
Place = Sequence[Any]
# Where each sort of name is listed, apart from the failure log.
_LISTED = {
    "fleet": "SELECT fleet FROM register UNION SELECT fleet FROM daily WHERE origin <> 'calendar'",
    "asset": "SELECT asset FROM register",
    "subsystem": _PARTS.format("subsystem"),
    "lru": _PARTS.format("lru"),
    "code": "SELECT code FROM current_codes",
}


@dataclass(frozen=True)
class Challenge:
    """A change to a scope, and the gap that it shows if the pass does not survive it."""

    gap: str
    overrides: tuple[Override, ...] = ()
    recorded_days_only: bool = False
    # Poses others in its place, where each period or train has its own worst case.
    afresh: Callable[[Scope], Iterator["Challenge"]] | None = None

    def on(self, scope: Scope) -> Iterable["Challenge"]:
        """Return it as it bears on its own scope, or on a part of that."""
        return self.afresh(scope) if self.afresh else [self]


ChallengeFinder = Callable[[Warehouse, Scope, str], Iterator[Challenge]]


def challenged(
    target: Target,
    scope: Scope,
    found: Evidence,
    challenges: Callable[[], list[Challenge]],
    judge: Callable[[Scope], Evidence | NoData],
) -> Evidence:
    """Add to the evidence a gap for each challenge that would undo its pass."""
    if verdict(target, found.fits_if_out) != "met":
        return found
    passes = verdict(target, found.fits) == "met"
    gaps: list[str] = []
    of_doubt: list[str] = []

    def attempt(some: Sequence[Challenge]) -> None:
        overrides = tuple(other for challenge in some for other in challenge.overrides)
        recorded = any(challenge.recorded_days_only for challenge in some)
        again = judge(replace(scope, overrides=overrides, recorded_days_only=recorded))
        if isinstance(again, NoData) or verdict(target, again.fits_if_out) != "met":
            gaps.extend(challenge.gap for challenge in some)
        elif passes and verdict(target, again.fits) != "met":
            of_doubt.extend(challenge.gap for challenge in some)

    challenge_list = challenges()
    for challenge in challenge_list:
        attempt([challenge])
    if len(challenge_list) > 1 and not gaps and not of_doubt:
        attempt(challenge_list)
    if not gaps and not of_doubt:
        return found
    return replace(
        found,
        gaps=(*found.gaps, *gaps, *of_doubt),
        gaps_of_doubt=(*found.gaps_of_doubt, *of_doubt),
    )


def of_repairs(warehouse: Warehouse, scope: Scope, events: str) -> Iterator[Challenge]:
    """Yield challenges for repairs that are open, have no start or no time, or come twice."""
    settings, ask = warehouse.settings, partial(_challenge, warehouse, scope, "repairs")
    several = any(len(settings.sources_of(kind)) > 1 for kind in ("failures", "work_orders"))
    gap = (
        "{} ({}) lasting to {last} or, if closed, as long as its other records show; give the end "
        "or the time of each"
    )
    yield from ask("open_jobs", "open repair", gap)
    gap = "{} ({}) lasting from the failure to the job's end; give the start or the time of each"
    yield from ask("no_start", "untimed repair", gap)
    yield from ask("no_time", "repair", "leaving out {} of no time ({}); give the true times")
    gap = "leaving out {} that another source has too ({}); read each from one source"
    yield from ask("repeated", "repair", gap, several_sources=several)


def of_repeats(warehouse: Warehouse, scope: Scope, events: str) -> Iterator[Challenge]:
    """Yield a challenge for failures that come twice, where more failures can help."""
    if len(warehouse.settings.sources_of("failures")) > 1:
        gap = "doubting {} that another source has too ({}); read each from one source"
        yield from _challenge(warehouse, scope, events, "repeated_failures", "failure", gap)


def of_outages(warehouse: Warehouse, scope: Scope, events: str) -> Iterator[Challenge]:
    """Yield challenges for outages that are still open, or of no time."""
    open_after_h = literal(24.0 * warehouse.settings.project.open_after_days)
    ask = partial(_challenge, warehouse, scope, events, open_after_h=open_after_h)
    gap = "{} ({}) lasting until the train ran again, or to {last}; give restored_at"
    yield from ask("open_outages", "open outage", gap)
    gap = "{} of no time ({}) lasting as long as one with no end; give the true restored_at"
    yield from ask("instant_outages", "outage", gap)


def of_service_dates(warehouse: Warehouse, scope: Scope, events: str) -> Iterator[Challenge]:
    """Yield a challenge for days on which only the register has a train in service."""
    if warehouse.service_basis != "register":
        return
    shown = warehouse.recorded_periods(scope, warehouse.service_periods(scope))
    for trains, train, since, until in rows(
        warehouse.db,
        f"""SELECT
            count(*) OVER (), train,
            if(first_shown > first_day, first_day, last_shown + 1) AS since,
            if(first_shown > first_day, least(first_shown - 1, last_day), last_day) AS until
        FROM {shown} WHERE first_shown > first_day OR last_shown < last_day
        ORDER BY since - until, train LIMIT 1""",
    ):
        yield Challenge(
            f"the pass rests on days of {count(trains, 'train')} of which only the register knows "
            f"({'such as ' * (trains > 1)}{train} from {since} to {until}); deliver the usage, "
            "with zeros if need be, or correct in_service_on and retired_on",
            recorded_days_only=True,
        )


def of_typos(warehouse: Warehouse, scope: Scope, events: str) -> Iterator[Challenge]:
    """Yield challenges for failures that a typo in a name, a year or a ruling may have hidden."""
    named, ask = (
        {"fleet": scope.fleet, **scope.parts},
        partial(_challenge, warehouse, scope, events),
    )
    gap = (
        "{} whose {dimension} may be named wrongly ({}); correct the name, or list it in a register"
    )
    for dimension, listed in _LISTED.items():
        wanted = [*filter(None, [named.get(dimension)])]
        if dimension == "fleet":
            wanted += [one.fleet for one in scope.suspensions if one.fleet]
        if scope.where and dimension in used_by(scope.where):
            wanted += expression(scope.where).texts
        if wanted:
            parts = {"listed": listed, "wanted": f"[{', '.join(map(literal, wanted))}]"}
            yield from ask("suspect_names", "failure", gap, dimension=dimension, **parts)
    yield from _of_fields(warehouse, scope, events)
    end = max(warehouse.whole.window.last, scope.window.last)
    parts = {"start": literal(warehouse.settings.project.start), "end": literal(end), "of": events}
    gap = (
        "{} whose year may be mistyped ({}); correct the date or, if it is right, leave the row "
        "out with keep"
    )
    # Each period is tried with the year that would put the record in it.
    for window in scope.window.years() if scope.division else [scope.window]:
        in_year = replace(scope, window=window)
        yield from _challenge(warehouse, in_year, events, "mistyped_years", "record", gap, **parts)
    if scope.by_cause and len(warehouse.settings.sources_of("failures")) > 1:
        gap = "counting {} apart, whose cause_id another source has too ({}); " + _OWN_CAUSES
        yield from ask("causes_of_two_sources", "failure", gap)
    if unmatched := warehouse.once(_unmatched_rulings, warehouse.whole):
        afresh = partial(_of_rulings, warehouse, events, unmatched)
        yield from [Challenge("", afresh=afresh)] if scope.division else afresh(scope)


def _unmatched_rulings(warehouse: Warehouse, _: Scope) -> Sequence[Place]:
    """Return the place of each ruling that charges a failure which no log has."""
    return rows(
        warehouse.db,
        """SELECT decided_on, file, line
        FROM current_decisions SEMI JOIN ruling_on_unknown_failure USING (rid)
        WHERE decision IS DISTINCT FROM 'excused' ORDER BY rid""",
    )


def _of_rulings(
    warehouse: Warehouse, events: str, unmatched: Sequence[Place], scope: Scope
) -> Iterator[Challenge]:
    """Yield the challenge that those rulings were meant for the heaviest that are excused."""
    # Which outages reach into a period can't be told from their days alone.
    asked = replace(scope, division=None) if scope.by_outage else scope
    found = rows_in(warehouse, asked, _excused, events, order="weight DESC NULLS LAST, rid")
    meant = dict(zip(found["rid"][: len(unmatched)].tolist(), unmatched, strict=False))
    if not meant:
        return
    pending = f"(SELECT rid, 'pending' AS decision FROM {events} WHERE decision = 'excused')"
    overrides = (Override(pending, ("decision",), only=tuple(sorted(meant))),)
    if scope.by_cause:
        standing = warehouse.standing(replace(scope, overrides=overrides), events)
        sql = f"SELECT rid FROM {standing} WHERE standing <> 'out' AND rid IN {[*meant]}"
        meant = {rid: meant[rid] for (rid,) in rows(warehouse.db, sql)}
    if meant:
        first = min(meant, key=lambda rid: (meant[rid][0] or dt.date.max, rid))
        gap = (
            "{} on an unknown failure ({}) being meant for one that is excused; correct the "
            "failure_id, or deliver that failure"
        )
        said = gap.format(*_counted(len(meant), "ruling", meant[first]))
        yield Challenge(f"{_UNDONE_BY} {said}", overrides)


def _excused(warehouse: Warehouse, scope: Scope, events: str) -> str:
    return f"""SELECT
        train, {scope.window.days_to("occurred_at")} AS days, rid,
        {"repair_h" if events == "repairs" else "outage_h"} AS weight
    FROM {warehouse.standing(scope, events)} WHERE why = 'excused'"""


def _of_fields(warehouse: Warehouse, scope: Scope, events: str) -> Iterator[Challenge]:
    """Yield a challenge for each text field in a scope's condition that may have typos."""
    gap = (
        "{} whose {title} may be written wrongly ({}); correct it, or list it in the field's values"
    )
    for field in warehouse.settings.fields:
        column = field.column
        if (
            field.records == "failures"
            and field.type == "text"
            and column in fields_in(scope.where)
        ):
            words = {"listed": field.values, "wanted": expression(scope.where).texts}
            parts = {key: f"[{', '.join(map(literal, some))}]" for key, some in words.items()}
            parts |= {"field": column.name, "title": column.title}
            yield from _challenge(
                warehouse, scope, events, "suspect_values", "failure", gap, **parts
            )


def _challenge(
    warehouse: Warehouse, scope: Scope, events: str, name: str, noun: str, gap: str, **parts: object
) -> Iterator[Challenge]:
    """Yield the challenge of the query NAME.sql, if any record that it changes is then in scope.

    The query gives each record's `rid`, `day`, `file` and `line`, and its columns that change.
    `gap` has places for how many records there are, and for the first.
    """
    db = warehouse.db
    table = scratch(db, query(__file__, name, **scope.window.ends, **parts))
    if not (changed := dicts(db, f"SELECT * EXCLUDE (rid, day, file, line) FROM {table} LIMIT 1")):
        return
    overrides = (Override(table, tuple(changed[0])),)
    standing = warehouse.standing(replace(scope, overrides=overrides), events)
    for number, *place in rows(
        db,
        f"""SELECT count(*) OVER (), day, file, line
        FROM {table} SEMI JOIN (FROM {standing} WHERE standing <> 'out') USING (rid)
        ORDER BY day, rid LIMIT 1""",
    ):
        said = gap.format(*_counted(number, noun, place), last=scope.window.last, **parts)
        yield Challenge(f"{_UNDONE_BY} {said}", overrides)


def _counted(number: int, noun: str, first: Place) -> tuple[str, str]:
    """Say how many records there are, and where the first is."""
    day, file, line = first
    place = f"{'the first ' * (number > 1)}of {day or 'no date'}, {file} line {line}"
    return count(number, noun), place
