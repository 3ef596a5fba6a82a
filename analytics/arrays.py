"""Many groups in flat arrays, and the step from arrays back to one plain result."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

T = TypeVar("T")
R = TypeVar("R", bound="MethodResult")

_BLOCK = 32_768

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


def in_blocks(fit: Callable[[Grouped, slice], R], grouped: Grouped) -> R:
    """Fit a few groups at a time, so that the working arrays stay in the processor's cache.

    `fit` is given those groups, and their place among all of them.
    """
    firsts = np.flatnonzero(np.diff(grouped.starts // _BLOCK, prepend=-1)).tolist() or [0]
    fits = []
    for first, after in pairwise([*firsts, len(grouped.sizes)]):
        sizes = grouped.sizes[first:after]
        start = grouped.starts[first] if len(sizes) else 0
        fits.append(
            fit(Grouped(grouped.values[start : start + sizes.sum()], sizes), slice(first, after))
        )
    names = (one.name for one in fields(fits[0]) if one.name != "note")
    joined: dict[str, Any] = {n: np.concatenate([getattr(fit, n) for fit in fits]) for n in names}
    return replace(fits[0], **joined)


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
