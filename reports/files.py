"""Saves a finished report."""

from pathlib import Path

from railram.core.errors import RailramError
from railram.core.folder import write_whole


def save(path: Path, content: bytes) -> None:
    """Write a file in one step, so that no reader sees a part of it."""
    try:
        write_whole(path, content)
    except OSError as error:
        raise RailramError(
            f"{path} can't be written: {error.strerror or error}. Close it if it is open, check "
            "that its folder can be written to and has room, then try again."
        ) from error
