"""Makes two models at a time, each on a connection of its own.

A small query is nearly all planning, and a fit is mostly NumPy. Each keeps only one core busy.
"""

import threading
import time
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import Any, cast

import pyarrow as pa

from railram.core.processes import raise_any_stop
from railram.core.sql import Connection, literal
from railram.core.threads import Once
from railram.warehouse.queries import KEEPING, value
from railram.warehouse.tables import has_memory_limit

_LONG_S = 0.5


class Lanes:
    """Stands for a connection, and gives the second lane's thread another to the same database.

    What is temporary belongs to one lane, so nothing that models share may be.
    """

    def __init__(self, db: Connection) -> None:
        self._db, self._own = db, threading.local()
        # While both lanes are at work: the scratch tables that either has made, or is making.
        self._scratch: Once | None = None

    @property
    def connection(self) -> Connection:
        """Itself, for code that takes a connection."""
        return cast(Connection, self)

    def __getattr__(self, name: str) -> Any:
        return getattr(getattr(self._own, "db", self._db), name)

    def execute(self, sql: str) -> Any:
        """Run a statement in the caller's lane."""
        run = self.__getattr__("execute")
        if self._scratch and sql.startswith(KEEPING):
            return self._scratch.of(sql, lambda: run(sql))
        return run(sql)

    def do(self, job: Callable[[str], object], after: Mapping[str, Collection[str]]) -> None:
        """Do the job for each name, after those that it lists. The first that is ready goes next.

        Each name must come later than those it lists. The fault that is raised is the one which
        doing them in turn would meet.
        """
        if has_memory_limit():  # Whether a run fits must not depend on which two queries meet.
            for name in after:
                job(name)
            return
        turns, cursor = _Turns(job, after), self._db.cursor()
        path = literal(value(self._db, "SELECT current_setting('search_path')"))
        cursor.execute(f"SET enable_progress_bar = false; SET search_path = {path}")

        def second_lane() -> None:
            self._own.db = cursor
            turns.take_all()

        self._scratch = Once()
        with cursor, ThreadPoolExecutor(1) as pool:
            # With the caller's context, a job logs to the Prefect task that it is part of.
            other = pool.submit(copy_context().run, second_lane)
            try:
                turns.take_all()
                other.result()
            finally:  # Only if the run is being stopped is there anything to interrupt.
                turns.give_up()
                while wait([other], 0.05).not_done:
                    cursor.interrupt()
                self._scratch = None
        turns.raise_first_fault()


class _Turns:
    """Hands each name to one thread, once those that it comes after are done."""

    def __init__(self, job: Callable[[str], object], after: Mapping[str, Collection[str]]) -> None:
        self._job, self._place = job, {name: place for place, name in enumerate(after)}
        self._waiting, self._undone = dict(after), {*after}
        self._faults: dict[int, Exception] = {}
        self._changed = threading.Condition()

    def take_all(self) -> None:
        try:
            while name := self._next():
                self._take(name)
        except BaseException:
            self.give_up()
            raise

    def _take(self, name: str) -> None:
        began = time.monotonic()
        try:
            self._job(name)
        except Exception as error:
            raise_any_stop()
            self._faults[self._place[name]] = error
            self.give_up(self._place[name])
        if time.monotonic() - began > _LONG_S:
            release_memory()
        with self._changed:
            self._undone.remove(name)
            self._changed.notify_all()

    def _next(self) -> str | None:
        with self._changed:
            while self._waiting:
                for name, earlier in self._waiting.items():
                    if self._undone.isdisjoint(earlier):
                        del self._waiting[name]
                        return name
                self._changed.wait()
        return None

    def give_up(self, since: int = 0) -> None:
        """Start nothing more from this place on."""
        with self._changed:
            self._waiting = {n: e for n, e in self._waiting.items() if self._place[n] < since}
            self._changed.notify_all()

    def raise_first_fault(self) -> None:
        if self._faults:
            raise self._faults[min(self._faults)]


def release_memory() -> None:
    """Give back what a long job has freed. Allocators keep it for the thread that took it."""
    for pool in (pa.system_memory_pool(), pa.default_memory_pool()):
        pool.release_unused()
