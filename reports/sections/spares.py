"""The spares to hold."""

from railram.reports.document import Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field


def spares(data: ReportData) -> Section:
    """Return the stock to hold of each LRU, the most costly first."""
    if not data.row("FROM spares WHERE stock IS NOT NULL"):
        empty = "This needs turnaround_days in parts, a failure log and its exposure."
        return Section("Spares", empty=empty)
    fields = [
        data.fleet,
        Field("LRU", of="lru"),
        Field("Failures", "count", of="failures"),
        Field("Other removals", "count", of="other_removals"),
        Field("Turnaround (days)", "figure", rounding="exact", of="turnaround_days"),
        Field("Demand in it", "figure", of="demand"),
        Field("Stock", "count", of="stock"),
        Field("Cost of stock", "figure", of="stock_cost"),
    ]
    note = (
        f"The smallest stock that is enough for a turnaround {data.level} of the time, at the "
        "window's mean rate and allowing for doubt about it. Each fleet is stocked on its own."
    )
    order = "ORDER BY stock_cost DESC, stock DESC, fleet, lru"
    return Section("Spares", [data.short_list("Spares to hold", fields, "spares", order, note)])
