"""Revises the last run's results, where only the targets or the signed packs have changed.

A model is made again only if something that it reads differs. Of a table that is by target, the
rows of unchanged targets stay. Working tables are read from the last run's file if it has them,
and else made when they are asked for.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from railram.core.findings import Finding, Remarks
from railram.core.results import STORED
from railram.core.settings import INDICATORS, Target
from railram.core.sql import Connection, literal
from railram.warehouse.build import LARGE, Build
from railram.warehouse.graph import Model
from railram.warehouse.queries import IN_MEMORY, rows

# What differs. Any other model may know of the targets only what `shared_terms` gives.
CHANGED = ("methods", "packs")
# These values have only the targets just judged, so a table that is made from one is by target.
_JUST_JUDGED = {"scores", "judged"}


def shared_terms(targets: Sequence[Target]) -> object:
    """Return what the targets together decide: how far exposure is laid out, and the peak days."""
    peaks = (t.peak_days for t in targets if "peak_days" in INDICATORS[t.indicator].takes)
    return (
        sorted({str(target.end) for target in targets}),
        sorted({day for days in peaks for day in days}),
        any(target.indicator.endswith("availability") for target in targets),
    )


class Carried(BaseModel):
    """The values that a revision takes over, so as not to make the models that gave them."""

    findings: dict[str, list[Finding]]
    needs: list[tuple[str, str]]
    # By target; only those that are unchanged, once a revision has it.
    remarks: dict[str, Remarks]

    @classmethod
    def of(cls, build: Build) -> "Carried":
        """Take them from a build that has made every published table."""
        findings = {name: build.get(name) for name in build.graph if _is_findings(build, name)}
        return cls(findings=findings, needs=build.get("needs"), remarks=build.get("remarks"))


def _is_findings(build: Build, name: str) -> bool:
    return name.endswith("_findings") and build.graph[name].form == "value"


def keep_working_tables(build: Build, path: Path) -> None:
    """Write the working tables that a revision reads to a new file, but for any large one."""
    graph, reached, read = build.graph, {*CHANGED}, set()
    for name, model in graph.items():
        reached |= {name} if reached.intersection(model.reads) else set()
    for name, model in reversed([*graph.items()]):
        is_remade = model.form in ("view", "value") and not _is_findings(build, name)
        if name in reached or (name in read and is_remade and name not in STORED):
            read |= {*model.reads}
    small = f"""SELECT table_name FROM duckdb_tables()
        WHERE database_name = '{IN_MEMORY}' AND estimated_size <= {LARGE}"""
    names = sorted((read - reached).intersection(name for (name,) in rows(build.db, small)))
    copies = "".join(f"CREATE TABLE work.{name} AS FROM {name}; " for name in names)
    build.db.execute(
        f"""ATTACH {literal(path)} AS work (BLOCK_SIZE 16384, RECOVERY_MODE no_wal_writes);
        SET force_compression = 'uncompressed';
        BEGIN; {copies} COMMIT; DETACH work;
        RESET force_compression"""
    )


class Revision(Build):
    """A build in the last run's database, with that run's working tables in the file `work`."""

    def __init__(
        self,
        graph: Mapping[str, Model],
        db: Connection,
        inputs: Mapping[str, Any],
        work: Path,
        carried: Carried,
    ) -> None:
        db.execute(f"ATTACH {literal(work)} AS work (READ_ONLY)")
        super().__init__(graph, db, {**inputs, "unchanged": carried.remarks})
        kept = "SELECT table_name FROM duckdb_tables() WHERE database_name = 'work'"
        self._tables = {*STORED, *(name for (name,) in rows(db, kept))}
        self._values = {**carried.findings, "needs": carried.needs}
        self._differs = dict.fromkeys(CHANGED, True)

    def get(self, name: str) -> Any:
        """Return a model as the last run left it, if that still stands; else make it."""
        stands = name in self._values or name in self._tables
        if name not in self.made and stands and not self._is_reached(name):
            self.made[name] = self._values.get(name, name)
        return super().get(name)

    def get_all(self, names: Iterable[str]) -> None:
        """Make them in turn: what each needs is known only once it is asked for."""
        for name in names:
            self.get(name)

    def store(self, model: Model, name: str, result: Any) -> None:
        """Put a model's rows in the place of the last run's."""
        by_target = _JUST_JUDGED.intersection((*model.names, *model.values))
        if name not in STORED or model.form in ("view", "patched"):
            super().store(model, name, result)
            return
        stay = f"list_contains({_listed(self.made['unchanged'])}, target)" if by_target else "false"
        self.db.execute(f"DELETE FROM {name} WHERE {stay} IS NOT true")
        super().store(model, name, result)
        if by_target:
            order = _listed(target.name for target in self.made["settings"].targets)
            self.db.execute(f"""
                CREATE TEMP TABLE sorted AS
                    FROM {name} ORDER BY list_position({order}, target), rowid;
                TRUNCATE {name}; INSERT INTO {name} FROM sorted; DROP TABLE sorted""")

    def empty_tables(self) -> None:
        """Leave them: each is emptied if it is made again."""

    def _is_reached(self, name: str) -> bool:
        """Whether anything that a model reads differs."""
        return name in self.graph and any(map(self._is_different, self.graph[name].reads))

    def _is_different(self, name: str) -> bool:
        if name not in self._differs:
            self._differs[name] = self._is_reached(name) and (
                name not in self._values or self.get(name) != self._values[name]
            )
        return self._differs[name]


def _listed(names: Iterable[str]) -> str:
    return f"[{', '.join(map(literal, names))}]::VARCHAR[]"
