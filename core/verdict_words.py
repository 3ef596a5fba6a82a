"""A scorecard's rows in the words that people read. Old rows have no `final` and no `title`."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping
from typing import Any

from railram.core.words import listed

# The four verdicts, and those of them that may still change, in the order in which they are told.
WORDS = {
    "met": "met",
    "met_so_far": "met so far",
    "not_met": "not met",
    "not_met_so_far": "not met so far",
    "undecided": "undecided",
    "no_data": "no data",
}


def verdict_key(score: Mapping[str, Any], column: str = "verdict") -> str:
    """Return the key in `WORDS` for one of a row's verdicts.

    >>> verdict_key({"verdict": "met", "final": False}), verdict_key({"verdict": "met"})
    ('met_so_far', 'met')
    """
    verdict: str = score[column]
    may_change = score.get("final") is False and verdict in ("met", "not_met")
    return f"{verdict}_so_far" if may_change else verdict


def verdict_words(score: Mapping[str, Any]) -> str:
    """Return a row's verdict as text, such as "not met so far"."""
    return WORDS[verdict_key(score)]


def verdict_counts(scores: Iterable[Mapping[str, Any]]) -> str:
    """Return how many rows have each verdict, or "none".

    >>> verdict_counts([{"verdict": "undecided"}, {"verdict": "met", "final": False}])
    '1 met so far and 1 undecided'
    """
    found = Counter(map(verdict_key, scores))
    return listed([f"{found[key]:,} {WORDS[key]}" for key in WORDS if found[key]]) or "none"


def title_and_name(score: Mapping[str, Any]) -> str:
    """Return a target's title with the name that commands take, or the name alone.

    >>> title_and_name({"target": "doors", "title": "Door reliability"})
    'Door reliability (doors)'
    """
    name: str = score["target"]
    return f"{score['title']} ({name})" if score.get("title") else name


def targets_in(joined: str | None, known: Container[str]) -> list[str]:
    """Return the names in a published list of targets. A name may have a comma of its own.

    >>> targets_in("Doors, Doors, all, old", {"Doors", "Doors, all"})
    ['Doors', 'Doors, all', 'old']
    """
    parts, names = joined.split(", ") if joined else [], []
    while parts:
        fitting = (n for n in range(len(parts), 1, -1) if ", ".join(parts[:n]) in known)
        taken = next(fitting, 1)
        names.append(", ".join(parts[:taken]))
        del parts[:taken]
    return names
