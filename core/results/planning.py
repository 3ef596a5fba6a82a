"""The tables that look ahead. Only a test plan decides a verdict."""

from railram.core.columns import Count, Day, Flag, Number, Table, Text
from railram.core.results.measures import GROUP, NOTE
from railram.core.results.verdicts import TARGET

_LEVEL, _FLEET, _SUBSYSTEM, _LRU, _ = GROUP
_TARGET_UNIT = Text("unit", "The unit of exposure: km, mi, h and so on.")
_UNIT = Text("unit", "h or km: the measure of exposure and age.")

TEST_PLANS = Table(
    "test_plans",
    "a target's demonstration test",
    (
        TARGET,
        Text("test", "fixed_length or sequential."),
        _TARGET_UNIT,
        Number("theta0", "The mean exposure between failures that should pass."),
        Number("theta1", "The mean exposure between failures that should fail."),
        Number("producer_risk", "The true chance of rejection at theta0."),
        Number("consumer_risk", "The true chance of acceptance at theta1."),
        Number("longest", "The exposure by which the test must have ended."),
        Number("exposure", "The exposure in the target's window."),
        Text("decision", "accept or reject, whatever is ruled on records in doubt; else NULL."),
        Day("decided_on", "The day of that crossing, with doubt taken against the decision."),
        Number("decided_at", "The exposure then."),
        Count("failures_then", "The failures by then."),
    ),
)

TEST_PLAN_STEPS = Table(
    "test_plan_steps",
    "a number of failures in a target's test: a row of its plan",
    (
        TARGET,
        Count("failures", "The number of failures."),
        Number("accept_at", "With this many, accept at this exposure; NULL for never."),
        Number("reject_at", "Reject if this many have come by this exposure; NULL for never."),
        Number("counted_at", "The exposure at that counted failure, at the latest."),
        Number("with_doubt_at", "The same with those in doubt, at the earliest."),
    ),
)

FORECASTS = Table(
    "forecasts",
    "the outlook of the project, a fleet, or a target on a failure rate",
    (
        Text("level", "all, fleet or target."),
        Text("fleet", "The fleet, where there is one."),
        TARGET,
        _TARGET_UNIT,
        Count("failures", "The dated failures fitted, counted or in doubt."),
        Number("beta", "Their Crow-AMSAA shape, used only with a trend; NULL if against it."),
        Number("mtbf_instant", "Exposure between failures now, by the window's last months."),
        Day("period_start", "The first of the 91 days after the window."),
        Day("period_end", "The last of them."),
        Number("exposure_ahead", "Their exposure, at the pace of the 91 days before."),
        Number("expected", "The failures to expect in them."),
        Count("expected_lower", "The lower prediction limit, one-sided."),
        Count("expected_upper", "The upper prediction limit."),
        Number("required", "The exposure between failures that the target requires."),
        Text("outlook", "reached; on_course, if improving; or out_of_reach within 30 years."),
        Day("reached_on", "When mtbf_instant should reach the required value, if on course."),
        Day("halved_on", "When the failure rate should be half of today's, if improving."),
        Day("levels_off_on", "From when 91 more days cut the rate by under 1 %."),
        NOTE,
        Text("trend", "improving, worsening or none, as in growth and the scorecard."),
        Number("drift", "How far a quarter strays from its forecast beyond chance, as a share."),
    ),
)

_ITS_FAILURES = Count("failures", "Its failures or repairs in the target, counted or in doubt.")
_IN_DOUBT = Count("in_doubt", "Those of them that are in doubt.")
_ENOUGH = Flag("enough", "Whether that estimate reaches the required value. A bound needs more.")

TARGET_PARETO = Table(
    "target_pareto",
    "a subsystem, LRU or code of the failures behind a target's row of the scorecard",
    (
        TARGET,
        Text("grouped_by", "subsystem, lru or code. The rows of each add up to the scorecard's."),
        Count("rank", "1 for the one whose removal helps most. The row with no name is last."),
        Text("name", "Its name; NULL for failures that have none, or are known only from totals."),
        _ITS_FAILURES,
        _IN_DOUBT,
        Number("failures_share", "Their share of the target's, from 0 to 1."),
        Number("estimate_without", "The scorecard's estimate without them; NULL if there is none."),
        _ENOUGH,
        Number("estimate_cumulative", "The estimate without them and all of a lower rank."),
        Flag("enough_cumulative", "Whether that one does."),
    ),
)

TARGET_ACTIONS = Table(
    "target_actions",
    "an open action that addresses failures behind a target's row of the scorecard, or all such",
    (
        TARGET,
        Count("rank", "1 for the action that helps most; NULL for all of them."),
        Text("action_id", "The action; NULL for all of them together."),
        _ITS_FAILURES,
        _IN_DOUBT,
        Number("effectiveness", "The mean share of them that it is taken to remove, from 0 to 1."),
        Flag("assumed", "Whether 0.7 stands in for an effectiveness that is not given."),
        Number("estimate_with", "The scorecard's estimate if it had been done from the start."),
        _ENOUGH,
    ),
)

TARGET_CHANCES = Table(
    "target_chances",
    "a target's chance of being met, and its likely date, with every doubt counted against it",
    (
        TARGET,
        Day("end_on", "The target's end, else the project's."),
        Number("chance", "That the verdict is met once the window reaches end_on, from 0 to 1."),
        Number(
            "chance_any_night", "That it is met then or on some night before, even if not for long."
        ),
        Day("likely_on", "The day by which it is as likely as not to have been met."),
        Day("earliest_on", "The day by which that chance is 1 - confidence."),
        Day("latest_on", "The day by which it is the confidence."),
        _TARGET_UNIT,
        Number("mtbf_now", "Exposure between failures, repairs or outages at today's rate."),
        Number("exposure_a_day", "The pace of running that is taken to go on."),
        NOTE,
    ),
)

GROWTH_PROJECTIONS = Table(
    "growth_projections",
    "what a fleet's open corrective actions should bring (AMSAA-Crow)",
    (
        _FLEET,
        _UNIT,
        Count("actions", "Open actions that have an effectiveness, and failures to address."),
        Count("failures", "The fleet's failures, counted or in doubt."),
        Count("addressed", "Those that the actions address."),
        Number("mtbf_demonstrated", "Exposure over failures, in the whole window."),
        Number("mtbf_projected", "The same after the actions, allowing for modes not yet seen."),
        Number("mtbf_potential", "The same with every action credited in full."),
        NOTE,
    ),
)

GROWTH_STAGES = Table(
    "growth_stages",
    "a fleet's calendar quarter, as a stage of Lloyd and Lipow's model",
    (
        _FLEET,
        Count("stage", "The quarter's number, from the fleet's first."),
        Day("quarter", "Its first day."),
        Count("trials", "Days run, summed over the trains."),
        Count("successes", "Those with no failure, counted or in doubt."),
        Number("fitted", "The fitted share of such days: reliability_limit - alpha / stage."),
        Number("reliability_limit", "The share at which the fleet should level off."),
        Number("alpha", "How far below that it began."),
        NOTE,
        Number("share", "successes divided by trials."),
    ),
)

AGEING = Table(
    "ageing",
    "a group's power law on each train's own age (levels fleet and subsystem)",
    (
        _LEVEL,
        _FLEET,
        _SUBSYSTEM,
        _UNIT,
        Count("trains", "Trains whose own running is known."),
        Count("failures", "Their dated failures, counted or in doubt; those together are one."),
        Number("beta", "The shape; above 1, failures come faster with age."),
        Number("beta_lower", "Its lower bound."),
        Number("beta_upper", "Its upper bound."),
        Number("scale", "A train's expected failures by age t are scale * t ^ beta."),
        Number(
            "trend_p", "The two-sided p-value of the test that beta is 1, if there are no bursts."
        ),
        Flag("wears_out", "Whether failures rise with age, allowing for bursts and the groups."),
        NOTE,
    ),
)

AGEING_CURVES = Table(
    "ageing_curves",
    "an age on a fleet's mean cumulative function",
    (
        _FLEET,
        _UNIT,
        Number("age", "A train's running since it entered service."),
        Number("mcf", "Mean failures of a train by that age, from the youngest age watched."),
        Number("mcf_lower", "Its lower bound."),
        Number("mcf_upper", "Its upper bound."),
        Count("at_risk", "Trains watched at that age."),
    ),
)

PART_LIVES = Table(
    "part_lives",
    "the lives of an LRU in a fleet, and when to replace it",
    (
        _FLEET,
        _SUBSYSTEM,
        _LRU,
        _UNIT,
        Count("failed", "Lives that ended in a failure, counted or in doubt."),
        Count("censored", "Lives still running, or ended for another reason."),
        Count("unplaced", "Failures and replacements that lack a train, a position or a date."),
        Number("shape", "The Weibull shape; above 1 is wear."),
        Number("shape_lower", "Its lower bound."),
        Number("shape_upper", "Its upper bound."),
        Number("scale", "The Weibull scale: the age by which 63 % fail."),
        Number("scale_lower", "Its lower bound."),
        Number("scale_upper", "Its upper bound."),
        Number("mean_life", "The mean life, if left to fail."),
        Number("b10_life", "The age by which a tenth fail."),
        Flag("wears_out", "Whether the shape is above 1, allowing for the number of LRUs tested."),
        Number("replace_at", "The replacement age of least cost, for a part that wears out."),
        Number("saving", "The share of cost that it saves, against running to failure."),
        NOTE,
        Flag("by_serial", "Whether the lives are those of unit_lives, and not those of positions."),
    ),
)

SURVIVAL_CURVES = Table(
    "survival_curves",
    "an age on the Weibull fit of an LRU that wears out",
    (
        _FLEET,
        _LRU,
        _UNIT,
        Number("age", "A unit's running since it was fitted."),
        Number("survival", "The share of units that still work at that age, from 0 to 1."),
    ),
)

SPARES = Table(
    "spares",
    "the stock that covers the turnaround of an LRU in a fleet",
    (
        _FLEET,
        _SUBSYSTEM,
        _LRU,
        Count("failures", "Failures in the window, counted or in doubt."),
        Count("other_removals", "Excused failures and preventive replacements."),
        Number("turnaround_days", "Days until a removed unit is back in stock."),
        Number("demand", "Removals to expect in that time, at the pace of the last 91 days."),
        Number("protection", "The chance that the stock must cover: the project's confidence."),
        Count(
            "stock", "The smallest stock with that protection, allowing for doubt about the rate."
        ),
        Number("stock_cost", "That stock at unit_cost."),
        NOTE,
    ),
)

ALLOCATION = Table(
    "allocation",
    "a subsystem in the cheapest design that reaches a target which its estimate now misses",
    (
        TARGET,
        Text("subsystem", "The subsystem; NULL for failures that have none, or with no design."),
        Number("mission", "The exposure over which reliabilities are taken, in unit."),
        _UNIT,
        Number("goal", "The chance of no failure in a mission that the target implies."),
        Count("failures", "The subsystem's failures in the target, counted or in doubt."),
        Number("feasibility", "Its Duane slope, up to 1, if its trend is improving; else 0."),
        Number("reliability_now", "Its measured chance of no failure in a mission."),
        Number("reliability", "The chance that each copy of it should have."),
        Count("units", "Copies of it: 1, or 2 in parallel."),
        Number("improvement", "The factor by which each copy's failure rate should fall."),
        Text("advice", "keep, improve, duplicate, or duplicate and improve."),
        NOTE,
    ),
)
