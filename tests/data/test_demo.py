"""The demo's files, read with pandas by the documented rules, hold its truth."""

import shutil

import pandas as pd
import pytest

from railram.analytics import system_mttr
from railram.core.errors import RailramError
from railram.core.settings import INDICATORS, parse_settings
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
        ruled = ruled[ruled.index.isin(rows.index)]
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


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return Demo(tmp_path_factory.mktemp("demo"))


def test_targets_cover_the_indicators_and_get_the_stated_verdicts(demo):
    verdicts = dict(demo.tuples("SELECT target, verdict FROM scorecard"))
    assert verdicts == demo.truth.verdicts
    assert set(verdicts.values()) == {"met", "not_met", "undecided"}
    assert set(demo.values("SELECT indicator FROM scorecard")) == set(INDICATORS)


def test_only_the_planted_faults_stay_in_quarantine(demo):
    planted = demo.truth.planted["unreadable_delays"]
    assert demo.values("SELECT column_name FROM quarantine") == ["delay_min"] * planted


def test_only_the_planted_doubts_are_found(demo):
    found = {name: row.records for name, row in demo.findings().items()}
    assert found == {"unknown_code": 3, "job_long_open": 2, "ruling_on_unknown_failure": 1}


def test_every_file_has_one_source_and_the_project_is_labelled_simulated(files):
    globs = [glob for source in files.settings.sources for glob in source.files]
    claimed = [path for glob in globs for path in files.folder.glob(glob)]
    assert sorted(claimed) == sorted(files.folder.glob("inbox/*/*"))
    assert all(any(files.folder.glob(glob)) for glob in globs)
    assert "Simulated" in files.settings.project.name


def test_mapped_headings_are_in_the_exports(files):
    for source, rows in zip(
        files.settings.sources, (files.sent, files.jobs, files.usage), strict=False
    ):
        assert {h for mapped in source.columns.values() for h in mapped.headings} <= set(rows)


def test_corrections_and_rulings_undo_the_mess(files):
    true = simulate(light_rail(), 1).tables["failures"].to_pandas().set_index("failure_id")
    log, planted = files.log, files.truth.planted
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


def test_the_stated_loads_count_the_rows_in_the_files(files):
    sent, loads = files.sent, files.truth.loads
    assert loads["rows_read"] == len(sent)
    assert loads["rows_repeated"] == sent.duplicated().sum()
    assert loads["rows_filtered"] == (sent["Report type"] == "TEST").sum()
    unreadable = sent.Date.str.contains(r"\?") | sent["Delay (min)"].str.contains(r"\D", na=False)
    assert loads["rows_quarantined"] == unreadable.sum()


def test_the_atp_predictions_are_the_papers(files):
    atp = files.parts.query("subsystem == 'ATP'")
    columns = (atp.predicted_rate_per_h, atp.predicted_mttr_h, atp.quantity)
    fit = system_mttr(*(column.tolist() for column in columns))
    # Shin and Lee, table 3, by their equation 1.
    assert (len(atp), fit.mttr, fit.rate) == pytest.approx((10, 0.506124, 44.5348e-6))


def test_the_same_seed_gives_the_same_bytes_and_keeps_what_runs_made(files, tmp_path):
    shutil.copytree(files.folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "reports").mkdir()
    (tmp_path / "reports/latest.html").write_text("kept")
    before = contents(tmp_path)
    # A file that differed by one byte would be refused.
    assert write_demo(tmp_path) == files.truth
    assert contents(tmp_path) == before


def test_another_seed_does_not_overwrite_a_demo(files):
    before = contents(files.folder)
    with pytest.raises(RailramError, match="holds inbox/"):
        write_demo(files.folder, seed=2)
    assert contents(files.folder) == before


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
