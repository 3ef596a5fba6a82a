"""Every delivered file, byte for byte: compressed with Zstandard and named by its SHA-256."""

import hashlib
import shutil
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.storage.ledger import Delivery

_CHUNK = 4 << 20


def archived(folder: Folder, sha256: str) -> Path:
    """Return the archive's path for the file with these bytes. `zstd -d` unpacks it."""
    return folder.archive / f"{sha256}.zst"


def digest(path: Path) -> str:
    """Return the SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def compress(path: Path, into: Path) -> None:
    """Compress a file for the archive."""
    with path.open("rb") as file, pa.CompressedOutputStream(into.open("wb"), "zstd") as packed:
        shutil.copyfileobj(file, packed, _CHUNK)


def unpack(folder: Folder, delivery: Delivery, into: Path) -> None:
    """Write out a delivery as it came. Raise if the archive no longer has those bytes."""
    with into.open("wb") as file:
        file.writelines(_checked(folder, delivery))


def check(folder: Folder, delivery: Delivery) -> None:
    """Raise unless the archive has exactly the bytes of a delivery."""
    for _ in _checked(folder, delivery):
        pass


def _checked(folder: Folder, delivery: Delivery) -> Iterator[bytes]:
    path, found = archived(folder, delivery.sha256), hashlib.sha256()
    try:
        with path.open("rb") as packed, pa.CompressedInputStream(packed, "zstd") as file:
            while chunk := file.read(_CHUNK):
                found.update(chunk)
                yield chunk
        fault = None if found.hexdigest() == delivery.sha256 else "has been changed"
    except FileNotFoundError:
        fault = "is missing"
    except (OSError, pa.ArrowException):
        fault = "is damaged"
    if fault:
        raise RailramError(
            f"{path.relative_to(folder.root).as_posix()}, the archive's copy of {delivery.file} "
            f"(delivery {delivery.number}), {fault}.\nRestore it from a backup, or put the "
            "original file back in the inbox."
        )
