"""A delivery as the warehouse takes it."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from railram.core.settings import Source
from railram.storage.row_cache import CacheEntry, Thinning


@dataclass(frozen=True)
class Loaded:
    """A delivery whose rows have been parsed and validated."""

    number: int
    source: Source
    file: str
    sha256: str
    delivered_at: dt.datetime
    is_new: bool
    # Its last line has no end. Only a run needs to know this.
    unended: bool
    rows_read: int
    rows: Path
    faults: Path | None
    # A file that has its rows among those of other deliveries, and is read in place of `rows`.
    bundle: Path | None = None
    # Where it is kept once it is thinned, if it can be. If it is, `bundle` has the rows that stay.
    thin_into: CacheEntry | None = None
    thinning: Thinning | None = None

    @property
    def rows_cached(self) -> int:
        """How many of its rows a build reads."""
        return self.thinning.of(self.rows_read) if self.thinning else self.rows_read
