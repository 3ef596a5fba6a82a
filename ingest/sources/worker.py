"""Calls that may never return, made in a thread that can be left behind."""

import queue
import threading
import time
from collections.abc import Callable
from concurrent import futures
from typing import Any, TypeVar

_T = TypeVar("_T")


class Overdue(Exception):
    """A call had not returned by its deadline."""


class Worker:
    """Makes calls in order, in one thread. Unlike an executor's, it does not hold up an exit."""

    def __init__(self) -> None:
        self._calls: queue.SimpleQueue[tuple[Callable[[], Any], futures.Future[Any]] | None]
        self._calls = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="railram-pull", daemon=True)
        self._thread.start()
        self.busy = False

    def call(self, call: Callable[[], _T], deadline: float) -> _T:
        """Return the call's result, or raise Overdue when `time.monotonic` reaches the deadline."""
        future: futures.Future[_T] = futures.Future()
        if time.monotonic() < deadline:
            self._calls.put((call, future))
            self.busy = True
        # An answer that comes late is not taken: it may be the server's own limit, as an error.
        while (left := deadline - time.monotonic()) > 0:
            if future.done():
                self.busy = False
                return future.result()
            futures.wait([future], min(left, 0.5))  # On Windows, Ctrl-C does not break a wait.
        raise Overdue

    def finish(self, last: Callable[[], object], patience_s: float) -> None:
        """End the thread after a last call, whose errors are dropped. Wait only so long for it."""
        self._calls.put((last, futures.Future()))
        self._calls.put(None)
        self._thread.join(patience_s)

    def _work(self) -> None:
        for call, future in iter(self._calls.get, None):
            try:
                future.set_result(call())
            except Exception as error:
                future.set_exception(error)
