"""From parsed deliveries to a database of results. A run, a pack and an audit all come this way."""

from functools import cache
from pathlib import Path
from typing import Any, cast

from railram.board.inputs import Inputs
from railram.board.last_results import LastResults
from railram.board.revision import Revision, keep_working_tables
from railram.core.folder import Folder
from railram.core.results import STORED
from railram.warehouse import tables
from railram.warehouse.build import Build, is_large, is_tiny, made_whole
from railram.warehouse.graph import Model, graph_of
from railram.warehouse.patch import MOST_PATCHED, Patch
from railram.warehouse.thinning import thin
from railram.warehouse.window import Window

# The longest work starts first. What needs both lanes, or waits for the lives, goes at either end.
_FIRST = ("internal.failure_places", "scorecard", "life_fits", "target_pareto")
_LAST = ("part_lives", "survival_curves", "ruling_moves", "ruling_effects")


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
        # Known once the database has all of its results, as it has if the last run's still hold.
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
        if self._final_window or isinstance(self.build, Revision):
            return
        self.build.get_all(n for n, m in graph().items() if m.home.startswith("railram.warehouse"))

    def make_all(self) -> None:
        """Make every published table. After this, only `db` and `window` may be used."""
        if self._final_window:
            return
        first = () if isinstance(self.build, Revision) else _FIRST
        rest = (name for name in graph() if name in STORED and name not in _LAST)
        self.build.get_all([*first, *rest, *_LAST])
        tables.comment(self.db, self._inputs.settings)
        if self._last:
            self._keep(self._last)

    def _keep(self, last: LastResults) -> None:
        """Leave in the cache what the next run can start from."""
        record, spared = last.record_of(self.build), 0.0
        if not isinstance(self.build, Revision):
            spared = thin(self.db, self._inputs.loaded)
            if not record.patchable:
                keep_working_tables(self.build, self._work)
        self.db.close()
        if record.patchable and spared > MOST_PATCHED:  # Each of those rows is a changed mark.
            self._work.unlink()
        last.keep(self.path, self._work, record)
        self._final_window, self.db = record.window, tables.open_database(self.path)

    def close(self) -> None:
        """Leave the file whole, with no log beside it."""
        self.db.close()
        self._work.unlink(missing_ok=True)
