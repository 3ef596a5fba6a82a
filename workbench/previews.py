"""Keeps a rehearsal of the project ready, on a thread of its own."""

import datetime as dt
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from threading import Lock

from railram.board.preview import Preview, Rehearsal, Ruling

_PATIENCE_S = 1.0
_KEPT = 8  # previews


class Previews:
    """Tries rulings on the records. `basis` is all that a rehearsal must be made again for."""

    def __init__(self, root: Path) -> None:
        self._root, self._lock, self._thread = root, Lock(), ThreadPoolExecutor(1)
        self._basis: object = None
        self._rehearsal: Future[Rehearsal] | None = None
        self._tried: dict[str, Future[Preview]] = {}

    def prepare(self, basis: object, until: dt.date | None) -> None:
        """Begin to make a rehearsal, unless there is one on this basis."""
        with self._lock:
            if basis != self._basis:
                self._drop()
                self._basis = basis
                self._rehearsal = self._thread.submit(Rehearsal, self._root, until)

    def expect(self, *likely: Sequence[Ruling]) -> list[Future[Preview]]:
        """Begin on some rulings, as while their reason is being typed."""
        with self._lock:
            if not (rehearsal := self._rehearsal):
                return []
            self._tried = dict([*self._tried.items()][-_KEPT:])
            for rulings in likely:
                if repr(rulings) not in self._tried:
                    self._tried[repr(rulings)] = self._thread.submit(_preview, rehearsal, rulings)
            return [self._tried[repr(rulings)] for rulings in likely]

    def of(self, rulings: Sequence[Ruling]) -> Preview | None:
        """Return what the rulings would do; None if that is still being worked out."""
        done, _ = wait(self.expect(rulings), _PATIENCE_S)
        if not done:
            return None
        if (tried := done.pop()).exception():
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
        self._basis, self._rehearsal, self._tried = None, None, {}


def _preview(rehearsal: Future[Rehearsal], rulings: Sequence[Ruling]) -> Preview:
    return rehearsal.result().preview(rulings)
