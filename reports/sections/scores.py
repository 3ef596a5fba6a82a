"""The figures of a target, a period or a train, as cells."""

from railram.core.settings import INDICATORS
from railram.core.words import Limit
from railram.reports.cells import written
from railram.reports.charts import Axis
from railram.reports.document import Amount, Gauge, Rounding
from railram.reports.sections.fields import Field, Row

WORST_FIRST = ("not_met", "undecided", "no_data", "met")
# The columns of the scorecard that say what a period's or a train's figures mean.
TERMS = ("indicator", "direction", "unit", "test", "exposure_unit")
DAMAGES = ("damages", "damages_if_counted")
DAMAGES_FIELDS = (
    Field("Damages", "money", of="damages"),
    Field("If doubt counts", "money", of="damages_if_counted"),
)
_ROUNDING: dict[str, Rounding] = {"lower": "down", "upper": "up"}


def figure_of(row: Row, key: str) -> Amount:
    """Return a row's estimate, lower bound or upper bound, rounded as its reason rounds it."""
    if row["test"] == "run":
        # A run is measured, not estimated, so it has no bounds.
        value, rounding = row[key] if key == "estimate" else None, _ROUNDING["lower"]
    else:
        value, rounding = row[key], _ROUNDING.get(key, "nearest")
    limit = Limit(row["required"], row["direction"] == "at_least")
    assumed = key == "estimate" and is_assumed(row)
    return Amount(value, row["unit"], rounding, limit, "with doubt" * assumed)


def is_assumed(row: Row) -> bool:
    """Return whether a row's estimate counts records in doubt for lengths that may be assumed."""
    return bool(INDICATORS[row["indicator"]].assumes_lengths and row["in_doubt"])


def deciding_column(row: Row) -> str:
    """Return the name of the figure that decides whether a row is met."""
    bound = "lower" if row["direction"] == "at_least" else "upper"
    return "estimate" if row["test"] in ("point", "run") else bound


def demonstrated(row: Row) -> Amount:
    """Return a row's one headline figure."""
    return figure_of(row, deciding_column(row))


def reason(row: Row) -> str:
    """Return why a verdict fell as it did. That of a miss quotes another bound, and says so."""
    shown = demonstrated(row)
    if row["verdict"] != "not_met" or row["test"] not in ("bound", "anytime") or not shown.value:
        return str(row["reason"])
    return f"Demonstrated: {written(shown)}. A miss rests on the hopeful bound. {row['reason']}"


def required(row: Row) -> Amount:
    """Return what a row must reach, with all of its digits."""
    return Amount(row["required"], row["unit"], "exact")


def required_with_sign(row: Row) -> str | None:
    """Return what a row must reach, and from which side: "≥ 9,000 km"."""
    sign = "≥" if row["direction"] == "at_least" else "≤"
    return None if row["required"] is None else f"{sign} {written(required(row))}"


def gauge(row: Row) -> Gauge | None:
    """Return a row's estimate and bounds against what it must reach; None if it has no data."""
    figures = (figure_of(row, key).value for key in ("estimate", "lower", "upper"))
    estimate, lower, upper = figures
    drawn = Gauge(row["required"], estimate, lower, upper, row["direction"] == "at_least")
    return None if row["verdict"] == "no_data" else drawn


def exposure(row: Row, key: str = "exposure") -> Amount:
    """Return a row's exposure. To keep the column narrow, "trains required" shows as "trains"."""
    return Amount(row[key], (row["exposure_unit"] or "").partition(" ")[0])


def tally(counted: int, in_doubt: int) -> str:
    """Return the counted failures, with any in doubt after a plus sign: "21 + 2"."""
    return f"{counted:,} + {in_doubt:,}" if in_doubt else f"{counted:,}"


def axis_of(score: Row, low: float | None, high: float | None = None) -> Axis:
    """Return the axis for a target's figures. One in per cent takes shares from 0 to 1."""
    name, unit = INDICATORS[score["indicator"]].label, score["unit"]
    label = name if unit == "%" else f"{name} ({unit})"
    return Axis(label, "percent" if unit == "%" else "linear", low, high)
