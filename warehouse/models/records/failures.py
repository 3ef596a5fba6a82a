"""Failures, their jobs, and the repairs that have no failure."""

import datetime as dt
from collections.abc import Sequence

from railram.core.columns import utc
from railram.core.kinds import FAILURES, RULINGS, STEPS, WORK_ORDERS, Kind
from railram.core.settings import Project
from railram.core.sql import Connection, literal, quoted
from railram.storage.loaded import Loaded
from railram.warehouse.graph import model
from railram.warehouse.models.staging.versions import has_clashes
from railram.warehouse.queries import exists, query, value


@model(reads=["current_failures", "row_versions_failures"])
def shared_ids(db: Connection, loaded: Sequence[Loaded]) -> str:
    """One row per current failure whose id another has too."""
    sources = {d.source.name for d in loaded if d.source.records == FAILURES.name}
    return query(__file__, "shared_ids", possible=len(sources) > 1 or has_clashes(db, FAILURES))


def _timing() -> dict[str, str]:
    """Return SQL for a work order's own hours, and for whether they are its elapsed time."""
    steps = ", ".join(f"{step}_min" for step in STEPS)
    total = " + ".join(f"coalesce({step}_min, 0)" for step in STEPS)
    return {
        "by_elapsed_time": f"(active_h IS NULL AND coalesce({steps}) IS NULL)",
        "own_hours": f"""CASE WHEN NOT quarantined THEN coalesce(
            active_h,
            CASE WHEN coalesce({steps}) IS NOT NULL THEN ({total}) / 60 END,
            hours_between(jobs.started_at__utc, jobs.finished_at__utc)
        ) END""",
    }


@model(
    reads=["current_work_orders", "delivered_work_orders"],
    columns="""rid BIGINT, is_task BOOLEAN, has_tasks BOOLEAN, work_type VARCHAR, same_unit BOOLEAN,
        job_h DOUBLE, by_elapsed_time BOOLEAN, task_quarantined BOOLEAN, asset VARCHAR,
        started_at TIMESTAMP, started_at__utc TIMESTAMP, finished_at TIMESTAMP,
        finished_at__utc TIMESTAMP""",
)
def tasks(loaded: Sequence[Loaded]) -> str | None:
    """One row per job that has tasks, and per task."""
    if not any("parent_id" in delivery.source.columns for delivery in loaded):
        return None
    return query(__file__, "tasks", links=query(__file__, "task_links"), **_timing())


@model(reads=["current_work_orders", "shared_ids", "tasks"], form="view")
def jobs() -> str:
    """One row per current work order, with its time."""
    ends = [name for end in ("started_at", "finished_at") for name in (end, utc(end))]
    filled = ", ".join(
        f"coalesce(jobs.{name}, tasks.{name}) AS {name}" for name in ("asset", *ends)
    )
    return query(__file__, "jobs", of_its_tasks=filled, **_timing())


@model(reads=["current_work_orders"], form="value")
def has_jobs(db: Connection) -> bool:
    """Whether there is any work order."""
    return exists(db, "FROM current_work_orders")


@model(reads=["register"], form="value")
def last_entry(db: Connection, project: Project) -> dt.date:
    """The day on which the newest asset entered service. An asset that is not known may be it."""
    return value(db, "SELECT max(aged_from) FROM register") or project.start


@model(form="value")
def ruled_to() -> dt.date:
    """The last day on whose failures rulings count. Only a trial has an earlier one."""
    return dt.date.max


@model(reads=["current_failures", "current_decisions"])
def ruled_failures(ruled_to: dt.date) -> str:
    """One row per failure whose id some ruling names."""
    return query(__file__, "ruled_failures", ruled_to=literal(ruled_to))


@model(
    reads=[
        *("current_decisions", "ruled_failures", "row_versions_decisions"),
        *("deliveries", "source_names"),
    ]
)
def addressed_rulings(kinds: dict[str, Kind]) -> str:
    """One row per current ruling and failure that it may be on, or its proxy."""
    sets = "{0} IS NOT NULL OR coalesce(list_contains(unknown, '{0}'), false) AS sets_{0}"
    sets_any = _each(kinds, "sets_{0}", " OR ")
    return query(__file__, "addressed_rulings", sets=_each(kinds, sets), sets_any=sets_any)


@model(reads=["addressed_rulings", "ruled_failures"])
def final_rulings(kinds: dict[str, Kind]) -> str:
    """One row per failure that the board has ruled on, with the ruling that stands."""
    return query(
        __file__,
        "final_rulings",
        gathered=_each(kinds, "any_value({0}) AS {0}, bool_or(sets_{0}) AS sets_{0}"),
        values=_each(kinds, "if(doubted, NULL, {0}) AS {0}, sets_{0}"),
        unknown=_each(kinds, "if(sets_{0}, '{0}', '')"),
    )


def _each(kinds: dict[str, Kind], sql: str, between: str = ", ") -> str:
    return between.join(sql.format(name) for name in _ruled(kinds))


def _ruled(kinds: dict[str, Kind]) -> list[str]:
    """Return the columns of a failure that a ruling can set."""
    fields = [c.name for c in kinds[FAILURES.name].fields if c in kinds[RULINGS.name].fields]
    return ["delay_min", "lru", *fields]


@model(
    reads=[
        *("current_failures", "jobs", "shared_ids", "final_rulings"),
        *("current_codes", "placements", "fleet_parts"),
    ],
    form="patched",
)
def all_failures(
    project: Project, kinds: dict[str, Kind], has_jobs: bool, last_entry: dt.date
) -> str:
    """One row per current failure, quarantined ones too, with blanks filled and rulings applied."""
    minor, major, significant = map(literal, project.state_delays_min)
    return query(
        __file__,
        "all_failures",
        columns=", ".join(map(quoted, kinds[FAILURES.name].names)),
        as_ruled=_each(kinds, "if(sets_{0}, ruled.{0}, filled.{0}) AS {0}"),
        repairs=query(__file__, "job_sums", repair="failure_id, shared_rid", jobs="jobs"),
        has_jobs=has_jobs,
        last_entry=literal(last_entry),
        minor=minor,
        major=major,
        significant=significant,
        open_after_h=literal(24.0 * project.open_after_days),
    )


@model(reads=["jobs", "all_failures"], form="patched")
def all_jobs(kinds: dict[str, Kind]) -> str:
    """One row per current work order, quarantined ones too, with blanks filled from its failure."""
    columns = ", ".join(map(quoted, kinds[WORK_ORDERS.name].names))
    return query(__file__, "all_jobs", columns=columns)


@model(reads=["unmatched_jobs", "all_failures", "placements", "fleet_parts"])
def lone_repairs(last_entry: dt.date) -> str:
    """One row per repair that has no failure, with a failure's columns."""
    repairs = query(__file__, "job_sums", repair="failure_id, alone", jobs="unmatched_jobs")
    lone = query(__file__, "lone_repairs", repairs=repairs, last_entry=literal(last_entry))
    return f"(FROM all_failures LIMIT 0) UNION ALL BY NAME ({lone})"
