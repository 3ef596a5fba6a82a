"""Fixed-length demonstration tests. A length is a multiple of θ₁, the MTBF to be rejected."""

from dataclasses import dataclass

from scipy.special import gammainc, gammaincc, gammainccinv

from railram.analytics import check
from railram.analytics.arrays import MethodResult, alone
from railram.analytics.roots import least_counts
from railram.core.errors import RailramError


@dataclass(frozen=True)
class Risks(MethodResult):
    producer_risk: float
    consumer_risk: float


@dataclass(frozen=True)
class FixedPlan(MethodResult):
    length: float
    accept_failures: int
    producer_risk: float
    consumer_risk: float


def terms(producer_risk: float, consumer_risk: float, ratio: float) -> tuple[float, float, float]:
    """Return the two risks and the ratio that a plan is asked for, once checked."""
    producer = check.probability(producer_risk=producer_risk)
    consumer = check.probability(consumer_risk=consumer_risk)
    if producer + consumer >= 1:
        raise RailramError(
            "producer_risk and consumer_risk add up to 1 or more, which needs no test. Give the "
            "chance of each wrong decision, such as 0.1, not the confidence."
        )
    return producer, consumer, check.above_one(ratio=ratio)


def fixed_length_risks(length: float, accept_failures: int, ratio: float) -> Risks:
    """Give the true risks of a test that accepts `accept_failures` or fewer in `length`.

    `length` is a multiple of θ₁, the MTBF to be rejected, and `ratio` is θ₀ / θ₁. The producer
    risks rejection at θ₀; the consumer risks acceptance at θ₁.

    >>> risks = fixed_length_risks(length=9.3, accept_failures=5, ratio=3)
    >>> round(risks.producer_risk, 3), round(risks.consumer_risk, 3)
    (0.094, 0.099)
    """
    length, ratio = check.positive(length=length), check.above_one(ratio=ratio)
    too_many = check.count(accept_failures=accept_failures) + 1
    return Risks(float(gammainc(too_many, length / ratio)), float(gammaincc(too_many, length)))


def fixed_length_plan(producer_risk: float, consumer_risk: float, ratio: float) -> FixedPlan:
    """Find the shortest fixed-length test that holds both risks, and give its true ones.

    `ratio` is θ₀ / θ₁: the MTBF that should pass over the one that should not. Run for `length`
    times θ₁, and accept with `accept_failures` or fewer. Checked against MIL-HDBK-781A.

    >>> plan = fixed_length_plan(producer_risk=0.1, consumer_risk=0.1, ratio=3)
    >>> round(plan.length, 1), plan.accept_failures
    (9.3, 5)
    """
    producer, consumer, ratio = terms(producer_risk, consumer_risk, ratio)
    [allowed] = least_counts(
        lambda c: gammainc(c + 1, gammainccinv(c + 1, consumer) / ratio) <= producer, alone(0)
    )
    if not allowed < 1e9:
        raise RailramError(f"ratio ({ratio!r}) is too near 1 for any test to tell. Raise it.")
    length = float(gammainccinv(allowed + 1, consumer))
    while gammaincc(allowed + 1, length) > consumer:  # Rounding must not raise the risk.
        length *= 1 + 1e-14
    risks = fixed_length_risks(length, int(allowed), ratio)
    return FixedPlan(length, int(allowed), risks.producer_risk, risks.consumer_risk)
