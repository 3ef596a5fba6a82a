"""Starts a project from a user's exports, or adds sources to one."""

import filecmp
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from itertools import count
from pathlib import Path

from railram.core.errors import RailramError
from railram.core.folder import Folder, write_whole
from railram.core.kinds import OF_RUNNING
from railram.core.settings import Source, parse_settings, read_settings
from railram.core.words import listed
from railram.ingest.init import samples
from railram.ingest.init.draft import CAUSE, Draft
from railram.ingest.init.dry_run import dry_run
from railram.ingest.init.headings import USUAL, is_called
from railram.ingest.init.lines import SettingLine
from railram.ingest.init.matches import RecognisedTable
from railram.ingest.init.new_project import example_target, project_table
from railram.ingest.init.recognise import recognise
from railram.ingest.init.settings_schema import write_schema
from railram.ingest.init.sources import draft_sources
from railram.ingest.readers import members
from railram.ingest.readers.messages import quoted
from railram.ingest.readers.packed import is_ignored
from railram.ingest.table import reshape
from railram.ingest.table.layout import ExpectedHeadings, fold


@dataclass(frozen=True)
class AddedSource:
    """Files that went to one source, and what its settings leave to be checked."""

    source: str
    inbox: str
    records: str
    files: list[Path]
    rows: int
    checks: list[str]
    is_new: bool


@dataclass(frozen=True)
class InitResult:
    """What `start_project` did. `skipped` says why each file or sheet was left out."""

    added: list[AddedSource]
    skipped: list[str]
    is_new: bool


def start_project(root: Path, exports: Sequence[Path], records: str | None = None) -> InitResult:
    """Copy the exports into the inbox and draft their sources. Nothing is written on a refusal."""
    folder = Folder(root)
    before = read_settings(folder.settings) if folder.settings.exists() else None
    settings = None if before is None else parse_settings(before)
    sources = settings.sources if settings else ()
    fields = {(one.records, one.name) for one in settings.fields} if settings else set()
    drafts, skipped = _drafts(_files(exports), records)
    if not drafts:
        raise RailramError(
            "\n".join(skipped) + "\nName the kind with --records, or give the columns railram's "
            "own names, such as occurred_at. Ages without dates suit railram calc."
        )
    taken = {source.name.casefold() for source in sources}
    kinds = {source.records for source in sources}
    logs = [*kinds, *(draft.found.kind.name for draft in drafts)]
    added, tables, results = [], [], []
    inboxes: dict[object, str] = {}
    for draft in drafts:
        paths = list(dict.fromkeys(path for path, _ in draft.found.table.sheets))
        result, kind = dry_run(draft, paths), draft.found.kind.name
        name = _existing(sources, draft)
        is_new = name is None
        if name is None:
            name = _free_name(root, kind, taken, paths)
            _check_alone(sources, name, paths)
        # The sources of several meters read the one export.
        inbox = inboxes.setdefault(tuple(draft.found.table.sheets), name)
        if is_new:
            if kind in kinds and inbox == name:
                draft.check(f"there is another source of {kind}; a record in both counts twice")
            if kind == "work_orders" and not {*logs} & {"failures", "totals"}:
                draft.check(
                    "jobs give repair times. For failure rates, add a log of failures or, if each "
                    "corrective job is one, give init this export again with --records failures"
                )
            tables.append(draft.text(name, inbox))
            if draft.cause and (kind, CAUSE) not in fields:
                fields.add((kind, CAUSE))
                tables.append(f'[[field]]\nname = "{CAUSE}"\nrecords = "{kind}"\n')
        taken.add(name.casefold())
        kinds.add(kind)
        results.append((draft, result))
        checks = draft.checks if is_new else []
        added.append(AddedSource(name, inbox, kind, paths, result.rows, checks, is_new))
    if before is None:
        text = "\n".join([project_table(root, results), *tables, example_target(drafts)])
    else:
        text = "\n".join([before.replace("\r\n", "\n").rstrip() + "\n", *tables])
    parse_settings(text)
    try:
        for each in added:
            for path in each.files:
                _copy(path, root / "inbox" / each.inbox)
        write_schema(root)
        if tables:
            write_whole(folder.settings, text)
    except OSError as error:
        raise RailramError(
            f"{error.filename or root} can't be written: {error.strerror}.\nChoose another folder."
        ) from None
    return InitResult(added, skipped, before is None)


def _files(exports: Sequence[Path]) -> list[Path]:
    files: list[Path] = []
    for export in exports:
        inside = sorted(export.iterdir()) if export.is_dir() else []
        found = [path for path in inside if path.is_file() and not is_ignored(path)]
        if not found and not export.is_file():
            what = "has no files in it" if export.is_dir() else "is not a file"
            raise RailramError(f"{export} {what}.\nGive the project's folder, then your exports.")
        files += found or [export]
    return list({path.resolve(): path for path in files}.values())


def _drafts(files: list[Path], records: str | None) -> tuple[list[Draft], list[str]]:
    """Return a draft for each group of files that are read alike, and why others were left out."""
    groups: dict[object, tuple[RecognisedTable, list[str]]] = {}
    skipped = []
    for path in files:
        try:
            tables = samples.tables(path, reshaping=records in (None, *OF_RUNNING))
        except OSError as error:
            raise RailramError(f"{path} can't be read: {error.strerror}.") from None
        if not tables:
            skipped.append(f"{path}: it has no headings and no rows.")
        for table in tables:
            found = recognise(table, records)
            if found is None:
                sheet = table.sheets[0][1]
                where = f"{path}, sheet {quoted(sheet)}" if sheet and len(tables) > 1 else path
                headings = listed([quoted(sample.heading, 30) for sample in table.columns[:8]])
                what = f"the columns that {records} need" if records else "a kind of record"
                likely = recognise(table) if records else None
                seems = f" It looks like {likely.kind.name}." if likely else ""
                skipped.append(f"{where}: {what} could not be recognised in {headings}.{seems}")
                continue
            sheet = table.sheets[0][1] or ""
            if found.kind.name in OF_RUNNING and is_called(sheet, "planned") and len(tables) > 1:
                skipped.append(f"{path}, sheet {quoted(sheet)}: it seems to be a plan.")
                continue
            sheets = _sheets(found, [other for other in tables if other is not table])
            mapping = [
                (n, fold(found.sample(n).heading), *map(fold, m.names))
                for n, m in found.matches.items()
            ]
            key = (found.kind.name, table.shape, found.table.filled_down, *mapping, *sheets)
            if key in groups:
                first, _ = groups[key]
                first.table = first.table.plus(found.table)
            else:
                groups[key] = found, sheets
    drafts = []
    for found, sheets in groups.values():
        for draft in draft_sources(found):
            drafts.append(draft)
            if sheets:
                only = sheets[0] if len(sheets) == 1 else sheets
                draft.settings.insert(0, SettingLine("sheet", only, "other sheets are not read"))
    return drafts, skipped


def _sheets(found: RecognisedTable, others: list[samples.SampledTable]) -> list[str]:
    """Return the sheets to name in `sheet`: none, unless other sheets could be taken for them."""
    expected = ExpectedHeadings(Source.model_validate(draft_sources(found)[0].as_table("trial")))
    clash = any(
        expected.key(c.heading) in expected.known for table in others for c in table.columns
    )
    theirs = [sheet or "" for table in others for _, sheet in table.sheets]
    names = (sheet for _, sheet in found.table.sheets if sheet and clash)
    return list(dict.fromkeys(members.undated(name, theirs) for name in names))


def _existing(sources: Sequence[Source], draft: Draft) -> str | None:
    """Return the name of the source that already reads such files from a drafted folder."""
    headings = {fold(sample.name) for sample in draft.found.table.columns}
    new = Source.model_validate(draft.as_table("trial"))
    for source in sources:
        expected = ExpectedHeadings(source)
        if (
            source.records == new.records
            and source.files in _own_inbox(source, sources, draft)
            and reshape.Shape.of(source) == reshape.Shape.of(new)
            and _units(source) == _units(new)
            and set(new.fill_down) <= set(source.fill_down)
            and source.sheet == new.sheet
            and len({source.date_order, new.date_order} - {None}) < 2
            and len({source.decimal, new.decimal} - {None}) < 2
            and expected.needed <= set(map(expected.key, headings))
            and all(
                expected.key(n) in expected.known
                for m in draft.found.matches.values()
                for n in m.names[:1]
                if m.fit >= USUAL
            )
        ):
            return source.name
    return None


def _units(source: Source) -> dict[str, str | None]:
    """Return the unit of the amounts under months, which no heading tells."""
    return {n: m.unit for n, m in source.columns.items() if m.headings == (reshape.AMOUNT,)}


def _own_inbox(source: Source, sources: Sequence[Source], draft: Draft) -> list[tuple[str, ...]]:
    """Return what a source's `files` is, if init drafted it: its own folder, or another meter's."""
    names = [one.name for one in sources] if draft.found.condition else [source.name]
    is_meter = not draft.found.condition or set(source.columns) & set(draft.found.matches) - {
        "asset",
        "read_at",
        "reset",
    }
    return [(f"inbox/{name}/*",) for name in names] if is_meter else []


def _free_name(root: Path, kind: str, taken: set[str], paths: list[Path]) -> str:
    """Return a name that no source has, and whose folder holds no other files."""
    ours = {path.name for path in paths}
    for number in count(1):
        name = kind if number == 1 else f"{kind}-{number}"
        inbox = root / "inbox" / name
        there = {p.name for p in inbox.glob("*") if not is_ignored(p)}
        if name not in taken and there <= ours and not inbox.is_file():
            break
    return name


def _check_alone(sources: Sequence[Source], name: str, paths: list[Path]) -> None:
    for source in sources:
        for glob, path in ((g, p) for g in source.files for p in paths):
            deep = "**" in glob or glob.count("/") == 2
            if deep and fnmatch(f"inbox/{name}/{path.name}", glob.replace("**/", "*")):
                raise RailramError(
                    f'{path}: source "{source.name}" also reads it, by files = {quoted(glob)}.\n'
                    "Narrow that setting in railram.toml. Nothing was changed."
                )


def _copy(path: Path, inbox: Path) -> None:
    inbox.mkdir(parents=True, exist_ok=True)
    stem = path.stem.lstrip(".~$") or "export"
    for number in count(1):
        copy = inbox / f"{stem}{'' if number == 1 else f'_{number}'}{path.suffix}"
        if not copy.exists():
            part = inbox / f".{copy.name}.part"
            shutil.copyfile(path, part)
            part.replace(copy)
        if filecmp.cmp(path, copy, shallow=False):
            return
