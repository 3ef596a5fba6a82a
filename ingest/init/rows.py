"""Drafts which rows are records: not cancelled ones, a job's tasks, or totals of other rows.

Leaving out a failure could help a verdict, so for failures a condition is only proposed.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from itertools import accumulate
from statistics import fmean

from railram.core import sql
from railram.core.words import count, listed
from railram.ingest.init import by_values
from railram.ingest.init.draft import Draft
from railram.ingest.init.headings import (
    USUAL,
    bare,
    choices_by_word,
    is_called,
)
from railram.ingest.init.lines import SettingLine, tally
from railram.ingest.init.matches import HeadingMatch, RecognisedTable
from railram.ingest.init.samples import ColumnSample
from railram.ingest.readers.messages import quoted
from railram.ingest.table.layout import fold
from railram.ingest.table.overlooked import PARENT, TASK_FLAG, WITH_STATUS
from railram.ingest.table.reshape import is_sum
from railram.ingest.values import statuses
from railram.ingest.values.columns import YES

_GROUPS = re.compile(r"(?i).*(total|division|overall|합계|전체).*|fleet|all|all fleets|system|sum")
# Leaving out one of these could make a verdict look better.
_ONLY_PROPOSED = ("failures", "downtime")
_Line = tuple[str, float]


def _not_in(name: str, values: list[str]) -> str:
    return f"{name} NOT IN ({', '.join(map(sql.literal, values))})"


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
    condition = " AND ".join(parts + [_not_in(column, others)] * bool(others))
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


def draft_tasks(draft: Draft) -> None:
    """Give each task, sub-order or operation to its job, and say when an id is not a row's own."""
    found, own = draft.found, draft.found.matches.get("work_order_id")
    heading = found.repeated_id or (own and own.names[0])
    if found.kind.name != "work_orders":
        if heading:
            draft.check(
                f"{quoted(heading)} has the same value in several rows, so it is no id, and each "
                "row counts as a failure"
            )
        return
    if not heading:
        return _leave_out_tasks(draft)
    ids = found.table[heading]
    parent = _parent(found, ids)
    above = sql.quoted(parent.name) if parent else ""
    if site := _completing(found, ids, "site"):  # Maximo numbers each site's jobs apart.
        found.matches["work_order_id"] = HeadingMatch((site.name, ids.name), USUAL)
        within = {"sql": f"{sql.quoted(site.name)} || ' ' || {above}"}
    elif found.repeated_id and _are_apart(found, ids):
        draft.check(f"{quoted(ids.name)} comes again on other assets, so it is no id")
        return None
    elif (step := _completing(found, ids, "operation")) or found.repeated_id:
        if step:
            found.matches["work_order_id"] = HeadingMatch((ids.name, step.name), USUAL)
        note = draft.check(
            f"{count(len(ids.values), 'row')} have the numbers of "
            f"{count(len(set(ids.values)), 'job')} in {quoted(ids.name)}; the rows of one number "
            "count as one job"
        )
        either = {"sql": f"coalesce({above}, {sql.quoted(ids.name)})"}
        if step and not parent:
            draft.columns.append(SettingLine("task", {"value": True}, "guess"))
        return draft.columns.append(SettingLine("parent_id", either if parent else ids.name, note))
    if not parent:
        return _leave_out_tasks(draft)
    note, parents = "guess: a task or a sub-order counts with its job", {*parent.values} - {"0"}
    if mark := next((s for s in found.spare() if TASK_FLAG.fullmatch(fold(s.heading))), None):
        is_flag = bare(mark.heading) == "istask"
        flag = mark.name if is_flag else {"from": mark.name, "unlisted": True}
        draft.columns.append(SettingLine("task", flag, "guess"))
    if rows := sum(a in parents and a != b for a, b in zip(parent.cells, ids.cells, strict=True)):
        among = "" if found.table.is_whole else f" of the first {len(ids.cells):,}"
        note = draft.check(
            f"{quoted(parent.name)} makes a task or a sub-order of {count(rows, 'row')}{among}; "
            "each counts with its job, but for a sub-order of another asset or type of work"
        )
    draft.columns.append(SettingLine("parent_id", within if site else parent.name, note))


def _are_apart(found: RecognisedTable, ids: ColumnSample) -> bool:
    """Whether rows that share a number are of different assets, as when numbers start again."""
    if "asset" not in found.matches or _completing(found, ids, "operation"):
        return False
    assets = found.sample("asset").cells
    return all(assets) and len(set(zip(ids.cells, assets, strict=True))) >= 0.9 * len(assets)


def _completing(found: RecognisedTable, ids: ColumnSample, name: str) -> ColumnSample | None:
    """Return the column of that name, if it tells apart the rows that share an id."""
    if len(set(ids.cells)) == len(ids.cells):
        return None
    for sample in (s for s in found.spare() if is_called(s.heading, name)):
        pairs = set(zip(ids.cells, sample.cells, strict=True))
        if len(pairs) >= 0.98 * len(ids.cells) and len(pairs) > len(set(ids.cells)):
            return sample
    return None


def _parent(found: RecognisedTable, ids: ColumnSample) -> ColumnSample | None:
    # "Parent" alone may be an asset's, which shows in its values.
    named = (
        sample
        for sample in found.spare()
        if PARENT.fullmatch(fold(sample.heading))
        if bare(sample.heading) not in ("parent", "parentid")
        or not sample.counts
        or _task_mark(found)
    )
    return next(named, None) or next(by_values.parents_of(found, ids), None)


def _task_mark(found: RecognisedTable) -> tuple[ColumnSample, list[str] | None] | None:
    """Return the column that marks tasks, and the values that do; None for any value."""
    for sample in found.spare():
        if TASK_FLAG.fullmatch(fold(sample.heading)):
            if bare(sample.heading) == "istask":
                return sample, [value for value in sample.counts if value.casefold() in YES]
            if "" in sample.cells:  # A task has a number, and its job has none.
                return sample, None
    for sample in found.spare():
        if bare(sample.heading) in ("woclass", "class") and "ACTIVITY" in sample.counts:
            return sample, ["ACTIVITY"]
        if PARENT.fullmatch(fold(sample.heading)) and "work_order_id" not in found.matches:
            return sample, None
    return None


def _leave_out_tasks(draft: Draft) -> None:
    sample, marks = _task_mark(draft.found) or (None, [])
    if sample and sample.counts and marks != []:
        column = sql.quoted(sample.name)
        tasks = tally({value: sample.counts[value] for value in marks or sample.counts})
        sure = bool(marks) or bare(sample.heading) != "taskid" or _have_jobs(draft.found, sample)
        why = f"railram leaves out {tasks} as" if sure else f"{tasks} may be"
        draft.keep(
            _not_in(column, marks) if marks else f"{column} IS NULL",
            f"in {quoted(sample.name)}, {why} the tasks of other jobs",
            sure,
        )


def _have_jobs(found: RecognisedTable, marks: ColumnSample) -> bool:
    """Whether each row that is marked as a task has the asset and the day of one that is not."""
    when = found.first_of("reported_at", "started_at")
    assets = found.sample("asset").cells if "asset" in found.matches else [""] * len(marks.cells)
    days = [cell.split(" ")[0] for cell in found.sample(when).cells] if when else assets
    places = list(zip(marks.cells, assets, days, strict=True))
    jobs = {(asset, day) for mark, asset, day in places if not mark}
    return all((asset, day) in jobs for mark, asset, day in places if mark)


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
            draft.keep(_not_in(sql.quoted(sample.name), others), why, active=False)


def _adding_up(periods: list[list[_Line]], rows: Counter[str]) -> set[str]:
    """Return the names that, in most periods, equal a run of unlike rows above or below them."""
    agreeing = Counter[str]()
    forms = {name: re.sub(r"\d+", "0", re.sub(r"[^\W\d]", "a", name)) for name in rows}
    [(usual, _)] = Counter(forms.values()).most_common(1) or [("", 0)]
    for lines in periods:
        for at in (
            at for at, (name, km) in enumerate(lines) if name and km and forms[name] != usual
        ):
            name, amount = lines[at]
            for side in (lines[at + 1 :], lines[:at][::-1]):
                members = [km for other, km in side if forms[other] == usual and km]
                if any(
                    abs(total - amount) <= 1e-3 * amount for total in [*accumulate(members)][1:]
                ):
                    agreeing[name] += 1
                    break
    # Of many vehicles, one may add up by chance in a single period.
    fewest = 2 if len(rows) > 10 else 1
    return {name for name, times in agreeing.items() if times >= max(fewest, 0.8 * rows[name])}


def draft_subtotals(draft: Draft) -> None:
    """Leave out rows that are named like totals, if their name or their sum shows that they are."""
    found = draft.found
    amount = found.first_of("distance_km", "operating_h", "failures", "odometer_km")
    name, when = found.first_of("asset", "fleet"), found.first_of("period_start", "read_at")
    if not (amount and name and when):
        return
    sums, rows, periods = Counter[str](), Counter[str](), defaultdict[str, list[_Line]](list)
    cells = zip(
        found.sample(name).cells, found.sample(amount).cells, found.joined(when), strict=True
    )
    for label, value, period in cells:
        if period and not is_sum(period):
            sums[label] += round(ColumnSample.number(value) or 0)
            rows[label] += 1
            periods[period].append((label, ColumnSample.number(value) or 0))
    adding_up = _adding_up(list(periods.values()), rows)
    groups = sorted(n for n in sums if _GROUPS.fullmatch(n) or is_sum(n) or n in adding_up)
    rest = sum(total for label, total in sums.items() if label and label not in groups)
    if not rest:
        return
    if groups:
        # Each tier of subtotals adds up to the rows themselves once more.
        tiers = sum(sums[label] for label in groups) / rest
        sure = tiers > 0.5 and abs(tiers - round(tiers)) < 0.1
        sure |= all(
            n in adding_up or (is_sum(n) and "failures" not in found.matches) for n in groups
        )
        why = f"the rows of {listed([quoted(g) for g in groups])} seem to be totals of others"
        # A name is compared as it is stored.
        stored = [unicodedata.normalize("NFC", group).replace("\xa0", " ") for group in groups]
        draft.keep(_not_in(name, stored), why, sure)
    if abs(sums[""] - rest) <= 0.01 * rest:
        why = f"{count(rows[''], 'row')} with no {name} add up to the others, as totals do"
        draft.keep(f"{name} IS NOT NULL", why)
    elif rows[""] and found.kind.name == "usage" and name == "asset":
        draft.check(
            f"{count(rows[''], 'row')} with no asset count as a whole fleet's running; if each is "
            f"of the asset above, set fill_down = {quoted(found.sample(name).name)}"
        )
