"""Assets that fail more often than the rest of their fleet can explain."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from railram.analytics.arrays import Flags, Floats, Ints, positive, quiet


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
