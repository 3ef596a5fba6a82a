"""Numbers in, numbers out: each method is a pure function with a frozen result.

Every bound is one-sided at `confidence`. Times and rates are in any one consistent unit.
Impossible input raises `RailramError`; what can't be estimated is None, and `note` says why.
"""

from railram.analytics.availability import markov
from railram.analytics.growth import crow_amsaa, duane, laplace_trend
from railram.analytics.interval_growth import crow_amsaa_grouped
from railram.analytics.rates import exponential_rate, rate_change, series_system
from railram.analytics.redundancy import hot_standby, k_out_of_n
from railram.analytics.repairs import repair_times, system_mttr

__all__ = [
    "crow_amsaa",
    "crow_amsaa_grouped",
    "duane",
    "exponential_rate",
    "hot_standby",
    "k_out_of_n",
    "laplace_trend",
    "markov",
    "rate_change",
    "repair_times",
    "series_system",
    "system_mttr",
]
