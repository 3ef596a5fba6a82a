"""One command at a time in a project, and what becomes of a fault in the machine."""

import contextlib
import shutil
from collections.abc import Iterator

import duckdb
import filelock

from railram.core.errors import RailramError
from railram.core.folder import Folder


@contextlib.contextmanager
def locked(folder: Folder) -> Iterator[None]:
    """Hold the project, with an empty scratch folder. The system frees the lock if we die."""
    try:
        folder.state.mkdir(exist_ok=True)
        with filelock.FileLock(folder.state / "lock", timeout=0):
            shutil.rmtree(folder.scratch, ignore_errors=True)
            folder.scratch.mkdir(exist_ok=True)
            try:
                yield
            finally:
                shutil.rmtree(folder.scratch, ignore_errors=True)
    except filelock.Timeout:
        raise RailramError(
            f"Another railram command is at work in {folder.root}.\nTry again when it has ended."
        ) from None
    except (OSError, duckdb.IOException, duckdb.FatalException) as error:
        raise RailramError(
            f"A file in {folder.root} could not be written or read: {error}\n"
            "Check the free space on its disk, and its permissions."
        ) from error
    except (MemoryError, duckdb.OutOfMemoryException) as error:
        raise RailramError(
            f"There was not enough memory or scratch space: {str(error).splitlines()[:1]}"
        ) from error
