"""The answer on page one, and the scorecard."""

from dataclasses import replace

from railram.core.settings import INDICATORS
from railram.core.words import count, listed
from railram.reports import cells
from railram.reports.cells import VERDICTS, day
from railram.reports.document import (
    Amount,
    Block,
    Bullets,
    Cell,
    Column,
    Gauge,
    Heading,
    Marked,
    Note,
    Outcome,
    Paragraph,
    Section,
    Table,
    Verdicts,
)
from railram.reports.sections.source import Row, Source, pick
from railram.reports.wording import period, requirement

NO_TARGETS = "There are no targets to judge. Add a [[target]] to railram.toml."
_WORST_FIRST = ("not_met", "undecided", "no_data", "met")
_NAMED = 3  # of a long list, in a decision
_IN_FULL = 8  # targets whose reasons all fit on page one
# Apart, since DuckDB takes longer to plan them as one query than to run them all.
_TO_DECIDE = (
    "SELECT count(*) AS doubtful, count(deciding) AS deciding FROM doubtful_failures",
    "SELECT count(*) AS quarantined FROM quarantine",
    "SELECT count(*) AS findings FROM findings",
    """SELECT count(*) AS restated,
        count(*) FILTER (verdict IS DISTINCT FROM signed_verdict) AS overturned
    FROM restatements""",
    """SELECT list(action_id ORDER BY action_id) AS overdue
    FROM action_results WHERE status = 'overdue'""",
    """SELECT list(DISTINCT coalesce(lru, code) ORDER BY coalesce(lru, code)) AS patterns
    FROM patterns WHERE current""",
    "SELECT list(asset ORDER BY p_value, asset) AS rogues FROM asset_outliers WHERE rogue",
)
_ONE_LOOK = (
    "A bound holds its confidence for one look, on a day agreed beforehand. Looking every month "
    "and stopping at the first pass risks far more. If acceptance may come at any meeting, agree a "
    'sequential test plan (test = "sequential").'
)


def summary(source: Source) -> Section:
    """What the board must decide, and the verdicts in plain words."""
    blocks: list[Block] = [Note(text, warning=True) for text in source.edition.warnings]
    blocks += [replace(note, warning=True) for note in source.quiet_log]
    outcomes = [
        _outcome(source, row)
        for row in sorted(source.scores, key=lambda row: _WORST_FIRST.index(row["verdict"]))
    ]
    needed = _decisions(source)
    blocks += [
        Heading("Decisions needed"),
        Bullets(needed) if needed else Paragraph("None."),
        Heading("Verdicts"),
        Verdicts(outcomes) if outcomes else Paragraph(NO_TARGETS),
    ]
    return Section("Summary", blocks)


def _outcome(source: Source, row: Row) -> Outcome:
    asked = requirement(source.target(row["target"]))
    if not _is_brief(source, row):
        return Outcome(row["target"], row["verdict"], row["reason"], asked)
    shown = "demonstrated", _demonstrated(row)
    if row["verdict"] == "not_met":
        shown = "measured", Amount(row["estimate"], row["unit"], against=row["required"])
    asked += f"; {shown[0]} {cells.shown(shown[1], Column(''))}"
    return Outcome(row["target"], row["verdict"], "", asked)


def _is_brief(source: Source, row: Row) -> bool:
    """With many targets, page one keeps its room for the verdicts that need explaining."""
    plain = row["verdict"] in ("met", "not_met") and row["test"] == "bound"
    return plain and "is rising" not in row["reason"] and len(source.scores) > _IN_FULL


def _demonstrated(row: Row) -> Amount:
    floor = row["direction"] == "at_least"
    figure = "estimate" if row["test"] == "point" else "lower" if floor else "upper"
    return Amount(row[figure], row["unit"], "down" if floor else "up", against=row["required"])


def _decisions(source: Source) -> list[str]:
    seen: Row = {}
    for query in _TO_DECIDE:
        seen |= source.row(query)
    needed = []
    if seen["restated"]:
        verdicts = count(seen["overturned"], "verdict") if seen["overturned"] else "no verdict"
        needed.append(
            f"Accept or query {count(seen['restated'], 'restated result')} of signed packs, with "
            f"{verdicts} changed (section 3)."
        )
    if missed := [row["target"] for row in source.scores if row["verdict"] == "not_met"]:
        needed.append(f"Act on what is not met: {_some(missed)} (section 2).")
    if withheld := [row["target"] for row in source.scores if row["withheld"]]:
        needed.append(f"Close the gaps that withhold a pass from {_some(withheld)} (below).")
    if seen["doubtful"]:
        hang = pick(hanging(source), "target")
        effect = "no verdict hangs on how many count"
        if hang:
            verb = "hang" if hang[1:] else "hangs"
            # A verdict may hang on a repair that names no failure.
            deciding = f"{seen['deciding']:,}" if seen["deciding"] else "some"
            effect = f"{_some(hang)} {verb} on {deciding} of them"
        needed.append(
            f"Settle {count(seen['doubtful'], 'failure')} in doubt; {effect} (section 5)."
        )
    if seen["patterns"]:
        needed.append(f"Review the patterns that hold now: {_some(seen['patterns'])} (section 7).")
    if seen["rogues"]:
        needed.append(
            f"Look into {_some(seen['rogues'])}, with more failures than chance explains "
            "(section 6)."
        )
    if seen["overdue"]:
        actions = count(len(seen["overdue"]), "overdue corrective action")
        needed.append(f"Chase {actions}: {_some(seen['overdue'])} (section 8).")
    faults = [(seen["quarantined"], "quarantined row"), (seen["findings"], "finding")]
    if to_mend := [count(number, noun) for number, noun in faults if number]:
        needed.append(f"Have the records mended: {listed(to_mend)} (last section).")
    return needed


def _some(names: list[str]) -> str:
    if len(names) > _NAMED + 1:
        names = [*names[:_NAMED], f"{len(names) - _NAMED:,} more"]
    return listed(names)


def hanging(source: Source) -> list[Row]:
    """The scores whose verdict depends on how the failures in doubt fall."""
    verdicts = ("verdict", "verdict_if_out", "verdict_if_counted")
    return [
        row
        for row in source.scores
        if INDICATORS[row["indicator"]].rests_on_failures
        and len({row[key] for key in verdicts}) > 1
    ]


def scorecard(source: Source) -> Section:
    """Each target's figures, against what is required and what was last signed."""
    if not source.scores:
        return Section("Scorecard", empty=NO_TARGETS)
    last = source.signed[-1] if source.signed else None
    before = {
        row["target"]: row
        for row in source.rows(f"FROM signed_scorecard WHERE pack = {last['pack'] if last else 0}")
    }
    columns = [
        Column("Target"),
        Column("Clause"),
        Column("Required", "figure", rounding="exact"),
        Column("Demonstrated", "figure"),
        Column("Against the target", "gauge"),
        Column("Verdict", "verdict"),
        Column("Since signed", "change", excel_only=not last),
        Column("Failures to spare", "count"),
        Column("Reason", excel_only=True),
    ]
    rows = [_headline(row, before.get(row["target"])) for row in source.scores]
    note = (
        "Demonstrated is the cautious figure that decides a pass. The drawing has the target in "
        "the middle, its good side shaded, the estimate as a dot and the bounds as a bar. Failures "
        "to spare are how many more the exposure so far would bear and still pass."
    )
    if any(source.target(row["target"]).plan for row in source.scores):
        note += " A target with a test plan is decided by the plan, not by its bounds."
    if last:
        note += (
            f" Since signed is the change in the estimate from pack {last['pack']}, to "
            f"{day(last['window_end'])}."
        )
    if moved := [
        f"{row['target']} ({VERDICTS[was['verdict']].lower()})"
        for row in source.scores
        if (was := before.get(row["target"])) and was["verdict"] != row["verdict"]
    ]:
        note += f" Marked targets had another verdict there: {listed(moved)}."
    blocks: list[Block] = [
        Table("Scorecard by clause", columns, rows, note=note, show=len(rows)),
        _figures(source),
    ]
    if brief := [[r["target"], r["reason"]] for r in source.scores if _is_brief(source, r)]:
        columns = [Column("Target"), Column("Reason")]
        blocks.append(Table("Reasons not given in the summary", columns, brief, show=len(brief)))
    if any(
        target.test == "bound" and "plan" in INDICATORS[target.indicator].takes
        for target in source.settings.targets
    ):
        blocks.append(Note(_ONE_LOOK))
    return Section("Scorecard", blocks)


def _headline(row: Row, signed: Row | None) -> list[Cell]:
    unit, floor = row["unit"], row["direction"] == "at_least"
    gauge = Gauge(row["required"], row["estimate"], row["lower"], row["upper"], floor)
    change = None
    if signed and signed["estimate"] and row["estimate"] and signed["unit"] == unit:
        change = round(row["estimate"] / signed["estimate"] - 1, 5)
    moved = signed and signed["verdict"] != row["verdict"]
    return [
        Marked(row["target"]) if moved else row["target"],
        row["clause"],
        Amount(row["required"], unit),
        _demonstrated(row),
        None if row["verdict"] == "no_data" else gauge,
        row["verdict"],
        change,
        row["failures_allowed"],
        row["reason"],
    ]


def _exposure(row: Row, name: str) -> Amount:
    return Amount(row[name], (row["exposure_unit"] or "").partition(" ")[0])


def _figures(source: Source) -> Table:
    own = any(row["confidence"] != source.settings.project.confidence for row in source.scores)
    doubted = any(row["exposure_in_doubt"] for row in source.scores)
    columns = [
        Column("Target"),
        Column("Window"),
        Column("Counted", "count"),
        Column("In doubt", "count"),
        Column("Exposure", "figure"),
        Column("Lower bound", "figure", rounding="down"),
        Column("Estimate", "figure"),
        Column("Upper bound", "figure", rounding="up"),
        Column("Confidence", "percent", excel_only=not own),
        Column("Test", excel_only=True),
        Column("Exposure in doubt", "figure", excel_only=not doubted),
    ]
    rows = [
        [
            row["target"],
            row["window_end"] and period(row["window_start"], row["window_end"]),
            row["failures"],
            row["in_doubt"],
            _exposure(row, "exposure"),
            *(Amount(row[name], row["unit"]) for name in ("lower", "estimate", "upper")),
            row["confidence"],
            row["test"],
            _exposure(row, "exposure_in_doubt"),
        ]
        for row in source.scores
    ]
    note = (
        f"Each bound is one-sided at {source.level}{', unless the target sets its own' * own}. "
        "Counted are failures or, as the target needs, repairs, spells of downtime or short peaks. "
        "The command railram explain gives the rows and the arithmetic behind any target."
    )
    return Table("The figures behind the verdicts", columns, rows, note=note, show=len(rows))
