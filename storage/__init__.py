"""What a project keeps between runs: its ledger, archive, caches, history and signed packs."""
