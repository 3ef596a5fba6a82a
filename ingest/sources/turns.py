"""Gives a file that was set aside its turn, so that it undoes no correction that came after it."""

import datetime as dt
import re

from railram.core.folder import Folder
from railram.core.settings import Settings, Source
from railram.storage.ledger import Delivery, Ledger, SetAside
from railram.storage.signed import read_chain

# How long a file keeps its turn when it has been taken out of the inbox, to be mended.
_KEPT = dt.timedelta(days=7)
# What saving a table in another format, or unpacking it, changes in its name.
_ENDINGS = re.compile(
    r"(\.([ct]sv|txt|xls[xmb]?|ods|xml|m?html?|mht|parquet|jsonl?|gz|zip))+$", re.I
)


class Turns:
    """Adds one run's files to a ledger, or sets them aside. `finish` puts them in their order."""

    def __init__(
        self, folder: Folder, settings: Settings, ledger: Ledger, now: dt.datetime
    ) -> None:
        self._ledger, self._now, self._known = ledger, now, ledger.active_deliveries
        self._filed = {name: source.name for name, source in settings.filed_under.items()}
        waiting = [one for one in ledger.turns if one.source in self._filed]
        # What a pack has sealed keeps its numbers.
        chain = read_chain(folder) if waiting else None
        sealed = len(chain.packs[-1][0].deliveries) if chain and chain.packs else 0
        self._waiting = [
            one
            for one in waiting
            if one.after >= sealed and not (one.left_at and now - one.left_at > _KEPT)
        ]
        # Each file that is set aside now, and each that is mended, with the turn that it had.
        self._held: list[tuple[SetAside, SetAside | None]] = []
        self._mended: dict[int, SetAside] = {}

    def doubt(self, source: Source, file: str, sha256: str) -> str | None:
        """Say why it can't be told whether a snapshot is the newest, if it can't."""
        turn = self._turn(source, file, sha256)
        later = turn and source.delivery == "snapshot" and self._overtaken_by(turn)
        if not (turn and later and (turn.has_changed or turn.sha256 != sha256)):
            return None
        return (
            f"{file}: it has changed since it was set aside, and may be older or newer than the "
            f"snapshot {later.file}, which has been loaded since.\nIf it is older, take it out of "
            "the inbox. If it is newer, give it another name."
        )

    def add(self, source: Source, file: str, sha256: str) -> Delivery:
        """Add a delivery, and return it."""
        turn = self._turn(source, file, sha256)
        delivery = self._ledger.add(source.name, file, sha256, self._now)
        if turn:
            self._mended[delivery.number] = turn
        return delivery

    def set_aside(
        self, source: Source, file: str, sha256: str, cause: str, kinds: tuple[str, ...]
    ) -> None:
        """Leave a file out, in the turn that it had or else after all the deliveries so far."""
        turn = self._turn(source, file, sha256)
        held = SetAside(
            source=source.name,
            file=file,
            sha256=sha256,
            cause=cause,
            looks_like=kinds,
            after=len(self._ledger.deliveries),
            came_at=turn.came_at if turn else self._now,
            has_changed=bool(turn and self.doubt(source, file, sha256)),
        )
        self._held.append((held, turn))

    def finish(self) -> None:
        """Move each mended file into its turn, and number the deliveries again."""
        ledger, places = self._ledger, dict[Delivery | SetAside, tuple[int, float]]()
        turns = {one: (one.after, place) for place, one in enumerate(self._waiting, 1)}
        for delivery in ledger.deliveries:
            if turn := self._mended.get(delivery.number):
                came_at = turn.came_at if self._overtaken_by(turn) else delivery.delivered_at
                places[delivery.model_copy(update={"delivered_at": came_at})] = turns[turn]
            else:
                places[delivery] = delivery.number, 0
        for place, (held, turn) in enumerate(self._held, len(turns) + 1):
            places[held] = turns[turn] if turn else (held.after, place)
        for turn in turns.keys() - {*self._mended.values(), *(turn for _, turn in self._held)}:
            places[turn.model_copy(update={"left_at": turn.left_at or self._now})] = turns[turn]
        ledger.deliveries, ledger.turns, numbers = [], [], {}
        for one in sorted(places, key=places.__getitem__):
            before = len(ledger.deliveries)
            if isinstance(one, SetAside):
                ledger.turns.append(one.model_copy(update={"after": before}))
            else:
                numbers[one.number] = before + 1
                ledger.deliveries.append(one.model_copy(update={"number": before + 1}))
        ledger.marks = {numbers.get(number, number): mark for number, mark in ledger.marks.items()}

    def _turn(self, source: Source, file: str, sha256: str) -> SetAside | None:
        """Return the turn of a file of this name, which may have been saved in another format."""
        own = [one for one in self._waiting if self._filed[one.source] == source.name]
        named = [one for one in own if one.file == file]
        stem = _ENDINGS.sub("", file)
        for one in named or [one for one in own if _ENDINGS.sub("", one.file) == stem]:
            # Under a name that is used again and again, other bytes are a later export.
            if one.sha256 == sha256 or not any(d.file == file for d in self._of(source.name)):
                return one
        return None

    def _overtaken_by(self, turn: SetAside) -> Delivery | None:
        last = self._of(self._filed[turn.source])[-1:]
        return next((delivery for delivery in last if delivery.number > turn.after), None)

    def _of(self, source: str) -> list[Delivery]:
        return [delivery for delivery in self._known if self._filed.get(delivery.source) == source]
