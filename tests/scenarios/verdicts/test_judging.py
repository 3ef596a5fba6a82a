"""From failures and exposure to a verdict and its reason."""

import math
import re

import pytest
from project import Project, close, even_log, lower_bound, upper_bound
from scipy.stats import chi2

KM, HOURS = 600_000, 20_000
# Six failures are counted and two are pending.
CAUTIOUS, HOPEFUL = 2 * KM / chi2.ppf(0.9, 18), 2 * KM / chi2.ppf(0.1, 12)
WITHOUT_DOUBT, WITH_DOUBT = 2 * KM / chi2.ppf(0.9, 14), 2 * KM / chi2.ppf(0.1, 16)
CASES = {
    "on the cautious bound": (CAUTIOUS, "bound", "met"),
    "just over it": (CAUTIOUS * 1.00001, "bound", "undecided"),
    "met but for the doubt": (WITHOUT_DOUBT * 0.999, "bound", "undecided"),
    "missed but for the doubt": (WITH_DOUBT * 1.001, "bound", "undecided"),
    "on the hopeful bound": (HOPEFUL, "bound", "undecided"),
    "just over that": (HOPEFUL * 1.00001, "bound", "not_met"),
    "on the worse estimate": (KM / 8, "point", "met"),
    "between the estimates": (KM / 7, "point", "undecided"),
    "over the better estimate": (KM / 6 + 1, "point", "not_met"),
}


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("judged"))
    project.deliver(
        "usage",
        f"fleet,period_start,distance_km,operating_h\nA,2025,{KM},{HOURS}",
        period="year",
    )
    log = even_log(8, fleet="A", lru="Door", decision="").splitlines()
    log[2] += "pending"
    log[7] += "pending"
    project.deliver("failures", "\n".join(log))
    project.deliver("parts", "lru,quantity\nDoor,1\nHorn,1")
    for name, (km, test, _) in CASES.items():
        project.target("mdbf", name, at_least=f"{km:.8f} km", test=test)
    project.target("mdbf", "strict", at_least="1 km", confidence=0.99)
    project.target("mtbf", "minutes", at_least="60 min")
    project.target("mission_reliability", "mission", at_least="98 %", mission_h=24)
    project.target("mdbf", "spotless", at_least="9000000 km", lru="Horn")
    project.target("mdbf", "spotless point", at_least="9000000 km", lru="Horn", test="point")
    project.target("mdbf", "mistyped", at_least="1 km", lru="Hron")
    project.target("mttr", "no repairs", at_most="1 h")
    return project.run()


@pytest.mark.parametrize("name", CASES)
def test_the_cautious_figure_passes_a_target_and_the_hopeful_one_fails_it(judged, name):
    assert judged.score(name).verdict == CASES[name][2]


def test_doubt_lowers_the_estimate_and_widens_the_bounds(judged):
    score = judged.score("strict")
    assert (score.failures, score.in_doubt, score.estimate) == (6, 2, close(KM / 8))
    assert (score.lower, score.upper) == (lower_bound(8, KM, 0.99), upper_bound(6, KM, 0.99))
    group = judged.row("failure_rates", level="all")
    assert (group.mdbf_km, group.mtbf_h) == (close(KM / 8), close(HOURS / 8))
    assert (group.mdbf_lower_km, group.mdbf_upper_km) == (lower_bound(8, KM), upper_bound(6, KM))


def test_the_scorecard_says_how_the_doubt_could_fall(judged):
    met, missed = judged.score("met but for the doubt"), judged.score("missed but for the doubt")
    assert (met.verdict_if_out, met.verdict_if_counted) == ("met", "undecided")
    assert (missed.verdict_if_out, missed.verdict_if_counted) == ("undecided", "not_met")


def test_figures_are_in_the_targets_own_unit(judged):
    assert judged.score("minutes").estimate == close(60 * HOURS / 8)
    mission = judged.score("mission")
    assert mission.estimate == close(100 * math.exp(-24 * 8 / HOURS))
    assert mission.lower == close(100 * math.exp(-24 * chi2.ppf(0.9, 18) / (2 * HOURS)))
    assert mission.verdict == "met"


def test_no_failures_pass_a_point_test_but_give_only_a_lower_bound(judged):
    score = judged.score("spotless")
    assert (score.estimate, score.lower, score.upper) == (None, lower_bound(0, KM), None)
    assert (score.verdict, judged.score("spotless point").verdict) == ("undecided", "met")


def test_nothing_to_judge_on_is_no_data(judged):
    assert {judged.score(name).verdict for name in ("mistyped", "no repairs")} == {"no_data"}


def test_the_running_that_a_reason_asks_for_would_just_settle_the_target(judged):
    score = judged.score("met but for the doubt")
    more = float(re.search(r"another ([\d,]+) km", score.reason)[1].replace(",", ""))
    needed = score.required * chi2.ppf(0.9, 18) / 2 - KM
    assert score.reason.startswith("6 failures and 2 in doubt in 600,000 km")
    assert needed <= more < needed * 1.01


def test_the_failures_allowed_are_the_most_that_still_pass(judged):
    most = 8 + judged.score("minutes").failures_allowed
    assert 2 * HOURS / chi2.ppf(0.9, 2 * most + 4) < 1 <= 2 * HOURS / chi2.ppf(0.9, 2 * most + 2)


def test_a_target_on_one_of_several_like_units_must_say_per_what(fleet):
    fleet.deliver("parts", "lru,quantity\nDoor,2")
    fleet.deliver("failures", even_log(1, lru="Door"))
    fleet.target("mdbf", at_least="1 km", lru="door")
    assert 'per = "asset" or per = "unit"' in fleet.refusal()
