"""Sending to each address by itself. A URL may hold a password, so it is named by its place."""

import contextlib
import hashlib
import inspect
import logging
import os
import re
import threading
import time
from typing import TYPE_CHECKING, Any, NamedTuple

from railram.core.errors import RailramError

if TYPE_CHECKING:
    import apprise

# For all of the addresses together.
PATIENCE_S = 20.0
# Apprise also takes a comma or a semicolon between URLs.
_BETWEEN = re.compile(r"[\s,;]+(?=[A-Za-z0-9]+://)|\s+")
_PASSWORD = re.compile(
    r"(?<=://)([^:/?]*):(?:[^/?]*|(?!\d+[/?])[^@]*)(?=@)"
    r"|([?&][^=&]*(?:pass|pwd|secret|token|key|auth)[^=&]*=)[^&]*",
    re.IGNORECASE,
)


class Message(NamedTuple):
    """`level` is one of Apprise's types of message."""

    title: str
    body: str
    level: str


def read_urls(variable: str) -> dict[int, str]:
    """Return the URLs in a variable by their place, from 1. A repeated one has only its first."""
    written = [url for url in _BETWEEN.split(os.environ.get(variable, "")) if url]
    if not written:
        raise RailramError(
            f"No message can be sent: {variable}, which notify_env names, is not set. Set it to "
            "an Apprise URL."
        )
    return {written.index(url) + 1: url for url in written}


def fingerprints(urls: dict[int, str], salt: str) -> dict[int, str]:
    """Return a name for each address that can be stored, and that its place does not change.

    Any digest of a password lets a guess be checked, so passwords are left out. What remains may
    hold a token, so the digest is salted and slow.
    """
    names, seen = {}, []
    for place in sorted(urls, key=urls.__getitem__):
        bare = ""  # Any part of a malformed address may be its password.
        with contextlib.suppress(RailramError):
            parse("", {place: urls[place]})
            bare = _PASSWORD.sub(r"\1\2", urls[place])
        seen.append(bare)
        text = ascii((bare, seen.count(bare))).encode()
        names[place] = hashlib.pbkdf2_hmac("sha256", text, ascii(salt).encode(), 100_000, 8).hex()
    return names


def parse(variable: str, urls: dict[int, str]) -> "apprise.Apprise":
    """Return the receivers at these URLs, or raise an error for the first that is malformed."""
    import apprise

    # Its log can show a URL that it failed to parse.
    logging.getLogger("apprise").disabled = True
    # With a time limit of its own, Apprise sends from a thread that an exit has to wait for.
    options: dict[str, Any] = {"async_mode": False}
    if "service_timeout" in inspect.signature(apprise.AppriseAsset).parameters:
        options["service_timeout"] = 0
    found = apprise.Apprise(asset=apprise.AppriseAsset(**options))
    for place, url in urls.items():
        with contextlib.suppress(Exception):
            if found.add(url):
                continue
        raise RailramError(
            f"No message can be sent to address {place} in {variable}: it is not an Apprise URL. "
            "Write one such as mailtos://user:password@host?to=name@host or jsons://host/path."
        )
    return found


def send(variable: str, urls: dict[int, str], messages: dict[int, Message]) -> dict[int, str]:
    """Send the messages, all at once, to the URLs at their places. Return what failed, by place."""
    faults, threads, delivered = {}, {}, set()

    def deliver(place: int, receiver: "apprise.Apprise") -> None:
        title, body, level = messages[place]
        with contextlib.suppress(Exception):  # Its traceback could show the URL.
            # Declared as text, it is escaped for the services that show HTML.
            if receiver.notify(body, title, notify_type=level, body_format="text"):
                delivered.add(place)

    for place in messages:
        try:
            receiver = parse(variable, {place: urls[place]})
        except RailramError as error:
            faults[place] = str(error)
        else:
            threads[place] = threading.Thread(target=deliver, args=(place, receiver), daemon=True)
            threads[place].start()
    deadline = time.monotonic() + PATIENCE_S
    for place, thread in threads.items():
        thread.join(max(deadline - time.monotonic(), 0))
        if place not in delivered:
            faults[place] = (
                f"A message to address {place} in {variable} was not delivered. Check it, and "
                "that its server is up."
            )
    return dict(sorted(faults.items()))
