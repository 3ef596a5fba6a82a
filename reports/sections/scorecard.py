"""The scorecard: each target's figures and verdict."""

from dataclasses import replace

from railram.core.settings import INDICATORS, Target
from railram.core.verdict_words import verdict_key
from railram.core.words import listed
from railram.reports.document import Block, Cell, Note, ReportColumn, ReportTable, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.evidence import since_signed
from railram.reports.sections.fields import Field, Row, tabulate
from railram.reports.sections.last_period import moved_verdicts
from railram.reports.sections.periods import TITLE as PERIODS
from railram.reports.sections.scores import DAMAGES_FIELDS, demonstrated, gauge, reason, required
from railram.reports.wording import measure

NO_TARGETS = "There are no targets to judge. Add a [[target]] to railram.toml."
_ONE_LOOK = (
    "A bound holds its confidence for one look, on a day agreed in advance. If you look every "
    "month and stop at the first pass, the risk is much higher. If acceptance may come at any "
    'meeting, agree bounds that hold on any night (test = "anytime"), or a sequential plan.'
)


def scorecard(data: ReportData) -> Section:
    """Return each target's headline and verdict, what keeps some open, and the damages."""
    if not data.scores:
        return Section("Scorecard", empty=NO_TARGETS)
    blocks = [_by_clause(data), *_moved(data), *_open(data), *caveats(data)]
    blocks += [*_damages(data), *_suspensions(data)]
    if any(
        target.test == "bound" and not target.every and "plan" in INDICATORS[target.indicator].takes
        for target in data.settings.targets
    ):
        blocks.append(Note(_ONE_LOOK))
    return Section("Scorecard", blocks)


def _by_clause(data: ReportData) -> ReportTable:
    fields = [
        *data.target_fields,
        Field("Clause", excel_only=True, of="clause"),
        Field("Measure", of=lambda row: measure(data.target(row["target"]))),
        Field("Required", "figure", rounding="exact", of=required),
        Field("Demonstrated", "figure", of=demonstrated),
        Field("Against the target", "gauge", of=gauge),
        Field("Verdict", "verdict", of=verdict_key),
        replace(since_signed(data), excel_only=True),
        Field("Failures to spare", "count", of=lambda r: _to_spare(r, data.target(r["target"]))),
        Field("Reason", excel_only=True, of="reason"),
    ]
    note = (
        "Demonstrated is the cautious figure that decides a pass. The drawing has the target in "
        "the middle, its good side shaded, the estimate as a dot and the bounds as a bar. Failures "
        "to spare are how many more there could have been with the target still met."
    )
    if any(target.plan for target in data.settings.targets):
        note += " A target with a test plan is decided by the plan, not by its bounds."
    if any(target.is_divided for target in data.settings.targets):
        others = f"; the section {PERIODS} has the others" * data.shows("periods")
        note += (
            " A target that is judged by period or by train has the figures of one period, or of "
            f"its worst train{others}."
        )
    if any(verdict_key(row) != row["verdict"] for row in data.scores):
        note += " A verdict so far may still change, since the agreed time is not over."
    return tabulate("Scorecard by clause", fields, data.scores, note=note, show=len(data.scores))


def _moved(data: ReportData) -> list[Block]:
    rows = [now | {"was": verdict_key(was)} for was, now in moved_verdicts(data)]
    fields = [
        *data.target_fields,
        Field("Last period", "verdict", of="was"),
        Field("Now", "verdict", of=verdict_key),
    ]
    return [tabulate("Verdicts that moved", fields, rows, show=len(rows))] if rows else []


def _open(data: ReportData) -> list[Block]:
    rows = [row for row in data.scores if row["verdict"] in ("undecided", "no_data")]
    fields = [*data.target_fields, Field("Reason", of=reason)]
    return [tabulate("Why some are not decided", fields, rows, show=len(rows))] if rows else []


def _to_spare(row: Row, target: Target) -> int | None:
    # What one period has to spare says nothing of a row of them.
    return None if target.in_a_row else row["failures_allowed"]


def caveats(data: ReportData) -> list[Block]:
    """Return a table of the verdicts that are less sure than is stated, if there are any."""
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
