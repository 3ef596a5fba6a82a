import datetime as dt
import math

import numpy as np
import pytest
from project import close

from railram.indicators.peak_availability import shortage_fit

WEEKDAYS = [str(day) for day in np.arange("2025-01", "2026-01", dtype="M8[D]") if np.is_busday(day)]
NEEDED = 10 * len(WEEKDAYS)


@pytest.fixture
def judge(project):
    project.settings["end"] = dt.date(2025, 12, 31)

    def judge(changed=(), *more, times=("08:00",), usually="10,10", at_least="95 %", **keys):
        """Ten trains of ten at each weekday's peak, but for the peaks that are `changed`."""
        peaks = {f"{day} {time}": usually for day in WEEKDAYS for time in times} | dict(changed)
        lines = [f"A,{at},{trains}" for at, trains in peaks.items() if trains]
        head = "fleet,counted_at,required,available"
        project.deliver("fleet_counts", "\n".join([head, *lines, *more]))
        project.target("peak_availability", at_least=at_least, **keys)
        return project.run().score()

    return judge


def test_spare_trains_on_other_days_do_not_hide_a_shortage(judge):
    row = judge({"2025-03-03 08:00": "10,7"}, usually="10,12", at_least="100 %", test="point")
    assert (row.estimate, row.failures) == (close(100 * (1 - 3 / NEEDED)), 1)
    assert (row.verdict, row.exposure) == ("not_met", NEEDED)


def test_with_no_shortage_the_bound_allows_for_ones_not_seen(judge):
    row = judge()
    assert (row.verdict, row.estimate) == ("met", 100)
    assert row.lower == close(100 * (1 - math.log(10) / NEEDED))


def test_a_shortage_that_never_lifts_misses_the_target(judge):
    assert judge(usually="10,9").verdict == "not_met"


@pytest.mark.parametrize(
    ("changed", "options", "said"),
    [
        ({"2025-03-03 08:00": None}, {}, "on 1 peak day, the first on 2025-03-03"),
        ({f"{day} 08:00": None for day in WEEKDAYS[-3:]}, {}, "on 3 peak days"),
        ({"2025-03-03 17:00": None}, {"times": ("08:00", "17:00")}, "on 1 peak day"),
        ({}, {"peak_days": ["fri", "sat"]}, "on 52 peak days, the first on 2025-01-04"),
        ({"2025-03-03 08:00": "10,few"}, {}, "1 count of trains can't be used"),
        ({"Monday": "10,10"}, {}, "1 count of trains can't be used"),
    ],
)
def test_a_missing_or_quarantined_count_forbids_a_pass(judge, changed, options, said):
    row = judge(changed, **options)
    assert row.verdict == "undecided"
    assert said in row.reason


def test_a_holiday_is_a_count_that_requires_no_train(judge):
    holiday = {"2025-12-25 08:00": "0,0", "2025-12-25 17:00": None}
    assert judge(holiday, times=("08:00", "17:00")).verdict == "met"


def test_a_fleet_owes_counts_while_it_is_in_service(project, judge):
    project.deliver("assets", "asset,fleet,in_service_on\nT1,A,\nT2,B,2025-12-30")
    project.target("peak_availability", name="a", at_least="95 %", fleet="A")
    assert "fleet B lacks counts on 2 peak days, the first on 2025-12-30" in judge().reason
    assert project.score("a").verdict == "met"


@pytest.mark.parametrize("mean_days", [1, 5])
def test_the_bounds_hold_their_level_when_one_stopped_train_spoils_several_peaks(mean_days):
    rng, days, runs, onsets = np.random.default_rng(2), 260, 600, 0.05
    truth, below, above = 1 - onsets * mean_days / 20, 0, 0
    for _ in range(runs):
        starts = rng.integers(-100, days, rng.poisson(onsets * (days + 100)))
        ends = starts + rng.geometric(1 / mean_days, len(starts))
        day = np.arange(days)
        short = ((starts[:, None] <= day) & (day < ends[:, None])).sum(axis=0).astype(float)
        fit = shortage_fit(np.full(days, 20.0), short, day // 22, 0.9)
        below, above = below + (truth < fit.lower), above + (truth > fit.upper)
    assert max(below, above) / runs < 0.1 + 2 * (0.09 / runs) ** 0.5
