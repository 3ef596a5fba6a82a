"""Looks for what is legal but suspicious in the records.

Each check is a view of such rows, in a file whose header also has the words of its finding: a noun
and what is said of it, the advice, and the kinds of record without which it has nothing to say.
`advice.py` says how the advice is fitted to the rows.
"""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from railram.core.findings import Finding
from railram.core.kinds import KINDS, Kind
from railram.core.settings import Settings
from railram.core.sql import Connection
from railram.core.words import count, listed
from railram.warehouse.facts import Facts
from railram.warehouse.graph import header, model
from railram.warehouse.models.checks.advice import cases_of, fitted
from railram.warehouse.queries import query, rows

# In the order of their findings.
CHECKS = (
    "unknown_asset",
    "fleet_differs",
    "formations_overlap",
    "train_unknown",
    "car_runs_alone",
    "unknown_code",
    "unknown_lru",
    "failure_without_usage",
    "fleet_without_usage",
    "meter_changed",
    "usage_gap",
    "usage_lacks_measure",
    "exposure_maybe_twice",
    "running_in_doubt",
    "subtotal_row",
    "totals_stop",
    "usage_without_totals",
    "equal_jobs",
    "job_for_unknown_failure",
    "failure_without_job",
    "job_long_open",
    "job_closed_untimed",
    "unit_in_two_places",
    "two_units_in_one_place",
    "serial_not_placed",
    "unknown_serial",
    "ruling_on_unknown_failure",
    "ruling_on_shared_id",
    "likely_duplicates",
    "equal_failures",
    "after_window",
    "before_window",
)
_REGISTERED = [KINDS[name] for name in ("failures", "work_orders", "assets", "parts", "codes")]


@model("{kind}_in_two_sources", reads=["current_{kind}"], form="view", each=_REGISTERED)
def in_two_sources(kind: Kind) -> str:
    """One row per record whose key another source has too."""
    return query(__file__, "id_in_two_sources", kind=kind.name, key=", ".join(kind.key))


@model(
    reads=[*CHECKS, "rows_without_id", *(f"{kind.name}_in_two_sources" for kind in _REGISTERED)],
    form="value",
)
def record_findings(db: Connection, settings: Settings, facts: Facts) -> list[Finding]:
    """The findings of every check that the project has the records for."""
    found: list[Finding] = []
    for name in CHECKS:
        words = header(Path(__file__).with_name(f"{name}.sql"))
        if "needs" not in words or facts.delivered.intersection(words["needs"].split()):
            found += _finding(db, name, name, words)
    for kind in (kind for kind in _REGISTERED if len(settings.sources_of(kind.name)) > 1):
        what = f"row of {kind.name} with the same {listed(kind.key)} as in another source"
        advice = "The one delivered last is used. Keep it in one source only."
        if kind.has_id:
            advice = "Each counts as a record of its own. If they are the same, keep one source's."
        words = {"finding": what, "advice": advice}
        found += _finding(db, "id_in_two_sources", f"{kind.name}_in_two_sources", words)
    return found


def _finding(db: Connection, name: str, view: str, words: dict[str, str]) -> Iterator[Finding]:
    sql = f"SELECT count(*), arg_min((label, file, line), rid, 50), {cases_of(words)} FROM {view}"
    [(records, examples, cases)] = rows(db, sql)
    if records:
        (noun, what), such_as = words["finding"].split(" ", 1), "such as " * (records > 3)
        advice = fitted(db, view, words, cases)
        message = f"{count(records, noun)} {what}: {such_as}{_shown(examples)}. {advice}"
        yield Finding(name, records, message)


def _shown(examples: list[tuple[str | None, str | None, int | None]]) -> str:
    """Three examples, of different values where there are any."""
    different: dict[object, str] = {}
    # One row can give two, which come in either order.
    rows_of = groupby(examples, lambda example: example[1:])
    for label, file, line in (one for _, same in rows_of for one in sorted(same, key=str)):
        place = f"{file} line {line}"
        shown = f"{label[:60]} ({place})" if label and file else label or place
        different.setdefault(label or place, shown)
    return listed(list(different.values())[:3])
