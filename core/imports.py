"""Imports a large library in less time, and lets other threads work meanwhile."""

import builtins
import importlib
import sys
import threading
from collections.abc import Collection, Sequence
from types import ModuleType, SimpleNamespace
from typing import Any

_ONE_AT_A_TIME = threading.RLock()


def import_large(package: str, deferring: Collection[str] = ()) -> ModuleType:
    """Import a package. It gets each module in `deferring` only when it first uses that.

    This holds for `import a` and `from a import b`, of the modules `a` and `a.b`. Only the
    package's own statements get a stand-in, so no other code or thread meets one.
    """

    def importing(
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        if not level and globals and str(globals.get("__name__")).startswith(f"{package}."):
            if not fromlist and name in deferring and "." not in name:
                return _Deferred(name)
            if fromlist and all(f"{name}.{one}" in deferring for one in fromlist):
                return SimpleNamespace(**{one: _Deferred(f"{name}.{one}") for one in fromlist})
        return usual(name, globals, locals, fromlist, level)

    with _ONE_AT_A_TIME:
        usual, interval = builtins.__import__, sys.getswitchinterval()
        builtins.__import__ = importing
        # Another thread would wait 5 ms for its turn after each call to Arrow or DuckDB.
        sys.setswitchinterval(1e-4)
        try:
            return importlib.import_module(package)
        finally:
            builtins.__import__ = usual
            sys.setswitchinterval(interval)


# CPython maps and unmaps memory whenever a call crosses the end of a 16 kB block of its stack, as
# one does 30,000 times in Great Expectations. A frame this large gets a block with room for all.
import_large.__code__ = import_large.__code__.replace(co_stacksize=70_000)


class _Deferred:
    """Stands for a module, and imports it when it is first used."""

    def __init__(self, name: str) -> None:
        self.__name = name

    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module(self.__name), name)
