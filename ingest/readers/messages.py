"""Findings about a file that is read, and the wording of places and values in messages."""

import json
from dataclasses import dataclass

from railram.core.findings import Finding
from railram.core.words import count, listed

_EXAMPLES = 3


@dataclass(frozen=True)
class FindingType:
    """One type of finding. `wording` has `{count}` and `{examples}` in it."""

    check_name: str
    noun: str
    wording: str


class FileFindings:
    """Collects one finding of each type, while a file is read in pieces."""

    def __init__(self) -> None:
        self._seen: dict[FindingType, tuple[int, list[str]]] = {}

    def add(self, sort: FindingType, example: str, records: int = 1) -> None:
        """Count `records` more cases of a type of finding, with one example."""
        before, examples = self._seen.get(sort, (0, []))
        self._seen[sort] = before + records, [*examples, example][:_EXAMPLES]

    def result(self, file: str) -> tuple[Finding, ...]:
        """Return the findings so far."""
        found = []
        for sort, (records, examples) in self._seen.items():
            shown = listed([*examples, "others"] if records > len(examples) else examples)
            text = sort.wording.format(count=count(records, sort.noun), examples=shown)
            found.append(Finding(sort.check_name, records, f"{file}: {text}"))
        return tuple(found)


def quoted(text: str, most: int = 60) -> str:
    """Return a user's text in quotes, on one line, and shortened if it is long."""
    return json.dumps(text if len(text) <= most else text[:most] + "…", ensure_ascii=False)


def place(sheet: str | None, line: int) -> str:
    """Return where a row is within its file, such as "line 3"."""
    return f"line {line}" if sheet is None else f"sheet {quoted(sheet)}, row {line}"
