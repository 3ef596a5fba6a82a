"""The SVG elements that every drawing is made of.

A drawing uses attributes alone: no style sheet, id or link. So it can stand inline in a page with a
strict content policy, any number of times, and Typst draws it as a browser does.
"""

from collections.abc import Sequence
from html import escape

from railram.reports import text

SIZE = 12  # of all text
LINE = 15  # from one line of it to the next
FAMILY = "'Liberation Sans', Arial, Helvetica, sans-serif"
INK, GREY, RULE, GRID = "#1b2530", "#566270", "#9aa4b0", "#e3e7ec"
TONES = {
    "main": "#1f5c99",
    "second": "#cf7412",
    "third": "#7d54a3",
    "muted": "#8793a1",
    "ink": INK,
    "good": "#1b7543",
    "bad": "#b3261e",
}


def tag(name: str, inside: str = "", **attributes: float | str | None) -> str:
    """Write an element. `inside` is markup; an underscore in an attribute's name is a hyphen."""
    written = "".join(
        f' {key.replace("_", "-")}="{escape(value) if isinstance(value, str) else short(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return f"<{name}{written}>{inside}</{name}>" if inside else f"<{name}{written}/>"


def short(value: float) -> str:
    """Write a coordinate to a tenth of a unit."""
    return f"{value:.1f}".removesuffix(".0")


def picture(width: float, height: float, parts: Sequence[str]) -> str:
    """Make a whole drawing of its parts."""
    return tag(
        "svg",
        "".join(parts),
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {short(width)} {short(height)}",
        width=width,
        height=height,
        font_family=FAMILY,
        font_size=SIZE,
        aria_hidden="true",
    )


def nothing(width: float) -> str:
    """Make the drawing of a chart that has no data."""
    return picture(width, 40, [write(0, 20, ["Nothing to draw."])])


def span(words: str) -> float:
    """Return the width of a line of text."""
    return text.width(words) * SIZE


def wrap(words: str, room: float, most: int = 2) -> list[str]:
    """Break text into lines that fit."""
    return text.wrap(words, room / SIZE, most)


def write(
    x: float,
    y: float,
    lines: Sequence[str],
    anchor: str | None = None,
    fill: str = GREY,
    weight: str | None = None,
) -> str:
    """Set lines of text with their middle at the height `y`."""
    first = y - (len(lines) - 1) * LINE / 2 + 0.35 * SIZE
    return "".join(
        tag(
            "text",
            escape(line, quote=False),
            x=x,
            y=first + number * LINE,
            text_anchor=anchor,
            fill=fill,
            font_weight=weight,
        )
        for number, line in enumerate(lines)
    )


def stroke(path: str, colour: str, width: float = 1, dash: str | None = None) -> str:
    """Draw along a path."""
    return tag(
        "path",
        d=path,
        fill="none",
        stroke=colour,
        stroke_width=width,
        stroke_dasharray=dash,
        stroke_linejoin="round",
    )


def rule(
    x1: float, y1: float, x2: float, y2: float, colour: str, width: float = 1, dash: str = ""
) -> str:
    """Draw a straight line."""
    return stroke(f"M{short(x1)} {short(y1)}L{short(x2)} {short(y2)}", colour, width, dash or None)


def dots(points: Sequence[Sequence[float]], colour: str, radius: float, shape: int = 0) -> str:
    """Mark points with discs (shape 0), diamonds (1) or squares (2)."""
    r, d, far = short(radius), short(2 * radius), short(1.3 * radius)
    outline = (
        f"m-{r} 0a{r} {r} 0 1 0 {d} 0a{r} {r} 0 1 0-{d} 0",
        f"m-{far} 0l{far}-{far} {far} {far}-{far} {far}z",
        f"m-{r}-{r}h{d}v{d}h-{d}z",
    )[shape % 3]
    path = "".join(f"M{short(x)} {short(y)}{outline}" for x, y in points)
    return tag("path", d=path, fill=colour) if path else ""


def tint(colour: str, strength: float) -> str:
    """Mix a colour with white."""
    mixed = (round(255 - (255 - part) * strength) for part in bytes.fromhex(colour[1:]))
    return "#" + bytes(mixed).hex()


def legend(entries: Sequence[tuple[str, str]], top: float, width: float) -> tuple[str, float]:
    """Set labels in rows, each after its sample (20 wide, about y = 0). Also return the bottom."""
    parts, x, bottom = [], 0.0, top
    for label, sample in entries:
        if not (lines := wrap(label, width - 28)):
            continue
        needs = 26 + max(map(span, lines))
        if x and x + needs > width:
            x, top = 0, bottom
        height = len(lines) * LINE + 3
        middle = top + height / 2
        parts.append(tag("g", sample, transform=f"translate({short(x)} {short(middle)})"))
        parts.append(write(x + 26, middle, lines, fill=INK))
        x, bottom = x + needs + 16, max(bottom, top + height)
    return "".join(parts), bottom
