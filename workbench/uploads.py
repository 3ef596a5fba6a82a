"""Takes the files that a browser sends, and puts each in its source's inbox."""

import filecmp
import os
import re
import shutil
import unicodedata
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from starlette.requests import Request

from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.core.settings import Source
from railram.core.words import listed
from railram.ingest.init import samples
from railram.ingest.init.recognise import likely_kinds
from railram.ingest.readers.limits import FILE_BYTES
from railram.ingest.readers.packed import is_ignored
from railram.ingest.sources.globs import inbox_for
from railram.ingest.table.layout import ExpectedHeadings
from railram.workbench.bench import Asked

TOO_LARGE = f"is over the limit of {FILE_BYTES // 10**9} GB for a file. Export it in parts."
# What some system can't have in a file's name, or takes for a folder or a device.
_BAD_NAME = re.compile(r'[\x00-\x1f<>:"/\\|?*]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.I)
_LONGEST_NAME = 200  # bytes
# So many headings that a source needs tell its exports from any other's.
_TELLING = 3


def batch_in(work: Path, batch: str) -> Path:
    """Return the temporary folder of the files that were sent together."""
    if not re.fullmatch(r"[0-9a-f-]{1,36}", batch):
        raise RailramError("No file has come.\nChoose the files again; the page needs JavaScript.")
    return work / f"batch-{batch}"


async def receive(work: Path, request: Request) -> None:
    """Keep a request's body as a file of its batch, outside the project."""
    name = unicodedata.normalize("NFC", request.query_params.get("name", ""))
    if not name or _BAD_NAME.search(name) or len(name.encode()) > _LONGEST_NAME:
        raise RailramError(f'"{name}" can\'t be the name of a file on every system. Rename it.')
    if is_ignored(Path(name)) or name.lower().startswith(("railram.", "railram-")):
        raise RailramError(f"A run passes over a file named {name}. If it is an export, rename it.")
    folder = batch_in(work, request.query_params.get("batch", ""))
    size = request.headers.get("content-length", "")
    if not size.isdecimal():
        raise RailramError(f"{name} came without its size. Send it from the page Files.")
    if int(size) > FILE_BYTES:
        raise RailramError(f"{name} {TOO_LARGE}")
    if (folder / name).exists():
        raise RailramError(f"Two of the files are named {name}. Rename one.")
    folder.mkdir(exist_ok=True)
    part = folder / f".{name}.part"
    try:
        with part.open("wb") as file:
            async for chunk in request.stream():
                file.write(chunk)
        part.replace(folder / name)
    finally:
        part.unlink(missing_ok=True)


def source_of(path: Path, sources: Sequence[Source]) -> Source:
    """Return the one source whose exports a file is like. Nothing is guessed between two."""
    tables = [*samples.tables(path, reshaping=False)]
    tables += samples.tables(path) if any(source.months_across for source in sources) else []
    kinds, fitting = likely_kinds(path), []
    for source in (source for source in sources if source.files):
        expected = ExpectedHeadings(source)
        for table in tables:
            keys = {expected.key(h) for c in table.columns for h in (c.name, c.heading)}
            is_telling = source.records in kinds or len(expected.needed) >= _TELLING
            if expected.needed <= keys and keys & expected.known and is_telling:
                fitting.append(source)
                break
    named = [source for source in fitting if inbox_for(source, path.name)] or fitting
    if len(named) == 1:
        return named[0]
    if named:
        raise RailramError(
            f"{path.name} fits the sources {listed([source.name for source in named])}.\n"
            "Choose one, and send it again."
        )
    raise RailramError(
        f"{path.name} does not have the headings of any source."
        + f" It looks like {listed(kinds)}." * bool(kinds)
        + '\nChoose its source, and the run will say what it lacks; or "A new kind of export".'
    )


def destination(asked: Asked, source: Source, path: Path) -> Path:
    """Return where a file is to go. It may replace a file that a run has archived, and no other."""
    inbox = inbox_for(source, path.name)
    if inbox is None:
        raise RailramError(
            f'Source "{source.name}" reads only {listed(source.files, "or")}, and would not find '
            f"{path.name}.\nRename the file to match, or change the source's files in railram.toml."
        )
    place = asked.folder.root / inbox / path.name
    is_waiting = place.exists() and any(map(place.samefile, asked.waiting.values()))
    if is_waiting and not filecmp.cmp(path, place, shallow=False):
        raise RailramError(
            f"The inbox has another {path.name}, which no run has loaded.\n"
            "Take that one out, below, or give this one another name."
        )
    return place


def take_out(folder: Folder, path: Path) -> None:
    """Move a file out of the inbox, to where no source looks and nothing is written over."""
    kept = folder.state / "taken-out"
    names = (f"{n}-{path.name}" if n else path.name for n in count())
    kept.mkdir(parents=True, exist_ok=True)
    shutil.move(path, next(kept / name for name in names if not (kept / name).exists()))


def sent_in(batch: Path) -> list[Path]:
    """Return a batch's whole files."""
    return sorted(path for path in batch.glob("*") if not is_ignored(path))


def discard(batch: Path) -> None:
    """Remove what is left of a batch."""
    shutil.rmtree(batch, ignore_errors=True)


def without_folder(text: str, batch: Path) -> str:
    """Return a message about a batch's files, with only their names."""
    return text.replace(f"{batch}{os.sep}", "")
