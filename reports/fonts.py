"""The fonts of a PDF, and warnings about text that none of them can draw."""

import importlib.util
import unicodedata
from collections import defaultdict
from typing import TYPE_CHECKING

from railram.core import words

if TYPE_CHECKING:
    import typst

# The first three have the widths that the charts are laid out for. Typst carries the last, which is
# narrower, so that a server with no fonts still writes a good report.
_LATIN = ("Liberation Sans", "Arial", "Helvetica", "Libertinus Serif")
_KOREAN = ("Noto Sans CJK KR", "Malgun Gothic", "Apple SD Gothic Neo", "Noto Sans CJK JP")
_EAST_ASIAN = {"HANGUL": "Korean", "CJK": "Han", "HIRAGANA": "Japanese", "KATAKANA": "Japanese"}
_PROBE = b"#set document(date: datetime(year: 2000, month: 1, day: 1))\n#sys.inputs.text"


def find_fonts() -> tuple["typst.Fonts", list[str]]:
    """Return the machine's fonts with the `korean` extra's, and the families to prefer."""
    import typst

    extra = importlib.util.find_spec("noto_cjk_sans_jp_regular")
    fonts = typst.Fonts(font_paths=list(extra.submodule_search_locations or []) if extra else [])
    installed = set(fonts.families())
    return fonts, [family for family in (*_LATIN, *_KOREAN) if family in installed]


def missing_fonts(text: str, fonts: "typst.Fonts") -> list[str]:
    """Return warnings about characters that no font has. Typst draws boxes with no warning."""
    unusual = "".join(
        one for one in sorted(set(text)) if not one.isascii() and unicodedata.category(one) != "Cf"
    )
    if _drawable(unusual, fonts):
        return []
    scripts: dict[str, str] = defaultdict(str)
    for character in unusual:
        script = unicodedata.name(character, "unnamed").split()[0]
        scripts[_EAST_ASIAN.get(script, "")] += character
    others = _undrawable(scripts.pop("", ""), fonts, 5)
    warnings = []
    if lacking := sorted(name for name, used in scripts.items() if not _drawable(used, fonts)):
        warnings.append(
            f"The PDF shows {words.listed(lacking)} text as boxes, as no font here can draw it. "
            'Install the font Noto Sans CJK, or railram\'s extra "korean", and write it again.'
        )
    if others:
        named = [f"U+{ord(one):04X} {unicodedata.name(one, '')}".strip() for one in others]
        warnings.append(
            f"The PDF shows some characters as boxes, such as {words.listed(named)}. Install a "
            "font that has them (the Noto fonts cover nearly all), and write it again."
        )
    return warnings


def _undrawable(characters: str, fonts: "typst.Fonts", most: int) -> str:
    if not most or _drawable(characters, fonts):
        return ""
    if len(characters) == 1:
        return characters
    half = len(characters) // 2
    found = _undrawable(characters[:half], fonts, most)
    return found + _undrawable(characters[half:], fonts, most - len(found))


def _drawable(characters: str, fonts: "typst.Fonts") -> bool:
    import typst

    if not characters:
        return True
    try:
        # PDF/A forbids the box that stands for a missing character.
        inputs = {"text": " ".join(characters)}
        typst.compile(_PROBE, font_paths=fonts, sys_inputs=inputs, pdf_standards="a-2b")
    except typst.TypstError:
        return False
    return True
