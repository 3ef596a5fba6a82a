"""Unpacks gzip and zip into numbered temporary files, within the limits."""

import gzip
import lzma
import tempfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePath, PurePosixPath
from typing import IO

from railram.core.errors import PassingFault, RailramError
from railram.core.folder import LAUNCHER
from railram.ingest.readers import limits
from railram.ingest.readers.messages import quoted

GZIP, ZIP, _EMPTY_ZIP = b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06"
_DOCUMENT_PARTS = ("[content_types].xml", "xl/workbook.xml", "xl/workbook.bin", "content.xml")
_SYSTEM_FILES = frozenset({"thumbs.db", "ehthumbs.db", "desktop.ini", LAUNCHER.lower()})
_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload")
# A password, or a method that Python lacks, is a RuntimeError.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    ValueError,
    RuntimeError,
)
_CHUNK = 1 << 20


def is_ignored(path: PurePath) -> bool:
    """Return whether a file is hidden, a system or lock file, or an unfinished copy."""
    name = path.name.lower()
    return name in _SYSTEM_FILES or name.startswith((".", "~$")) or name.endswith(_UNFINISHED)


def packing(path: Path) -> bytes | None:
    """Return GZIP or ZIP if a file is an archive. A workbook is none, though it is zipped."""
    with path.open("rb") as file:
        head = file.read(4)
        if head not in (ZIP, _EMPTY_ZIP):
            return GZIP if head.startswith(GZIP) else None
        try:
            names = zipfile.ZipFile(file).namelist()
        except _DAMAGE:
            return None  # It may be a workbook, whose reader will refuse it.
    return None if any(n.replace("\\", "/").lower() in _DOCUMENT_PARTS for n in names) else ZIP


@contextmanager
def unpacked(path: Path, file: str) -> Iterator[dict[str, Path]]:
    """Give an archive's files by name, in that order. What a gzip alone holds has the name ""."""
    with tempfile.TemporaryDirectory(prefix="railram-", ignore_cleanup_errors=True) as folder:
        unpacker = _Unpacker(path, file, Path(folder))
        unpacker.add("", path, depth=0)
        yield dict(sorted(unpacker.members.items()))


def gzip_end(path: Path) -> bytes:
    """Return the last two bytes that a gzip holds; none if it is damaged or too large."""
    end = b""
    try:
        for chunk in _Unpacker(path, "", path.parent).chunks("", partial(gzip.GzipFile, path)):
            end = (end + chunk[-2:])[-2:]
    except RailramError:
        return b""
    return end


def member_place(file: str, name: str) -> str:
    """Return how a message names a file within an archive."""
    return f"{file}, file {quoted(name, 200)}" if name else file


class _Unpacker:
    """Unpacks one delivery. All that it holds, at any depth, counts against one limit."""

    def __init__(self, path: Path, file: str, folder: Path) -> None:
        self.file, self.folder = file, folder
        self.members: dict[str, Path] = {}
        allowed = max(limits.UNPACKED_FREELY, limits.GROWTH * path.stat().st_size)
        self.most_bytes = min(allowed, limits.FILE_BYTES)
        self.bytes = self.files = 0

    def add(self, name: str, path: Path, depth: int) -> None:
        """Take a file as a member or, if it is an archive, the files in it."""
        if not (sort := packing(path)):
            if self.members.setdefault(name, path) != path:
                raise self._refusal(name, "two files have this name.\nPack them under two names.")
        elif depth == limits.ARCHIVE_DEPTH:
            raise self._refusal(
                name, f"archives are packed more than {depth} deep.\nUnpack it into the inbox."
            )
        elif sort == GZIP:
            self.add(name, self._copy(name, partial(gzip.GzipFile, path)), depth + 1)
        else:
            with zipfile.ZipFile(path) as archive:
                self._check_size(name, self.bytes + sum(i.file_size for i in archive.infolist()))
                for info in archive.infolist():
                    if own := _name(info):
                        whole = f"{name}/{own}" if name else own
                        self.add(whole, self._copy(whole, partial(archive.open, info)), depth + 1)

    def chunks(self, name: str, opened: Callable[[], IO[bytes] | gzip.GzipFile]) -> Iterator[bytes]:
        """Yield a packed file's bytes, counting them."""
        try:
            with opened() as source:
                while chunk := source.read(_CHUNK):
                    self.bytes += len(chunk)
                    self._check_size(name, self.bytes)
                    yield chunk
        except _DAMAGE as error:
            raise self._refusal(
                name,
                "it can't be unpacked: it is damaged, cut short, locked with a password or packed "
                "in an unusual way.\nUnpack it into the inbox, or export it again.",
            ) from error

    def _copy(self, name: str, opened: Callable[[], IO[bytes] | gzip.GzipFile]) -> Path:
        self.files += 1
        if self.files > limits.MEMBERS:
            raise self._refusal("", f"it holds over {limits.MEMBERS:,} files.\nSplit it.")
        copy = self.folder / str(self.files)
        try:
            with copy.open("wb") as file:
                file.writelines(self.chunks(name, opened))
        except OSError as error:
            raise PassingFault(
                f"{self.file} can't be unpacked in {self.folder.parent}: {error.strerror}.\n"
                "Make room there, or unpack it into the inbox."
            ) from None
        return copy

    def _check_size(self, name: str, size: int) -> None:
        if size > self.most_bytes:
            raise self._refusal(
                name,
                f"unpacked, the archive is over the limit of {self.most_bytes // 10**6:,} MB for "
                "one of its size.\nIf it does hold records, unpack it into the inbox.",
            )

    def _refusal(self, name: str, cause: str) -> RailramError:
        return RailramError(f"{member_place(self.file, name)}: {cause}")


def _name(info: zipfile.ZipInfo) -> str | None:
    """Return a member's name with forward slashes; None for a folder or a file to ignore."""
    name = unicodedata.normalize("NFC", info.filename).replace("\\", "/")
    path = PurePosixPath(name)
    hidden = any(part == "__MACOSX" or part.startswith(".") for part in path.parts if part != "..")
    return None if name.endswith("/") or hidden or is_ignored(path) else str(path)
