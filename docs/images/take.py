"""Take the manual's pictures from a demo: `uv run python docs/images/take.py demo`.

It previews a ruling there, and records nothing.
"""

import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

HERE = Path(__file__).parent
WIDTH = 1240
RAILRAM = shutil.which("railram", path=Path(sys.executable).parent) or "railram"


def save(page: Page, name: str, height: int) -> None:
    """Save the top of a page."""
    page.screenshot(path=HERE / name, clip={"x": 0, "y": 0, "width": WIDTH, "height": height})


def take(address: str) -> None:
    """Save the scorecard, and what excusing the open pantograph failures would do."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": WIDTH, "height": 1000})
        page.goto(address)
        row = page.locator("tbody tr").nth(8).bounding_box()
        save(page, "scorecard.png", round(row["y"] + row["height"]) + 1)
        page.goto(address.replace("/?", "/target?name=pantograph-mdbf&standing=in_doubt&"))
        page.get_by_role("button", name="Choose all").click()
        page.get_by_role("button", name="Rule on the chosen").click()
        page.get_by_label("Decision").select_option("excused")
        page.get_by_label("Reason").fill("The overhead line was at fault")
        page.get_by_label("Who rules").fill("The chair")
        page.keyboard.press("Enter")
        button = page.get_by_role("button", name="Record").bounding_box()
        save(page, "ruling.png", round(button["y"] + button["height"]) + 16)
        browser.close()


if __name__ == "__main__":
    words = [RAILRAM, "serve", sys.argv[1], "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            take(next(line.strip() for line in server.stdout if "http" in line))
        finally:
            server.terminate()
