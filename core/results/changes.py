"""The tables of what changed, and when."""

from railram.core.columns import Count, Day, Number, Table, Text
from railram.core.results.measures import GROUP, NOTE

_CHANGE = Count("change", "The change's number in this run, from 1 for the least p_value.")

CHANGES = Table(
    "changes",
    "a step in a group's failure rate; a group has a row for each of its steps",
    (
        _CHANGE,
        Text("level", "all, fleet, subsystem, lru or asset; or code or field, over all fleets."),
        Text("fleet", "The fleet, at levels fleet, subsystem, lru and asset."),
        *GROUP[2:],
        Text("grouped_by", "The level or, at level field, the field's name, as in pareto."),
        Text("name", "The group's own name: the fleet, the LRU, the code, the field's value."),
        Day("changed_on", "The first day at the new rate, to the nearest month or row of totals."),
        Day("earliest_on", "The earliest such day that the counts allow."),
        Day("latest_on", "The latest."),
        Day("first_day", "The first day at the old rate: the step before, or the window's start."),
        Day("last_day", "The last day at the new rate: before the next step, or the window's end."),
        Text("axis", "operating_h or distance_km: what the exposure is."),
        Count("failures_before", "Failures at the old rate, counted or in doubt."),
        Number("exposure_before", "Their exposure; at level lru, that of all the units."),
        Count("failures_after", "Failures at the new rate."),
        Number("exposure_after", "Their exposure."),
        Number("rate_before", "failures_before divided by exposure_before."),
        Number("rate_after", "failures_after divided by exposure_after."),
        Number(
            "ratio", "The rate after over the rate before; NULL if there was no failure before."
        ),
        Number("dispersion", "How many times more the months vary about the two than by Poisson."),
        Number("p_value", "The chance of so clear a step in these days, if the rate were steady."),
        Number("p_adjusted", "The group's p-value, adjusted for all the groups tested."),
        Text("concentrated_by", "The grouping in which one name has most of the change, if any."),
        Text("concentrated_in", "That name."),
        Number(
            "concentrated_share", "Its share of the change; over 1 if the rest went against it."
        ),
        Count("part_of", "The change that shows the same thing more clearly; NULL if none does."),
        Text(
            "may_be",
            "What else explains it: silence, source, doubt, undated, fleet_mix, blanks, season or "
            "drift.",
        ),
        NOTE,
    ),
)

CHANGE_MONTHS = Table(
    "change_months",
    "a month with exposure of a change's group",
    (
        _CHANGE,
        Day("month", "The month's first day or, with totals, that of the rows that end in it."),
        Count("failures", "The failures that were tested, counted or in doubt."),
        Number("exposure", "Their exposure, on the change's axis."),
        Number("rate", "failures divided by exposure."),
    ),
)
