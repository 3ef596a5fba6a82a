"""Which train a car was in, held against a plain reading of the rules, day by day."""

import datetime as dt
import random

FLEETS = {"T1": "A", "T2": "A", "T3": "B"}
FIRST = dt.date(2025, 1, 1)
DAYS = [FIRST + dt.timedelta(n) for n in range(-1, 22)]


def placed(rows, asset, day):
    [row] = [row for row in rows if row.asset == asset and row.since <= day <= row.until]
    return row.train, row.fleet


def only(names):
    return next(iter(names)) if len(set(names)) == 1 else None


def expected(formed, parent, day):
    covering = [row for row in formed if row["since"] <= day <= row["until"]]
    claimed = {row["parent"] for row in covering}
    if not all(row["quarantined"] for row in covering) or parent:
        claimed |= {parent} if all(row["quarantined"] for row in covering) else set()
        return only(claimed), only({FLEETS[train] for train in claimed})
    return None, only({FLEETS[row["parent"]] for row in formed})


def test_random_formations_with_gaps_overlaps_and_bad_rows(model):
    rng, cars = random.Random(13), {}
    for number in range(150):
        spans = [sorted(rng.choices(DAYS[1:-1], k=2)) for _ in range(rng.randint(1, 4))]
        rows = [
            {"asset": f"C{number}", "parent": rng.choice([*FLEETS]), "since": since, "until": until}
            | {"quarantined": rng.random() < 0.2}
            for since, until in spans
        ]
        cars[f"C{number}"] = rows, rng.choice([None, None, *FLEETS])
    register = [{"asset": t, "train": t, "fleet": f, "is_car": False} for t, f in FLEETS.items()]
    register += [{"asset": car, "parent": of, "is_car": True} for car, (_, of) in cars.items()]
    formed = [row for rows, _ in cars.values() for row in rows]

    found = model("placements", formed=formed, register=register)

    for car, (rows, parent) in cars.items():
        own = [row for row in found if row.asset == car]
        assert [placed(own, car, d) for d in DAYS] == [expected(rows, parent, d) for d in DAYS]


def test_a_car_goes_where_its_unit_goes_and_a_loop_leads_nowhere(model):
    def formation(asset, parent, since, until):
        days = {"since": DAYS[since], "until": DAYS[until]}
        return {"asset": asset, "parent": parent, "quarantined": False} | days

    found = model(
        "placements",
        formed=[
            *(formation("U1", "T1", 1, 5), formation("U1", "T3", 6, 9)),
            *(formation("X", "Y", 1, 9), formation("Y", "X", 1, 9)),
        ],
        register=[
            *({"asset": t, "train": t, "fleet": f, "is_car": False} for t, f in FLEETS.items()),
            *({"asset": car, "is_car": True} for car in ("U1", "X", "Y")),
            {"asset": "C1", "parent": "U1", "is_car": True},
        ],
    )

    trains = [placed(found, "C1", DAYS[n]) for n in (5, 6, 10)]
    assert trains == [("T1", "A"), ("T3", "B"), (None, None)]
    assert placed(found, "X", DAYS[3]) == (None, None)
