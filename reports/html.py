"""A document as one HTML file, which loads nothing and runs nothing."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path

import jinja2

from railram.reports.cells import VERDICTS
from railram.reports.document import Document, Logo
from railram.reports.files import save
from railram.reports.outline import COLOURS, ICONS, outline

# The widths, in ems of a table's type, below which its rows may turn into cards.
_STEPS = (20, 24, 28, 34, 40, 46, 52, 58, 62, 65, 69, 100)
TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)


def _step(columns: Sequence[Mapping[str, float]]) -> int:
    needs = sum(column["least"] for column in columns)
    return next((step for step in _STEPS if step >= needs), _STEPS[-1])


TEMPLATES.globals |= {"step": _step, "icons": ICONS, "labels": VERDICTS}


def style_sheet() -> str:
    """Return the rules for a page and its blocks."""
    return TEMPLATES.get_template("report.css").render(steps=_STEPS, colours=COLOURS)


def _address(logo: Logo | None) -> str:
    """Return a picture as an address that holds it. As an image, an SVG can run no script."""
    if not logo:
        return ""
    kind = {"jpg": "jpeg", "svg": "svg+xml"}.get(logo.format, logo.format)
    return f"data:image/{kind};base64,{base64.b64encode(logo.content).decode()}"


def write_html(document: Document, path: Path) -> None:
    """Write the page."""
    style = style_sheet()
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    page = TEMPLATES.get_template("report.html").render(
        outline(document, phone=True), style=style, digest=digest, logo=_address(document.logo)
    )
    save(path, page.encode())
