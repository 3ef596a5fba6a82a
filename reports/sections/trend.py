"""The project's trend, and its latest step, in a sentence or two."""

from railram.core.words import count, figure, p_value
from railram.reports.cells import month
from railram.reports.sections.data import ReportData

_FEW = 20  # failures, with which only a large change could show
_DIRECTIONS = {
    "improving": "Failures are becoming less frequent",
    "worsening": "Failures are becoming more frequent",
}


def trend_in_brief(data: ReportData) -> str:
    """Return what the trend test and the steps show, and what else could explain it."""
    fit, steps = data.row("FROM growth WHERE level = 'all'"), _steps(data)
    if not fit.get("trend"):
        if not fit.get("failures"):
            return "None can be tested: no dated failure has exposure."
        why = "the records are too short" if fit["exposure"] else "no exposure is known"
        return f"None can be tested: {why}."
    chance = p_value(fit["trend_p"])
    if fit["trend"] == "none" and not steps:
        few = fit["failures"] < _FEW
        weak = f"With {count(fit['failures'], 'failure')}, only a large one could." if few else ""
        return f"No trend shows ({chance}). {weak}".rstrip()
    said = _DIRECTIONS.get(fit["trend"], "No steady trend shows")
    return " ".join(filter(None, (f"{said} ({chance}).", steps, rivals(data))))


def rivals(data: ReportData) -> str:
    """Say what would look like a change in the failure rate of this project, if anything."""
    said = []
    if data.whole["basis"] == "calendar":
        said.append("With no usage, a change in the service or the fleet would look the same.")
    last = data.edition.last
    if last and (days := (last - data.edition.first).days + 1) <= 366:
        said.append(f"It may be only {'the days of the week' if days < 42 else 'a season'}.")
    if data.log_gaps:
        said.append("Days that the log does not cover may sway it.")
    return " ".join(said)


def _steps(data: ReportData) -> str:
    steps = data.rows("FROM changes WHERE level = 'all' ORDER BY changed_on DESC")
    if not steps:
        return ""
    last = steps[0]
    way = "up" if last["rate_after"] > last["rate_before"] else "down"
    if ratio := last["ratio"]:
        way += f" by {figure(100 * abs(ratio - 1), 2)} %"
    often = {1: "", 2: "twice, last "}.get(len(steps), f"{len(steps)} times, last ")
    other = {None: "", "drift": ", or drifted", "season": ", which may be a season"}.get(
        last["may_be"], ", which may be only in the records"
    )
    return f"The rate stepped {often}{way} around {month(last['changed_on'])}{other}."
