"""Reliability growth, and the corrective actions that should bring it."""

import numpy as np

from railram.core.words import amount, count, figure
from railram.reports.document import Block, Cell, Column, Heading, Marked, Paragraph, Section, Table
from railram.reports.figures.charts import Axis, Plot, Series
from railram.reports.sections.source import AXIS_UNITS, Row, Source, pick

_OUTCOMES = {"worked": "Worked", "worse": "Worse", "not_shown": "No change shown"}


def growth(source: Source) -> Section:
    """Make the section."""
    blocks, actions = _growth(source), _actions(source)
    if blocks and not actions:
        actions = [Paragraph("A source of actions would list them here, and test each one.")]
    if actions:
        blocks += [Heading("Corrective actions"), *actions]
    if blocks:
        blocks[:0] = source.quiet_log
    empty = "This needs dated failures with their exposure, or a source of actions."
    return Section("Growth and corrective actions", blocks, empty)


def _growth(source: Source) -> list[Block]:
    fit = source.row("FROM growth WHERE level = 'all' AND beta IS NOT NULL")
    points = source.rows("FROM growth_points WHERE level = 'all' ORDER BY exposure, failures")
    if not fit or not points:
        return []
    unit, size = source.shown_in(AXIS_UNITS[fit["axis"]])
    name = "MTBF" if unit == "h" else "MDBF"
    at, seen = (np.array(pick(points, key), np.float64) for key in ("exposure", "failures"))
    line = np.geomspace(at[0], fit["exposure"], 2)
    x = Axis(f"Exposure ({unit})", "log")
    expected = fit["failures"] * (line / fit["exposure"]) ** fit["beta"]
    blocks: list[Block] = [
        Paragraph(_verdict(fit, name, unit, size)),
        Plot(
            "Crow-AMSAA",
            x,
            Axis("Failures so far", "log"),
            [
                Series("points", "Observed", at / size, seen, "main"),
                Series("line", f"Fit, β = {figure(fit['beta'])}", line / size, expected, "second"),
            ],
            alt="Cumulative failures against exposure on log axes, with the fitted power law.",
        ),
    ]
    if fit["duane_k"]:
        mean = line ** fit["duane_alpha"] / fit["duane_k"] / size
        label = f"Fit, α = {figure(fit['duane_alpha'])}"
        blocks.append(
            Plot(
                "Duane",
                x,
                Axis(f"{name} so far ({unit})", "log"),
                [
                    Series("points", "Observed", at / size, at / seen / size, "main"),
                    Series("line", label, line / size, mean, "second"),
                ],
                alt=f"Cumulative {name} against exposure on log axes; a rising line is growth.",
            )
        )
    return [*blocks, *_trends(source)]


def _verdict(fit: Row, name: str, unit: str, size: float) -> str:
    p = fit["trend_p"]
    chance = "" if p is None else " (p < 0.001)" if p < 0.001 else f" (p = {figure(p, 2)})"
    trend = {"improving": "Reliability is improving", "worsening": "Reliability is worsening"}
    text = (
        f"{trend.get(fit['trend'], 'No trend is shown')}{chance}. Over "
        f"{count(fit['failures'], 'failure')} the Crow-AMSAA β is {figure(fit['beta'])}"
    )
    if fit["beta_lower"] and fit["beta_upper"]:
        text += f" ({figure(fit['beta_lower'], 3, 'down')} to {figure(fit['beta_upper'], 3, 'up')})"
    text += "; under 1 is growth."
    if fit["mtbf_instant"]:
        text += f" The fit puts the {name} at the period's end at "
        text += f"{amount(fit['mtbf_instant'] / size, unit)}."
    if fit["fit_passes"]:
        text += " The power law passes its test of fit."
    return f"{text} {fit['note']}" if fit["note"] else text


def _trends(source: Source) -> list[Block]:
    tested = f"""FROM growth WHERE trend IS NOT NULL AND (
        level = 'lru' AND lru IS NOT NULL OR level = 'subsystem' AND subsystem IS NOT NULL
        OR level = 'fleet' AND {source.many_fleets}
    )"""
    groups = source.row(f"SELECT count(*) AS n {tested}")["n"]
    if not groups:
        return []
    table = source.table(
        "Groups with a trend",
        [
            Column("Group"),
            source.fleet,
            Column("Failures", "count"),
            Column("Trend"),
            Column("Lower β", "figure", rounding="down"),
            Column("β", "figure"),
            Column("Upper β", "figure", rounding="up"),
            Column("Fit passes"),
            Column("p", "figure", excel_only=True),
        ],
        f"""SELECT
            coalesce(lru, subsystem || ' (all)', 'Whole fleet') AS name, fleet, failures,
            upper(trend[1]) || trend[2:], beta_lower, beta, beta_upper, fit_passes, trend_p
        {tested} AND trend <> 'none' ORDER BY trend DESC, trend_p, fleet, name""",
        note=f"Of {count(groups, 'group')} tested at 5 %; chance alone would list about "
        f"{figure(groups / 20, 2)}. The worsening ones come first.",
        show=12,
        source="growth",
        empty=f"None of the {count(groups, 'group')} tested.",
    )
    return [table]


def _actions(source: Source) -> list[Block]:
    found, total = source.top("""
        FROM action_results
        ORDER BY list_position(['overdue', 'open', 'done'], status), due_on, action_id""")
    if not found:
        return []
    columns = [
        Column("Action"),
        Column("Addresses"),
        Column("Owner"),
        Column("Status"),
        Column("Due", "date"),
        Column("Done", "date"),
        Column("Assets done"),
    ]
    rows: list[list[Cell]] = [
        [
            row["action_id"],
            ", ".join(filter(None, (row["lru"], row["code"]))) or None,
            row["owner"],
            Marked("Overdue") if row["status"] == "overdue" else row["status"].capitalize(),
            *(row["due_on"], row["completed_on"]),
            f"{row['assets_done']:,} of {row['assets']:,}" if row["assets"] else None,
        ]
        for row in found
    ]
    listing = Table(
        "Actions at the period's end", columns, rows, total=total, source="action_results"
    )
    return [listing, _effects(source)]


def _effects(source: Source) -> Table:
    found, total = source.top(
        "FROM action_results WHERE started_on IS NOT NULL ORDER BY started_on DESC, action_id"
    )
    columns = [
        Column("Action"),
        Column("Failures before", "count"),
        Column("Failures after", "count"),
        Column("Lower bound", "figure", rounding="down"),
        Column("Rate after ÷ before", "figure"),
        Column("Upper bound", "figure", rounding="up"),
        Column("Promised", "figure"),
        Column("Outcome"),
        Column("Exposure before", "figure", excel_only=True),
        Column("Exposure after", "figure", excel_only=True),
    ]
    rows = [
        [
            *(row[key] for key in ("action_id", "failures_before", "failures_after")),
            *(row[key] for key in ("ratio_lower", "ratio", "ratio_upper")),
            None if row["effectiveness"] is None else 1 - row["effectiveness"],
            _OUTCOMES.get(row["outcome"], row["note"]),
            *(
                source.amount(row[key], AXIS_UNITS.get(row["axis"], ""))
                for key in ("exposure_before", "exposure_after")
            ),
        ]
        for row in found
    ]
    note = (
        "An action worked if the upper bound is under 1. Promised is the ratio that its stated "
        "effectiveness implies. In a retrofit each train changes sides on its own day. A bad spell "
        "tends to end by itself, which flatters an action taken after one."
    )
    return Table(
        "Whether they worked",
        columns,
        rows,
        note=note,
        total=total,
        source="action_results",
        empty="None had been carried out by the period's end.",
    )
