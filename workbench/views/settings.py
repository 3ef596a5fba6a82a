"""The settings: the project, and each source's mapping to confirm or change."""

import shutil
import uuid
from collections.abc import Iterator

from starlette.responses import Response

from railram.core.errors import RailramError
from railram.core.kinds import KINDS
from railram.core.settings import Source, parse_settings, read_settings
from railram.core.zone_rules import zone_names
from railram.ingest.init.starter import start_project
from railram.ingest.sources.globs import files_of
from railram.reports.document import Block, Heading, Link, Note, Paragraph
from railram.reports.sections.fields import Field, tabulate
from railram.reports.wording import conditions, requirement
from railram.workbench import settings_text, uploads
from railram.workbench.bench import Asked, NoResults, NotFound, address
from railram.workbench.page import Page, Part, links, route, see
from railram.workbench.settings_text import text_of
from railram.workbench.source_form import SourceForm, set_key


@route("/settings")
def settings(asked: Asked, error: str = "") -> Page:
    """Show the form: for the sources that have loaded nothing yet, or for the one named."""
    try:
        project = asked.settings.project
    except NoResults:
        raise
    except RailramError as fault:
        cure = Paragraph(f"Correct {asked.folder.settings} in an editor. This page then follows.")
        return Page("Settings", [cure], error=str(fault))
    shown = _shown(asked)
    content: list[Block | Part] = [
        Note(f"Left out {reason}", warning=True) for reason in asked.given.getlist("left_out")
    ]
    is_first = not asked.ledger.runs
    if is_first:
        content.append(
            Paragraph(
                "These are guesses, from your exports. Compare each with the rows beside it, "
                "change what is wrong, and run. Targets come next."
            )
        )
    elif not asked["source"]:
        content += _targets(asked)
    form = {
        "given": asked.given,
        "project": project,
        "zones": zone_names(),
        "sources": [SourceForm(asked, source).part() for source in shown],
        "carried": [
            ("settings", asked["settings"] or asked.text_sha256),
            *(("source", source.name) for source in shown),
        ],
    }
    content.append(Part("settings", form))
    if others := [source for source in asked.settings.sources if source not in shown]:
        to = ((f"{s.name} ({s.records})", address("/settings", source=s.name)) for s in others)
        content += [Heading("The mapping of a source"), links(*to)]
    content.append(Part("text", {"summary": "All of railram.toml", "text": asked.text}))
    title = "Check the guesses" if is_first else "Settings"
    return Page(title, content, error=error)


def _shown(asked: Asked) -> list[Source]:
    sources = asked.settings.sources
    if named := asked.given.getlist("source"):
        if unknown := {*named} - {source.name for source in sources}:
            raise NotFound(f'There is no source "{min(unknown)}".\nChoose one under Settings.')
        return [source for source in sources if source.name in named]
    loaded = {delivery.source for delivery in asked.ledger.deliveries}
    new = (source for source in sources if loaded.isdisjoint(source.names))
    return [source for source in new if any(files_of(asked.folder, source))]


def _targets(asked: Asked) -> Iterator[Block | Part]:
    def removal(name: str) -> Link:
        return Link("Remove…", address("/settings/remove-target", name=name))

    fields = [
        Field("Clause", of=lambda row: row["own"].clause),
        Field("Target", of=lambda row: row["own"].title or row["own"].name),
        Field("Requires", of=lambda row: requirement(row["own"])),
        Field("Scope and options", of=lambda row: conditions(row["own"]) or None),
        Field("Change", of=lambda row: removal(row["own"].name)),
    ]
    rows = [{"own": target} for target in asked.settings.targets]
    yield links(("Add a target", "/settings/target"))
    yield tabulate("Targets", fields, rows, show=len(rows), empty="There are none yet.")


@route("/settings", "POST")
def save(asked: Asked) -> Page | Response:
    """Save what the form changes, and run."""
    try:
        with asked.bench.changing():
            text = _edited(asked)
            # A form that is sent twice has nothing left to change.
            if is_changed := text != text_of(asked):
                settings_text.check_unchanged(asked)
                settings_text.save(asked, text)
    except RailramError as error:
        return settings(asked, f"{error}\nNothing was saved.")
    asked.bench.jobs.add("run", afresh=is_changed, until=None)
    return see("/files")


def _edited(asked: Asked) -> str:
    def set_project(table: object) -> None:
        for key in ("name", "timezone", "start", "complete_to"):
            if key in asked.given:
                given = (asked.day(key) or "") if key in ("start", "complete_to") else asked[key]
                set_key(table, key, given, getattr(asked.settings.project, key))

    text = settings_text.edited(text_of(asked), "project", None, set_project)
    fields: list[str] = []
    for source in _shown(asked) if "source" in asked.given else ():
        form = SourceForm(asked, source)
        text = settings_text.edited(text, "source", source.name, form.apply)
        fields += form.new_fields().values()
    tables = (f'[[field]]\nname = "{name}"\nrecords = "failures"' for name in dict.fromkeys(fields))
    return settings_text.appended(text, *tables) if fields else text


@route("/settings/redraft", "POST")
def redraft(asked: Asked) -> Page | Response:
    """Draft a source that has loaded nothing again, as another kind of record."""
    batch = uploads.batch_in(asked.bench.work, str(uuid.uuid4()))
    with asked.bench.changing():
        settings_text.check_unchanged(asked)
        sources, place = asked.settings.sources, asked.whole("redraft", 0)
        kind = asked[f"{place}.records"]
        if place >= len(sources) or kind not in KINDS:
            raise NotFound("There is no such source, or kind of record.\nOpen Settings again.")
        source = sources[place]
        found = dict(files_of(asked.folder, source))
        if not found or found.keys() - asked.waiting.keys():
            raise RailramError(
                f'Source "{source.name}" has been loaded, or has no files.\n'
                "Change its records in railram.toml."
            )
        batch.mkdir()
        try:
            copies = [shutil.copyfile(path, batch / path.name) for path in found.values()]
            settings_text.save(
                asked, settings_text.commented_out(text_of(asked), "source", source.name)
            )
            start_project(asked.folder.root, copies, kind)
        except RailramError as error:
            settings_text.save(asked, text_of(asked))
            why = uploads.without_folder(str(error), batch).splitlines()[0]
            return settings(asked, f"{why}\nNothing was changed.")
        finally:
            uploads.discard(batch)
        now = parse_settings(read_settings(asked.folder.settings)).sources
        for file in found.keys() - {f for one in now for f, _ in files_of(asked.folder, one)}:
            uploads.take_out(asked.folder, found[file])
    return see("/settings")
