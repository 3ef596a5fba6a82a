"""Periods, trains and damages are explained, signed, restated and verified."""

import duckdb
import pytest
from project import Project, command, day

LOG = "failure_id,occurred_at,asset,delay_min\n"


def words(*arguments):
    done = command(*arguments)
    return " ".join(done.output.split())


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    """T1 runs 1,000 km a day and T2 500. A pack is signed, and then a report of February comes."""
    project = Project(tmp_path_factory.mktemp("signed periods"))
    project.deliver(
        "usage",
        """
        asset,period_start,period_end,distance_km
        T1,2025-01-01,2025-04-30,120000
        T2,2025-01-01,2025-04-30,60000
        """,
    )
    project.deliver("failures", LOG + "A,2025-01-05,T1,3\nB,2025-02-05,T2,9\nC,2025-04-05,T1,6")
    monthly = {"at_least": "30000 km", "test": "point", "every": "month"}
    project.target("mdbf", "monthly", **monthly, damages="500 * greatest(0, failures - 1)")
    project.target("mdbf", "row", **monthly, in_a_row=2)
    project.target("mdbf", "each", **monthly | {"at_least": "10000 km"}, each="asset")
    project.target("failure_rate", "minutes", at_most="1 per 1000 km", weight="delay_min")
    project.target("share", "long", at_most="90 %", of="delay_min > 5")
    project.target("fault_free_running", "run", at_least="20000 km")
    project.run()
    assert (
        command("board", "sign", project.root, "--until", "2025-04-30", "--by", "Chair").exit_code
        == 0
    )
    project.deliver("failures", LOG + "D,2025-02-20,T2,4", "b.csv")
    project.add("suspension", start="2025-03-01", end="2025-03-02", reason="snow", targets="long")
    return project.run()


def test_an_earlier_period_is_restated_though_the_latest_stands(signed):
    month = signed.row("restated_periods", target="monthly")
    whole, row = (signed.row("restatements", target=name) for name in ("monthly", "row"))

    assert (month.period_start, month.signed_verdict, month.verdict) == (
        day("2025-02-01"),
        "met",
        "not_met",
    )
    assert (whole.signed_verdict, whole.verdict, whole.signed_damages, whole.damages) == (
        "met",
        "met",
        0,
        500,
    )
    assert (row.signed_achieved_on, row.achieved_on) == (day("2025-02-28"), day("2025-04-30"))
    assert signed.row("restated_periods", target="each", asset="T2").verdict == "not_met"
    assert signed.values("SELECT record FROM restated_records WHERE records = 'settings'") == [
        "suspension from 2025-03-01 for snow"
    ]
    assert "Restated periods and trains" in (signed.root / "reports/latest.html").read_text("utf-8")
    assert "each, whose verdict or damages have changed" in words("status", signed.root)


def test_the_pack_holds_the_periods_and_still_verifies(signed):
    frozen = signed.root / ".railram/signed/0001/result-target_periods.parquet"
    kept = duckdb.execute(
        "SELECT verdict FROM read_parquet(?) WHERE target = 'monthly'", [str(frozen)]
    )

    assert kept.fetchall() == [("met",)] * 4
    assert command("board", "verify", signed.root, "--strict").exit_code == 0


def test_any_period_of_any_train_is_explained(signed):
    said = words("explain", signed.root, "each", "--period", "2025-02-10", "--asset", "t2")

    assert "28 Feb 2025, for T2" in said
    assert "Estimate (km) 7000 =14000/2" in said
    assert "Not met. 2 failures in 14,000 km" in said


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ("monthly", "Damages, with doubt ruled out 500"),
        ("minutes", "0.1222222222 =22/180000*1000"),
        ("long", "=100*BETA.INV(0.9,3,2)"),
        # T2's failure of 20 February has no time, so its run starts on the 21st.
        ("run", "Longest run (km) 34500"),
    ],
)
def test_the_new_figures_are_explained(signed, target, expected):
    assert expected in words("explain", signed.root, target)


def test_a_period_that_is_not_there_is_refused(signed):
    done = command("explain", signed.root, "monthly", "--period", "2025-05-01")

    assert done.exit_code != 0
    assert "no whole period with 2025-05-01" in done.output
