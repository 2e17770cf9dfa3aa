import json
import re
import time
from urllib.parse import quote

import numpy as np
import pytest
from playwright.sync_api import expect

from monitor.simulate.signals import housing_acceleration_g
from tests.support.browser import DESKTOP, PHONE, SMALL_TARGETS, button, chromium, phone
from tests.support.cli import run_cli
from tests.support.forked import ForkedService
from tests.support.recipients import MailServer
from tests.support.servers import free_port, wait_for
from tests.support.site import ODD, PASSWORD


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser, site):
    with phone(browser, site.url) as opened:
        yield opened


def test_a_fault_goes_from_mqtt_to_a_mail_an_acknowledgement_the_repair_and_the_all_clear(
    tmp_path, mosquitto, browser
):
    port, rng = free_port(), np.random.default_rng(1)
    web = {"port": port, "public_url": f"http://127.0.0.1:{port}"}
    with (
        MailServer() as mail,
        ForkedService(tmp_path, mosquitto, web=web, notify=[{"url": mail.url()}]) as service,
        phone(browser, service.url) as page,
    ):
        for age_s in (180, 120, 60):
            samples = housing_acceleration_g(rng, 1450, defect_order=3.585).round(4).tolist()
            waveform = {"time": time.time() - age_s, "sample_rate_hz": 12_800, "samples": samples}
            mosquitto.publish(("fan/waveform", waveform))
        text = mail.wait_for(1).get_body(("plain",)).get_content()
        assert "outer race" in text

        page.goto(re.search(r"http://\S+/units/fan", text)[0])
        expect(page.locator("#spectrum .tick.critical")).to_contain_text("Outer race")
        page.get_by_label("Your name").fill("Ana")
        button(page, "Acknowledge").click()
        expect(page.locator(".alert")).to_contain_text("Acknowledged by Ana")
        assert [alert["state"] for alert in service.open_alerts()] == ["acknowledged"]

        button(page, "Replaced").click()
        page.get_by_role("dialog").get_by_label("Note").fill("Pitted outer ring")
        button(page, "Record the new bearing").click()
        expect(page.locator("#history li > b")).to_have_text(
            [re.compile(words) for words in ("cleared", "Replaced", "acknowledged", "raised")]
        )
        assert "fan (UCP205D1) was replaced" in mail.wait_for(2).get_body(("plain",)).get_content()
        assert service.open_alerts() == []
        assert service.stop() == 0
        assert len(mail.received) == 2

        button(page, "Greased").click()
        expect(page.get_by_role("status")).to_contain_text("may not be saved")
        page.evaluate("refresh()")
        expect(page.get_by_role("alert")).to_contain_text("This page is out of date")


def test_an_incident_is_one_mail_and_is_handled_as_a_whole(tmp_path, mosquitto, browser):
    units = [{"id": name, "machine": "fan-1", "bearing": "6309-2Z"} for name in ("de", "nde", "motor")]
    start_s = time.time() - 600

    def publish(unit, minutes, **values):
        mosquitto.publish(
            *((f"{unit}/telemetry", {"time": start_s + 60 * each} | values) for each in minutes)
        )

    def states():
        return [alert["state"] for alert in service.open_alerts()]

    with (
        MailServer() as mail,
        ForkedService(tmp_path, mosquitto, units=units, notify=[{"url": mail.url()}]) as service,
        phone(browser, service.url) as page,
    ):
        publish("de", (0, 1), temperature_c=114)
        publish("de", (2,), temperature_c=138)
        publish("de", (3,), temperature_c=60, sensor="second probe")
        publish("nde", (3, 4), velocity_rms_mm_s=5)
        wait_for(lambda: len(states()) == 2, "both alerts")
        assert mail.wait_for(1)["Subject"] == "CRITICAL: de, overheating on fan-1"

        page.goto("/")
        expect(page.locator(".units li")).to_have_text(re.compile("fan-1.*138.*Likely source: de", re.DOTALL))
        expect(page.locator(".alert .others")).to_contain_text("nde High vibration")
        expect(page.locator(".alert")).to_contain_text(re.compile("runs at 114 °C.*Now: 138 °C", re.DOTALL))
        page.goto("/units/nde")
        expect(page.locator(".incident")).to_have_text("One of 2 alerts on fan-1. Likely source: de")
        assert page.evaluate(SMALL_TARGETS) == []
        button(page, "Acknowledge all").click()
        expect(page.get_by_role("status")).to_contain_text("fan-1: the incident is acknowledged")
        publish("motor", (5, 6), velocity_rms_mm_s=5)
        wait_for(lambda: states() == ["acknowledged"] * 3, "the third alert joined")

        shelved = run_cli(
            "shelve", "fan-1", "--for", "8h", "--reason", "Spare on order", "--url", service.url
        )
        assert (len(shelved.out.splitlines()), states()) == (3, ["shelved"] * 3)
        incident = service.open_alerts()[0]["incident"]
        assert f"Incident {incident}, likely source: de" in run_cli("status", "--url", service.url).out
        assert run_cli("unshelve", incident, "--url", service.url).code == 0
        text = mail.wait_for(2).get_body(("plain",)).get_content()
        assert ("Now: 138 °C" in text, "WARNING: motor (6309-2Z) vibrates" in text) == (True, True)

        page.reload()
        button(page, "Shelve").click()
        page.get_by_role("dialog").get_by_label("All 3 alerts on fan-1").uncheck()
        page.get_by_role("dialog").get_by_label("Reason").fill("Known")
        button(page, "Shelve it").click()
        expect(page.locator(".alert")).to_contain_text("Shelved until")
        assert sorted(states()) == ["shelved", "unacknowledged", "unacknowledged"]
        assert service.stop() == 0
        assert len(mail.received) == 2


def test_a_thousand_units_come_worst_first_a_page_at_a_time(site, page):
    site.overheat("unit-777")
    page.goto("/")
    rows = page.locator(".units li")
    expect(rows).to_have_count(50)
    expect(rows.first).to_contain_text("Critical")
    page.get_by_role("link", name="Next").click()
    expect(page.locator(".pager")).to_contain_text("Page 2 of 20")
    page.get_by_label("Area").select_option("area-1")
    expect(page.locator(".pager")).to_contain_text("Page 1 of 5")
    page.get_by_role("searchbox").fill("UNIT-77")
    page.keyboard.press("Enter")
    expect(rows.locator("b")).to_have_text(["unit-777", "unit-773"])
    rows.first.click()
    expect(page.get_by_role("img", name="Temperature over time. Limit 100 °C")).to_be_visible()
    expect(page.locator("#limits")).to_contain_text("NTN CAT. No. 2400-13/J")


def test_a_new_alert_appears_by_itself_and_is_shelved_with_a_reason(site, page):
    unit = site.fresh_unit()
    page.clock.install()
    page.goto(f"/alerts?q={unit}")
    expect(page.get_by_text("No alert is open")).to_be_visible()
    site.overheat(unit)
    page.clock.fast_forward(10_000)
    button(page, "Shelve").click()
    page.get_by_label("1 day").check()
    page.get_by_label("Reason").fill("Spare on order")
    page.evaluate("refresh()")
    button(page, "Shelve it").click()
    expect(page.locator(".handled")).to_contain_text(re.compile("Shelved until .*Spare on order"))
    button(page, "Unshelve").click()
    expect(button(page, "Acknowledge")).to_be_visible()


def test_a_double_tap_on_the_round_greases_one_bearing_once(site, page):
    page.goto("/greasing?area=cellar")
    rows = page.locator(".round li")
    expect(rows.locator("b")).to_have_text(["dry-0", "dry-1", "dry-2"])
    expect(rows.first).to_contain_text(re.compile(r"1\.3 g.*Overdue", re.DOTALL))
    page.get_by_label("Your name").fill("Ben")
    box = button(rows.first, "Greased").bounding_box()
    for _ in range(2):
        page.mouse.dblclick(box["x"] + 20, box["y"] + 20)
        expect(rows.first).to_contain_text("Done")
    page.get_by_role("link", name="30 days").click()
    expect(rows.locator("b")).to_have_text(["dry-1", "dry-2", "soon"])
    assert [site.events(f"dry-{n}") for n in range(3)] == [[("greased", "Ben", "")], [], []]


def test_the_rounds_next_page_skips_nobody_after_some_were_greased(page):
    page.goto("/greasing?area=loft")
    button(page, "Greased").first.click()
    expect(page.get_by_role("status")).to_have_text("loft-00 is recorded as greased.")
    page.get_by_role("link", name="Next").click()
    expect(page.locator(".round b")).to_have_text([f"loft-{n}" for n in range(50, 60)])


def test_users_text_stays_text_and_every_page_fits_a_phone_and_a_glove(site, page):
    alert = site.overheat(ODD)
    site.broker.publish((f"{ODD}/telemetry", {"axis": "<img src=x>", "temperature_c": 105}))
    site.broker.publish((f"{ODD}/telemetry", json.dumps("<img src=x>").encode()))
    site.http.post(f"/api/alerts/{alert['id']}/acknowledge", json={"by": ODD, "note": ODD + "w" * 300})
    wait_for(lambda: "not_an_object" in site.http.get("/healthz").text, "the bad message")
    query = f"?area={quote(ODD)}"
    for path in (
        f"/{query}&q={quote(ODD)}",
        f"/alerts{query}",
        f"/greasing{query}",
        "/service",
        f"/machines/{quote(ODD)}",
        f"/units/{quote(ODD)}/waveforms",
        f"/units/{quote(ODD)}",
    ):
        page.goto(path)
        expect(page.locator("main")).to_contain_text("<img src=x")
        expect(page.locator("main img")).to_have_count(0)
        for size in (DESKTOP, PHONE):
            page.set_viewport_size(size)
            assert page.evaluate("document.documentElement.scrollWidth") <= size["width"], path
        assert page.evaluate(SMALL_TARGETS) == []
    button(page, "Out of service").click()
    page.get_by_label("All of").check()
    button(page, "Take it out").click()
    expect(page.get_by_role("status")).to_have_text(f"{ODD} is out of service.")
    button(page, "Back in service").click()
    button(page, "Watch it again").click()
    expect(button(page, "Out of service")).to_be_visible()


def test_a_link_leads_through_the_login_and_works_without_scripts(locked_site, browser):
    unit = locked_site.overheat()["unit"]
    with phone(browser, locked_site.url, java_script_enabled=False) as page:
        page.goto(f"/units/{unit}")
        for password in ("wrong", PASSWORD):
            page.get_by_label("Your name").fill("Zoë")
            page.get_by_label("Password").fill(password)
            button(page, "Log in").click()
        button(page, "Acknowledge").click()
        expect(page.get_by_role("status")).to_have_text(f"{unit}: overheating is acknowledged by Zoë.")
        assert PASSWORD not in page.content() + str(page.context.cookies())
        button(page, "Log out").click()
        expect(page.get_by_label("Password")).to_be_visible()
