"""Looks for what is legal but suspicious in the records. Each check is a view of such rows."""

from dataclasses import dataclass

from railram.core.findings import Finding
from railram.core.kinds import KINDS, Kind
from railram.core.settings import Settings
from railram.core.sql import Connection
from railram.core.words import count, listed
from railram.warehouse.facts import Facts
from railram.warehouse.graph import model
from railram.warehouse.queries import query, repeated_hashes, rows


@dataclass(frozen=True)
class Check:
    """A view of suspicious rows, and the words for them."""

    name: str
    # The kinds of record without which it has nothing to say.
    needs: tuple[str, ...]
    noun: str
    what: str
    advice: str
    # The view, if it is not named after the check, and which of its rows.
    view: str = ""
    where: str = "true"


_RAN = ("usage", "readings")
_ALIKE = "occurred_at::DATE, asset, fleet, lru, position, code"
CHECKS = (
    Check(
        "unknown_asset",
        ("assets",),
        "record",
        "of an asset that is not in the register",
        "Add the asset to the register, or fix its name.",
    ),
    Check(
        "fleet_differs",
        ("assets",),
        "record",
        "with another fleet than the register gives for the asset",
        "The record's own fleet is used. Fix whichever is wrong.",
    ),
    Check(
        "unknown_code",
        ("codes",),
        "failure",
        "with a code that is not in the list",
        "Add the code to the list, or fix it.",
    ),
    Check(
        "unknown_lru",
        ("parts",),
        "failure",
        "of an LRU that is not in the parts list",
        "Add the LRU to the list, or fix its name: a target on the right LRU leaves these out.",
    ),
    Check(
        "failure_without_usage",
        _RAN,
        "failure",
        "on a day when the train has no usage",
        "Such a failure still counts. Check the date and the asset, and whether usage is missing.",
    ),
    Check(
        "fleet_without_usage",
        _RAN,
        "failure",
        "of a fleet that has no usage",
        "It has no rates, and any usage that names no fleet looks cleaner than it is. "
        "Give the usage a fleet column, or add a register of assets.",
    ),
    Check(
        "usage_gap",
        _RAN,
        "gap",
        "in an asset's usage",
        "Those days add no exposure. Deliver the missing usage, or zeros for days stood still.",
    ),
    Check(
        "usage_lacks_measure",
        (*_RAN, "totals"),
        "asset",
        "with days that have only one of distance and hours",
        "Figures in the missing measure come out too low. Deliver it, or set mean_speed_kmh.",
    ),
    Check(
        "exposure_maybe_twice",
        _RAN,
        "asset",
        "of no known fleet running on days that a fleet's own row covers",
        "That running may be counted twice. Give each asset's fleet in the register.",
    ),
    Check(
        "running_in_doubt",
        (*_RAN, "totals"),
        "record",
        "of running that is far beyond the usual pace, or of an asset that is not in service",
        "No pass rests on it. See doubtful_running, and correct the record or the register, or "
        "list the record under its source's confirm.",
    ),
    Check(
        "subtotal_row",
        ("usage", "totals"),
        "row",
        "that may be the sum of other rows",
        "A subtotal counts the same running twice. Filter it out, as in "
        "keep = \"fleet NOT IN ('TOTAL')\".",
    ),
    Check(
        "totals_stop",
        ("totals",),
        "fleet",
        "with totals that stop before the window's end",
        "Unless the fleet was retired, deliver the rest: a lost bad period flatters the whole.",
    ),
    Check(
        "usage_without_totals",
        ("totals",),
        "row",
        "of usage for a fleet that has no totals",
        "With no record of its failures it adds no exposure. Give the fleet as the totals name it.",
    ),
    Check(
        "equal_jobs",
        ("work_orders",),
        "job",
        "with no id and equal to another in the same file",
        "Each counts as a job of its own. If it is the same job, map work_order_id.",
    ),
    Check(
        "job_for_unknown_failure",
        ("work_orders",),
        "job",
        "naming a failure that is not in the log",
        "Such a job is a repair of its own. Check whether failures are missing from the log.",
    ),
    Check(
        "failure_without_job",
        ("work_orders",),
        "failure",
        "with no corrective job",
        "There is no repair time without one. Deliver the work orders, with failure_id filled in.",
    ),
    Check(
        "job_long_open",
        ("work_orders",),
        "job",
        "still open and untimed after 60 days",
        "Close each with its times: long repairs that stay open flatter the MTTR.",
    ),
    Check(
        "ruling_on_unknown_failure",
        ("decisions",),
        "ruling",
        "on a failure that is not in the log",
        "Such a ruling has no effect. Check the failure_id.",
    ),
    Check(
        "ruling_on_shared_id",
        ("decisions",),
        "ruling",
        "on an id that two failures have",
        "Unless it only charges them, both stay pending. Give the ruling a failure_source, or "
        "one failure another id.",
    ),
    Check(
        "likely_duplicates",
        ("failures",),
        "failure",
        "reported within ten minutes of a like one",
        "Each counts as a failure of its own. If it is the same event, have the board excuse it.",
    ),
    Check(
        "after_window",
        (),
        "record",
        "dated after the window's end",
        "Such a record does not count yet. If it should, deliver its day's usage or fix its date.",
        "outside_window",
        "late",
    ),
    Check(
        "before_window",
        (),
        "record",
        "dated before the project's start",
        "Only an outage that reaches into the window counts. Check the dates, and the start.",
        "outside_window",
        "early",
    ),
)


_REGISTERED = [KINDS[name] for name in ("failures", "work_orders", "assets", "parts", "codes")]


@model(reads=["all_failures"], form="view")
def likely_duplicates(db: Connection) -> str:
    """One row per failure that follows a like one within ten minutes."""
    repeated = repeated_hashes(db, f"SELECT hash({_ALIKE}) FROM all_failures")
    return query(__file__, "likely_duplicates", alike=_ALIKE, repeated=repeated)


@model("{kind}_in_two_sources", reads=["current_{kind}"], form="view", each=_REGISTERED)
def in_two_sources(kind: Kind) -> str:
    """One row per record whose key another source has too."""
    return query(__file__, "id_in_two_sources", kind=kind.name, key=", ".join(kind.key))


def _between_sources(kind: Kind) -> Check:
    return Check(
        "id_in_two_sources",
        (kind.name,),
        "row",
        f"of {kind.name} with the same {listed(kind.key)} as in another source",
        "Each counts as a record of its own. If they are the same, keep one source's."
        if kind.has_id
        else "The one delivered last is used. Keep it in one source only.",
        f"{kind.name}_in_two_sources",
    )


@model(
    reads=[c.view or c.name for c in (*CHECKS, *map(_between_sources, _REGISTERED))], form="value"
)
def record_findings(db: Connection, settings: Settings, facts: Facts) -> list[Finding]:
    """The findings of every check that the project has the records for."""
    several = [kind for kind in _REGISTERED if len(settings.sources_of(kind.name)) > 1]
    found = []
    for check in (*CHECKS, *map(_between_sources, several)):
        if check.needs and facts.delivered.isdisjoint(check.needs):
            continue
        [(records, examples)] = rows(
            db,
            f"""SELECT count(*), arg_min((label, file, line), rid, 50)
            FROM {check.view or check.name} WHERE {check.where}""",
        )
        if records:
            such_as = "such as " if records > 3 else ""
            message = f"{count(records, check.noun)} {check.what}: {such_as}{_shown(examples)}."
            found.append(Finding(check.name, records, f"{message} {check.advice}"))
    return found


def _shown(examples: list[tuple[str | None, str | None, int | None]]) -> str:
    """Three examples, of different values where there are any."""
    different: dict[object, str] = {}
    for label, file, line in examples:
        place = f"{file} line {line}"
        shown = f"{label[:60]} ({place})" if label and file else label or place
        different.setdefault(label or place, shown)
    return listed(list(different.values())[:3])
