import shutil

import pytest
from project import Published
from workbench.serving import Server

LOG = """
failure_id,occurred_at,asset,lru,delay_min,decision,description
F1,2025-02-01 08:00,T1,Door,10,,Door stuck
F2,2025-04-01 08:00,T1,Door,12,pending,Door slow
F3,2025-06-01 08:00,T2,Brake,30,pending,Brake dragging
007,2025-08-01 08:00,T2,Brake,6,pending,<script>document.title='x'</script>
F5,2025-10-01 08:00,T2,Door,2,,=1+1
F6,2025-12-01 08:00,T1,Door,8,excused,Vandalism
"""


@pytest.fixture
def line(fleet):
    """730,000 km with 1 counted failure and 3 pending, against 150,000 km.

    At 90 %, 1 failure shows 187,000 km and 2 show 137,000, so all three must be excused.
    """
    fleet.deliver("failures", LOG)
    fleet.target(
        "mdbf",
        "service",
        title="Service reliability",
        clause="12.1",
        at_least="150000 km",
        where="delay_min >= 5",
        damages="1000 * failures",
    )
    return fleet.run()


@pytest.fixture
def server(line):
    with Server(line.root) as started:
        yield started


@pytest.fixture(scope="module")
def demo_server(demo, tmp_path_factory):
    """A copy of the demo, served. Its `project` reads that copy's database."""
    root = shutil.copytree(demo.root, tmp_path_factory.mktemp("served") / "demo")
    with Server(root) as started:
        started.project = Published(root)
        yield started
