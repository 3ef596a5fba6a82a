"""Giving a ruling: its form, what it would do, and recording it."""

import contextlib
import dataclasses
import hashlib
import json
from collections.abc import Iterator

from starlette.responses import Response

from railram.board.packs import state_of
from railram.board.preview import Ruling
from railram.board.recording import Recording, record, recorded, source_for
from railram.board.ruling_source import as_toml, fields_asked
from railram.core.columns import Column
from railram.core.errors import RailramError
from railram.core.kinds import DECISIONS
from railram.core.sql import literal
from railram.core.words import count
from railram.reports import cells
from railram.reports.document import Block, FactList, Note
from railram.reports.sections.fields import Field, Row, lru_or_code, tabulate
from railram.reports.text import clean
from railram.workbench import settings_text
from railram.workbench.addresses import FAILURE_ID, train_field
from railram.workbench.bench import Asked
from railram.workbench.effects import effects
from railram.workbench.failure_list import choice_of
from railram.workbench.forms import INPUTS, typed
from railram.workbench.page import Page, Part, route, said, see
from railram.workbench.settings_text import text_of

_MOST_CHOSEN, _LONGEST_TEXT = 500, 2000


@route("/rule")
def rule(asked: Asked) -> Page:
    """Show the form and, once it is filled in, what the ruling would do."""
    chosen = _chosen(asked)
    is_running = asked.bench.jobs.is_running
    today = asked.settings.project.now().date()
    if not is_running:
        until = asked.published.run["until"]
        asked.bench.previews.prepare((asked.ledger.deliveries, asked.text, today, until), until)
    content: list[Block | Part] = []
    error, busy = "", False
    if asked["decision"]:
        try:
            recording = _recording(asked, chosen)
            preview = None if is_running else asked.bench.previews.of(recording.rulings)
        except RailramError as fault:
            error = str(fault)
        else:
            if preview is None:
                busy = True
                why = "once the run has ended" if is_running else "in a moment"
                content.append(said(f"What it would do is shown {why}…", "working"))
            else:
                content += [*effects(asked, preview), *_confirmation(asked, recording)]
    elif not is_running:
        likely = (Ruling("", "", today, decision) for decision in ("excused", "chargeable"))
        asked.bench.previews.expect(*(_on_each(chosen, ruling) for ruling in likely))
    content += [_form(asked, chosen), _table(chosen)]
    title = f"Rule on {chosen[0]['failure_id'] if len(chosen) == 1 else f'{len(chosen)} failures'}"
    return Page(title, content, "/rulings", error, busy=busy)


@route("/rule", "POST")
def record_ruling(asked: Asked) -> Page | Response:
    """Record a ruling, unless this very one has been since its preview, and start a run."""
    recording = _recording(asked, _chosen(asked))
    with asked.bench.changing():
        known = recorded(asked.folder, asked.settings, asked.ledger)
        since = [key for number, key in known.items() if number > asked.whole("last", 0)]
        if recording.key not in since:
            if since or asked["basis"] != _basis(asked):
                return see("/rule", **_filled_in(asked), again="yes")
            source, is_new = source_for(asked.settings)
            if is_new:
                about = "# The rulings that are recorded in the workbench."
                added = settings_text.appended(text_of(asked), f"{about}\n{as_toml(source)}")
                settings_text.save(asked, added)
            record(asked.folder, source, recording, known)
            asked.bench.jobs.add("run", afresh=True, until=asked.published.run["until"])
    return see("/rulings", recorded=recording.key)


def _basis(asked: Asked) -> str:
    """What a preview rests on. A ruling is recorded only if that is still so."""
    waiting = [(file, path.stat().st_mtime_ns) for file, path in asked.waiting.items()]
    state = state_of(asked.folder, asked.ledger, asked.text), asked.published.run["until"], waiting
    return hashlib.sha256(repr(state).encode()).hexdigest()


def _filled_in(asked: Asked) -> dict[str, list[str]]:
    working = ("last", "basis", "again", "token")
    return {name: asked.given.getlist(name) for name in asked.given if name not in working}


def _chosen(asked: Asked) -> list[Row]:
    given = [*dict.fromkeys(asked.given.getlist("failure"))]
    if not 0 < len(given) <= _MOST_CHOSEN:
        raise RailramError(
            f"Choose from 1 to {_MOST_CHOSEN} failures.\nGo back, and tick them in the list."
        )
    ids = []
    for choice in given:
        with contextlib.suppress(ValueError, LookupError, TypeError):
            ids.append(literal(str(json.loads(choice)[1])))
    rows = asked.rows(f"""FROM internal.listed WHERE failure_id IN ({", ".join([*ids, "NULL"])})
        ORDER BY source, failure_id, record_no""")
    found = {choice: row for row in rows if (choice := choice_of(row) or "") in given}
    if missing := [choice for choice in given if choice not in found]:
        raise RailramError(
            f"The last run has no failure {missing[0]}.\nChoose from the list again."
        )
    return [*found.values()]


def _fields(asked: Asked) -> list[Column]:
    of_failures = asked.settings.kinds["failures"].fields
    return [one for one in fields_asked(source_for(asked.settings)[0]) if one in of_failures]


def _recording(asked: Asked, chosen: list[Row]) -> Recording:
    reason, by = (" ".join(clean(asked[name]).split()) for name in ("reason", "by"))
    today = asked.settings.project.now().date()
    day = asked.day("on") or today
    if asked["decision"] not in DECISIONS or not reason or not by:
        raise RailramError("A ruling needs a decision, a reason and a name.\nFill in all three.")
    if max(len(asked[name]) for name in asked.given) > _LONGEST_TEXT:
        raise RailramError(f"A text is over {_LONGEST_TEXT:,} characters.\nShorten it.")
    if day > today:
        raise RailramError(f"{day} is still to come.\nGive the day on which the board ruled.")
    for row in chosen:
        if row["occurred_at"] and day < row["occurred_at"].date():
            raise RailramError(f"{row['failure_id']} happened after {day}.\nCheck the day.")
    decisions = asked.settings.kinds["decisions"]
    ruling = Ruling(
        "",
        "",
        day,
        asked["decision"],
        typed(decisions["delay_min"], asked["delay_min"]),
        typed(decisions["lru"], asked["lru"]),
        {f.title: typed(f, asked[f.name]) for f in _fields(asked) if asked[f.name]},
    )
    return Recording(_on_each(chosen, ruling), reason, by)


def _on_each(chosen: list[Row], ruling: Ruling) -> list[Ruling]:
    return [
        dataclasses.replace(ruling, failure_id=row["failure_id"], failure_source=row["source"])
        for row in chosen
    ]


def _confirmation(asked: Asked, recording: Recording) -> Iterator[Block | Part]:
    known = recorded(asked.folder, asked.settings, asked.ledger)
    last = max(known, default=0)
    if known.get(last) == recording.key and _is_latest(asked, recording):
        yield said("This ruling is recorded already.", "done")
        return
    if asked["again"]:
        again = "The project changed after your preview, so nothing was recorded. This one is new."
        yield Note(again, warning=True)
    if asked.waiting:
        left_out = count(len(asked.waiting), "file")
        yield Note(f"This leaves out {left_out} in the inbox, which the run will load too.", True)
    ids = ", ".join(literal(ruling.failure_id) for ruling in recording.rulings)
    overruled = "delay_min IS NOT NULL OR lru IS NOT NULL"
    if asked.rows(f"FROM decisions WHERE failure_id IN ({ids}) AND ({overruled}) LIMIT 1"):
        yield Note(
            "An earlier ruling gave another delay or LRU than the log. Only the latest ruling "
            "counts, so give that value again if it is to stand."
        )
    first = recording.rulings[0]
    values = {"delay_min": first.delay_min, "lru": first.lru, **first.fields}
    ruled = [(name, str(value)) for name, value in values.items() if value is not None]
    by = f"{recording.decided_by}, on {cells.day(first.decided_on)}"
    yield FactList([("Reason", recording.reason), ("Ruled by", by), *ruled])
    carried = [(name, one) for name, given in _filled_in(asked).items() for one in given]
    yield Part(
        "button",
        {
            "action": "/rule",
            "carried": [*carried, ("last", last), ("basis", _basis(asked))],
            "text": f"Record: {count(len(recording.rulings), 'failure')} {asked['decision']}",
        },
    )


def _is_latest(asked: Asked, recording: Recording) -> bool:
    """Whether a recording is in the inbox, or no ruling of any source has been loaded after it."""
    names = {source.name for source in asked.settings.sources_of("decisions")}
    files = [d.file for d in asked.ledger.active_deliveries if d.source in names]
    return any(recording.key in file for file in [*files[-1:], *asked.waiting])


def _form(asked: Asked, chosen: list[Row]) -> Part:
    names = asked.rows("SELECT DISTINCT lru FROM failure_rates WHERE lru IS NOT NULL ORDER BY 1")
    listed_values = {one.column: one.values for one in asked.settings.fields if one.values}
    fields = [
        (
            f,
            {"": ""} | {v: v for v in listed_values[f]}
            if f in listed_values
            else INPUTS[f.sql_type],
        )
        for f in _fields(asked)
    ]
    return Part(
        "rule",
        {
            "asked": asked,
            "carried": [("failure", choice_of(row)) for row in chosen],
            "decisions": {"": "Choose…"} | {word: word.capitalize() for word in DECISIONS},
            "today": asked.settings.project.now().date(),
            "lrus": [row["lru"] for row in names],
            "fields": fields,
            "overrules": any(asked[n] for n in ("delay_min", "lru", *(f.name for f, _ in fields))),
        },
    )


def _table(chosen: list[Row]) -> Block:
    fields = [
        FAILURE_ID,
        Field("When", "time", of="occurred_at"),
        train_field("Vehicle"),
        Field("LRU or code", of=lru_or_code),
        Field("Reported", of="description"),
        Field("Delay (min)", "figure", rounding="exact", of="delay_min"),
        Field("Decision now", of="decision"),
    ]
    return tabulate("The chosen failures", fields, chosen, show=_MOST_CHOSEN)
