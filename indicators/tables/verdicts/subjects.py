"""Whom a target judges: each train, or all of them together."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

from railram.core.sql import dicts, literal
from railram.indicators.targets.method import Method
from railram.warehouse.queries import query, rows
from railram.warehouse.scope import KNOWN_TRAIN, Scope, Warehouse
from railram.warehouse.window import Window


@dataclass(frozen=True)
class Subject:
    """One train or, with no name, the trains together."""

    train: str | None
    # The fleets and trains that it stands for, where suspensions may tell them apart.
    members: tuple[tuple[str | None, str | None], ...]
    # It is judged in each period that has any of these days.
    seen: Window
    # A period counts towards its row only if it has none but these.
    serving: Window
    # It entered service on this day or, unless that is known, earlier.
    entered_on: dt.date
    entry_known: bool


def subjects_of(method: Method) -> list[Subject]:
    """Return the trains that a target judges singly, or else the one subject of them all."""
    if not method.target.by_train:
        return [_together(method)]
    warehouse, scope = method.warehouse, method.scope
    clock = warehouse.service_periods(scope)
    sql = query(
        __file__,
        "trains",
        clock=clock,
        service_days=warehouse.service_days(scope, clock),
        exposure=warehouse.exposure(scope),
        standing=warehouse.standing(scope, method.events or "all_failures"),
        of_failures=bool(method.events),
        known_train=KNOWN_TRAIN,
        has_register=warehouse.facts.has_register,
        **scope.window.ends,
    )
    return [
        Subject(
            row["train"],
            ((row["fleet"] or scope.fleet, row["train"]),),
            Window(row["first"], row["last"]),
            _serving(row["serves_from"] or row["first"], row["entry_known"], row["retired_on"]),
            row["entered_on"] or warehouse.settings.project.start,
            row["entry_known"],
        )
        for row in dicts(warehouse.db, sql)
    ]


def _together(method: Method) -> Subject:
    warehouse, scope = method.warehouse, method.scope
    db, start, everyone = warehouse.db, warehouse.settings.project.start, ((scope.fleet, None),)
    if not method.target.every:
        return Subject(None, everyone, scope.window, scope.window, start, entry_known=False)
    [(entered_on, known)] = rows(
        db,
        f"""SELECT min(aged_from), bool_and(age_known) IS true FROM register
        WHERE NOT is_car AND coalesce(fleet = {literal(scope.fleet)}, true)""",
    )
    unsuspended = replace(scope, suspensions=(), where=None, subsystem=None, lru=None)
    units = warehouse.once(_first_days, unsuspended)
    members = {unit[:2] for unit in units}
    if scope.suspensions:
        failed = f"FROM {warehouse.standing(scope)} WHERE standing <> 'out' AND fleet IS NOT NULL"
        members |= {*rows(db, f"SELECT DISTINCT fleet, train {failed}")}
    serving = _serving(min((unit[2] for unit in units), default=start), known, None)
    return Subject(None, (*members,) or everyone, scope.window, serving, entered_on or start, known)


def _first_days(warehouse: Warehouse, scope: Scope) -> list[tuple[Any, ...]]:
    """Return each fleet and train with the first day on which it served or ran in a scope."""
    return rows(
        warehouse.db,
        f"""SELECT fleet, train, min(day) FROM (
            SELECT fleet, train, first_day AS day FROM {warehouse.service_periods(scope)}
            UNION ALL SELECT fleet, asset, day FROM {warehouse.exposure(scope)}
        ) GROUP BY ALL""",
    )


def _serving(first: dt.date, entry_known: bool, retired_on: dt.date | None) -> Window:
    """Where only its running shows when a train came, it may have stood for its first few days."""
    return Window(first - dt.timedelta(0 if entry_known else 6), retired_on or dt.date.max)
