"""The real server, as a process of its own, with a plain client and a browser for it."""

import html
import re
import subprocess
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import httpx
from browser import DESKTOP, Visit
from project import COMMAND

PATIENCE_S = 180


class Server:
    """`railram serve` on a folder. `client` has opened the printed address, and has its cookie."""

    def __init__(self, root, *options):
        words = [COMMAND, "serve", str(root), "--no-browser", *options]
        self.process = subprocess.Popen(words, stdout=subprocess.PIPE, encoding="utf-8")
        self.address = next(line.strip() for line in self.process.stdout if "http" in line)
        self.origin, _, self.token = self.address.partition("/?token=")
        self.port = urlsplit(self.address).port
        self.client = self.stranger(follow_redirects=True, headers={"Origin": self.origin})
        self.client.get(self.address)

    def stranger(self, **options):
        return httpx.Client(base_url=self.origin, trust_env=False, timeout=PATIENCE_S, **options)

    def get(self, path, **parameters):
        return self.client.get(path, params=parameters or None)

    def text(self, path, **parameters):
        return words_of(self.get(path, **parameters))

    def post(self, path, form=None):
        return self.client.post(path, data=form)

    def upload(self, files, how="", batch="ab"):
        """Send files by their names, as the page does, and return the page that follows."""
        for name, content in files.items():
            sent = self.client.put(
                "/upload", params={"batch": batch, "name": name}, content=content
            )
            assert sent.status_code == 204, sent.text
        return self.post("/files", {"batch": batch, "as": how})

    def idle(self):
        """Wait until no run, draft or sign-off is under way."""
        until(lambda: not self.get("/status").json()["doing"])

    def preview(self, **form):
        """Return the page of a ruling's preview, once it is no longer busy."""
        return until(lambda: (page := self.get("/rule", **form)) and not is_busy(page) and page)

    def stop(self):
        self.client.close()
        self.process.terminate()
        self.process.communicate(timeout=PATIENCE_S)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.stop()


def until(condition):
    give_up = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < give_up, "It did not happen."
        time.sleep(0.1)
    return found


def is_busy(page):
    return "data-busy" in page.text


def words_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page.text)).split())


def links_in(page):
    return [html.unescape(href) for href in re.findall(r'<a href="(/[^"#]*)', page.text)]


def hidden_in(page, action):
    """The hidden values of the form that posts to an address; None if there is no such form."""
    form = re.search(rf'<form method="post" action="{action}".*?</form>', page.text, re.DOTALL)
    if not form:
        return None
    values = {}
    for name, value in re.findall(r'type="hidden" name="(.*?)" value="(.*?)"', form[0], re.DOTALL):
        values.setdefault(name, []).append(html.unescape(value))
    return values


@contextmanager
def opened(browser, server, width=DESKTOP):
    """The printed address in a new browser. Nothing may be asked of another host, or go wrong."""
    context = browser.new_context(viewport={"width": width, "height": 900})
    context.set_default_timeout(PATIENCE_S * 1000)
    seen = Visit(context.new_page())

    def elsewhere(route):
        seen.requests.append(route.request.url)
        route.abort()

    def complain(message):
        # A page that refuses a form has the status 400, which the browser logs.
        if "status of 400" not in message.text:
            seen.complaints.append(message.text)

    context.route(lambda url: not url.startswith(server.origin + "/"), elsewhere)
    seen.page.on("console", complain)
    seen.page.on("pageerror", lambda error: seen.complaints.append(str(error)))
    try:
        seen.page.goto(server.address)
        yield seen
        assert (seen.requests, seen.complaints) == ([], [])
    finally:
        context.close()
