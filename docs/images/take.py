"""Take the README's picture: `uv run python docs/images/take.py demo/reports/latest.html`."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

MARGIN = 16
ROWS = 7


def take(report: Path) -> None:
    """Save the scorecard's heading and first rows."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": 1100, "height": 4000})
        page.goto(report.resolve().as_uri())
        section = page.locator("section", has=page.locator("h2", has_text="Scorecard"))
        top = section.locator("h2").bounding_box()
        last = section.locator("tbody tr").nth(ROWS - 1).bounding_box()
        clip = {
            "x": top["x"] - MARGIN,
            "y": top["y"] - MARGIN,
            "width": top["width"] + 2 * MARGIN,
            "height": last["y"] + last["height"] - top["y"] + MARGIN + 2,
        }
        page.screenshot(path=Path(__file__).with_name("report.png"), clip=clip)
        browser.close()


if __name__ == "__main__":
    take(Path(sys.argv[1]))
