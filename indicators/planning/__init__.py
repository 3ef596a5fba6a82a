"""Looking ahead: the planning methods, fed from the records."""

from railram.indicators.groups import Groups
from railram.indicators.planning.ageing import store_ageing
from railram.indicators.planning.ages import Ages
from railram.indicators.planning.allocation import store_allocation
from railram.indicators.planning.fleets import Fleets
from railram.indicators.planning.forecasts import store_fleet_forecasts
from railram.indicators.planning.part_lives import store_part_lives
from railram.indicators.planning.projections import store_projections
from railram.indicators.planning.spares import store_spares
from railram.indicators.planning.stages import store_stages


def store_planning(groups: Groups) -> None:
    """Fill the planning tables, but for the targets' own rows, which come with the scorecard."""
    facts = groups.warehouse.facts
    if not groups.window.days or not (facts.has_log or facts.has_totals):
        return
    fleets = Fleets(groups)
    store_fleet_forecasts(groups)
    if not facts.has_log:
        return
    if "actions" in facts.delivered:
        store_projections(groups, fleets)
    if ages := Ages.of(groups, fleets):
        store_ageing(groups, fleets, ages)
        store_stages(groups, fleets, ages)
    if "parts" in facts.delivered:
        store_part_lives(groups, fleets, ages)
        store_spares(groups, fleets)
        store_allocation(groups.warehouse)
