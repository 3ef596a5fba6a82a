"""A file in a project's folder that starts the workbench on Windows, by double click."""

import ctypes
import os
import sys
from pathlib import Path, PureWindowsPath

from railram.core.errors import RailramError
from railram.core.folder import LAUNCHER, write_whole

# cmd reads each line in the code page of that moment, so UTF-8 is chosen before any path.
_SCRIPT = """@echo off
rem Written by: railram serve DIR --launcher
setlocal DisableDelayedExpansion
chcp 65001 >nul
title railram workbench
set "railram_python={python}"
if not exist "%railram_python%" goto moved
"%railram_python%" -P -c "from railram.cli import main; main()" serve "%~dp0." %*
if %errorlevel% equ 0 exit /b 0
goto failed

:moved
echo railram is not installed where it was when this file was written:
echo "%railram_python%"
echo Install it on this computer, then write this file again:
echo railram serve "%~dp0." --launcher

:failed
pause
exit /b 1
"""


def write_launcher(root: Path) -> Path:
    """Write the file, for this installation and for whichever folder it is found in."""
    if sys.platform != "win32":
        raise RailramError(f"--launcher is for Windows.\nHere, start it with: railram serve {root}")
    path = root.expanduser().absolute() / LAUNCHER
    try:
        write_whole(path, script(PureWindowsPath(sys.executable)))
    except OSError as error:
        raise RailramError(
            f"{path} can't be written: {error.strerror}.\nGive a folder that you can write to."
        ) from None
    return path


def script(python: PureWindowsPath) -> str:
    """Return the file's text. A user's own folder is named so that it serves a colleague too."""
    whole, home, variable = str(python), os.environ.get("USERPROFILE"), ""
    if home and python.is_relative_to(home):
        python, variable = python.relative_to(home), "%USERPROFILE%\\"
    written = variable + str(python).replace("%", "%%")
    if not written.isascii() and (short := _short_name(whole)):
        written = short.replace("%", "%%")
    return _SCRIPT.format(python=written).replace("\n", "\r\n")


def _short_name(path: str) -> str:
    """Return a name in ASCII, which reads alike in every code page, if the drive keeps one."""
    name = ctypes.create_unicode_buffer(32768)
    if sys.platform == "win32":
        ctypes.windll.kernel32.GetShortPathNameW(path, name, len(name))
    return name.value if name.value.isascii() else ""
