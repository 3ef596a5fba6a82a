"""The spares to hold."""

from railram.reports.document import Column, Section
from railram.reports.sections.listings import Field, listing
from railram.reports.sections.source import Source


def spares(source: Source) -> Section:
    """Make the section."""
    if not source.row("FROM spares WHERE stock IS NOT NULL"):
        empty = "This needs turnaround_days in parts, a failure log and its exposure."
        return Section("Spares", empty=empty)
    fields: list[Field] = [
        (source.fleet, "fleet"),
        (Column("LRU"), "lru"),
        (Column("Failures", "count"), "failures"),
        (Column("Other removals", "count"), "other_removals"),
        (Column("Turnaround (days)", "figure", rounding="exact"), "turnaround_days"),
        (Column("Demand in it", "figure"), "demand"),
        (Column("Stock", "count"), "stock"),
        (Column("Cost of stock", "figure"), "stock_cost"),
    ]
    note = (
        f"The least stock that lasts through a turnaround {source.level} of the time, at the "
        "window's mean rate and allowing for doubt about it. Each fleet is stocked on its own."
    )
    order = "ORDER BY stock_cost DESC, stock DESC, fleet, lru"
    return Section("Spares", [listing(source, "Spares to hold", "spares", order, fields, note)])
