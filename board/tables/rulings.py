"""The register of the rulings since the last signed pack, and what they did to the targets."""

from collections.abc import Sequence

from railram.board.inputs import PacksToRestate
from railram.core.kinds import RULINGS, Kind
from railram.core.sql import literal
from railram.storage.loaded import Loaded
from railram.warehouse.graph import model
from railram.warehouse.queries import query
from railram.warehouse.window import Window


@model(form="value")
def signed_rulings(packs: PacksToRestate, window: Window, loaded: Sequence[Loaded]) -> list[int]:
    """The deliveries of rulings that counted in the last signed pack which ends in the window."""
    within = [record for record, _ in packs.chain.packs if record.window_end <= window.last]
    last = max(within, key=lambda record: (record.window_end, record.pack), default=None)
    had = {(d.number, d.sha256) for d in (last.deliveries if last else ()) if not d.forgotten_at}
    return [d.number for d in _of_rulings(loaded) if (d.number, d.sha256) in had]


def _of_rulings(loaded: Sequence[Loaded]) -> list[Loaded]:
    return [d for d in loaded if d.source.records == RULINGS.name]


@model(
    reads=[
        *("delivered_decisions", "row_versions_decisions", "faults_decisions", "current_decisions"),
        *("addressed_rulings", "ruling_fates", "deliveries", "source_names"),
    ]
)
def ruling_register(
    kinds: dict[str, Kind], loaded: Sequence[Loaded], signed_rulings: list[int]
) -> str | None:
    """One row per ruling that was delivered, or withdrawn, after the last signed pack."""
    if len(signed_rulings) == len(_of_rulings(loaded)):
        return None
    kind = kinds[RULINGS.name]
    fields = (f"{literal(f'{c.title}: ')} || {c.name}::VARCHAR" for c in kind.fields)
    return query(
        __file__,
        "ruling_register",
        signed=signed_rulings,
        columns=", ".join(["rid", *kind.names, "source", "file", "sheet", "line", "delivery"]),
        fields=", ".join(["NULL", *fields]),
    )
