"""Writes a simulated project of 100 targets over five years, with periods or without.

contract.py FOLDER FAILURES [every]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

TRAINS, LRUS, MONTHS, KM_A_MONTH = 50, 20, 60, 10_000
PERIODS = """every = "month"
moving = 3
in_a_row = 6
damages = "1000 * greatest(0, own_failures - 10)"
"""


def targets(failures: int) -> list[str]:
    """Five indicators on each LRU, each set near its true value so that some periods pass."""
    mdbf = TRAINS * MONTHS * KM_A_MONTH * LRUS / failures
    asked = {
        "mdbf": f'at_least = "{0.7 * mdbf:.0f} km"',
        "failure_rate": f'at_most = "{12e6 / mdbf:.1f} per million km"\nweight = "delay_min"',
        "share": 'at_most = "30 %"\nof = "no_fault_found"',
        "mttr": 'at_most = "2.2 h"',
        "availability": 'at_least = "99 %"',
    }
    return [
        f'[[target]]\nname = "{name} {lru}"\nindicator = "{name}"\nlru = "L{lru:02}"\n{keys}\n'
        for name, keys in asked.items()
        for lru in range(LRUS)
    ]


def write(folder: Path, failures: int, periods: bool) -> None:
    """Write the records and the settings."""
    random, months = np.random.default_rng(0), pd.period_range("2020-01", periods=MONTHS, freq="M")
    minutes = np.sort(random.integers(0, 1826 * 1440, failures))
    occurred = pd.Timestamp("2020-01-01") + pd.to_timedelta(minutes, "min")
    repair_min = np.ceil(random.lognormal(4.4, 0.6, failures))
    log = {
        "failure_id": np.arange(failures),
        "occurred_at": occurred,
        "asset": [f"T{n}" for n in random.integers(0, TRAINS, failures)],
        "lru": [f"L{n:02}" for n in random.integers(0, LRUS, failures)],
        "delay_min": np.ceil(random.lognormal(1.5, 0.9, failures)),
        "restored_at": occurred + pd.to_timedelta(repair_min, "min"),
        "no_fault_found": random.random(failures) < 0.2,
        "decision": np.where(random.random(failures) < 0.02, "pending", ""),
    }
    usage = [(f"T{n}", str(month), KM_A_MONTH) for n in range(TRAINS) for month in months]
    folder.mkdir(parents=True)
    pd.DataFrame(log).to_csv(folder / "failures.csv", index=False)
    columns = ["asset", "period_start", "distance_km"]
    pd.DataFrame(usage, columns=columns).to_csv(folder / "usage.csv", index=False)
    tables = [
        "[project]\nstart = 2020-01-01\n",
        '[[source]]\nname = "log"\nrecords = "failures"\nfiles = "failures.csv"\n',
        '[[source]]\nname = "usage"\nrecords = "usage"\nfiles = "usage.csv"\nperiod = "month"\n',
        *(target + PERIODS * periods for target in targets(failures)),
    ]
    (folder / "railram.toml").write_text("\n".join(tables), "utf-8")


if __name__ == "__main__":
    write(Path(sys.argv[1]), int(sys.argv[2]), periods=len(sys.argv) > 3)
