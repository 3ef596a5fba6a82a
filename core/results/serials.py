"""The tables of units that are followed by their serial numbers."""

from railram.core.columns import Count, Flag, Moment, Number, Table, Text
from railram.core.kinds import ORIGIN

_LRU = Text("lru", "The LRU, from the unit's jobs or from units.")

UNIT_LIVES = Table(
    "unit_lives",
    "a fitting: a unit's stay on an asset, with the place of the last job that tells of it",
    (
        Text("serial", "The unit's serial number."),
        _LRU,
        Text("supplier", "Its supplier, from units."),
        Text("batch", "Its batch, from units."),
        Text("fleet", "The asset's fleet when the unit came off, or else when it went on."),
        Text("asset", "The train or car that it was on."),
        Text("position", "Where on the asset."),
        Moment("fitted_at", "When it went on; NULL if no job says."),
        Moment("removed_at", "When it came off; NULL if it is still on, or no job says."),
        Number("distance_km", "The km that it ran there in the project's window, if known."),
        Number("operating_h", "The hours that it ran there in the project's window, if known."),
        Flag("complete", "Whether those figures cover every day of it, so far as it has gone."),
        Text(
            "ended_by",
            "failure, no_fault_found, excused, removal (for no logged failure) or unknown; NULL "
            "if it is still on.",
        ),
        Text("failure_id", "The failure for which it came off."),
        Moment("failed_at", "When that failure happened."),
        Flag("under_warranty", "Whether that failure, unless excused, was by warranty_until."),
        *ORIGIN,
    ),
)

UNIT_RATES = Table(
    "unit_rates",
    "a supplier's or a batch's units of one LRU, or one unit that has failed more than once",
    (
        Text("level", "supplier, batch or serial."),
        _LRU,
        Text("supplier", "The supplier."),
        Text("batch", "The batch, at the levels batch and serial."),
        Text("serial", "The unit, at the level serial."),
        Count("units", "Its units that were on an asset in the project's window."),
        Count("failures", "Their failures there, counted or in doubt; no fault found included."),
        Count("under_warranty", "Those of the failures that were under warranty."),
        Count("timed", "Those that ended a fitting of known running. The rest is from these."),
        Text("axis", "operating_h or distance_km: what the exposure is."),
        Number("exposure", "What the units ran in fittings of known running, on the axis."),
        Number("mean", "exposure divided by timed: a unit's MTBF or MDBF."),
        Number("mean_lower", "Its lower bound."),
        Number("mean_upper", "Its upper bound."),
        Number("expected", "The timed failures that it would have had, were it like the rest."),
        Number("p_value", "The chance of this many or more, were it like the LRU's other units."),
        Number("p_adjusted", "The same, times the number tested at its level."),
        Flag("rogue", "Whether it fails more often than chance explains."),
    ),
)
