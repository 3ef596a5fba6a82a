"""The scorecard: each target's figures and verdict."""

from railram.core.settings import INDICATORS
from railram.core.words import Limit, listed
from railram.reports.cells import VERDICTS, day
from railram.reports.document import (
    Amount,
    Block,
    Gauge,
    Note,
    ReportTable,
    Rounding,
    Section,
)
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, marked_if, tabulate
from railram.reports.wording import period

NO_TARGETS = "There are no targets to judge. Add a [[target]] to railram.toml."
_IN_FULL = 8  # targets whose reasons all fit on page one
_ROUNDING: dict[str, Rounding] = {"estimate": "nearest", "lower": "down", "upper": "up"}
_ONE_LOOK = (
    "A bound holds its confidence for one look, on a day agreed in advance. If you look every "
    "month and stop at the first pass, the risk is much higher. If acceptance may come at any "
    'meeting, agree a sequential test plan (test = "sequential").'
)


def is_brief(data: ReportData, row: Row) -> bool:
    """Return whether page one leaves out this reason, to keep room for verdicts that need one."""
    plain = row["verdict"] in ("met", "not_met") and row["test"] == "bound"
    return plain and row["trend"] != "worsening" and len(data.scores) > _IN_FULL


def figure_of(row: Row, key: str) -> Amount:
    """Return a score's estimate, lower bound or upper bound, rounded as its reason rounds it."""
    limit = Limit(row["required"], row["direction"] == "at_least")
    return Amount(row[key], row["unit"], _ROUNDING[key], limit)


def demonstrated(row: Row) -> Amount:
    """Return the figure that decides whether a target is met."""
    bound = "lower" if row["direction"] == "at_least" else "upper"
    return figure_of(row, "estimate" if row["test"] == "point" else bound)


def scorecard(data: ReportData) -> Section:
    """Return each target's figures, beside what is required and what was last signed."""
    if not data.scores:
        return Section("Scorecard", empty=NO_TARGETS)
    last = data.signed[-1] if data.signed else None
    signed = data.rows(f"FROM signed_scorecard WHERE pack = {last['pack'] if last else 0}")
    before = {row["target"]: row for row in signed}
    change = {r["target"]: r["change_since"] and round(r["change_since"], 5) for r in signed}
    moved = {
        row["target"]: VERDICTS[was["verdict"]].lower()
        for row in data.scores
        if (was := before.get(row["target"])) and was["verdict"] != row["verdict"]
    }
    fields = [
        Field("Target", of=lambda r: marked_if(r["target"] in moved, r["target"])),
        Field("Clause", of="clause"),
        Field(
            "Required", "figure", rounding="exact", of=lambda r: Amount(r["required"], r["unit"])
        ),
        Field("Demonstrated", "figure", of=demonstrated),
        Field("Against the target", "gauge", of=_gauge),
        Field("Verdict", "verdict", of="verdict"),
        Field(
            "Since signed",
            "change",
            excel_only=not last,
            of=lambda r: change.get(r["target"]),
        ),
        Field("Failures to spare", "count", of="failures_allowed"),
        Field("Reason", excel_only=True, of="reason"),
    ]
    note = (
        "Demonstrated is the cautious figure that decides a pass. The drawing has the target in "
        "the middle, its good side shaded, the estimate as a dot and the bounds as a bar. Failures "
        "to spare are how many more there could have been with the target still met."
    )
    if any(data.target(row["target"]).plan for row in data.scores):
        note += " A target with a test plan is decided by the plan, not by its bounds."
    if last:
        note += (
            f" Since signed is the change in the estimate from pack {last['pack']}, to "
            f"{day(last['window_end'])}."
        )
    if moved:
        verdicts = [f"{name} ({verdict})" for name, verdict in moved.items()]
        note += f" Marked targets had another verdict there: {listed(verdicts)}."
    blocks: list[Block] = [
        tabulate("Scorecard by clause", fields, data.scores, note=note, show=len(data.scores)),
        _figures(data),
    ]
    if brief := [row for row in data.scores if is_brief(data, row)]:
        fields = [Field("Target", of="target"), Field("Reason", of="reason")]
        blocks.append(tabulate("Reasons not given in the summary", fields, brief, show=len(brief)))
    if any(
        target.test == "bound" and "plan" in INDICATORS[target.indicator].takes
        for target in data.settings.targets
    ):
        blocks.append(Note(_ONE_LOOK))
    return Section("Scorecard", blocks)


def _gauge(row: Row) -> Gauge | None:
    at_least = row["direction"] == "at_least"
    gauge = Gauge(row["required"], row["estimate"], row["lower"], row["upper"], at_least)
    return None if row["verdict"] == "no_data" else gauge


def _exposure(row: Row, name: str) -> Amount:
    # To keep the column narrow, "trains required" is shown as "trains".
    return Amount(row[name], (row["exposure_unit"] or "").partition(" ")[0])


def _figures(data: ReportData) -> ReportTable:
    rows = data.scores
    own = any(row["confidence"] != data.settings.project.confidence for row in rows)
    doubted = any(row["exposure_in_doubt"] for row in rows)
    fields = [
        Field("Target", of="target"),
        Field(
            "Window", of=lambda r: r["window_end"] and period(r["window_start"], r["window_end"])
        ),
        Field("Counted", "count", of="failures"),
        Field("In doubt", "count", of="in_doubt"),
        Field("Exposure", "figure", of=lambda r: _exposure(r, "exposure")),
        Field("Lower bound", "figure", of=lambda r: figure_of(r, "lower")),
        Field("Estimate", "figure", of=lambda r: figure_of(r, "estimate")),
        Field("Upper bound", "figure", of=lambda r: figure_of(r, "upper")),
        Field("Confidence", "percent", excel_only=not own, of="confidence"),
        Field("Test", excel_only=True, of="test"),
        Field(
            "Exposure in doubt",
            "figure",
            not doubted,
            of=lambda r: _exposure(r, "exposure_in_doubt"),
        ),
    ]
    note = (
        f"Each bound is one-sided at {data.level}{', unless the target sets its own' * own}. "
        "Counted are failures or, as the target needs, repairs, periods of downtime or short "
        "peaks. The command railram explain gives the rows and the arithmetic behind any target."
    )
    return tabulate("The figures behind the verdicts", fields, rows, note=note, show=len(rows))
