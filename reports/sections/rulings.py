"""The register of rulings since the last signed pack: who ruled, why, and to what effect."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from railram.core.results.rulings import COMPARED
from railram.core.verdict_words import verdict_key
from railram.core.words import a_few, and_more, count, listed
from railram.reports.cells import written
from railram.reports.document import Block, Cell, Kind, Paragraph, ReportTable, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, marked_if, tabulate
from railram.reports.sections.scores import DAMAGES, demonstrated
from railram.reports.wording import place

_TITLE = "Rulings"
_TARGETS_SHOWN, _RULINGS_SHOWN, _NAMED = 6, 8, 3
_STATUS = {
    "stands": "Stands",
    "superseded": "Superseded",
    "withdrawn": "Withdrawn",
    "held": "Held back",
    "shared_id": "Id is shared",
    "unknown_failure": "No such failure",
    "quarantined": "Quarantined",
}
# The others need mending.
_SETTLED = ("stands", "superseded", "withdrawn")
# A failure's moves are put down to the rulings that leave it as it is.
_WITH_MOVES = """
    SELECT *, coalesce((
        SELECT list([without_standing, standing, target]) FROM ruling_moves AS moved
        WHERE moved.failure_id = own.failure_id AND own.status <> 'superseded'
            AND coalesce(moved.failure_source = own.failure_source, true)
    ), []) AS moves
    FROM ruling_register AS own
"""


def rulings(data: ReportData) -> Section:
    """Return the rulings since the last signed pack, and in a pack their effect on the targets."""
    since = data.rulings_since
    tally = data.rows("""SELECT status, decision, count(*) AS n FROM ruling_register
        GROUP BY ALL ORDER BY status, decision""")
    if not tally:
        return Section(_TITLE, empty=f"No ruling has been delivered{since}.")
    blocks: list[Block] = [Paragraph(_lead(data, tally, since))]
    if data.edition.is_pack and data.scores:
        blocks.append(_effects(data))
    blocks.append(_like_rulings(data))
    if data.edition.is_pack:
        blocks.append(_every_ruling(data))
    return Section(_TITLE, blocks)


def _lead(data: ReportData, tally: Sequence[Row], since: str) -> str:
    def having(*statuses: str) -> int:
        return sum(row["n"] for row in tally if row["status"] in statuses)

    standing = [f"{row['n']:,} {row['decision']}" for row in tally if row["status"] == "stands"]
    said = [f"{count(having(*_STATUS), 'ruling')}{since or ', with no pack signed before'}."]
    said += [f"Standing: {listed(standing)}."] if standing else []
    others = {name: having(name) for name in _SETTLED[1:]}
    others["to be put right"] = having(*_STATUS.keys() - {*_SETTLED})
    if told := [f"{number:,} {name}" for name, number in others.items() if number]:
        said.append(f"Not standing: {listed(told)}.")
    if data.scores and not data.edition.is_pack:
        said.append("The command railram report adds their effect on each target.")
    return " ".join(said)


def _effects(data: ReportData) -> ReportTable:
    found = {row["target"]: row for row in data.rows("FROM ruling_effects")}
    rows: list[Row] = [
        score | own | {"without": score | {name: own[f"without_{name}"] for name in COMPARED}}
        for score in data.scores
        if (own := found.get(score["target"]))
    ]

    def overturned(row: Row) -> bool:
        return bool(row["verdict"] != row["without_verdict"])

    def matters(row: Row) -> bool:
        priced = any(
            written(row[n], "money") != written(row["without"][n], "money") for n in DAMAGES
        )
        return overturned(row) or priced or bool(row["parts_overturned"])

    rows.sort(key=lambda row: (not overturned(row), not matters(row)))
    priced = any(
        row[n] is not None or row["without"][n] is not None for row in rows for n in DAMAGES
    )
    fields = [
        Field("Target", of=lambda row: marked_if(matters(row), data.title(row["target"]))),
        *_both("Counted", "count", lambda row: row["failures"]),
        *_both("In doubt", "count", lambda row: row["in_doubt"]),
        *_both("Demonstrated", "figure", demonstrated),
        *_both("Verdict", "verdict", verdict_key),
        *_both("Damages", "money", lambda row: row["damages"]) * priced,
        *_both("If doubt counts", "money", lambda row: row["damages_if_counted"])[1:] * priced,
        Field("Periods or trains overturned", "count", excel_only=True, of="parts_overturned"),
    ]
    note = "Without these rulings → with them; a single value is unchanged."
    if any(map(matters, rows)):
        note += " A target is marked if they change a verdict or its damages."
    if parts := [
        f"{count(row['parts_overturned'], _part_of(data, row))} of {data.title(row['target'])}"
        for row in rows
        if row["parts_overturned"]
    ]:
        note += f" They change the verdict on {listed(parts)}."
    if any(data.target(row["target"]).is_divided for row in rows):
        note += " With periods or trains, the figures are of the one that the scorecard shows."
    return tabulate(
        "Their effect on the targets",
        fields,
        rows,
        note=note,
        show=max(_TARGETS_SHOWN, sum(map(matters, rows))),
        empty="They change no target's figures.",
    )


def _part_of(data: ReportData, row: Row) -> str:
    target = data.target(row["target"])
    return "-".join(["train"] * target.by_train + ["period"] * bool(target.every))


def _both(heading: str, kind: Kind, of: Callable[[Row], Cell]) -> list[Field]:
    """Return a column for the page with both values, and for the workbook one with each."""

    def change(row: Row) -> Cell:
        was, now = (written(of(one), kind) for one in (row["without"], row))
        return of(row) if was == now else f"{was} → {now}"

    return [
        Field(heading, kind, of=change),
        Field(f"{heading} without", kind, excel_only=True, of=lambda row: of(row["without"])),
        Field(f"{heading} with", kind, excel_only=True, of=of),
    ]


def _like_rulings(data: ReportData) -> ReportTable:
    """Return the page's register, in which rulings that differ only in the failure share a row."""
    groups, total = data.top(
        f"""FROM (
            SELECT
                decided_on, decision, delay_min, lru, fields, reason, decided_by, status, note,
                delivery, concat_ws(', sheet ', file, sheet) AS in_file,
                count(*) AS rulings, min(line) AS line,
                list(line::VARCHAR ORDER BY line)[:{_NAMED}] AS lines,
                list(failure_id ORDER BY line)[:{_NAMED}] AS ids,
                list_distinct(flatten(list(moves))) AS moves
            FROM ({_WITH_MOVES}) GROUP BY ALL
        )""",
        f"ORDER BY status IN {_SETTLED}, decided_on DESC, delivery DESC, in_file, line",
    )

    # What all of the rows have in common is said once, below them.
    names, files = ({row[key] for row in groups} for key in ("decided_by", "in_file"))

    def lines(row: Row) -> str:
        own = and_more(row["lines"], row["rulings"])
        return (
            own if len(files) == 1 else f"{row['in_file']}, line{'s' * (row['rulings'] > 1)} {own}"
        )

    def outcome(row: Row) -> Cell:
        told = row["note"] or f"{_STATUS[row['status']]}."
        return marked_if(row["status"] not in _SETTLED, f"{told} {_effect(data, row, 2)}".strip())

    fields = [
        Field("Date", "date", of="decided_on"),
        Field("Failures", of=lambda r: and_more([id or "no id" for id in r["ids"]], r["rulings"])),
        Field("Ruling", of=_ruled),
        Field("Why", of="reason"),
        *[Field("By", of="decided_by")] * (len(names) > 1),
        Field("Outcome", of=outcome),
        Field("Line", of=lines) if len(files) == 1 else Field("Row", "code", of=lines),
    ]
    note = "Any that need putting right come first, then the latest. Like rulings share a row."
    for name in names if len(names) == 1 else ():
        note += f" Ruled by {name}." if name else " They do not say who ruled."
    note += f" The lines are those of {min(files)}." * (len(files) == 1)
    options = {"total": total, "source": "ruling_register", "only_in": "page"}
    return tabulate("The register", fields, groups, note=note, show=_RULINGS_SHOWN, **options)


def _every_ruling(data: ReportData) -> ReportTable:
    order = "ORDER BY decided_on DESC, delivery DESC, sheet, line"
    rows, total = data.top(_WITH_MOVES, order, in_pack=50_000)
    fields = [
        Field("Date", "date", of="decided_on"),
        Field("Failure", of="failure_id"),
        Field("Its source", of="failure_source"),
        Field("When", "time", of="occurred_at"),
        Field("Asset", of="asset"),
        Field("Decision", of="decision"),
        Field("Delay as ruled (min)", "figure", of="delay_min"),
        Field("LRU as ruled", of="lru"),
        Field("Fields as ruled", of="fields"),
        Field("Why", of="reason"),
        Field("By", of="decided_by"),
        Field("Status", of=lambda row: _STATUS[row["status"]]),
        Field("Note", of="note"),
        Field("Effect", of=lambda row: _effect(data, row, len(data.scores)) or None),
        Field("Row", "code", of=place),
    ]
    options = {"total": total, "source": "ruling_register", "only_in": "workbook"}
    return tabulate("Register of rulings", fields, rows, **options)


def _ruled(row: Row) -> str:
    said = [(row["decision"] or "no decision").capitalize()]
    said += [f"delay {row['delay_min']:g} min"] if row["delay_min"] is not None else []
    said += [f"LRU {row['lru']}"] if row["lru"] else []
    return "; ".join(filter(None, [*said, row["fields"]]))


def _effect(data: ReportData, row: Row, most: int) -> str:
    """Say how the standings moved, naming at most so many targets for each way."""
    targets = defaultdict(list)
    for was, now, target in sorted(
        row["moves"], key=lambda move: (data.names.place(move[2]), move)
    ):
        targets[f"{was} → {now}".replace("_", " ").capitalize()].append(data.title(target))
    return " ".join(f"{move} in {a_few(own, most)}." for move, own in targets.items())
