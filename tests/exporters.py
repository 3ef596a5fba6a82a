"""Simulated systems that export all of their records every night, untidily."""

import datetime as dt
import io
import zipfile

# By kind: the column that can be corrected or garbled, and those of a record, given its number.
KINDS = {
    "failures": (
        "delay_min",
        lambda n: {"failure_id": f"F{n}", "occurred_at": _day(n), "asset": f"C{n % 9}"},
    ),
    "work_orders": (
        "active_h",
        lambda n: {"work_order_id": f"W{n}", "failure_id": f"F{n // 2}", "started_at": _day(n)},
    ),
    "usage": (
        "distance_km",
        lambda n: {"asset": f"T{n % 3}", "period_start": _day(n), "period_end": _day(n + 2)},
    ),
    "readings": ("odometer_km", lambda n: {"asset": f"R{n % 3}", "read_at": _day(n)}),
    "assets": ("cars", lambda n: {"asset": f"C{n}", "parent": f"T{n % 3}", "fleet": "A"}),
    "codes": ("description", lambda n: {"code": f"D{n}"}),
    "decisions": (
        "delay_min",
        lambda n: {"failure_id": f"F{n}", "decided_on": _day(n + 1), "decision": "excused"},
    ),
}


def _day(number):
    return str(dt.date(2025, 1, 1) + dt.timedelta(number))


class Exporter:
    """One source. Its habits, and what happens to its rows each night, come from `random`."""

    def __init__(self, random, kind, name, first=0):
        self.random, self.kind, self.name = random, kind, name
        self.value, self.record = KINDS[kind]
        is_log = kind in ("failures", "work_orders")
        self.delivery = self.pick("append", "append", "snapshot")
        self.naming = self.pick("one", "one", "one", "dated", "in turn", "zip")
        self.has_ids = not is_log or self.pick(True, False)
        self.has_updated_at = is_log and self.pick(True, False)
        self.made, self.rows, self.deleted = first, [], []
        for _ in range(random.randrange(3, 10)):
            self.add()
        self.headings = [*self.rows[0]]
        # With a few habits each, one source meets the same trouble again and again.
        troubles = [getattr(self, name) for name in dir(self) if name.startswith("a_")]
        self.habits = [*random.sample(troubles, 4), self.add, self.delete, self.mend]

    def settings(self):
        return {
            "name": self.name,
            "records": self.kind,
            "files": f"inbox/{self.name}/*",
            "delivery": self.delivery,
            "max_retired": "100 %",
            "keep": "status IS DISTINCT FROM 'void'",
        }

    def export(self, night):
        """Let a day pass, and return the name and the bytes of that night's file."""
        for _ in range(self.pick(0, 0, 1, 1, 2, 3)):
            self.pick(*self.habits)()
        lines = [
            ",".join([*(row[name] for name in self.headings), str(night)]) + row.get("spilt", "")
            for row in self.rows
        ]
        heading = ",".join([*self.headings, "exported"])
        if self.naming != "zip":
            name = {"one": "all", "dated": night, "in turn": self.pick("a", "b")}[self.naming]
            return f"{name}.csv", "\n".join([heading, *lines, ""]).encode()
        cut = len(lines) if self.delivery == "snapshot" else self.pick(2, 2, 2, 3)
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as members:
            for name, part in (("a.csv", lines[:cut]), ("b.csv", lines[cut:])):
                if part:
                    members.writestr(zipfile.ZipInfo(name), "\n".join([heading, *part, ""]))
        return "all.zip", packed.getvalue()

    def pick(self, *choices):
        return self.random.choice(choices)

    def any_row(self):
        return self.pick(*self.rows)

    def put(self, row):
        self.rows.insert(
            self.pick(0, len(self.rows), self.random.randrange(len(self.rows) + 1)), row
        )

    def add(self):
        row = self.record(self.made) | {self.value: str(self.made + 1), "status": ""}
        row |= {"updated_at": "2025-06-02"} if self.has_updated_at else {}
        row |= {"depot": "North"} if self.kind == "failures" else {}
        self.made += 1
        self.put(row if self.has_ids else dict([*row.items()][1:]))

    def delete(self):
        if self.rows[2:]:
            self.deleted.append(self.rows.pop(self.random.randrange(len(self.rows))))

    def mend(self):
        for row in self.rows:
            if "was" in row and self.pick(True, False):
                row |= row.pop("was")

    def change(self, row, **cells):
        row["was"] = {name: row.get(name, "") for name in cells} | row.get("was", {})
        row |= cells

    def newer(self):
        day = self.pick("2025-06-01", "2025-06-03", "2025-06-04", "")
        return {"updated_at": day} if self.has_updated_at else {}

    def a_correction(self):
        self.change(self.any_row(), **{self.value: self.pick("1", "2")}, **self.newer())

    def a_return(self):
        if self.deleted:
            self.put(self.deleted.pop())

    def a_copy(self):
        self.put(dict(self.any_row()))

    def a_second_version(self):
        self.put(self.any_row() | {self.value: self.pick("1", "2")} | self.newer())

    def a_second_event(self):
        self.put(self.any_row() | {"asset": "C1", "failure_id": self.pick("F1", "F2")})

    def a_filtered_row(self):
        self.change(self.any_row(), status="void", **self.newer())

    def a_filtered_version(self):
        self.put(
            self.any_row() | {self.value: self.pick("1", "2"), "status": "void"} | self.newer()
        )

    def a_bad_value(self):
        self.change(self.any_row(), **{self.value: "ten"})

    def a_bad_row(self):
        self.add()
        self.change(self.rows[0], **{self.pick(self.value, *self.headings[:2]): self.pick("?", "")})

    def a_damaged_row(self):
        self.change(self.any_row(), spilt=",spilt,text")

    def a_date_ahead(self):
        dates = [name for name in self.headings if name.endswith(("_at", "_start", "_end"))]
        self.change(self.any_row(), **dict.fromkeys(dates, "2026-01-06"))

    def a_changed_field(self):
        self.change(self.any_row(), depot="South")

    def a_shuffle(self):
        self.put(self.rows.pop(self.random.randrange(len(self.rows))))

    def a_move(self):
        self.change(self.any_row(), parent=self.pick("T0", "T1", "t1"), fleet=self.pick(*"AaB", ""))
