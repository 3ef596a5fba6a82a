"""Tells of a run that passes its time limit, and stops it."""

import contextlib
import faulthandler
import threading
from collections.abc import Callable, Iterator

from railram.core.errors import RailramError
from railram.core.progress import Progress
from railram.core.units import Quantity

# Past its limit, how long a run has to stop by itself, and how long the message may take to go.
_TO_STOP_S, _TO_TELL_S = 5, 300
# The last step that a run tells of. Sending its news has a limit of its own.
PUBLISHED = "Sending any news"
_ENDINGS: list[Callable[[str], object]] = []


class Overran(RailramError):
    """A run was stopped at its time limit. That is on record, and its message has been sent."""


def when_stuck(end_process: Callable[[str], object]) -> None:
    """In a process of our own, say how to end it, with a message, if its run will not stop.

    Python can't stop a thread. In a caller's process the run stops when its step has ended.
    """
    _ENDINGS[:] = [end_process]


@contextlib.contextmanager
def limited(
    limit: Quantity, progress: Progress, tell: Callable[[str], str | None]
) -> Iterator[Progress]:
    """Yield a `progress` that raises once the limit has passed, so that nothing is published.

    At the limit, `tell` is given the message. It returns any error in sending it.
    """
    doing, said = "Starting", list[str]()
    ended = threading.Event()

    def watch() -> None:
        if ended.wait(limit.base * 3600):
            return
        said.append(
            f"The run was stopped at its time_limit of {limit}. Its last step was: {doing}.\n"
            "Check what that waits for or, if the project needs longer, raise time_limit under "
            "[project]."
        )
        said.extend(filter(None, [tell(said[0])]))
        if _ENDINGS and not ended.wait(_TO_STOP_S):
            _ENDINGS[0]("\n".join(said))

    def checked(step: str) -> None:
        nonlocal doing
        if step == PUBLISHED:
            ended.set()
        elif said:
            raise Overran
        doing = step
        progress(step)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    if _ENDINGS:
        # This works even while a library holds the interpreter's lock, and so the watcher too.
        faulthandler.dump_traceback_later(limit.base * 3600 + _TO_TELL_S, exit=True, file=2)
    try:
        try:
            yield checked
        finally:
            ended.set()
            watcher.join()
            if _ENDINGS:
                faulthandler.cancel_dump_traceback_later()
    except Exception:
        if said:
            raise Overran("\n".join(said)) from None
        raise
