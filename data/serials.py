"""Give serial numbers to one LRU of the demo, after its failures are drawn, so no rate changes."""

import numpy as np
import pandas as pd

from railram.data.light_rail import SERIAL_LRU, WEAK_BATCH

_WEAK_UNITS, _BATCH_SIZE = 8, 21
_WEAK_LIFE, _TURNAROUND = pd.Timedelta(days=75), pd.Timedelta(days=45)
_SUPPLIERS = ("Voltra", "Voltra", "Norvik")
_WARRANTY = pd.DateOffset(years=2)


def with_serials(jobs: pd.DataFrame, first_day: pd.Timestamp) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the jobs with the serials that they exchange, and the list of those units.

    A unit goes back on the shelf once it is repaired. One of the weak batch is put on only where
    the next failure is soon to come, which is what makes it weak.
    """
    own = jobs[(jobs["lru"] == SERIAL_LRU) & jobs["failure_id"].notna()].sort_values("started_at")
    lives = own.groupby(["asset", "position"])["started_at"].shift(-1) - own["started_at"]
    weak = [f"INV-9{number:02}" for number in range(1, _WEAK_UNITS + 1)]
    shelf, bought = dict.fromkeys(weak, first_day), dict[str, pd.Timestamp]()
    fitted: dict[tuple[str, str], str] = {}

    def buy(day: pd.Timestamp) -> str:
        serial = f"INV-{len(bought) + 1:03}"
        bought[serial] = day
        return serial

    off, on = [], []
    places = zip(own["asset"], own["position"], strict=True)
    for place, now, life in zip(places, own["started_at"], lives, strict=True):
        off.append(fitted.get(place) or buy(first_day))
        ready = [serial for serial, back_at in shelf.items() if back_at <= now]
        suited = [serial for serial in ready if serial in weak and life < _WEAK_LIFE]
        fitted[place] = next(iter(suited + [s for s in ready if s not in weak]), None) or buy(now)
        on.append(fitted[place])
        shelf.pop(fitted[place], None)
        shelf[off[-1]] = now + _TURNAROUND

    lots = np.arange(len(bought)) // _BATCH_SIZE
    days = pd.Series([*bought.values(), *[first_day] * len(weak)]) + _WARRANTY
    units = pd.DataFrame(
        {
            "serial": [*bought, *weak],
            "lru": SERIAL_LRU,
            "supplier": [_SUPPLIERS[lot % len(_SUPPLIERS)] for lot in [*lots, *[0] * len(weak)]],
            "batch": [*(f"22{lot + 1:02}" for lot in lots), *[WEAK_BATCH] * len(weak)],
            "warranty_until": days.dt.strftime("%Y-%m-%d"),
        }
    )
    exchanged = pd.DataFrame({"serial_off": off, "serial_on": on}, index=own.index)
    return jobs.join(exchanged), units
