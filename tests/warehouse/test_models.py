"""Single models on a few rows, with no run."""

import datetime as dt
from types import SimpleNamespace

from project import day

from railram.warehouse.window import Window


def of(rows, *columns):
    return sorted((tuple(getattr(row, column) for column in columns) for row in rows), key=repr)


def test_a_car_takes_its_trains_fleet_and_age(model):
    rows = model(
        "register",
        current_assets=[
            {"rid": 1, "asset": "T1", "fleet": "A", "in_service_on": day("2024-03-01")},
            {"rid": 2, "asset": "C1", "parent": "T1"},
            {"rid": 3, "asset": "B1", "parent": "C1"},
        ],
    )

    assert of(rows, "asset", "train", "fleet", "aged_from", "is_car") == [
        ("B1", "T1", "A", day("2024-03-01"), True),
        ("C1", "T1", "A", day("2024-03-01"), True),
        ("T1", "T1", "A", day("2024-03-01"), False),
    ]


def test_a_fleets_own_entry_for_a_part_beats_the_one_for_every_fleet(model):
    rows = model(
        "fleet_parts",
        fleets=[{"fleet": "A"}, {"fleet": "B"}],
        current_parts=[
            {"rid": 1, "fleet": "A", "lru": "Door", "quantity": 8},
            {"rid": 2, "lru": "Door", "quantity": 4},
            {"rid": 3, "fleet": "B", "lru": "Fan"},
        ],
    )

    assert of(rows, "fleet", "lru", "quantity") == [
        ("A", "Door", 8),
        ("B", "Door", 4),
        ("B", "Fan", 1),
    ]


def test_usage_is_spread_over_its_days_and_cut_at_the_start(model):
    period = {"period_start": day("2024-12-30"), "period_end": day("2025-01-02")}
    rows = model(
        "usage_days",
        current_usage=[
            {"asset": "T1", "distance_km": 400, "quarantined": False, **period},
            {"asset": "T1", "distance_km": 999, "quarantined": True, **period},
            {"asset": "C1", "distance_km": 400, "quarantined": False, **period},
        ],
        register=[{"asset": "T1", "is_car": False}, {"asset": "C1", "is_car": True}],
    )

    assert of(rows, "asset", "day", "km") == [
        ("T1", day("2025-01-01"), 100),
        ("T1", day("2025-01-02"), 100),
    ]


def test_a_fleets_row_fills_only_the_days_that_its_trains_do_not(model):
    period = {"period_start": day("2025-01-01"), "period_end": day("2025-01-02")}
    rows = model(
        "fleet_days",
        current_totals=[{"fleet": "A", "distance_km": 1000, "quarantined": False, **period}],
        usage_days=[{"asset": "T1", "fleet": "A", "day": day("2025-01-01"), "km": 70}],
        horizon=Window(day("2025-01-01"), day("2025-12-31")),
    )

    assert of(rows, "origin", "day", "km") == [("totals", day("2025-01-02"), 500)]


def test_a_later_ruling_stands_unless_a_quarantined_one_may_be_later_still(model):
    def ruling(rid, failure, on, decision, quarantined=False):
        row = {"rid": rid, "failure_id": failure, "decided_on": on and day(on)}
        return row | {"decision": decision, "quarantined": quarantined}

    failures = [{"rid": n, "failure_id": f"F{n}", "proxy": n, "sharing": 1} for n in (1, 2)]
    addressed = model(
        "addressed_rulings",
        ruled_failures=failures,
        current_decisions=[
            ruling(11, "F1", "2025-06-01", "excused"),
            ruling(12, "F1", "2025-05-01", "chargeable"),
            ruling(13, "F2", "2025-06-01", "excused"),
            ruling(14, "F2", None, "chargeable", quarantined=True),
        ],
    )
    rows = model(
        "final_rulings", addressed_rulings=[*map(vars, addressed)], ruled_failures=failures
    )

    assert of(rows, "rid", "decision") == [(1, "excused"), (2, "pending")]


def test_a_failure_that_may_be_outside_the_window_is_in_doubt(model):
    sound = {"decision": "chargeable", "quarantined": False}
    rows = model(
        "project_failures",
        all_failures=[
            {"rid": 1, "occurred_at": dt.datetime(2025, 12, 31, 23, 59), **sound},
            {"rid": 2, "occurred_at": dt.datetime(2026, 1, 1), **sound},
            {"rid": 3, **sound},
        ],
    )

    assert of(rows, "rid", "standing", "why") == [
        (1, "counted", "chargeable"),
        (2, "out", "outside the window"),
        (3, "in_doubt", "date unknown"),
    ]


def test_a_code_is_unknown_only_if_the_list_lacks_it(model):
    rows = model(
        "unknown_code",
        all_failures=[{"rid": 1, "code": "D1"}, {"rid": 2, "code": "D9"}, {"rid": 3}],
        current_codes=[{"code": "D1"}],
    )

    assert of(rows, "rid", "label") == [(2, "D9")]


def test_totals_are_set_against_the_log_of_their_own_days_and_fleet(model):
    def total(line, fleet, first, last):
        period = {"period_start": day(first), "period_end": day(last), "quarantined": False}
        return {"rid": line, "line": line, "fleet": fleet, "failures": 5, **period}

    logged = [("A", 1), ("A", 2), ("A", 3), ("B", 2), (None, 2)]
    rows = model(
        "summaries",
        current_totals=[
            total(1, "A", "2024-12-01", "2025-01-02"),
            total(2, "A", "2025-01-03", "2025-01-31"),
            total(3, None, "2025-01-02", "2025-01-02"),
            total(4, "C", "2025-01-01", "2025-01-31"),
        ],
        all_failures=[{"fleet": f, "occurred_at": dt.datetime(2025, 1, d, 23)} for f, d in logged],
        facts=SimpleNamespace(has_totals=True),
    )

    assert of(rows, "line", "unlogged") == [(1, 3), (2, 4), (3, 2), (4, 5)]
