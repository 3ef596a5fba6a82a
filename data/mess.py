"""Add to the demo's failure log the mistakes that people make, and cases for the board to rule on.

No row gets two faults, so each count is exact. The rows are chosen so that the targets'
verdicts stay as designed.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from railram.data.light_rail import DISPUTED_LRU, MESSY_LRU

_OVERLAP = pd.Timedelta(days=14)
_DAY, _MOMENT = "%d/%m/%Y", "%d/%m/%Y %H:%M"
_PENDING = "Under investigation"


@dataclass(frozen=True)
class MessyLog:
    quarters: dict[str, pd.DataFrame]
    """Each quarter's export, as text under the depot's headings."""
    decisions: pd.DataFrame
    planted: dict[str, int]
    loads: dict[str, int]


class _RowPicker:
    """Picks rows that have no fault yet, and counts how many each fault got."""

    def __init__(self, rows: int, rng: np.random.Generator) -> None:
        self.free, self.rng = np.ones(rows, dtype=bool), rng
        self.planted: dict[str, int] = {}

    def __call__(self, fault: str, count: int, among: "pd.Series[bool]") -> list[int]:
        rows = np.sort(self.rng.permutation(np.flatnonzero(self.free & among.to_numpy()))[:count])
        self.free[rows] = False
        self.planted[fault] = len(rows)
        return list(rows)


def add_faults(failures: pd.DataFrame, rng: np.random.Generator) -> MessyLog:
    at, lru, delay = failures["occurred_at"], failures["lru"], failures["delay_min"]
    chargeable, withdrawn = failures["decision"] == "chargeable", failures["withdrawn"]
    quarter, again_in = at.dt.to_period("Q"), (at + _OVERLAP).dt.to_period("Q")
    sent_twice = (again_in != quarter) & (quarter < quarter.max())
    pick = _RowPicker(len(failures), rng)
    log = _as_text(failures, rng)

    # A quarantined failure keeps availability from being met. These stay well before the last
    # year, and on an LRU that has no target.
    short = chargeable & ~withdrawn & delay.between(1, 9)
    early = (at < at.max() - pd.DateOffset(months=15)) & ~sent_twice
    unreadable = pick("unreadable_delays", 3, short & early & (lru == MESSY_LRU))
    log.loc[unreadable, "Delay (min)"] = ["see log", "5-10", "-4"][: len(unreadable)]
    decisions = _disputes(failures, log, pick)

    blank = pick("blank_delays", 12, short)
    log.loc[blank, "Delay (min)"] = ""
    # With neither a delay nor an end, an outage would be taken to last 30 days.
    rows = unreadable + blank
    back = at + pd.to_timedelta(delay, unit="min")
    log.loc[rows, "Back in service"] = back.iloc[rows].dt.strftime(_MOMENT)
    rows = pick("blank_delays_withdrawn", 10, chargeable & withdrawn & failures["cause_id"].isna())
    log.loc[rows, "Delay (min)"] = ""
    log.loc[pick("blank_lrus", 60, chargeable & ~sent_twice), "Equipment"] = ""
    rows = pick("case_variants", 80, ~sent_twice)
    log.loc[rows, "Vehicle"] = log.loc[rows, "Vehicle"].str.lower()
    log.loc[rows, "Equipment"] = log.loc[rows, "Equipment"].str.swapcase() + " "

    # What the next quarter's export corrects. An unreadable date would put every window in
    # doubt, so all of those are corrected.
    first = log.copy()
    rows = pick("corrected_delays", 20, sent_twice)
    first.loc[rows, "Delay (min)"] = (delay.iloc[rows] + 10).astype(str)
    rows = pick("unreadable_dates", 2, sent_twice)
    first.loc[rows, "Date"] = "??" + first.loc[rows, "Date"].str[2:]

    # A general code that is not in the list. These reports still name their LRU.
    rows = pick("unlisted_codes", 3, chargeable & ~sent_twice & (lru == MESSY_LRU))
    first.loc[rows, "Fault code"] = "MISC"

    quarters = {
        f"{period.year}-Q{period.quarter}": pd.concat(
            [log[sent_twice & (again_in == period)], first[quarter == period], _test_row(period)]
        ).fillna("")
        for period in quarter.unique()
    }
    planted = pick.planted | {"test_rows": len(quarters)}
    read = sum(len(export) for export in quarters.values())
    not_accepted = {
        "rows_repeated": int((sent_twice & (first == log).all(axis=1)).sum()),
        "rows_filtered": planted["test_rows"],
        "rows_quarantined": planted["unreadable_delays"] + planted["unreadable_dates"],
    }
    loads = {"rows_read": read, "rows_accepted": read - sum(not_accepted.values()), **not_accepted}
    return MessyLog(quarters, decisions, planted, loads)


def _as_text(failures: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    count, words = len(failures), {True: "Yes", False: "No"}
    return pd.DataFrame(
        {
            "Report No": failures["failure_id"],
            "Report type": "Service",
            "Date": failures["occurred_at"].dt.strftime(_DAY),
            "Time": failures["occurred_at"].dt.strftime("%H:%M"),
            "Vehicle": failures["asset"],
            "Equipment": failures["lru"],
            "Pos": failures["position"],
            "Fault code": failures["code"],
            "Symptom": failures["description"],
            "Delay (min)": failures["delay_min"].astype(str),
            "Taken out": failures["withdrawn"].map(words),
            "Back in service": failures["restored_at"].dt.strftime(_MOMENT),
            "Cause": np.where(
                failures["decision"] == "excused",
                rng.choice(["Vandalism", "Passenger"], count),
                rng.choice(["Component", "Workmanship", "Software"], count, p=[0.8, 0.1, 0.1]),
            ),
            "Linked incident": failures["cause_id"],
            "NFF": failures["no_fault_found"].map(words),
            "Reported by": rng.choice(["Driver", "Control room", "Depot"], count),
        }
    ).fillna("")


def _test_row(period: pd.Period) -> pd.DataFrame:
    row = {
        "Report No": f"TEST-{period}",
        "Report type": "TEST",
        "Date": period.end_time.strftime(_DAY),
        "Time": "12:00",
        "Vehicle": "T99",
        "Symptom": "Export check, please ignore",
        "Delay (min)": "999",
    }
    return pd.DataFrame([row])


def _disputes(failures: pd.DataFrame, log: pd.DataFrame, pick: _RowPicker) -> pd.DataFrame:
    """Log some causes and delays wrongly or not at all; the board rules the truth on most."""
    at, lru = failures["occurred_at"], failures["lru"]
    chargeable = failures["decision"] == "chargeable"
    ordinary = failures["subsystem"].isin(["Doors", "Traction", "Passenger information"])
    reviewed = ordinary & (at < at.max() - pd.DateOffset(months=3))

    def rule(rows: list[int], reason: str, meeting: int = 1) -> pd.DataFrame:
        month = at.iloc[rows].dt.to_period("M") + meeting
        return failures.loc[rows, ["failure_id", "decision"]].assign(
            decided_on=month.dt.to_timestamp() + pd.Timedelta(days=14),
            reason=reason,
            decided_by="Failure Review Board",
        )

    # Most pantograph failures stay in dispute, so that one verdict depends on the board.
    in_dispute = lru == DISPUTED_LRU
    disputed = pick("pending_disputed", int(0.7 * in_dispute.sum()), in_dispute)
    recent = pick("pending_recent", 8, chargeable & ordinary & ~reviewed)
    settled = pick("ruled_after_investigation", 40, reviewed)
    deferred = pick("ruled_twice", 6, reviewed)
    log.loc[disputed + recent + settled + deferred, "Cause"] = _PENDING
    overturned = pick("overturned", 10, reviewed & chargeable)
    log.loc[overturned, "Cause"] = "Passenger"
    understated = pick("ruled_delays", 6, reviewed & chargeable & (failures["delay_min"] >= 5))
    log.loc[understated, "Delay (min)"] = "3"
    # The board's record drops a zero from one id, so that failure stays pending.
    mistyped = rule(recent[:1], "Workshop report accepted")
    rulings = [
        rule(settled, "Workshop report accepted"),
        rule(deferred, "Awaiting the supplier's report").assign(decision="pending"),
        rule(deferred, "Supplier's report accepted", meeting=2),
        rule(overturned, "No evidence of misuse"),
        rule(understated, "Delay taken from the control room's log").assign(
            delay_min=failures.loc[understated, "delay_min"].astype("Int64")
        ),
        mistyped.assign(failure_id=mistyped["failure_id"].str.replace("F0", "F")),
    ]
    return pd.concat(rulings).sort_values(["decided_on", "failure_id"])
