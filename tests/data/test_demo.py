"""The demo's files, read with pandas by the documented rules, hold its truth and its verdicts."""

import math
import shutil

import pandas as pd
import pytest

from railram.analytics import exponential_rate, repair_times, system_mttr
from railram.analytics.arrays import Grouped
from railram.analytics.outages import down_time_bounds
from railram.analytics.redundancy import common_cause_fit
from railram.core.errors import RailramError
from railram.core.settings import parse_settings
from railram.data.demo import write_demo
from railram.data.light_rail import light_rail
from railram.data.simulate import simulate

MOMENT = "%d/%m/%Y %H:%M"


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


class Demo:
    def __init__(self, folder, **options):
        self.folder, self.truth = folder, write_demo(folder, **options)
        self.settings = parse_settings((folder / "railram.toml").read_text("utf-8"))
        self.parts, self.codes = self.csv("registers/parts*"), self.csv("registers/codes*")
        self.sent = self.csv("fracas/*", skiprows=2, dtype=str, encoding="utf-8-sig")
        self.usage = self.csv("mileage/*", sep=";", decimal=",")
        self.usage["Month"] = pd.to_datetime(self.usage.Month, format="%d.%m.%Y")
        books = sorted(folder.glob("inbox/work-orders/*"))
        self.jobs = pd.concat(pd.read_excel(b, "Jobs", header=2, engine="calamine") for b in books)
        self.log = self.current_failures()

    def csv(self, glob, **options):
        files = (pd.read_csv(p, **options) for p in sorted(self.folder.glob(f"inbox/{glob}")))
        return pd.concat(file.rename(columns={"Tram No": "Vehicle"}) for file in files)

    def current_failures(self):
        rows = self.sent[self.sent["Report type"] != "TEST"].set_index("Report No")
        rows = rows[~rows.index.duplicated(keep="last")].sort_index()
        ruled = self.csv("decisions/*").sort_values("decided_on").groupby("failure_id").last()
        words = self.settings.sources[0].columns["decision"].values
        logged = rows.Cause.map(words).fillna("chargeable")
        delay = pd.to_numeric(rows["Delay (min)"], errors="coerce").where(lambda d: d >= 0)
        codes, jobs = self.codes.set_index("code"), self.jobs.set_index("FRACAS ref")
        steps = jobs[jobs.Type == "CM"].filter(like=" min")
        log = {
            "at": pd.to_datetime(rows.Date + " " + rows.Time, format=MOMENT),
            "back": pd.to_datetime(rows["Back in service"], format=MOMENT),
            "asset": rows.Vehicle.str.upper(),
            "lru": rows["Fault code"].map(codes.lru),
            "subsystem": rows["Fault code"].map(codes.subsystem),
            "delay_min": ruled.delay_min.combine_first(delay).astype("Float64"),
            "withdrawn": rows["Taken out"] == "Yes",
            "cause": rows["Linked incident"],
            "decision": ruled.decision.combine_first(logged),
            "quarantined": delay.isna() & rows["Delay (min)"].notna(),
            "repair_h": steps.sum(axis=1, min_count=1) / 60,
        }
        return pd.DataFrame(log)

    def verdict(self, target):
        start = pd.Timestamp("2025-01-01" if target.rolling_months == 12 else "2023-01-01")
        usage, log = self.usage[self.usage.Month >= start], self.log[self.log["at"] >= start]
        if target.burn_in_days:  # To the month: every train enters service on a first.
            entered = usage.groupby("Vehicle").Month.min()
            usage = usage[usage.Month > usage.Vehicle.map(entered)]
            log = log[log["at"] >= log.asset.map(entered) + pd.DateOffset(months=1)]
        lru = self.settings.redundancy(target.redundancy).lru if target.redundancy else target.lru
        for column, name in (("lru", lru), ("subsystem", target.subsystem)):
            log = log[log[column] == name] if name else log
        meets = pd.Series(True, log.index)
        if target.where:
            meets = log.eval(target.where.replace(" OR ", " or "), engine="python")
        inside = log[meets.fillna(True) & (log.decision != "excused")]
        counted = log[meets.fillna(False) & (log.decision == "chargeable") & ~log.quarantined]
        both = [*self.bounds(target, inside, usage), *self.bounds(target, counted, usage)]
        scale = {"%": 0.01, "min": 1 / 60}.get(target.required.unit, 1)
        sign = 1 if target.at_least else -1
        clears = [sign * bound >= sign * scale * target.required.value for bound in both]
        held = target.indicator in ("availability", "redundant_mttf") and inside.quarantined.any()
        return "met" if all(clears) and not held else "undecided" if any(clears) else "not_met"

    def bounds(self, target, log, usage):
        hours, repairs = usage.Hours.sum(), log.repair_h.dropna().tolist()
        if target.indicator in ("mttr", "mmax"):
            fit, name = repair_times(repairs), "mean" if target.indicator == "mttr" else "mmax"
            return getattr(fit, f"{name}_lower"), getattr(fit, f"{name}_upper")
        if target.indicator == "availability":
            log = log[log.withdrawn | (log.delay_min >= 10).fillna(True)]
            log = log.drop_duplicates(["asset", "at"])
            down = ((log.back - log["at"]) / pd.Timedelta(hours=1)).fillna(
                log.delay_min.astype(float) / 60
            )
            assert down.notna().all(), "an outage with no end would be taken to last 30 days"
            fit = down_time_bounds(Grouped.one(down.to_numpy(float)), 0.9)
            clock = 24 * usage.Month.dt.days_in_month.sum()
            return 1 - fit.upper[0] / clock, 1 - fit.lower[0] / clock
        if target.indicator == "redundant_mttf":
            times = repair_times(repairs)
            mttr = (times.mean_lower, times.mean, times.mean_upper)
            events = log.cause.isna().sum(), log.cause.nunique()
            fit = common_cause_fit(*events, hours, 2, 1, 0.9, mttr)
            return fit.mttf_lower, fit.mttf_upper or math.inf
        units = self.parts.set_index("lru").quantity[target.lru] if target.per == "unit" else 1
        exposure = usage.Km.sum() if target.indicator == "mdbf" else hours
        fit = exponential_rate(len(log), units * exposure)
        means = fit.mtbf_lower, fit.mtbf_upper or math.inf
        return [math.exp(-target.mission_h / m) for m in means] if target.mission_h else means


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return Demo(tmp_path_factory.mktemp("demo"))


def test_targets_cover_the_indicators_and_get_the_stated_verdicts(demo):
    verdicts = {target.name: demo.verdict(target) for target in demo.settings.targets}
    assert verdicts == demo.truth.verdicts
    assert set(verdicts.values()) == {"met", "not_met", "undecided"}
    assert len({target.indicator for target in demo.settings.targets}) >= 7


def test_every_file_has_one_source_and_the_project_is_labelled_simulated(demo):
    globs = [glob for source in demo.settings.sources for glob in source.files]
    claimed = [path for glob in globs for path in demo.folder.glob(glob)]
    assert sorted(claimed) == sorted(demo.folder.glob("inbox/*/*"))
    assert all(any(demo.folder.glob(glob)) for glob in globs)
    assert "Simulated" in demo.settings.project.name


def test_mapped_headings_are_in_the_exports(demo):
    for source, rows in zip(
        demo.settings.sources, (demo.sent, demo.jobs, demo.usage), strict=False
    ):
        assert {h for mapped in source.columns.values() for h in mapped.headings} <= set(rows)


def test_corrections_and_rulings_undo_the_mess(demo):
    true = simulate(light_rail(), 1).tables["failures"].to_pandas().set_index("failure_id")
    log, planted = demo.log, demo.truth.planted
    assert list(log.index) == list(true.index)
    assert (log["at"] == true.occurred_at).all()
    assert (log.asset == true.asset).all()
    assert (log.decision.replace("pending", "chargeable") == true.decision).all()
    assert (log.delay_min == true.delay_min).dropna().all()
    assert min(planted.values()) > 0
    pending = planted["pending_disputed"] + planted["pending_recent"]
    assert (log.decision == "pending").sum() == pending
    assert log.quarantined.sum() == planted["unreadable_delays"]
    assert log.repair_h.isna().sum() == planted["open_jobs"]


def test_the_stated_loads_count_the_rows_in_the_files(demo):
    sent, loads = demo.sent, demo.truth.loads
    assert loads["rows_read"] == len(sent)
    assert loads["rows_repeated"] == sent.duplicated().sum()
    assert loads["rows_filtered"] == (sent["Report type"] == "TEST").sum()
    unreadable = sent.Date.str.contains(r"\?") | sent["Delay (min)"].str.contains(r"\D", na=False)
    assert loads["rows_quarantined"] == unreadable.sum()


def test_the_atp_predictions_are_the_papers(demo):
    atp = demo.parts.query("subsystem == 'ATP'")
    columns = (atp.predicted_rate_per_h, atp.predicted_mttr_h, atp.quantity)
    fit = system_mttr(*(column.tolist() for column in columns))
    # Shin and Lee, table 3, by their equation 1.
    assert (len(atp), fit.mttr, fit.rate) == pytest.approx((10, 0.506124, 44.5348e-6))


def test_the_same_seed_gives_the_same_bytes_and_keeps_what_runs_made(demo, tmp_path):
    shutil.copytree(demo.folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "reports").mkdir()
    (tmp_path / "reports/latest.html").write_text("kept")
    before = contents(tmp_path)
    # A file that differed by one byte would be refused.
    assert write_demo(tmp_path) == demo.truth
    assert contents(tmp_path) == before


def test_another_seed_does_not_overwrite_a_demo(demo):
    before = contents(demo.folder)
    with pytest.raises(RailramError, match="holds inbox/"):
        write_demo(demo.folder, seed=2)
    assert contents(demo.folder) == before


@pytest.mark.parametrize("name", ["railram.toml", "inbox/fracas/mine.csv", ".railram/ledger.json"])
def test_a_folder_that_holds_something_else_is_left_alone(tmp_path, name):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(RailramError, match=f"holds {name}"):
        write_demo(tmp_path)
    assert list(contents(tmp_path).values()) == [b"mine"]


def test_a_file_for_a_folder_or_a_negative_seed_is_refused(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(RailramError, match="can't be written here"):
        write_demo(tmp_path / "file")
    with pytest.raises(RailramError, match="from 0 up"):
        write_demo(tmp_path / "new", seed=-1)
