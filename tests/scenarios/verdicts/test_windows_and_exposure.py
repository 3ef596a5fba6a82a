"""Which days count, and what was run on them."""

import datetime as dt

import pytest
from project import Project, close, day, even_log

from railram.core.settings import parse_settings
from railram.warehouse.facts import Facts
from railram.warehouse.window import window


def days_of(project="", target="", until=None, covered_to=None, last_event=None):
    settings = parse_settings(
        f"[project]\nstart = 2024-01-01\n{project}\n"
        f'[[target]]\nname = "t"\nindicator = "mdbf"\nat_least = "1 km"\n{target}'
    )
    facts = Facts.__new__(Facts)
    given = {"until": until, "covered_to": covered_to, "last_event": last_event}
    vars(facts).update({k: v and day(v) for k, v in given.items()}, today=day("2025-08-20"))
    found = window(settings.project, facts, settings.targets[0])
    return f"{found.first} {found.last}" if found.days else None


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"covered_to": "2025-03-31", "last_event": "2025-06-01"}, "2024-01-01 2025-03-31"),
        ({"covered_to": "2031-01-01"}, "2024-01-01 2025-08-20"),
        ({"last_event": "2024-05-06"}, "2024-01-01 2024-05-06"),
        ({"last_event": "2024-05-06", "until": "2024-09-09"}, "2024-01-01 2024-09-09"),
        ({"project": "end = 2024-06-30", "until": "2024-09-09"}, "2024-01-01 2024-06-30"),
        ({"project": "end = 2024-06-30", "until": "2024-02-02"}, "2024-01-01 2024-02-02"),
        ({"project": "end = 2024-06-30", "target": "end = 2024-12-31"}, "2024-01-01 2024-12-31"),
        ({"project": "end = 2024-06-30", "covered_to": "2024-06-29"}, "2024-01-01 2024-06-29"),
        ({"target": "start = 2020-01-01", "until": "2024-01-01"}, "2024-01-01 2024-01-01"),
        ({"target": "rolling_months = 12", "until": "2025-02-28"}, "2024-03-01 2025-02-28"),
        ({"target": "rolling_months = 1", "until": "2025-04-15"}, "2025-03-16 2025-04-15"),
        ({"target": "rolling_months = 99", "until": "2025-04-15"}, "2024-01-01 2025-04-15"),
        ({"target": "start = 2025-01-01", "covered_to": "2024-12-31"}, None),
        ({}, None),
    ],
)
def test_the_window_ends_at_the_first_of_its_limits(given, expected):
    assert days_of(**given) == expected


@pytest.fixture(scope="module")
def january(tmp_path_factory):
    """A fleet for each way of reporting what was run."""
    project = Project(tmp_path_factory.mktemp("january"))
    project.settings |= {"end": day("2025-01-31"), "max_km_per_day": 1000}
    project.deliver(
        "assets",
        """
        asset,fleet,parent,cars,in_service_on
        S1,straddling,,,
        L1,layered,,,
        C1,cars,,3,
        C2,cars,,5,
        C1a,,C1,,
        M1,meter,,,
        N1,new,,,2025-01-11
        N2,new,,,2020-01-01
        X1,limit,,,
        P1,pooled,,,2025-01-01
        P2,pooled,,,2020-01-01
        U1,undated,,,
        """,
    )
    project.deliver(
        "usage",
        """
        asset,fleet,period_start,period_end,distance_km,operating_h
        S1,,2024-12-22,2025-01-10,2000,
        S1,,2025-01-27,2025-02-15,4000,
        L1,,2025-01-01,2025-01-10,10,
        ,layered,2025-01-01,2025-01-31,31000,
        C1,,2025-01-01,2025-01-31,100,
        C2,,2025-01-01,2025-01-31,1000,
        C1a,,2025-01-01,2025-01-31,100,
        N1,,2025-01-11,2025-01-31,2100,
        N2,,2025-01-01,2025-01-31,310,
        X1,,2025-01-01,2025-01-02,2000,48
        X1,,2025-01-03,2025-01-04,2001,1
        X1,,2025-01-05,2025-01-06,1,48.1
        X1,,2025-01-02,2025-01-03,7,1
        ,pooled,2025-01-01,2025-01-31,62000,
        U1,,2025-01-01,2025-01-31,3100,
        """,
    )
    project.deliver(
        "readings",
        """
        asset,read_at,odometer_km,reset
        L1,2025-01-01,0,
        L1,2025-01-21,2000,
        M1,2024-12-31 12:00,9000,
        M1,2025-01-02 12:00,9400,
        M1,2025-01-10,940,
        M1,2025-01-12,9900,
        M1,2025-01-13,99000,
        M1,2025-01-14,10000,
        M1,2025-01-20,15000,yes
        M1,2025-01-25,15050,
        """,
    )
    project.deliver(
        "failures",
        """
        failure_id,occurred_at,asset
        before,2024-12-31 23:59:59,S1
        first,2025-01-01 00:00,S1
        last,2025-01-31 23:59:59,S1
        after,2025-02-01 00:00,S1
        tenth day,2025-01-20 23:59,N1
        eleventh day,2025-01-21 00:00,N1
        veteran,2025-01-02 08:00,N2
        of a car,2025-01-05 08:00,c1A
        age unknown,2025-01-05 08:00,U1
        """,
    )
    for name in ("straddling", "layered", "cars", "meter", "limit"):
        project.target("mdbf", name, at_least="1 km", fleet=name.upper())
    project.target("mdbf", "per car", at_least="1 mi", fleet="cars", per="car")
    for name in ("new", "pooled", "undated"):
        project.target("mdbf", name, at_least="1 km", fleet=name, burn_in_days=10)
    return project.run()


@pytest.mark.parametrize(
    ("target", "exposure"),
    [
        ("straddling", 10 * 100 + 5 * 200),
        ("layered", 10 + 10 * 100 + 11 * 1000),
        ("cars", 100 + 1000),
        ("per car", (3 * 100 + 5 * 1000) / 1.609344),
        ("meter", 300 + 600 + 50),
        ("limit", 2000),
        ("new", 11 * 100 + 310),
        ("pooled", 10 * 1000 + 21 * 2000),
        ("undated", 21 * 100),
    ],
)
def test_each_day_takes_its_distance_from_the_finest_sound_record(january, target, exposure):
    assert january.score(target).exposure == close(exposure)


def test_the_window_runs_from_midnight_to_just_before_midnight(january):
    standings = january.standings("straddling")
    edges = [standings[name] for name in ("before", "first", "last", "after")]
    assert edges == ["out", "counted", "counted", "out"]


def test_what_no_train_can_run_is_held_back(january):
    assert january.tuples("SELECT records, line, column_name FROM quarantine ORDER BY ALL") == [
        ("readings", 6, "odometer_km"),
        ("readings", 8, "odometer_km"),
        ("usage", 12, "distance_km"),
        ("usage", 13, "operating_h"),
        ("usage", 14, "period_start"),
    ]


def test_burn_in_ends_at_midnight_and_is_in_doubt_where_the_age_is_not_known(january):
    new = january.standings("new")
    assert [new[f] for f in ("tenth day", "eleventh day", "veteran")] == ["out", *["counted"] * 2]
    assert january.standings("undated")["age unknown"] == "in_doubt"


def test_a_cars_failure_is_its_trains(january):
    failure = january.row("failures", failure_id="of a car")
    assert (failure.asset, failure.train, failure.fleet) == ("C1a", "C1", "cars")
    assert january.row("failure_rates", level="asset", asset="C1").mdbf_km == close(100)
    assert january.rows("FROM failure_rates WHERE asset = 'C1a'") == []


def test_calendar_time_runs_for_each_fleet_until_there_is_a_register(project):
    project.settings["mean_speed_kmh"] = 30
    project.deliver("failures", "occurred_at,fleet\n2025-01-03,A\n2025-01-10 09:00,B\nsoon,C")
    row = project.run().row("failure_rates", level="all")
    assert (row.basis, row.operating_h) == ("calendar", close(2 * 10 * 24))

    project.deliver(
        "assets",
        "asset,parent,in_service_on,retired_on\nT1,,,\nT2,,2025-01-03,2025-01-05\nC1,T1,,",
    )
    assert project.run().row("failure_rates", level="all").operating_h == close((10 + 3) * 24)


def test_an_hour_meter_cannot_outrun_the_clock(project):
    readings = "".join(f"T1,2025-01-01 {h:02}:00,{run}\n" for h, run in [(8, 0), (9, 20), (12, 4)])
    project.deliver("readings", "asset,read_at,hour_meter_h\n" + readings + "T1,2025-01-02,9")
    assert project.run().tuples("SELECT line, column_name FROM quarantine") == [(3, "hour_meter_h")]


def test_usage_that_has_not_come_is_not_calendar_time(project):
    project.sources["usage"] = {"name": "usage", "records": "usage", "files": "inbox/usage/*"}
    project.deliver("failures", even_log(3))
    project.target("mtbf", at_least="1 h")
    assert project.run().score().verdict == "no_data"


def test_mean_speed_fills_in_whichever_measure_is_missing(project):
    project.settings["mean_speed_kmh"] = 40
    project.deliver(
        "usage",
        """
        asset,period_start,distance_km,operating_h
        T1,2025-01,400,
        T2,2025-01,,100
        T3,2025-01,7,1
        """,
        period="month",
    )
    row = project.run().row("failure_rates", level="all")
    assert (row.distance_km, row.operating_h) == (close(400 + 4000 + 7), close(10 + 100 + 1))
    assert (row.mdbf_lower_km, row.mtbf_lower_h) == (None, None), "no log is not no failures"


def test_totals_count_whole_and_only_add_what_the_log_lacks(project):
    project.deliver(
        "totals",
        """
        fleet,period_start,failures,distance_km
        A,2025-01,5,3100
        A,2025-02,1,2800
        A,2025-03,9,3100
        """,
        period="month",
    )
    project.deliver(
        "failures",
        """
        occurred_at,fleet,lru,decision
        2025-01-05,A,Door,
        2025-01-06,A,Door,excused
        2025-02-05,A,Door,
        2025-02-06,A,Horn,
        """,
    )
    project.target("mdbf", at_least="1 km", end=day("2025-03-30"))
    project.target("mdbf", "late", at_least="1 km", start=day("2025-01-10"))
    project.target("mdbf", "doors", at_least="1 km", lru="Door")
    project.run()

    scores = {name: project.score(name) for name in ("t", "late", "doors")}
    assert {n: (s.failures, s.in_doubt, round(s.exposure, 6)) for n, s in scores.items()} == {
        "t": (5 + 2, 0, 5900),
        "late": (2 + 9, 0, 5900),
        "doors": (2, 4 + 9, 9000),
    }


def test_a_months_pooled_figure_reaches_back_twelve_months(project):
    months = [dt.date(2025 + n // 12, n % 12 + 1, 1) for n in range(14)]
    rows = "".join(f"{month},{n},{1000 * (n + 1)}\n" for n, month in enumerate(months))
    project.deliver("totals", "period_start,failures,distance_km\n" + rows, period="month")
    last = project.run().row("monthly_rates", level="all", month=months[-1])
    assert last.mdbf_12m_km == close(1000 * sum(range(3, 15)) / sum(range(2, 14)))


def test_a_fleets_own_totals_count_whatever_a_row_for_all_fleets_covers(project):
    project.deliver(
        "totals",
        """
        fleet,period_start,period_end,failures,distance_km
        A,2025-01-01,2025-03-31,9,900000
        ,2025-02-01,2025-05-31,6,1900000
        """,
    )
    project.target("mdbf", at_least="60000 km", fleet="A", end=day("2025-03-31"))

    score = project.run().score()
    assert (score.failures, score.exposure) == (9, close(900_000))
