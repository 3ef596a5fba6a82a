"""Numbers in, numbers out: each method is a pure function with a frozen result.

Every bound is one-sided at `confidence`. Times and rates are in any one consistent unit.
Impossible input raises `RailramError`; what can't be estimated is None, and `note` says why.
"""

from railram.analytics.ageing import mean_cumulative, power_law
from railram.analytics.allocation import allocate
from railram.analytics.availability import markov
from railram.analytics.chances import pass_chance
from railram.analytics.dispersion import dispersed_rate
from railram.analytics.forecasts import count_forecast
from railram.analytics.growth import crow_amsaa, duane, laplace_trend
from railram.analytics.growth_planning import growth_projection, growth_test_time
from railram.analytics.interval_growth import crow_amsaa_grouped
from railram.analytics.lives import weibull
from railram.analytics.plans import fixed_length_plan, fixed_length_risks
from railram.analytics.rates import exponential_rate, rate_change, series_system
from railram.analytics.redundancy import hot_standby, k_out_of_n
from railram.analytics.repairs import repair_times, system_mttr
from railram.analytics.sequential import sequential_plan, sequential_risks
from railram.analytics.staged_growth import lloyd_lipow
from railram.analytics.steps import rate_steps
from railram.analytics.tails import capped_times, repair_percentile
from railram.analytics.trends import count_change, count_trend
from railram.analytics.upkeep import age_replacement, spares

__all__ = [
    "age_replacement",
    "allocate",
    "capped_times",
    "count_change",
    "count_forecast",
    "count_trend",
    "crow_amsaa",
    "crow_amsaa_grouped",
    "dispersed_rate",
    "duane",
    "exponential_rate",
    "fixed_length_plan",
    "fixed_length_risks",
    "growth_projection",
    "growth_test_time",
    "hot_standby",
    "k_out_of_n",
    "laplace_trend",
    "lloyd_lipow",
    "markov",
    "mean_cumulative",
    "pass_chance",
    "power_law",
    "rate_change",
    "rate_steps",
    "repair_percentile",
    "repair_times",
    "sequential_plan",
    "sequential_risks",
    "series_system",
    "spares",
    "system_mttr",
    "weibull",
]
