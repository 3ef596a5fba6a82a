"""No single fault turns a near miss into a pass, but for those that docs/limits.md lists."""

import random
import re
import shutil
from functools import cache
from itertools import cycle

import pytest
from docs.manual import read, sections
from scenarios.sweep.faults import Fault, faults
from scenarios.sweep.limits import LIMITS, limit_of
from scenarios.sweep.near_misses import LAYOUTS, MISS, SEED, NearMiss, easy

SAMPLE = 24


def pytest_generate_tests(metafunc):
    if "fault" not in metafunc.fixturenames:
        return
    cases = [(layout, fault) for layout in LAYOUTS for fault in faults(easy(layout), SEED)]
    groups = ["test_sweep", "rest_of_sweep"]
    if not metafunc.config.getoption("whole"):
        # A second worker would have to make each layout's near miss again.
        cases, groups = random.Random(SEED).sample(cases, SAMPLE), groups[:1]
    metafunc.parametrize(
        ("layout", "fault"),
        [
            pytest.param(
                layout, fault, id=f"{layout}, {fault.name}", marks=pytest.mark.xdist_group(group)
            )
            for (layout, fault), group in zip(cases, cycle(groups))
        ],
    )


@pytest.fixture(scope="session")
def near_miss(tmp_path_factory):
    return cache(lambda layout: NearMiss(layout, tmp_path_factory.mktemp(layout)))


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_without_a_fault_each_target_is_only_just_missed(near_miss, layout, tmp_path):
    railway, sound = near_miss(layout), Fault("none", lambda railway: None)
    assert railway.passes(sound, tmp_path / "missed") == []
    assert railway.passes(sound, tmp_path / "met", -MISS) == sorted(railway.scores)


@pytest.mark.slow
def test_a_fault_gives_no_pass(near_miss, layout, fault, tmp_path):
    met = near_miss(layout).passes(fault, tmp_path / "line")
    shutil.rmtree(tmp_path / "line")
    limits = {target: limit_of(layout, fault.name, target) for target in met}
    assert [target for target, limit in limits.items() if limit is None] == []
    if limits:
        pytest.xfail(f"{', '.join(sorted({*limits.values()}))}: {' '.join(met)}")


def test_the_manual_lists_every_limit():
    listed = sections(read("limits"))["Faults that no rule can see"]
    assert {*LIMITS} <= {*re.findall(r"^\| \*\*(.+?)\.\*\*", listed, re.MULTILINE)}
