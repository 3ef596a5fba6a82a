"""The counts, estimates and bounds behind each verdict, and its reason in full."""

from railram.core.verdict_words import verdict_key
from railram.reports.cells import day
from railram.reports.document import ReportTable, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, tabulate
from railram.reports.sections.scores import exposure, figure_of, is_assumed, reason
from railram.reports.wording import days_in_brief

_TITLE = "Evidence for the verdicts"


def evidence(data: ReportData) -> Section:
    """Return every figure of each target, and why its verdict fell as it did."""
    if not data.scores:
        return Section(_TITLE, empty="This needs a target.")
    fields = [
        *data.target_fields,
        Field("Verdict", "verdict", of=verdict_key),
        Field("Reason", of=reason),
    ]
    reasons = tabulate("Reasons", fields, data.scores, show=len(data.scores), only_in="page")
    return Section(_TITLE, [_figures(data), reasons])


def since_signed(data: ReportData) -> Field:
    """Return a column for the change in each target's estimate since the last signed pack."""
    signed = data.last_scores
    change = {r["target"]: r["change_since"] and round(r["change_since"], 5) for r in signed}
    return Field("Since signed", "change", not signed, of=lambda row: change.get(row["target"]))


def _judged_on(row: Row) -> str | None:
    days = row["window_end"] and days_in_brief(row["window_start"], row["window_end"])
    return f"{days}; train {row['asset']}" if days and row["asset"] else days


def _figures(data: ReportData) -> ReportTable:
    rows = data.scores
    own = any(row["confidence"] != data.settings.project.confidence for row in rows)
    doubted = any(row["exposure_in_doubt"] for row in rows)
    fields = [
        *data.target_fields,
        Field("Window", of=_judged_on),
        Field("Counted", "count", of="failures"),
        Field("In doubt", "count", of="in_doubt"),
        Field("Exposure", "figure", of=exposure),
        Field("Lower bound", "figure", of=lambda r: figure_of(r, "lower")),
        Field("Estimate", "figure", of=lambda r: figure_of(r, "estimate")),
        Field("Upper bound", "figure", of=lambda r: figure_of(r, "upper")),
        Field(
            "Confidence",
            "percent",
            not own,
            of=lambda r: None if r["test"] == "run" else r["confidence"],
        ),
        since_signed(data),
        Field("Test", excel_only=True, of="test"),
        Field("Dispersion", "figure", excel_only=True, of="dispersion"),
        Field("Over the limit (%)", "figure", excel_only=True, of="share_over_limit"),
        Field("Over the cap", "count", excel_only=True, of="over_cap"),
        Field(
            "Exposure in doubt",
            "figure",
            not doubted,
            of=lambda r: exposure(r, "exposure_in_doubt"),
        ),
    ]
    note = (
        f"Each bound is one-sided at {data.level}{', unless the target sets its own' * own}. "
        "The cautious one is the figure demonstrated, unless the estimate decides. "
        "Counted are failures or, as the target needs, repairs, periods of downtime or short "
        "peaks. The command railram explain gives the rows and the arithmetic behind any target."
    )
    if any(row["test"] == "run" for row in rows):
        note += " Fault-free running has no bounds: its estimate is the longest run."
    if any(map(is_assumed, rows)):
        note += " An estimate with doubt is no measurement: an outage's length may be assumed."
    if last := data.last_pack:
        note += (
            f" Since signed is the change in the estimate from pack {last['pack']}, to "
            f"{day(last['window_end'])}."
        )
    return tabulate("The figures behind the verdicts", fields, rows, note=note, show=len(rows))
