"""Missing records never help: the gaps that forbid a pass, whatever the indicator."""

from collections.abc import Iterator
from functools import cache

from railram.core.findings import Finding
from railram.core.settings import Target
from railram.core.sql import literal
from railram.core.words import count
from railram.indicators.quiet_log import silence
from railram.warehouse.queries import exists, query, rows, value
from railram.warehouse.scope import Scope, Warehouse
from railram.warehouse.window import asked_end

_VOUCH = "deliver the rest, or vouch for the log with complete_to"


class Gaps:
    """Finds the gaps in one warehouse. Each is a clause: what is missing, and what to do."""

    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse = warehouse
        self._silence = cache(lambda window: silence(warehouse, window))

    def of(self, target: Target, scope: Scope) -> tuple[str, ...]:
        """The gaps in a target's scope."""
        return (
            *self._in_log(scope),
            *self._in_usage(target, scope),
            *self._in_totals(scope),
            *self._in_registers(scope),
        )

    def findings(self, scopes: list[Scope]) -> list[Finding]:
        """The finding for a quiet log, in the first of these scopes in which it is quiet."""
        for scope in scopes:
            if quiet := self._silence(scope.window):
                message = (
                    f"The failure log has gone quiet between {scope.window.first} and "
                    f"{scope.window.last}: {quiet[1]}. No target can be met there; {_VOUCH}."
                )
                return [Finding("log_gone_quiet", quiet[0], message)]
        return []

    def _in_log(self, scope: Scope) -> Iterator[str]:
        warehouse = self._warehouse
        if quiet := self._silence(scope.window):
            yield f"the failure log has gone quiet ({quiet[1]}); {_VOUCH}"
        if warehouse.facts.has_totals:
            for source in warehouse.settings.sources_of("failures") * (not warehouse.facts.has_log):
                yield f'source "{source.name}" has had no file; deliver one, even if it is empty'
        unaddressed = (
            "FROM current_decisions "
            "WHERE failure_id IS NULL AND decision IS DISTINCT FROM 'excused'"
        )
        if exists(warehouse.db, unaddressed) and exists(
            warehouse.db,
            f"FROM {warehouse.standing(scope)} "
            "WHERE standing = 'out' AND (in_window AND in_fleet AND run_in) IS NOT false",
        ):
            yield "a quarantined ruling names no failure, and may charge one; mend or dismiss it"

    def _in_usage(self, target: Target, scope: Scope) -> Iterator[str]:
        db, facts = self._warehouse.db, self._warehouse.facts
        if facts.undated_usage:
            undated = count(facts.undated_usage, "row")
            yield f"the date of {undated} of usage or readings can't be read; see the quarantine"
        end = asked_end(self._warehouse.settings.project, facts, target)
        covered_to = facts.covered_to
        if scope.fleet and facts.has_totals:
            of_fleet = f"FROM current_totals WHERE fleet = {literal(scope.fleet)}"
            covered_to = value(db, f"SELECT max(period_end) {of_fleet}") or covered_to
            if facts.has_log:
                covered_to = facts.covered_to
        if end and end < facts.today and covered_to and covered_to < end:
            yield f"the records of running stop on {covered_to}, short of {end}; deliver the rest"
        days = scope.window.ends
        mixed = exists(db, "FROM daily WHERE asset IS NULL AND fleet IS NOT NULL")
        if mixed and not scope.fleet and exists(db, query("findings/exposure_maybe_twice", **days)):
            yield (
                "assets of no known fleet ran on days that a fleet's own row covers, and may be "
                "counted twice; give their fleet in the register"
            )

    def _in_totals(self, scope: Scope) -> Iterator[str]:
        if not self._warehouse.facts.has_totals:
            return
        db, window = self._warehouse.db, scope.window
        for file, line in rows(
            db,
            f"""SELECT file, line FROM current_totals
            WHERE quarantined AND coalesce(fleet = {literal(scope.fleet)}, true) AND (
                period_start >= {literal(window.first)} AND period_end <= {literal(window.last)}
                AND period_start <= {literal(window.last)} AND period_end >= {literal(window.first)}
            ) IS NOT false
            ORDER BY rid LIMIT 1""",
        ):
            yield f"a row of totals is quarantined ({file} line {line}); mend it"
            return
        for fleet, since, until in rows(db, f"FROM {self._warehouse.totals_gaps(scope)} LIMIT 1"):
            whose = f"the totals of fleet {fleet}" if fleet else "the totals"
            yield f"{whose} skip {since} to {until}; deliver that period, with zeros if need be"

    def _in_registers(self, scope: Scope) -> Iterator[str]:
        """A quarantined row that has lost its name can no longer keep false exposure out."""
        nameless = query("scope/nameless", lru=literal(scope.lru))
        for what, file, line in rows(self._warehouse.db, nameless):
            yield f"a quarantined row ({file} line {line}) may be {what}; mend or dismiss it"
