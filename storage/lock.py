"""Lets one command at a time into a project, and explains a full disk or a lack of memory."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import duckdb
import filelock

from railram.core.errors import PassingFault
from railram.core.folder import Folder
from railram.core.sql import can_write_in


class ProjectBusy(PassingFault):
    """Another command holds the project."""


def is_locked(folder: Folder) -> bool:
    """Return whether a command is running in the project now."""
    try:
        with filelock.FileLock(folder.state / "lock", timeout=0):
            return False
    except filelock.Timeout:
        return True


@contextlib.contextmanager
def locked(folder: Folder) -> Iterator[None]:
    """Lock the project, with an empty scratch folder. The system frees the lock if we die."""
    with explained(folder):
        folder.state.mkdir(exist_ok=True)
        # Longer than `is_locked` holds it, so that a monitor never gets a run refused.
        with filelock.FileLock(folder.state / "lock", timeout=0.5):
            if not can_write_in(folder.state):
                folder.scratch = Path(tempfile.mkdtemp(prefix="railram-"))
            else:
                shutil.rmtree(folder.scratch, ignore_errors=True)
                folder.scratch.mkdir(exist_ok=True)
            try:
                yield
            finally:
                shutil.rmtree(folder.scratch, ignore_errors=True)


@contextlib.contextmanager
def explained(folder: Folder) -> Iterator[None]:
    """Turn a fault of the lock, the disk or the memory into an error that users can act on."""
    try:
        yield
    except filelock.Timeout:
        raise ProjectBusy(
            f"Another railram command is running in {folder.root}.\nTry again when it has ended."
        ) from None
    except (OSError, duckdb.IOException, duckdb.FatalException) as error:
        raise _unwritable(folder, error) from error
    except duckdb.TransactionException as error:
        # This is how DuckDB reports a commit that found the disk full.
        if "Could not write" not in str(error):
            raise
        raise _unwritable(folder, error) from error
    except (MemoryError, duckdb.OutOfMemoryException) as error:
        raise PassingFault(
            f"There was not enough memory or scratch space: {str(error).splitlines()[:1]}"
        ) from error


def _unwritable(folder: Folder, error: Exception) -> PassingFault:
    return PassingFault(
        f"A file in {folder.root} could not be written or read: {error}\n"
        "Check the free space on its disk, and its permissions."
    )
