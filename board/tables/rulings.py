"""The register of the rulings since the last signed pack, and what they did to the targets."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from railram.board.inputs import PacksToRestate
from railram.board.tables.judged_again import moves
from railram.board.tables.restate import PARTS, same
from railram.core.kinds import RULINGS, Kind
from railram.core.results.rulings import COMPARED
from railram.core.sql import dicts, literal
from railram.indicators.tables.verdicts.judging import Row
from railram.indicators.tables.verdicts.methods import methods_of
from railram.indicators.tables.verdicts.scorecard import JUDGED_ON, judge, published
from railram.storage.loaded import Loaded
from railram.warehouse.build import Build
from railram.warehouse.graph import model
from railram.warehouse.queries import exists, query, scratch
from railram.warehouse.scope import Warehouse
from railram.warehouse.tables import Rows
from railram.warehouse.trial import Trials
from railram.warehouse.window import Window


@model("signed_rulings", "signed_to", form="value")
def signed_rulings(
    packs: PacksToRestate, window: Window, loaded: Sequence[Loaded]
) -> tuple[list[int], dt.date]:
    """The deliveries of rulings in the last signed pack that ends in the window, and its end."""
    within = [record for record, _ in packs.chain.packs if record.window_end <= window.last]
    last = max(within, key=lambda record: (record.window_end, record.pack), default=None)
    had = {(d.number, d.sha256) for d in (last.deliveries if last else ()) if not d.forgotten_at}
    numbers = [d.number for d in _of_rulings(loaded) if (d.number, d.sha256) in had]
    return numbers, last.window_end if last else dt.date.max


def _of_rulings(loaded: Sequence[Loaded]) -> list[Loaded]:
    return [d for d in loaded if d.source.records == RULINGS.name]


@model(
    reads=[
        *("delivered_decisions", "row_versions_decisions", "faults_decisions", "current_decisions"),
        *("addressed_rulings", "ruling_fates", "deliveries", "source_names"),
    ]
)
def ruling_register(
    kinds: dict[str, Kind], loaded: Sequence[Loaded], signed_rulings: list[int], signed_to: dt.date
) -> str | None:
    """One row per ruling that came or went after the last signed pack, or is on a later failure."""
    if not _of_rulings(loaded):
        return None
    kind = kinds[RULINGS.name]
    fields = (f"{literal(f'{c.title}: ')} || {c.name}::VARCHAR" for c in kind.fields)
    return query(
        __file__,
        "ruling_register",
        signed=signed_rulings,
        signed_to=literal(signed_to),
        columns=", ".join(["rid", *kind.names, "source", "file", "sheet", "line", "delivery"]),
        fields=", ".join(["NULL", *fields]),
    )


@model(
    *("ruling_moves", "ruling_effects"),
    reads=[*JUDGED_ON, "ruling_register", "internal.standings", "scorecard", *PARTS],
    form="value",
    alone=True,
)
def ruling_effects(
    build: Build,
    warehouse: Warehouse,
    packs: PacksToRestate,
    loaded: Sequence[Loaded],
    signed_rulings: list[int],
    signed_to: dt.date,
) -> tuple[Rows, Rows]:
    """The standings and scores as they would be without the register's rulings; for packs only."""
    db = warehouse.db
    if packs.latest_only or not (warehouse.settings.targets and exists(db, "FROM ruling_register")):
        return None, None
    since = {d.number for d in _of_rulings(loaded)} - {*signed_rulings}
    earlier = [d for d in loaded if d.number not in since]
    with Trials(build, RULINGS.name).of(earlier, ruled_to=signed_to) as trial:
        for name in JUDGED_ON:
            trial.get(name)
        fresh = replace(trial.get("warehouse"))
        without = published(judge(fresh, methods_of(fresh)))
        ruled = "SELECT rid FROM all_failures SEMI JOIN ruling_register USING (failure_id)"
        names = ("failure_id", "failure_source", "target", "standing", "without_standing")
        moved = [
            dict(zip(names, move, strict=True))
            for move in moves(trial, f"FROM {scratch(db, ruled)}")
        ]
    now = {table: dicts(db, f"FROM {table}") for table in without}
    return moved, [*_effects(without, now, {move["target"] for move in moved})]


def _effects(
    without: dict[str, list[Row]], now: dict[str, list[Row]], with_moves: set[str]
) -> Iterator[Row]:
    """Yield a row of ruling_effects for each target in which a standing or a result differs."""
    overturned: dict[str, int] = {}
    # Where each train is judged in each period, the last table has the count that stays.
    for table, keys in PARTS.items():
        old, new = (
            {tuple(row[key] for key in keys): row["verdict"] for row in side[table]}
            for side in (without, now)
        )
        counts = Counter(part[0] for part in old | new if old.get(part) != new.get(part))
        overturned |= {part[0]: counts[part[0]] for part in old | new}
    scores = {row["target"]: row for row in now["scorecard"]}
    for row in without["scorecard"]:
        name = row["target"]
        differs = not all(same(row[column], scores[name][column]) for column in COMPARED)
        if differs or overturned.get(name) or name in with_moves:
            before = {f"without_{column}": row[column] for column in COMPARED}
            yield {"target": name, **before, "parts_overturned": overturned.get(name)}
