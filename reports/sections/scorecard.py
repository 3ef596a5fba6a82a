"""The scorecard: each target's figures and verdict."""

from railram.core.settings import INDICATORS, Target
from railram.core.verdict_words import verdict_key, verdict_words
from railram.core.words import listed
from railram.reports.cells import day
from railram.reports.document import (
    Block,
    Cell,
    Note,
    ReportColumn,
    ReportTable,
    Section,
)
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, marked_if, tabulate
from railram.reports.sections.periods import TITLE as PERIODS
from railram.reports.sections.scores import (
    DAMAGES_FIELDS,
    demonstrated,
    exposure,
    figure_of,
    gauge,
    required,
)
from railram.reports.wording import period

NO_TARGETS = "There are no targets to judge. Add a [[target]] to railram.toml."
_IN_FULL = 8  # targets whose reasons all fit on page one
_ONE_LOOK = (
    "A bound holds its confidence for one look, on a day agreed in advance. If you look every "
    "month and stop at the first pass, the risk is much higher. If acceptance may come at any "
    'meeting, agree bounds that hold on any night (test = "anytime"), or a sequential plan.'
)


def is_brief(data: ReportData, row: Row) -> bool:
    """Return whether page one leaves out this reason, to keep room for verdicts that need one."""
    plain = row["verdict"] in ("met", "not_met") and row["test"] == "bound"
    plain = plain and not data.target(row["target"]).is_divided
    return plain and row["trend"] != "worsening" and len(data.scores) > _IN_FULL


def scorecard(data: ReportData) -> Section:
    """Return each target's figures, beside what is required and what was last signed."""
    if not data.scores:
        return Section("Scorecard", empty=NO_TARGETS)
    last = data.signed[-1] if data.signed else None
    signed = data.rows(f"FROM signed_scorecard WHERE pack = {last['pack'] if last else 0}")
    before = {row["target"]: row for row in signed}
    change = {r["target"]: r["change_since"] and round(r["change_since"], 5) for r in signed}
    moved = {
        row["target"]: verdict_words(was)
        for row in data.scores
        if (was := before.get(row["target"])) and was["verdict"] != row["verdict"]
    }
    fields = [
        Field("Target", of=lambda r: marked_if(r["target"] in moved, data.title(r["target"]))),
        *data.target_fields[1:],
        Field("Clause", of="clause"),
        Field("Required", "figure", rounding="exact", of=required),
        Field("Demonstrated", "figure", of=demonstrated),
        Field("Against the target", "gauge", of=gauge),
        Field("Verdict", "verdict", of=verdict_key),
        Field(
            "Since signed",
            "change",
            excel_only=not last,
            of=lambda r: change.get(r["target"]),
        ),
        Field("Failures to spare", "count", of=lambda r: _to_spare(r, data.target(r["target"]))),
        Field("Reason", excel_only=True, of="reason"),
    ]
    note = (
        "Demonstrated is the cautious figure that decides a pass. The drawing has the target in "
        "the middle, its good side shaded, the estimate as a dot and the bounds as a bar. Failures "
        "to spare are how many more there could have been with the target still met."
    )
    if any(data.target(row["target"]).plan for row in data.scores):
        note += " A target with a test plan is decided by the plan, not by its bounds."
    if any(target.is_divided for target in data.settings.targets):
        note += (
            " A target that is judged by period or by train has the figures of one period, or of "
            f"its worst train; the section {PERIODS} has the others."
        )
    if any(verdict_key(row) != row["verdict"] for row in data.scores):
        note += " A verdict so far may still change, since the agreed time is not over."
    if last:
        note += (
            f" Since signed is the change in the estimate from pack {last['pack']}, to "
            f"{day(last['window_end'])}."
        )
    if moved:
        verdicts = [f"{data.title(name)} ({verdict})" for name, verdict in moved.items()]
        note += f" Marked targets had another verdict there: {listed(verdicts)}."
    blocks: list[Block] = [
        tabulate("Scorecard by clause", fields, data.scores, note=note, show=len(data.scores)),
        *_caveats(data),
        *_damages(data),
        *_suspensions(data),
        _figures(data),
    ]
    if brief := [row for row in data.scores if is_brief(data, row)]:
        fields = [*data.target_fields, Field("Reason", of="reason")]
        blocks.append(tabulate("Reasons not given in the summary", fields, brief, show=len(brief)))
    if any(
        target.test == "bound" and not target.every and "plan" in INDICATORS[target.indicator].takes
        for target in data.settings.targets
    ):
        blocks.append(Note(_ONE_LOOK))
    return Section("Scorecard", blocks)


def _to_spare(row: Row, target: Target) -> int | None:
    # What one period has to spare says nothing of a row of them.
    return None if target.in_a_row else row["failures_allowed"]


def _judged_on(row: Row) -> str | None:
    days = row["window_end"] and period(row["window_start"], row["window_end"])
    return f"{days}; train {row['asset']}" if days and row["asset"] else days


def _caveats(data: ReportData) -> list[Block]:
    rows = [row for row in data.scores if row["caveat"]]
    fields = [
        *data.target_fields,
        Field("Verdict", "verdict", of=verdict_key),
        Field("Caveat", of="caveat"),
    ]
    note = (
        "Each verdict stands by the target's own method, but is less sure than its confidence "
        'says. The parties can agree a method that allows for this: method = "quasi_poisson" for '
        "bursts, or a cap for long events."
    )
    return [tabulate("Caveats", fields, rows, note=note, show=len(rows))] if rows else []


def _damages(data: ReportData) -> list[Block]:
    rows = [row for row in data.scores if data.target(row["target"]).damages]
    fields = [
        *data.target_fields,
        Field(
            "Worked out as",
            "code",
            of=lambda r: " ".join(str(data.target(r["target"]).damages).split()),
        ),
        *DAMAGES_FIELDS,
    ]
    note = (
        "Each is the total over the target's periods and trains, in the contract's own money: "
        "with the records in doubt ruled out, and then with them counted. Damages rest on the "
        "records that have come, so they may be too low where some are missing."
    )
    if not rows:
        return []
    unpriced = data.row("FROM findings WHERE check_name = 'damages_not_priced'")
    warning = "Some periods have no damages yet, so a total is not whole. See the findings."
    table = tabulate("Damages", fields, rows, note=note, show=len(rows))
    return [table, Note(warning, warning=True)] if unpriced else [table]


def _suspensions(data: ReportData) -> list[Block]:
    rows: list[list[Cell]] = [
        [
            one.start,
            one.end,
            (one.end - one.start).days + 1,
            one.reason,
            listed([*one.assets]) + f" of fleet {one.fleet}" * bool(one.fleet)
            if one.assets
            else f"Fleet {one.fleet}"
            if one.fleet
            else "All",
            listed([*map(data.title, one.targets)]) or "All",
        ]
        for one in sorted(data.settings.suspensions, key=lambda one: one.start)
    ]
    columns = [
        *(ReportColumn(heading, "date") for heading in ("From", "To")),
        ReportColumn("Days", "count"),
        *map(ReportColumn, ("Reason", "Trains", "Targets")),
    ]
    note = (
        "These days are taken out of the targets, failures and running alike. The sections that "
        "describe the fleet keep them."
    )
    return [ReportTable("Suspensions", columns, rows, note=note, show=len(rows))] if rows else []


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
        "Counted are failures or, as the target needs, repairs, periods of downtime or short "
        "peaks. The command railram explain gives the rows and the arithmetic behind any target."
    )
    if any(row["test"] == "run" for row in rows):
        note += " Fault-free running has no bounds: its estimate is the longest run."
    return tabulate("The figures behind the verdicts", fields, rows, note=note, show=len(rows))
