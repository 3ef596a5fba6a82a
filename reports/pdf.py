"""A document as an A4 PDF, set by Typst.

The document reaches the template as JSON, so nothing in it is ever read as Typst's markup.
"""

import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from railram.reports import tables
from railram.reports.document import Document, Logo
from railram.reports.figures import svg
from railram.reports.files import save
from railram.reports.fonts import find_fonts, missing_fonts
from railram.reports.outline import outline

_TEXT_WIDTH = 174 / 25.4 * 72  # points between the template's margins
_TABLE_SIZES = (8.2, 7.6, 7.0)  # points; a table takes the largest at which it fits
_MAY_BREAK = "\u200b"
# The ems that a word may take up before it is broken, by the place where it stands.
_ROOM = {"title": 15, "facts": 10, "role": 10, "name": 14}
_DRAWN = ("drawings", "icons", "gauge")


def write_pdf(document: Document, path: Path) -> list[str]:
    """Write the PDF, and return warnings about text that no installed font can draw."""
    import typst

    fonts, families = find_fonts()
    data = _fit(outline(document, phone=False))
    dated = document.dated
    data["dated"] = dated and {"year": dated.year, "month": dated.month, "day": dated.day}
    data["fonts"] = families
    # Typst reads a drawing's fonts from the drawing itself.
    own = svg.tag("svg", font_family=svg.FAMILY)[5:-2]
    ours = svg.tag("svg", font_family=", ".join(f"'{family}'" for family in families))[5:-2]
    for section in data["sections"]:
        for block in section["blocks"]:
            for chart in block.get("charts", ()):
                chart["drawings"] = [one.replace(own, ours, 1) for one in chart["drawings"]]

    text = json.dumps(data, ensure_ascii=False)
    warnings = missing_fonts(text, fonts)
    template = (Path(__file__).parent / "templates" / "report.typ").read_bytes()
    inputs = {"document": text, "logo": _as_input(document.logo)}
    try:
        content = typst.compile(template, font_paths=fonts, sys_inputs=inputs, pdf_standards="a-2b")
    except typst.TypstError:
        # The standard for archives asks for a date, and for a font for every character.
        content = typst.compile(template, font_paths=fonts, sys_inputs=inputs)
    save(path, content)
    return warnings


def can_draw(logo: Logo) -> bool:
    """Return whether Typst can read a picture."""
    import typst

    page = b"#let it = json(bytes(sys.inputs.logo))\n#image(bytes(it.content), format: it.format)"
    try:
        typst.compile(page, sys_inputs={"logo": _as_input(logo)}, ignore_system_fonts=True)
    except typst.TypstError:
        return False
    return True


def _as_input(logo: Logo | None) -> str:
    return json.dumps(logo and {"content": [*logo.content], "format": logo.format})


def _fit(value: Any, room: float = 24) -> Any:
    """Fit every table to the page, and let every overlong word be broken."""
    if isinstance(value, str):
        return _breakable(value, room)
    if isinstance(value, list):
        return [_fit(item, room) for item in value]
    if not isinstance(value, dict):
        return value
    if "columns" in value:
        rest = {key: item for key, item in value.items() if key not in ("columns", "rows")}
        return {**_fit(rest), "parts": list(_parts(value["columns"], value["rows"]))}
    return {
        key: item if key in _DRAWN else _fit(item, _ROOM.get(key, 24))
        for key, item in value.items()
    }


def _breakable(text: str, room: float, kind: str = "text", weight: float = 1.1) -> str:
    def loosen(match: re.Match[str]) -> str:
        word = match[0]
        if weight * tables.text_width(word, kind) <= room:
            return word
        # An accent or a vowel sign stays with its letter.
        return word[0] + "".join(
            one if unicodedata.category(one)[0] in "MC" else _MAY_BREAK + one for one in word[1:]
        )

    return re.sub(r"[^ \n]{4,}", loosen, text)


def _parts(
    columns: Sequence[dict[str, Any]], rows: Sequence[Sequence[dict[str, Any]]]
) -> Iterator[dict[str, Any]]:
    """Cut a table that is too wide into several, each of which repeats the first column."""
    if not rows:
        return
    groups = [[0]]
    for at in range(1, len(columns)):
        needs = sum(columns[held]["least"] for held in (*groups[-1], at))
        if needs * _TABLE_SIZES[-1] > _TEXT_WIDTH and len(groups[-1]) > 1:
            groups.append([0])
        groups[-1].append(at)
    needs = max(sum(columns[at]["least"] for at in group) for group in groups)
    # Where prose would be squeezed, smaller type reads better than a column of single words.
    crowded = sum(min(column["most"], 18) for column in columns) * _TABLE_SIZES[0] > _TEXT_WIDTH
    sizes = _TABLE_SIZES[crowded:]
    size = next((size for size in sizes if needs * size <= _TEXT_WIDTH), sizes[-1])
    for group in groups:
        shown = [columns[at] for at in group]
        widths = _share(shown, _TEXT_WIDTH / size)
        rooms = [width - tables.PADDING + 0.01 for width in widths]
        yield {
            "size": size,
            "columns": [
                {**column, "width": width, "heading": _breakable(column["heading"], room)}
                for column, width, room in zip(shown, widths, rooms, strict=True)
            ],
            "rows": [
                [
                    _cell(row[at], columns[at]["kind"], room)
                    for at, room in zip(group, rooms, strict=True)
                ]
                for row in rows
            ],
        }


def _cell(cell: dict[str, Any], kind: str, room: float) -> dict[str, Any]:
    if cell["gauge"]:
        return cell
    return {**cell, "text": _breakable(cell["text"], room, kind, 1.1 if cell["marked"] else 1)}


def _share(columns: Sequence[dict[str, Any]], room: float) -> list[float]:
    """Widen the column that a little more room helps most, until the room is used."""
    widths: list[float] = [column["least"] for column in columns]
    while sum(widths) + 0.25 <= room:
        wanting = [at for at, column in enumerate(columns) if widths[at] < column["most"]]
        if not wanting:
            break
        widths[max(wanting, key=lambda at: columns[at]["bulk"] / widths[at] ** 2)] += 0.25
    spare = max(room - sum(widths), 0) / len(widths)
    return [width + spare for width in widths]
