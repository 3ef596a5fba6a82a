"""Prints each claim's stated and measured level on public records, and fails if a goal is missed.

    python benchmarks/backtest FOLDER [PART ...]

docs/levels.md says where to get the files. Every trial is seeded.
"""

import importlib
import sys
from pathlib import Path

from records import Records

# Each is a file beside this one, whose `claims(records)` yields Claims.
PARTS = ["durations", "rates", "counts", "changes", "chances"]


def main(folder: str, *parts: str) -> int:
    records, missed = Records(Path(folder)), 0
    print("| Claim | On | Stated | Measured | Goal |\n|---|---|---|---|---|")
    for part in parts or PARTS:
        for claim in importlib.import_module(part).claims(records):
            print(claim.row(), flush=True)
            missed += not (claim.holds or claim.warned or claim.explained)
    return int(missed > 0)


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(PARTS):
        sys.exit(f"{__doc__}\nThe parts are {', '.join(PARTS)}.")
    sys.exit(main(*sys.argv[1:]))
