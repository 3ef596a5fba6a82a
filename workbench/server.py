"""Serves a project's workbench on 127.0.0.1."""

import contextlib
import logging
import secrets
import shutil
import socket
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import duckdb
import filelock
import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import QueryParams
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from railram.board.results import graph
from railram.core.errors import RailramError
from railram.reports.document import Paragraph
from railram.reports.html import style_sheet
from railram.warehouse.graph import modules_in
from railram.workbench import uploads
from railram.workbench.bench import Asked, Bench, NoResults, NotFound
from railram.workbench.guard import Guard
from railram.workbench.lists import Download
from railram.workbench.page import FILES, VIEWS, Page, doing, links, render
from railram.workbench.published import unreadable

_LONGEST_FORM = 1_000_000  # bytes
_WORK = "railram-workbench-"


def serve(root: Path, port: int, ready: Callable[[str], None]) -> None:
    """Serve until stopped. `ready` is given the address, once a browser can open it."""
    if root.exists() and not root.is_dir():
        raise RailramError(f"{root} is a file.\nGive a project's folder, or an empty one.")
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise RailramError(
            f"Port {port} can't be used: {error.strerror}.\n"
            "Give another --port, or leave it out for any that is free."
        ) from None
    # Otherwise an answer's body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    with listener, _work_folder() as work:
        bench = Bench(root.expanduser().absolute(), work)
        # Several threads will need these, and none may meet a half-made module.
        graph(), [*modules_in("railram.workbench.views")]
        with contextlib.suppress(RailramError):
            bench.latest.get()
        config = uvicorn.Config(
            Guard(_app(bench), port, token),
            log_level="warning",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=3,
        )
        ready(f"http://127.0.0.1:{port}/?token={token}")
        with contextlib.closing(bench.previews), contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


@contextlib.contextmanager
def _work_folder() -> Iterator[Path]:
    """Give a folder for all our copies of the records, and remove those of killed workbenches.

    On Windows, to close the terminal is to kill.
    """
    for lock in Path(tempfile.gettempdir()).glob(f"{_WORK}*/in-use.lock"):
        with contextlib.suppress(OSError):  # It is in use, or is another user's.
            with filelock.FileLock(lock, timeout=0):
                pass
            shutil.rmtree(lock.parent, ignore_errors=True)
    with (
        tempfile.TemporaryDirectory(prefix=_WORK, ignore_cleanup_errors=True) as work,
        filelock.FileLock(Path(work, "in-use.lock")),
    ):
        usual, tempfile.tempdir = tempfile.tempdir, work
        try:
            yield Path(work)
        finally:
            tempfile.tempdir = usual


def _app(bench: Bench) -> Starlette:
    style = style_sheet() + (FILES / "workbench.css").read_text("utf-8")
    script = (FILES / "workbench.js").read_text("utf-8")

    async def view(request: Request) -> Response:
        given, body = request.query_params, b""
        if request.method == "POST":
            async for chunk in request.stream():
                if len(body := body + chunk) > _LONGEST_FORM:
                    return PlainTextResponse("The form is too long. Nothing was changed.", 413)
            given = QueryParams(body.decode(errors="replace"))
        method = "POST" if request.method == "POST" else "GET"
        return await run_in_threadpool(_answer, Asked(bench, request.url.path, given), method)

    async def upload(request: Request) -> Response:
        try:
            await uploads.receive(bench.work, request)
        except (RailramError, OSError) as error:
            return PlainTextResponse(str(error), 400)
        return Response(status_code=204)

    def status(request: Request) -> Response:
        asked = Asked(bench, request.url.path, request.query_params)
        return JSONResponse({"doing": doing(asked), "version": bench.version()})

    return Starlette(
        routes=[
            Route("/workbench.css", lambda _: Response(style, media_type="text/css")),
            Route("/workbench.js", lambda _: Response(script, media_type="text/javascript")),
            Route("/status", status),
            Route("/upload", upload, methods=["PUT"]),
            Route("/{path:path}", view, methods=["GET", "POST"]),
        ]
    )


def _answer(asked: Asked, method: str) -> Response:
    # Taken first, so that results which come while the page is made still replace it.
    version = asked.bench.version()
    try:
        if not (view := VIEWS.get((method, asked.path))):
            raise NotFound("There is no such page.\nChoose one from the menu.")
        page = view(asked)
    except Download as download:
        return download.response
    except NoResults:
        page = _no_results(asked)
    except NotFound as error:
        page = Page("Not found", [], error=str(error), status=404)
    except RailramError as error:
        page = Page("That can't be done", [], error=str(error))
    except (duckdb.CatalogException, duckdb.BinderException) as error:
        page = Page("The results can't be read", [], error=str(unreadable(error)), status=500)
    except OSError as error:
        said = f"{error}\nCheck the free space on the disk, and the folder's permissions."
        page = Page("A file can't be read or written", [], error=said, status=500)
    except Exception as error:
        logging.getLogger("uvicorn.error").exception("%s failed", asked.path)
        said = f"{error!r}\nThe terminal of railram serve has the details."
        page = Page("railram itself failed", [], error=said, status=500)
    return render(asked, page, version) if isinstance(page, Page) else page


def _no_results(asked: Asked) -> Page:
    if not asked.folder.settings.exists():
        said, step = (
            "There is no project in this folder yet.",
            ("Start from your exports", "/files"),
        )
    elif asked.bench.jobs.active:
        said, step = "This page fills when the run has ended.", ("Watch the run", "/files")
    else:
        said, step = "No run has published any results yet.", ("Run the project", "/files")
    return Page("No results yet", [Paragraph(said), links(step)])
