"""What sorts of record a project has, and how far they reach."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Facts:
    """What decides the window, and which rules for exposure apply."""

    today: dt.date
    until: dt.date | None
    # The kinds of which a file has come, even an empty one.
    delivered: frozenset[str]
    has_register: bool
    basis: Literal["usage", "calendar"]
    # The last day that usage, readings or totals cover, and that of the last failure.
    covered_to: dt.date | None
    last_event: dt.date | None
    has_future_events: bool
    # The day of the newest delivery of failures or, with none, of any records that happen in time.
    exported_on: dt.date | None
    # The sources that have had a file, and former ones whose files nothing reads any more.
    sources_with_files: frozenset[str]
    orphans: tuple[str, ...]
    # Each kind of record that a file which is set aside may hold, with the file.
    set_aside: tuple[tuple[str, str], ...]

    @property
    def has_log(self) -> bool:
        """Whether there is a log of single failures."""
        return "failures" in self.delivered

    @property
    def has_totals(self) -> bool:
        """Whether there are fleets' totals."""
        return "totals" in self.delivered

    @property
    def has_readings(self) -> bool:
        """Whether there are meters' readings."""
        return "readings" in self.delivered
