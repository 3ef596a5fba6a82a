"""Write the demo: a simulated light-rail fleet's project, with exports as messy as real ones."""

from dataclasses import replace
from importlib import resources
from pathlib import Path

import numpy as np

from railram.core.errors import RailramError
from railram.core.folder import LAUNCHER
from railram.data.exports import export
from railram.data.light_rail import light_rail
from railram.data.simulate import simulate
from railram.data.truth import Truth

_SEED = 1
_MADE_BY_RUNS = (".railram", "reports", "railram.duckdb", "railram.duckdb.wal")
_IGNORED = (".DS_Store", "Thumbs.db", LAUNCHER)
_VERDICTS = {
    "service-mdbf": "met",
    "significant-mdbf": "not_met",
    "door-mdbf": "met",
    "door-mdbf-to-date": "not_met",
    "pantograph-mdbf": "undecided",
    "inverter-mtbf": "not_met",
    "day-without-withdrawal": "met",
    "delay-minutes": "not_met",
    "fault-free-run": "met",
    "atp-mttr": "met",
    "no-fault-found": "met",
    "door-mmax": "met",
    "availability-last-year": "met",
    "availability-to-date": "undecided",
    "fleet-availability": "met",
    "peak-availability": "met",
    "atp-computer-mttf": "met",
    "brake-controller-trial": "met",
    "motor-trial": "undecided",
}


def write_demo(
    folder: Path,
    seed: int = _SEED,
    *,
    wear_out: bool = True,
    rogue: bool = True,
    retrofit: bool = True,
) -> Truth:
    """Write the demo's settings and inbox, and return what is true of its fleet.

    The folder must be new, empty, or this same demo with nothing added or edited: no file is ever
    changed or removed. The switches take away the part's wear, the rogue train, and the
    retrofit's effect.
    """
    if seed < 0:
        raise RailramError(f"The demo's seed is {seed}. Give a whole number from 0 up.")
    settings = resources.files("railram.data").joinpath("demo.toml").read_bytes()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        found = _files_in(folder)
        if found and not _matches(folder, "railram.toml", settings):
            raise _refusal(folder, "railram.toml" if "railram.toml" in found else found[0])
        simulation = simulate(light_rail(wear_out, rogue, retrofit), seed)
        exports, truth = export(simulation, np.random.default_rng([seed, 1]))
        files = {"railram.toml": settings, **exports}
        # An archive is this demo's only if its exports are still beside it.
        outputs = _MADE_BY_RUNS if files.keys() <= set(found) else ()
        for name in found:
            if name.split("/")[0] not in outputs and not _matches(folder, name, files.get(name)):
                raise _refusal(folder, name)
        for name, content in files.items():
            if name not in found:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
    except OSError as error:
        raise RailramError(
            f"{folder}: the demo can't be written here ({error.strerror or error}). "
            "Name a new or empty folder that you can write to."
        ) from error
    # Other records can fall on the other side of a target by chance.
    as_designed = seed == _SEED and wear_out and rogue and retrofit
    return replace(truth, verdicts=dict(_VERDICTS) if as_designed else {})


def _files_in(folder: Path) -> list[str]:
    paths = (path for path in folder.rglob("*") if not path.is_dir() and path.name not in _IGNORED)
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def _matches(folder: Path, name: str, content: bytes | None) -> bool:
    path = folder / name
    return content is not None and path.is_file() and path.read_bytes() == content


def _refusal(folder: Path, name: str) -> RailramError:
    return RailramError(
        f"{folder} holds {name}, which is not as this demo writes it. Name a new or empty "
        "folder, or use railram run to run a project as it is. Nothing was changed."
    )
