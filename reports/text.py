"""Plain text made safe to print, measured, and broken into lines."""

import re
import unicodedata
from functools import lru_cache

# Control characters, lone surrogates, non-characters, and marks that reorder what follows them.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u202a-\u202e\u2066-\u2069]"
)
_BREAKS = re.compile("\r\n|[\r\x0b\x0c\x85\u2028\u2029]")

# Advance widths in ems, which Helvetica, Arial and Liberation Sans share.
_EMS = {
    character: ems
    for ems, characters in {
        0.23: "ijl'’‘",
        0.28: " \xa0!,./:;I[]\\ft|·",
        0.36: '()-`r{}"“”',
        0.5: "Jcksvxyz*^",
        0.56: "0123456789#$?L_abdeghnopqu–",
        0.62: "+<=>~−≤≥±×FTZ",
        0.67: "&ABEKPSVXY",
        0.73: "CDHNRUw",
        0.78: "GOQ",
        0.84: "Mm",
        0.9: "%",
        1.02: "W@…—",
    }.items()
    for character in characters
}


def clean(text: str) -> str:
    """Replace what can't be printed with a visible mark, and make line breaks uniform."""
    if text.isascii() and text.isprintable():
        return text
    printable = _UNPRINTABLE.sub("\ufffd", _BREAKS.sub("\n", text).replace("\t", " "))
    # File names from a Mac spell Korean as separate letters, which many fonts can't join.
    return unicodedata.normalize("NFC", printable)


def shorten(text: str, limit: int) -> str:
    """Cut text to so many characters, with an ellipsis if any were lost."""
    return text if len(text) <= limit else text[: limit - 1] + "…"


@lru_cache(maxsize=4096)
def _ems(character: str) -> float:
    if character in _EMS:
        return _EMS[character]
    if unicodedata.combining(character):
        return 0
    if unicodedata.east_asian_width(character) in "WF":
        return 1 if ord(character) < 0x1F000 else 1.25
    if not character.isalpha():
        return 1.05
    return 0.8 if character.isupper() else 0.64


def width(text: str) -> float:
    """Estimate the width of one line in ems, too wide rather than too narrow."""
    return sum(map(_ems, text))


def wrap(text: str, room: float, most: int) -> list[str]:
    """Break text into at most so many lines of `room` ems; an ellipsis marks what is left out."""
    rest = " ".join(clean(text).split())
    lines: list[str] = []
    while rest and len(lines) < most:
        fits = _fitting(rest, room)
        if fits < len(rest):
            if len(lines) == most - 1:
                return [*lines, rest[: _fitting(rest, room - 1)].rstrip() + "…"]
            space = rest.rfind(" ", 0, fits + 1)
            fits = space if space > 0 else fits
        lines.append(rest[:fits])
        rest = rest[fits:].lstrip()
    return lines


def _fitting(text: str, room: float) -> int:
    used = 0.0
    for number, character in enumerate(text):
        used += _ems(character)
        if used > room + 1e-6:
            return max(number, 1)
    return len(text)
