"""From parsed deliveries to a database of results. A run, a pack and an audit all come this way."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, cast

from railram.board.inputs import Inputs
from railram.board.last_results import LastResults
from railram.board.revision import Revision, keep_working_tables
from railram.core.folder import Folder
from railram.core.results import STORED
from railram.core.sql import Connection
from railram.warehouse import tables
from railram.warehouse.build import Build, is_large, is_tiny, made_whole
from railram.warehouse.graph import Model, graph_of
from railram.warehouse.patch import MOST_PATCHED, Patch
from railram.warehouse.thinning import thin
from railram.warehouse.window import Window

_WAREHOUSE = "railram.warehouse"
# The two lanes wait for each other wherever a model is made alone, so those go at either end. The
# longest work starts early, and what waits for the lives' thread comes late.
_FIRST = (
    *("internal.failure_places", "scorecard"),
    *("target_pareto", "groups", "internal.standings", "life_fits", "repeat_failures"),
)
_LAST = (
    "changes",
    "change_months",
    "ruling_moves",
    "ruling_effects",
    "part_lives",
    "survival_curves",
)


@cache
def graph() -> dict[str, Model]:
    """Return every model of railram. This imports the fits, which takes a second."""
    return graph_of("railram.warehouse.models", "railram.indicators", "railram.board.tables")


class Results:
    """A database in the making, at `path`. Close it, whatever happens.

    Given the project's `folder`, it starts from the last run's results, keeps its own, and thins
    the cached rows for the next.
    """

    def __init__(self, path: Path, inputs: Inputs, folder: Folder | None = None) -> None:
        self.path, self._inputs, self._work = path, inputs, path.with_suffix(".work")
        self._last = LastResults(folder, inputs) if folder else None
        self._revises, self._spared = False, 0.0
        # Known if the last run's results still hold, and so nothing is built.
        self._final_window = self._last.fetch_if_current(path) if self._last else None
        if self._final_window:
            self.db = tables.open_database(path)
        else:
            self.build = self._start()

    def _start(self) -> Build:
        """Open the database, with as much of the last run's as stands."""
        inputs, last, files = self._inputs, self._last, (self.path, self._work)
        carried, large = last and last.take_to_revise(*files), is_large(inputs.loaded)
        held = last.take_to_patch(*files) if last and large and not carried else None
        if not carried and held is None:
            self._write_blank()
        self.db = tables.open_database(self.path)
        if is_tiny(inputs.loaded):
            self.db.execute("SET threads = 1")
        if carried:
            self._revises = True
            return Revision(graph(), self.db, vars(inputs), self._work, carried)
        patch = Patch(graph(), self.db, self._work, held) if large else None
        return Build(graph(), self.db, vars(inputs), patch)

    def _write_blank(self) -> None:
        if self._last and self._last.blank:
            self.path.write_bytes(self._last.blank)
            return
        tables.write_blank(self.path, self._inputs.settings, but=made_whole(graph()))
        if self._last:
            self._last.blank = self.path.read_bytes()

    @property
    def window(self) -> Window:
        """The project's window."""
        return self._final_window or cast(Window, self.get("window"))

    def get(self, name: str) -> Any:
        """Make one model and all that it reads. Return a value itself, or a table's name."""
        return self.build.get(name)

    def make_records(self) -> None:
        """Make the warehouse's models: the records, their exposure and the accounts of rows."""
        if not (self._final_window or self._revises):
            self.build.get_all(n for n, m in graph().items() if m.home.startswith(_WAREHOUSE))

    def make_all(self) -> None:
        """Make every published table, and thin the cached rows."""
        if self._final_window:
            return
        rest = (name for name in graph() if name in STORED and name not in _LAST)
        self.build.get_all([*(() if self._revises else _FIRST), *rest, *_LAST])
        tables.comment(self.db, self._inputs.settings)
        if self._last and not self._revises:
            self._spared = thin(self.db, self._inputs.loaded)

    def while_writing_out(self, read: Callable[[Connection], object]) -> None:
        """Let a function read the finished database, while that is being written to its file."""
        if self._final_window:
            read(self.db)
            return

        def write_out() -> None:
            if not (self._revises or is_large(self._inputs.loaded)):
                keep_working_tables(self.build, self._work)
            self.build.db.execute("CHECKPOINT")

        jobs: dict[str, Callable[[], object]]
        jobs = {"read": lambda: read(self.build.db), "write": write_out}
        self.build.lanes.do(lambda name: jobs[name](), dict.fromkeys(jobs, ()))

    def close_and_keep(self) -> None:
        """Close the finished database, and leave in the cache what the next run can start from."""
        if self._last and not self._final_window:
            record = self._last.record_of(self.build, revised=self._revises)
            self.db.close()
            if record.patchable and self._spared > MOST_PATCHED:  # Each of those is a changed mark.
                self._work.unlink()
            self._last.keep(self.path, self._work, record)
        self.close()

    def close(self) -> None:
        """Leave the file whole, with no log beside it."""
        self.db.close()
        self._work.unlink(missing_ok=True)
