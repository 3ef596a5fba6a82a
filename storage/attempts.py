"""How the last attempt at a run went. The run history has only those that ended well."""

import contextlib
import datetime as dt
import json
from dataclasses import dataclass
from typing import Literal

from railram.core.folder import Folder

Outcome = Literal["began", "published", "failed"]
# The file keeps its size and is written in place, so that even a full disk can be recorded.
_SIZE = 4096


@dataclass(frozen=True)
class Attempt:
    """One attempt at a run. If it `began` and no longer holds the lock, it was killed."""

    outcome: Outcome
    at: dt.datetime
    message: str


def record_attempt(folder: Folder, outcome: Outcome, message: str = "") -> None:
    """Store the outcome if possible. A run does not fail because this does."""
    at = dt.datetime.now(dt.UTC).isoformat()
    text = json.dumps({"outcome": outcome, "at": at, "message": message[:640]}, ensure_ascii=False)
    with contextlib.suppress(OSError):
        folder.attempt.touch()
        with folder.attempt.open("rb+") as file:
            file.write(text.encode(errors="replace").ljust(_SIZE))


def last_attempt(folder: Folder) -> Attempt | None:
    """Return the last attempt, or None if there is no record of one."""
    try:
        stored = json.loads(folder.attempt.read_bytes())
        return Attempt(
            stored["outcome"], dt.datetime.fromisoformat(stored["at"]), stored["message"]
        )
    except (OSError, ValueError, KeyError, TypeError):
        return None
