"""A Prefect server of our own on loopback, which can't outlive the process that started it.

Run as a module, this is the server. It prints the address of its API when it is ready, and ends
when its standard input closes, which the system sees to however its parent dies. If the user has
set a server of their own, it prints that one's address and ends.
"""

import atexit
import contextlib
import gc
import os
import socket
import subprocess
import sys
import threading
from pathlib import Path

from railram.core.errors import RailramError
from railram.core.processes import STOP_S, start_module, stop, when_parent_ends

_START_S = 300
_QUIET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    # The terminal stays quiet; the logs still reach Prefect's web page.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_HANDLERS_DEBUG_LEVEL": "CRITICAL",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
}
_TEMPORARY = {
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    # Prefect cuts this down to whole seconds, and at 0 the server keeps a core busy.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
}


def silence_prefect() -> None:
    """Import Prefect with no telemetry, no console log, and no proxy on the way to our server."""
    from railram.flows.tracking.proxy import pass_by_proxy

    _set_quiet()
    pass_by_proxy()


def _set_quiet() -> None:
    for name, value in _QUIET.items():
        os.environ.setdefault(name, value)  # A user's values stay.


class Server:
    """The user's Prefect server if they have set one; else ours, started in the background.

    With a `port`, ours has the scheduler and the web page. Without, it only records runs.
    """

    def __init__(self, port: int | None = None) -> None:
        _set_quiet()
        self._answer = os.environ.get("PREFECT_API_URL", "")
        self._answered = threading.Event()
        self._process = None
        self.is_ours = False
        if self._answer:
            self._answered.set()
            return
        arguments = () if port is None else (str(port),)
        self._process = start_module(
            __name__, *arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def has_answered(self) -> bool:
        """Whether `api` would return, or raise, at once."""
        return self._answered.is_set()

    @property
    def has_died(self) -> bool:
        """Whether ours failed to start, or has stopped since."""
        ended = self._process is not None and self._process.poll() is not None
        return ended and (self.is_ours or not self._answer.startswith("http"))

    def api(self) -> str:
        """Wait for the server, and return the address of its API."""
        self._answered.wait(_START_S)
        if not self._answer.startswith("http"):
            raise RailramError(
                f"Prefect's server did not start: {self._answer or 'it did not answer'}"
            )
        return self._answer

    def stop(self) -> None:
        """Stop the server, if it is ours."""
        if self._process:
            # One that is setting up its database is left to finish.
            stop(self._process, STOP_S if self.has_answered else _START_S)

    def _listen(self) -> None:
        assert self._process and self._process.stdout
        with self._process.stdout as output:
            whose, _, self._answer = (
                output.readline().decode(errors="replace").strip().partition(" ")
            )
        self.is_ours = whose == "ours"
        self._answered.set()


_shared: list[Server] = []


def temporary_server() -> Server:
    """Return the server for this process's tracked runs. It starts once, and stops at exit."""
    if os.environ.get("PREFECT_API_URL"):
        return Server()
    if not _shared or _shared[-1].has_died:
        _shared.append(Server())
        atexit.register(_shared[-1].stop)
    return _shared[-1]


def _serve(port: int | None, say: int) -> None:
    # Stopped in the middle of a migration, Prefect's database would never open again.
    migrating = threading.Lock()

    def end() -> None:
        migrating.acquire(timeout=_START_S)
        os._exit(0)

    when_parent_ends(end)
    gc.disable()  # Starting makes millions of objects that all last.
    listener = socket.socket()
    try:
        if os.name == "posix":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(("127.0.0.1", port or 0))
        listener.listen()
        taken = None
    except OSError as error:
        taken = f"port {port} can't be used ({error.strerror}). Give another with --port."
    api = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    # Prefect would copy its web page into its own installation, which may be read-only.
    page = {"PREFECT_UI_API_URL": "/api", "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui")}
    for name, value in (_TEMPORARY if port is None else page).items():
        os.environ.setdefault(name, value)

    from prefect.settings import get_current_settings

    settings = get_current_settings()
    if settings.api.url or taken:
        answer = f"theirs {settings.api.url}" if settings.api.url else f"none {taken}"
        os.write(say, f"{answer}\n".encode())
        return

    import filelock
    import uvicorn
    from prefect.server.api.server import create_app

    class Announcing(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            settings.home.mkdir(parents=True, exist_ok=True)
            # Two first runs at once must not both set the database up.
            lock = filelock.FileLock(settings.home / "railram.lock")
            # Some versions of uvicorn exit when the start fails, and some return.
            with lock, migrating, contextlib.suppress(SystemExit):
                await super().startup(sockets)
            gc.freeze()
            gc.enable()
            failed = (
                f"none its database in {settings.home} could not be opened. It may be damaged, or "
                "a newer Prefect's. Upgrade Prefect, or set PREFECT_HOME to another folder."
            )
            os.write(say, f"{f'ours {api}' if self.started else failed}\n".encode())
            self.should_exit |= not self.started

    app = create_app(ephemeral=port is None, final=False)
    Announcing(uvicorn.Config(app, log_level="critical", lifespan="on")).run([listener])


if __name__ == "__main__":
    import signal

    # Ctrl+C reaches the whole group, and the parent still has its run's end to record.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(AttributeError, OSError):
        os.setsid()
    _say = os.dup(1)
    os.dup2(2, 1)
    try:
        _serve(int(sys.argv[1]) if sys.argv[1:] else None, _say)
    except (Exception, SystemExit) as _error:
        os.write(_say, f"none {_error!r}\n".encode())
    os._exit(0)
