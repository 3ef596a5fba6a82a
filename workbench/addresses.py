"""The address of each thing that the pages link to, and the columns that are such links."""

from railram.core.verdict_words import title_and_name
from railram.reports.document import Cell, Link
from railram.reports.sections.fields import Field, Row
from railram.workbench.bench import Asked, address
from railram.workbench.lists import linked


def failure_at(row: Row) -> str:
    """Return a failure's address: by its id, which outlasts a correction, or else by its row."""
    if row["failure_id"] and not row.get("is_repair"):
        return address("/failure", id=row["failure_id"], source=row["source"])
    return address("/failure", delivery=row["delivery"], sheet=row["sheet"], line=row["line"])


def title_of(asked: Asked, target: str) -> str:
    """Return a target's clause and title, with its name if another has the same title."""
    if not (score := asked.scores.get(target)):
        return target
    alike = sum(one["title"] == score["title"] for one in asked.scores.values())
    title = title_and_name(score) if alike > 1 else score["title"] or target
    return f"{score['clause']} {title}" if score["clause"] else title


def target_field(asked: Asked) -> Field:
    """Return a column of targets."""

    def cell(row: Row) -> Cell:
        if (name := row["target"]) not in asked.scores:
            return name and str(name)
        return Link(title_of(asked, name), address("/target", name=name))

    return Field("Target", of=cell)


def train_field(heading: str = "Train", name: str = "asset") -> Field:
    """Return a column of trains or cars."""
    return linked(heading, name, lambda row: address("/train", name=row[name]))


def serial_field(heading: str = "Serial", name: str = "serial") -> Field:
    """Return a column of serial numbers."""
    return linked(heading, name, lambda row: address("/serial", name=row[name]))


# For the rows of other tables, which name a failure but not its source.
FAILURE_ID = linked("Failure", "failure_id", lambda row: address("/failure", id=row["failure_id"]))
