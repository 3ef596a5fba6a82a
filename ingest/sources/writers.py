"""Whether another program is still writing a file, where the system can tell."""

import contextlib
import os
import stat
import sys
from collections.abc import Collection
from pathlib import Path


def being_written(paths: Collection[Path]) -> Path | None:
    """One of these files that is open for writing. None proves nothing: writers may be unseen."""
    if not paths:
        return None
    if sys.platform == "win32":
        import _winapi

        share_only_reading, sharing_violation = 1, 32
        for path in paths:
            try:
                access = _winapi.GENERIC_READ, share_only_reading, 0, _winapi.OPEN_EXISTING
                _winapi.CloseHandle(_winapi.CreateFile(str(path), *access, 0, 0))
            except OSError as error:
                if error.winerror == sharing_violation:
                    return path
        return None
    else:
        return _open_in_proc({os.path.realpath(path): path for path in paths})


def _open_in_proc(paths: dict[str, Path]) -> Path | None:
    """Linux lists each process's open files as links, whose mode says how they were opened."""
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):  # It has ended, or is another user's.
            for link in (process / "fd").iterdir():
                with contextlib.suppress(OSError):
                    path = paths.get(str(link.readlink()))
                    if path and link.lstat().st_mode & stat.S_IWUSR:
                        return path
    return None
