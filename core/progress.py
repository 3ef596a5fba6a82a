"""How a run says what it is doing."""

from collections.abc import Callable

Progress = Callable[[str], None]


def silent(doing: str) -> None:
    """Show no progress."""
