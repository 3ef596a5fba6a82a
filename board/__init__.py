"""The board's work: packs, rulings, sign-off and audit, all worked out from the archive."""
