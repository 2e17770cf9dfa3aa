"""An engineer sees, acts and reports in a browser, on the demo's simulated plant. test_setup.py sets up."""

import re
import time
from datetime import datetime

import openpyxl
import pytest
from playwright.sync_api import expect
from scipy.io import wavfile

from tests.support.browser import DESKTOP, PHONE, SMALL_TARGETS, button, chromium, phone
from tests.support.demo import Demo
from tests.support.service import COMMAND

NOTE = "<b>Spare</b> =on order, 20 °C"


def press(page, name, role="button", within=None):
    """Every page that is left must have fitted the screen, and a glove."""
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    assert page.evaluate(SMALL_TARGETS) == []
    (within or page).get_by_role(role, name=name, exact=role == "button").first.click()


def fill_in(page, opener, fields, confirm, within=None):
    """Sends one of the forms that open over the page. A field without a text is ticked."""
    press(page, opener, within=within)
    for label, text in fields.items():
        field = page.get_by_role("dialog").get_by_label(label)
        field.check() if text is None else field.fill(text)
    with page.expect_response(lambda response: response.request.redirected_from is not None):
        button(page.get_by_role("dialog"), confirm).click()
    expect(page.get_by_role("dialog")).to_have_count(0)


def point_at(figure, share):
    """Moves the cursor across the plot, and returns the box of that."""
    (plot := figure.locator(".u-over")).scroll_into_view_if_needed()
    box = plot.bounding_box()
    plot.hover(position={"x": share * box["width"], "y": box["height"] / 2})
    return plot.bounding_box()


def has_caught_up(page):
    latest = page.request.get("/api/units/pump-2-de/waveforms").json()[0]
    return time.time() - datetime.fromisoformat(latest["time"]).timestamp() < 30


def see_the_machine(page):
    expect(page.locator(".units li b").nth(1)).to_have_text("pump-2")
    expect(page.locator(".alert", has_text="pump-2")).to_have_count(1)
    press(page, "pump-2", "link", page.locator(".units"))
    expect(page.locator(".bearings > a > b")).to_have_text(["pump-2-de", "pump-2-nde"])
    expect(page.locator(".bearings .source")).to_contain_text(
        re.compile("pump-2-de.*Likely source", re.DOTALL)
    )
    figures = page.locator("#trends figure")
    expect(figures.first.locator(".legend bdi")).to_have_text(["pump-2-de", "pump-2-nde"])

    # Both bearings were greased on the seventh of the 42 days, and all charts share the cursor.
    box = point_at(figures.first, 7 / 42)
    expect(figures.last.locator(".readout")).to_contain_text("pump-2-nde: Greased")
    with page.expect_response(re.compile("from_s=")) as zoomed:
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] * 14 / 42, box["y"] + box["height"] / 2, steps=3)
        page.mouse.up()
    start_s, end_s = zoomed.value.json()["range"]
    assert (end_s - start_s) / 86_400 == pytest.approx(7, abs=0.6)
    with page.expect_response(re.compile("from_s=")) as zoomed:
        press(page, "Zoom out")
    assert zoomed.value.json()["range"][1] > end_s


def see_the_waveforms(page):
    press(page, "Waveforms, spectra and waterfall", "link")
    expect(page.locator("#chosen")).to_contain_text("Outer race.")
    expect(page.locator("main .plot")).to_have_count(5)
    envelope = page.locator("#envelope")
    expect(envelope.locator(".legend bdi")).to_have_text(["This record", re.compile("Baseline, ")])
    charts = page.request.get(
        page.locator("[data-chart]").get_attribute("data-source").replace("../../", "/")
    ).json()
    overlay = charts["envelope"]["overlay"]
    point_at(envelope, 2 * 87.1 / (overlay["step_hz"] * (len(overlay["lines"][0]["values"]) - 1)))
    expect(envelope.locator(".readout")).to_have_text(
        re.compile(r"17\d\.\d Hz · 7\.\d\d × shaft · Outer race 2nd")
    )
    with page.expect_download() as download:
        press(page, "Download the WAV", "link")
    rate_hz, samples = wavfile.read(download.value.path())
    assert (rate_hz, len(samples), samples.max() > 2) == (12_800, 12_800, True)
    expect(page.locator("#kept")).to_contain_text("Behind an alert")
    press(page, "Baseline", "link", page.locator("#kept"))
    expect(page.locator("#chosen")).to_contain_text(re.compile("No damage.*This is the baseline", re.DOTALL))


def change_the_units(page):
    press(page, "To the bearing", "link")
    page.get_by_label("Temperatures in").select_option("°F")
    page.get_by_label("Velocities in").select_option("in/s")
    press(page, "Set units")
    expect(page.get_by_role("img", name="Limit 212 °F")).to_be_visible()
    expect(page.locator(".alert", has_text="High vibration")).to_contain_text(
        re.compile(r"vibrates at 0\.1\d+ in/s")
    )
    assert not re.search("°C|mm/s", page.locator("main").inner_text())


def judge_a_false_alarm(page):
    page.get_by_label("Your name").fill("Ana")
    damage, heat = (page.locator(".alert", has_text=words) for words in ("outer race", "Overheating"))
    fill_in(page, "Note", {"Note": NOTE}, "Save the note", damage)
    expect(damage).to_contain_text(NOTE)
    for card in (damage, heat):
        press(page, "Verdict", within=card)
        page.get_by_role("dialog").get_by_label("All 4 alerts").uncheck()
        page.get_by_role("dialog").get_by_label("False alarm").check()
        button(page, "Save the verdict").click()
        expect(card).to_contain_text("False alarm.")
    expect(button(damage, "Take as normal")).to_have_count(0)
    press(page, "Take as normal", within=heat)
    expect(page.get_by_role("dialog")).to_contain_text("only the fixed limits watch its temperature")
    button(page, "Learn it anew").click()
    expect(heat).to_have_count(0)
    expect(page.locator("#closed")).to_contain_text(re.compile("taken as normal.*False alarm", re.DOTALL))
    expect(damage).to_have_count(1)


def replace_it_by_mistake_and_then_in_earnest(page):
    replacement = {"What you found": "Outer race damaged", "New part number": "UCF206D1"}
    for is_a_slip in (True, False):
        fill_in(page, "Replaced", replacement, "Record the new bearing")
        expect(page.get_by_role("status")).to_contain_text("It now has the limits of UCF206D1")
        expect(page.locator(".alert")).to_have_count(0)
        if is_a_slip:
            fill_in(page, "Undo", {"Reason": "Wrong pump"}, "Take it back")
            expect(page.locator(".alert.critical")).to_contain_text("pump-2-de (UCF205D1) is struck")
            expect(page.locator("#history")).to_contain_text(
                re.compile(r"Wrong pump.*Replaced \(undone\)", re.DOTALL)
            )
    fill_in(
        page,
        "Verdict",
        {"Confirmed": None},
        "Save the verdict",
        page.locator("#closed li", has_text="outer race").first,
    )
    expect(page.locator("#closed")).to_contain_text("Confirmed")


def grease(page):
    press(page, "Greasing", "link", page.locator("header"))
    press(page, "Greased")
    press(page, "Tap here to undo it", "link")
    fill_in(page, "Undo", {}, "Take it back")
    expect(page.locator(".alert")).to_contain_text("Greasing due")
    yesterday = page.evaluate("new Date(Date.now() - 864e5).toISOString().slice(0, 16)")
    details = {"When": yesterday, "Grams": "4.5", "Grease": "Alvania S3"}
    fill_in(page, "Greased, with details", details, "Record the greasing")
    expect(page.locator("#history")).to_contain_text("4.5 g of Alvania S3")
    expect(page.locator("#upkeep")).to_contain_text("1 % used")


def report(page):
    press(page, "Report", "link", page.locator("header"))
    expect(page.locator("#machines-at-risk")).to_contain_text("fan-1")
    expect(page.locator("#closed-alerts")).to_contain_text(re.compile("Confirmed.*False alarm", re.DOTALL))
    with page.expect_download() as download:
        press(page, "Workbook", "link")
    with download.value.path().open("rb") as file:
        work = list(openpyxl.load_workbook(file)["Work done"].values)[1:]
    assert [row[2:8] for row in work] == [
        ("pump-2-de", "Replaced", None, None, "Outer race damaged", "UCF206D1"),
        ("conveyor-3-head", "Greased", 4.5, "Alvania S3", None, None),
    ]


@pytest.mark.parametrize("viewport", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_from_the_evidence_to_the_repair_and_the_report(tmp_path, viewport):
    with Demo(tmp_path, COMMAND) as demo, chromium() as browser, phone(browser, demo.url) as page:
        demo.wait_until(lambda: has_caught_up(page), "its waveforms came at their usual pace")
        page.set_viewport_size(viewport)
        page.goto("/")
        see_the_machine(page)
        see_the_waveforms(page)
        change_the_units(page)
        judge_a_false_alarm(page)
        replace_it_by_mistake_and_then_in_earnest(page)
        grease(page)
        report(page)
        assert "Traceback" not in demo.log()
