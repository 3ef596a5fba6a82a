import datetime as dt
import math

import numpy as np
import pytest
from project import Project, close

from railram.indicators.targets.peak_availability import shortage_fit

WEEKDAYS = [str(day) for day in np.arange("2025-01", "2026-01", dtype="M8[D]") if np.is_busday(day)]
NEEDED = 10 * len(WEEKDAYS)


def peaks(usually="10,10", times=("08:00",)):
    """The trains required and available at each weekday's peaks."""
    return {f"{day} {time}": usually for day in WEEKDAYS for time in times}


TWICE = peaks(times=("08:00", "17:00"))
FLEETS = {
    "full": peaks(),
    "spare": peaks("10,12") | {"2025-03-03 08:00": "10,7"},
    "short": peaks("10,9"),
    "holiday": TWICE | {"2025-12-25 08:00": "0,0", "2025-12-25 17:00": None},
    "skipped": peaks() | {"2025-03-03 08:00": None},
    "stopped": peaks() | {f"{day} 08:00": None for day in WEEKDAYS[-3:]},
    "evening": TWICE | {"2025-03-03 17:00": None},
    "unreadable": peaks() | {"2025-03-03 08:00": "10,few"},
    "tenfold": peaks() | {"2025-03-03 08:00": "10,70"},
    "undated": peaks() | {"Monday": "10,10"},
}


@pytest.fixture(scope="module")
def counted(tmp_path_factory):
    """One run, with a target for each fleet."""
    project = Project(tmp_path_factory.mktemp("counted"))
    project.settings["end"] = dt.date(2025, 12, 31)
    lines = ["fleet,counted_at,required,available"]
    for fleet, counts in FLEETS.items():
        lines += [f"{fleet},{at},{trains}" for at, trains in counts.items() if trains]
        project.target("peak_availability", fleet, fleet=fleet, at_least="95 %")
    project.deliver("fleet_counts", "\n".join(lines))
    project.deliver("assets", "asset,fleet,in_service_on\nT1,full,\nT2,added,2025-12-30")
    project.target("peak_availability", "all", at_least="90 %")
    project.target("peak_availability", "exact", fleet="spare", at_least="100 %", test="point")
    project.target("peak_availability", "near", fleet="full", at_least="99.85 %")
    days = ["fri", "sat"]
    project.target("peak_availability", "saturday", fleet="full", at_least="95 %", peak_days=days)
    return project.run()


def test_spare_trains_on_other_days_do_not_hide_a_shortage(counted):
    row = counted.score("exact")
    assert (row.estimate, row.failures) == (close(100 * (1 - 3 / NEEDED)), 1)
    assert (row.verdict, row.exposure) == ("not_met", NEEDED)


def test_with_no_shortage_the_bound_allows_for_ones_not_seen(counted):
    row = counted.score("full")
    assert (row.verdict, row.estimate) == ("met", 100)
    assert row.lower == close(100 * (1 - math.log(10) / NEEDED))


def test_a_shortage_that_never_lifts_misses_the_target(counted):
    assert counted.score("short").verdict == "not_met"


@pytest.mark.parametrize(
    ("target", "said"),
    [
        ("skipped", "on 1 peak day, the first on 2025-03-03"),
        ("stopped", "on 3 peak days"),
        ("evening", "on 1 peak day"),
        ("saturday", "on 52 peak days, the first on 2025-01-04"),
        ("unreadable", "1 count of trains can't be used"),
        ("tenfold", "1 count of trains can't be used"),
        ("undated", "1 count of trains can't be used"),
        ("all", "fleet added lacks counts on 2 peak days, the first on 2025-12-30"),
    ],
)
def test_a_missing_or_quarantined_count_forbids_a_pass(counted, target, said):
    assert counted.score(target).verdict == "undecided"
    assert said in counted.score(target).reason


def test_a_holiday_is_a_count_that_requires_no_train(counted):
    assert counted.score("holiday").verdict == "met"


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


def test_a_pass_that_one_long_shortage_would_undo_has_a_caveat(counted):
    near, clear = counted.score("near"), counted.score("full")
    assert (near.verdict, clear.verdict, clear.caveat) == ("met", "met", None)
    assert "shortage of 2.5 train-peaks" in near.caveat
