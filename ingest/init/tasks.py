"""Drafts which rows of work orders are the tasks, sub-orders or operations of another."""

from railram.core import sql
from railram.core.words import count
from railram.ingest.init import by_values
from railram.ingest.init.draft import Draft, not_in
from railram.ingest.init.headings import (
    USUAL,
    bare,
    is_called,
)
from railram.ingest.init.lines import SettingLine, tally
from railram.ingest.init.matches import HeadingMatch, RecognisedTable
from railram.ingest.init.samples import ColumnSample
from railram.ingest.readers.messages import quoted
from railram.ingest.table.layout import fold
from railram.ingest.table.overlooked import PARENT, TASK_FLAG
from railram.ingest.values.columns import YES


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
            not_in(column, marks) if marks else f"{column} IS NULL",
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
