"""Finds a file's format from its first bytes, and calls the reader for it."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from railram.ingest.readers import delimited, encodings, json_lines, limits, parquet, workbook
from railram.ingest.readers.messages import FindingType
from railram.ingest.readers.sheet import Request, Sheet

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BOMS = codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE
_UNREAD = {
    b"%PDF-": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"SQLite format 3": "an SQLite database",
}
_GUESSED = FindingType(
    "encoding_guessed",
    "file",
    "it is not UTF-8, and was read as {examples}; if not, set the encoding that it has.",
)
_FORMATS = "Deliver the records as CSV, a workbook, Parquet or JSON Lines."


def is_workbook(path: Path) -> bool:
    """Return whether a file begins as a workbook does."""
    with path.open("rb") as file:
        return file.read(8).startswith((_ZIP, _OLE))


def sheets(request: Request) -> Iterator[Sheet]:
    """Yield each sheet that is not empty. The file's content decides its format, not its name."""
    size = request.path.stat().st_size
    if size > limits.FILE_BYTES:
        raise request.refusal(
            f"at {size / 10**9:,.1f} GB it is over the limit of {limits.FILE_BYTES // 10**9} GB."
            "\nSplit it, by year for instance."
        )
    with request.path.open("rb") as file:
        head = file.read(4096)
    if head.startswith((_ZIP, _OLE)):
        return workbook.sheets(request, zipped=head.startswith(_ZIP))
    if head.startswith(b"PAR1\x15"):
        return parquet.sheets(request)
    for start, what in _UNREAD.items():
        if head.startswith(start):
            raise request.refusal(f"it is {what}, which railram does not read.\n{_FORMATS}")
    encoding, example = encodings.detect(request.path, request.encoding)
    controls = len(re.findall(r"[\0-\x08\x0e-\x19]", head.decode(encoding, "replace")))
    if controls > len(head) / 50 + 1 and not (request.encoding or head.startswith(_BOMS)):
        raise request.refusal(
            f"it is not text or a workbook; it may be damaged or encrypted.\n{_FORMATS}"
        )
    if example:
        advice = f'If that is right, set encoding = "{encoding}" for its source'
        request.findings.add(_GUESSED, f'{encoding}, which gives "{example}". {advice}')
    pieces = encodings.pieces(request, encoding)
    first = next(pieces, b"")
    top, pieces = first[:4096].lstrip(), chain([first], pieces)
    if re.match(rb'\{\s*["}]', top):
        return json_lines.sheets(request, lambda: encodings.pieces(request, encoding))
    if re.match(rb"\[\s*[\[{\]]", top):
        raise request.refusal(f"it is one JSON array, not an object on each line.\n{_FORMATS}")
    if re.match(rb"(?i)<(!doctype|!--|\?xml|html|head|body|meta|table|div|style)", top):
        raise request.refusal(
            "it is a web page or XML, whatever its name.\nIf Excel shows the records in it, save "
            "it from there as xlsx; if not, export it again."
        )
    return delimited.sheets(request, pieces)
