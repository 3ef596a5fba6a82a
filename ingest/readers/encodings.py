"""Which encoding a text file has, and its text as UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from railram.ingest.readers.sheet import Request
from railram.ingest.remarks import Doubt

PIECE = 1 << 23
_SAMPLE = 1 << 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ASCII = bytes(range(128))
_GUESSED = Doubt(
    "encoding_guessed",
    "file",
    "it is not UTF-8, and was read as Western European text: {examples}. If that is right, set "
    'encoding = "cp1252" for its source; if not, set the encoding that it has.',
)


def declared(head: bytes) -> str | None:
    """The encoding that a file's first bytes give away."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    even, odd = head[:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > max(len(head[:400]) / 16, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def encoding_of(request: Request, head: bytes) -> str:
    """Tell the encoding. A source's files need not all have the one that it sets."""
    given = request.encoding
    if found := declared(head):
        return found
    if given and b"a,\n".decode(given, "replace") != "a,\n":
        return given
    sample, is_utf8 = _survey(request.path)
    if is_utf8:
        # A syllable or two of a double-byte encoding can pass for UTF-8 by chance.
        double = given and len(b"\xc8\xab".decode(given, "replace")) == 1
        few = len(sample.translate(None, _ASCII)) < 12
        return given if given and double and few and _decoded(sample, given) else "utf-8"
    if given:
        return given
    if _korean(sample):
        return "cp949"
    as_utf8 = sample.decode("utf-8", "replace")
    wrong = as_utf8.count("\ufffd")
    runs = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", sample)))
    if len(re.findall(r"[^\0-\x7f]", as_utf8)) >= 2 * wrong or (
        2 * runs > len(sample.translate(None, _ASCII))
    ):
        return "utf-8"  # Damaged, or not Western text: reading it will name the line.
    if word := re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", sample.decode("cp1252", "replace")):
        request.remarks.add(_GUESSED, f'"{word[0]}"')
    return "cp1252"


def pieces(request: Request, encoding: str) -> Iterator[bytes]:
    """Yield the text as UTF-8 with every line end a line feed. A piece may end anywhere."""
    decoder = codecs.getincrementaldecoder(encoding)()
    held, done = b"", 0
    with request.path.open("rb") as file:
        while raw := file.read(PIECE):
            plain = encoding == "utf-8" and not decoder.getstate()[0] and raw.isascii()
            try:
                data = raw if plain else decoder.decode(raw).encode()
            except UnicodeError as error:
                raise request.refusal(
                    f"this is not {encoding} text.\nSave the file as UTF-8, or set its source's "
                    'encoding in railram.toml, such as encoding = "cp949".',
                    _line_at(request.path, encoding, done + getattr(error, "start", 0)),
                ) from None
            data = held + (data if done else data.removeprefix(codecs.BOM_UTF8))
            done += len(raw)
            data, held = (data[:-1], b"\r") if data.endswith(b"\r") else (data, b"")
            if b"\0" in data:
                if b"\0" * 16 in data:
                    raise request.refusal(
                        "part of the file is zeros, as a failed copy leaves it.\nExport it again."
                    )
                data = data.replace(b"\0", b" ")
            yield data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data
    if held:
        yield b"\n"
    if decoder.getstate()[0]:
        yield "\ufffd".encode()  # The file stops within a character.


def _survey(path: Path) -> tuple[bytes, bool]:
    """Return some lines that are not ASCII, and whether all of the file is UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    sample = b""
    with path.open("rb") as file:
        while raw := file.read(PIECE):
            if raw.isascii() and not decoder.getstate()[0]:
                continue
            if len(sample) < _SAMPLE:
                lines = (line for line in raw.splitlines(keepends=True) if not line.isascii())
                sample = (sample + b"".join(lines))[:_SAMPLE]
            try:
                decoder.decode(raw)
            except UnicodeDecodeError:
                return sample, False
    # One letter of another encoding at the very end looks like the start of a UTF-8 character.
    unfinished = decoder.getstate()[0]
    return sample, not unfinished or sample.translate(None, _ASCII) != unfinished


def _decoded(sample: bytes, encoding: str) -> str:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(sample)
    except UnicodeError:
        return ""


def _korean(sample: bytes) -> bool:
    """Whether this reads as everyday Hangul; other text gives rare syllables and Hanja."""
    letters = [c for c in _decoded(sample, "cp949") if not c.isascii() and c.isalpha()]
    common = sum("가" <= c <= "힣" and min(c.encode("cp949")) > 0xA0 for c in letters)
    return bool(letters) and common >= 0.85 * len(letters)


def _line_at(path: Path, encoding: str, offset: int) -> int:
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    feeds = returns = 0
    with path.open("rb") as file:
        while raw := file.read(min(PIECE, offset - file.tell())):
            text = decoder.decode(raw)
            feeds, returns = feeds + text.count("\n"), returns + text.count("\r")
    return 1 + (feeds or returns)
