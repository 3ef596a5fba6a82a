"""Whom a target judges: each train, or all of them together."""

import datetime as dt
from dataclasses import dataclass

from railram.core.sql import dicts, literal
from railram.indicators.targets.method import Method
from railram.warehouse.queries import query, rows
from railram.warehouse.scope import KNOWN_TRAIN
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
    warehouse, scope = method.warehouse, method.scope
    start, always = warehouse.settings.project.start, Window(scope.window.first, dt.date.max)
    clock = warehouse.service_periods(scope)
    if not method.target.by_train:
        [(entered_on, known)] = rows(
            warehouse.db,
            f"""SELECT min(aged_from), bool_and(age_known) FROM register
            WHERE NOT is_car AND coalesce(fleet = {literal(scope.fleet)}, true)""",
        )
        units = rows(warehouse.db, f"SELECT fleet, train FROM {clock}") if scope.suspensions else []
        members = (*units,) or ((scope.fleet, None),)
        return [Subject(None, members, scope.window, always, entered_on or start, bool(known))]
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
            Window(row["serves_from"] or row["first"], row["retired_on"] or always.last),
            row["entered_on"] or start,
            row["entry_known"],
        )
        for row in dicts(warehouse.db, sql)
    ]
