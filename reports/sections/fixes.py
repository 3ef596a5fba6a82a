"""For each target that is short, the causes of its failures and what the open actions bring."""

from collections import defaultdict

from railram.core.sql import literal
from railram.core.words import count
from railram.reports.cells import written
from railram.reports.document import Amount, Block, Bullets, Cell, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, marked_if, name_in, tabulate
from railram.reports.sections.scores import WORST_FIRST, demonstrated, figure_of, required

_TITLE = "What to fix first"
# In the order in which they are chosen for the page.
_LEVELS = {"lru": "LRU", "code": "code", "subsystem": "subsystem"}
_MOST_TARGETS, _MOST_CAUSES = 6, 3


def fixes(data: ReportData) -> Section:
    """Return advice for the targets that are short, and the figures that it comes from."""
    levels = _levels(data)
    actions = {row["target"]: row for row in data.rows("FROM target_actions WHERE rank IS NULL")}
    scores = [row for row in data.scores if row["target"] in levels]
    if not scores:
        empty = "This needs a target whose failures name a subsystem, an LRU or a code."
        return Section(_TITLE, empty=empty)
    short = [row for row in scores if row["verdict"] != "met" and not row["withheld"]]
    ranked = sorted(short or scores, key=lambda row: WORST_FIRST.index(row["verdict"]))
    shown = [row["target"] for row in ranked[:_MOST_TARGETS]]
    causes = defaultdict(list)
    chosen = ", ".join(f"({literal(name)}, '{levels[name]['grouped_by']}')" for name in shown)
    for row in data.rows(
        f"""FROM target_pareto SEMI JOIN (VALUES {chosen}) AS chosen(target, grouped_by)
            USING (target, grouped_by)
        WHERE rank <= {_MOST_CAUSES} AND name IS NOT NULL ORDER BY rank"""
    ):
        causes[row["target"]].append(row)
    advice = [
        _advice(data, score, levels[name], causes[name][0], actions.get(name))
        for name, score in zip(shown, ranked, strict=False)
    ]
    if len(ranked) > len(shown):
        advice.append(
            f"The table target_pareto has {count(len(ranked) - len(shown), 'more target')}."
        )
    blocks: list[Block] = [Bullets(advice), *_causes(data, [r for n in shown for r in causes[n]])]
    return Section(_TITLE, [*blocks, *_actions(data, shown)])


def _levels(data: ReportData) -> dict[str, Row]:
    """Each target's most telling grouping: one that names most failures, and tells them apart."""
    found = data.rows(
        f"""SELECT
            target, grouped_by, count(name) AS causes,
            min(rank) FILTER (enough_cumulative AND name IS NOT NULL) AS needed,
            coalesce(sum(failures_share) FILTER (name IS NULL), 0) AS unnamed
        FROM target_pareto GROUP BY target, grouped_by
        QUALIFY 1 = row_number() OVER (PARTITION BY target ORDER BY
            unnamed > 0.5, causes = 1, list_position({[*_LEVELS]}, grouped_by))"""
    )
    return {row["target"]: row for row in found}


def _figure(data: ReportData, row: Row, key: str) -> Amount:
    score = next(score for score in data.scores if score["target"] == row["target"])
    return figure_of(score | {"estimate": row[key]}, "estimate")


def _cell(data: ReportData, row: Row, key: str, enough: str) -> Cell:
    unbounded = row[key] is None and row[enough]
    return marked_if(row[enough], "No failure" if unbounded else _figure(data, row, key))


def _advice(data: ReportData, score: Row, level: Row, first: Row, actions: Row | None) -> str:
    title, noun = data.title(score["target"]), _LEVELS[level["grouped_by"]]
    title += f" ({score['asset']}, the worst train)" * bool(score["asset"])
    if first["enough"] is None:
        return f"{title}: {first['name']} has {first['failures']:,} of its failures."
    now, without = figure_of(score, "estimate"), _figure(data, first, "estimate_without")
    shown = demonstrated(score)
    text = f"{title}: {written(shown)} demonstrated, against {written(required(score))}. "
    text += f"The estimate is {written(now)}. " * (now != shown)
    text += f"Without {first['name']}"
    text += " no failure is left." if without.value is None else f", {written(without)}."
    if not level["needed"]:
        text += f" Removing every named {noun} would not be enough."
    elif level["needed"] > 1:
        text += (
            f" To reach it, remove the worst {level['needed']:,} of {count(level['causes'], noun)}."
        )
    if actions and actions["estimate_with"] is not None:
        text += f" With the open actions, {written(_figure(data, actions, 'estimate_with'))}."
    return text


def _causes(data: ReportData, rows: list[Row]) -> list[Block]:
    fields = [
        *data.target_fields,
        Field("Grouped by", excel_only=True, of=lambda row: _LEVELS[row["grouped_by"]]),
        Field("Cause", of=name_in("name")),
        Field("Failures", "count", of="failures"),
        Field("In doubt", "count", excel_only=True, of="in_doubt"),
        Field("Share", "percent", of=lambda row: round(row["failures_share"], 3)),
        Field(
            "Without it", "figure", of=lambda row: _cell(data, row, "estimate_without", "enough")
        ),
        Field(
            "Without those above too",
            "figure",
            of=lambda row: _cell(data, row, "estimate_cumulative", "enough_cumulative"),
        ),
    ]
    note = (
        "Each figure is the scorecard's estimate, as it would be if those failures had not "
        "happened; those in doubt are included. A marked one reaches the required value, but a "
        "pass by bounds needs more."
    )
    every = "FROM target_pareto ORDER BY target, grouped_by, rank"
    return [
        tabulate("The causes that cost most", fields, rows, note=note, only_in="page"),
        *data.sheet("Each target's causes", fields, every, note=note, source="target_pareto"),
    ]


def _actions(data: ReportData, shown: list[str]) -> list[Block]:
    fields = [
        *data.target_fields,
        Field("Action", of=lambda row: row["action_id"] or "All of them"),
        Field("Failures", "count", of="failures"),
        Field("Removes", "percent", of=lambda row: round(row["effectiveness"], 3)),
        Field("That share is", of=lambda row: "assumed" if row["assumed"] else "stated"),
        Field("With it done", "figure", of=lambda row: _cell(data, row, "estimate_with", "enough")),
    ]
    note = (
        "Each figure is the estimate as it would be if the action had been done before the window, "
        "on the trains that still wait for it. A failure is credited to one action only."
    )
    place = f"list_position([{', '.join(map(literal, shown))}], target)"
    best = data.rows(
        f"FROM target_actions WHERE rank <= {_MOST_CAUSES} AND {place} > 0 ORDER BY {place}, rank"
    )
    every = "FROM target_actions ORDER BY target, rank"
    tables = [
        tabulate("The open actions that help most", fields, best, note=note, only_in="page"),
        *data.sheet("Each target's actions", fields, every, note=note, source="target_actions"),
    ]
    return [table for table in tables if table.rows]
