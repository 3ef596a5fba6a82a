"""Builds small projects, runs them, and reads what they publish."""

import datetime as dt
import json
import shutil
import subprocess
import sysconfig
import textwrap
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pytest
from click.testing import CliRunner
from scipy.stats import chi2

import railram
from railram import cli
from railram.core.sql import literal

COMMAND = shutil.which("railram", path=sysconfig.get_path("scripts")) or "railram"
day = dt.date.fromisoformat
# To attach a file takes a third of the time that it takes to start DuckDB on it.
_READER = duckdb.connect(config={"threads": 1, "enable_external_file_cache": False})


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


def lower_bound(failures, exposure, confidence=0.9):
    """The textbook bound on an MTBF from a test that ended by the clock."""
    return close(2 * exposure / chi2.ppf(confidence, 2 * failures + 2))


def upper_bound(failures, exposure, confidence=0.9):
    return close(2 * exposure / chi2.ppf(1 - confidence, 2 * failures))


def command(*words):
    """Call the command line in this process. The result has exit_code, stdout and stderr."""
    return CliRunner().invoke(cli.railram, [str(word) for word in words], catch_exceptions=False)


def process(*words, **options):
    """Call the installed command as a process of its own."""
    options = {"capture_output": True, "encoding": "utf-8", "timeout": 600} | options
    return subprocess.run([COMMAND, *map(str, words)], **options)


def lines(*rows):
    return "\n".join(rows) + "\n"


def even_log(failures, days=365, **columns):
    """Failures F0, F1... of T1, evenly spread from 2025-01-01, with further constant columns."""
    columns = {"asset": "T1"} | columns
    lines = [",".join(["failure_id", "occurred_at", *columns])]
    for number in range(failures):
        moment = dt.datetime(2025, 1, 1) + dt.timedelta(days * (number + 0.5) / failures)
        lines.append(
            ",".join([f"F{number}", f"{moment:%Y-%m-%d %H:%M}", *map(str, columns.values())])
        )
    return "\n".join(lines) + "\n"


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return str(value) if isinstance(value, dt.date) else json.dumps(value, ensure_ascii=False)


class Published:
    """Reads a project's railram.duckdb."""

    def __init__(self, root):
        self.root = Path(root)

    def rows(self, sql, *values):
        _READER.execute(f"ATTACH {literal(self.root / 'railram.duckdb')} AS railram (READ_ONLY)")
        try:
            found = _READER.execute("USE railram").execute(sql, values)
            names = [column[0] for column in found.description]
            return [SimpleNamespace(**dict(zip(names, r, strict=True))) for r in found.fetchall()]
        finally:
            _READER.execute("USE memory; DETACH railram")

    def tuples(self, sql):
        return [tuple(vars(row).values()) for row in self.rows(sql)]

    def values(self, sql):
        return [row[0] for row in self.tuples(sql)]

    def count(self, table):
        return self.values(f"SELECT count(*) FROM {table}")[0]

    def row(self, table, **equal):
        """The one row of a table that has these values."""
        tests = "".join(f' AND "{name}" IS NOT DISTINCT FROM ?' for name in equal)
        [row] = self.rows(f"FROM {table} WHERE true{tests}", *equal.values())
        return row

    def score(self, target="t"):
        return self.row("scorecard", target=target)

    def standings(self, target="t"):
        rows = self.rows("FROM target_failures WHERE target = ?", target)
        return {row.failure_id: row.standing for row in rows}

    def findings(self):
        return {row.check_name: row for row in self.rows("FROM findings")}


def stored_project(stored, folder):
    """Copy into a folder a project that a release wrote, and that the tests keep."""
    root = shutil.copytree(stored, folder / "line")
    (root / "dot-railram").rename(root / ".railram")
    return Published(root)


class Project(Published):
    """A project that starts on 2025-01-01, and confirms its log to the end of that year."""

    def __init__(self, root):
        super().__init__(root)
        self.root.mkdir(parents=True, exist_ok=True)
        self.settings = {
            "name": "Line 7",
            "start": day("2025-01-01"),
            "complete_to": day("2025-12-31"),
        }
        self.sources = {}
        self.tables = []
        self.report = {}

    def deliver(self, records, content, file="a.csv", source=None, **settings):
        """Put a file in a source's inbox. The source is named after its kind unless given."""
        name = source or records
        self.sources.setdefault(
            name, {"name": name, "records": records, "files": f"inbox/{name}/*"}
        )
        self.sources[name].update(settings)
        path = self.root / "inbox" / name / file
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            content = (textwrap.dedent(content).strip() + "\n").encode()
        path.write_bytes(content)
        return path

    def add(self, table, **keys):
        """Add a [[table]] to the settings, and return its keys, which may still be changed."""
        self.tables.append((table, keys))
        return keys

    def target(self, indicator, name="t", **keys):
        return self.add("target", name=name, indicator=indicator, **keys)

    def save(self):
        tables = [("[project]", self.settings)]
        tables += [("[report]", self.report)] * bool(self.report)
        tables += [("[[source]]", source) for source in self.sources.values()]
        tables += [(f"[[{name}]]", keys) for name, keys in self.tables]
        text = "".join(
            f"{heading}\n" + "".join(f"{key} = {_toml(value)}\n" for key, value in keys.items())
            for heading, keys in tables
        )
        (self.root / "railram.toml").write_text(text, encoding="utf-8")
        return self.root

    def run(self, until=None):
        """Run untracked, and check that every row is accounted for."""
        self.result = railram.run(self.save(), until and day(until), tracked=False)
        parts = "rows_accepted + rows_repeated + rows_filtered + rows_quarantined"
        assert self.rows(f"FROM loads WHERE rows_read <> {parts}") == []
        return self

    def refusal(self):
        with pytest.raises(railram.RailramError) as refused:
            self.run()
        return str(refused.value)
