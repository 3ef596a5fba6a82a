"""Missing records never help: the gaps that forbid a pass, whatever the indicator."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from railram.core.columns import Name
from railram.core.settings import Target
from railram.core.sql import literal
from railram.core.words import a_few, count, listed
from railram.indicators.coverage.gaps import Coverage, Need
from railram.indicators.coverage.matches import gaps_in_matches
from railram.warehouse.conditions import blank_tested_by, both, fields_in, possible, used_by
from railram.warehouse.queries import exists, query, rows
from railram.warehouse.scope import Scope, Warehouse
from railram.warehouse.window import settled_to

# The kinds of record, beside the logs, of which a lost row can help a verdict.
_LISTS = ["assets", "formations", "parts", "codes", "decisions"]
# The kinds that bear on no verdict but that of a target whose own logs they are.
_APART = ("actions", "units", "downtime", "fleet_counts")


def _rows(warehouse: Warehouse, _: Scope, sql: str) -> list[tuple[Any, ...]]:
    return rows(warehouse.db, sql)


class Gaps:
    """Finds the gaps in one warehouse. Each is a clause: what is missing, and what to do."""

    def __init__(self, warehouse: Warehouse, coverage: Coverage) -> None:
        self._warehouse, self._coverage = warehouse, coverage
        self._rows = partial(warehouse.once, _rows, warehouse.whole)
        # The coverage that it has been asked about.
        self.needed: set[Need] = set()

    def of(
        self, target: Target, scope: Scope, needs: Sequence[Need], end: dt.date | None
    ) -> tuple[str, ...]:
        """The gaps in a scope, given the logs that must have watched it, and the day to reach."""
        logs = [records for records, _ in needs]
        self.needed.update(needs)
        return (
            *(gap for need in needs for gap in self._coverage.gaps(need, scope)),
            *_on_any_day(scope, self._in_files, *logs),
            *_on_its_days(scope, self._in_rulings),
            *self._undated_running(scope, end),
            *self.short_of(scope, end),
            *_on_its_days(scope, self._running_twice),
            *_on_its_days(scope, self._in_totals),
            *_on_any_day(scope, self._in_registers),
            *(_on_its_days(scope, self._in_cars) if target.per == "car" else ()),
            *_on_any_day(scope, self._in_condition, target.where),
        )

    def of_kinds(self, scope: Scope, kinds: Sequence[str]) -> tuple[str, ...]:
        """The gaps left if the log never has, or has stopped having, failures of these kinds."""
        found: list[str] = []
        for kind in kinds:
            found += _on_any_day(scope, self._in_condition, kind)
            found += gaps_in_matches(self._warehouse, replace(scope, where=both(scope.where, kind)))
        return tuple(dict.fromkeys(found))

    def short_of(self, scope: Scope, end: dt.date | None) -> Iterator[str]:
        """Yield a gap if a day has passed that the records should reach, and do not."""
        facts = self._warehouse.facts
        if not end or end >= facts.today:
            return
        covered_to = facts.covered_to
        if scope.fleet and facts.has_totals and not facts.has_log:
            sql = f"SELECT max(period_end) FROM current_totals WHERE fleet = {literal(scope.fleet)}"
            covered_to = self._rows(sql)[0][0] or covered_to
        if covered_to and covered_to < end:
            yield f"the records of running stop on {covered_to}, short of {end}; deliver the rest"
        if (settled := settled_to(self._warehouse.settings.project, facts)) < end:
            yield (
                f"the reports have settled only to {settled}, short of {end}; deliver a later "
                "export, or lower settle_days"
            )

    def in_exposure(self, scope: Scope, on_clock: bool) -> str:
        """Name what is in doubt in a scope's running, or on its clock."""
        warehouse, clauses = self._warehouse, []
        days = warehouse.exposure(scope)
        if on_clock:
            days = warehouse.service_days(scope, warehouse.service_periods(scope))
        else:
            for number, whose, first, last, why, file, line in rows(
                warehouse.db, query(__file__, "doubted_running", exposure=days)
            ):
                more = f", and {count(number - 1, 'more record')} in doubtful_running" * (
                    number > 1
                )
                clauses.append(
                    f"the running of {whose or 'the fleet'} from {first} to {last} is in doubt, "
                    f"since {why} ({file} line {line}{more}); correct the record or the register, "
                    "or list the record under its source's confirm"
                )
        for first, last, doubt in rows(
            warehouse.db,
            f"""SELECT min(day), max(day), doubt FROM {days}
            WHERE doubt IS NOT NULL GROUP BY doubt ORDER BY doubt LIMIT 1""",
        ):
            clauses.append(f"some exposure from {first} to {last} is in doubt, since {doubt}")
        return ". Also, ".join(clauses)

    def _in_files(self, scope: Scope, *logs: str) -> Iterator[str]:
        settings, facts = self._warehouse.settings, self._warehouse.facts
        if facts.orphans:
            names = listed([f'"{name}"' for name in facts.orphans])
            yield (
                f"the archive has files of {names}, which no source reads; give the name in a "
                "source's renamed_from or, if they are not to count, in dropped_sources"
            )
        needed = (file for kind, file in facts.set_aside if kind in logs or kind not in _APART)
        if files := [*dict.fromkeys(needed)]:
            one = len(files) == 1
            yield (
                f"the inbox has {a_few(files)}, which {'is' if one else 'are'} set "
                f"aside; mend {'it' if one else 'each'} or take it out, and run again"
            )
        of_parts = any(scope.parts.values()) or not used_by(scope.where).isdisjoint(scope.parts)
        registers = ["assets", "formations", *["parts"] * of_parts]
        for source in (one for kind in registers for one in settings.sources_of(kind)):
            if source.name not in facts.sources_with_files:
                yield f'source "{source.name}" has had no file; deliver its register'
        for file, line in rows(
            self._warehouse.db,
            f"""SELECT file, line FROM held_rows
            WHERE list_contains({[*logs, *_LISTS]}, records) AND cut_short
            ORDER BY rid LIMIT 1""",
        ):
            yield (
                f"{file} stops within line {line}, and may have lost the rows after it; deliver "
                "the whole file, and forget this one"
            )

    def _in_rulings(self, scope: Scope) -> Iterator[str]:
        warehouse = self._warehouse
        unaddressed = (
            "FROM current_decisions "
            "WHERE failure_id IS NULL AND decision IS DISTINCT FROM 'excused'"
        )
        if exists(warehouse.db, unaddressed) and exists(
            warehouse.db,
            f"FROM {warehouse.standing(scope)} "
            "WHERE standing = 'out' AND (in_window AND in_fleet AND run_in) IS NOT false",
        ):
            yield "a quarantined ruling names no failure, and may charge one; fix or dismiss it"

    def _undated_running(self, scope: Scope, end: dt.date | None) -> Iterator[str]:
        last = scope.window.last
        ends_early = last != end and (self._warehouse.facts.last_event or last) > last
        for number, file, line in self._rows(
            query(__file__, "undated_running", ends_early=ends_early)
        ):
            yield (
                f"the date of {count(number, 'row')} of usage or readings can't be read, or can't "
                f"be true ({file} line {line}); fix or dismiss what is in the quarantine"
            )

    def _running_twice(self, scope: Scope) -> Iterator[str]:
        days = " AND ".join(scope.window.ends.values())
        twice = f"FROM running_maybe_twice WHERE day BETWEEN {days}"
        mixed = self._rows("FROM daily WHERE asset IS NULL AND fleet IS NOT NULL LIMIT 1")
        if mixed and not scope.fleet and exists(self._warehouse.db, twice):
            yield (
                "assets of no known fleet ran on days that a fleet's own row covers, and may be "
                "counted twice; give their fleet in the register"
            )

    def _in_totals(self, scope: Scope) -> Iterator[str]:
        if not self._warehouse.facts.has_totals:
            return
        db, window = self._warehouse.db, scope.window
        # A month that is still to come, and was filled in with zeros.
        ahead = "rid IN (SELECT rid FROM faults_totals WHERE dated_ahead)"
        for file, line in rows(
            db,
            f"""SELECT file, line FROM current_totals
            WHERE quarantined AND NOT (failures IS NOT DISTINCT FROM 0 AND {ahead})
            AND coalesce(fleet = {literal(scope.fleet)}, true) AND (
                period_start >= {literal(window.first)} AND period_end <= {literal(window.last)}
                AND period_start <= {literal(window.last)} AND period_end >= {literal(window.first)}
            ) IS NOT false
            ORDER BY rid LIMIT 1""",
        ):
            yield f"a row of totals is quarantined ({file} line {line}); fix it"

    def _in_registers(self, scope: Scope) -> Iterator[str]:
        """Yield a gap for a row of a register that may let the wrong exposure count."""
        nameless = query(__file__, "nameless", lru=literal(scope.lru))
        for what, file, line in rows(self._warehouse.db, nameless):
            yield f"a quarantined row ({file} line {line}) may be {what}; fix or dismiss it"
        if "formations" in self._warehouse.facts.delivered:
            for label, file, line in self._rows(
                "SELECT label, file, line FROM car_runs_alone ORDER BY rid LIMIT 1"
            ):
                yield (
                    f"the running of {label} ({file} line {line}) is left out as a car's, though "
                    "it was in no train then; correct its formations"
                )

    def _in_cars(self, scope: Scope) -> Iterator[str]:
        """Yield a gap for a train with far too many cars, which would multiply its running."""
        sql = query(__file__, "overlong_trains", exposure=self._warehouse.exposure(scope))
        for train, cars, most in rows(self._warehouse.db, sql):
            yield (
                f"{train} has {cars} cars, and no other train of its fleet has over {most}; "
                "correct the register, or give the train a fleet of its own"
            )

    def _in_condition(self, scope: Scope, where: str | None) -> Iterator[str]:
        """Yield a gap if no known name meets the condition, as with a typo in it."""
        # One that asks for blanks needs no name.
        fields = {c.name: c.title for c in fields_in(where) if isinstance(c, Name)}
        asked = used_by(where) - blank_tested_by(where)
        for dimension in sorted(asked & {"subsystem", "lru", "code", *fields}):
            names = f"SELECT name FROM spellings WHERE dimension = '{dimension}'"
            if dimension == "code":
                names = "SELECT code FROM all_failures UNION SELECT code FROM current_codes"
            [(known, meeting)] = rows(
                self._warehouse.db,
                f"""SELECT count({dimension}), bool_or({possible(where, [dimension])})
                FROM ({names}) AS names({dimension}) WHERE {dimension} IS NOT NULL""",
            )
            if known and not meeting:
                place = "its field's values" if dimension in fields else "a register"
                yield (
                    f"no record has a {fields.get(dimension, dimension)} that meets the condition; "
                    f"check its spelling, or list the name in {place}"
                )


def _on_any_day(
    scope: Scope, find: Callable[..., Iterator[str]], *args: str | None
) -> tuple[str, ...]:
    """Return gaps that are the same in every period and for every train."""
    return scope.shared((find, args), lambda whole: tuple(find(whole, *args)))


def _on_its_days(scope: Scope, find: Callable[[Scope], Iterator[str]]) -> tuple[str, ...]:
    """Return gaps that a period or a train can have only if the whole has them."""
    in_whole = _on_any_day(scope, find)
    return tuple(find(scope)) if in_whole and scope.division else in_whole
