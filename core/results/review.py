"""The tables that the Failure Review Board works from, and those of its signed packs."""

from railram.core.columns import Column, Count, Day, Flag, Moment, Number, Table, Text
from railram.core.kinds import ORIGIN
from railram.core.results.measures import NOTE
from railram.core.results.verdicts import SCORECARD, TARGET

_FLEET = Text("fleet", "The fleet; NULL for records that have none.")
_AXIS = Text("axis", "operating_h or distance_km: what the exposure is.")
_FAILURE: tuple[Column, ...] = (
    Text("failure_id", "The failure's id in its source."),
    Moment("occurred_at", "When it happened."),
    _FLEET,
    Text("asset", "The train or car."),
    Text("lru", "The LRU."),
    Text("code", "The failure code."),
)
PACK = Count("pack", "The signed pack's number, from 1.")

TARGET_RECONCILIATION = Table(
    "target_reconciliation",
    "the records that have one standing in a target, for one reason",
    (
        TARGET,
        Text("counts", "What the target counts: failures or repairs."),
        Text("standing", "counted, in_doubt or out."),
        Text("why", "The first rule that gives them that standing."),
        Count("records", "How many there are; a row of totals adds its failures."),
    ),
)

TARGET_CURVES = Table(
    "target_curves",
    "a rate or repair-time target's figures from the start of its window to a month's end",
    (
        TARGET,
        Day("day", "The last day that counts."),
        Count("failures", "Counted failures so far; for mttr and mmax, counted, timed repairs."),
        Count("in_doubt", "Those in doubt so far; an undated one is there from the start."),
        Number("exposure", "The exposure so far, in the scorecard's exposure_unit."),
        Number("estimate", "The estimate so far, in the target's unit."),
        Number("lower", "Its lower bound."),
        Number("upper", "Its upper bound."),
    ),
)

TARGET_MONTHS = Table(
    "target_months",
    "a month of an MDBF or MTBF target with one window, as the target counts it; it has no verdict",
    (
        TARGET,
        Day("period_start", "The first day; with totals, the day after the row before."),
        Day("period_end", "The last day of the month, of the window, or of a row of totals."),
        Count("failures", "The counted failures of those days."),
        Count("in_doubt", "Those in doubt; an undated one is in no month."),
        Number("exposure", "The exposure on those days, in the target's unit."),
        Number("estimate", "The exposure not in doubt, over both counts; NULL with no failure."),
    ),
)

PERIOD_FAILURES = Table(
    "period_failures",
    "a failure, quarantined or not, since the last signed pack; with none, of the last month",
    (
        *_FAILURE,
        Text("description", "What was reported."),
        Number("delay_min", "Delay to the service, in minutes."),
        Flag("withdrawn", "Whether the train was taken out of service."),
        Text("standing", "counted, in_doubt or out (excused), for the project as a whole."),
        Text("counted_in", "The targets that count it."),
        Text("in_doubt_in", "The targets in which it is in doubt."),
        *ORIGIN,
    ),
)

DOUBTFUL_FAILURES = Table(
    "doubtful_failures",
    "a failure that is in doubt in the project's window or in some target, quarantined or not",
    (
        *_FAILURE,
        Text("description", "What was reported."),
        Number("delay_min", "Delay to the service, in minutes."),
        Text("decision", "The decision as it stands."),
        Text("why", "Why it is in doubt."),
        Text("targets", "The targets in which it is in doubt."),
        Text("deciding", "Those of them whose verdict depends on their doubtful records."),
        *ORIGIN,
    ),
)

CODE_COUNTS = Table(
    "code_counts",
    "a failure code's failures in the project's window",
    (
        Text("code", "The failure code; NULL for failures that have none."),
        Text("description", "What the code list says it means."),
        Count("failures", "Counted failures."),
        Count("in_doubt", "Failures in doubt."),
        Number("delay_min", "Minutes of delay from both."),
    ),
)

PARETO = Table(
    "pareto",
    "an LRU, code, subsystem, fleet or value of a text field that has failures in the "
    "project's window, in all fleets",
    (
        Text("grouped_by", "lru, code, subsystem, fleet or the name of a field."),
        Text("name", "Its name; NULL for failures that have none."),
        Count("failures", "Its failures, counted or in doubt."),
        Number("failures_share", "Their share of all in the same grouping, from 0 to 1."),
        Number("cumulative_share", "The sum of the shares so far, with the most failures first."),
        Number("delay_min", "Minutes of delay from its failures."),
        Number("delay_share", "Their share of all the delay, from 0 to 1."),
    ),
)

TOP_CAUSES = Table(
    "top_causes",
    "a value of the one column that best names the causes in the project's window, if any does",
    (
        Text("counts", "failures; or repairs, in a project with work orders and no failure log."),
        Text("grouped_by", "lru, code, subsystem, description, a field or an export's heading."),
        Text("name", "The value; NULL for the records that have none."),
        Text("meaning", "What the code list says that a code means."),
        Count("records", "Its failures or repairs, counted or in doubt."),
        Number("share", "Their share of all, from 0 to 1."),
        Number("cumulative_share", "The sum of the shares so far, with the most records first."),
        Number("delay_min", "Minutes of delay from its failures."),
        Number("delay_share", "Their share of all the delay, from 0 to 1."),
    ),
)

ASSET_OUTLIERS = Table(
    "asset_outliers",
    "a train's failures, tested against the rest of its fleet; or only counted, where no train of "
    "the fleet has exposure",
    (
        _FLEET,
        Text("asset", "The train."),
        Count("failures", "Its failures, counted or in doubt."),
        _AXIS,
        Number("exposure", "What it ran in the project's window, on the axis."),
        Number("expected", "Its failures at the rate of the rest; with no exposure, the median."),
        Number("ratio", "failures divided by expected."),
        Number("p_value", "The chance of so many spells or more, if it were like the rest."),
        Number("p_adjusted", "The same, times the number of trains tested in the project."),
        Flag("rogue", "Whether it fails more often than chance explains; NULL with no exposure."),
        Count("spells", "Its dated failures, without those in the week after one that counts."),
        NOTE,
    ),
)

PATTERNS = Table(
    "patterns",
    "an LRU, a code or the like that has met a [[pattern]] in one fleet",
    (
        Text("pattern", "The pattern's name in railram.toml."),
        Text("fleet", "The fleet; NULL for none, and for a pattern by a unit's supplier or batch."),
        Text("lru", "The LRU, where the pattern is by LRU."),
        Text("code", "The failure code, where it is by code."),
        Day("first_met_on", "The first day on which the pattern held."),
        Day("last_met_on", "The last day on which it held, at a failure or the window's end."),
        Flag("current", "Whether it holds in the period that ends with the window."),
        Flag("confirmed", "Whether it was ever met without the failures in doubt."),
        Day("peak_start", "The first day of the period that passes a threshold by most."),
        Day("peak_end", "That period's last day."),
        Count("failures", "The failures in that period, counted or in doubt."),
        Count("assets", "The trains that had them."),
        Count("fleet_size", "The fleet's trains that were in service during it, if known."),
        Number("share_of_fleet", "assets divided by fleet_size, from 0 to 1."),
        Text("name", "What the failures have in common, in words: DCU, supplier Acme."),
        Text("in_common", "The same, as a JSON object with a key for each name in by."),
        Count("units", "The different units that failed, if the pattern counts units."),
        Count("installed", "The like units that were installed during that period, if known."),
        Number("share_of_units", "units divided by installed, from 0 to 1."),
    ),
)

REPEAT_FAILURES = Table(
    "repeat_failures",
    "a failure within 30 days of one at the same asset, LRU (else code) and position",
    (
        *_FAILURE,
        Text("position", "Which of the asset's units."),
        Text("previous_id", "The id of the failure before."),
        Moment("previous_at", "When that one happened."),
        Number("days_since", "Days between the two."),
        Flag("after_no_fault_found", "Whether the depot found nothing wrong the time before."),
        *ORIGIN,
    ),
)

REPEAT_RATES = Table(
    "repeat_rates",
    "an LRU's repeat failures in one fleet, or a code's where there is no LRU",
    (
        _FLEET,
        Text("lru", "The LRU."),
        Text("code", "The failure code, for failures with no LRU."),
        Count("failures", "Its failures that have a date and an asset, counted or in doubt."),
        Count("repeats", "Those of them that are in repeat_failures."),
        Number("expected", "The repeats if each position's failures fell at random in service."),
        Count("after_no_fault_found", "Repeats of a failure in which nothing was found wrong."),
    ),
)

NO_FAULT_FOUND = Table(
    "no_fault_found",
    "an LRU in one fleet, if any report in the project's window says whether a fault was found",
    (
        _FLEET,
        Text("lru", "The LRU; NULL for reports that have none."),
        Count("reports", "Its accepted reports in the window, excused ones included."),
        Count("no_fault_found", "Those in which the depot found nothing wrong."),
        Number("share", "no_fault_found divided by reports, from 0 to 1."),
    ),
)

ACTION_RESULTS = Table(
    "action_results",
    "a corrective action as it stood at the window's end, and whether it worked",
    (
        Text("action_id", "The action's id."),
        Text("code", "The failure code that it addresses."),
        Text("lru", "The LRU that it addresses."),
        Text("owner", "Who is responsible for it."),
        Text("status", "done, open or overdue."),
        Day("due_on", "When it is due; of a retrofit, the earliest date that is still open."),
        Day("started_on", "When it was first carried out."),
        Day("completed_on", "When it was last carried out, if it is done."),
        Count("assets", "The assets that it lists; 0 if it is for all."),
        Count("assets_done", "Those of them on which it was carried out."),
        _AXIS,
        Count("failures_before", "Its failures, counted or in doubt, up to each asset's day."),
        Number("exposure_before", "The exposure up to and including that day."),
        Count("failures_after", "Its failures after that day."),
        Number("exposure_after", "The exposure after that day."),
        Number("ratio", "The rate after over the rate before, without the days left out."),
        Number("ratio_lower", "Its lower bound, with doubt and the days left out either way."),
        Number("ratio_upper", "Its upper bound, likewise."),
        Number("effectiveness", "The share of the failures that it should remove."),
        Text("outcome", "worked, worse or not_shown, by the bounds; NULL if it can't be tested."),
        NOTE,
        Number("ratio_promised", "The ratio that its effectiveness implies: 1 - effectiveness."),
        Day("left_out_from", "The first of the days on which it is taken to have been chosen."),
        Day("left_out_to", "The last of them: raised_on, or else started_on."),
        Count("failures_left_out", "Those of failures_before that are on those days."),
        Number("exposure_left_out", "The exposure on them."),
        Number("dispersion", "The variance of the periods within each side, over Poisson's."),
        Text("title", "What is to be done."),
        Text("root_cause", "The cause that it should remove."),
    ),
)

REPAIR_STEPS = Table(
    "repair_steps",
    "one of the eight steps in a group's repairs (levels all and lru)",
    (
        Text("level", "all or lru."),
        _FLEET,
        Text("lru", "The LRU, at level lru."),
        Count("step_no", "The step's place, from 1 to 8."),
        Text("step", "The step, from preparation to startup."),
        Count("repairs", "The repairs, counted or in doubt, whose every job gives its steps."),
        Number("mean_min", "The step's mean minutes in those; a blank step took none."),
        Number("share", "Its share of the eight, from 0 to 1."),
    ),
)

MAINTAINABILITY = Table(
    "maintainability",
    "a point of the project's observed M(t), over the timed repairs that are counted or in doubt",
    (
        Number("share", "A share of the repairs, from 0 to 1."),
        Number("hours", "The hours within which that share ends."),
    ),
)

MAINTAINABILITY_FIT = Table(
    "maintainability_fit",
    "a point of the project's M(t), by the lognormal fit",
    MAINTAINABILITY.columns,
)

AVAILABILITY_GRID = Table(
    "availability_grid",
    "the project's availability if its measured chain failed, or was restored, at other rates",
    (
        Number("failure_factor", "What the rate of every move to a worse state is multiplied by."),
        Number("repair_factor", "What the rate of every move to a better state is divided by."),
        Number("availability", "The long-run share of time up, from 0 to 1."),
    ),
)

SIGNED_PACKS = Table(
    "signed_packs",
    "a pack that the board has signed",
    (
        PACK,
        Day("until", "The last day asked for."),
        Day("window_start", "The first day of its window."),
        Day("window_end", "The last day of its window."),
        Text("signed_by", "The names given."),
        Moment("signed_at", "When it was signed."),
        Text("version", "The version of railram that calculated it."),
        Text("report", "Its PDF, from the project folder; the page and workbook are beside it."),
        Text("seal", "The SHA-256 of its record, which holds the seal before it."),
        Count("changes", "Its rows in restated_records; NULL if it was not compared this time."),
    ),
)

SIGNED_SCORECARD = Table(
    "signed_scorecard",
    "a target in a signed pack, as it was signed",
    (
        PACK,
        *SCORECARD.columns,
        Number("change_since", "Today's estimate in scorecard divided by this one, minus 1."),
    ),
)


def _twice(kind: type[Column], name: str, what: str) -> tuple[Column, Column]:
    return kind(f"signed_{name}", f"{what} as signed."), kind(name, f"{what} now.")


RESTATEMENTS = Table(
    "restatements",
    "a target of a signed pack that today's records and settings change for its period",
    (
        PACK,
        TARGET,
        *_twice(Text, "verdict", "The verdict"),
        *_twice(Text, "unit", "The unit"),
        *_twice(Number, "required", "The required value"),
        *_twice(Number, "estimate", "The estimate"),
        *_twice(Number, "lower", "The lower bound"),
        *_twice(Number, "upper", "The upper bound"),
        *_twice(Count, "failures", "The counted failures"),
        *_twice(Count, "in_doubt", "The failures in doubt"),
        *_twice(Number, "exposure", "The exposure"),
        *_twice(Number, "damages", "The damages"),
        *_twice(Number, "damages_if_counted", "The damages with the doubt counted"),
        *_twice(Count, "in_a_row", "The periods in a row"),
        *_twice(Day, "achieved_on", "The day on which it was achieved"),
    ),
)

RESTATED_PERIODS = Table(
    "restated_periods",
    "a period or a train of a signed pack that today's records and settings change",
    (
        PACK,
        TARGET,
        Text("asset", "The train; NULL for a period of all the trains."),
        Day("period_start", "The period's first day; NULL for a train's whole verdict."),
        Day("period_end", "Its last day."),
        *(c for c in RESTATEMENTS.columns[2:] if not c.name.endswith(("unit", "in_a_row"))),
    ),
)

RESTATED_RECORDS = Table(
    "restated_records",
    "a record or setting of a signed pack's period that has changed since it was signed",
    (
        PACK,
        Text("records", "The kind of record; repairs for a job with no failure; or settings."),
        Text("record", "Its id, else what it is known by."),
        Text("change", "added, removed or changed."),
        Text("detail", "The values that changed."),
        Text("effect", "How its standing changed in each target."),
        Text("source", "The source of the row that changed it; if none did, of its own row."),
        *ORIGIN[1:],
    ),
)
