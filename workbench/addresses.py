"""The address of each thing that the pages link to, and the columns that are such links."""

from railram.reports.document import Cell, Link
from railram.reports.sections.fields import Field, Row
from railram.workbench.bench import Asked, address
from railram.workbench.lists import linked


def failure_at(row: Row) -> str:
    """Return a failure's address: by its id, which outlasts a correction, or else by its row."""
    if row["failure_id"] and not row.get("is_repair"):
        return address("/failure", id=row["failure_id"], source=row["source"])
    return address("/failure", delivery=row["delivery"], sheet=row["sheet"], line=row["line"])


def target_field(asked: Asked) -> Field:
    """Return a column of targets."""

    def cell(row: Row) -> Cell:
        if (name := row["target"]) not in asked.scores:
            return name and str(name)
        return Link(asked.names.title(name), address("/target", name=name))

    return Field("Target", of=cell)


def train_field(heading: str = "Train", name: str = "asset") -> Field:
    """Return a column of trains or cars."""
    return linked(heading, name, lambda row: address("/train", name=row[name]))


def serial_field(heading: str = "Serial", name: str = "serial") -> Field:
    """Return a column of serial numbers."""
    return linked(heading, name, lambda row: address("/serial", name=row[name]))


# For the rows of other tables, which name a failure but not its source.
FAILURE_ID = linked("Failure", "failure_id", lambda row: address("/failure", id=row["failure_id"]))
