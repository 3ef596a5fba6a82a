"""Times a whole process, and takes its peak memory."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Cost:
    """Wall time, the peak resident memory of the largest process, and the time on all cores."""

    seconds: float
    gigabytes: float
    cpu_seconds: float


def measure(*command: object, env: dict[str, str] | None = None) -> Cost:
    """Run a command to its end, which must be a good one. It needs Linux or macOS."""
    with tempfile.TemporaryFile() as errors:
        began = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            stdout=subprocess.DEVNULL,
            stderr=errors,
            env=os.environ | (env or {}),
        )
        _, status, used = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            errors.seek(0)
            sys.exit(f"{command} failed:\n{errors.read().decode(errors='replace')}")
    gigabytes = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return Cost(seconds, gigabytes, used.ru_utime + used.ru_stime)


def median(once: Callable[[], Cost], times: int) -> Cost:
    """The middle one of several measurements, by time."""
    return sorted((once() for _ in range(times)), key=lambda cost: cost.seconds)[times // 2]
