"""From each train's verdict to that of them all."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from railram.core.words import count, listed
from railram.indicators.tables.verdicts.damages import totals
from railram.indicators.tables.verdicts.in_a_row import streaks
from railram.indicators.tables.verdicts.judging import VERDICTS, Shown, with_caveat
from railram.indicators.tables.verdicts.series import Entry, Slot
from railram.indicators.targets.method import Method
from railram.warehouse.window import Window

_WORST_FIRST = ("not_met", "undecided", "no_data", "met")


def of_all(trains: Sequence[Shown]) -> Shown:
    """Return the worst train's row, with the verdicts and the damages of them all."""

    def badness(one: Shown) -> tuple[float, ...]:
        row, at_least = one.row, one.judged.method.target.at_least
        ratio = row.get("estimate", math.nan) / row["required"]
        ratio = -math.inf if math.isnan(ratio) else ratio if at_least else -ratio
        # The last to achieve a run is the worst, and so is the one with the shortest row.
        achieved = row.get("achieved_on")
        progress = -achieved.toordinal() if achieved else (row.get("in_a_row") or 0)
        of_row = progress if achieved or one.judged.method.target.in_a_row else 0
        return _WORST_FIRST.index(row["verdict"]), bool(row.get("withheld")), of_row, ratio

    worst, row = min(trains, key=badness), {}
    for name in VERDICTS:
        found = {one.row[name] for one in trains}
        row[name] = (
            "not_met" if "not_met" in found else "undecided" if len(found) > 1 else min(found)
        )
    tally = Counter(one.row["verdict"] for one in trains)
    told = [f"{tally[v]:,} {v.replace('_', ' ')}" for v in ("met", *_WORST_FIRST[:3]) if tally[v]]
    row["reason"] = (
        f"Of {count(len(trains), 'train')}: {listed(told)}. The worst is {worst.row['asset']}. "
        f"{worst.row['reason']}"
    )
    row["withheld"] = worst.row.get("withheld") if row["verdict_if_whole"] == "met" else None
    # What one train has to spare says nothing of the others.
    row["failures_allowed"] = None
    row = worst.row | row | totals([one.row for one in trains])
    return Shown(with_caveat(row, ((one.row["asset"], one.row) for one in trains)), worst.judged)


def periods_of_all(
    method: Method, ended: Sequence[Window], series: Sequence[Sequence[Entry]]
) -> list[Shown]:
    """Return a row for each period; where each train is judged, for all of the trains."""
    by_period = defaultdict(list)
    for entry in (entry for entries in series for entry in entries):
        by_period[entry.slot.period].append(Shown(entry.row, entry.judged))
    if not method.target.by_train:
        return [own[0] for own in by_period.values()]
    found = []
    for period in ended:
        days = {"period_start": period.first, "period_end": period.last, "suspended": False}
        nobody = Shown.without_data(method, "No train was in service.", **days)
        counting = [one for one in by_period[period] if not one.row["suspended"]]
        found.append(of_all(counting) if counting else [*by_period[period], nobody][0])
    slots = [Slot(p, p, one.row["suspended"], True) for p, one in zip(ended, found, strict=True)]
    met = streaks(slots, [one.row["verdict"] == "met" for one in found])
    return [Shown(one.row | {"in_a_row": n}, one.judged) for one, n in zip(found, met, strict=True)]
