"""The tables of signed packs."""

from railram.core.folder import Folder
from railram.core.results.accounts import FINDINGS
from railram.core.results.review import SIGNED_PACKS, SIGNED_SCORECARD
from railram.core.sql import Connection
from railram.core.words import listed
from railram.storage.signed import ADVICE, read_chain, report_stem
from railram.warehouse.queries import rows
from railram.warehouse.tables import store_rows


def store_signed(folder: Folder, db: Connection) -> None:
    """Fill the tables of signed packs. A broken chain is a finding: the figures still come out."""
    chain = read_chain(folder)
    if chain.faults:
        message = f"{' '.join(chain.faults)} Restatements may be missing. {ADVICE}"
        found = {"check_name": "signed_packs_damaged", "records": 0, "message": message}
        store_rows(db, FINDINGS, [found])
    if not chain.packs:
        return
    # Restating has left a row for each pack that it compared.
    changes = dict(rows(db, "DELETE FROM signed_packs RETURNING pack, changes"))
    shown = {"pack", "until", "window_start", "window_end", "signed_at", "version"}
    packs = [
        record.model_dump(include=shown)
        | {"signed_by": listed(record.names), "seal": seal, "changes": changes.get(record.pack)}
        | {"report": f"reports/{report_stem(record.until, record.pack)}.pdf"}
        for record, seal in chain.packs
    ]
    store_rows(db, SIGNED_PACKS, packs)
    scores = [
        {name: row.get(name) for name in SIGNED_SCORECARD.names} | {"pack": record.pack}
        for record, _ in chain.packs
        for row in record.scorecard
    ]
    store_rows(db, SIGNED_SCORECARD, scores)
