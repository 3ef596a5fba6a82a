"""One short message when a run fails or brings news, to the addresses that the user set."""

import contextlib
import json
import secrets
from dataclasses import asdict, dataclass, field

from railram.core.errors import RailramError
from railram.core.folder import Folder, write_whole
from railram.core.settings import Settings, read_settings
from railram.core.settings.file import as_written
from railram.core.settings.variables import check_variable
from railram.core.words import count
from railram.flows.health import attention, receivers
from railram.storage import run_history

_LINES, _LINE_LENGTH = 12, 400


@dataclass
class _Told:
    """What told.json holds."""

    # The last run whose news every address has had.
    run_id: int
    notify_env: str
    # While some have had more than others: the last run that each has had, by its fingerprint.
    addresses: dict[str, int] = field(default_factory=dict)
    salt: str = ""


def prepare(folder: Folder, settings: Settings, runs: int) -> None:
    """Before a run commits, store the last run whose news was sent, so that a kill loses none."""
    if variable := settings.project.notify_env:
        last = _read(folder)
        told = last or _Told(runs, variable)
        each = {name: min(run_id, runs) for name, run_id in told.addresses.items()}
        if (wanted := _Told(min(told.run_id, runs), variable, each, told.salt)) != last:
            _write(folder, wanted)
    else:
        folder.last_notified.unlink(missing_ok=True)


def unsent_news(folder: Folder, record: run_history.RunRecord) -> list[str]:
    """Return the changes up to this run that some address has not been told."""
    if not (told := _read(folder)):
        return []
    run_ids = sorted({told.run_id, *told.addresses.values()})
    return list(dict.fromkeys(line for one in run_ids for line in _news(folder, one, record)))


def send_news(folder: Folder, settings: Settings, record: run_history.RunRecord) -> list[str]:
    """Send each address its news. Return a warning for each that missed it; the next run tries."""
    project, now = settings.project, record["run_id"]
    if not (variable := project.notify_env):
        return []
    told, faults = _Told(now, variable), {}
    try:
        if unsent_news(folder, record) and (last := _read(folder)):
            urls, salt = receivers.read_urls(variable), last.salt or secrets.token_hex(16)
            names = receivers.fingerprints(urls, salt)
            # An address that takes the place of another is taken for its correction.
            gone = [run_id for name, run_id in last.addresses.items() if name not in names.values()]
            if_new = min(gone, default=max([last.run_id, *last.addresses.values()]))
            had = {place: last.addresses.get(name, if_new) for place, name in names.items()}
            messages = {}
            for place, run_id in had.items():
                if lines := _news(folder, run_id, record):
                    title = f"{project.name}: {count(len(lines), 'change')} in run {now}"
                    messages[place] = receivers.Message(title, _body(lines, folder), "warning")
            if faults := receivers.send(variable, urls, messages):
                each = {names[place]: had[place] if place in faults else now for place in had}
                told = _Told(min(each.values()), variable, each, salt)
    except RailramError as error:
        return [f"{error} The next run will try again."]
    with contextlib.suppress(OSError):  # At worst, the message is sent twice.
        _write(folder, told)
    return [f"{fault} The next run will try again." for fault in faults.values()]


def send_failure(folder: Folder, message: str) -> str | None:
    """Send word of a failed run, even if railram.toml is broken. Return any error in sending.

    It writes nothing, so any thread may call it while a run goes on.
    """
    try:
        project = dict(as_written(read_settings(folder.settings))["project"])
        check_variable("notify_env", project.get("notify_env"))
    except (RailramError, OSError, ValueError, KeyError, TypeError):
        project = asdict(told) if (told := _read(folder)) else {}
    if not (variable := project.get("notify_env")):
        return None
    title = f"{project.get('name', folder.root.name)}: the run failed"
    word = receivers.Message(title, _body(message.splitlines(), folder), "failure")
    try:
        urls = receivers.read_urls(variable)
    except RailramError as error:
        return str(error)
    return "\n".join(receivers.send(variable, urls, dict.fromkeys(urls, word)).values()) or None


def _news(folder: Folder, since: int, record: run_history.RunRecord) -> list[str]:
    if since >= record["run_id"]:
        return []
    return attention.news(run_history.read_run(folder, since) if since else {}, record)


def _body(lines: list[str], folder: Folder) -> str:
    shown = [line if len(line) <= _LINE_LENGTH else f"{line[:_LINE_LENGTH]}…" for line in lines]
    if len(shown) > _LINES:
        shown[_LINES:] = [f"And {len(lines) - _LINES} more."]
    return "\n".join([*shown, "", f"Project: {folder.root}"])


def _read(folder: Folder) -> _Told | None:
    told = None
    with contextlib.suppress(
        OSError, ValueError, KeyError, TypeError, AttributeError, OverflowError
    ):
        stored = json.loads(folder.last_notified.read_bytes())
        told = _Told(max(int(stored["run_id"]), 0), str(stored["notify_env"]))
        each = {name: max(int(run_id), 0) for name, run_id in stored["addresses"].items()}
        told.addresses, told.salt = each, str(stored["salt"])
    return told


def _write(folder: Folder, told: _Told) -> None:
    stored = {key: value for key, value in asdict(told).items() if value or key == "run_id"}
    write_whole(folder.last_notified, json.dumps(stored))
