"""Random projects give what a naive reading of the rules gives."""

import random
from collections import Counter

import pytest
from project import Project, close, lower_bound, upper_bound
from scenarios.verdicts.oracle import QUANTITY, Record, World

WHOLE = Record(fleet=None, subsystem=None, lru=None, per="asset", where=None, start=None, end=None)


@pytest.fixture(scope="module", params=range(2))
def ran(request, tmp_path_factory):
    world, project = World(random.Random(request.param)), Project(tmp_path_factory.mktemp("world"))
    world.deliver(project)
    return world, project.run()


def test_each_failure_has_the_standing_that_the_rules_give(ran):
    world, project = ran
    failures = [world.settled(failure) for failure in world.failures]
    for number, target in enumerate(world.targets):
        expected = {f.failure_id: world.standing(f, target) for f in failures}
        assert project.standings(f"t{number}") == expected, target


def test_each_target_has_its_window_exposure_and_bounds(ran):
    world, project = ran
    failures = [world.settled(failure) for failure in world.failures]
    for number, target in enumerate(world.targets):
        score, km = project.score(f"t{number}"), world.exposure(target)
        tally = Counter(world.standing(f, target) for f in failures)
        counted, worst = tally["counted"], tally["counted"] + tally["in_doubt"]
        assert (score.window_start, score.window_end) == world.window(target)
        assert (score.failures, score.in_doubt) == (counted, worst - counted)
        assert (score.exposure, score.estimate) == (close(km), close(km / worst))
        assert score.lower == lower_bound(worst, km)
        assert score.upper == (upper_bound(counted, km) if counted else None)


@pytest.mark.parametrize(
    ("level", "columns"),
    [
        ("all", {}),
        ("fleet", {"fleet": "fleet"}),
        ("subsystem", {"fleet": "fleet", "subsystem": "subsystem"}),
        ("lru", {"fleet": "fleet", "lru": "lru"}),
        ("asset", {"fleet": "fleet", "asset": "train"}),
    ],
)
def test_the_groups_of_a_level_share_out_the_failures(ran, level, columns):
    world, project = ran
    expected, found = Counter(), Counter()
    for f in map(world.settled, world.failures):
        if (standing := world.standing(f, WHOLE)) != "out":
            expected[*(getattr(f, name) for name in columns.values()), standing] += 1
    for row in project.rows("FROM failure_rates WHERE level = ?", level):
        group = [getattr(row, name) for name in columns]
        found.update({(*group, "counted"): row.failures, (*group, "in_doubt"): row.in_doubt})
    assert +found == expected


def test_an_lrus_month_has_its_fleets_distance_for_each_unit(ran):
    world, project = ran
    km, failures = Counter(), Counter()
    for (fleet, day), run in world.daily_km().items():
        km[fleet, day.replace(day=1)] += run
    for f in map(world.settled, world.failures):
        if world.standing(f, WHOLE) == "counted":
            failures[f.fleet, f.lru, f.occurred_at.date().replace(day=1)] += 1
    rows = project.rows("FROM monthly_rates WHERE fleet IS NOT NULL AND lru IS NOT NULL")
    assert len(rows) == len(km) * len(QUANTITY)
    for row in rows:
        assert row.distance_km == pytest.approx(km[row.fleet, row.month] * QUANTITY[row.lru])
        assert row.failures == failures[row.fleet, row.lru, row.month]
