"""The rows and the arithmetic behind one verdict, as a document."""

import dataclasses
import datetime as dt
from pathlib import Path
from typing import Any

from railram.board.recompute import held
from railram.core.errors import RailramError, suggest
from railram.core.progress import Progress
from railram.core.settings import Settings, Target
from railram.core.settings.target import OF_REPAIRS
from railram.core.sql import dicts, literal
from railram.core.units import SIZES
from railram.core.words import listed
from railram.indicators.redundancy import groups_per_asset
from railram.indicators.review.targets import OF_RATES, store_reconciliation
from railram.indicators.review.working import Step, working
from railram.indicators.verdicts.scorecard import METHODS, store_scorecard
from railram.indicators.verdicts.timelines import measure_of
from railram.reports.cells import VERDICTS
from railram.reports.document import Block, Column, Document, Note, Section, Table
from railram.reports.wording import conditions, period, requirement
from railram.warehouse.queries import exists, rows, value
from railram.warehouse.scope import Warehouse

_STANDINGS = "list_position(['counted', 'in_doubt', 'out'], standing)"
_PLACE = (Column("File"), Column("Sheet"), Column("Line"))


def explain(
    root: Path, name: str, until: dt.date | None, most: int, progress: Progress
) -> Document:
    """Judge one target again. No table of records has more than `most` rows."""
    with held(root) as project:
        target = _named(project.settings, name)
        with project.built(until, progress) as results:
            progress(f"Judging {target.name}")
            alone = project.settings.model_copy(update={"targets": (target,)})
            warehouse = dataclasses.replace(results.warehouse, settings=alone)
            store_scorecard(warehouse)
            store_reconciliation(warehouse)
            [score] = dicts(warehouse.db, "FROM scorecard")
            lister = _Lister(warehouse, target, most)
            blocks: list[Block] = [Note(text, warning=True) for text in project.warnings]
            blocks += [*lister.exposure(score), *lister.events(), *lister.reconciliation()]
            blocks.append(_arithmetic(warehouse, target, score))
    facts = [
        ("Requires", requirement(target) + (f" (clause {target.clause})" if target.clause else "")),
        ("Window", period(score["window_start"], score["window_end"])),
        ("Scope", conditions(target) or "every failure that is not excused"),
        ("Confidence", f"{100 * score['confidence']:g} %, one-sided"),
        ("Verdict", f"{VERDICTS[score['verdict']]}. {score['reason']}"),
    ]
    sections, title = [Section("Working", blocks)], project.settings.project.name
    return Document(target.name, sections, subtitle=title, facts=facts, dated=project.now.date())


def _named(settings: Settings, name: str) -> Target:
    known = {target.name: target for target in settings.targets}
    if name not in known:
        advice = f"Its targets are {listed([*known])}." if known else "Add a [[target]] to it."
        raise RailramError(f'railram.toml has no target "{name}".{suggest(name, known)}\n{advice}')
    return known[name]


def _arithmetic(warehouse: Warehouse, target: Target, score: dict[str, Any]) -> Table:
    unit, floor = score["unit"], score["direction"] == "at_least"
    rules = {
        "bound": {
            "lower": "met if this reaches the target" if floor else "not met if this is over it",
            "upper": "not met if this is under it" if floor else "met if this is within the target",
        },
        "point": {"estimate": "met if this clears the target"},
    }.get(score["test"], {})
    names = {"required": "Required", "estimate": "Scorecard's estimate"}
    names |= {"lower": "Scorecard's lower bound", "upper": "Scorecard's upper bound"}
    steps = working(warehouse, target, score)
    steps += [
        Step(f"{name} ({unit})", score[key], rules.get(key, "")) for key, name in names.items()
    ]
    return Table(
        "Arithmetic",
        [Column("Step"), Column("Value", "figure", rounding="exact"), Column("How")],
        [[step.name, step.value, step.how] for step in steps],
        note="A formula can be pasted into a spreadsheet. Where doubt gives several fits, the "
        "scorecard has the worst estimate and the widest bounds.",
    )


@dataclasses.dataclass(frozen=True)
class _Lister:
    """Lists a target's rows, from the queries that the verdict itself reads."""

    warehouse: Warehouse
    target: Target
    most: int

    def table(self, title: str, columns: list[Column], sql: str, note: str = "") -> list[Table]:
        db = self.warehouse.db
        found = rows(db, f"{sql} LIMIT {self.most}")
        total = value(db, f"SELECT count(*) FROM ({sql})") if len(found) == self.most else None
        return [Table(title, columns, found, note=note, total=total)] if found else []

    def exposure(self, score: dict[str, Any]) -> list[Table]:
        warehouse, target = self.warehouse, self.target
        scope = warehouse.scope_of(target)
        columns = [Column("Fleet"), Column("Asset"), Column("From", "date"), Column("To", "date")]
        if target.indicator in ("availability", "fleet_availability"):
            hours = warehouse.settings.project.service_hours or "24 h"
            clock = warehouse.clock(scope)
            sql = f"""SELECT fleet, asset, min(day), max(day), count(*)
                FROM {warehouse.clock_days(scope, clock)}
                GROUP BY unit, fleet, asset ORDER BY unit"""
            columns.append(Column("Days", "count"))
            return self.table("Clock", columns, sql, f"Each is in service for {hours} a day.")
        if target.indicator not in (*OF_RATES, "redundant_mttf") or not score["exposure"]:
            return []
        (measure, per), unit, kept = measure_of(target), score["exposure_unit"], "true"
        if target.redundancy:
            per = groups_per_asset(warehouse.settings.redundancy(target.redundancy))
            kept = "NOT summarised"
        note = "Usage is spread evenly over its days, and the days in the window are summed."
        if warehouse.facts.basis == "calendar":
            note = "No usage was delivered, so each day in service counts 24 h."
        columns += [Column(f"Ran ({unit})", "figure", rounding="exact")]
        columns += [Column(f"Exposure ({unit})", "figure", rounding="exact")]
        amounts = [f"fsum({measure})", f"fsum({measure} * {per})"]
        if score["exposure_in_doubt"]:
            columns += [Column(f"Of it in doubt ({unit})", "figure", rounding="exact")]
            amounts += [f"fsum(if(in_doubt, {measure} * {per}, 0))"]
        sql = f"""SELECT
                fleet, asset, min(day), max(day),
                {", ".join(f"{amount} / {SIZES[unit]}" for amount in amounts)}
            FROM {warehouse.exposure_with_quantity(scope)} WHERE {measure} IS NOT NULL AND {kept}
            GROUP BY fleet, asset ORDER BY fleet, asset"""
        return self.table("Exposure", columns, sql, note)

    def events(self) -> list[Table]:
        warehouse, target = self.warehouse, self.target
        if "failures" not in METHODS[target.indicator].needs:
            return self.operations()
        scope, unit = warehouse.scope_of(target), target.required.unit
        of, figures = "failures", {"Delay (min)": "delay_min"}
        if target.indicator in OF_REPAIRS:
            of, figures = "repairs", {f"Time ({unit})": f"repair_h / {SIZES[unit]}"}
        elif target.indicator == "availability":
            figures |= {"State": "service_state", "Outage (h)": "outage_h"}
        columns = [Column("Failure"), Column("When", "time"), Column("Asset")]
        columns += [Column(heading, "figure", rounding="exact") for heading in figures]
        tables = self.table(
            of.capitalize(),
            [*columns, Column("Standing"), Column("Why"), *_PLACE],
            f"""SELECT
                failure_id, occurred_at, asset, {", ".join(figures.values())}, standing, why,
                file, sheet, line
            FROM {warehouse.standing(scope, of)} ORDER BY {_STANDINGS}, occurred_at, rid""",
        )
        if target.indicator in OF_RATES and exists(warehouse.db, "FROM summaries"):
            columns = [Column("Fleet"), Column("From", "date"), Column("To", "date")]
            tables += self.table(
                "Totals",
                [*columns, Column("Failures", "count"), Column("Standing"), *_PLACE],
                f"""SELECT
                    totals.fleet, totals.period_start, totals.period_end, unlogged, standing,
                    own.file, own.sheet, own.line
                FROM {warehouse.summaries(scope)} AS totals
                LEFT JOIN current_totals AS own ON own.period_start = totals.period_start
                    AND own.fleet IS NOT DISTINCT FROM totals.fleet
                QUALIFY row_number() OVER (
                    PARTITION BY totals.fleet, totals.period_start ORDER BY own.quarantined, own.rid
                ) = 1
                ORDER BY totals.period_start, totals.fleet""",
                "Failures are those of each row that are not also in the log.",
            )
        return tables

    def operations(self) -> list[Table]:
        scope = self.warehouse.scope_of(self.target)
        first, after = literal(scope.window.first), f"{literal(scope.window.last)} + 1"
        of_fleet = f"coalesce(fleet = {literal(scope.fleet)}, true)"
        rest = [Column("Quarantined"), *_PLACE]
        if self.target.indicator == "peak_availability":
            counts = [Column("Required", "count"), Column("Available", "count")]
            return self.table(
                "Counts",
                [Column("Fleet"), Column("When", "time"), *counts, *rest],
                f"""SELECT fleet, counted_at, required, available, quarantined, file, sheet, line
                FROM current_fleet_counts
                WHERE (counted_at >= {first} AND counted_at < {after}) IS NOT false AND {of_fleet}
                ORDER BY counted_at, rid""",
            )
        times = [Column("From", "time"), Column("To", "time"), Column("Hours", "figure")]
        return self.table(
            "Spells",
            [Column("Asset"), *times, Column("Kind"), *rest],
            f"""SELECT
                asset, started_at, ended_at, hours_between(started_at__utc, ended_at__utc), kind,
                quarantined, file, sheet, line
            FROM current_downtime LEFT JOIN (SELECT asset, fleet FROM register) USING (asset)
            WHERE (started_at < {after} AND ended_at >= {first}) IS NOT false AND {of_fleet}
            ORDER BY started_at, rid""",
            "A spell that is quarantined, lacks its end or its times, or is off the clock is in "
            "doubt.",
        )

    def reconciliation(self) -> list[Table]:
        columns = [Column("Standing"), Column("Why"), Column("Records", "count")]
        found = rows(
            self.warehouse.db,
            f"""SELECT standing, why, records FROM target_reconciliation
            WHERE target = {literal(self.target.name)} ORDER BY {_STANDINGS}, why""",
        )
        return [Table("Reconciliation", columns, found)] if found else []
