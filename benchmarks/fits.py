"""Fits 5,000 simulated groups of 200 failures, by railram and by `reliability`, without loading."""

import json
import sys
import time
from pathlib import Path

import numpy as np
from peer import fit

from railram.analytics.arrays import Grouped
from railram.analytics.growth import crow_fits, duane_fits
from railram.analytics.rates import rates

GROUPS, FAILURES, END = 5000, 200, 1e6

if __name__ == "__main__":
    times = np.sort(END * np.random.default_rng(0).random((GROUPS, FAILURES)) ** (1 / 0.7))

    began = time.perf_counter()
    grouped, ends = Grouped(times.ravel(), np.full(GROUPS, FAILURES)), np.full(GROUPS, END)
    ours = {
        "mtbf_lower_h": rates(grouped.counts, ends, 0.9).mtbf_lower,
        "beta": crow_fits(grouped, ends, 0.9).beta,
        "duane_alpha": duane_fits(grouped).alpha,
    }
    between = time.perf_counter()
    with np.errstate(all="ignore"):
        theirs = [fit(group, END) for group in times]
    ended = time.perf_counter()

    for name, values in ours.items():
        np.testing.assert_allclose(values, [one[name] for one in theirs], rtol=1e-6, atol=1e-9)
    Path(sys.argv[1]).write_text(json.dumps([between - began, ended - between]))
