"""Processes of our own: how they stop, and that none outlives the one that started it."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable

STOP_S = 10
_stops: list[BaseException] = []


def stop_by_signal(number: int, _frame: object) -> None:
    """Handle a signal by unwinding, which frees the lock and stops Prefect's temporary server."""
    _stops.append(KeyboardInterrupt() if number == signal.SIGINT else SystemExit(128 + number))
    raise _stops[-1]


def raise_any_stop() -> None:
    """Go on unwinding after such a signal, of which DuckDB makes an ordinary error."""
    if _stops:
        raise _stops[-1] from None


def start_module(
    name: str,
    *arguments: str,
    env: dict[str, str] | None = None,
    stdout: int | None = None,
    stderr: int | None = None,
) -> "subprocess.Popen[bytes]":
    """Start one of our modules as a process whose standard input stays open while we live."""
    # What it prints goes where our own lines go, which on Windows it would encode otherwise.
    encoding = {"PYTHONIOENCODING": getattr(sys.stdout, "encoding", None) or "utf-8"}
    # -P: a duckdb.py in the folder that we were called from must not be imported.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", name, *arguments],
        env={**os.environ, **encoding, **(env or {})},
        stdin=subprocess.PIPE,
        stdout=stdout,
        stderr=stderr,
    )


def taken_input() -> int:
    """In such a process, return the pipe from the parent, for a thread to read."""
    # On Windows a library that is being loaded looks at standard input, and would wait for ever
    # behind our read. So we read a copy, and leave the null device in its place.
    pipe, null = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(null, 0)
    os.close(null)
    return pipe


def when_parent_ends(then: Callable[[], object]) -> None:
    """In such a process, call `then` in a thread once the parent has closed its end, or died."""
    pipe = taken_input()

    def watch() -> None:
        while os.read(pipe, 1):
            pass
        then()

    threading.Thread(target=watch, daemon=True).start()


def end_with_parent() -> None:
    """Have such a process end at once when its parent does. A run can be cut off anywhere."""
    when_parent_ends(lambda: os._exit(1))
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent gets it too, and stops us.


def stop(process: "subprocess.Popen[bytes]", timeout_s: float = STOP_S) -> None:
    """End such a process: ask first, and kill it if it has not ended in time."""
    assert process.stdin
    process.stdin.close()
    try:
        process.wait(timeout_s)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
