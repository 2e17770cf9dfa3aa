"""Follows the manual's walk-through and visits the demo, and saves their pictures: make pictures"""

import io
import re
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml
from PIL import Image
from playwright.sync_api import expect

from tests.support.browser import DESKTOP, button, chromium, phone
from tests.support.cli import run_cli
from tests.support.demo import Demo
from tests.support.servers import Mosquitto, Process
from tests.support.service import COMMAND, RunningService

DOCS = Path(__file__).parents[1] / "docs"
_GAP_PX = 24


def save(name, *screenshots):
    """Puts them side by side. With 256 colours, a picture takes a third of the room."""
    images = [Image.open(io.BytesIO(each)) for each in screenshots]
    width = sum(each.width + _GAP_PX for each in images) - _GAP_PX
    row, left = Image.new("RGB", (width, max(each.height for each in images)), "white"), 0
    for each in images:
        row.paste(each, (left, 0))
        left += each.width + _GAP_PX
    row.quantize(256, Image.Quantize.FASTOCTREE).save(DOCS / "images" / f"{name}.png", optimize=True)


def screen(page, top=None):
    """Takes what the screen shows once the charts are drawn, from the element `top` down."""
    page.wait_for_load_state("networkidle")
    page.evaluate("toast('')")
    if top:
        page.locator(top).first.evaluate(
            "each => scrollTo(0, each.getBoundingClientRect().top + scrollY - 10)"
        )
    page.wait_for_timeout(300)
    return page.screenshot()


def temperatures(rng, minutes_ago, temperature_c):
    return [
        (
            "fan-1-de/telemetry",
            {
                "time": time.time() - 60 * each,
                "temperature_c": round(rng.normal(temperature_c(each), 0.3), 1),
            },
        )
        for each in minutes_ago
    ]


def walk_through(folder, browser):
    assets, rng = folder / "assets.csv", np.random.default_rng(1)
    assets.write_text(re.search(r"```csv\n(.*?)```", (DOCS / "walk-through.md").read_text(), re.DOTALL)[1])
    assert run_cli("init", "--assets", assets, "-c", folder / "plant.yaml").code == 0
    columns = yaml.safe_load((folder / "plant.yaml").read_text())["asset_list"]
    with (
        Mosquitto(folder / "mosquitto") as broker,
        RunningService(folder, broker, units=str(assets), asset_list=columns) as service,
        phone(browser, service.url) as page,
    ):
        page.goto("/")
        before = screen(page)
        broker.publish(*temperatures(rng, range(300, 60, -1), lambda ago: 54))
        service.wait_until_idle(240)
        page.goto("/machines/fan-1")
        save("first-reading", before, screen(page))

        broker.publish(*temperatures(rng, range(60, -1, -1), lambda ago: 106 - 52 * (ago / 60) ** 0.7))
        service.wait_until_idle(301)
        page.goto("/units/fan-1-de")
        page.get_by_label("Your name").fill("shift B")
        button(page, "Save").click()
        expect(page.locator("footer #who")).to_be_visible()
        trend = screen(page, "#trends")
        page.goto("/")
        save("first-alert", screen(page), trend)

        page.goto("/units/fan-1-de")
        button(page, "Replaced").click()
        page.get_by_role("dialog").get_by_label("What you found").fill("Dry or burnt grease")
        form = screen(page)
        button(page, "Record the new bearing").click()
        button(page.locator("#closed"), "Verdict").click()
        page.get_by_label("Confirmed").check()
        button(page, "Save the verdict").click()
        expect(page.locator("#closed .verdict")).to_have_text("Confirmed")
        save("repair", form, screen(page, "#closed"))


def demo(folder, browser):
    with Demo(folder, COMMAND) as running, phone(browser, running.url) as page:
        page.goto("/units/pump-2-de")
        page.get_by_label("Your name").fill("shift B")
        button(page, "Save").click()
        expect(page.locator("footer #who")).to_be_visible()
        for name, path, height in (
            ("machine", "/machines/pump-2", 1245),
            ("waveforms", "/units/pump-2-de/waveforms", 1500),
            ("report", "/report?days=30", 900),
        ):
            page.set_viewport_size(DESKTOP | {"height": height})
            page.goto(path)
            save(name, screen(page))


if __name__ == "__main__":
    Process.prints_log = False
    with tempfile.TemporaryDirectory() as temporary, chromium() as running:
        walk_through(Path(temporary), running)
        demo(Path(temporary), running)
