"""Keeps a rehearsal of the project ready, on a thread of its own."""

import datetime as dt
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from threading import Lock

from railram.board.preview import Preview, Rehearsal, Ruling

_PATIENCE_S = 1.0


class Previews:
    """Tries rulings on the records. `basis` is all that a rehearsal must be made again for."""

    def __init__(self, root: Path) -> None:
        self._root, self._lock, self._thread = root, Lock(), ThreadPoolExecutor(1)
        self._basis: object = None
        self._rehearsal: Future[Rehearsal] | None = None
        self._last: tuple[Sequence[Ruling], Future[Preview]] | None = None

    def prepare(self, basis: object, until: dt.date | None) -> None:
        """Begin to make a rehearsal, unless there is one on this basis."""
        with self._lock:
            if basis != self._basis:
                self._drop()
                self._basis = basis
                self._rehearsal = self._thread.submit(Rehearsal, self._root, until)

    def of(self, rulings: Sequence[Ruling]) -> Preview | None:
        """Return what the rulings would do; None if that is still being worked out."""
        with self._lock:
            if not (rehearsal := self._rehearsal):
                return None
            if not (self._last and self._last[0] == rulings):
                self._last = (
                    rulings,
                    self._thread.submit(lambda: rehearsal.result().preview(rulings)),
                )
            tried = self._last[1]
        if not wait([tried], _PATIENCE_S).done:
            return None
        if tried.exception():
            with self._lock:
                self._drop()
        return tried.result()

    def close(self) -> None:
        """Let go of the records, and end the thread."""
        with self._lock:
            self._drop()
        self._thread.shutdown()

    def _drop(self) -> None:
        if old := self._rehearsal:
            self._thread.submit(lambda: old.result().close())
        self._basis = self._rehearsal = self._last = None
