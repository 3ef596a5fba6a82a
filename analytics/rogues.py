"""Assets that fail more often than the rest of their fleet can explain."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from railram.analytics.arrays import Flags, Floats, Ints, positive, quiet

# One fault is often reported for days on end, so a spell of this many days counts once.
SPELL_DAYS = 7


@dataclass(frozen=True)
class Rogues:
    expected: Floats
    ratio: Floats
    p_value: Floats
    p_adjusted: Floats
    rogue: Flags


@quiet
def rogue_tests(failures: Floats, exposure: Floats, fleet: Ints, confidence: float) -> Rogues:
    """Test each asset's failures against the rest of its `fleet`, which is numbered from 0.

    `expected` is the asset's count at the rate of the rest, and `ratio` its own count over that.
    Given the fleet's total, the count is binomial with the asset's share of the exposure, so the
    one-sided `p_value` is exact. `p_adjusted` is Bonferroni's, over the assets of all the fleets:
    if each fleet's are alike, there is any `rogue` with probability 1 − `confidence` at most.

    An asset with no exposure is left out, failures and all. Its figures are NaN, as are those of
    a fleet's only asset.
    """
    ran = ~np.isnan(positive(exposure))
    own, hours = np.where(ran, failures, 0.0), np.where(ran, exposure, 0.0)
    total, fleet_hours = (np.bincount(fleet, each)[fleet] for each in (own, hours))
    rest, weight = total - own, positive(hours) / positive(fleet_hours - hours)
    share = weight / (1 + weight)
    p_value = np.where(own > 0, betainc(positive(own), rest + 1, share), 1 + 0 * share)
    adjusted = np.minimum(p_value * np.count_nonzero(~np.isnan(p_value)), 1)
    return Rogues(
        expected=rest * weight,
        ratio=own / positive(rest * weight),
        p_value=p_value,
        p_adjusted=adjusted,
        rogue=adjusted <= 1 - confidence,
    )


def spells(
    asset: Ints, days: Floats, exposure: Floats, run_by: Callable[[Ints, Floats], Floats]
) -> tuple[Floats, Floats]:
    """Return each asset's spells of failures, and its exposure outside them, for `rogue_tests`.

    Each failure has its `asset`, a place in `exposure`, and its `days` since a midnight (NaN if
    undated, and then it is left out). A failure in no spell begins one, which lasts until the
    same day of the next week begins. `run_by(asset, days)` is what each had run by then; it is
    also asked of days after the last.
    """
    dated = ~np.isnan(days)
    if not dated.any():
        return np.zeros(len(exposure)), exposure
    # A failure at midnight has only a date, and is taken at noon.
    days = np.where(days % 1 == 0, days + 0.5, days)[dated]
    stride = np.ceil(days.max()) + SPELL_DAYS
    # The assets lie end to end on one line of time, so that all of them take each step at once.
    line = np.append(np.sort(asset[dated] * stride + days), np.inf)
    opens, found = np.arange(len(exposure)) * stride, []
    limits = opens + stride
    while len(opens):
        first = line[np.searchsorted(line, opens)]
        found.append(first[first < limits])
        opens, limits = np.floor(found[-1]) + SPELL_DAYS, limits[first < limits]
    whose, began = np.divmod(np.concatenate(found), stride)
    whose = whose.astype(np.int64)
    blind = run_by(whose, np.floor(began) + SPELL_DAYS) - run_by(whose, began)
    number, within = (np.bincount(whose, each, len(exposure)) for each in (None, blind))
    # An asset that ran only during its spells is given half a day, so that it proves nothing.
    least = within / np.maximum(number, 1) / (2 * SPELL_DAYS)
    return number.astype(np.float64), np.maximum(exposure - within, least)
