"""A page: the report's blocks and the workbench's own parts, under the menu and the notices."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypeVar

import duckdb
import jinja2
from starlette.responses import HTMLResponse, RedirectResponse, Response

from railram.core.errors import RailramError
from railram.reports.cells import day
from railram.reports.document import Block
from railram.reports.html import TEMPLATES
from railram.reports.outline import laid_out
from railram.reports.text import clean
from railram.reports.wording import period
from railram.storage.attempts import last_attempt
from railram.workbench.bench import Asked, address

FILES = Path(__file__).parent / "templates"
_TEMPLATES = TEMPLATES.overlay(
    loader=jinja2.ChoiceLoader([jinja2.FileSystemLoader(FILES), *filter(None, [TEMPLATES.loader])]),
    auto_reload=False,
)
_TEMPLATES.globals = _TEMPLATES.globals | {"address": address, "zip": zip}
_MENU = {
    "/": "Scorecard",
    "/period": "This period",
    "/failures": "Failures",
    "/causes": "Causes",
    "/trains": "Trains",
    "/rulings": "Rulings",
    "/pack": "Pack",
    "/files": "Files",
    "/settings": "Settings",
    "/tables": "Tables",
}


@dataclass(frozen=True)
class Part:
    """A form, a list or the like: the name of its template, and what that is filled with."""

    template: str
    values: Mapping[str, Any] = field(default_factory=dict)


def links(*to: tuple[str, str]) -> Part:
    """Return a row of links, each a text and an address."""
    return Part("links", {"links": to})


def said(text: str, tone: Literal["done", "working", "error"]) -> Part:
    """Return a line that says how something went."""
    return Part("said", {"text": text, "tone": tone})


Content: TypeAlias = Sequence[Block | Part]


@dataclass(frozen=True)
class Page:
    """A page's content. It stands `under` an entry of the menu, unless it is one itself."""

    title: str
    content: Content
    under: str = ""
    error: str = ""
    # Left out, it is 400 for a page with an error.
    status: int | None = None
    # Whether it is loaded again as soon as can be, since what it is to show is still being made.
    busy: bool = False
    # Whether it is never loaded again by itself, since its form agrees to what it shows.
    still: bool = False


View: TypeAlias = Callable[[Asked], Page | Response]
AView = TypeVar("AView", bound=View)
VIEWS: dict[tuple[str, str], View] = {}


def route(path: str, method: str = "GET") -> Callable[[AView], AView]:
    """Declare a function as the view of an address. Only a POST may change anything."""

    def declare(view: AView) -> AView:
        VIEWS[method, path] = view
        return view

    return declare


def see(path: str, /, **given: Any) -> Response:
    """Send the browser on from a form, so that loading the page again does not repeat it."""
    return RedirectResponse(address(path, **given), 303)


def render(asked: Asked, page: Page, version: str) -> Response:
    """Lay a page out."""
    parts: list[Any] = []
    for is_own, run in groupby(page.content, key=lambda one: isinstance(one, Part)):
        alike: list[Any] = [*run]
        parts += alike if is_own else laid_out(alike, phone=True)
    name, edition = asked.folder.root.name, ""
    with contextlib.suppress(RailramError):
        name = asked.settings.project.name
    with contextlib.suppress(RailramError):
        run_row = asked.published.run
        edition = (
            f"{period(run_row['window_start'], run_row['window_end'])} · run {run_row['run_id']}, "
            f"{day(run_row['ran_at'])} {run_row['ran_at']:%H:%M}"
        )
    html = _TEMPLATES.get_template("page.html").render(
        page=page,
        parts=parts,
        project=clean(name),
        edition=edition,
        menu=_MENU,
        here=page.under or asked.path,
        notices=[*_notices(asked)],
        doing=doing(asked),
        version=version,
    )
    status = page.status or (400 if page.error else 200)
    return HTMLResponse(html.encode(errors="replace"), status)


def doing(asked: Asked) -> str:
    """Say what the job in hand is doing; empty if there is none."""
    if not (job := asked.bench.jobs.active):
        return ""
    what = {"run": "A run", "draft": "A draft pack", "sign": "The sign-off"}[job.command]
    return f"{what} is under way: {job.step}…"


def _notices(asked: Asked) -> Iterator[tuple[str, str]]:
    """Give each way in which the figures are behind the project, with where to put it right."""
    if not asked.folder.settings.exists() or asked.bench.jobs.is_running:
        return
    attempt = last_attempt(asked.folder)
    if attempt and attempt.outcome == "failed":
        yield "The last run failed, and published nothing.", "/files"
    try:
        asked.settings  # noqa: B018
    except RailramError as error:
        yield str(error), "/settings"
        return
    with contextlib.suppress(RailramError, duckdb.Error):
        yield from ((text, "/files") for text in asked.behind)
