"""Reads the public records into arrays, without the product's help."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from railram.analytics.arrays import Floats


@dataclass
class Records:
    """The files under a folder, at any depth. Of two with one name, the shallower is read."""

    folder: Path

    def files(self, pattern: str) -> list[Path]:
        """Find the files of one set, or stop with its name."""
        found = sorted(self.folder.rglob(pattern), key=lambda path: -len(path.parts))
        if not found:
            raise SystemExit(
                f'{self.folder} has no "{pattern}". docs/limits.md says where to get it.'
            )
        return sorted({path.name: path for path in found}.values())

    @cached_property
    def toronto(self) -> pd.DataFrame:
        """Each incident from 2021 on: `at`, `code`, `line`, `vehicle` (0 if none), `delay_min`."""
        books = self.files("ttc-subway-delay-data-*.xlsx")
        sheets = [
            one for path in books for one in pd.read_excel(path, None, engine="calamine").values()
        ]
        sheets += map(pd.read_csv, self.files("TTC Subway Delay Data since 2025.csv"))
        rows = pd.concat(one.assign(Date=pd.to_datetime(one["Date"])) for one in sheets)
        rows["at"] = rows["Date"] + pd.to_timedelta(rows["Time"].astype(str).str[:5] + ":00")
        names = {"Code": "code", "Line": "line", "Vehicle": "vehicle", "Min Delay": "delay_min"}
        return rows.rename(columns=names)[["at", *names.values()]].sort_values(
            "at", ignore_index=True
        )

    @cached_property
    def toronto_cars(self) -> pd.DataFrame:
        """Those incidents that are faults of the cars' equipment."""
        return self.toronto[self.toronto["code"].str.startswith("EU", na=False)]

    @cached_property
    def new_york(self) -> pd.DataFrame:
        """Each car class's month that has miles: `fleet`, `month`, `failures` and `miles`."""
        names = {"Car Class": "fleet", "Month": "month", "Number of Failures": "failures"}
        names["Total Miles"] = "miles"
        rows = pd.read_csv(self.files("failures.csv")[0], parse_dates=["Month"], thousands=",")
        rows = rows.rename(columns=names)[[*names.values()]].dropna()
        return rows[rows["miles"] > 0].sort_values(["fleet", "month"], ignore_index=True)

    @cached_property
    def durations(self) -> dict[str, Floats]:
        """Hours above zero: Los Alamos's six commonest parts, and two sets from each railway."""
        [path] = self.files("LANL*.csv")
        nodes = pd.read_csv(path, skiprows=1, encoding="latin1", low_memory=False)
        nodes = nodes[nodes["Hardware"] != "Maintenance"]
        minutes = {
            f"Los Alamos, {part}": nodes["Down Time"][nodes["Hardware"] == part]
            for part in nodes["Hardware"].value_counts().index[:6]
        }
        dutch = pd.read_csv(self.files("disruptions-2021.csv")[0])
        for cause in ("rolling stock", "infrastructure"):
            minutes[f"Netherlands, {cause}"] = dutch["duration_minutes"][
                dutch["cause_group"] == cause
            ]
        minutes["Toronto, cars"] = self.toronto_cars["delay_min"]
        minutes["Toronto, all"] = self.toronto["delay_min"]
        return {name: np.sort(one[one > 0].to_numpy(float)) / 60 for name, one in minutes.items()}
