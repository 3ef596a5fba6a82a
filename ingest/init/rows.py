"""Drafts which rows are records: not cancelled ones, nor planned work in a log of failures.

Leaving out a failure could help a verdict, so for failures a condition is only proposed.
"""

import re
from collections import Counter, defaultdict
from statistics import fmean

from railram.core import sql
from railram.ingest.init import by_values
from railram.ingest.init.draft import Draft, not_in
from railram.ingest.init.headings import (
    bare,
    choices_by_word,
    is_called,
)
from railram.ingest.init.lines import SettingLine, tally
from railram.ingest.init.matches import RecognisedTable
from railram.ingest.init.samples import ColumnSample
from railram.ingest.readers.messages import quoted
from railram.ingest.table.overlooked import WITH_STATUS
from railram.ingest.values import statuses

# Leaving out one of these could make a verdict look better.
_ONLY_PROPOSED = ("failures", "downtime")


def draft_statuses(draft: Draft) -> None:
    """Leave out what is cancelled or deleted, and say which jobs are closed."""
    found = draft.found
    for sample in found.spare() if found.kind.name in WITH_STATUS else ():
        heading, counts = sample.heading, sample.counts
        if not (counts and statuses.is_status(heading, list(counts)[:50])):
            continue
        meanings = {value: statuses.meaning(heading, value) for value in counts}
        if void := [value for value in counts if meanings[value] == "void"]:
            _leave_out(draft, sample, void)
        if unknown := {value: rows for value, rows in counts.items() if not meanings[value]}:
            draft.check(
                f"{quoted(sample.name)} has {tally(unknown)}, and all count; if one means "
                "cancelled, leave it out with keep"
            )
        is_free = "closed" in found.kind.names and all(c.key != "closed" for c in draft.columns)
        if is_free and statuses.is_own_status(heading) and "closed" in meanings.values():
            words = {v: m == "closed" for v, m in meanings.items() if m in ("closed", "open")}
            mapping = {"from": sample.name, "values": words, "unlisted": ""}
            why = "guess: a closed job with no end has lost its time, and is not still open"
            draft.columns.append(SettingLine("closed", mapping, why))


def _leave_out(draft: Draft, sample: ColumnSample, void: list[str]) -> None:
    column = sql.quoted(sample.name)
    # SAP's flag comes among any other statuses.
    flags = [flag for flag in statuses.SAP_DELETED if any(flag in value.split() for value in void)]
    others = [value for value in void if {*flags}.isdisjoint(value.split())]
    parts = [f"NOT contains({column}, {sql.literal(flag)})" for flag in flags]
    condition = " AND ".join(parts + [not_in(column, others)] * bool(others))
    if statuses.is_void_flag(sample.heading) and sample.dated:
        condition = f"{column} IS NULL"
    out = tally({value: sample.counts[value] for value in void})
    if draft.found.kind.name in _ONLY_PROPOSED or _may_be_real(draft.found, sample, void):
        why = f"in {quoted(sample.name)}, {out} may mean cancelled or deleted"
        draft.keep(condition, why, active=False)
    else:
        rest = {value: rows for value, rows in sample.counts.items() if value not in void}
        kept = f", and keeps {tally(rest)}" if rest else ""
        why = f"in {quoted(sample.name)}, railram leaves out {out} as cancelled or deleted{kept}"
        draft.keep(condition, why)


def _may_be_real(found: RecognisedTable, sample: ColumnSample, void: list[str]) -> bool:
    """Whether it may be a train or a claim that was cancelled: by the heading, or longer jobs."""
    if not statuses.is_own_status(sample.heading):
        return True
    if "active_h" not in found.matches or not statuses.is_void_flag(sample.heading):
        return False
    hours = defaultdict[bool, list[float]](list)
    for status, cell in zip(sample.cells, found.sample("active_h").cells, strict=True):
        if (number := ColumnSample.number(cell, "h")) is not None:
            hours[status in void].append(number)
    return fmean(hours[True] or [0]) > fmean(hours[False] or [0])


def work_types(found: RecognisedTable, sample: ColumnSample) -> tuple[dict[str, str], str]:
    """Return what each type of work stands for, and on what evidence."""
    known = choices_by_word("work_type")
    meanings = {}
    for value in sample.counts:
        words = re.findall(r"[^\W_]+", value.casefold())
        # "PM02 Breakdown" goes by its word, and "Repair from inspection" is a repair.
        named = [known[w] for w in sorted(words, key=lambda w: w[-1].isdigit()) if w in known]
        plain = [known[w] for w in words if w in known and not w[-1].isdigit()]
        is_repair = "corrective" in plain or not {"non", "not", "un", "nicht"}.isdisjoint(words)
        meanings[value] = known.get(bare(value)) or (
            "corrective" if is_repair or not named else named[0]
        )
    plan = maintenance_plan(found)
    if not plan:
        return meanings, ""
    rows, plans = Counter(sample.cells), set(plan.values)
    planned = Counter(a for a, b in zip(sample.cells, plan.cells, strict=True) if b in plans)
    for value in (value for value in meanings if rows[value]):
        # Each railway numbers its own order types. A plan may also raise a follow-up repair.
        is_code = re.fullmatch(r"(?i)[a-z]+\d+", value) or bare(value) not in known
        if is_code and 2 * planned[value] > rows[value]:
            meanings[value] = "preventive"
        elif (
            is_code and not planned[value] and meanings[value] == "preventive" and " " not in value
        ):
            meanings[value] = "corrective"
    return meanings, f", going by which have a {quoted(plan.name)}"


def maintenance_plan(found: RecognisedTable) -> ColumnSample | None:
    """Return the column that names the maintenance plan from which a job came, if any did."""
    return next((s for s in found.spare() if s.values and is_called(s.heading, "plan")), None)


def draft_other_events(draft: Draft) -> None:
    """Propose to leave planned work and mere requests out of a log of failures."""
    found = draft.found
    for sample in found.spare() if found.kind.name == "failures" else ():
        if is_called(sample.heading, "notification_type"):
            # SAP's own types are M1 for a request, M2 for a malfunction and M3 for work done.
            others = [value for value in sample.counts if value in ("M1", "M3", "Y2")]
        elif sample.values and (
            by_values.is_work_type(sample, True) or by_values.is_work_type(sample, False)
        ):
            others = [v for v, m in work_types(found, sample)[0].items() if m != "corrective"]
        else:
            continue
        if others and len(others) < len(sample.counts):
            shown = tally({value: sample.counts[value] for value in others})
            why = f"in {quoted(sample.name)}, {shown} may be no failures"
            draft.keep(not_in(sql.quoted(sample.name), others), why, active=False)
