"""The record of what was delivered and when. Replacing its file is what commits a run."""

import datetime as dt
import json
from collections import Counter
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, NaiveDatetime

from railram.core.errors import RailramError, suggest
from railram.core.folder import Folder, write_whole

# The format of all that .railram must keep. Raise it if an older version would misread or drop any
# of it. Format 1 is this one without `turns` and `misdated`.
FORMAT = 2
# A time further ahead than this came from a wrong clock, and not from a change of summer time.
CLOCK_SLACK = dt.timedelta(hours=2)


class Delivery(BaseModel):
    """One file, as one source received it."""

    model_config = ConfigDict(frozen=True)

    number: int
    source: str
    file: str
    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    delivered_at: NaiveDatetime
    forgotten_at: NaiveDatetime | None = None
    forgotten_for: str | None = None

    @property
    def arrival(self) -> tuple[str, str, str, dt.datetime]:
        """What stays the same when it is forgotten, or a mended file takes its turn before it."""
        return self.source, self.file, self.sha256, self.delivered_at


class SetAside(BaseModel):
    """A file in the inbox that can't be loaded. It is no delivery, and each run tries it again."""

    model_config = ConfigDict(frozen=True)

    source: str
    file: str
    # Empty if the file could not be opened, which may pass by itself.
    sha256: str
    cause: str
    # The kinds of record that it seems to hold, if not its source's.
    looks_like: tuple[str, ...] = ()
    # Its turn: how many deliveries come before it, and when it first came.
    after: int
    came_at: NaiveDatetime
    # Whether it is a snapshot that has got other bytes since a later one was loaded.
    has_changed: bool = False
    # When a run first found it gone from the inbox.
    left_at: NaiveDatetime | None = None

    @property
    def message(self) -> str:
        """What users are told of it."""
        cause = " ".join(self.cause.removeprefix(f"{self.file}: ").splitlines())
        return f"{self.file} is set aside, and is not loaded: {cause}"


class Mark(BaseModel):
    """The last day that a pull from a database reached, and the SHA-256 of its query."""

    asked: str
    reached: dt.date


class Ledger(BaseModel):
    """Every delivery in order, and how many runs have ended well."""

    format: int = FORMAT
    runs: int = 0
    deliveries: list[Delivery] = []
    # The bytes last seen at each path, by source: an old snapshot left in the inbox stays old.
    seen: dict[str, dict[str, str]] = {}
    # The size of each file that stops in the middle of a line, by SHA-256: it may have been cut.
    unended: dict[str, int] = {}
    # By delivery number, so that forgetting a pull also takes back its mark.
    marks: dict[int, Mark] = {}
    # The files that are set aside, or lately were, in their order.
    turns: list[SetAside] = []
    # Those times of deliveries that have proved to be from a clock that was ahead.
    misdated: list[NaiveDatetime] = []

    @classmethod
    def read(cls, folder: Folder) -> Self:
        """Read a project's ledger; one that has never run has an empty one."""
        advice = "Restore the .railram folder from a backup."
        try:
            stored = json.loads(folder.ledger.read_bytes())
            if stored["format"] > FORMAT:
                raise RailramError(
                    f"{folder.root} was last used by a newer railram: it is in format "
                    f"{stored['format']}, and this version reads up to {FORMAT}.\nUpgrade railram."
                )
            ledger = cls.model_validate(stored)
            if any(d.number != place for place, d in enumerate(ledger.deliveries, 1)):
                raise ValueError
            return ledger
        except FileNotFoundError:
            # A first run stores an empty ledger before it archives anything.
            if any(folder.archive.glob("*")):
                raise RailramError(f"{folder.ledger} is missing.\n{advice}") from None
            return cls()
        except (ValueError, KeyError, TypeError):
            raise RailramError(f"{folder.ledger} is damaged.\n{advice}") from None

    def write(self, folder: Folder) -> None:
        """Store the ledger, whole or not at all, in this format whichever it was read from."""
        stored = self.model_copy(update={"format": FORMAT})
        write_whole(folder.ledger, stored.model_dump_json(indent=1, exclude_none=True))

    @property
    def active_deliveries(self) -> list[Delivery]:
        """The deliveries that count: those that have not been forgotten."""
        return [delivery for delivery in self.deliveries if delivery.forgotten_at is None]

    @property
    def set_aside(self) -> list[SetAside]:
        """The files in the inbox that the last good run went on without."""
        return [one for one in self.turns if not one.left_at]

    def new_since(self, earlier: "Ledger") -> list[Delivery]:
        """Return the deliveries that an earlier state of this ledger lacks."""
        known, new = Counter(delivery.arrival for delivery in earlier.deliveries), []
        for delivery in self.deliveries:
            known[delivery.arrival] -= 1
            new += [delivery] * (known[delivery.arrival] < 0)
        return new

    def wrong_times(self, now: dt.datetime) -> list[dt.datetime]:
        """Return the times of deliveries that are, or have been found, ahead of the clock."""
        ahead = {d.delivered_at for d in self.deliveries if d.delivered_at > now + CLOCK_SLACK}
        return sorted(ahead.union(self.misdated))

    def add(self, source: str, file: str, sha256: str, now: dt.datetime) -> Delivery:
        """Add a delivery after all the others, and return it."""
        number = len(self.deliveries) + 1
        self.deliveries.append(
            Delivery(number=number, source=source, file=file, sha256=sha256, delivered_at=now)
        )
        return self.deliveries[-1]

    def forget(self, file: str, now: dt.datetime, reason: str | None) -> list[Delivery]:
        """Forget the last delivery of a path, for every source that read it, and return those."""
        last = self._last_of(file)
        if last[0].forgotten_at:
            raise RailramError(
                f"The last delivery of {file} is already forgotten. To take back an earlier "
                "one, give its number from the loads table in place of the file."
            )
        return self._mark(last, forgotten_at=now, forgotten_for=reason)

    def take_back(self, delivery: Delivery, now: dt.datetime, reason: str) -> None:
        """Forget one delivery."""
        self._mark([delivery], forgotten_at=now, forgotten_for=reason)

    def restore(self, file: str) -> list[Delivery]:
        """Let the forgotten last delivery of a path count again, and return what was restored."""
        last = self._last_of(file)
        if not last[0].forgotten_at:
            raise RailramError(f"The last delivery of {file} is not forgotten.")
        return self._mark(last, forgotten_at=None, forgotten_for=None)

    def _last_of(self, file: str) -> list[Delivery]:
        named = [d for d in self.deliveries if d.file == file]
        if named:
            last = named[-1]
            at, sha256 = last.delivered_at, last.sha256
            together = [d for d in named if d.delivered_at == at and d.sha256 == sha256]
            return [d for d in together if d is last or d.source != last.source]
        numbered = [d for d in self.deliveries if str(d.number) == file]
        if not numbered:
            hint = suggest(file, {d.file for d in self.deliveries})
            raise RailramError(
                f"{file} has not been delivered.{hint}\nThe loads table lists the deliveries. "
                "A file that was refused is not remembered: just take it out of the inbox."
            )
        return numbered

    def _mark(self, deliveries: list[Delivery], **marks: object) -> list[Delivery]:
        for delivery in deliveries:
            self.deliveries[delivery.number - 1] = delivery.model_copy(update=marks)
        return deliveries
