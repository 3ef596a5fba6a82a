"""Measures railram beside a floor and a peer, on simulated records, and prints Markdown.

    uv run --no-dev --group benchmarks benchmarks/run.py

This process stays small, since a child's peak memory starts from its parent's.
"""

import argparse
import json
import os
import platform
import re
import shutil
import statistics
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import metadata
from itertools import chain, count, pairwise
from pathlib import Path

from process import Cost, measure, median
from served import served

HERE = Path(__file__).parent
PYTHON = sys.executable
RAILRAM = shutil.which("railram", path=Path(PYTHON).parent) or "railram"
IMPORTS = (PYTHON, "-c", "import pandas, duckdb, scipy.stats")
MILLION = 1_000_000
# By size, the most that a first load should take in floors and in GB, and a night in peers.
GOALS = {MILLION: (5, 1.5, 1.5), 10 * MILLION: (4, 4, 1)}
PARTS = ("demo", "sizes", "deliveries", "whole-exports", "periods", "fits", "spill", "workbench")
SHAPES = ("25-fleets", "one-fleet")
# The failures that a source starts with, how it delivers them, and the last night.
WHOLE_EXPORTS = (
    (20_000, "append", 60),
    (20_000, "snapshot", 60),
    (200_000, "append", 60),
    (200_000, "snapshot", 60),
    (2_000, "append", 600),
)

# What was measured, the result, the goal, and whether the goal holds.
Row = tuple[str, str, str, bool | None]


@dataclass(frozen=True)
class Sized:
    """The costs at one size."""

    floor: Cost
    output: Cost
    peer: Cost
    first: Cost
    night: Cost


def simulate(project: Path, failures: int, nights: int, shape: str = SHAPES[0]) -> None:
    """Write a simulated railway, with its last nights held back."""
    if shape == "one-fleet":
        measure(PYTHON, HERE / "one_fleet.py", project, failures, nights)
        return
    script = (
        "import sys, pathlib; from railram.data.national import write_national; "
        f"write_national(pathlib.Path(sys.argv[1]), {failures}, nights={nights})"
    )
    measure(PYTHON, "-c", script, project)


def deliver_nights(project: Path, nights: int = 1) -> None:
    """Move the next nights' files into the inbox."""
    for night in sorted((project / "held-back").iterdir())[:nights]:
        shutil.copytree(night, project, dirs_exist_ok=True)
        shutil.rmtree(night)


def run(project: Path, **env: str) -> Cost:
    """One untracked run, report included."""
    return measure(RAILRAM, "run", project, "--untracked", env=env)


def first_load(project: Path, **env: str) -> Cost:
    """A run with nothing kept from any other."""
    shutil.rmtree(project / ".railram", ignore_errors=True)
    return run(project, **env)


def night(project: Path) -> Cost:
    """A run with one night's new files."""
    deliver_nights(project)
    return run(project)


def at_size(work: Path, shape: str, failures: int, repeats: int) -> Sized:
    """Measure the floor, the peer, a first load and a night, and check the peer's figures."""
    project, answers = work / str(failures), work / "peer.csv"
    simulate(project, failures, repeats, shape)
    floor = median(lambda: measure(PYTHON, HERE / "floor.py", project, work / "floor.db"), repeats)
    first = median(lambda: first_load(project), repeats)
    output = median(lambda: measure(PYTHON, HERE / "output.py", project, work / "copy.db"), repeats)
    nightly = median(lambda: night(project), repeats)
    peer = median(lambda: measure(PYTHON, HERE / "peer.py", project, answers), repeats)
    measure(PYTHON, HERE / "agreement.py", project, answers)
    shutil.rmtree(project)
    return Sized(floor, output, peer, first, nightly)


def at_most(what: str, value: float, goal: float, unit: str) -> Row:
    """Set a figure against its goal."""
    return what, f"{value:.2f} {unit}", f"at most {goal:g}", value <= goal


def sizes(work: Path, shape: str, failures: list[int], repeats: int) -> Iterator[Row]:
    """The costs at each size, and their ratios."""
    costs = {}
    for size in failures:
        cost = costs[size] = at_size(work, shape, size, repeats if size <= MILLION else 1)
        for name, one in vars(cost).items():
            shown = f"{one.seconds:.1f} s, {one.cpu_seconds:.1f} s of CPU, {one.gigabytes:.2f} GB"
            yield f"{shape}, {size:,}: {name}", shown, "", None
        if size not in GOALS:
            continue
        floors, gigabytes, peers = GOALS[size]
        first, nightly = f"{shape}, {size:,}: first load", f"{shape}, {size:,}: one night"
        yield at_most(first, cost.first.seconds / cost.floor.seconds, floors, "× the floor")
        yield at_most(first, cost.first.gigabytes, gigabytes, "GB")
        yield at_most(nightly, cost.night.seconds / cost.peer.seconds, peers, "× the peer")
        if size > MILLION:
            memory = cost.night.gigabytes / cost.peer.gigabytes
            yield at_most(nightly, memory, 0.5, "× the peer's memory")
    for small, large in pairwise(failures):
        ratio = costs[large].first.seconds / costs[small].first.seconds
        what = f"{shape}: first load, {large:,} against {small:,}"
        yield at_most(what, ratio, 1.1 * large / small, "×")


def deliveries(work: Path, repeats: int) -> Iterator[Row]:
    """The thousandth nightly delivery, against the same rows in ten files."""
    costs = []
    for earlier in (0, 1000 - 1 - repeats // 2):
        project = work / f"nights-{earlier}"
        simulate(project, MILLION, earlier + repeats)
        deliver_nights(project, earlier)
        run(project)
        costs.append(median(lambda project=project: night(project), repeats).seconds)
        shutil.rmtree(project)
    yield at_most("the thousandth night, 1,000,000 held", costs[1] / costs[0], 1.5, "× ten files")


def whole_exports(work: Path) -> Iterator[Row]:
    """A late night against the third, where every source sends all of its records each night."""
    for failures, delivery, nights in WHOLE_EXPORTS:
        project, costs, cached = work / "whole", {}, {}
        # The nights between are loaded some at a time.
        between = range(3, nights - 1, min(1_600_000 // failures, 56))
        for done, last in pairwise([0, 2, *between, nights - 1, nights]):
            measure(PYTHON, HERE / "whole_exports.py", project, failures, delivery, done + 1, last)
            costs[last] = run(project)
            cached[last] = (
                sum(f.stat().st_size for f in project.glob(".railram/cache/rows/*")) / 1e6
            )
        shutil.rmtree(project)
        what = f"night {nights} of whole exports, {delivery}, {failures:,} failures"
        early, late = costs[3], costs[nights]
        time = f"× night 3's CPU time ({early.cpu_seconds:.1f} s)"
        yield at_most(what, late.cpu_seconds / early.cpu_seconds, 1.5, time)
        memory = f"× its memory ({early.gigabytes:.2f} GB)"
        yield at_most(what, late.gigabytes / early.gigabytes, 1.5, memory)
        yield what, f"{cached[nights]:.0f} MB of cached rows, from {cached[3]:.0f}", "", None


def periods(work: Path, repeats: int) -> Iterator[Row]:
    """100 targets judged in each of 60 months, against the same targets on one window."""
    for failures in (5000, 100_000):
        costs = []
        for name, *every in (["one window"], ["periods", "every"]):
            project = work / f"{name} {failures}"
            measure(PYTHON, HERE / "contract.py", project, failures, *every)
            costs.append(median(lambda project=project: first_load(project), repeats).seconds)
        what = f"100 targets over 60 periods, {failures:,} failures"
        yield at_most(what, costs[1] / costs[0], 2, f"× without periods ({costs[0]:.0f} s)")


def fits(work: Path) -> Iterator[Row]:
    """The array fits, against `reliability`."""
    measure(PYTHON, HERE / "fits.py", work / "fits.json")
    ours, theirs = json.loads((work / "fits.json").read_text())
    speed = theirs / ours
    yield (
        "5,000 groups of 200",
        f"{speed:.0f} × as fast as `reliability`",
        "at least 20",
        speed >= 20,
    )


def small_changes(work: Path, demo: Path) -> Iterator[Row]:
    """Runs of the demo, each beside the imports; and commands that cost little more than theirs."""
    home, turns = {"PREFECT_HOME": str(work / "prefect")}, count(1)
    measure(RAILRAM, "run", demo, env=home)

    def change_target() -> None:
        text = (demo / "railram.toml").read_text("utf-8")
        text = re.sub(r'"9\d{3} km"', f'"{9000 + next(turns)} km"', text, count=1)
        (demo / "railram.toml").write_text(text, "utf-8")

    def rule() -> None:
        turn = next(turns)
        ruling = f"failure_id,decided_on,decision\nTF{100 + turn:05},2025-12-31,excused\n"
        (demo / "inbox" / "decisions" / f"ruling-{turn}.csv").write_text(ruling, "utf-8")

    for what, change, flags, goal in (
        ("nothing new", lambda: None, ["--untracked"], 2),
        ("a target changed", change_target, ["--untracked"], 2),
        ("one new file", rule, ["--untracked"], 4),
        ("one new file, tracked", rule, [], 6),
    ):
        pairs = []
        for _ in range(5):
            change()
            pairs.append((measure(RAILRAM, "run", demo, *flags, env=home), measure(*IMPORTS)))
        ours, theirs = (
            statistics.median(c.seconds for c in one) for one in zip(*pairs, strict=True)
        )
        yield at_most(f"the demo, {what}", ours / theirs, goal, f"× the imports ({theirs:.2f} s)")

    def seconds(*command: object) -> float:
        return median(lambda: measure(*command, env=home), 5).seconds

    ratio = seconds(PYTHON, HERE / "tracking.py") / seconds(*IMPORTS)
    yield "Prefect alone, with empty tasks", f"{ratio:.2f} × the imports", "", None

    duckdb = seconds(PYTHON, "-c", "import duckdb")
    for words in (["--help"], ["query", demo, "FROM scorecard"]):
        ratio = seconds(RAILRAM, *words) / duckdb
        yield at_most(f"`railram {words[0]}`", ratio, 3, "× importing duckdb")


def spill(work: Path) -> Iterator[Row]:
    """A first load with less memory than DuckDB would like."""
    project = work / "spill"
    simulate(project, MILLION, 0)
    free, held = first_load(project), first_load(project, RAILRAM_MEMORY_LIMIT="400MB")
    shown = f"{held.seconds / free.seconds:.2f} × the time, {held.gigabytes:.2f} GB"
    yield "first load, 1,000,000, DuckDB held to 400 MB", shown, "ends well", True


def workbench(work: Path, demo: Path) -> Iterator[Row]:
    """The slowest of its pages, on the demo and with a million failures, and a ruling's preview."""
    large, unit = work / "served", "× the imports"
    simulate(large, MILLION, 0)
    run(large)
    stack = median(lambda: measure(*IMPORTS), 5).seconds
    yield "the imports", f"{stack:.2f} s", "", None
    for name, project, goal in (("the demo", demo, 0.1), ("1,000,000", large, 0.5)):
        with served(RAILRAM, project) as server:
            pages = server.pages()
            slowest = max(pages, key=pages.__getitem__)
            yield at_most(
                f"the slowest page, {name}: {slowest}", pages[slowest] / stack, goal, unit
            )
            for ruling, times in server.previews().items() if project == demo else ():
                for how, seconds in zip(("after its form", "cold"), times, strict=True):
                    yield at_most(f"a preview, {how}: {ruling}", seconds / stack, 0.5, unit)


def main() -> None:
    """Measure what was asked for."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=SHAPES)
    parser.add_argument("--sizes", nargs="+", type=int, default=[100_000, MILLION, 10 * MILLION])
    parser.add_argument("--repeats", type=int, default=3, help="up to a million; the median counts")
    asked = parser.parse_args()
    print(f"{os.cpu_count()} cores, {platform.platform()}, Python {platform.python_version()}")
    print(", ".join(f"{name} {metadata.version(name)}" for name in ("duckdb", "pandas")), "\n")
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        measure(RAILRAM, "demo", work / "demo", "--untracked")
        parts = {
            "demo": small_changes(work, shutil.copytree(work / "demo", work / "changed")),
            "sizes": chain.from_iterable(
                sizes(work, shape, sorted(asked.sizes), asked.repeats) for shape in asked.shapes
            ),
            "deliveries": deliveries(work, asked.repeats),
            "whole-exports": whole_exports(work),
            "periods": periods(work, asked.repeats),
            "fits": fits(work),
            "spill": spill(work),
            "workbench": workbench(work, work / "demo"),
        }
        print("| work | measured | goal | holds |\n|---|---|---|---|")
        for *cells, holds in chain.from_iterable(parts[name] for name in asked.only):
            verdict = "" if holds is None else "yes" if holds else "no"
            print(f"| {' | '.join(cells)} | {verdict} |", flush=True)


if __name__ == "__main__":
    main()
