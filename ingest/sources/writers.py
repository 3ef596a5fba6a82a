"""Whether another program is still writing a file, where the system can tell."""

import os
import sys
from collections.abc import Collection
from pathlib import Path


def being_written(paths: Collection[Path]) -> Path | None:
    """Return one of these files that is open for writing, or None if no writer can be seen."""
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
    elif sys.platform == "linux":  # Only there does psutil say how a file was opened.
        import psutil

        real = {os.path.realpath(path): path for path in paths}
        for process in psutil.process_iter(["open_files"]):
            for file in process.info["open_files"] or ():
                if file.path in real and file.mode != "r":
                    return real[file.path]
    return None
