"""What the indicators share that set failures against running."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from railram.core.errors import RailramError
from railram.core.settings import Target
from railram.core.sql import literal
from railram.core.units import SIZES
from railram.indicators.measures.timelines import Timeline, exposure_unit, measure_of, timeline
from railram.indicators.measures.trends import trend_of
from railram.indicators.targets.method import PLACE, SPAN, Listing, Method, Score
from railram.indicators.verdicts.challenges import of_typos
from railram.indicators.verdicts.evidence import Evidence, Fit, NoData
from railram.indicators.verdicts.reasons import spent, tally
from railram.warehouse.queries import value
from railram.warehouse.scope import Scope, Warehouse


class OnRunning(Method):
    """An indicator on a log of failures, or on totals, and the distance or hours that were run."""

    needs = ("failures", "totals")
    clock = "running"
    challenges = (of_typos,)

    def __init__(self, warehouse: Warehouse, target: Target) -> None:
        super().__init__(warehouse, target)
        self._lines: dict[Scope, Timeline] = {}

    def check(self) -> None:
        target, scope = self.target, self.scope
        # A mission is a whole train's.
        if scope.lru and "per" in self.keys.takes and not target.per and not target.mission_h:
            fleet = literal(scope.fleet)
            most = value(
                self.warehouse.db,
                f"SELECT max(quantity) FROM fleet_parts WHERE lru = {literal(scope.lru)} "
                f"AND ({fleet} IS NULL OR fleet = {fleet})",
            )
            if most and most > 1:
                raise RailramError(
                    f'railram.toml, target "{target.name}": an asset has {most} of {scope.lru}, so '
                    f"{target.required} could be for all of them or for each.\n"
                    'Set per = "asset" or per = "unit", as the contract says.'
                )

    def timeline(self, scope: Scope | None = None) -> Timeline:
        """Return the exposure and failures of a scope, day by day: by default, the target's."""
        scope = scope or self.scope
        if scope in self._lines:
            return self._lines[scope]
        line = timeline(self.warehouse, self.target, scope)
        # The curve, the forecast and the chances will ask for the one that was judged.
        is_whole = not (scope.division or scope.overrides)
        if is_whole and self.warehouse.make_room(len(line.failures["days"])):
            self._lines[scope] = line
        return line

    def reconciliation(self) -> Iterator[str]:
        yield from super().reconciliation()
        yield f"""SELECT 'failures', standing, 'known only from totals', sum(unlogged)
            FROM {self.warehouse.summaries(self.listed_scope)}
            WHERE unlogged > 0 GROUP BY standing"""

    def listings(self, score: Score) -> Iterator[Listing]:
        if score["exposure"]:
            yield self._list_running(score, *measure_of(self.target))
        yield from super().listings(score)
        yield Listing(
            "Totals",
            {"Fleet": "text", **SPAN, "Failures": "count", "Standing": "text", **PLACE},
            f"""SELECT fleet, period_start, period_end, unlogged, standing, file, sheet, line
            FROM {self.warehouse.summaries(self.scope)} ORDER BY period_start, fleet""",
            "Failures are those of each row that are not also in the log.",
        )

    def _ran(self, score: Score) -> float:
        """The exposure that a row's estimate rests on, in hours or km."""
        believed = score["exposure"] - score["exposure_in_doubt"]
        return float((believed or score["exposure"]) * SIZES[score["exposure_unit"]])

    def _lacking(self, line: Timeline, scope: Scope) -> NoData | None:
        """Say why there is no running to judge on, if so."""
        by_distance = measure_of(self.target)[0] == "km"
        if line.exposure > 0:
            if line.believed_exposure > 0 or not scope.train:
                return None
            why = (
                "All of its running is in doubt, or known only for its whole fleet. Give usage by "
                "asset, and list the train in the register."
            )
        elif self.warehouse.facts.basis == "calendar" and by_distance:
            why = "No distance is known. Add a source of usage, readings or totals."
        else:
            why = (
                f"No {'distance' if by_distance else 'operating time'} is known in this target's "
                "scope and window. Deliver its usage or, if only one of distance and hours is "
                "recorded, set mean_speed_kmh."
            )
        return NoData(why, line.count(doubtful=False), line.count(doubtful=True))

    def _fitted(self, line: Timeline, fit: Callable[[bool, bool], Fit], seen: str = "") -> Evidence:
        """Return the evidence of `fit(with_doubt, on_sure_exposure)`, taken each way."""
        facts, target = self.warehouse.facts, self.target
        counted, in_doubt = line.count(doubtful=False), line.count(doubtful=True)
        whose = {"car": " of all the cars", "unit": " of all the units"}.get(target.per or "", "")
        if facts.basis == "calendar":
            whose += " in service" if facts.has_register else " of calendar time (not per train)"
        unit, doubted = exposure_unit(target), line.exposure - line.believed_exposure
        sure, ran = fit(False, False), spent(line.exposure, doubted, unit, whose)
        return Evidence(
            counted=sure,
            doubted=(fit(True, False) if in_doubt else sure,),
            failures=counted,
            in_doubt=in_doubt,
            seen=f"{tally(counted, in_doubt)}{seen} in {ran}",
            exposure=line.exposure,
            exposure_unit=unit,
            exposure_in_doubt=doubted,
            on_sure_exposure=(fit(False, True), fit(True, True)) if doubted > 0 else (),
        )

    def _with_trend(self, found: Evidence, line: Timeline, scope: Scope) -> Evidence:
        """Add the test of the constant rate that the verdict assumes."""
        trend_p, trend, warning = trend_of(line)
        return replace(found, trend_p=trend_p, trend=trend, warning=warning)
