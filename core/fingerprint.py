"""A fingerprint of the code behind a cache, so that an upgrade never reuses what it outdates."""

import hashlib
from functools import cache
from importlib import metadata, resources
from importlib.resources.abc import Traversable


@cache
def of_code(folders: tuple[str, ...], libraries: tuple[str, ...]) -> str:
    """Hash the source of some of our folders, and the versions of some libraries."""
    found = hashlib.sha256(" ".join(map(metadata.version, libraries)).encode())

    def add(place: Traversable) -> None:
        for child in sorted(place.iterdir(), key=lambda child: child.name):
            if child.name.endswith((".py", ".sql")):
                found.update(child.read_bytes())
            elif child.name != "__pycache__" and child.is_dir():
                add(child)

    for folder in folders:
        add(resources.files(f"railram.{folder}"))
    return found.hexdigest()
