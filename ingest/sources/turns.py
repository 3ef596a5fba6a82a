"""Gives a file that was set aside its turn, so that it undoes no correction that came after it."""

import datetime as dt
import math
from collections import deque
from collections.abc import Mapping

from railram.core.settings import Settings
from railram.storage.ledger import Delivery, Ledger


class Turns:
    """Adds one run's files to a ledger. Those that overtook a mended file apply again after it.

    `hashes` has the SHA-256 of each file in the inbox. Add them in order of `waited`.
    """

    def __init__(
        self, settings: Settings, ledger: Ledger, now: dt.datetime, hashes: Mapping[str, str]
    ) -> None:
        self._ledger, self._now = ledger, now
        filed = {name: source.name for name, source in settings.filed_under.items()}
        self._held = [(filed.get(d.source), d) for d in ledger.active_deliveries]
        names = {(source, d.file) for source, d in self._held}
        # Under a name that is used again and again, other bytes are a later export.
        self._waited = {
            (source, one.file): one.after + place / len(ledger.set_aside)
            for place, one in enumerate(ledger.set_aside)
            if (source := filed.get(one.source))
            and ((source, one.file) not in names or one.sha256 == hashes.get(one.file))
        }
        self._due: dict[str, deque[Delivery]] = {}

    def waited(self, source: str, file: str) -> float:
        """Return the place among the deliveries of a file that was set aside; else infinity."""
        return self._waited.get((source, file), math.inf)

    def add(self, source: str, file: str, sha256: str) -> Delivery:
        """Add a delivery in its turn, and return it."""
        turn = self.waited(source, file)
        if source in self._due:
            self._apply_again(source, turn)
        elif turn < math.inf:
            self._due[source] = deque(d for s, d in self._held if s == source and d.number > turn)
        return self._ledger.add(source, file, sha256, self._now)

    def keep(self, source: str, file: str) -> int:
        """Return how many deliveries come before a file that is set aside, again or anew."""
        turn = self.waited(source, file)
        if source in self._due:
            self._apply_again(source, turn)
        elif turn < math.inf:
            return int(turn)
        return len(self._ledger.deliveries)

    def finish(self) -> None:
        """Add what is still due."""
        for source in self._due:
            self._apply_again(source, math.inf)

    def _apply_again(self, source: str, up_to: float) -> None:
        due = self._due[source]
        while due and due[0].number <= up_to:
            delivery = due.popleft()
            self._ledger.add(source, delivery.file, delivery.sha256, self._now)
