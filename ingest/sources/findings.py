"""Findings about sources and their files, as opposed to the records in them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from railram.core.expressions import expression
from railram.core.findings import Finding
from railram.core.settings import Settings
from railram.core.words import count, listed
from railram.storage.ledger import Delivery
from railram.storage.row_cache import FileSummary


def about_deliveries(
    settings: Settings, deliveries: Sequence[Delivery], summaries: Mapping[Delivery, FileSummary]
) -> list[Finding]:
    """Return the readers' findings, and those about which files each source has had."""
    return [
        *_merged(summaries),
        *_missing_columns(settings, summaries),
        *_never_withdrawn(settings, summaries),
        *_idle_sources(settings, deliveries),
    ]


def _merged(summaries: Mapping[Delivery, FileSummary]) -> Iterator[Finding]:
    """Yield one finding for each check, or a thousand nightly files would make a thousand."""
    by_check = defaultdict(list)
    for summary in summaries.values():
        for finding in summary.findings:
            by_check[finding.check_name].append(finding)
    for name, found in by_check.items():
        others = (
            f" The same holds for {count(len(found) - 1, 'earlier file')}." if found[1:] else ""
        )
        yield Finding(name, sum(one.records for one in found), found[-1].message + others)


def _missing_columns(
    settings: Settings, summaries: Mapping[Delivery, FileSummary]
) -> Iterator[Finding]:
    # A ruling gives only what it changes, and the board's worksheet has every column.
    rulings = {name for source in settings.sources_of("decisions") for name in source.names}
    filled = {d: s for d, s in summaries.items() if s.rows and d.source not in rulings}
    supplied: dict[str, dict[str, None]] = defaultdict(dict)
    for delivery, summary in filled.items():
        supplied[delivery.source] |= dict.fromkeys(summary.columns)
    for source, columns in supplied.items():
        short = [
            d for d, s in filled.items() if d.source == source and len(s.columns) < len(columns)
        ]
        if short:
            kind, has = settings.filed_under[source].kind, filled[short[-1]].columns
            lacks = [kind[name].title for name in columns if name not in has]
            yield Finding(
                "file_lacks_column",
                sum(filled[delivery].rows for delivery in short),
                f'In source "{source}", a column that other files have is missing from '
                f"{count(len(short), 'file')}: {short[-1].file} has no {listed(lacks, 'or')}, so "
                "it is blank there. If the heading differs, add it under [source.aliases].",
            )


def _never_withdrawn(
    settings: Settings, summaries: Mapping[Delivery, FileSummary]
) -> Iterator[Finding]:
    """Yield a finding if a target asks for `withdrawn` and no file has it: a blank means no."""
    asking = [
        f'"{target.name}"'
        for target in settings.targets
        if target.where and "withdrawn" in map(str.lower, expression(target.where).columns)
    ]
    logs = {name for source in settings.sources_of("failures") for name in source.names}
    read = [summary for delivery, summary in summaries.items() if delivery.source in logs]
    rows = sum(summary.rows for summary in read)
    if asking and rows and not any("withdrawn" in summary.columns for summary in read):
        yield Finding(
            "withdrawn_not_mapped",
            rows,
            f"The condition of target {listed(asking)} asks whether a train was withdrawn, but no "
            "file has that column, so none counts as withdrawn. Map it under [source.columns].",
        )


def _idle_sources(settings: Settings, deliveries: Sequence[Delivery]) -> Iterator[Finding]:
    active = Counter(d.source for d in deliveries if d.forgotten_at is None)
    for source in settings.sources:
        if not sum(active.pop(name, 0) for name in source.names) and source.files:
            globs = listed([f'"{glob}"' for glob in source.files], "or")
            yield Finding(
                "source_without_files",
                0,
                f'Source "{source.name}" has had no file. Put its exports where files = '
                f"{globs} finds them.",
            )
    for name, files in active.items():
        if name in settings.project.dropped_sources:
            continue
        yield Finding(
            "source_not_in_settings",
            files,
            f'The archive has {count(files, "file")} of source "{name}", which railram.toml no '
            "longer names, so they do not count. If it was renamed, give the old name as "
            "renamed_from. If they should not count, list it in dropped_sources.",
        )
    if forgotten := [delivery.file for delivery in deliveries if delivery.forgotten_at]:
        yield Finding(
            "delivery_forgotten",
            len(forgotten),
            f"railram forget took back {count(len(forgotten), 'delivery', 'deliveries')}, last "
            f"{forgotten[-1]}. The table forgotten lists them.",
        )
