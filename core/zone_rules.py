"""Time zones' rules. They come from the package tzdata alone; `zoneinfo` prefers the machine's."""

from functools import cache
from importlib import resources
from zoneinfo import ZoneInfo

import tzdata  # type: ignore[import-untyped]

# IANA's name for the edition, such as 2025b.
VERSION: str = tzdata.IANA_VERSION


@cache
def zone_names() -> list[str]:
    """Return the name of every zone, in order."""
    return sorted(resources.files(tzdata).joinpath("zones").read_text("utf-8").split())


@cache
def rules_of(name: str) -> ZoneInfo:
    """Return the rules of one of those zones."""
    with resources.files(tzdata).joinpath("zoneinfo", *name.split("/")).open("rb") as file:
        return ZoneInfo.from_file(file, name)
