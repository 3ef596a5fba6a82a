"""The rows and the arithmetic behind one verdict, as a document."""

import datetime as dt
from pathlib import Path
from typing import Any

from railram.board.explain_parts import chosen, overviews
from railram.board.recompute import locked_project
from railram.board.results import Results
from railram.core.errors import RailramError, suggest
from railram.core.progress import Progress
from railram.core.results.verdicts import SCORECARD
from railram.core.settings import Settings, Target
from railram.core.sql import Connection, literal
from railram.core.verdict_words import verdict_words
from railram.core.words import listed
from railram.indicators.tables.verdicts.judging import Shown
from railram.indicators.tables.verdicts.scorecard import judge, rows_of
from railram.indicators.targets.method import BY_STANDING, Listing, Method, Step
from railram.reports.document import Block, Document, Note, ReportColumn, ReportTable, Section
from railram.reports.wording import conditions, keys, period, requirement
from railram.warehouse.queries import rows, value


def explain(
    root: Path,
    name: str,
    until: dt.date | None,
    most: int,
    progress: Progress,
    day: dt.date | None = None,
    train: str | None = None,
) -> Document:
    """Judge one target again. No table of records has more than `most` rows.

    The working is that of the period that has `day`, and of `train`; else the scorecard's own.
    """
    with locked_project(root) as project:
        target = _named(project.settings, name)
        with project.built(until, progress) as results:
            progress(f"Judging {target.name}")
            db, place = results.db, project.settings.targets.index(target)
            whole: Method = results.get("methods")[place]
            [outcome] = judge(whole.warehouse, [whole])
            shown = chosen(outcome, day, whole.warehouse.spelling("asset", train))
            method = shown.judged.method
            # The figures are of one period or train, whose own verdict may not be the target's.
            said, score = rows_of(SCORECARD, [shown, Shown(shown.judged.row, shown.judged)])
            blocks: list[Block] = [Note(text, warning=True) for text in project.warnings]
            blocks += overviews(outcome, shown.row["asset"] if train else None, most)
            blocks += [t for one in method.listings(score) for t in _listed(db, one, most)]
            counts = _reconciliation(results, method)
            blocks += [*_listed(db, counts, None), _arithmetic(method, score, said)]
    window = period(score["window_start"], score["window_end"])
    facts = [
        ("Requires", requirement(target) + (f" (clause {target.clause})" if target.clause else "")),
        ("Window", window + f", for {score['asset']}" * bool(score["asset"])),
        ("Scope", conditions(target) or "every failure that is not excused"),
        *(
            ("Suspended", keys(one.model_dump(mode="json", exclude_defaults=True)))
            for one in project.settings.suspensions
            if target.name in (one.targets or [target.name])
        ),
        ("Confidence", f"{100 * score['confidence']:g} %, one-sided"),
        ("Verdict", f"{verdict_words(said).capitalize()}. {said['reason']}"),
    ]
    sections, title = [Section("Working", blocks)], project.settings.project.name
    return Document(target.name, sections, subtitle=title, facts=facts, dated=project.now.date())


def _reconciliation(results: Results, method: Method) -> Listing:
    name, scope = literal(method.target.name), method.scope
    if scope.division and method.events:
        standing = method.warehouse.standing(scope, method.events)
        counts = f"SELECT standing, why, count(*) AS records FROM {standing} GROUP BY ALL"
    else:
        counts = f"FROM {results.get('target_reconciliation')} WHERE target = {name}"
    return Listing(
        "Reconciliation",
        {"Standing": "text", "Why": "text", "Records": "count"},
        f"SELECT standing, why, records FROM ({counts}) ORDER BY {BY_STANDING}, why",
    )


def _named(settings: Settings, name: str) -> Target:
    known = {target.name: target for target in settings.targets}
    if name not in known:
        advice = f"Its targets are {listed([*known])}." if known else "Add a [[target]] to it."
        raise RailramError(f'railram.toml has no target "{name}".{suggest(name, known)}\n{advice}')
    return known[name]


def _arithmetic(method: Method, score: dict[str, Any], said: dict[str, Any]) -> ReportTable:
    unit, floor = score["unit"], score["direction"] == "at_least"
    rules = {
        "bound": {
            "lower": "met if this reaches the target" if floor else "not met if this is over it",
            "upper": "not met if this is under it" if floor else "met if this is within the target",
        },
        "point": {"estimate": "met if this clears the target"},
    }.get("bound" if score["test"] == "anytime" else score["test"], {})
    names = {"required": "Required", "estimate": "Scorecard's estimate"}
    names |= {"lower": "Scorecard's lower bound", "upper": "Scorecard's upper bound"}
    steps = [] if score["verdict"] == "no_data" else [*method.steps(score)]
    steps += [
        Step(f"{name} ({unit})", score[key], rules.get(key, "")) for key, name in names.items()
    ]
    if damages := method.target.damages:
        how = f"{damages}, summed over the periods and trains shown"
        steps.append(Step("Damages, with doubt ruled out", said["damages"], how))
        steps.append(Step("Damages, with doubt counted", said["damages_if_counted"], "the same"))
    return ReportTable(
        "Arithmetic",
        [
            ReportColumn("Step"),
            ReportColumn("Value", "figure", rounding="exact"),
            ReportColumn("How"),
        ],
        [[step.name, step.value, step.how] for step in steps],
        note="A formula can be pasted into a spreadsheet. Where doubt gives several fits, the "
        "scorecard has the worst estimate and the widest bounds.",
    )


def _listed(db: Connection, listing: Listing, most: int | None) -> list[ReportTable]:
    """Return a table of the first `most` rows, or nothing if there are none."""
    found = rows(db, f"{listing.sql} LIMIT {literal(most)}")
    total = value(db, f"SELECT count(*) FROM ({listing.sql})") if len(found) == most else None
    columns = [
        ReportColumn(heading, "figure", rounding="exact")
        if kind == "exact"
        else ReportColumn(heading, kind)
        for heading, kind in listing.columns.items()
    ]
    return (
        [ReportTable(listing.title, columns, found, note=listing.note, total=total)]
        if found
        else []
    )
