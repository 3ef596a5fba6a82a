import gc
import os
import tempfile
from collections import defaultdict
from importlib import metadata
from itertools import chain
from pathlib import Path

import pytest
from project import Project, Published

import railram
from railram.data.demo import write_demo

pytest_plugins = ["models", "nightly", "prefect_server"]

# Tests never use a developer's own Prefect server or history. A new home takes Prefect seconds to
# set up, so it is kept between runs, one for each worker.
for name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[name]
worker = os.environ.get("PYTEST_XDIST_WORKER", "main")
home = f"railram-tests-prefect-{metadata.version('prefect')}-{worker}"
os.environ["PREFECT_HOME"] = str(Path(tempfile.gettempdir()) / home)

# The manual shows the commands' output at this width.
os.environ["COLUMNS"] = "100"

# As the command line does: the libraries hold millions of objects, and no garbage among them.
gc.set_threshold(100_000)


def pytest_addoption(parser):
    parser.addoption(
        "--whole", action="store_true", help="all of tests/scenarios/sweep, not a sample"
    )


def _sample_the_runs(items):
    """Of a file's tests that run a project of their own, all but the first become slow.

    Each takes a second or more, and there are hundreds. `quick` keeps one out of this.
    """
    files = set()
    for item in items:
        is_marked = item.get_closest_marker("slow") or item.get_closest_marker("quick")
        if {"project", "copy_of_line"} & set(item.fixturenames) and not is_marked:
            if item.path in files:
                item.add_marker(pytest.mark.slow)
            files.add(item.path)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """A file's tests go to one worker, since they share runs, unless they name a wider group.

    Groups with slow tests start first, and small ones last, so that the workers end together.
    """
    groups = defaultdict(list)
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
        groups[item.get_closest_marker("xdist_group").args].append(item)

    def length(group):
        return any(item.get_closest_marker("slow") for item in group), len(group)

    if "PYTEST_XDIST_WORKER" in os.environ:
        items[:] = chain(*sorted(groups.values(), key=length, reverse=True))
    # Whoever names a file or a folder wants all of its small runs.
    if config.args_source != pytest.Config.ArgsSource.ARGS:
        _sample_the_runs(items)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "line 7")


@pytest.fixture
def fleet(project):
    """Trains T1 and T2, which together run 730,000 km in 14,600 h, evenly over 2025."""
    project.deliver(
        "usage",
        """
        asset,period_start,period_end,distance_km,operating_h
        T1,2025-01-01,2025-12-31,438000,8760
        T2,2025-01-01,2025-12-31,292000,5840
        """,
    )
    return project


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo, run once, with its `truth`. Copy its `root` before changing anything in it."""
    published = Published(tmp_path_factory.mktemp("demo") / "demo")
    published.truth = write_demo(published.root)
    railram.run(published.root, tracked=False)
    return published
