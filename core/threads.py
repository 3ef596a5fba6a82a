"""Work on all the cores. NumPy, Arrow and DuckDB let other threads run while they compute."""

import os
import threading
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, TypeVar, cast

T = TypeVar("T")

# Each job in hand takes memory, and past a few the interpreter's lock is the limit.
_MOST = 4


def all_of(jobs: Sequence[Callable[[], T]]) -> list[T]:
    """Do some jobs side by side, and return their results in order. The first fault is raised."""
    if len(jobs) < 2:
        return [job() for job in jobs]
    # With the caller's context, a job logs to the Prefect task that it is part of.
    context = copy_context()
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST)) as pool:
        return list(pool.map(lambda job: context.copy().run(job), jobs))


def meanwhile(job: Callable[[], T]) -> Callable[[], T]:
    """Start a job in a thread, and return a function that waits for its result or its fault."""
    pool = ThreadPoolExecutor(1)
    started = pool.submit(job)
    pool.shutdown(wait=False)
    return started.result


class Once:
    """Results by key, each made only once. A thread that asks meanwhile waits for the first."""

    def __init__(self) -> None:
        self._made: dict[Hashable, Any] = {}
        self._making: dict[Hashable, threading.Lock] = {}

    def of(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return the result for a key, calling `make` if there is none."""
        with self._making.setdefault(key, threading.Lock()):
            if key not in self._made:
                self._made[key] = make()
        return cast(T, self._made[key])
