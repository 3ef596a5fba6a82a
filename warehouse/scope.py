"""A scope: the failures and the exposure that one target, or the whole project, is judged on."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from railram.core.errors import suggest
from railram.core.settings import Settings, Suspension, Target
from railram.core.sql import Connection, literal
from railram.core.threads import Once
from railram.core.time_zone import micros, time_zone
from railram.warehouse.conditions import condition, used_by
from railram.warehouse.facts import Facts
from railram.warehouse.narrowing import in_fields, narrowed, narrows
from railram.warehouse.queries import exists, query, rows, value
from railram.warehouse.suspensions import Suspended, during, without
from railram.warehouse.window import Window, window

# The tables that the queries of a `Warehouse` read.
SCOPE = (
    *("all_failures", "lone_repairs", "repairs", "daily", "summaries", "register", "placements"),
    *("fleets", "logged_fleets", "fleet_parts", "current_parts", "all_downtime", "spellings"),
    *("current_usage", "current_assets"),
)
# Whether a record's `train` is one of those that the project knows, if it knows any.
KNOWN_TRAIN = """(train IN (SELECT asset FROM register WHERE NOT is_car)
    OR train IS NOT NULL AND NOT EXISTS (FROM register)) IS true"""
# Failures that are held in memory, for all the targets together.
_MOST_HELD = 4_000_000
T = TypeVar("T")


@dataclass(frozen=True)
class Override:
    """A table that has, by `rid`, other values for these columns of some failures or repairs."""

    table: str
    columns: tuple[str, ...]
    # If any are given, only the records with these numbers change.
    only: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Division:
    """A scope's window and trains, of which each period and each train is a part."""

    window: Window
    # None if the trains are judged together.
    trains: tuple[str, ...] | None = None
    # What has been fetched for all of the parts at once.
    fetched: dict[Hashable, Any] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class Scope:
    """A window and conditions. Names are spelt as the tables spell them."""

    window: Window
    fleet: str | None = None
    subsystem: str | None = None
    lru: str | None = None
    where: str | None = None
    burn_in_days: int = 0
    suspensions: tuple[Suspended, ...] = ()
    # Whether failures that share a cause count once.
    by_cause: bool = False
    # For a part of a target: its one train, if it has one, and what it is a part of.
    train: str | None = None
    division: Division | None = None
    # For availability: an earlier outage counts if it reaches into the window, and one of
    # unknown length is in doubt.
    by_outage: bool = False
    # The most hours of the clock for which one outage counts.
    cap_h: float | None = None
    # For trying whether a pass survives: records are taken otherwise than they stand, and a train
    # is on the clock only between its first and its last record.
    overrides: tuple[Override, ...] = ()
    recorded_days_only: bool = False

    @property
    def parts(self) -> dict[str, str | None]:
        """Its subsystem and its LRU."""
        return {"subsystem": self.subsystem, "lru": self.lru}

    @property
    def narrows(self) -> bool:
        """Whether it may leave out train-days of its fleet and window."""
        return bool(self.suspensions) or narrows(self.where, self.parts)

    @property
    def by_train(self) -> bool:
        """Whether it is one train's, or is divided among the trains."""
        return bool(self.train or (self.division and self.division.trains is not None))

    @property
    def untested(self) -> frozenset[str]:
        """Those columns that a ruling sets which can't bring a failure into it, or take one out."""
        of_delay = ("delay_min", "service_state", "outage_h", "outage_in_doubt")
        return frozenset(("decision", *(() if self.by_outage else of_delay))) - used_by(self.where)

    def shared(self, key: Hashable, fetch: Callable[["Scope"], T]) -> T:
        """Call `fetch` with the scope that this is a part of, once for all of its parts.

        A scope that is no part is fetched as it is.
        """
        if not self.division:
            return fetch(self)
        fetched, key = self.division.fetched, (key, self.overrides, self.recorded_days_only)
        if key not in fetched:
            fetched[key] = fetch(replace(self, window=self.division.window, train=None))
        return cast(T, fetched[key])


@dataclass(frozen=True, eq=False)
class Warehouse:
    """The built records. Its methods return SQL, to be read as a subquery."""

    db: Connection
    settings: Settings
    facts: Facts
    _measured: Once = field(default_factory=Once, init=False)
    _held: list[int] = field(default_factory=list, init=False)

    def make_room(self, failures: int) -> bool:
        """Whether a target may keep so many failures in memory. If so, they are counted as kept."""
        fits = sum(self._held) + failures <= _MOST_HELD
        self._held.extend([failures] * fits)
        return fits

    def once(self, measure: Callable[..., T], scope: Scope, *args: Hashable) -> T:
        """Return a costly measure of a scope, made only once: a target's is often the project's."""
        if scope.division:
            return measure(self, scope, *args)
        return self._measured.of((measure, scope, args), lambda: measure(self, scope, *args))

    @property
    def whole(self) -> Scope:
        """The project's own scope, which the groups divide among them."""
        return Scope(window(self.settings.project, self.facts))

    def scope_of(self, target: Target) -> Scope:
        """A target's scope."""
        group = self.settings.redundancy(target.redundancy) if target.redundancy else None
        return Scope(
            window(self.settings.project, self.facts, target),
            fleet=self.spelling("fleet", target.fleet or (group.fleet if group else None)),
            subsystem=self.spelling("subsystem", target.subsystem),
            lru=self.spelling("lru", group.lru if group else target.lru),
            where=target.where,
            burn_in_days=target.burn_in_days,
            suspensions=self.suspensions(target),
            by_cause=target.count == "causes",
        )

    def suspensions(self, target: Target | None = None) -> tuple[Suspended, ...]:
        """The suspensions of a target or, with none, those of every target."""
        return tuple(
            suspended
            for given, suspended in self._suspended
            if not given.targets or (target and target.name in given.targets)
        )

    @cached_property
    def _suspended(self) -> list[tuple[Suspension, Suspended]]:
        return [
            (
                given,
                Suspended(
                    Window(given.start, given.end),
                    self.spelling("fleet", given.fleet),
                    tuple(self.spelling("asset", name) or name for name in given.assets),
                ),
            )
            for given in self.settings.suspensions
        ]

    def spelling(self, dimension: str, written: str | None) -> str | None:
        """A name from the settings, as the tables spell it."""
        if written is None:
            return None
        found = value(
            self.db,
            f"SELECT min(name) FROM spellings WHERE dimension = '{dimension}' "
            f"AND folded(written) = folded({literal(written)})",
        )
        return str(found or written)

    def unknown_name(self, scope: Scope) -> str | None:
        """Return a message if the scope names something that no record has, as a typo would."""
        named = [("fleet", scope.fleet), *scope.parts.items()]
        for one in scope.suspensions:
            named += [("fleet", one.fleet), *(("asset", train) for train in one.trains)]
        for dimension, name in named:
            if name:
                names = f"SELECT DISTINCT name FROM spellings WHERE dimension = '{dimension}'"
                known = [found for (found,) in rows(self.db, names)]
                if name not in known:
                    advice = suggest(name, known) or " Check its name, or list it in a register."
                    return f'No record has the {dimension} "{name}".{advice}'
            if dimension == "asset" and exists(
                self.db, f"FROM register WHERE is_car AND asset = {literal(name)}"
            ):
                return f'A suspension names the car "{name}". Name its train.'
        return None

    def standing(self, scope: Scope, events: str = "all_failures") -> str:
        """Every failure, or every one of `repairs`, with its `standing` and `why`."""
        midnight = np.array([micros(scope.window.first)])
        opens = int(time_zone(self.settings.project.timezone).to_utc(midnight)[0])
        for other in scope.overrides:
            taken = (f"if(other.rid IS NULL, own.{c}, other.{c}) AS {c}" for c in other.columns)
            some = f"WHERE rid IN ({', '.join(map(str, other.only))})" * bool(other.only)
            events = f"""(
                SELECT own.* REPLACE ({", ".join(taken)})
                FROM {events} AS own LEFT JOIN (FROM {other.table} {some}) AS other USING (rid)
            )"""
        day = "occurred_at::DATE"
        # An outage that outlasts a suspension counts for the rest, as at a window's start.
        ends = "(occurred_at + to_seconds(greatest(3600 * least(outage_h, 1e6) - 1, 0)))::DATE"
        last_day = f"if(end_unreadable, NULL, {ends})" if scope.by_outage else day
        of_train = f"train = {literal(scope.train)}" if scope.train else "true"
        if scope.by_train:
            events = f"(SELECT *, {KNOWN_TRAIN} AS train_known FROM {events})"
            of_train = f"CASE WHEN train_known THEN {of_train} END"
        standing = _subquery(
            "standing",
            events=events,
            opens=f"make_timestamp({opens}::BIGINT)",
            meets_where=condition(scope.where),
            suspended=during(scope.suspensions, day, last_day),
            of_train=of_train,
            **_parts(scope),
        )
        return _subquery("once_per_cause", standing=standing) if scope.by_cause else standing

    def exposure(self, scope: Scope) -> str:
        """What each asset ran on each day in the scope."""
        daily = "daily"
        if scope.burn_in_days:
            start = literal(self.settings.project.start)
            daily = _subquery("after_burn_in", days=scope.burn_in_days, start=start)
        daily = self._in_scope(daily, scope)
        if scope.train:
            daily = _subquery("of_train", daily=daily, train=literal(scope.train))
        return _subquery("exposure", daily=daily, **_parts(scope))

    def _in_scope(self, days: str, scope: Scope) -> str:
        # The parts of a scope share its tables of what is in it.
        window = scope.division.window if scope.division else scope.window
        days = narrowed(self.db, days, window, scope.where, scope.parts)
        days = in_fields(self.db, days, window, scope.where, self.settings.kinds)
        return without(scope.suspensions, days)

    def exposure_with_quantity(self, scope: Scope) -> str:
        """The same, with the `quantity` of the scope's LRU on each asset; NULL if not listed."""
        return f"""(
            SELECT days.*, quantity FROM {self.exposure(scope)} AS days
            LEFT JOIN (FROM fleet_parts WHERE lru = {literal(scope.lru)}) AS listed
                ON listed.fleet IS NOT DISTINCT FROM days.fleet
        )"""

    def summaries(self, scope: Scope) -> str:
        """The rows of totals in the scope, with their `unlogged` failures and `standing`."""
        in_part = bool(scope.subsystem or scope.lru or scope.where or scope.burn_in_days)
        return _subquery(
            "totals",
            narrowed=in_part or scope.by_train or scope.by_cause,
            suspended=during(scope.suspensions, "period_start", "period_end", "NULL"),
            partly_suspended=during(scope.suspensions, "period_end", "period_start", "NULL"),
            **_parts(scope),
        )

    @cached_property
    def service_basis(self) -> str:
        """Whose time availability is measured in: the register's, usage's or each fleet's."""
        if self.facts.has_register:
            return "register"
        return "usage" if exists(self.db, "FROM daily WHERE asset IS NOT NULL") else "fleet"

    def service_periods(self, scope: Scope) -> str:
        """The assets in service in the scope, numbered from 0, with their first and last days."""
        outages = "(SELECT NULL::VARCHAR, NULL::TIMESTAMP, NULL::TIMESTAMP LIMIT 0)"
        if self.service_basis == "usage":
            outages = f"""(
                SELECT train, occurred_at, occurred_at + to_seconds(3600 * least(outage_h, 1e6))
                FROM {self.standing(scope)}
                WHERE standing <> 'out' AND service_state >= {len(self.settings.project.up_states)}
            )"""
        return _subquery(
            "service_periods",
            start=literal(self.settings.project.start),
            basis=literal(self.service_basis),
            outages=outages,
            **_parts(scope),
        )

    def service_days(self, scope: Scope, clock: str) -> str:
        """Each day in the scope of each unit of `clock`, with any `doubt` that it is."""
        return self._in_scope(_subquery("service_days", clock=clock), scope)

    def outages(self, scope: Scope, clock: str) -> str:
        """The failures in the scope, each with its `unit` in `clock`, from `service_periods`."""
        by_fleet = self.service_basis == "fleet"
        return _subquery(
            "outages",
            standing=self.standing(scope),
            clock=clock,
            same_unit="clock.fleet IS NOT DISTINCT FROM events.fleet"
            if by_fleet
            else "clock.train = events.train",
            **_parts(scope),
        )

    def recorded_periods(self, scope: Scope, clock: str) -> str:
        """Each unit of `clock`, with the days between which some record shows it to be there."""
        return _subquery("recorded_periods", clock=clock, **scope.window.ends)

    def totals_gaps(self, scope: Scope) -> str:
        """The stretches in the scope that a fleet's totals skip."""
        return _subquery("totals_gaps", **_parts(scope))


def _subquery(name: str, /, **parts: object) -> str:
    return f"({query(__file__, f'models/scope/{name}', **parts)})"


def _parts(scope: Scope) -> dict[str, object]:
    names = {"fleet": scope.fleet, "train": scope.train, **scope.parts}
    return {
        **{key: literal(given) for key, given in names.items()},
        **scope.window.ends,
        "burn_in_days": scope.burn_in_days,
        "by_outage": scope.by_outage,
    }
