"""Times the workbench's pages and a ruling's preview, against the real server."""

import json
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

_OPEN = build_opener(ProxyHandler({})).open
_TYPING_S = 2
# Which of the demo's failures are ruled on, and how.
_RULINGS = {
    "excusing a pending failure": ("lru = 'Pantograph' AND decision = 'pending'", 1, "excused"),
    "charging all of those": ("lru = 'Pantograph' AND decision = 'pending'", 99, "chargeable"),
    "excusing a door failure, which has damages": (
        "subsystem = 'Doors' AND decision = 'chargeable' AND delay_min >= 5",
        1,
        "excused",
    ),
}


class Served:
    """A project, and the address of its running workbench."""

    def __init__(self, railram: str, project: Path, address: str) -> None:
        self._railram, self._project = railram, project
        self._origin, _, self._token = address.partition("/?token=")

    def rows(self, sql: str) -> list[dict[str, str]]:
        """Return the rows of a query."""
        words = [self._railram, "query", self._project, sql, "--json"]
        return json.loads(subprocess.check_output(words))

    def seconds(self, path: str, **given: object) -> float:
        """Return how long a page takes to come whole, and no longer busy."""
        address = f"{self._origin}{path}?{urlencode(given | {'token': self._token}, doseq=True)}"
        began = time.perf_counter()
        while b"data-busy" in _OPEN(address).read():
            pass
        return time.perf_counter() - began

    def pages(self) -> dict[str, float]:
        """Return the median of five times for each kind of page."""
        [one] = self.rows("FROM failures WHERE lru IS NOT NULL ORDER BY occurred_at DESC LIMIT 1")
        [target] = self.rows("SELECT target FROM scorecard ORDER BY failures DESC LIMIT 1")
        pages = {
            **{path: (path, {}) for path in ("/", "/period", "/failures", "/causes", "/trains")},
            **{path: (path, {}) for path in ("/rulings", "/pack", "/files", "/settings")},
            "a target": ("/target", {"name": target["target"]}),
            "a search": ("/failures", {"q": one["lru"]}),
            "a sorted list's page 20": ("/failures", {"sort": "-delay_min", "page": 20}),
            "a cause": ("/failures", {"lru": one["lru"]}),
            "a train": ("/train", {"name": one["asset"]}),
            "a failure": ("/failure", {"id": one["failure_id"]}),
        }
        return {
            name: median(self.seconds(path, **given) for _ in range(5))
            for name, (path, given) in pages.items()
        }

    def previews(self) -> dict[str, tuple[float, float]]:
        """Return each ruling's time after its form has been filled in, and with no head start."""
        found = {}
        for name, (which, most, decision) in _RULINGS.items():
            rows = self.rows(f"FROM failures WHERE {which} ORDER BY occurred_at DESC LIMIT {most}")
            chosen = [json.dumps([row["source"], row["failure_id"]]) for row in rows]
            form = {"failure": chosen, "decision": decision, "reason": "Agreed", "by": "The chair"}
            # Each has another day, so that none is answered with the one before.
            times = [self.seconds("/rule", **form, on=f"2026-06-{n:02}") for n in range(1, 7)]
            self.seconds("/rule", failure=chosen)
            time.sleep(_TYPING_S)
            found[name] = self.seconds("/rule", **form), median(times[1:])
        return found


@contextmanager
def served(railram: str, project: Path) -> Iterator[Served]:
    """Start a project's workbench."""
    words = [railram, "serve", project, "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            address = next(line.strip() for line in server.stdout or () if "http" in line)
            yield Served(railram, project, address)
        finally:
            server.terminate()
