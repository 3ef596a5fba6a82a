"""What a report calls each target: its clause and its title."""

from collections import Counter
from collections.abc import Collection

from railram.core.verdict_words import targets_in
from railram.reports.sections.fields import Row

_IN_FULL = 2  # targets in one cell


class TargetNames:
    """Names the targets of a scorecard. One that has been removed keeps its bare name."""

    def __init__(self, scores: Collection[Row]) -> None:
        clauses = {row["target"]: row["clause"] for row in scores}
        titles = {
            row["target"]: f"{row['clause'] or ''} {row['title'] or row['target']}".lstrip()
            for row in scores
        }
        title_uses, clause_uses = Counter(titles.values()), Counter(clauses.values())
        self._titles = {
            name: title if title_uses[title] == 1 else f"{title} ({name})"
            for name, title in titles.items()
            if title != name
        }
        self._clauses = {name: one for name, one in clauses.items() if clause_uses[one] == 1}
        self._places = {name: at for at, name in enumerate(titles)}

    @property
    def differ(self) -> bool:
        """Whether any target is called otherwise than by the name that commands take."""
        return bool(self._titles)

    def title(self, name: str) -> str:
        """Return a target's clause and title, with its name too if another reads the same."""
        return self._titles.get(name, name)

    def place(self, name: str) -> int:
        """Return a target's place in the settings. One that has been removed comes last."""
        return self._places.get(name, len(self._places))

    def listed(self, names: str | None) -> str | None:
        """Return a published list of targets, for one cell. In a long one, a clause names each."""
        own = sorted(targets_in(names, self._places), key=self.place)
        short = self._clauses if len(own) > _IN_FULL else {}
        return ", ".join(short.get(name) or self.title(name) for name in own) or None
