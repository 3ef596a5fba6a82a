"""Sequential demonstration tests. A length is a multiple of θ₁, the MTBF to be rejected."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.special import gammainc, gammainccinv, gammaincinv, gammaln, xlogy

from railram.analytics import check
from railram.analytics.arrays import Floats, MethodResult
from railram.analytics.plans import Risks, fixed_length_plan, terms
from railram.analytics.roots import crossing
from railram.core.errors import RailramError

Limits = Sequence[float | None]

# A test is cut off at this many times the failures that end the fixed-length one.
_TRUNCATION = 1.25
_MOST_FAILURES = 2000
# A table's lengths, times the square of the most rows that are undecided at one: some seconds.
_MOST_WORK = 3e10


@dataclass(frozen=True)
class SequentialPlan(MethodResult):
    accept_at: tuple[float, ...]
    reject_at: tuple[float | None, ...]
    producer_risk: float
    consumer_risk: float


@dataclass(frozen=True)
class Crossing:
    """How a test stands: its decision, if any, and the length and failures then, or so far."""

    decision: Literal["accept", "reject"] | None
    length: float
    failures: int


def _table(accept_at: object, reject_at: object) -> tuple[Floats, Floats]:
    """Check a plan's table. The second array is one longer, with −1 for never and ∞ last."""
    passes, fails = check.items(accept_at=accept_at), check.items(reject_at=reject_at)
    while passes and passes[-1] is None:
        passes.pop()
    check.filled(accept_at=passes)
    accept = check.positive.each(accept_at=passes)
    if len(falls := np.flatnonzero(np.diff(accept) < 0)):
        raise RailramError(
            f"accept_at falls from {accept[falls[0]]:g} to {accept[falls[0] + 1]:g}, so a failure "
            "would bring acceptance nearer. List the lengths for 0, 1, 2... failures."
        )
    given = check.non_negative.each(reject_at=[0 if at is None else at for at in fails])
    if given[:1].any():
        raise RailramError(
            "reject_at begins with the row for no failures, which can't reject. "
            "Put 0 first, and for any other row that never rejects."
        )
    reject = np.full(len(accept) + 1, -1.0)
    reject[: len(given)] = np.where(given > 0, given, -1)[: len(reject)]
    # With more failures than accept_at has rows, the test can never accept.
    reject[-1] = np.inf
    return accept, reject


def _outcomes(accept: Floats, reject: Floats, mtbf: float) -> tuple[float, float]:
    """Return the chances of acceptance and rejection.

    Between one length of the table and the next, the counts of failures that leave the test
    undecided stay the same, so their chances move on by a Poisson step (Epstein and Sobel's walk).
    """
    edges = np.unique(np.concatenate([accept, reject[(reject > 0) & (reject < accept[-1])]]))
    lows, passed = np.searchsorted(accept, edges), np.searchsorted(accept, edges, "right")
    highs = np.searchsorted(np.maximum.accumulate(reject), edges)
    widest = max(int((highs - lows).max()), 1)
    if len(edges) * widest**2 > _MOST_WORK:
        raise RailramError(
            f"accept_at and reject_at have {len(edges):,} lengths, and leave up to {widest:,} "
            f"counts of failures undecided at once. With so many lengths, at most "
            f"{math.isqrt(int(_MOST_WORK / len(edges))):,} can be solved. Check that reject_at is "
            "whole, or cut the test off sooner."
        )
    means, place = np.unique(np.diff(edges, prepend=0) / mtbf, return_inverse=True)
    more = np.arange(widest)
    exactly = np.exp(xlogy(more, means[:, None]) - means[:, None] - gammaln(more + 1))
    beyond = gammainc(more + 1, means[:, None])
    chances, accepted, rejected = np.zeros(len(accept)), 0.0, 0.0
    chances[0] = 1
    for low, high, done, step in np.column_stack([lows, highs, passed, place]).tolist():
        width = high - low
        if width <= 0:
            break
        rejected += float(chances[low:high] @ beyond[step, width - 1 :: -1])
        chances[low:high] = np.convolve(chances[low:high], exactly[step, :width])[:width]
        if done > low:
            accepted += chances[low:done].sum()
    return min(float(accepted), 1.0), min(float(rejected), 1.0)


def sequential_risks(accept_at: Limits, reject_at: Limits, ratio: float) -> Risks:
    """Give the exact risks of a sequential test's table, such as a contract's own.

    Both lists have a row for 0, 1, 2... failures, in multiples of θ₁. With r failures, accept
    once the length reaches `accept_at[r]`. Reject if the r-th failure comes at or before
    `reject_at[r]` (None or 0: never), or if `accept_at` has no row for it. `ratio` is θ₀ / θ₁.

    >>> risks = sequential_risks([2.67, 4.32, 4.5], [None, None, 0.36, 4.5], ratio=3)
    >>> round(risks.producer_risk, 3), round(risks.consumer_risk, 3)
    (0.182, 0.193)
    """
    table, ratio = _table(accept_at, reject_at), check.above_one(ratio=ratio)
    return Risks(_outcomes(*table, ratio)[1], _outcomes(*table, 1)[0])


@lru_cache(maxsize=64)
def _wald(producer: float, consumer: float, ratio: float, failures: int) -> tuple[Floats, Floats]:
    """Place Wald's two lines so that the test, cut off at `failures`, has just these risks."""
    # A fixed-length test of this length holds both risks with a margin, which the lines use up.
    longest = math.sqrt(gammainccinv(failures, consumer) * ratio * gammaincinv(failures, producer))
    slope = math.log(ratio) / (1 - 1 / ratio)
    line = slope * np.arange(failures + 1)

    def table(first: float, offset: float) -> tuple[Floats, Floats]:
        accept = np.minimum(first + line[:-1], longest)
        reject = np.minimum(line - offset, np.append(-1, accept))
        reject[-1] = np.inf
        return accept, reject

    def first_acceptance(offset: float) -> float:
        return crossing(
            lambda first: 1 - _outcomes(*table(first, offset), 1)[0] / consumer,
            near=math.log((1 - producer) / consumer) / (1 - 1 / ratio),
            tolerance=1e-10,
        )

    # At this offset the first failure always rejects; the search runs on the distance from it.
    least = slope + math.log(consumer)

    def spare_risk(distance: float) -> float:
        offset = least + distance
        return 1 - _outcomes(*table(first_acceptance(offset), offset), ratio)[1] / producer

    near = math.log((1 - consumer) / producer / consumer) / (1 - 1 / ratio)
    offset = least + crossing(spare_risk, near, tolerance=1e-9)
    return table(first_acceptance(offset), offset)


def sequential_plan(producer_risk: float, consumer_risk: float, ratio: float) -> SequentialPlan:
    """Design Wald's sequential test, truncated, whose true risks are no more than those asked.

    `ratio` is θ₀ / θ₁, and lengths are multiples of θ₁. With r failures, accept once the length
    reaches `accept_at[r]`; reject if the r-th failure comes at or before `reject_at[r]` (None:
    never). Unlike a confidence bound, it may be looked at as often as one likes.

    >>> plan = sequential_plan(producer_risk=0.1, consumer_risk=0.1, ratio=2)
    >>> round(plan.producer_risk, 4), round(plan.consumer_risk, 4)
    (0.1, 0.1)
    """
    producer, consumer, ratio = terms(producer_risk, consumer_risk, ratio)
    fixed = fixed_length_plan(producer, consumer, ratio)
    failures = math.ceil(_TRUNCATION * (fixed.accept_failures + 1))
    if failures > _MOST_FAILURES:
        raise RailramError(
            f"With ratio = {ratio:g} and these risks the table would have {failures:,} rows, and "
            f"at most {_MOST_FAILURES:,} can be solved. Raise the ratio, or use fixed_length_plan."
        )
    if fixed.accept_failures == 0:  # No test can be shorter than one that allows no failure.
        accept_at, reject_at = fixed_length_table(fixed.length, 0)
    else:
        # Aim just inside, so that the solver's rounding never takes a risk over its limit.
        accept, reject = _wald(producer * (1 - 1e-7), consumer * (1 - 1e-7), ratio, failures)
        # Past a row that rejects whenever it is reached, no more rows are needed.
        rows = int(np.argmax(reject[1:] >= accept)) + 1
        accept_at = tuple(accept[:rows].tolist())
        reject_at = (*(at if at > 0 else None for at in reject[:rows].tolist()), accept_at[-1])
    risks = sequential_risks(accept_at, reject_at, ratio)
    return SequentialPlan(accept_at, reject_at, risks.producer_risk, risks.consumer_risk)


def fixed_length_table(
    length: float, accept_failures: int
) -> tuple[tuple[float, ...], tuple[float | None, ...]]:
    """Write a fixed-length plan as `accept_at` and `reject_at`."""
    rows = accept_failures + 1
    return (length,) * rows, (*(None,) * rows, length)


def first_crossing(times: Floats, length: float, accept_at: Limits, reject_at: Limits) -> Crossing:
    """Follow a test that has run for `length`, with failures at `times`, to its first decision.

    Times, in any order, and the length are multiples of θ₁. A failure at the very moment of
    acceptance counts first, and one beyond `length` has not come yet. Adding a failure, or moving
    one earlier, never turns a rejection or an open test into an acceptance.
    """
    accept, reject = _table(accept_at, reject_at)
    times = np.sort(times[times <= length])
    # The moment of each failure that could matter, from the first; infinite if it has not come.
    moments = np.full(len(accept), np.inf)
    moments[: len(times)] = times[: len(accept)]
    accepts = (moments > accept) & (accept <= length)
    rejects = np.isfinite(moments) & (moments <= reject[1:])
    if not len(decided := np.flatnonzero(accepts | rejects)):
        return Crossing(None, float(length), len(times))
    row = int(decided[0])
    if accepts[row]:
        return Crossing("accept", float(accept[row]), row)
    return Crossing("reject", float(moments[row]), row + 1)
