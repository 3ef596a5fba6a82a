"""What a ruling would do, as the report's blocks."""

from collections import defaultdict
from collections.abc import Iterator

from railram.board.preview import Preview
from railram.board.tables.restate import PARTS
from railram.core.verdict_words import verdict_key, verdict_words
from railram.core.words import a_few, count
from railram.reports import cells
from railram.reports.document import Block, Cell, Heading, Kind, Note, Paragraph, ReportTable
from railram.reports.sections.fields import Field, Row, marked_if, tabulate
from railram.reports.sections.scores import DAMAGES_FIELDS, demonstrated
from railram.workbench.addresses import target_field
from railram.workbench.bench import Asked
from railram.workbench.failure_list import STANDINGS

_NAMED = 5


def effects(asked: Asked, preview: Preview) -> Iterator[Block]:
    """Give the rulings that would not stand, and each verdict and sum before and after."""
    yield Heading("What it would do")
    by_cause = defaultdict(list)
    for row in preview.ineffective:
        by_cause[row["why"]].append(row["failure_id"])
    for why, ids in by_cause.items():
        some = a_few(ids, _NAMED)
        yield Note(f"It would not stand as given for {some}: {why.rstrip('.')}.", warning=True)
    rows = _paired(preview, "scorecard")
    moved = [row for row in rows if _differs(row, "verdict")]
    priced = [row for row in rows if any(_differs(row, str(f.of)) for f in DAMAGES_FIELDS)]
    said = [
        f"{asked.names.title(row['target'])} would go from {verdict_words(row['before'])} to "
        f"{verdict_words(row)}."
        for row in moved
    ] or ["No verdict on the scorecard would change."]
    if any(row["damages"] is not None for row in rows):
        said.append("Damages would change." if priced else "Damages would stay as they are.")
    yield Paragraph(" ".join(said) if rows else "The project has no targets.")
    touched = {move["target"] for move in preview.moves}
    figures = ("failures", "in_doubt", "estimate", "lower", "upper")
    others = [r for r in rows if r["target"] in touched or any(_differs(r, n) for n in figures)]
    shown = [*{row["target"]: row for row in [*moved, *priced, *others]}.values()]
    if shown:
        fields = [target_field(asked), *_VERDICTS, Field("Demonstrated", "figure", of=_figure)]
        # The figures of a target that is judged by train are its worst train's.
        if any(_differs(row, "asset") for row in shown):
            fields.append(_change("Worst train", "asset", "text"))
        fields += [_change("Counted", "failures"), _change("In doubt", "in_doubt")]
        fields += [*_prices(shown), _moves(preview)]
        note = f"{count(len(rows) - len(shown), 'other target')} would stay as before."
        note *= len(shown) < len(rows)
        yield tabulate("The targets that it touches", fields, shown, show=len(shown), note=note)
    yield from _parts(asked, preview)


_VERDICTS = [
    Field("Now", "verdict", of=lambda row: verdict_key(row["before"])),
    Field("With the ruling", "verdict", of=verdict_key),
]


def _paired(preview: Preview, table: str) -> list[Row]:
    """Return a table's rows with the rulings, each with the row `before` them."""

    def key(row: Row) -> tuple[object, ...]:
        return row["target"], "asset" in table and row["asset"], row.get("period_start")

    before = {key(row): row for row in preview.before[table]}
    nothing = {"verdict": "no_data"}
    after = {key(row): row for row in preview.after[table]}
    gone = {k: dict.fromkeys(row) | nothing | _named(row) for k, row in before.items()}
    return [
        row | {"before": before.get(k, dict.fromkeys(row) | nothing)}
        for k, row in (gone | after).items()
    ]


def _named(row: Row) -> Row:
    return {name: row.get(name) for name in ("target", "asset", "period_start")}


def _differs(row: Row, name: str) -> bool:
    return bool(row[name] != row["before"][name])


def _from_to(before: Cell, after: Cell, kind: Kind) -> Cell:
    old, new = (cells.written(one, kind) for one in (before, after))
    either = dict.fromkeys(one.replace(" ", "\xa0") for one in (old, new))
    return marked_if(old != new, " → ".join(either))


def _figure(row: Row) -> Cell:
    return _from_to(demonstrated(row["before"]), demonstrated(row), "figure")


def _change(heading: str, name: str, kind: Kind = "count") -> Field:
    return Field(heading, kind, of=lambda row: _from_to(row["before"][name], row[name], kind))


def _prices(rows: list[Row]) -> list[Field]:
    is_priced = any(one["damages"] is not None for row in rows for one in (row, row["before"]))
    return [_change(one.heading, str(one.of), one.kind) for one in DAMAGES_FIELDS if is_priced]


def _moves(preview: Preview) -> Field:
    def moves(row: Row) -> str | None:
        ways = [
            f"{STANDINGS[one['standing_before']]} to {STANDINGS[one['standing_after']]}".lower()
            for one in preview.moves
            if one["target"] == row["target"]
        ]
        return ", ".join(f"{ways.count(way)} {way}" for way in sorted({*ways})) or None

    return Field("The chosen failures", of=moves)


def _parts(asked: Asked, preview: Preview) -> Iterator[ReportTable]:
    names = ("verdict", *(str(one.of) for one in DAMAGES_FIELDS))
    rows = [
        row | {"train": row["asset"] if "asset" in table else None}
        for table in PARTS
        for row in _paired(preview, table)
        if any(_differs(row, name) for name in names)
    ]
    if rows:
        fields = [
            target_field(asked),
            Field("Period from", "date", of=lambda row: row.get("period_start")),
            Field("Train", of="train"),
            *_VERDICTS,
            *_prices(rows),
        ]
        yield tabulate("Periods and trains whose verdict or damages change", fields, rows, show=50)
