"""The corrective actions, as they stood at the period's end."""

from railram.reports.document import Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, marked_if, tabulate

_TITLE = "Corrective actions"
OUTCOMES = {"worked": "Worked", "worse": "Worse", "not_shown": "No change shown"}


def actions(data: ReportData) -> Section:
    """Return each action with its cause, its owner and its dates, the overdue first."""
    rows, total = data.top("""FROM action_results
        ORDER BY list_position(['overdue', 'open', 'done'], status), due_on, action_id""")
    if not rows:
        return Section(_TITLE, empty="This needs a source of actions.")
    titled, explained, done = (
        any(r[key] for r in rows) for key in ("title", "root_cause", "outcome")
    )
    fields = [
        Field("Action", of="action_id"),
        Field("Title", excel_only=not titled, of="title"),
        Field("Root cause", excel_only=not explained, of="root_cause"),
        Field("Addresses", excel_only=all(row["title"] for row in rows), of=_aim),
        Field("Owner", of="owner"),
        Field("Status", of=lambda r: marked_if(r["status"] == "overdue", _status(r))),
        Field("Due", "date", of="due_on"),
        Field("Done", "date", of="completed_on"),
        Field("Outcome", excel_only=not done, of=lambda row: OUTCOMES.get(row["outcome"])),
    ]
    title, note = "Actions at the period's end", "An outcome compares the rates before and after."
    table = tabulate(title, fields, rows, note=note * done, total=total, source="action_results")
    return Section(_TITLE, [table])


def _aim(row: Row) -> str | None:
    return ", ".join(filter(None, (row["lru"], row["code"]))) or None


def _status(row: Row) -> str:
    assets = f"; {row['assets_done']:,} of {row['assets']:,} assets" if row["assets"] else ""
    return f"{row['status'].capitalize()}{assets}"
