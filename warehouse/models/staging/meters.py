"""Quarantines a reading that is out of line, and finds where a meter changed with no reset."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

from railram.core.columns import typed_as
from railram.core.errors import RailramError
from railram.core.kinds import READINGS, Kind
from railram.core.settings import Project, Settings
from railram.core.sql import Connection, literal
from railram.warehouse.graph import model
from railram.warehouse.meters.lives import lives_of
from railram.warehouse.meters.meter import FAR_LEAP, FAST, LEAP, LEAP_DAYS, Meter, Pace
from railram.warehouse.models.staging.faults import FAULTS
from railram.warehouse.models.staging.latest import SO_FAR, faults_so_far, rows_so_far
from railram.warehouse.queries import of_rows, query, rows

# Lives times readings, over all the meters that need a long search: about ten seconds of it.
MOST_WORK = 5_000_000


def _limits(project: Project) -> list[tuple[str, str, Pace]]:
    """Return each column of a meter, with its unit and the fastest that it can run."""
    return [
        # A fast train can run a day's limit in a few hours.
        ("odometer_km", "km", Pace(float(project.max_km_per_day), shortest=1, rare=2000)),
        # An hour meter may be read to the whole hour.
        ("hour_meter_h", "h", Pace(24.0, slack=1 / 24)),
    ]


@model("meters", reads=SO_FAR, columns="rid BIGINT, meter BIGINT, nth BIGINT", each=[READINGS])
def meters(kind: Kind) -> str:
    """One row per dated reading, with the meter that it is of by the resets."""
    return query(__file__, "meters", readings=rows_so_far(kind, faults_so_far(kind)))


@model(
    "meter_breaks",
    reads=[*SO_FAR, "meters"],
    columns="rid BIGINT, measure VARCHAR, starts_life BOOLEAN",
    each=[READINGS],
)
def meter_breaks(db: Connection, kind: Kind, settings: Settings, limited: bool) -> str:
    """One row per value that does not follow on: it starts a new life, or else is out of line."""
    confirmed = [one.asset for source in settings.sources_of(kind.name) for one in source.confirm]
    so_far = rows_so_far(kind, faults_so_far(kind))
    found: list[tuple[int, str, bool]] = []
    work = 0

    def charge(column: str, rids: Sequence[int], lives: int) -> None:
        nonlocal work
        work += lives * len(rids)
        if limited and work > MOST_WORK:
            raise _not_a_meter(db, column, rids, lives)

    for column, _, limit in _limits(settings.project):
        held = of_rows(db, [(rid,) for rid, _, starts in found if not starts], rid="BIGINT")
        unsteady = query(
            __file__,
            "unsteady_meters",
            column=column,
            readings=f"(FROM {so_far} ANTI JOIN {held} USING (rid))",
            confirmed=of_rows(db, [(asset,) for asset in confirmed if asset], asset="VARCHAR"),
            a_day=literal(limit.a_day),
            slack=literal(limit.slack),
            shortest=literal(limit.shortest),
            rare=literal(min(limit.rare, limit.most(1))),
            fast=FAST,
            leap=LEAP,
            far_leap=FAR_LEAP,
            leap_days=LEAP_DAYS,
        )
        for (_, trusted), readings in groupby(rows(db, unsteady), key=lambda row: row[:2]):
            *_, rids, days, values = zip(*readings, strict=True)
            meter = Meter(days, values, replace(limit, rare=math.inf) if trusted else limit)
            lives = lives_of(meter, partial(charge, column, rids))
            found += [(rids[life[0]], column, True) for life in lives[1:]]
            found += [(rids[n], column, False) for n in set(range(len(rids))).difference(*lives)]
    return f"FROM {of_rows(db, found, rid='BIGINT', measure='VARCHAR', starts_life='BOOLEAN')}"


def _not_a_meter(db: Connection, column: str, rids: Sequence[int], lives: int) -> RailramError:
    [(source, file, line, asset)] = rows(
        db, f"SELECT source, file, line, asset FROM delivered_readings WHERE rid = {rids[0]}"
    )
    return RailramError(
        f'{file}, from line {line}: {column} of "{asset}" starts anew {lives - 1:,} times in '
        f"{len(rids):,} readings, so it does not look like one meter. Such meters' lives times "
        f"their readings are limited to {MOST_WORK:,} in all.\n"
        f'In railram.toml, check the columns of source "{source}". What was run in a period is '
        "usage, not readings. If the meter did start anew, set reset; if it is faulty, leave it "
        "out with keep."
    )


@model(
    "faults_{kind}",
    reads=["delivered_{kind}", "row_faults_{kind}", "clashes_{kind}", "meter_breaks"],
    columns=FAULTS,
    each=[READINGS],
)
def faults(kind: Kind, project: Project) -> str:
    """One row per reading at fault, by itself or because it belongs to no life of its meter."""
    found = faults_so_far(kind)
    for column, unit, limit in _limits(project):
        reason = (
            f"{column} is out of line with the readings around it: the meter would run backwards, "
            f"far beyond its usual pace, or over {limit.a_day:,g} {unit} a day. For a new meter, "
            "set reset"
        )
        found += f""" UNION ALL
            SELECT rid, '{column}', {typed_as(column)}, '{reason}', ['{column}'], true, false
            FROM meter_breaks JOIN delivered_readings USING (rid)
            WHERE measure = '{column}' AND NOT starts_life"""
    return found
