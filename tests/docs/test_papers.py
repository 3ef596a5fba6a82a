"""What the manual says of the brake paper's designs follows from the paper's cost equation.

The designs are those of its tables 1, 2, 5 and 6. Nothing here calls railram's methods.
"""

import math
import tomllib

import pytest
from docs.manual import read

from railram.data.papers import EXAMPLES

# Each component's reliability, and its number of units.
STUDY = {
    "dear to buy, parallel": ([0.9517, 0.9585, 0.9445, 0.9511], [2, 1, 2, 2]),
    "dear to keep, parallel": ([0.8813, 0.8018, 0.9046, 0.8683], [2, 3, 3, 3]),
    "graded, parallel": ([0.8228, 0.8358, 0.9162, 0.9918], [3, 2, 2, 1]),
    "dear to keep, standby": ([0.8028, 0.8333, 0.8043, 0.8016], [3, 2, 3, 3]),
    "mixed, standby": ([0.9687, 0.8009, 0.9268, 0.8161], [1, 3, 2, 3]),
}
BRAKE = {
    "series": ([0.9731, 0.9921, 0.9818, 0.9987, 0.9822, 0.9679], [1] * 6),
    "parallel": ([0.9214, 0.8782, 0.8679, 0.9770, 0.8496, 0.8541], [2, 2, 2, 1, 2, 3]),
    "standby": ([0.9563, 0.8602, 0.8839, 0.9989, 0.8513, 0.8520], [1, 2, 2, 1, 2, 3]),
}


def priced(example, name, reliabilities, units):
    """A design's cost and reliability, by the paper's equations 9 and 10."""
    inputs = tomllib.loads(EXAMPLES[example].text())
    [case] = [inputs | case for case in inputs["case"] if case["name"] == name]
    system = math.prod(1 - (1 - r) ** n for r, n in zip(reliabilities, units, strict=True))
    cost = 0
    for part, r, n in zip(case["components"], reliabilities, units, strict=True):
        effort = (1 - part["feasibility"]) * (r - part["r_min"]) / (part["r_max"] - r)
        wear = part["repair"] * system * (1 - r) + part["upkeep"] * math.exp(effort)
        cost += part["purchase"] * n + wear * (n if case["redundancy"] == "parallel" else 1)
    return cost, system


@pytest.mark.parametrize("name", EXAMPLES["brake-study"].figures)
def test_a_study_case_is_compared_with_the_cost_of_its_printed_design(name):
    cost, _ = priced("brake-study", name, *STUDY[name])
    assert EXAMPLES["brake-study"].figures[name] == {"cost": f"{cost:.2f}"}


def test_the_second_study_case_has_its_stated_reliability_with_fewer_units():
    name = "dear to keep, parallel"
    _, as_printed = priced("brake-study", name, *STUDY[name])
    cost, with_fewer = priced("brake-study", name, STUDY[name][0], [2, 3, 2, 2])
    assert f"a reliability of {as_printed:.4f}, where" in read("papers")
    assert f"it has {with_fewer:.4f}, and costs {cost:.2f}" in read("papers")


def test_the_brakes_designs_do_not_cost_what_the_paper_prints():
    series, parallel, standby = (priced("brake", name, *BRAKE[name])[0] for name in BRAKE)
    assert f"its parallel design costs {parallel:.2f}" in read("papers")
    assert min(series, standby) > 1e29
