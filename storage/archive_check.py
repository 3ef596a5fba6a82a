"""Finds damage in the archive without reading all of it every night."""

import json
import time
from collections.abc import Iterable

from railram.core.errors import RailramError
from railram.core.folder import Folder, write_whole
from railram.storage import archive
from railram.storage.ledger import Delivery

# A disk can damage a file and leave its size and times, so each file is read again in turn.
_CHECK_AGAIN_S = 30 * 86_400
_BYTES_A_RUN = 32 << 20


class ArchiveCheck:
    """Remembers when each archived file was last found intact, and its size and times then."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._path = folder, folder.cache / "archive.json"
        try:
            stored = json.loads(self._path.read_bytes())
            self._intact = {name: (int(at), stamp) for name, (at, stamp) in stored.items()}
        except (OSError, ValueError, TypeError, AttributeError):
            self._intact = {}
        self._stored = dict(self._intact)

    def damage(self, deliveries: Iterable[Delivery]) -> dict[str, str]:
        """Return a message for each file that is missing or damaged, by SHA-256."""
        files = {delivery.sha256: delivery for delivery in deliveries}
        faults, budget, now = {}, _BYTES_A_RUN, int(time.time())
        for sha256 in sorted(files, key=lambda name: self._intact.get(name, (0,))[0]):
            stamp = self._stamp(sha256)
            checked_at, before = self._intact.get(sha256, (0, stamp))
            if stamp and stamp == before:
                if abs(now - checked_at) < _CHECK_AGAIN_S or budget <= 0:
                    continue
                budget -= stamp[0]
            try:
                archive.check(self._folder, files[sha256])
                self._intact[sha256] = now, stamp
            except RailramError as error:
                faults[sha256] = str(error)
                self._intact[sha256] = 0, None  # Matches no file, so it is looked at every night.
        return faults

    def save(self, just_written: Iterable[str]) -> None:
        """Store the times of the checks. The files `just_written` count as checked now."""
        self._intact |= {sha256: (int(time.time()), self._stamp(sha256)) for sha256 in just_written}
        if self._intact != self._stored:
            write_whole(self._path, json.dumps(self._intact))

    def _stamp(self, sha256: str) -> list[int] | None:
        try:
            stat = archive.archived(self._folder, sha256).stat()
        except OSError:
            return None
        return [stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns]
