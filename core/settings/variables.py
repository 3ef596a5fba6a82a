"""Secrets stay out of railram.toml, which signed packs carry: it names environment variables."""

import re


def check_variable(key: str, name: str | None) -> None:
    """Raise ValueError unless it is a name. Call it from a model validator, to hide the value."""
    if name is not None and not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise ValueError(
            f"{key} is the name of an environment variable, such as LINE2_URL, and not the URL "
            "itself, which may hold a password"
        )
