"""What a project keeps under .railram: ledger, archive, row cache, run history, signed packs."""
