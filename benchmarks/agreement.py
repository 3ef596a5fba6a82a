"""Checks that the peer's figures are railram's, for every group."""

import sys
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

OURS = """
    SELECT fleet, lru, growth.failures, mtbf_lower_h, beta, duane_alpha, mttr_h
    FROM failure_rates JOIN growth USING (level, fleet, lru) JOIN mttr USING (level, fleet, lru)
    WHERE level = 'lru' AND growth.failures > 0
"""

if __name__ == "__main__":
    theirs = pd.read_csv(sys.argv[2], index_col=["fleet", "lru"]).sort_index()
    with duckdb.connect(Path(sys.argv[1]) / "railram.duckdb", read_only=True) as db:
        ours = db.sql(OURS).df().set_index(["fleet", "lru"]).sort_index()
    assert list(ours.index) == list(theirs.index), "the groups differ"
    for name in theirs:
        # The peer fits no growth to one or two failures.
        fitted = theirs[name].notna() | (name not in ("beta", "duane_alpha"))
        np.testing.assert_allclose(
            ours[name][fitted], theirs[name][fitted], rtol=1e-6, atol=1e-8, err_msg=name
        )
