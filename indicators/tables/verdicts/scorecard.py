"""The table scorecard, and those of each target's periods and trains."""

import datetime as dt
import math
from collections.abc import Container, Iterator, Sequence
from typing import Any

from railram.core.columns import Table
from railram.core.findings import Finding, Remarks
from railram.core.kinds import KINDS
from railram.core.results.verdicts import (
    SCORECARD,
    TARGET_ASSET_PERIODS,
    TARGET_ASSETS,
    TARGET_PERIODS,
)
from railram.core.settings import Settings
from railram.indicators.coverage.gaps import Coverage, Need
from railram.indicators.tables.verdicts.judging import Row, Shown
from railram.indicators.tables.verdicts.methods import METHODS
from railram.indicators.tables.verdicts.outcome import Outcome, outcome_of
from railram.indicators.targets.method import Method
from railram.indicators.verdicts.gaps import Gaps
from railram.warehouse.graph import model
from railram.warehouse.lanes import Lanes
from railram.warehouse.scope import SCOPE, Warehouse
from railram.warehouse.window import Window, agreed_end

_TABLES = (SCORECARD, TARGET_PERIODS, TARGET_ASSETS, TARGET_ASSET_PERIODS)
# The tables that `judge` reads: for the evidence, the coverage, the gaps and the challenges.
JUDGED_ON = (
    *SCOPE,
    *(f"current_{kind}" for kind in KINDS if kind not in ("work_orders", "actions")),
    *("all_jobs", "periods", "doubtful_running", "running_maybe_twice", "held_rows"),
    *("faults_usage", "faults_readings", "faults_totals", "ruling_on_unknown_failure"),
    "car_runs_alone",
    *(table for method in METHODS.values() for table in method.reads),
)


@model(form="value")
def watch(warehouse: Warehouse, horizon: Window) -> Coverage:
    """The days that each log covers, worked out when they are first asked for."""
    return Coverage(warehouse, horizon)


@model(
    *("scorecard", "target_periods", "target_assets", "target_asset_periods"),
    *("scores", "remarks", "needs"),
    reads=JUDGED_ON,
    form="value",
    alone=True,
)
def scorecard(
    warehouse: Warehouse,
    methods: Sequence[Method],
    watch: Coverage,
    unchanged: dict[str, Remarks],
    lanes: Lanes,
) -> tuple[Any, ...]:
    """The verdicts, with their evidence; and each target's remarks, and the coverage they need."""
    by_name = {method.target.name: method for method in methods}
    found: dict[str, Outcome] = {}
    remarks = {name: unchanged.get(name, Remarks([], [])) for name in by_name}

    def judge_one(name: str) -> None:
        method, gaps = by_name[name], Gaps(warehouse, watch)
        found[name] = outcome_of(method, gaps)
        findings = found[name].findings
        if unknown := warehouse.unknown_name(method.scope):
            findings = [Finding("unknown_name", 0, f'Target "{name}": {unknown}'), *findings]
        remarks[name] = Remarks(findings, sorted(gaps.needed))

    changed = [name for name in by_name if name not in unchanged]
    lanes.do(judge_one, dict.fromkeys(changed, ()))
    outcomes = [found[name] for name in changed]
    scores = [(by_name[name], found[name].score) for name in changed]
    needs = sorted({need for one in remarks.values() for need in one.needs})
    return *published(outcomes).values(), scores, remarks, needs


@model("coverage", "coverage_findings", reads=JUDGED_ON, form="value")
def coverage(watch: Coverage, needs: list[Need]) -> tuple[list[Row], list[Finding]]:
    """The stretches that each log covers, by its usual clock and by any that a target needs."""
    return watch.table(needs)


@model(form="value")
def verdict_findings(
    settings: Settings, coverage_findings: list[Finding], remarks: dict[str, Remarks]
) -> list[Finding]:
    """The doubts that judging the targets raised."""
    of_targets = (finding for one in remarks.values() for finding in one.findings)
    return [*coverage_findings, *of_targets, *_idle_suspensions(settings)]


def _idle_suspensions(settings: Settings) -> Iterator[Finding]:
    ends = (agreed_end(settings.project, target) or dt.date.max for target in settings.targets)
    last = max(ends, default=dt.date.max)
    for one in settings.suspensions:
        if one.end < settings.project.start or one.start > last:
            message = (
                f'The suspension "{one.reason}", from {one.start} to {one.end}, lies outside the '
                "days of every target. Check its dates."
            )
            yield Finding("suspension_outside_window", 0, message)


def judge(
    warehouse: Warehouse, methods: Sequence[Method], only: Container[str] | None = None
) -> list[Outcome]:
    """Return the outcome of each target, or of those named."""
    last = max(scope.window.last for scope in (warehouse.whole, *(m.scope for m in methods)))
    gaps = Gaps(warehouse, Coverage(warehouse, Window(warehouse.settings.project.start, last)))
    wanted = [method for method in methods if only is None or method.target.name in only]
    return [outcome_of(method, gaps) for method in wanted]


def published(outcomes: Sequence[Outcome]) -> dict[str, list[Row]]:
    """Return the rows of the scorecard, and of the tables of periods and trains, by table."""
    shown = (
        [outcome.score for outcome in outcomes],
        [one for outcome in outcomes for one in outcome.periods],
        [one for outcome in outcomes for one in outcome.assets],
        [one for outcome in outcomes for one in outcome.asset_periods],
    )
    return {table.name: rows_of(table, own) for table, own in zip(_TABLES, shown, strict=True)}


def rows_of(table: Table, shown: Sequence[Shown]) -> list[Row]:
    """Return these verdicts as rows of a table."""
    names, found = table.names, []
    for one in shown:
        method = one.judged.method
        row = _terms(method) | one.row
        # A repair time of at least 0 is no bound at all.
        if row.get("lower") == 0 and method.keys.unit == "h":
            row["lower"] = None
        found.append({name: _finite(row.get(name)) for name in names})
    return found


def _terms(method: Method) -> Row:
    target = method.target
    return {
        "target": target.name,
        "title": target.title,
        "clause": target.clause,
        "indicator": target.indicator,
        "direction": target.direction,
        "unit": target.required.unit,
        "confidence": method.confidence,
        "test": "run" if method.keys.is_a_run else target.test,
    }


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
