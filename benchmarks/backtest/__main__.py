"""Prints each claim's stated and measured level on public records, and fails if a goal is missed.

    python benchmarks/backtest FOLDER [PART ...]

docs/limits.md says where to get the files. Every trial is seeded.
"""

import importlib
import sys
from pathlib import Path

from records import Records

# Each is a file beside this one, whose `claims(records)` yields Claims.
PARTS = ["durations", "rates", "counts", "changes", "chances"]


def main(folder: str, *parts: str) -> int:
    records, missed = Records(Path(folder)), 0
    for part in parts or PARTS:
        claims = [*importlib.import_module(part).claims(records)]
        names = [claim.what for claim in claims]
        print("| Claim | On | Stated | Measured | Goal |\n|---|---|---|---|---|")
        for claim in sorted(claims, key=lambda claim: names.index(claim.what)):
            print(claim.row())
            missed += not (claim.holds or claim.warned or claim.explained)
        print(flush=True)
    return int(missed > 0)


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(PARTS):
        sys.exit(f"{__doc__}\nThe parts are {', '.join(PARTS)}.")
    sys.exit(main(*sys.argv[1:]))
