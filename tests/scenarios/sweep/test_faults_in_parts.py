"""Whatever the fault, a period or a train passes only if a target of its own would."""

import datetime as dt
import random
import shutil

import pytest
from scenarios.sweep.faults import faults
from scenarios.sweep.near_misses import LAYOUTS, SEED, easy

import railram

QUARTERS = [
    (
        dt.date(2025, month, 1),
        dt.date(2025 + month // 10, (month + 2) % 12 + 1, 1) - dt.timedelta(1),
    )
    for month in (1, 4, 7, 10)
]
TRAIN = "A102"


def divided(railway, name):
    """Keep one target, judged by quarter and by train, beside a plain one for each part."""
    keys = railway.targets[name]
    railway.targets = {"quarterly": keys | {"every": "quarter"}}
    railway.targets |= {str(last): keys | {"start": first, "end": last} for first, last in QUARTERS}
    if keys["indicator"] not in ("fleet_availability", "peak_availability"):
        where = f"({keys.get('where', 'true')}) AND asset = '{TRAIN}'"
        railway.targets |= {"each": keys | {"each": "asset"}, TRAIN: keys | {"where": where}}
    return railway


@pytest.mark.slow
def test_no_fault_gives_a_part_a_pass_that_its_own_target_lacks(request, tmp_path):
    dice = random.Random(SEED)
    cases = [(layout, fault) for layout in LAYOUTS for fault in faults(easy(layout), SEED)]
    # Faults of the settings are made on targets that are not here.
    cases = [
        case for case in cases if not case[1].later and case[1].name.split(":")[0] != "project"
    ]
    compared, withheld, wrong = 0, 0, []
    for layout, fault in dice.sample(cases, 200 if request.config.getoption("whole") else 6):
        railway = easy(layout)
        fault.apply(railway)
        name = dice.choice([name for name in railway.targets if name != "run"])
        try:
            scores, periods, trains = divided(railway, name).verdicts(
                tmp_path / "line", "scorecard", "target_periods", "target_assets"
            )
        except railram.RailramError:
            continue
        finally:
            shutil.rmtree(tmp_path / "line")
        plain = {score.target: score for score in scores}
        parts = [(row, str(row.period_end)) for row in periods]
        for part, own in parts + [(row, TRAIN) for row in trains if row.asset == TRAIN]:
            compared += 1
            withheld += bool(part.withheld)
            if part.verdict == "met" and plain[own].verdict != "met":
                wrong.append(f"{layout}, {fault.name}, {name}, {own}: {plain[own].reason}")
    print(f"{compared} parts, of which {withheld} are withheld")
    assert compared
    assert wrong == []
