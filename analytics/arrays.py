"""Many groups in flat arrays, and the step from arrays back to one plain result."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
# Repeats each group's figure for each of its values.
Each = Callable[[NDArray[Any]], NDArray[Any]]

T = TypeVar("T")
R = TypeVar("R", bound="MethodResult")

# So many values stay in the processor's cache, with the few arrays that are made from them.
BLOCK = 50_000

# A decorator that silences numpy in a formula whose NaNs and infinities are meant.
quiet = np.errstate(all="ignore")


@dataclass(frozen=True)
class MethodResult:
    """What every method returns. `note` says why a field is None, or gives a warning."""

    note: str | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Grouped:
    """Values laid out group after group, ascending within each. A group may be empty."""

    values: Floats
    sizes: Ints

    @classmethod
    def of(cls, values: Floats, group: Ints, groups: int) -> "Grouped":
        """Lay out values in any order, given each one's group number from 0 to `groups` − 1."""
        values, group = np.asarray(values, np.float64), np.asarray(group, np.int64)
        sizes = np.bincount(group, minlength=groups)
        if not np.all(values[1:] >= values[:-1]):
            order = np.argsort(values)
            values, group = values[order], group[order]
        return cls(values[stable_order(group)], sizes)

    @classmethod
    def one(cls, values: Floats) -> "Grouped":
        """Make a single group of values in any order."""
        return cls(np.sort(values), np.array([len(values)]))

    @cached_property
    def starts(self) -> Ints:
        """Where each group begins in `values`."""
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def counts(self) -> Floats:
        """The sizes, with NaN for an empty group so that whatever follows from it is NaN."""
        return positive(self.sizes)

    def total(self, terms: NDArray[Any]) -> Floats:
        """Sum one term per value within each group."""
        sums = np.zeros(len(self.sizes))
        filled = self.sizes > 0
        sums[filled] = np.add.reduceat(terms, self.starts[filled], dtype=np.float64)
        return sums

    def mean(self, terms: Floats) -> Floats:
        """Average one term per value within each group."""
        return self.total(terms) / self.counts

    def centred(self, terms: Floats) -> Floats:
        """Take its group's mean from each term."""
        return np.asarray(terms - self.each(self.mean(terms)))

    def each(self, per_group: NDArray[Any]) -> NDArray[Any]:
        """Repeat a group's figure for each of its values, to be read only."""
        if len(self.sizes) == 1:
            return np.broadcast_to(per_group, self.sizes[0])
        return np.repeat(per_group, self.sizes)

    def squares(self, terms: Floats) -> Floats:
        """Sum the squares of one term per value within each group. `terms` is overwritten."""
        return self.total(np.square(terms, out=terms))

    def totals(self, terms: Callable[[Floats, Floats, Each], list[Floats]]) -> Floats:
        """Sum several terms per value within each group, with no array as long as the values.

        `terms` is given a block of values, their ranks from 1, and `each` for that block.
        """
        starts, ends, sums = self.starts, self.starts + self.sizes, np.zeros(0)
        for first in range(0, len(self.values) or 1, BLOCK):
            values = self.values[first : first + BLOCK]
            after = first + len(values)
            own = slice(np.searchsorted(ends, first, "right"), np.searchsorted(starts, after))
            block = Grouped(values, np.minimum(ends[own], after) - np.maximum(starts[own], first))
            each = partial(block._each_of, own)
            found = terms(values, np.arange(first + 1.0, after + 1) - each(starts), each)
            sums = sums if first else np.zeros((len(found), len(self.sizes)))
            sums[:, own] += [block.total(one) for one in found]
        return sums

    def _each_of(self, groups: slice, per_group: NDArray[Any]) -> NDArray[Any]:
        return self.each(per_group[groups])

    def ranks(self) -> Floats:
        """Number the values of each group from 1."""
        ranks = np.arange(1.0, len(self.values) + 1)
        ranks -= self.each(self.starts)
        return ranks

    def at(self, place: Ints | int) -> Floats:
        """Take each group's value at `place`, counted from 0; NaN where it has none."""
        found = np.full(len(self.sizes), np.nan)
        there = (place >= 0) & (place < self.sizes)
        found[there] = self.values[(self.starts + place)[there]]
        return found

    @property
    def longest(self) -> Floats:
        """Each group's greatest value; NaN if it is empty."""
        return self.at(self.sizes - 1)

    def above_zero(self) -> "Grouped":
        """Keep only the positive values."""
        return self.only(self.values > 0)

    def only(self, keep: Flags) -> "Grouped":
        """Keep only some of the values."""
        if keep.all():
            return self
        return Grouped(self.values[keep], self.total(keep).astype(np.int64))


def stable_order(keys: NDArray[Any]) -> Ints:
    """Return the order that sorts whole numbers from 0 up, and keeps equal ones in order."""
    # On 16-bit keys numpy's stable sort is a radix sort.
    short = keys.max(initial=0) < 2**16
    return np.argsort(keys.astype(np.uint16, copy=False) if short else keys, kind="stable")


def positive(values: NDArray[Any]) -> Floats:
    """Keep what is positive and finite; the rest becomes NaN."""
    return np.where((values > 0) & np.isfinite(values), values, np.nan)


def alone(value: float) -> Floats:
    """Return the array for a single group, with this one value."""
    return np.array([value], np.float64)


def plain(value: Any) -> float | None:
    """Return the number as a Python float, or None if it is not finite."""
    return float(value) if math.isfinite(value) else None


def single(kind: type[R], fits: MethodResult, note: str | None = None) -> R:
    """Turn the fit of a single group into plain floats, with `note` if any of them is missing."""
    values: dict[str, Any] = {
        f.name: plain(getattr(fits, f.name)[0]) for f in fields(fits) if f.name != "note"
    }
    return kind(**values, note=note if None in values.values() else None)
