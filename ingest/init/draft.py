"""A drafted [[source]], with each guess marked."""

from dataclasses import dataclass, field

from railram.core.sql import literal
from railram.ingest.init.lines import SettingLine, comment
from railram.ingest.init.matches import RecognisedTable
from railram.ingest.init.samples import ColumnSample
from railram.ingest.readers.messages import quoted

CAUSE = "cause"


@dataclass
class Draft:
    """A source's settings but for its name and files."""

    found: RecognisedTable
    settings: list[SettingLine] = field(default_factory=list)
    columns: list[SettingLine] = field(default_factory=list)
    # What the user must look at before trusting a figure.
    checks: list[str] = field(default_factory=list)
    # The parts of `keep`, and those that the user may want to add to it.
    conditions: list[str] = field(default_factory=list)
    proposals: list[str] = field(default_factory=list)
    # The column that names the causes of jobs. They have no code, so it is read as a field.
    cause: ColumnSample | None = None

    def check(self, text: str) -> str:
        """Note something to check, and return it as a comment."""
        self.checks.append(text)
        return f"CHECK: {text}"

    def keep(self, condition: str, why: str, active: bool = True) -> None:
        """Add a condition to `keep`, or only propose it, with what the user must check."""
        (self.conditions if active else self.proposals).append(condition)
        self.check(why if active else f"{why}. They count, unless you take up the proposed keep")

    def _settings(self) -> list[SettingLine]:
        lines = list(self.settings)
        if self.conditions:
            lines.append(SettingLine("keep", " AND ".join(self.conditions), "see CHECK above"))
        if self.proposals:
            why = "proposed" + ", in place of the line above" * bool(self.conditions)
            lines.append(
                SettingLine("keep", " AND ".join(self.conditions + self.proposals), why, False)
            )
        elif self.found.kind.name == "failures" and "code" in self.found.matches:
            why = "if only some rows are failures of the trains"
            commonest = next(iter(self.found.sample("code").counts), "")
            lines.append(SettingLine("keep", f"code IN ({literal(commonest)})", why, active=False))
        return lines

    def as_table(self, name: str) -> dict[str, object]:
        """Return the active settings, as if read from railram.toml."""
        return {
            "name": name,
            "records": self.found.kind.name,
            "files": f"inbox/{name}/*",
            **{line.key: line.value for line in self._settings() if line.active},
            "columns": {line.key: line.value for line in self.columns if line.active},
        }

    def text(self, name: str, inbox: str) -> str:
        """Return the [[source]] table as TOML, with its comments. It reads the folder `inbox`."""
        found, drafted = self.found, [line.key for line in self.columns]
        own = [n for n in found.matches if n not in drafted]
        values = [line.value for line in self.columns if line.active]
        read = [value.get("from") if isinstance(value, dict) else value for value in values]
        spare = [
            quoted(s.name) for s in found.spare() if s is not self.cause and s.name not in read
        ]
        free = [n for n in found.kind.names if n not in (*found.matches, *drafted, "period_end")]
        notes = [
            ("Found under their own names", own),
            ("Not mapped, but kept with each record", spare),
            (f"Other columns that {found.kind.name} can have", free),
        ]
        lines: list[object] = [
            "[[source]]",
            SettingLine("name", name),
            SettingLine("records", found.kind.name, f"guess: each row is {found.kind.row}"),
            SettingLine("files", f"inbox/{inbox}/*", "put later exports in this folder"),
            *self._settings(),
            "[source.columns]",
            *self.columns,
            *([SettingLine(CAUSE, self.cause.name, "guess: a [[field]]")] if self.cause else []),
            *(comment(f"{title}: {', '.join(items)}") for title, items in notes if items),
        ]
        text = "\n".join(map(str, lines)) + "\n"
        loose = [comment(f"CHECK: {check}") + "\n" for check in self.checks if check not in text]
        return "".join(loose) + text


def not_in(column: str, values: list[str]) -> str:
    """Return a condition for `keep` that leaves these values out."""
    return f"{column} NOT IN ({', '.join(map(literal, values))})"
