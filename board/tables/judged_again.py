"""Judges the targets as they would be with other deliveries of rulings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from railram.core.sql import dicts, literal
from railram.indicators.tables.verdicts.methods import methods_of
from railram.indicators.tables.verdicts.scorecard import JUDGED_ON
from railram.indicators.targets.method import Method
from railram.warehouse.build import Build

Tables = dict[str, list[dict[str, Any]]]


def methods_in(build: Build) -> list[Method]:
    """Make all that a verdict rests on, and return methods that have measured nothing yet."""
    for name in JUDGED_ON:
        build.get(name)
    return methods_of(replace(build.get("warehouse")))


def standings(methods: Sequence[Method], ids: Sequence[str]) -> dict[tuple[Any, ...], str]:
    """Return the standings of the failures with these ids, by id, source, target and rid."""
    among = ", ".join(map(literal, ids))
    found = {}
    for method in methods:
        if standing := method.standing():
            for row in dicts(
                method.warehouse.db,
                f"""SELECT rid, failure_id, source, standing FROM {standing}
                WHERE failure_id IN ({among})""",
            ):
                found[row["failure_id"], row["source"], method.target.name, row["rid"]] = row[
                    "standing"
                ]
    return found
