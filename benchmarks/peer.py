"""The peer: what a competent analyst would write with pandas and the `reliability` package.

For each LRU of each fleet it gives the exponential bound, Duane, Crow-AMSAA and the mean repair
time. It validates nothing and writes no report.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from reliability.Reliability_testing import reliability_test_planner
from reliability.Repairable_systems import reliability_growth


def fit(times: NDArray[np.float64], exposure: float) -> dict[str, float]:
    """Fit one group's failure times."""
    quiet = {"print_results": False}
    bound = reliability_test_planner(
        number_of_failures=len(times), CI=0.9, test_duration=exposure, one_sided=True, **quiet
    )
    fits = {"failures": len(times), "mtbf_lower_h": bound.MTBF}
    if len(times) > 2:
        growth = {"times": times, "target_MTBF": 1.0, "show_plot": False, **quiet}
        shape = reliability_growth(model="Crow-AMSAA", **growth).Beta
        # The package ends the test at its last failure; ours ends with the exposure.
        fits["beta"] = 1 / (1 / shape + np.log(exposure / times.max()))
        fits["duane_alpha"] = reliability_growth(model="Duane", **growth).Alpha
    return fits


def analyse(project: Path) -> pd.DataFrame:
    """Read the inbox, and fit every group."""

    def read(source: str, *dates: str) -> pd.DataFrame:
        files = sorted((project / "inbox" / source).glob("*.csv"))
        return pd.concat(
            [pd.read_csv(f, parse_dates=list(dates)) for f in files], ignore_index=True
        )

    fleet_of = read("assets").set_index("asset")["fleet"]
    quantity = read("parts").set_index(["fleet", "lru"])["quantity"].to_dict()
    usage = read("usage", "period_start")
    usage["fleet"] = usage["asset"].map(fleet_of)
    daily = usage.groupby(["fleet", "period_start"])["operating_h"].sum().rename("hours").to_frame()
    daily["before"] = daily.groupby("fleet")["hours"].cumsum() - daily["hours"]
    exposure = daily.groupby("fleet")["hours"].sum().to_dict()

    failures = read("failures", "occurred_at")
    failures = failures[failures["decision"] != "excused"]
    failures = failures.assign(
        fleet=failures["asset"].map(fleet_of),
        day=failures["occurred_at"].dt.normalize(),
        repair_h=failures["failure_id"].map(
            read("work_orders").groupby("failure_id")["active_h"].sum()
        ),
    ).join(daily, on=["fleet", "day"], how="inner")
    into_day = (failures["occurred_at"] - failures["day"]) / pd.Timedelta(days=1)
    failures["time"] = failures["before"] + failures["hours"] * into_day

    results = []
    for (fleet, lru), group in failures.groupby(["fleet", "lru"])[["time", "repair_h"]]:
        units = quantity[fleet, lru]
        fits = fit(group["time"].to_numpy() * units, exposure[fleet] * units)
        results.append({"fleet": fleet, "lru": lru, **fits, "mttr_h": group["repair_h"].mean()})
    return pd.DataFrame(results)


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        analyse(Path(sys.argv[1])).to_csv(sys.argv[2], index=False)
