"""The tables of verdicts."""

from railram.core.columns import Count, Day, Flag, Number, Table, Text
from railram.core.kinds import ORIGIN
from railram.core.results.accounts import RAN_AT, RUN_ID, VERSION

TARGET = Text("target", "The target's name in railram.toml.")

SCORECARD = Table(
    "scorecard",
    "a contract target, with its verdict",
    (
        TARGET,
        Text("clause", "Where the contract says so."),
        Text("indicator", "What is measured."),
        Text("direction", "at_least or at_most."),
        Text("unit", "The unit of required, estimate, lower and upper."),
        Number("required", "The required value."),
        Number("estimate", "The measured value, with doubtful records taken the worse way."),
        Number("lower", "The lower bound, one-sided."),
        Number("upper", "The upper bound, one-sided."),
        Number("confidence", "The level of each bound."),
        Text("test", "What decides: the bounds, the estimates, a test plan, or a run."),
        Count("failures", "Counted failures; or repairs, spells of downtime, or short peaks."),
        Count("in_doubt", "Those that are in doubt."),
        Number("exposure", "The exposure in the window, in exposure_unit."),
        Text("exposure_unit", "The unit of exposure."),
        Count("failures_allowed", "How many more failures this exposure bears and still passes."),
        Number("trend_p", "The p-value of the test that the failure rate is constant."),
        Day("window_start", "The first day that counts."),
        Day("window_end", "The last day that counts."),
        Text("verdict", "met, not_met, undecided or no_data."),
        Text("reason", "Why, and what would settle an undecided target."),
        Text("verdict_if_out", "The verdict if every doubtful record were ruled out."),
        Text("verdict_if_counted", "The verdict if every doubtful record were counted."),
        Number("exposure_in_doubt", "The part of exposure that the cautious fit leaves out."),
        Text("withheld", "If the figures pass and the target is not met: the gaps, with cures."),
        Text("trend", "improving, worsening or none, by trend_p at 5 %; NULL if not tested."),
        Text("title", "The target's words for the report; NULL if it has none."),
        Flag("final", "False while the agreed end is ahead, or a rolling window is not full."),
        Day("achieved_on", "The day on which in_a_row, or a fault-free run, was achieved."),
        Count("in_a_row", "The periods in a row that are met, up to the one shown."),
        Text("asset", "Where each train is judged: the worst, whose figures these are."),
        Number("damages", "The total over the periods and trains, with doubt ruled out."),
        Number("damages_if_counted", "The same, with every doubtful record counted."),
        Number("dispersion", "For a rate: how many times as much as by chance its counts vary."),
        Number("share_over_limit", "For mmax: the per cent of timed repairs that took too long."),
        Count("over_cap", "The repairs or outages that the target's cap cuts short."),
        Text("caveat", "Why a verdict of met or not_met may be less sure than is stated."),
    ),
)

_FIGURES = tuple(
    SCORECARD[name]
    for name in ("failures", "in_doubt", "exposure", "required", "estimate", "lower", "upper")
)
_JUDGED = tuple(
    SCORECARD[name] for name in ("reason", "verdict_if_out", "verdict_if_counted", "withheld")
)
_QUALIFIED = tuple(
    SCORECARD[name] for name in ("dispersion", "share_over_limit", "over_cap", "caveat")
)
_DAMAGES = (
    Number("damages", "The target's damages, with doubt ruled out; NULL if they are not known."),
    SCORECARD["damages_if_counted"],
)
# The columns of a period's row that `damages` can use.
PRICED = (
    Day("period_start", "The period's first day."),
    Day("period_end", "Its last day."),
    *_FIGURES,
    SCORECARD["verdict"],
    Count("in_a_row", "The periods in a row that are met, up to this one."),
    Count("own_failures", "The counted failures of this period alone, where moving pools several."),
    Number("own_exposure", "Its exposure alone."),
    Number("own_estimate", "Its estimate alone."),
)
_OF_A_PERIOD = (
    *PRICED,
    Count("own_in_doubt", "The failures in doubt of this period alone."),
    *_DAMAGES,
    Day("window_start", "The first day of the periods that moving pools for it."),
    Flag("suspended", "Whether all of it is suspended: it then neither counts nor breaks a row."),
    *_JUDGED,
    *_QUALIFIED,
)

TARGET_PERIODS = Table(
    "target_periods",
    "a whole period of a target, with its verdict, in the scorecard's units",
    (TARGET, *_OF_A_PERIOD, SCORECARD["asset"]),
)

_TRAIN = Text("asset", "The train.")
TARGET_ASSETS = Table(
    "target_assets",
    "a train's verdict in a target that judges each, in the scorecard's units",
    (
        TARGET,
        _TRAIN,
        *(SCORECARD[name] for name in ("window_start", "window_end")),
        *_FIGURES,
        *(SCORECARD[name] for name in ("verdict", "achieved_on", "in_a_row")),
        Number("present_run", "For fault_free_running: what it has run since its last failure."),
        *_DAMAGES,
        *_JUDGED,
        *_QUALIFIED,
    ),
)

TARGET_ASSET_PERIODS = Table(
    "target_asset_periods",
    "a train's whole period in a target that judges each train and each period",
    (TARGET, _TRAIN, *_OF_A_PERIOD),
)

# Each value of `why`, with the step at which it stops a record. Only standing.sql gives them.
REASONS = {
    "outside the window": "window",
    **dict.fromkeys(
        ("another fleet", "another train", "another subsystem", "another LRU"), "scope"
    ),
    **dict.fromkeys(("during burn-in", "has no repair"), "scope"),
    "suspended": "suspended",
    "does not meet the condition": "condition",
    "excused": "excused",
    "its cause is counted once": "cause",
    **dict.fromkeys(("quarantined", "pending a ruling", "may be during burn-in"), "doubt"),
    **dict.fromkeys(("date unknown", "fleet unknown", "subsystem unknown", "LRU unknown"), "doubt"),
    **dict.fromkeys(("end of outage unknown", "delay or end of outage unknown"), "doubt"),
    **dict.fromkeys(("train unknown", "may be suspended"), "doubt"),
    "the condition needs a value that is blank": "doubt",
    "chargeable": "counted",
}

TARGET_FAILURES = Table(
    "target_failures",
    "a failure's standing in a target",
    (
        TARGET,
        Text("failure_id", "The failure's id in its source."),
        *ORIGIN,
        Count("delivery", "The delivery that brought the row; see loads."),
        Text("standing", "counted, in_doubt or out."),
        Text("why", "The first rule that gives it that standing."),
    ),
)


class _Standing(Text):
    sql_type = "ENUM('counted', 'in_doubt', 'out')"


class _Why(Text):
    sql_type = f"ENUM{tuple(REASONS)}"


_RECORD_NO = Count("record_no", "The record's number in these tables.")
_PLACES = (_RECORD_NO, *TARGET_FAILURES.columns[1:-2])
# What the view target_failures is made of. These are not part of the public surface.
INTERNAL = (
    Table(
        "internal.standings",
        "a row of target_failures, in short; read that view, since this table may change",
        (
            Count("target_no", "The target's place in railram.toml, from 1."),
            _RECORD_NO,
            _Standing("standing", TARGET_FAILURES["standing"].comment),
            _Why("why", TARGET_FAILURES["why"].comment),
        ),
    ),
    Table("internal.failure_places", "a failure, accepted or quarantined", _PLACES),
    Table("internal.repair_places", "a repair that has no failure", _PLACES),
    Table("internal.stamp", "this file", (Text("stamp", "A value that no other file has."),)),
)

COVERAGE = Table(
    "coverage",
    "a stretch of days in which a source watched a fleet, or is not shown to have",
    (
        Text("records", "The kind of record."),
        Text("source", "The source; NULL where no one source answers for the stretch."),
        Text("fleet", "The fleet; NULL for trains of no known fleet."),
        Text("asset", "The train, where the stretch is of one train only."),
        Text("clock", "What was to be watched: running, calendar or peak days."),
        Day("first_day", "The stretch's first day."),
        Day("last_day", "Its last day."),
        Flag("covered", "Whether a pass may rest on it."),
        Text("covered_by", "rows, totals or complete_to; NULL if it is not covered."),
        Text("gap", "What is missing, if it is not covered."),
        Text("cure", "What would cover it."),
    ),
)

DOUBTFUL_RUNNING = Table(
    "doubtful_running",
    "a row of usage or totals, or a meter's step, on which no pass rests",
    (
        Text("asset", "The train; NULL for a whole fleet's row."),
        Text("fleet", "The fleet."),
        Day("period_start", "The period's first day."),
        Day("period_end", "Its last day."),
        Number("distance_km", "The distance as given, in km."),
        Number("operating_h", "The hours as given."),
        Text("why", "Why it is in doubt."),
        *ORIGIN,
    ),
)

SCORECARD_HISTORY = Table(
    "scorecard_history", "a target in a run", (RUN_ID, VERSION, RAN_AT, *SCORECARD.columns)
)
