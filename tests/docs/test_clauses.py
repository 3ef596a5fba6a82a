"""The settings on the page of clauses give the answers that pandas and SciPy give.

The fleet is simulated. Nothing here but the run itself uses railram.
"""

import re
import tomllib
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from docs.manual import blocks, read
from project import Project, close, day
from scipy.stats import beta, chi2

import railram

CLAUSES = blocks(read("contracts"), "toml")
START, END = "2024-01-01", "2025-12-31"
STRIKE = ("2024-10-07", "2024-10-20")
# Each train's fleet, first day, km a day and mean km between failures.
TRAINS = {
    "T1": ("A", START, 410, 8000),
    "T2": ("A", START, 430, 8000),
    "T3": ("A", START, 390, 4000),
    "T4": ("A", START, 450, 9000),
    "T5": ("B", START, 370, 8000),
    "T6": ("B", "2024-07-01", 470, 8000),
}
HOURS_A_DAY, UNITS_A_TRAIN = 16, 20
MONTHS, QUARTERS = (pd.period_range(START, END, freq=freq) for freq in "MQ")
ONE_DAY = pd.Timedelta(days=1)


def simulate():
    rng = np.random.default_rng(5)
    usage = pd.concat(
        pd.DataFrame({"day": pd.date_range(first, END), "asset": train, "km": km, "mean": mean})
        for train, (_, first, km, mean) in TRAINS.items()
    ).reset_index(drop=True)
    log = usage.loc[usage.index.repeat(rng.poisson(usage.km / usage["mean"])), ["day", "asset"]]
    n = len(log)
    log = log.assign(
        occurred_at=log.day + pd.to_timedelta(rng.integers(360, 1200, n), "min"),
        lru=rng.choice(["Door", "Brake", "Fan"], n, p=[0.45, 0.3, 0.25]),
        supplier=rng.choice(["Acme", "Bolt"], n, p=[0.7, 0.3]),
        category=rng.choice(["A", "B", "C"], n, p=[0.1, 0.4, 0.5]),
        delay_min=rng.integers(0, 12, n),
        withdrawn=rng.random(n) < 0.1,
        no_fault_found=rng.random(n) < 0.15,
        decision=rng.choice(["chargeable", "excused", "pending"], n, p=[0.9, 0.05, 0.05]),
        repair_h=rng.lognormal(0.3, 0.4, n).round(2),
    ).sort_values("occurred_at", ignore_index=True)
    log["failure_id"] = "F" + log.index.astype(str)
    log["subsystem"] = log.lru + "s"
    # Every tenth failure shares its cause with the next.
    log["cause_id"] = ("C" + (log.index // 10).astype(str)).where(log.index % 10 < 2)
    peaks = pd.DataFrame({"day": pd.bdate_range(START, END), "required": 5})
    peaks["available"] = rng.choice([4, 5], len(peaks), p=[0.04, 0.96])
    return usage, log, peaks


USAGE, LOG, PEAKS = simulate()


def between(rows, first=START, last=END):
    """The rows of these days, less the strike's."""
    return rows[rows.day.between(first, last) & ~rows.day.between(*STRIKE)]


def seen(first=START, last=END, usage=USAGE, log=LOG):
    """The running of some days, the failures that count, and those with the ones in doubt."""
    ran, log = between(usage, first, last), between(log, first, last)
    sure, all_ = log[log.decision == "chargeable"], log[log.decision != "excused"]
    return SimpleNamespace(km=ran.km.sum(), h=HOURS_A_DAY * len(ran), sure=sure, all=all_)


def during(first, last=None, **records):
    return seen(first.start_time, (last or first).end_time, **records)


def verdict(worst, best, at_least=None, at_most=None):
    if worst >= at_least if at_least else worst <= at_most:
        return "met"
    return "not_met" if (best < at_least if at_least else best > at_most) else "undecided"


def point(found, required, size=1):
    """The verdict and the figure of an MDBF that is judged on its estimate."""
    worst, best = (found.km / size / len(f) if len(f) else np.inf for f in (found.all, found.sure))
    return verdict(worst, best, required), close(worst) if len(found.all) else None


def bound(found, exposure, required, level=0.9):
    """The verdict and the lower bound of a mean between failures, by the chi-square."""
    lower = 2 * exposure / chi2.ppf(level, 2 * len(found.all) + 2)
    upper = 2 * exposure / chi2.ppf(1 - level, 2 * len(found.sure))
    return verdict(lower, upper, required), close(lower)


def rate(found, weigh, exposure, most):
    worst, best = (weigh(failures).sum() / exposure for failures in (found.all, found.sure))
    return verdict(worst, best, at_most=most), close(worst)


def of_train(train):
    return {"usage": USAGE[USAGE.asset == train], "log": LOG[LOG.asset == train]}


def of_all(verdicts):
    return next(one for one in ("not_met", "undecided", "met") if one in verdicts)


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    line = Project(tmp_path_factory.mktemp("clauses"))
    line.settings |= {"start": day(START), "end": day(END)}
    files = {
        "assets": pd.DataFrame(
            [(train, *facts[:2]) for train, facts in TRAINS.items()],
            columns=["asset", "fleet", "in_service_on"],
        ),
        "parts": pd.DataFrame({"lru": LOG.lru.unique(), "quantity": UNITS_A_TRAIN}),
        "usage": USAGE[["asset"]].assign(
            period_start=USAGE.day,
            period_end=USAGE.day,
            distance_km=USAGE.km,
            operating_h=HOURS_A_DAY,
        ),
        "failures": LOG.drop(columns=["day", "repair_h"]),
        "work_orders": LOG[["failure_id"]].assign(
            work_order_id="W" + LOG.failure_id, active_h=LOG.repair_h
        ),
        "fleet_counts": PEAKS.assign(day=PEAKS.day + pd.Timedelta(hours=8)).rename(
            columns={"day": "counted_at"}
        ),
    }
    for kind, rows in files.items():
        line.deliver(kind, rows.to_csv(index=False))
    with (line.save() / "railram.toml").open("a", encoding="utf-8") as settings:
        settings.write("\n".join(CLAUSES))
    railram.run(line.root, tracked=False)
    return line


def periods(line, target, columns="verdict, estimate"):
    return line.tuples(
        f"SELECT {columns} FROM target_periods WHERE target = '{target}' ORDER BY period_start"
    )


def check_periods(line, target, expected, columns="verdict, estimate"):
    """Every period is as expected, and the scorecard has the last."""
    assert periods(line, target, columns) == expected
    assert (
        line.tuples(f"SELECT {columns} FROM scorecard WHERE target = '{target}'") == expected[-1:]
    )


def check_damages(line, target, price, found):
    """`price` takes a period's km and its failures."""
    score = line.score(target)
    assert score.damages == sum(price(one.km, len(one.sure)) for one in found)
    assert score.damages_if_counted == sum(price(one.km, len(one.all)) for one in found)
    assert score.damages < score.damages_if_counted


def test_the_page_has_twenty_clauses_and_each_has_a_test(line):
    tested = [int(n) for n in re.findall(r"\btest_(\d\d)_", " ".join(globals()))]
    assert tested == [*range(1, 21)] and len(CLAUSES) == 20
    targets = tomllib.loads("\n".join(CLAUSES))["target"]
    keys = {
        "title",
        "every",
        "moving",
        "steps",
        "in_a_row",
        "damages",
        "each",
        "count",
        "weight",
        "of",
    }
    assert keys <= {key for target in targets for key in target}
    assert set(line.values("SELECT verdict FROM scorecard")) == {"met", "not_met", "undecided"}
    assert line.findings() == {}


def test_01_a_monthly_figure(line):
    log = LOG[(LOG.delay_min >= 3) | LOG.withdrawn]
    check_periods(line, "monthly", [point(during(month, log=log), 9000) for month in MONTHS])


def test_02_a_moving_figure_that_rises(line):
    steps = [5000] * 6 + [6000] * 12 + [9000] * 6
    pooled = [point(during(MONTHS[n - 2], MONTHS[n]), steps[n]) for n in range(2, 24)]
    check_periods(line, "rising", [("no_data", None)] * 2 + pooled)


def test_03_six_months_in_a_row(line):
    met = "".join("+" if point(during(month), 5000)[0] == "met" else "-" for month in MONTHS[:21])
    last = MONTHS[met.index("+" * 6) + 5]
    score = line.score("acceptance")
    assert (score.verdict, score.achieved_on) == ("met", last.end_time.date())


def test_04_all_the_running_so_far(line):
    found = [during(QUARTERS[0], one, log=LOG[LOG.lru == "Door"]) for one in QUARTERS]
    check_periods(line, "to-date", [bound(one, one.h, 600, 0.8) for one in found], "verdict, lower")


def test_05_thirteen_periods_a_year(line):
    ends = [*pd.date_range("2024-04-27", periods=12, freq="28D"), pd.Timestamp("2025-03-31")]
    starts = [pd.Timestamp("2024-04-01"), *(end + ONE_DAY for end in ends)]
    pooled = [point(seen(starts[n - 2], ends[n]), 4000, size=1.609344) for n in range(2, 13)]
    check_periods(line, "railway-periods", [("no_data", None)] * 2 + pooled)


def test_06_blocks_of_28_days(line):
    expected = []
    for first in pd.date_range("2025-03-03", periods=10, freq="28D"):
        found = seen(first, first + 27 * ONE_DAY)
        sure, doubted = found.sure.repair_h, found.all.repair_h.drop(found.sure.index).sort_values()
        # The mean is highest with the longest few of those in doubt, and lowest with the shortest.
        means = [
            np.mean([*sure, *order[:n]])
            for order in (doubted.tolist(), doubted.tolist()[::-1])
            for n in range(len(doubted) + 1)
        ]
        expected.append((verdict(max(means), min(means), at_most=2), close(max(means))))
    check_periods(line, "repairs", expected)


def test_07_damages_for_each_failure_over_the_allowance(line):
    found = [during(month) for month in MONTHS]
    check_periods(line, "allowance", [point(one, 8000) for one in found])
    check_damages(line, "allowance", lambda km, n: 1500 * np.clip(n - km // 8000, 0, 4), found)


def test_08_damages_in_bands_with_a_bonus(line):
    def price(km, failures):
        return [50000, 20000, 0, -10000][np.digitize(km / failures, [5600, 7000, 9000])]

    found = [during(quarter) for quarter in QUARTERS]
    check_periods(line, "bands", [point(one, 7000) for one in found])
    check_damages(line, "bands", price, found)


def test_09_trains_offered_each_week(line):
    # 2024 begins on a Monday, and the last whole week ends on 28 December 2025.
    weeks = between(PEAKS, last="2025-12-28").groupby(lambda row: PEAKS.day[row].to_period("W"))
    shares = (100 * weeks.available.sum() / weeks.required.sum()).tolist()
    judged = [row for row in periods(line, "peaks", "verdict, estimate, suspended") if not row[2]]
    assert judged == [(verdict(one, one, 98), close(one), False) for one in shares]
    score = line.score("peaks")
    assert score.verdict == judged[-1][0]
    assert score.damages == sum(400 * np.ceil(98 - one) for one in shares if one < 98) > 0


def test_10_a_strike(line):
    found, score = seen(last="2024-12-31"), line.score("first-year")
    assert (score.verdict, score.lower) == bound(found, found.km, 5000)
    suspended = line.count("target_failures WHERE target = 'first-year' AND why = 'suspended'")
    assert suspended == LOG.day.between(*STRIKE).sum() > 0


def test_11_one_train_or_one_fleet_set_aside(line):
    def kept(rows):
        trial = (rows.asset == "T2") & rows.day.between("2025-02-01", "2025-05-31")
        flood = rows.asset.isin(["T5", "T6"]) & rows.day.between("2025-11-03", "2025-11-23")
        return rows[~trial & ~flood]

    found, score = seen("2025-01-01", END, kept(USAGE), kept(LOG)), line.score("last-year")
    assert (score.verdict, score.lower) == bound(found, found.km, 7000)


def test_12_one_cause_one_failure(line):
    found, score = seen(), line.score("causes")
    least, most = (f.cause_id.fillna(f.failure_id).nunique() for f in (found.sure, found.all))
    upper = chi2.ppf(0.9, 2 * most + 2) / 2 / found.km * 1e6
    lower = chi2.ppf(0.1, 2 * least) / 2 / found.km * 1e6
    assert (score.verdict, score.upper) == (verdict(upper, lower, at_most=150), close(upper))
    assert score.failures == least < len(found.sure)


def test_13_no_bad_train(line):
    found = {train: seen("2024-01-31", **of_train(train)) for train in ("T1", "T2", "T3", "T4")}
    expected = [(train, *point(own, 6000)) for train, own in found.items()]
    sql = "SELECT asset, verdict, estimate FROM target_assets WHERE target = 'each-train'"
    assert sorted(line.tuples(sql)) == expected
    score = line.score("each-train")
    assert (score.verdict, score.asset) == (of_all([row[1] for row in expected]), "T3")
    assert score.damages == 25000 * sum(one.km / len(one.sure) < 6000 for one in found.values()) > 0


def test_14_more_as_a_train_grows_older(line):
    expected = []
    for train, (_, entered, *_) in TRAINS.items():
        halves = [n for n in range(0, 24, 6) if MONTHS[n].start_time >= pd.Timestamp(entered)]
        for n, step in zip(halves, (2000, 3000, 3000, 4000), strict=False):
            own = during(MONTHS[n], MONTHS[n + 5], **of_train(train))
            expected.append((train, MONTHS[n].start_time.date(), step, *point(own, step)))
    assert expected == line.tuples("""
        SELECT asset, period_start, required, verdict, estimate FROM target_asset_periods
        WHERE target = 'by-age' ORDER BY asset, period_start""")
    latest = [row[3] for row in expected if row[1] == day("2025-07-01")]
    assert line.score("by-age").verdict == of_all(latest)


def test_15_a_fault_free_run(line):
    def runs(train, failures):
        """Each run's first and last odometer readings, and the reading at each day's end."""
        km, days = TRAINS[train][2], between(of_train(train)["usage"]).day
        part = (failures.occurred_at - failures.day) / ONE_DAY
        at = [0, *km * (days.searchsorted(failures.day) + part), km * len(days)]
        reached = [since + 20000 for since, to in pairwise(at) if to - since >= 20000]
        on = days.iloc[int(np.ceil(reached[0] / km)) - 1].date() if reached else None
        return max(np.diff(at)), on

    verdicts = []
    for train in TRAINS:
        found, row = (
            seen(**of_train(train)),
            line.row("target_assets", target="fault-free", asset=train),
        )
        (longest, on), (at_best, _) = runs(train, found.all), runs(train, found.sure)
        verdicts.append(verdict(longest, at_best, 20000))
        assert (row.verdict, row.estimate, row.achieved_on) == (verdicts[-1], close(longest), on)
    assert line.score("fault-free").verdict == of_all(verdicts)


def test_16_minutes_of_delay(line):
    years = [during(pd.Period(year, "Y")) for year in ("2024", "2025")]
    check_periods(line, "delay", [rate(y, lambda f: f.delay_min, y.km / 1e4, 7) for y in years])


def test_17_penalty_points(line):
    def points(failures):
        return failures.category.map({"A": 10, "B": 3, "C": 0})

    pools = [during(QUARTERS[n - 1], QUARTERS[n]) for n in range(1, 8)]
    pooled = [rate(one, points, one.h / 1000, 8) for one in pools]
    check_periods(line, "points", [("no_data", None), *pooled])


def test_18_no_fault_found(line):
    found, score = seen(log=LOG[LOG.category != "A"]), line.score("no-fault-found")
    # At worst, of those in doubt only the ones with no fault found count; at best, only the others.
    hits, others = found.all.no_fault_found.sum(), (~found.sure.no_fault_found).sum()
    upper = 100 * beta.ppf(0.9, hits + 1, others)
    hits, others = found.sure.no_fault_found.sum(), (~found.all.no_fault_found).sum()
    lower = 100 * beta.ppf(0.1, hits, others + 1)
    assert (score.verdict, score.upper) == (verdict(upper, lower, at_most=25), close(upper))


def first_met(by, months, needed):
    """The first day on which each fleet's like failures within so many months are enough."""
    log, found = LOG[LOG.decision != "excused"], {}
    for key, like in log.groupby([log.asset.map(lambda train: TRAINS[train][0]), *by]):
        for last in like.day:
            first = last + ONE_DAY - pd.DateOffset(months=months)
            if like.day.between(first, last).sum() >= needed(key[0], last):
                found.setdefault(key, last.date())
    assert 0 < len(found) < 2 * log.groupby(by).ngroups
    return found


def test_19_the_same_part_from_the_same_supplier(line):
    rows = line.tuples("""
        SELECT fleet, lru, in_common ->> 'supplier' AS supplier, first_met_on FROM patterns
        WHERE pattern = 'fleet-defect'""")
    assert {row[:3]: row[3] for row in rows} == first_met(["lru", "supplier"], 3, lambda *_: 12)


def test_20_a_share_of_the_units_installed(line):
    def needed(fleet, last):
        trains = sum(
            own == fleet and pd.Timestamp(since) <= last for own, since, *_ in TRAINS.values()
        )
        return 0.4 * UNITS_A_TRAIN * trains

    rows = line.tuples("SELECT fleet, lru, first_met_on FROM patterns WHERE pattern = 'epidemic'")
    assert {row[:2]: row[2] for row in rows} == first_met(["lru"], 12, needed)
