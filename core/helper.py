"""A second process that imports and runs Great Expectations, on another core.

The import takes a second, and in a thread it would hold the interpreter's lock. Only the command
line has a helper: a caller's own process may do many runs, and imports it once for them all.

Run as a module, this is the helper. It is sent calls and answers them in turn, all as pickles.
"""

import atexit
import contextlib
import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from importlib import import_module
from typing import Any

from railram.core.errors import PassingFault, RailramError
from railram.core.imports import import_large
from railram.core.processes import start_module, stop, taken_input

_allowed = threading.Event()
_running: list["subprocess.Popen[bytes]"] = []
_in_turn = threading.Lock()


def allow_helper() -> None:
    """Say that this process is the command line, and so may start a helper."""
    _allowed.set()


def start_helper() -> None:
    """Start one, if that is allowed. It imports pandas until it is told what else to do."""
    if _allowed.is_set() and not _running:
        _running.append(start_module(__name__, stdout=subprocess.PIPE))
        atexit.register(stop_helper)
        import_ahead("pandas")


def has_helper() -> bool:
    """Whether one has been started."""
    return bool(_running)


def import_ahead(module: str) -> None:
    """Set the helper to an import or, with none, do it here. A call will tell of a fault."""
    with contextlib.suppress(Exception):
        if not _running:
            import_large(module)
            return
        with _in_turn:
            _send(module, None, ())


def call_helper(module: str, function: str, *args: object) -> Any:
    """Return what a module's function makes of some arguments: in the helper, if there is one."""
    if not _running:
        return getattr(import_module(module), function)(*args)
    try:
        with _in_turn:
            _send(module, function, args)
            assert _running[0].stdout
            answer = pickle.load(_running[0].stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        raise PassingFault(
            f"The process that checks the rows ended with code {stop_helper()}; the system may "
            "have killed it because memory ran out.\nIt needs no repair, so run again."
        ) from None
    if isinstance(answer, Exception):
        raise answer
    return answer


def _send(*call: object) -> None:
    assert _running[0].stdin
    # Pickled twice, so that the thread which reads it has nothing to import.
    pickle.dump(pickle.dumps(call, pickle.HIGHEST_PROTOCOL), _running[0].stdin)
    _running[0].stdin.flush()


def stop_helper() -> int | None:
    """End it, if there is one, and return its exit code."""
    if not _running:
        return None
    process = _running.pop()
    with contextlib.suppress(OSError):  # It has died, with a call unread.
        stop(process)
    return process.wait()


def _serve() -> None:
    gc.disable()  # Imports make a million objects, which all last.
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent gets it too, and stops us.
    # Great Expectations would import this only because Prefect has installed it.
    sys.modules["sqlalchemy"] = None  # type: ignore[assignment]
    pipe, calls = os.fdopen(taken_input(), "rb"), queue.SimpleQueue[bytes]()
    # Whatever a library prints must not get among the pickles.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def listen() -> None:
        try:
            while True:
                calls.put(pickle.load(pipe))
        finally:  # The parent has ended, however it did.
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        module, function, args = pickle.loads(calls.get())
        if not function:
            import_ahead(module)
            gc.freeze()
            continue
        try:
            answer = call_helper(module, function, *args)
        except RailramError as error:
            answer = error
        except Exception as error:  # A library's own may not survive a pickle.
            answer = RuntimeError(repr(error))
        with contextlib.suppress(OSError):
            pickle.dump(answer, answers)
            answers.flush()
        gc.collect()


if __name__ == "__main__":
    _serve()
