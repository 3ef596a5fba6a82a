"""Starts a project from a user's exports, or adds sources to one."""

import datetime as dt
import filecmp
import shutil
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from itertools import count, pairwise
from pathlib import Path

from railram.core.errors import RailramError
from railram.core.folder import Folder, write_whole
from railram.core.settings import Settings, Source, parse_settings, read_settings
from railram.core.words import listed
from railram.ingest.init import survey
from railram.ingest.init.draft import Draft, Line, comment, drafted
from railram.ingest.init.recognise import USUAL, Recognised, recognise
from railram.ingest.init.settings_schema import SCHEMA_FILE, write_schema
from railram.ingest.init.trial import Trial, tried
from railram.ingest.remarks import shown
from railram.ingest.sources.inbox import is_litter
from railram.ingest.table.layout import Wanted, fold

_EXPOSURE = ("usage", "readings", "totals")


@dataclass(frozen=True)
class Added:
    """Files that went to one source, and what its settings leave to be checked."""

    source: str
    records: str
    files: list[Path]
    rows: int
    checks: list[str]
    is_new: bool


@dataclass(frozen=True)
class Started:
    """What `start_project` did. `skipped` says why each file or sheet was left out."""

    added: list[Added]
    skipped: list[str]
    is_new: bool


def start_project(root: Path, exports: Sequence[Path], records: str | None = None) -> Started:
    """Copy the exports into the inbox and draft their sources. Nothing is written on a refusal."""
    folder = Folder(root)
    before = read_settings(folder.settings) if folder.settings.exists() else None
    settings = None if before is None else parse_settings(before)
    drafts, skipped = _drafts(_files(exports), records)
    if not drafts:
        raise RailramError(
            "\n".join(skipped) + "\nName the kind with --records, or give the columns railram's "
            "own names, such as occurred_at. Ages without dates suit railram calc."
        )
    taken = {source.name.casefold() for source in settings.sources} if settings else set()
    kinds = {source.records for source in settings.sources} if settings else set()
    added, tables, trials = [], [], []
    for draft in drafts:
        paths = list(dict.fromkeys(path for path, _ in draft.found.table.sheets))
        trial, kind = tried(draft, paths), draft.found.kind.name
        name = _existing(settings, draft) if settings else None
        is_new = name is None
        if name is None:
            name = _free_name(root, kind, taken, paths)
            _check_alone(settings, name, paths)
            if kind in kinds:
                draft.check(f"there is another source of {kind}; a record in both counts twice")
            tables.append(_source_text(draft, name))
        taken.add(name.casefold())
        kinds.add(kind)
        trials.append((draft, trial))
        added.append(Added(name, kind, paths, trial.rows, draft.checks if is_new else [], is_new))
    head = (
        _project(root, trials) if before is None else before.replace("\r\n", "\n").rstrip() + "\n"
    )
    text = "\n".join([head, *tables, *([_target(drafts)] if before is None else [])])
    parse_settings(text)
    try:
        for each in added:
            for path in each.files:
                _copy(path, root / "inbox" / each.source)
        write_schema(root)
        if tables:
            write_whole(folder.settings, text)
    except OSError as error:
        raise RailramError(
            f"{error.filename or root} can't be written: {error.strerror}.\nChoose another folder."
        ) from None
    return Started(added, skipped, before is None)


def _files(exports: Sequence[Path]) -> list[Path]:
    files: list[Path] = []
    for export in exports:
        inside = sorted(export.iterdir()) if export.is_dir() else []
        found = [path for path in inside if path.is_file() and not is_litter(path)]
        if not found and not export.is_file():
            what = "has no files in it" if export.is_dir() else "is not a file"
            raise RailramError(f"{export} {what}.\nGive the project's folder, then your exports.")
        files += found or [export]
    return list({path.resolve(): path for path in files}.values())


def _drafts(files: list[Path], records: str | None) -> tuple[list[Draft], list[str]]:
    """One draft for each way of reading; files that are read alike share it."""
    groups: dict[object, tuple[Recognised, list[str]]] = {}
    skipped = []
    for path in files:
        try:
            tables = survey.tables(path)
        except OSError as error:
            raise RailramError(f"{path} can't be read: {error.strerror}.") from None
        if not tables:
            skipped.append(f"{path}: it has no headings and no rows.")
        for table in tables:
            found = recognise(table, records)
            if found is None:
                sheet = table.sheets[0][1]
                where = f"{path}, sheet {shown(sheet)}" if sheet and len(tables) > 1 else path
                headings = listed([shown(sample.heading, 30) for sample in table.columns[:8]])
                what = f"the columns that {records} need" if records else "a kind of record"
                skipped.append(f"{where}: {what} could not be made out from {headings}.")
                continue
            sheets = _sheets(found, [other for other in tables if other is not table])
            mapping = [(n, *map(fold, match.names)) for n, match in found.matches.items()]
            key = (found.kind.name, *mapping, *sheets)
            if key in groups:
                first = groups[key][0]
                found = Recognised(
                    first.table.plus(table), first.kind, first.matches, first.counter
                )
            groups[key] = found, sheets
    drafts = []
    for found, sheets in groups.values():
        drafts.append(draft := drafted(found))
        if sheets:
            only = sheets[0] if len(sheets) == 1 else sheets
            draft.settings.insert(0, Line("sheet", only, "other sheets are not read"))
    return drafts, skipped


def _sheets(found: Recognised, others: list[survey.Table]) -> list[str]:
    """Name the sheets only if others would be mistaken for them, so that a new month is read."""
    wanted = Wanted(Source.model_validate(drafted(found).as_table("trial")))
    clash = any(wanted.key(c.heading) in wanted.known for table in others for c in table.columns)
    return [sheet for _, sheet in found.table.sheets if sheet and clash]


def _existing(settings: Settings, draft: Draft) -> str | None:
    """The source that already reads such files, if its folder is one that was drafted."""
    headings = {fold(sample.name) for sample in draft.found.table.columns}
    new = Source.model_validate(draft.as_table("trial"))
    for source in settings.sources_of(new.records):
        wanted = Wanted(source)
        if (
            source.files == (f"inbox/{source.name}/*",)
            and source.sheet == new.sheet
            and len({source.date_order, new.date_order} - {None}) < 2
            and len({source.decimal, new.decimal} - {None}) < 2
            and wanted.needed <= set(map(wanted.key, headings))
            and all(
                wanted.key(n) in wanted.known
                for m in draft.found.matches.values()
                for n in m.names[:1]
                if m.fit >= USUAL
            )
        ):
            return source.name
    return None


def _free_name(root: Path, kind: str, taken: set[str], paths: list[Path]) -> str:
    """A name that no source has, and whose folder holds no other files."""
    ours = {path.name for path in paths}
    for number in count(1):
        name = kind if number == 1 else f"{kind}-{number}"
        inbox = root / "inbox" / name
        there = {p.name for p in inbox.glob("*") if not is_litter(p)}
        if name not in taken and there <= ours and not inbox.is_file():
            break
    return name


def _check_alone(settings: Settings | None, name: str, paths: list[Path]) -> None:
    for source in settings.sources if settings else ():
        for glob, path in ((g, p) for g in source.files for p in paths):
            deep = "**" in glob or glob.count("/") == 2
            if deep and fnmatch(f"inbox/{name}/{path.name}", glob.replace("**/", "*")):
                raise RailramError(
                    f'{path}: source "{source.name}" would read it too, by files = {shown(glob)}.\n'
                    "Narrow that setting in railram.toml. Nothing was changed."
                )


def _source_text(draft: Draft, name: str) -> str:
    text = draft.text(name)
    loose = [comment(f"CHECK: {check}") + "\n" for check in draft.checks if check not in text]
    return "".join(loose) + text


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


def _project(root: Path, trials: list[tuple[Draft, Trial]]) -> str:
    start, why = _start(trials)
    lines = [
        f"#:schema ./{SCHEMA_FILE}",
        comment(
            "Drafted by railram init. Each line marked guess or CHECK was inferred from the "
            "exports: read it before you rely on a figure."
        ),
        "",
        "[project]",
        Line("name", root.resolve().name.strip() or "Unnamed project"),
        "# The first day for which the records are complete. Too early a day flatters every rate.",
        Line("start", start, f"guess: {why}"),
        Line("timezone", "Asia/Seoul", "the zone of the records' clock; UTC without it", False),
        Line("mean_speed_kmh", 30, "gives hours from distance, or the reverse", False),
    ]
    return "\n".join(map(str, lines)) + "\n"


def _start(trials: list[tuple[Draft, Trial]]) -> tuple[dt.date, str]:
    """The first day that both the failures and the running cover."""

    def days(*kinds: str) -> Counter[dt.date]:
        return sum((t.days for d, t in trials if d.found.kind.name in kinds), Counter())

    failures, exposure = days("failures"), days(*_EXPOSURE)
    if failures and exposure:
        logged, ran = _first(failures), _first(exposure)
        # Running from long before the first failure more likely means that the log starts later.
        usual_gap = (max(failures) - logged) / failures.total()
        if logged - ran <= 3 * usual_gap:
            return ran, "the first day of running"
    if failures:
        return _first(failures), "the day of the first failure"
    if dated := exposure or days("work_orders", "downtime", "fleet_counts"):
        return _first(dated), "the first day in the records"
    return dt.date(dt.date.today().year, 1, 1), "these exports have no dates"


def _first(days: Counter[dt.date]) -> dt.date:
    """The first day, passing over a stray few that are years before the rest."""
    ordered = sorted(days)
    first, before = ordered[0], 0
    for day, following in pairwise(ordered):
        before += days[day]
        if before > max(1, days.total() // 100) or days.total() < 10:
            break
        if (following - day).days > 366:
            first = following
    return min(first, dt.date(2199, 12, 31))


def _target(drafts: list[Draft]) -> str:
    columns = {name for draft in drafts for name in draft.found.matches}
    by_distance = bool(columns & {"distance_km", "odometer_km"})
    lines = [
        Line("name", "service-reliability", active=False),
        Line("indicator", "mdbf" if by_distance else "mtbf", active=False),
        Line("at_least", "150000 km" if by_distance else "500 h", "the contract's figure", False),
    ]
    if "delay_min" in columns:
        lines.append(Line("where", "delay_min >= 5", "which failures count", False))
    head = "# For a verdict, write each of the contract's targets like this one, without the #.\n"
    return head + "\n".join(["# [[target]]", *map(str, lines)]) + "\n"
