"""One short message when a run fails or brings news, to the addresses that the user set."""

import contextlib
import json
import logging
import os
import tomllib
from typing import TYPE_CHECKING, Any

from railram.core.errors import RailramError
from railram.core.folder import Folder, write_whole
from railram.core.settings import Settings, read_settings
from railram.core.settings.variables import check_variable
from railram.core.words import count
from railram.flows.health import attention
from railram.storage import run_history

if TYPE_CHECKING:
    import apprise

_LINES, _LINE_LENGTH = 12, 400


def prepare(folder: Folder, settings: Settings, runs: int) -> None:
    """Before a run commits, store the last run whose news was sent, so that a kill loses none."""
    if variable := settings.project.notify_env:
        last = _last_notified(folder)
        wanted = {"run_id": min(last.get("run_id", runs), runs), "notify_env": variable}
        if wanted != last:
            write_whole(folder.last_notified, json.dumps(wanted))
    else:
        folder.last_notified.unlink(missing_ok=True)


def unsent_news(folder: Folder, record: run_history.RunRecord) -> list[str]:
    """Return the changes between the last run whose news was sent and this one."""
    run_id = _last_notified(folder).get("run_id", record["run_id"])
    if run_id >= record["run_id"]:
        return []
    return attention.news(run_history.read_run(folder, run_id) if run_id else {}, record)


def send_news(folder: Folder, settings: Settings, record: run_history.RunRecord) -> list[str]:
    """Send any news. If it can't be sent, return a warning; the next run will send it."""
    project = settings.project
    if not project.notify_env:
        return []
    try:
        if lines := unsent_news(folder, record):
            title = f"{project.name}: {count(len(lines), 'change')} in run {record['run_id']}"
            _send(project.notify_env, title, lines, folder, "warning")
    except RailramError as error:
        return [f"{error} The next run will try again."]
    last = {"run_id": record["run_id"], "notify_env": project.notify_env}
    with contextlib.suppress(OSError):  # At worst, the message is sent twice.
        write_whole(folder.last_notified, json.dumps(last))
    return []


def send_failure(folder: Folder, message: str) -> str | None:
    """Send word of a failed run, even if railram.toml is broken. Return any error in sending."""
    try:
        project = dict(tomllib.loads(read_settings(folder.settings))["project"])
        check_variable("notify_env", project.get("notify_env"))
    except (RailramError, OSError, ValueError, KeyError, TypeError):
        project = _last_notified(folder)
    if variable := project.get("notify_env"):
        title = f"{project.get('name', folder.root.name)}: the run failed"
        try:
            _send(variable, title, message.splitlines(), folder, "failure")
        except RailramError as error:
            return str(error)
    return None


def addresses(variable: str) -> "apprise.Apprise":
    """Return the Apprise URLs in a variable. They may hold passwords, so no message shows them."""
    urls = os.environ.get(variable, "").split()
    if not urls:
        raise RailramError(
            f"No message can be sent: {variable}, which notify_env names, is not set. Set it to "
            "an Apprise URL."
        )
    import apprise

    # Its log can show a URL that it failed to parse.
    logging.getLogger("apprise").disabled = True
    found = apprise.Apprise()
    for place, url in enumerate(urls, 1):
        if not found.add(url):
            raise RailramError(
                f"No message can be sent: address {place} in {variable} is not an Apprise URL. "
                "Write one such as mailtos://user:password@host?to=name@host or jsons://host/path."
            )
    return found


def _send(variable: str, title: str, lines: list[str], folder: Folder, level: str) -> None:
    receivers = addresses(variable)
    shown = [line if len(line) <= _LINE_LENGTH else f"{line[:_LINE_LENGTH]}…" for line in lines]
    if len(shown) > _LINES:
        shown[_LINES:] = [f"And {len(lines) - _LINES} more."]
    body = "\n".join([*shown, "", f"Project: {folder.root}"])
    # Declared as text, it is escaped for the services that show HTML.
    if not receivers.notify(body, title, notify_type=level, body_format="text"):
        raise RailramError(
            f"A message to the addresses in {variable} was not delivered. Check them, and that "
            "their servers are up."
        )


def _last_notified(folder: Folder) -> dict[str, Any]:
    try:
        last = json.loads(folder.last_notified.read_bytes())
        return {"run_id": max(int(last["run_id"]), 0), "notify_env": str(last["notify_env"])}
    except (OSError, ValueError, KeyError, TypeError):
        return {}
