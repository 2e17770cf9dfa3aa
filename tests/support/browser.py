"""Headless Chromium, as a phone."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support.servers import program

PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1280, "height": 800}
SMALL_TARGETS = """() => [...document.querySelectorAll("button, select, summary, nav a, .rows a, input")]
    .map(each => each.closest("label") ?? each)
    .filter(each => each.offsetHeight && Math.min(each.offsetHeight, each.offsetWidth) < 48)
    .map(each => each.outerHTML)"""
_OFFLINE = (
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


@contextmanager
def chromium():
    """While it is open, its thread cannot call asyncio.run: keep it to one test module."""
    path = program("chromium", "chromium")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-gpu", "--no-first-run", "--no-proxy-server", *_OFFLINE]
        )


@contextmanager
def phone(browser, url, **options):
    """Fails on a script's error, on whatever the page's policy blocks, and on a request to another host."""
    troubles = []
    with browser.new_context(base_url=url, viewport=PHONE, **options) as context:
        page = context.new_page()
        page.on("pageerror", troubles.append)
        page.on("console", lambda line: "Content Security Policy" in line.text and troubles.append(line.text))
        page.on("request", lambda request: request.url.startswith(url) or troubles.append(request.url))
        yield page
    assert troubles == []
