"""Saves a finished report."""

import contextlib
from pathlib import Path

from railram.core.errors import RailramError
from railram.core.folder import move_into_place


def save(path: Path, content: bytes) -> None:
    """Write a file in one step, so that no reader sees a part of it."""
    draft = path.with_name(f".{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        move_into_place(draft, path)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise RailramError(
            f"{path} can't be written: {error.strerror or error}. Close it if it is open, check "
            "that its folder can be written to and has room, then try again."
        ) from error
