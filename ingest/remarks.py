"""Doubts about a file that do not stop it being read."""

import json
from dataclasses import dataclass, field

from railram.core.findings import Finding
from railram.core.words import count, listed

_EXAMPLES = 3


@dataclass(frozen=True)
class Doubt:
    """A sort of remark. `wording` has `{count}` and `{examples}` in it."""

    check_name: str
    noun: str
    wording: str


@dataclass
class Remarks:
    """Gathers one remark for each sort of doubt, while a file is read in pieces."""

    file: str
    _seen: dict[Doubt, tuple[int, list[str]]] = field(default_factory=dict)

    def add(self, doubt: Doubt, example: str, records: int = 1) -> None:
        """Count so many more cases, of which this is one."""
        before, examples = self._seen.get(doubt, (0, []))
        self._seen[doubt] = before + records, [*examples, example][:_EXAMPLES]

    def gathered(self) -> tuple[Finding, ...]:
        """The remarks so far."""
        found = []
        for doubt, (records, examples) in self._seen.items():
            shown = listed([*examples, "others"] if records > len(examples) else examples)
            text = doubt.wording.format(count=count(records, doubt.noun), examples=shown)
            found.append(Finding(doubt.check_name, records, f"{self.file}: {text}"))
        return tuple(found)


def shown(text: str, most: int = 60) -> str:
    """Quote a user's text in a message, on one line."""
    return json.dumps(text if len(text) <= most else text[:most] + "…", ensure_ascii=False)


def place(sheet: str | None, line: int) -> str:
    """Say where a row is within its file."""
    return f"line {line}" if sheet is None else f"sheet {shown(sheet)}, row {line}"
