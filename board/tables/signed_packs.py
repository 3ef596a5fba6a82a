"""The tables of signed packs."""

from typing import Any

from railram.board.inputs import PacksToRestate
from railram.core.findings import Finding
from railram.core.results.review import SIGNED_SCORECARD
from railram.core.sql import Connection, dicts
from railram.core.words import listed
from railram.storage.signed import ADVICE, report_stem
from railram.warehouse.graph import model
from railram.warehouse.tables import Rows


@model("signed_packs", "signed_scorecard", "seal_findings", reads=["scorecard"], form="value")
def signed_packs(
    db: Connection, packs: PacksToRestate, changes_by_pack: dict[int, int]
) -> tuple[Rows, Rows, list[Finding]]:
    """The signed packs and their scorecards. A broken chain of seals is only a finding."""
    chain = packs.chain
    message = f"{' '.join(chain.faults)} Restatements may be missing. {ADVICE}"
    shown = {"pack", "until", "window_start", "window_end", "signed_at", "version"}
    signed = [
        record.model_dump(include=shown)
        | {"signed_by": listed(record.names), "seal": seal}
        | {"changes": changes_by_pack.get(record.pack)}
        | {"report": f"reports/{report_stem(record.until, record.pack)}.pdf"}
        for record, seal in chain.packs
    ]
    today = {(row["target"], row["unit"]): row["estimate"] for row in dicts(db, "FROM scorecard")}

    def change_since(row: dict[str, Any]) -> float | None:
        now = today.get((row["target"], row["unit"]))
        return now / row["estimate"] - 1 if now and row["estimate"] else None

    scores = [
        {name: row.get(name) for name in SIGNED_SCORECARD.names}
        | {"pack": record.pack, "change_since": change_since(row)}
        for record, _ in chain.packs
        for row in record.scorecard
    ]
    return signed, scores, [Finding("signed_packs_damaged", 0, message)] * bool(chain.faults)
