"""Reliability growth, and the corrective actions that should bring it."""

from railram.core.words import amount, count, figure, p_value
from railram.reports.charts import Axis, DataSeries, Plot
from railram.reports.document import Block, Heading, Paragraph, ReportTable, Section
from railram.reports.sections.actions import OUTCOMES
from railram.reports.sections.changes import steps_of_project
from railram.reports.sections.data import AXIS_UNITS, ReportData
from railram.reports.sections.fields import Field, Row, lower_bound, pick, upper_bound
from railram.reports.sections.trend import rivals


def growth(data: ReportData) -> Section:
    """Return the growth plots, the groups with a trend, and whether each action worked."""
    blocks = _growth(data)
    if data.row("FROM action_results"):
        blocks += [Heading("Corrective actions"), _effects(data)]
    if blocks:
        blocks[:0] = [*data.quiet_log, *data.undated]
    empty = "This needs dated failures with their exposure, or a source of actions."
    return Section("Growth and corrective actions", blocks, empty)


def _growth(data: ReportData) -> list[Block]:
    fit = data.row("FROM growth WHERE level = 'all' AND (beta IS NOT NULL OR trend <> 'none')")
    points = data.rows("FROM growth_points WHERE level = 'all' ORDER BY exposure, failures")
    if not fit or not points:
        return []
    unit, size = data.shown_in(AXIS_UNITS[fit["axis"]])
    name = "MTBF" if unit == "h" else "MDBF"
    ends = data.rows("FROM growth_lines WHERE level = 'all' ORDER BY exposure")
    at, line = pick(points, "exposure", size), pick(ends, "exposure", size)
    x, expected = Axis(f"Exposure ({unit})", "log"), pick(ends, "crow_failures")
    series = [DataSeries("points", "Observed", at, pick(points, "failures"), "main")]
    if ends:
        series += [DataSeries("line", f"Fit, β = {figure(fit['beta'])}", line, expected, "second")]
    alt = "Cumulative failures against exposure on log axes"
    alt += ", with the fitted power law." if ends else "."
    changed = fit["trend"] in ("improving", "worsening")
    said = _lead(fit, name, unit, size), rivals(data) * changed, steps_of_project(data)
    blocks: list[Block] = [
        Paragraph(" ".join(filter(None, said))),
        Plot("Crow-AMSAA", x, Axis("Failures so far", "log"), series, alt=alt),
    ]
    if fit["duane_k"] and ends:
        label = f"Fit, α = {figure(fit['duane_alpha'])}"
        blocks.append(
            Plot(
                "Duane",
                x,
                Axis(f"{name} so far ({unit})", "log"),
                [
                    DataSeries("points", "Observed", at, pick(points, "mtbf_so_far", size), "main"),
                    DataSeries("line", label, line, pick(ends, "duane_mtbf", size), "second"),
                ],
                alt=f"Cumulative {name} against exposure on log axes; a rising line is growth.",
            )
        )
    return [*blocks, *_trends(data)]


def _lead(fit: Row, name: str, unit: str, size: float) -> str:
    p, trend, over = fit["trend_p"], fit["trend"], f"Over {count(fit['failures'], 'failure')}"
    if trend is None:
        text = f"{over} no trend can be tested, so the Crow-AMSAA fit shows none."
    else:
        said = "no trend is shown" if trend == "none" else f"reliability is {trend}"
        text = f"{over}, {said} ({p_value(p)}, allowing for bursts)."
    if trend == "none":
        text += " The slope of the fits below may be chance."
    elif trend and fit["beta"]:
        text += f" The Crow-AMSAA β is {figure(fit['beta'])}"
        if (lower := fit["beta_lower"]) and (upper := fit["beta_upper"]):
            text += f" ({figure(lower, 3, 'down')} to {figure(upper, 3, 'up')})"
        text += f", and that fit puts the {name} at the period's end at "
        text += f"{amount(fit['mtbf_instant'] / size, unit)}."
        if fit["fit_passes"]:
            text += " The power law passes its test of fit."
    return f"{text} {fit['note']}" if fit["note"] else text


def _trends(data: ReportData) -> list[Block]:
    tested = f"""FROM growth WHERE trend IS NOT NULL AND (
        level = 'lru' AND lru IS NOT NULL OR level = 'subsystem' AND subsystem IS NOT NULL
        OR level = 'fleet' AND {data.many_fleets}
    )"""
    groups = data.row(f"SELECT count(*) AS n {tested}")["n"]
    if not groups:
        return []
    fields = [
        Field("Group", of="name"),
        data.fleet,
        Field("Failures", "count", of="failures"),
        Field("Trend", of=lambda r: r["trend"].capitalize()),
        lower_bound("Lower β", "beta_lower"),
        Field("β", "figure", of="beta"),
        upper_bound("Upper β", "beta_upper"),
        Field("Fit passes", of="fit_passes"),
        Field("p", "figure", excel_only=True, of="trend_p"),
    ]
    table = data.table(
        "Groups with a trend",
        fields,
        f"""SELECT *, coalesce(lru, subsystem || ' (all)', 'Whole fleet') AS name
        {tested} AND trend <> 'none' ORDER BY trend DESC, trend_p, fleet, name""",
        note=f"Of {count(groups, 'group')} tested at 5 %; chance alone would list about "
        f"{figure(groups / 20, 2)}. The worsening ones come first. The test allows for bursts. "
        "β is blank, or has no bounds, where the power law does not describe the trend.",
        show=12,
        source="growth",
        empty=f"None of the {count(groups, 'group')} tested.",
    )
    return [table]


def _outcome(row: Row) -> str:
    return ". ".join(filter(None, (OUTCOMES.get(row["outcome"]), row["note"])))


def _effects(data: ReportData) -> ReportTable:
    fields = [
        Field("Action", of="action_id"),
        Field("Title", excel_only=True, of="title"),
        Field("Failures before", "count", of="failures_before"),
        Field("Of them left out", "count", of="failures_left_out"),
        Field("Failures after", "count", of="failures_after"),
        lower_bound("Lower bound", "ratio_lower"),
        Field("Rate after ÷ before", "figure", of="ratio"),
        upper_bound("Upper bound", "ratio_upper"),
        Field("Promised", "figure", of="ratio_promised"),
        Field("Outcome", of=_outcome),
        Field("Left out from", "date", excel_only=True, of="left_out_from"),
        Field("Left out to", "date", excel_only=True, of="left_out_to"),
        data.exposure("Exposure before", "exposure_before", excel_only=True),
        data.exposure("Exposure after", "exposure_after", excel_only=True),
    ]
    return data.table(
        "Whether they worked",
        fields,
        "FROM action_results WHERE started_on IS NOT NULL ORDER BY started_on DESC, action_id",
        note="An action worked if the upper bound, which allows for bursts, is under 1. A bad "
        "period often ends by itself, so up to six months before the action was raised, or else "
        "begun, are left out. Promised is the ratio that its stated effectiveness implies. In a "
        "retrofit each train is split at its own day. The test can't tell the action from "
        "anything else that changed then.",
        source="action_results",
        empty="None had been carried out by the period's end.",
    )
