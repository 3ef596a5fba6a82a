"""The one error that users see, and help with wording it."""

import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from railram.core.words import listed


class RailramError(Exception):
    """Something that a user can fix. The message gives the place, the cause and the next step."""


class PassingFault(RailramError):
    """A fault that may go by itself, such as a server that is down. Unattended runs try again."""


class Misfit(RailramError):
    """A delivered file does not fit its source, which may have the wrong kind of records."""


@dataclass(frozen=True)
class Refusal:
    """Why a delivery, known by its number, can't be loaded."""

    delivery: int
    file: str
    message: str
    # Its source may have the wrong kind of records.
    is_misfit: bool = False


class RefusedFiles(RailramError):
    """Some deliveries can't be loaded. A run may go on without them."""

    refusals: Sequence[Refusal] = ()

    @classmethod
    def of(cls, refusals: Sequence[Refusal]) -> "RefusedFiles":
        """Return the error that names them all."""
        error = cls(all_named([(one.file, one.message) for one in refusals]))
        error.refusals = refusals
        return error


def all_named(refused: Sequence[tuple[str, str]]) -> str:
    """Return one message for some files, each given with its own. The first line names them."""
    files = [*dict.fromkeys(file for file, _ in refused)]
    lead = [f"{len(files):,} files are refused: {listed(files)}."] if files[1:] else []
    return "\n\n".join([*lead, *dict.fromkeys(message for _, message in refused)])


def suggest(word: str, known: Iterable[str]) -> str:
    """Return ` Did you mean "x"?` for the nearest known word, or nothing if none is near."""
    folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=0.6)
    return f' Did you mean "{folded[nearest[0]]}"?' if nearest else ""


def without_logins(text: str) -> str:
    """Return the text without the user and password of any URL. Prefect's errors show them."""
    return re.sub(r"://[^/\s]*@", "://", text)
