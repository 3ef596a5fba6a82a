"""Other ways in which the records could be meant. A pass must survive each, and all together."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from railram.core.expressions import expression
from railram.core.settings import Target
from railram.core.sql import literal
from railram.core.words import count
from railram.indicators.verdicts.evidence import Evidence, NoData, verdict
from railram.warehouse.conditions import used_by
from railram.warehouse.queries import exists, query, rows, scratch
from railram.warehouse.scope import Override, Scope, Warehouse

_UNDONE = "the pass would not survive "
_PARTS = "SELECT {0} FROM current_parts UNION ALL SELECT {0} FROM current_codes"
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
        again = judge(
            replace(
                scope,
                overrides=overrides,
                recorded_days_only=any(c.recorded_days_only for c in some),
            )
        )
        if isinstance(again, NoData) or verdict(target, again.fits_if_out) != "met":
            gaps.extend(challenge.gap for challenge in some)
        elif passes and verdict(target, again.fits) != "met":
            of_doubt.extend(challenge.gap for challenge in some)

    challenge_list = challenges()
    for challenge in challenge_list:
        attempt([challenge])
    if len(challenge_list) > 1 and not gaps and not of_doubt:
        attempt(challenge_list)
    return replace(
        found,
        gaps=(*found.gaps, *gaps, *of_doubt),
        gaps_of_doubt=(*found.gaps_of_doubt, *of_doubt),
    )


def of_repairs(warehouse: Warehouse, scope: Scope, events: str) -> Iterator[Challenge]:
    """Yield challenges for repairs that are open, have no start or no time, or come twice."""
    settings, last = warehouse.settings, scope.window.last
    several = any(len(settings.sources_of(kind)) > 1 for kind in ("failures", "work_orders"))
    for sql, noun, change in (
        (
            query(__file__, "open_jobs", **scope.window.ends),
            "open repair",
            f"{{}} ({{}}) lasting to {last}; give the end or the time of each",
        ),
        (
            query(__file__, "no_start"),
            "untimed repair",
            "{} ({}) lasting from the failure to the job's end; give the start or the time of each",
        ),
        (
            query(__file__, "no_time"),
            "repair",
            "leaving out {} of no time ({}); give the true times",
        ),
        (
            query(__file__, "repeated", several_sources=several),
            "repair",
            "leaving out {} that another source has too ({}); read each from one source",
        ),
    ):
        for overrides, number, first in _in_scope(warehouse, scope, "repairs", sql, "repair_h"):
            yield Challenge(_UNDONE + change.format(count(number, noun), first), overrides)


def of_outages(warehouse: Warehouse, scope: Scope, events: str) -> Iterator[Challenge]:
    """Yield challenges for outages that are still open, or of no time."""
    open_after_h = literal(24.0 * warehouse.settings.project.open_after_days)
    sql = query(__file__, "open_outages", open_after_h=open_after_h, **scope.window.ends)
    for overrides, number, first in _in_scope(warehouse, scope, events, sql, "outage_h"):
        yield Challenge(
            f"{_UNDONE}{count(number, 'open outage')} ({first}) lasting until the train ran "
            f"again, or to {scope.window.last}; give restored_at",
            overrides,
        )
    sql = query(__file__, "instant_outages", open_after_h=open_after_h)
    for overrides, number, first in _in_scope(warehouse, scope, events, sql, "outage_h"):
        yield Challenge(
            f"{_UNDONE}{count(number, 'outage')} of no time ({first}) lasting as long as one with "
            "no end; give the true restored_at",
            overrides,
        )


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
    named = {"fleet": scope.fleet, **scope.parts}
    for dimension, listed in _LISTED.items():
        wanted = [*filter(None, [named.get(dimension)])]
        if scope.where and dimension in used_by(scope.where):
            wanted += expression(scope.where).texts
        if not wanted:
            continue
        words = f"[{', '.join(map(literal, wanted))}]"
        sql = query(__file__, "suspect_names", dimension=dimension, listed=listed, wanted=words)
        for overrides, number, first in _in_scope(
            warehouse, scope, events, sql, dimension, "unknown"
        ):
            yield Challenge(
                f"{_UNDONE}{count(number, 'failure')} whose {dimension} may be named wrongly "
                f"({first}); correct the name, or list it in a register",
                overrides,
            )
    start, end = (
        warehouse.settings.project.start,
        max(warehouse.whole.window.last, scope.window.last),
    )
    days = {"start": literal(start), "end": literal(end), **scope.window.ends}
    sql = query(__file__, "mistyped_years", events=events, **days)
    moved = ("occurred_at", "occurred_at__utc", "age_days")
    for overrides, number, first in _in_scope(warehouse, scope, events, sql, *moved):
        yield Challenge(
            f"{_UNDONE}{count(number, 'record')} whose year may be mistyped ({first}); correct "
            "the date or, if it is right, leave the row out with keep",
            overrides,
        )
    if not exists(warehouse.db, "FROM current_decisions"):
        return
    sql = query(
        __file__,
        "unmatched_rulings",
        standing=warehouse.standing(scope, events),
        weight="repair_h" if events == "repairs" else "outage_h",
    )
    for overrides, number, first in _in_scope(warehouse, scope, events, sql, "decision"):
        yield Challenge(
            f"{_UNDONE}{count(number, 'ruling')} on an unknown failure ({first}) being meant for "
            "one that is excused; correct the failure_id, or deliver that failure",
            overrides,
        )


def _in_scope(
    warehouse: Warehouse, scope: Scope, events: str, sql: str, *columns: str
) -> Iterator[tuple[tuple[Override], int, str]]:
    """Yield a query's override, its count and its first record, if any is then in the scope."""
    override = Override(scratch(warehouse.db, sql), columns)
    if not rows(warehouse.db, f"FROM {override.table} LIMIT 1"):
        return
    standing = warehouse.standing(replace(scope, overrides=(override,)), events)
    for number, day, file, line in rows(
        warehouse.db,
        f"""SELECT count(*) OVER (), day, file, line
        FROM {override.table} SEMI JOIN (FROM {standing} WHERE standing <> 'out') USING (rid)
        ORDER BY day, rid LIMIT 1""",
    ):
        when = f"{'the first ' * (number > 1)}of {day or 'no date'}"
        yield (override,), number, f"{when}, {file} line {line}"
