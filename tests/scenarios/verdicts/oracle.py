"""The rules for verdicts in plain Python, a day at a time, and projects to try them on.

It shares no code with the product. `None` is an unknown value, and `BAD` one that can't be read.
"""

import datetime as dt
from types import SimpleNamespace as Record

BAD = "??"
START = dt.date(2025, 1, 1)
DAY = dt.timedelta(1)
QUANTITY = {"Door": 4, "Horn": 1, "Pump": 2}
SUBSYSTEM = {"Door": "Body", "Horn": "Body", "Pump": "Air"}
CODES = {"D": ("Door", None), "V": (None, "excused"), "Q": ("Pump", "pending")}


def either(one, other):
    return True if one or other else None if None in (one, other) else False


def both(*tests):
    return False if False in tests else None if None in tests else True


def at_least(value, limit):
    return None if value is None else value >= limit


def equal(value, wanted):
    return True if wanted is None else None if value is None else value == wanted


CONDITIONS = {
    None: lambda f: True,
    "delay_min >= 5": lambda f: at_least(f.delay_min, 5),
    "delay_min >= 10 OR withdrawn": lambda f: either(at_least(f.delay_min, 10), f.withdrawn),
    "NOT withdrawn AND lru <> 'HORN'": lambda f: both(
        None if f.withdrawn is None else not f.withdrawn, f.lru and f.lru != "Horn"
    ),
}


def days(first, last):
    return [first + n * DAY for n in range((last - first).days + 1)]


class World:
    """A random railway: three fleets, whose trains report by usage, by meter or not at all."""

    def __init__(self, rng):
        self.rng = rng
        self.trains = {
            f"T{n}": Record(
                fleet="ABC"[n % 3],
                cars=rng.randint(1, 6),
                entered=START + rng.randint(-60, 60) * DAY,
            )
            for n in range(9)
        }
        self.parents = {f"C{n}": f"T{n}" for n in range(3)}
        self.usage = [
            row
            for owner in [*list(self.trains)[:5], "C0", "A", "B", "C"]
            for row in self._periods(owner)
        ]
        rng.shuffle(self.usage)
        self.readings = {train: self._meter() for train in ("T3", "T4", "T5", "T6")}
        self.failures = [self._failure(n) for n in range(200)]
        self.rulings = [self._ruling() for _ in range(120)]
        self.targets = [self._target() for _ in range(16)]

    def _periods(self, owner):
        first = START - self.rng.randint(0, 20) * DAY
        while first < START + 200 * DAY:
            last = first + self.rng.randint(0, 40) * DAY
            km = self.rng.choice([-5, *[self.rng.randint(0, 900)] * 9])
            yield Record(owner=owner, first=first, last=last, km=km)
            # Mostly the next day; sometimes a gap, or an overlap that starts on another day.
            first = max(last + self.rng.choice([1, 1, 1, 1, 15, -3]) * DAY, first + DAY)

    def _meter(self):
        moment, km, read = dt.datetime(2024, 12, 20), 50_000, []
        for _ in range(10):
            moment += dt.timedelta(hours=self.rng.randint(30, 900))
            reset = self.rng.random() < 0.15
            km = 7 if reset else km + self.rng.randint(0, 900)
            read.append(Record(moment=moment, km=km, reset=reset))
        return read

    def _failure(self, number):
        pick = self.rng.choice
        moment = dt.datetime(2025, 1, 1) + dt.timedelta(self.rng.randint(-10, 260))
        return Record(
            failure_id=f"F{number}",
            occurred_at=pick([BAD, *[moment] * 9, *[moment + dt.timedelta(minutes=1439)] * 9]),
            asset=pick([None, *self.trains, *self.parents]),
            lru=pick([None, None, *QUANTITY]),
            code=pick([None, None, None, *CODES]),
            delay_min=pick([None, BAD, -1, *[0, 4, 5, 9, 10, 40] * 3]),
            withdrawn=pick([BAD, *[None, False, True] * 6]),
            decision=pick([BAD, "excused", "pending", "chargeable", *[None] * 12]),
        )

    def _ruling(self):
        pick = self.rng.choice
        return Record(
            failure_id=f"F{self.rng.randrange(70)}",
            decided_on=pick([BAD, *[dt.date(2026, 1, n) for n in (1, 2, 3)] * 5]),
            decision=pick([BAD, *["excused", "pending", "chargeable", "chargeable"] * 3]),
            delay_min=pick([None, None, 1, 20]),
            lru=pick([None, None, None, "Horn", "Pump"]),
        )

    def _target(self):
        pick = self.rng.choice
        lru = pick([None, None, *QUANTITY])
        start = pick([None, START + self.rng.randint(0, 60) * DAY])
        return Record(
            fleet=pick([None, "A", "B", "C"]),
            subsystem=None if lru else pick([None, None, "Body"]),
            lru=lru,
            per=pick(["asset", "unit"]) if lru else "asset",
            where=pick([*CONDITIONS]),
            start=start,
            end=pick([None, START + self.rng.randint(70, 300) * DAY]),
        )

    def deliver(self, project):
        """Write it all down as a user would, with names in any case."""

        def send(kind, heading, rows):
            lines = [",".join("" if cell is None else str(cell) for cell in row) for row in rows]
            project.deliver(kind, "\n".join([heading, *lines]))

        def respelt(name):
            return name and self.rng.choice([name, name.lower(), name.upper()])

        register = [(name, t.fleet, None, t.cars, t.entered) for name, t in self.trains.items()]
        register += [(car, None, respelt(train), 1, None) for car, train in self.parents.items()]
        send("assets", "asset,fleet,parent,cars,in_service_on", register)
        send("parts", "lru,subsystem,quantity", [(p, SUBSYSTEM[p], QUANTITY[p]) for p in QUANTITY])
        send("codes", "code,lru,decision", [(code, *said) for code, said in CODES.items()])
        send(
            "usage",
            "asset,fleet,period_start,period_end,distance_km",
            [
                (*((None, u.owner) if len(u.owner) == 1 else (respelt(u.owner), None)), *rest)
                for u in self.usage
                for rest in [(u.first, u.last, u.km)]
            ],
        )
        send(
            "readings",
            "asset,read_at,odometer_km,reset",
            [(respelt(t), *vars(r).values()) for t, read in self.readings.items() for r in read],
        )
        # The paces are random, and all true.
        periods = [("usage", u.owner, u.first) for u in self.usage]
        periods += [("readings", t, r.moment.date()) for t, rs in self.readings.items() for r in rs]
        for source, owner, day in periods:
            entry = {"fleet" if len(owner) == 1 else "asset": owner, "on": day, "reason": "true"}
            project.sources[source].setdefault("confirm", []).append(entry)
        send(
            "failures",
            ",".join(vars(self.failures[0])),
            [
                (vars(f) | {"asset": respelt(f.asset), "lru": respelt(f.lru)}).values()
                for f in self.failures
            ],
        )
        send("decisions", ",".join(vars(self.rulings[0])), [vars(r).values() for r in self.rulings])
        for number, target in enumerate(self.targets):
            keys = {key: value for key, value in vars(target).items() if value}
            keys |= {key: respelt(keys[key]) for key in ("fleet", "lru") if key in keys}
            project.target("mdbf", f"t{number}", at_least="500 km", **keys)

    def window(self, target=None):
        covered = [row.last for row in self.usage]
        covered += [
            (read[-1].moment - dt.timedelta(seconds=1)).date() for read in self.readings.values()
        ]
        first, last = (target.start, target.end) if target else (None, None)
        return first or START, min(last or max(covered), max(covered))

    def daily_km(self):
        """Each fleet's distance on each day."""
        ran = {}
        for row in self.usage:
            period = days(row.first, row.last)
            if row.km >= 0 and not any((row.owner, day) in ran for day in period):
                ran |= {(row.owner, day): row.km / len(period) for day in period}
        metered = {}
        for train, read in self.readings.items():
            for before, now in zip(read, read[1:], strict=False):  # noqa: RUF007
                hours = 0 if now.reset else (now.moment - before.moment) // dt.timedelta(hours=1)
                for hour in range(hours):
                    key = train, (before.moment + dt.timedelta(hours=hour)).date()
                    metered[key] = metered.get(key, 0) + (now.km - before.km) / hours
        ran = metered | ran
        daily = {}
        for fleet in "ABC":
            trains = [name for name, train in self.trains.items() if train.fleet == fleet]
            for day in days(*self.window()):
                own = [ran[train, day] for train in trains if (train, day) in ran]
                daily[fleet, day] = sum(own) if own else ran.get((fleet, day), 0)
        return daily

    def exposure(self, target):
        first, last = self.window(target)
        km = sum(
            km
            for (fleet, day), km in self.daily_km().items()
            if first <= day <= last and equal(fleet, target.fleet)
        )
        return km * (QUANTITY[target.lru] if target.per == "unit" else 1)

    def settled(self, logged):
        """A failure with its blanks filled and its ruling applied."""
        f = Record(**vars(logged))
        faults = [key for key, value in vars(f).items() if value in (BAD, -1)]
        code_lru, code_decision = CODES.get(f.code, (None, None))
        f.lru, f.decision = f.lru or code_lru, f.decision or code_decision
        f.withdrawn = f.withdrawn or False
        vars(f).update(dict.fromkeys(faults), quarantined=bool(faults))
        f.train = self.parents.get(f.asset, f.asset)
        f.fleet = f.train and self.trains[f.train].fleet

        rulings = [(r.decided_on, n, r) for n, r in enumerate(self.rulings)]
        rulings = [entry for entry in rulings if entry[2].failure_id == f.failure_id]
        sound = [entry for entry in rulings if BAD not in vars(entry[2]).values()]
        latest = max(sound, key=lambda entry: entry[:2], default=None)
        last = [r for day, n, r in rulings if not latest or day == BAD or (day, n) >= latest[:2]]
        doubted = any(BAD in vars(r).values() for r in last)
        for ruling in last:
            f.decision = "pending" if doubted else ruling.decision
            for key in ("delay_min", "lru"):
                if getattr(ruling, key):
                    setattr(f, key, None if doubted else getattr(ruling, key))
        f.subsystem = SUBSYSTEM.get(f.lru)
        return f

    def standing(self, f, target):
        first, last = self.window(target)
        in_scope = both(
            f.occurred_at and first <= f.occurred_at.date() <= last,
            equal(f.fleet, target.fleet),
            equal(f.subsystem, target.subsystem),
            equal(f.lru, target.lru),
            CONDITIONS[target.where](f),
        )
        if f.decision == "excused" or in_scope is False:
            return "out"
        doubted = f.decision == "pending" or f.quarantined or in_scope is None
        return "in_doubt" if doubted else "counted"
