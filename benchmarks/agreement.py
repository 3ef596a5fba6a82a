"""Checks that the peer's figures are railram's, for every group."""

import sys
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

OURS = """
    SELECT fleet, lru, growth.failures, mtbf_lower_h, beta, duane_alpha, mttr_h,
        CASE growth.trend WHEN 'worsening' THEN 1 WHEN 'improving' THEN -1 ELSE 0 END AS direction
    FROM failure_rates JOIN growth USING (level, fleet, lru) JOIN mttr USING (level, fleet, lru)
    WHERE level = 'lru' AND growth.failures > 0
"""

if __name__ == "__main__":
    theirs = pd.read_csv(sys.argv[2], index_col=["fleet", "lru"]).sort_index()
    with duckdb.connect(Path(sys.argv[1]) / "railram.duckdb", read_only=True) as db:
        ours = db.sql(OURS).df().set_index(["fleet", "lru"]).sort_index()
    assert list(ours.index) == list(theirs.index), "the groups differ"
    # A slope against the trend must be NULL, and no other.
    against = ours["direction"] * (theirs["beta"] - 1) < 0
    blank = {
        "beta": against,
        "duane_alpha": against | (ours["direction"] * theirs["duane_alpha"] > 0),
    }
    for name in theirs:
        # The peer fits no growth to one or two failures.
        fitted = theirs[name].notna() | (name not in blank)
        expected = theirs[name].mask(blank[name]) if name in blank else theirs[name]
        np.testing.assert_allclose(
            ours[name][fitted], expected[fitted], rtol=1e-6, atol=1e-8, err_msg=name
        )
