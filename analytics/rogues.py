"""Assets that fail more often than the rest of their fleet can explain."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from railram.analytics.arrays import Flags, Floats, Ints, positive, quiet

# One fault is often reported for days on end, so a spell of this many days counts once.
SPELL_DAYS = 7
# The parts into which an asset's running is cut, to see whether its spells bunch.
_PARTS = 12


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


@dataclass(frozen=True)
class Spells:
    """Each asset's spells of failures."""

    number: Floats
    # The exposure outside them, and their number in each of some equal parts of it.
    outside: Floats
    by_part: Floats

    @quiet
    def tests(self, fleet: Ints, confidence: float) -> Rogues:
        """Test each asset's spells by `rogue_tests`, allowing for faults that outlast a spell.

        Those show as spells that bunch within an asset's own running, which a rate that is high
        all along does not. Each fleet's counts are divided by that dispersion.
        """
        mean = self.number[:, None] / _PARTS
        pearson = ((self.by_part - mean) ** 2 / mean).sum(axis=1) / (_PARTS - 1)
        # One spell can't bunch, and among n of them the excess shows only (n − 1) / n as large.
        seen = (self.number > 1) & (self.outside > 0)
        terms = (pearson - 1) * self.number, self.number - 1
        excess, weight = (np.bincount(fleet, np.where(seen, one, 0))[fleet] for one in terms)
        dispersion = 1 + np.fmax(excess / weight, 0)
        return rogue_tests(self.number / dispersion, self.outside, fleet, confidence)


@quiet
def asset_spells(
    asset: Ints, days: Floats, exposure: Floats, run_by: Callable[[Ints, Floats], Floats]
) -> Spells:
    """Find each asset's spells: a failure in none begins one, which ends as its weekday returns.

    Each failure has its `asset`, a place in `exposure`, and its `days` since a midnight (NaN if
    undated, and then it is left out). `run_by(asset, days)` is what each had run by then; it is
    also asked of days after the last.
    """
    assets, dated = len(exposure), ~np.isnan(days)
    if not dated.any():
        return Spells(np.zeros(assets), exposure, np.zeros((assets, _PARTS)))
    # A failure at midnight has only a date, and is taken at noon.
    whose, began = _first_of_each(asset[dated], np.where(days % 1 == 0, days + 0.5, days)[dated])
    reached = run_by(whose, began)
    blind = np.nan_to_num(run_by(whose, np.floor(began) + SPELL_DAYS) - reached)
    number, within = (np.bincount(whose, each, assets) for each in (None, blind))
    # An asset that ran only during its spells is given half a day, so that it proves nothing.
    outside = np.maximum(exposure - within, within / np.maximum(number, 1) / (2 * SPELL_DAYS))
    earlier = blind.cumsum() - blind - (within.cumsum() - within)[whose]
    part = np.nan_to_num(_PARTS * (reached - earlier) / outside[whose]).clip(0, _PARTS - 1)
    by_part = np.bincount(whose * _PARTS + part.astype(np.int64), minlength=assets * _PARTS)
    return Spells(
        number.astype(np.float64), outside, by_part.reshape(-1, _PARTS).astype(np.float64)
    )


def _first_of_each(asset: Ints, days: Floats) -> tuple[Ints, Floats]:
    """Return the asset and the moment of each failure that begins a spell, in that order."""
    stride = np.ceil(days.max()) + SPELL_DAYS
    # The assets lie end to end on one line of time, so that all of them take each step at once.
    line = np.append(np.sort(asset * stride + days), np.inf)
    opens, found = np.arange(asset.max() + 1) * stride, []
    limits = opens + stride
    while len(opens):
        first = line[np.searchsorted(line, opens)]
        found.append(first[first < limits])
        opens, limits = np.floor(found[-1]) + SPELL_DAYS, limits[first < limits]
    whose, began = np.divmod(np.sort(np.concatenate(found)), stride)
    return whose.astype(np.int64), began
