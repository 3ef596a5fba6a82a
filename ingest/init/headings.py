"""The vocabulary of headings, and how well a heading names a column."""

import re
import tomllib
import unicodedata
from functools import cache
from importlib import resources
from typing import Any

from railram.core.columns import Column, Day, Moment, Number
from railram.core.kinds import Kind
from railram.ingest.table.layout import fold
from railram.ingest.values.amounts import UNIT_WORDS

# How well a heading fits a column. A match of SHAPE rests mostly on the values, and is a CHECK.
OWN, USUAL, HINT, SHAPE = 4, 3, 2, 1

# Kinds whose headings turn up in other exports too, each with the column that is most its own.
LOOKALIKES = {"formations": "starts_on", "units": "serial"}

_NUMBERING = "(?:id|no|nr|num|number|numero|numéro|nummer|ref|unique|de|du|d|번호)"


@cache
def vocabulary() -> dict[str, Any]:
    """Return the usual headings and words, from headings.toml."""
    text = resources.files(__package__).joinpath("headings.toml").read_text(encoding="utf-8")
    return tomllib.loads(text)


def words_of(heading: str) -> list[str]:
    """Split a heading into words.

    >>> words_of("DelayTime (min)"), words_of("지연시간(분)")
    (['delay', 'time', 'min'], ['지연시간', '분'])
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading[:200]))
    return re.findall(r"[^\W_]+|%", spaced.casefold())


def bare(heading: str) -> str:
    """Return a heading's letters and digits, without what is in brackets."""
    return "".join(words_of(re.sub(r"\(.*?\)|\[.*?\]", " ", heading[:200])))


@cache
def phrases(listing: str) -> frozenset[str]:
    """Return the `bare` form of each phrase in a list from the vocabulary."""
    return frozenset(map(bare, re.split("[,|]", listing))) - {""}


def choices_by_word(column: str) -> dict[str, str]:
    """Return the choice that each of a column's usual words, in its `bare` form, stands for."""
    return {
        word: choice
        for choice, listing in vocabulary()["words"][column].items()
        for word in (choice, *phrases(listing))
    }


def has_cue(heading: str, cue: str) -> bool:
    """Whether a heading has one of the words that [cues] lists under this name."""
    return not _runs(heading).isdisjoint(phrases(vocabulary()["cues"].get(cue, "")))


def is_called(heading: str, name: str) -> bool:
    """Whether a heading is one of those that [others] lists under this name."""
    return bare(heading) in phrases(vocabulary()["others"][name])


def heading_fit(kind: Kind, column: Column, heading: str) -> int:
    """Return how well a heading names a column, whatever is under it; 0 if it does not."""
    if fold(heading) == fold(column.name):
        return OWN
    listing = vocabulary()[kind.name].get(column.name) or vocabulary()["any"].get(column.name, "")
    stem = re.sub(r"_(min|km|h|days)$", "", column.name)
    usual, _, hints = f"{column.name}, {stem}, {listing}".partition("|")
    heading = re.sub(r"(?i)^no\.? of ", "number of ", heading.replace("#", " no").strip())
    words = words_of(heading)
    forms = {bare(heading), "".join(words)}
    if isinstance(column, Number):
        forms.add("".join(word for word in words if word not in UNIT_WORDS and word != "in"))
    elif isinstance(column, Moment | Day):
        forms.add(re.sub("(date|datetime)$", "", bare(heading)))
    if fit := USUAL if forms & phrases(usual) else HINT if forms & phrases(hints) else 0:
        return fit
    if kind.name not in LOOKALIKES and _numbers(column.name, bare(heading)):
        return USUAL
    if kind.name == "codes" and words[-1:] == [column.name]:
        return SHAPE
    if isinstance(column, Number | Moment | Day) and not has_cue(heading, "other_thing"):
        named = any(len(run) > 4 or not run.isascii() for run in _runs(heading) & phrases(usual))
        return SHAPE * (named or has_cue(heading, column.name))
    return 0


def _numbers(name: str, letters: str) -> bool:
    """Whether a heading is only a thing that the column identifies, and words such as No."""
    things = "|".join(sorted(phrases(vocabulary()["things"].get(name, ""))))
    if name == "failure_id":  # A Fault or a Fault Code is what went wrong, not its number.
        pattern = f"{_NUMBERING}{{1,2}}(?:{things})|(?:{things}){_NUMBERING}{{1,2}}"
    else:
        pattern = f"{_NUMBERING}{{0,2}}(?:{things}){{1,2}}(?:{_NUMBERING}|code){{0,2}}"
    return bool(things and re.fullmatch(pattern, letters))


@cache
def _runs(heading: str) -> frozenset[str]:
    words = words_of(heading)
    return frozenset("".join(words[a:b]) for b in range(len(words) + 1) for a in range(b))
