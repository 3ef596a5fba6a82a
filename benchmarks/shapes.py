"""Runs odd shapes of simulated input at one and at ten times a size, and prints Markdown.

    uv run benchmarks/shapes.py [PATTERN]

It fails if a shape reaches a cap, or grows faster than its input and is not refused.
It needs Linux.
"""

import argparse
import json
import os
import re
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from odd_calls import CALLS
from odd_projects import PROJECTS
from process import Cost

RAILRAM = Path(sys.executable).with_name("railram")
CAPS = {resource.RLIMIT_CPU: 120, resource.RLIMIT_DATA: 6 * 10**9}
# Ten times, and half as much again for sorting and noise.
MOST_GROWTH = 15
# Given a size and an empty folder, it writes the input there and returns a command's arguments.
Prepare = Callable[[int, Path], list[object]]


def project(name: str, size: int, folder: Path) -> list[object]:
    """Write a project, for a first run."""
    PROJECTS[name][1](size).write(folder)
    return ["run", folder, "--untracked"]


def call(name: str, size: int, folder: Path) -> list[object]:
    """Write a method's inputs."""
    (folder / "in.json").write_text(json.dumps(CALLS[name][1](size)))
    return ["calc", name.split(":")[0], folder / "in.json", "--json"]


def _cap() -> None:
    for what, most in CAPS.items():
        resource.setrlimit(what, (most, most))


def capped(prepare: Prepare, size: int) -> tuple[Cost, str]:
    """Return the processor time and peak memory, and "refused" or "failed" unless it ran."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as errors:
        command = [*map(str, [RAILRAM, *prepare(size, Path(folder))])]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors, preexec_fn=_cap)
        _, status, used = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        said = errors.read().decode(errors="replace")
    # Only processor time is compared, so it stands for both.
    seconds = used.ru_utime + used.ru_stime
    cost = Cost(seconds, used.ru_maxrss * 1024 / 1e9, seconds)
    if not child.returncode:
        return cost, ""
    print(said[-600:], file=sys.stderr)
    crashed = child.returncode < 0 or re.search("Traceback|[Mm]emory", said)
    return cost, "failed" if crashed else "refused"


def growth(least: float, small: float, large: float) -> float:
    """Compare what two sizes add to the least input's cost. Under a tenth of that is noise."""
    return max(large - least, 0) / max(small - least, least / 10)


def compare(shapes: dict[str, tuple[int, Prepare]], least: Cost) -> Iterator[bool]:
    """Print a row for each shape, and yield whether it holds."""
    for name, (size, prepare) in shapes.items():
        (small, at_one), (large, at_ten) = capped(prepare, size), capped(prepare, 10 * size)
        time = growth(least.seconds, small.seconds, large.seconds)
        memory = growth(least.gigabytes, small.gigabytes, large.gigabytes)
        holds = "failed" not in (at_one, at_ten) and (
            bool(at_ten) or max(time, memory) <= MOST_GROWTH
        )
        costs = (f"{one.seconds:.1f} s, {one.gigabytes:.2f} GB" for one in (small, large))
        ratios = at_ten or f"{time:.1f} ×, {memory:.1f} ×"
        cells = name, f"{size:,}", *costs, ratios, "yes" if holds else "**no**"
        print(f"| {' | '.join(cells)} |", flush=True)
        yield holds


def main() -> None:
    """Measure the shapes that are asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="only the shapes that match this")
    pattern, held = parser.parse_args().pattern, []
    print("| shape | size | cost | at ten times | growth in time, memory | holds |")
    print("|---" * 6 + "|")
    for write, known, plain in ((project, PROJECTS, "plain records"), (call, CALLS, "duane")):
        shapes: dict[str, tuple[int, Prepare]] = {
            name: (size, partial(write, name))
            for name, (size, _) in known.items()
            if re.search(pattern, name)
        }
        if shapes:
            held += compare(shapes, capped(partial(write, plain), 20)[0])
    sys.exit(not (held and all(held)))


if __name__ == "__main__":
    main()
