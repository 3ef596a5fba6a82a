"""The days that the parties have agreed not to count, as SQL on failures and on exposure."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railram.core.sql import literal
from railram.warehouse.window import Window


@dataclass(frozen=True)
class Suspended:
    """Some days of every train, of one fleet, or of some trains."""

    window: Window
    fleet: str | None = None
    trains: tuple[str, ...] = ()

    def applies_to(self, fleet: str | None, train: str | None) -> bool:
        """Whether it is sure to hold for a train or, with None, for a whole fleet or for all."""
        return self.fleet in (None, fleet) and (not self.trains or train in self.trains)


def during(suspensions: Iterable[Suspended], since: str, until: str, train: str = "train") -> str:
    """SQL for whether one suspension holds both the days `since` and `until` of a row.

    It is NULL if that hangs on a blank. The row has a `fleet`, and its train in `train`.
    """
    tests = ["false"]
    for one in suspensions:
        first, last = one.window.ends.values()
        whose = [f"fleet = {literal(one.fleet)}"] * bool(one.fleet)
        whose += [f"{train} IN ({', '.join(map(literal, one.trains))})"] * bool(one.trains)
        tests.append(" AND ".join([f"{since} >= {first}", f"{until} <= {last}", *whose]))
    return f"({' OR '.join(tests)})"


def without(suspensions: tuple[Suspended, ...], days: str) -> str:
    """Leave the suspended days out of rows with an `asset`, `fleet`, `day` and `doubt`."""
    if not suspensions:
        return days
    suspended = during(suspensions, "day", "day", "asset")
    doubt = "some of it may be suspended; give usage by asset, and each asset's fleet"
    return f"""(
        SELECT * REPLACE (coalesce(doubt, if({suspended} IS NULL, {literal(doubt)}, NULL)) AS doubt)
        FROM {days} WHERE {suspended} IS NOT true
    )"""


def marks(
    suspensions: Iterable[Suspended], window: Window, fleet: str | None, train: str | None = None
) -> NDArray[np.bool_]:
    """Mark the days of a window that are suspended for a train, for a fleet, or for all."""
    days = np.zeros(window.days, np.bool_)
    for one in suspensions:
        if one.applies_to(fleet, train):
            first, last = ((day - window.first).days for day in (one.window.first, one.window.last))
            days[max(first, 0) : max(last + 1, 0)] = True
    return days
