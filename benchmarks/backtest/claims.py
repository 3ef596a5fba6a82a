"""One line of the back-test."""

from dataclasses import dataclass
from typing import Literal

# How far a measured level may be on the wrong side of the stated one, in points.
SLACK = 2


@dataclass(frozen=True)
class Claim:
    """A stated level, and what was measured on each set of records or size of sample, in %."""

    what: str
    on: str
    stated: float | None
    measured: list[float]
    # A bound must hold at least so often, an alarm at most, a forecast between two figures. A
    # method that is only there to compare with, or a test's power, has no goal.
    goal: Literal["at_least", "at_most"] | tuple[float, float] | None = None
    # Whether a verdict that rests on it carries a warning, which stands in for the goal.
    warned: bool = False
    # Whether docs/limits.md says why it may miss the goal.
    explained: bool = False

    @property
    def holds(self) -> bool:
        """Whether every measured figure meets the goal, if there is one."""
        if self.goal is None:
            return True
        if isinstance(self.goal, tuple):
            least, most = self.goal
        else:
            assert self.stated is not None
            at_least = self.goal == "at_least"
            least, most = (self.stated - SLACK, 100) if at_least else (0, self.stated + SLACK)
        return all(least <= round(one) <= most for one in self.measured)

    def row(self) -> str:
        """Write it as a row of a Markdown table."""
        stated = "" if self.stated is None else f"{self.stated:g}"
        measured = ", ".join(f"{one:.0f}" for one in self.measured)
        missed = "missed" if self.explained else "**missed**"
        outcome = "met" if self.holds else "warned" if self.warned else missed
        return (
            f"| {self.what} | {self.on} | {stated} | {measured} | {outcome if self.goal else ''} |"
        )
