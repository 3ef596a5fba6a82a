"""Tells when a changed register has moved past failures to another train or fleet."""

from railram.core.findings import Finding
from railram.core.sql import Connection
from railram.core.words import count, listed
from railram.warehouse.graph import model
from railram.warehouse.queries import exists, query, rows

_SHOWN = 4
_ADVICE = {
    "train": "If a car changed trains, deliver formations that say when.",
    "fleet": "If a train changed fleets, give its failures and its usage their own fleet.",
}
# An earlier row of the register, with a parent or a fleet that the register no longer gives.
_CHANGED = """
    FROM delivered_assets AS old
    SEMI JOIN superseded_assets USING (rid)
    LEFT JOIN register ON folded(register.asset) = folded(old.asset)
    WHERE folded(old.parent) <> coalesce(folded(register.parent), folded(old.asset))
        OR folded(old.fleet) <> coalesce(folded(register.fleet), '')
"""


@model(
    reads=[
        *("delivered_assets", "faults_assets", "superseded_assets", "deliveries"),
        *("register", "formed", "placements", "current_failures"),
    ],
    form="value",
)
def move_findings(db: Connection) -> list[Finding]:
    """The finding for failures that the register of their day gave to another train or fleet."""
    if not exists(db, "FROM superseded_assets") or not exists(db, _CHANGED):
        return []
    moves = rows(db, query(__file__, "moved_failures"))
    if not moves:
        return []
    shown = [
        f"{failures:,} from {what} {was} to {now or 'no fleet'}"
        for what, was, now, failures, _ in moves[:_SHOWN]
    ]
    total, moved = moves[0][-1], {what for what, *_ in moves}
    message = (
        f"A change to the register moved {count(total, 'past failure')} to another train or fleet: "
        f"{listed(shown + ['more'] * (len(moves) > _SHOWN))}. The register has no dates, so its "
        "newest row holds for the past too. "
        f"{' '.join(advice for what, advice in _ADVICE.items() if what in moved)} "
        "If the old row was a mistake, the figures are right now."
    )
    return [Finding("register_moved_failures", total, message)]
