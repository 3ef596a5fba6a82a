"""Named models, and the graph of what each reads.

A model is one SELECT or one function. In a file, it is named after the file and begins:

    -- One row per asset and day.
    -- reads: current_usage, register
    -- form: view

A `$name.field` in it stands for that field of a value, as an SQL literal. A file with no
`-- reads:` line is not a model, but a query that a function fills in.
"""

import inspect
import pkgutil
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from graphlib import TopologicalSorter
from importlib import import_module
from itertools import takewhile
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, cast

from railram.core.kinds import Kind
from railram.core.sql import literal

# How a result is kept. A `value` is a Python object. A `scan` has a row for each of a kind's rows,
# and is a view only if those would fill memory. For `patched`, see patch.py.
Form = Literal["table", "view", "value", "scan", "patched"]
_HEADING = re.compile(r"^-- (?:(reads|form|needs|finding|cure|advice(?: if \w+)?): )?(.*)")
_FIELD = re.compile(r"\$([a-z_]+)\.([a-z_]+)")


@dataclass(frozen=True)
class Model:
    """One step from the deliveries to the published tables."""

    # A name that core.results declares is published. With several, `make` returns a tuple.
    names: tuple[str, ...]
    about: str
    # The tables that it reads, and the values that `make` takes as arguments.
    tables: tuple[str, ...]
    values: tuple[str, ...]
    make: Callable[..., Any]
    form: Form
    # The Python module or package that declares it.
    home: str
    # A working table's columns in SQL. With these, `make` may return None for no rows.
    columns: str = ""
    kind: Kind | None = None
    # No other model is made meanwhile: it keeps the cores busy itself, or changes what others read.
    alone: bool = False

    @property
    def reads(self) -> tuple[str, ...]:
        """Everything that must be made before it."""
        return self.tables + self.values


class Declared(tuple[Model, ...]):
    """What `model` puts in the place of a function."""


def model(
    *names: str,
    reads: Iterable[str] = (),
    form: Form = "table",
    columns: str = "",
    each: Iterable[Kind] = (),
    alone: bool = False,
) -> Callable[[Callable[..., Any]], Declared]:
    """Declare a function as a model, under its own name or `names`.

    Its arguments are the values of those names, and `db` is the connection. One that is made
    `alone` may take `lanes`, to share its work out, or `build`, for a trial. For a table it returns
    SQL, arrays by column, or rows. With `each` there is a model for each kind: it takes `kind`,
    with the user's fields, and has the kind's name in place of `{kind}`. For a kind with no
    delivery, a published table or one with `columns` is empty, and its function is not called.
    """

    def declare(make: Callable[..., Any]) -> Declared:
        values = tuple(name for name in inspect.signature(make).parameters if name != "kind")
        about = " ".join(str(inspect.getdoc(make)).split("\n\n")[0].split())
        kinds: list[Kind | None] = [*each] or [None]
        return Declared(
            Model(
                tuple(n.format(kind=kind and kind.name) for n in names or [make.__name__]),
                about,
                tuple(dict.fromkeys(name.format(kind=kind and kind.name) for name in reads)),
                values,
                partial(make, kind=kind) if kind else make,
                form,
                make.__module__,
                columns,
                kind,
                alone,
            )
            for kind in kinds
        )

    return declare


def modules_in(package: str) -> Iterator[ModuleType]:
    """Import a package, and every module under it."""
    root = import_module(package)
    yield root
    for found in pkgutil.walk_packages(getattr(root, "__path__", []), f"{package}."):
        yield import_module(found.name)


def graph_of(*packages: str) -> dict[str, Model]:
    """Return the models declared in some packages, by name, each after all that it reads.

    A name that is read and that no model makes is an input, which `Build` must be given.
    """
    models: dict[str, Model] = {}
    for module in (module for package in packages for module in modules_in(package)):
        for one in _declared_in(module):
            for name in one.names:
                if models.setdefault(name, one) is not one:
                    raise ValueError(f"Two models are named {name}.")
    order = TopologicalSorter({name: one.reads for name, one in models.items()}).static_order()
    return {name: models[name] for name in order if name in models}


def _declared_in(module: ModuleType) -> Iterator[Model]:
    for found in vars(module).values():
        if isinstance(found, Declared):
            yield from found
    for folder in getattr(module, "__path__", []):
        for path in sorted(Path(folder).glob("*.sql")):
            if "reads" in header(path):
                yield _from_file(path, module.__name__)


def header(path: Path) -> dict[str, str]:
    """Return the `-- key: text` lines with which an SQL file begins, and as `about` the others."""
    found: dict[str, str] = {}
    for line in takewhile(lambda line: line.startswith("-- "), path.read_text("utf-8").split("\n")):
        key, text = _HEADING.findall(line)[0]
        found[key or "about"] = f"{found.get(key or 'about', '')} {text}".strip()
    return found


def _from_file(path: Path, home: str) -> Model:
    sql, said = path.read_text("utf-8"), header(path)

    def make(**values: Any) -> str:
        return _FIELD.sub(lambda m: literal(getattr(values[m[1]], m[2])), sql)

    tables = tuple(said["reads"].replace(",", " ").split())
    values = tuple(dict.fromkeys(value for value, _ in _FIELD.findall(sql)))
    form = cast(Form, said.get("form", "table"))
    return Model((path.stem,), said["about"], tables, values, make, form, home)
