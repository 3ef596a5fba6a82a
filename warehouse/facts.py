"""What sorts of record a project has, and how far they reach."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from railram.core.kinds import LOGS, OF_RUNNING
from railram.core.settings import Settings
from railram.core.sql import Connection, literal
from railram.storage.loaded import Loaded
from railram.warehouse.queries import exists, query, rows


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
    heard_from: frozenset[str]
    orphans: tuple[str, ...]

    @property
    def has_log(self) -> bool:
        """Whether there is a log of single failures."""
        return "failures" in self.delivered

    @property
    def has_totals(self) -> bool:
        """Whether there are fleets' totals."""
        return "totals" in self.delivered

    @classmethod
    def of(
        cls,
        db: Connection,
        settings: Settings,
        loaded: Sequence[Loaded],
        orphans: Sequence[str],
        today: dt.date,
        until: dt.date | None,
    ) -> "Facts":
        """Look at the records."""
        reach = rows(db, query("records/reach"))
        # It is the reports of failures that lag, so a later file of mileage settles nothing.
        dated = [d for d in loaded if d.source.records == "failures"]
        dated = dated or [d for d in loaded if d.source.records in (*LOGS, *OF_RUNNING)]
        [(last_event, future)] = rows(db, query("records/last_event", today=literal(today)))
        # A usage file that has not come yet must not turn into 24 h a day for every train.
        measured = any(settings.sources_of(kind) for kind, _ in reach)
        return cls(
            today=today,
            until=until,
            delivered=frozenset(delivery.source.records for delivery in loaded),
            has_register=exists(db, "FROM register WHERE registered AND NOT is_car"),
            basis="usage" if measured else "calendar",
            covered_to=max((last for _, last in reach if last), default=None),
            last_event=last_event,
            has_future_events=future,
            exported_on=max((d.delivered_at.date() for d in dated), default=None),
            heard_from=frozenset(delivery.source.name for delivery in loaded),
            orphans=tuple(orphans),
        )
