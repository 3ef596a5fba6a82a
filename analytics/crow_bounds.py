"""Crow's exact bounds on the instantaneous MTBF, as factors on its estimate.

They depend only on the number of failures and the confidence.
"""

import numpy as np
from scipy.special import expit, gammainc, gammaincc, gammainccinv, gammaincinv, gammaln, logit

from railram.analytics.arrays import Floats, Grouped, Ints, quiet
from railram.analytics.roots import crossing


@quiet
def ended_by_time(failures: Ints, confidence: float) -> tuple[Floats, Floats]:
    """Return the lower and upper factors. The lower needs one failure, the upper two.

    Given W = Σ ln(T/t), the number of failures N has P(N = k) ∝ xᵏ / (k!(k − 1)!), where
    x = TW / MTBF. The estimate is TW / n², so a bound on x gives the factor n² / x.
    """
    n, place = np.unique(np.asarray(failures, np.int64), return_inverse=True)
    odds = float(logit(confidence))
    lower, upper = np.full((2, len(n)), np.nan)
    lower[n >= 1] = 1 / _x_with_odds(n[n >= 1], -odds)
    upper[n >= 2] = 1 / _x_with_odds(n[n >= 2] - 1, odds)
    squares = n.astype(np.float64) ** 2
    return (squares * lower)[place], (squares * upper)[place]


def _x_with_odds(n: Ints, log_odds: float) -> Floats:
    """Solve ln(P(N ≤ n) / P(N > n)) = `log_odds` for x, by Newton's method on ln x."""
    # 2N is nearly Poisson with mean 2√x. That gives a close start, and the terms that matter.
    invert = gammaincinv if log_odds > 0 else gammainccinv
    centre = invert(2.0 * n + 1, expit(-abs(log_odds))) / 2
    log_x = 2 * np.log(centre)
    reach = 5 * np.sqrt(np.maximum(centre, n)) + 15
    first = np.maximum(np.minimum(centre, n) - reach, 1).astype(np.int64)
    last = (np.maximum(centre, n) + reach).astype(np.int64)
    sides = [_terms(first, n, n), _terms(n + 1, last, n)]
    for _ in range(50):
        sums, means = [], []
        for steps, log_weights in sides:
            terms = np.exp(steps.values * steps.each(log_x) + log_weights)
            sums.append(steps.total(terms))
            means.append(steps.total(terms * steps.values) / sums[-1])
        change = (np.log(sums[0] / sums[1]) - log_odds) / (means[1] - means[0])
        log_x += change
        # Convergence is quadratic, so what remains is far smaller than this step.
        if np.all(np.abs(change) < 1e-6):
            break
    return np.asarray(np.exp(log_x))


def _terms(first: Ints, last: Ints, n: Ints) -> tuple[Grouped, Floats]:
    """List k − n and ln(1 / (k!(k − 1)!)) from `first` to `last`, relative to the term at n."""
    layout = Grouped(np.empty(int((last - first + 1).sum())), last - first + 1)
    k = layout.ranks() + layout.each(first - 1)
    log_weights = layout.each(2 * gammaln(n) + np.log(n)) - 2 * gammaln(k) - np.log(k)
    return Grouped(k - layout.each(n), layout.sizes), log_weights


@quiet
def ended_by_failure(failures: int, confidence: float) -> tuple[float, float]:
    """Return the lower and upper factors for a test that stopped at its last failure.

    The estimate over the truth is ZS / n², with Z ~ Gamma(n − 1) and S ~ Gamma(n) independent.
    """
    if failures < 2:
        return np.nan, np.nan
    n = float(failures)
    # The density of ln Z is smooth and thin-tailed, so an even grid gives full precision.
    z = np.geomspace(gammaincinv(n - 1, 1e-25), gammainccinv(n - 1, 1e-25), 500)
    weights = np.exp((n - 1) * np.log(z / (n - 1)) - (z - (n - 1)))
    weights /= weights.sum()
    risk = 1 - confidence
    high = crossing(lambda q: risk - float(weights @ gammaincc(n, q * n * n / z)))
    low = crossing(lambda q: float(weights @ gammainc(n, q * n * n / z)) - risk)
    return 1 / high, 1 / low
