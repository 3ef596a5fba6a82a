"""A fingerprint of the code behind a cache, so that an upgrade never reuses what it outdates."""

import hashlib
from functools import cache
from importlib import metadata, resources
from pathlib import Path


@cache
def of_code(folders: tuple[str, ...], libraries: tuple[str, ...]) -> str:
    """Hash the source of some of our folders, and the versions of some libraries."""
    found = hashlib.sha256(" ".join(map(metadata.version, libraries)).encode())
    for folder in folders:
        for file in sorted(Path(str(resources.files(f"railram.{folder}"))).rglob("*")):
            if file.suffix in (".py", ".sql"):
                found.update(file.read_bytes())
    return found.hexdigest()
