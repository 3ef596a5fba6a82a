"""Which date order and decimal mark a file has, by the evidence of its own values."""

from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.core.words import listed
from railram.ingest.arrays import Array, Integers, Mask
from railram.ingest.remarks import place, shown

# A value's sign has a bit for each way in which it can be read, then a bit for each pair of ways
# that give different results. It is zero if the way makes no difference.
Signs = NDArray[np.uint8]
_PAIRS = {pair: 8 << at for at, pair in enumerate(combinations(range(3), 2))}
_DIFFERS = sum(_PAIRS.values())
LEANS = 64  # It reads two ways, but the first is meant unless something in the file says not.
_OUTVOTES = 3  # So many values against a setting, and none for it, are not slips of the hand.


def signs(readings: NDArray[Any], valid: NDArray[np.bool_]) -> Signs:
    """Sum up values that were read in two or three ways, one in each column."""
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
class Witness:
    """The values with one sign, and the first of them."""

    text: str
    where: str
    rows: int = 0


class Unsettled(Exception):
    """The file does not say which way is meant. `ways` are those that it leaves open."""

    def __init__(self, witness: Witness, cause: str, ways: list[str]) -> None:
        super().__init__(f"{witness.where}: {shown(witness.text)} {cause}")
        self.ways = ways


@dataclass
class Poll:
    """Gathers the evidence on one question. Rows that `keep` drops can only break a tie."""

    ways: tuple[str, ...]
    noun: str
    _kept: dict[int, Witness] = field(default_factory=dict)
    _dropped: dict[int, Witness] = field(default_factory=dict)

    def add(
        self,
        found: Signs,
        kept: Mask,
        text: Array,
        lines: Integers,
        sheet: str | None,
        heading: str,
    ) -> None:
        """Count a column's values."""
        if not found.any():
            return
        for witnesses, own in ((self._kept, found * kept), (self._dropped, found * ~kept)):
            tally = np.bincount(own)
            for sign in (np.flatnonzero(tally[1:]) + 1).tolist():
                if sign not in witnesses:
                    at = int(np.argmax(own == sign))
                    where = f"{place(sheet, lines[at])}, column {shown(heading)}"
                    witnesses[sign] = Witness(text[at].as_py(), where)
                witnesses[sign].rows += int(tally[sign])

    def likeliest(self) -> str | None:
        """The way that reads the most values so far, if any value depends on it."""
        support = self._support(self._kept or self._dropped)
        return self.ways[support.index(max(support))] if any(support) else None

    def settled(self, given: str | None) -> str | None:
        """Return the way that is meant, or None if it makes no difference; or raise Unsettled."""
        if given:
            self._check(self.ways.index(given))
            return given
        if not self._kept:
            return self.likeliest()
        possible = self._possible(self._kept)
        if not possible:
            return self._majority()
        if self._undecided(possible):
            possible = [w for w in self._possible(self._dropped) if w in possible] or possible
        if witness := self._undecided(possible):
            ways = [self.ways[way] for way in possible]
            cause = f"reads two ways, and no other {self.noun} in the file settles it."
            raise Unsettled(witness, cause, ways)
        return self.ways[possible[0]]

    def certain(self) -> bool:
        """Whether the values leave only one way."""
        return len(self._possible(self._kept | self._dropped)) == 1

    def _possible(self, witnesses: dict[int, Witness]) -> list[int]:
        ways = range(len(self.ways))
        return [way for way in ways if all(_reads(sign, way) for sign in witnesses)]

    def _undecided(self, ways: list[int]) -> Witness | None:
        pairs = sum(_PAIRS[pair] for pair in combinations(ways, 2))
        return next((witness for sign, witness in self._kept.items() if sign & pairs), None)

    def _support(self, witnesses: dict[int, Witness]) -> list[int]:
        return [
            sum(witness.rows for sign, witness in witnesses.items() if _reads(sign, way))
            for way in range(len(self.ways))
        ]

    def _majority(self) -> str:
        """Values disagree. The few can be held back only if no value would be read on trust."""
        support = self._support(self._kept)
        best = support.index(max(support))
        if support.count(max(support)) == 1 and not any(sign & _DIFFERS for sign in self._kept):
            return self.ways[best]
        sign, odd = next((s, w) for s, w in self._kept.items() if not _reads(s, best))
        other = min(
            (s for s in self._kept if _reads(s, best)), key=lambda s: (s & sign & 7, -(s & LEANS))
        )
        usual = self._kept[other]
        cause = f"is not written the same way as {shown(usual.text)} ({usual.where})."
        raise Unsettled(odd, cause, [w for w, n in zip(self.ways, support, strict=True) if n])

    def _check(self, way: int) -> None:
        """Refuse a file that is plainly written the other way, if any value would be misread."""
        against = {s: w for s, w in self._kept.items() if not s >> way & 1}
        others = self._possible(self._kept)
        if (
            others
            and sum(witness.rows for witness in against.values()) >= _OUTVOTES
            and self._undecided(sorted({way, *others}))
        ):
            ways = [self.ways[other] for other in others]
            cause = (
                f'can\'t be read with "{self.ways[way]}", which the source sets; every '
                f"{self.noun} in the file fits {listed([shown(w) for w in ways], 'or')}."
            )
            raise Unsettled(next(iter(against.values())), cause, ways)


def _reads(sign: int, way: int) -> bool:
    return way == 0 if sign & LEANS else bool(sign >> way & 1)
