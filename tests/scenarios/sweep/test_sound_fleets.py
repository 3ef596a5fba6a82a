"""Sound records must still pass, with nothing to confirm them."""

import itertools
import shutil

import pytest
from scenarios.sweep.fleets import Shape, depot, meters, records, totals

SHAPES = {
    "plain": Shape(),
    "phased in": Shape(phased_in=True),
    "stored": Shape(stored=True),
    "seasonal": Shape(seasonal=True),
    "weekdays only": Shape(weekdays_only=True),
    "small": Shape(trains=(2, 1), failures=12),
    "large": Shape(trains=(50, 30), failures=80),
    "all at once": Shape((12, 8), 40, True, True, True, True),
}


@pytest.mark.slow
def test_at_most_one_clear_pass_in_fifty_is_withheld(request, tmp_path):
    layouts = (depot, meters, totals)
    cases = [(shape, layouts[n % 3], n) for n, shape in enumerate(SHAPES)]
    if request.config.getoption("whole"):
        cases = [*itertools.product(SHAPES, layouts, range(8))]
    passes, withheld = 0, 0
    for number, (shape, layout, seed) in enumerate(cases):
        scores = layout(records(SHAPES[shape], [seed, number])).judge(tmp_path / "line")
        shutil.rmtree(tmp_path / "line")
        for score in scores.values():
            assert score.verdict == "met" or score.withheld, score.reason
            passes += 1
            if score.withheld:
                withheld += 1
                print(f"{shape}, {layout.__name__}, {seed}, {score.target}: {score.withheld}")
    print(f"{withheld} of {passes} clear passes withheld, on {len(cases)} fleets")
    assert withheld <= 0.02 * passes
