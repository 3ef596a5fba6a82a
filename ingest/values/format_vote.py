"""Decides a file's date order and decimal mark from its own values."""

from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.core.words import listed
from railram.ingest.readers.arrays import Array, Integers, Mask
from railram.ingest.readers.messages import place, quoted

# A value's vote has a bit for each way in which it can be read, then a bit for each pair of ways
# that give different results. It is zero if the way makes no difference.
Votes = NDArray[np.uint8]
_PAIRS = {pair: 8 << at for at, pair in enumerate(combinations(range(3), 2))}
_DIFFERS = sum(_PAIRS.values())
# It reads two ways, but the first is meant unless something in the file says not.
FIRST_PREFERRED = 64
_ENOUGH_AGAINST = 3  # So many values against a setting, and none for it, are not typing errors.


def votes(readings: NDArray[Any], valid: NDArray[np.bool_]) -> Votes:
    """Return each value's vote, from its readings in two or three ways, one in each column."""
    ways = readings.shape[1]
    found = np.zeros(len(readings), np.uint8)
    for way in range(ways):
        found |= valid[:, way] * np.uint8(1 << way)
    for a, b in combinations(range(ways), 2):
        differ = valid[:, a] & valid[:, b] & (readings[:, a] != readings[:, b])
        found |= differ * np.uint8(_PAIRS[a, b])
    found[found == (1 << ways) - 1] = 0
    return found


@dataclass
class ExampleValue:
    """The first value that cast a vote, its place, and how many rows cast the same vote."""

    text: str
    where: str
    rows: int = 0


class UndecidedFormat(Exception):
    """The file's values do not decide its format. `ways` are those that remain possible."""

    def __init__(self, example: ExampleValue, cause: str, ways: list[str]) -> None:
        super().__init__(f"{example.where}: {quoted(example.text)} {cause}")
        self.ways = ways


@dataclass
class FormatVote:
    """Counts the votes on date order or decimal mark. Rows that `keep` drops only break a tie."""

    ways: tuple[str, ...]
    noun: str
    _kept: dict[int, ExampleValue] = field(default_factory=dict)
    _dropped: dict[int, ExampleValue] = field(default_factory=dict)

    def add(
        self,
        found: Votes,
        kept: Mask,
        text: Array,
        lines: Integers,
        sheet: str | None,
        heading: str,
    ) -> None:
        """Count the votes of a column's values."""
        if not found.any():
            return
        for examples, own in ((self._kept, found * kept), (self._dropped, found * ~kept)):
            tally = np.bincount(own)
            for vote in (np.flatnonzero(tally[1:]) + 1).tolist():
                if vote not in examples:
                    at = int(np.argmax(own == vote))
                    where = f"{place(sheet, lines[at])}, column {quoted(heading)}"
                    examples[vote] = ExampleValue(text[at].as_py(), where)
                examples[vote].rows += int(tally[vote])

    def decide(self, given: str | None) -> str | None:
        """Return the way that is meant, or None if any will do; or raise UndecidedFormat."""
        if given:
            self._check(self.ways.index(given))
            return given
        if not self._kept:
            support = self._support(self._dropped)
            return self.ways[support.index(max(support))] if any(support) else None
        possible = self._possible(self._kept)
        if not possible:
            return self._majority()
        if self._undecided(possible):
            possible = [w for w in self._possible(self._dropped) if w in possible] or possible
        if example := self._undecided(possible):
            ways = [self.ways[way] for way in possible]
            cause = f"can be read in two ways, and no other {self.noun} in the file shows which."
            raise UndecidedFormat(example, cause, ways)
        return self.ways[possible[0]]

    def certain(self) -> bool:
        """Return whether the values leave only one way."""
        return len(self._possible(self._kept | self._dropped)) == 1

    def _possible(self, examples: dict[int, ExampleValue]) -> list[int]:
        ways = range(len(self.ways))
        return [way for way in ways if all(_reads(vote, way) for vote in examples)]

    def _undecided(self, ways: list[int]) -> ExampleValue | None:
        pairs = sum(_PAIRS[pair] for pair in combinations(ways, 2))
        return next((example for vote, example in self._kept.items() if vote & pairs), None)

    def _support(self, examples: dict[int, ExampleValue]) -> list[int]:
        return [
            sum(example.rows for vote, example in examples.items() if _reads(vote, way))
            for way in range(len(self.ways))
        ]

    def _majority(self) -> str:
        """Return the way of most values; raise if there is a tie, or a value could be misread."""
        support = self._support(self._kept)
        best = support.index(max(support))
        if support.count(max(support)) == 1 and not any(vote & _DIFFERS for vote in self._kept):
            return self.ways[best]
        vote, odd = next((s, w) for s, w in self._kept.items() if not _reads(s, best))
        other = min(
            (s for s in self._kept if _reads(s, best)),
            key=lambda s: (s & vote & 7, -(s & FIRST_PREFERRED)),
        )
        usual = self._kept[other]
        cause = f"is not written the same way as {quoted(usual.text)} ({usual.where})."
        raise UndecidedFormat(odd, cause, [w for w, n in zip(self.ways, support, strict=True) if n])

    def _check(self, way: int) -> None:
        """Refuse a file that is plainly written the other way, if any value would be misread."""
        against = {s: w for s, w in self._kept.items() if not s >> way & 1}
        others = self._possible(self._kept)
        if (
            others
            and sum(example.rows for example in against.values()) >= _ENOUGH_AGAINST
            and self._undecided(sorted({way, *others}))
        ):
            ways = [self.ways[other] for other in others]
            cause = (
                f'can\'t be read with "{self.ways[way]}", which the source sets; every '
                f"{self.noun} in the file fits {listed([quoted(w) for w in ways], 'or')}."
            )
            raise UndecidedFormat(next(iter(against.values())), cause, ways)


def _reads(vote: int, way: int) -> bool:
    return way == 0 if vote & FIRST_PREFERRED else bool(vote >> way & 1)
