"""Headless Chromium for tests of the HTML report.

Import the fixture into a test module with `from browser import chromium  # noqa: F401`
(and `# noqa: F811` where a test takes it), then:

    with visit(chromium, path, width=PHONE) as seen:
        assert seen.requests == [] and seen.overflowing() == []
"""

import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field

import pytest

PHONE, TABLET, DESKTOP = 360, 768, 1280
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

_OVERFLOWING = """() => [...document.querySelectorAll('html, body, body *')]
  .filter(e => !e.closest('svg *, thead') && e.checkVisibility())
  .filter(e => e.getBoundingClientRect().right > innerWidth + 1
    || (e.clientWidth && e.scrollWidth > e.clientWidth + 4))
  .map(e => e.outerHTML.slice(0, 120))"""

_BAD_LETTERING = """() => [...document.querySelectorAll('.drawing > svg')]
  .filter(svg => svg.checkVisibility())
  .flatMap(svg => {
    const {width, height} = svg.viewBox.baseVal;
    const lines = [...svg.querySelectorAll('text')].map(t => [t.textContent, t.getBBox()]);
    const meet = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && Math.abs(a.y - b.y) < 10;
    return lines.flatMap(([text, a], n) => [
      ...(a.x < -1 || a.y < -2 || a.x + a.width > width + 1 || a.y + a.height > height + 2
        ? [`clipped: ${text}`] : []),
      ...lines.slice(n + 1).filter(([, b]) => meet(a, b)).map(([o]) => `${text} overlaps ${o}`),
    ]);
  })"""


@pytest.fixture(scope="module")
def chromium():
    """The Chromium or Chrome on PATH, started once for a module."""
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        pytest.skip("No Chromium on PATH: install it to test the HTML report in a browser.")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=found, args=FLAGS)
        yield browser
        browser.close()


@dataclass
class Visit:
    """An open page, what else it asked for (all refused), and what the browser complained of."""

    page: object
    requests: list = field(default_factory=list)
    complaints: list = field(default_factory=list)

    def resize(self, width):
        self.page.set_viewport_size({"width": width, "height": 900})

    def overflowing(self):
        """Elements that pass the window's edge or whose content spills out of them."""
        return self.page.evaluate(_OVERFLOWING)

    def bad_lettering(self):
        """Labels of charts that are clipped or that overlap."""
        return self.page.evaluate(_BAD_LETTERING)


@contextmanager
def visit(browser, path, width=DESKTOP):
    """Open a file with scripts allowed, as a reader would."""
    address = path.resolve().as_uri()
    page = browser.new_page(viewport={"width": width, "height": 900})
    seen = Visit(page)

    def answer(route):
        if route.request.url == address:
            route.continue_()
        else:
            seen.requests.append(route.request.url)
            route.abort()

    page.route("**/*", answer)
    page.on("console", lambda message: seen.complaints.append(message.text))
    page.on("pageerror", lambda error: seen.complaints.append(str(error)))
    try:
        page.goto(address)
        yield seen
    finally:
        page.close()
