"""Setting up on the page, with a real service and broker."""

import asyncio
import html
import io
import json
import re
import shutil
import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import quote

import httpx
import openpyxl
import pytest
from paho.mqtt import publish
from playwright.sync_api import expect

from monitor.app import serve
from monitor.config import plant_from_mapping
from monitor.config.setup_limits import SILENCE_S, WARNING_C, WARNING_MM_S
from monitor.model.errors import InputError
from tests.support.browser import DESKTOP, PHONE, chromium, phone
from tests.support.cli import run_cli
from tests.support.forked import ForkedService
from tests.support.servers import HOST, Mosquitto, free_port, wait_for
from tests.support.service import FAN, hot
from tests.support.site import ODD

OWN_LIST = "id,bearing,rpm,area,rated_power_kw\nfan,UCP205D1,1450,hall,5\npump,UCP205D1,2900,yard,\n"
SOURCE = {"format": "esphome", "topic": "+/sensor/+/state", "bindings": {"heat": "temperature_c"}}


def own_list_service(folder, broker, **settings):
    (folder / "own.csv").write_text(OWN_LIST)
    return ForkedService(folder, broker, units=str(folder / "own.csv"), sources=[SOURCE], **settings)


class Engineer(httpx.Client):
    def __init__(self, service, **options):
        super().__init__(base_url=service.url, trust_env=False, timeout=30, follow_redirects=True, **options)

    def submit(self, path, **fields):
        return self.post(path, data={"by": "Ana"} | fields)

    def upload(self, content, name="new.csv"):
        return self.post("/setup/list", data={"by": "Ana"}, files={"file": (name, content)})

    def status(self, unit):
        return self.get(f"/api/units/{quote(unit)}").json()["status"]

    def units(self):
        return sorted(each["id"] for each in self.get("/api/units").json())


@contextmanager
def engineer_at(service):
    with service, Engineer(service) as engineer:
        yield engineer
    assert "Traceback" not in service.log()


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("setup")
    with Mosquitto(folder / "mosquitto") as broker, own_list_service(folder, broker) as running:
        yield running
        assert "Traceback" not in running.log()


@pytest.fixture
def engineer(service):
    with Engineer(service) as client:
        yield client


def words(response):
    return html.unescape(response.text)


def stored_changes(service):
    return service.rows("SELECT count(*) FROM kept WHERE keeper = 'setup'")[0][0]


def heat_of(broker, device, temperature_c):
    publish.single(f"{device}/sensor/heat/state", str(temperature_c), 1, hostname=HOST, port=broker.port)


def unknown_devices(service):
    return [each["device"] for each in service.health()["sources"]["unknown_devices"]]


@pytest.mark.parametrize("viewport", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_an_engineer_sets_a_plant_up_in_a_browser(tmp_path, mosquitto, viewport):
    book = openpyxl.Workbook()
    for row in (["Tag", "Part No", "Speed"], ["fan", "UCP205D1", 1200], [ODD, "XQ-17", 900]):
        book.active.append(row)
    book.save(content := io.BytesIO())
    service = own_list_service(tmp_path, mosquitto, env={"BEARING_MONITOR_WEB__SETUP_PASSWORD": "Öl 7"})
    with (
        engineer_at(service) as api,
        chromium() as browser,
        phone(browser, service.url, java_script_enabled=viewport == DESKTOP) as page,
    ):

        def press(name, role="button"):
            assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
            page.get_by_role(role, name=name, exact=True).first.click()

        page.set_viewport_size(viewport)
        mosquitto.publish(*hot("pump"), ("mill/telemetry", {"temperature_c": 30}))
        for device in ("node<b>", "other"):
            heat_of(mosquitto, device, 41)
        service.wait_until_idle(6)

        page.goto("/service")
        page.get_by_role("listitem").filter(has_text="node<b>").get_by_role("link", name="Assign").click()
        page.get_by_label("Set-up password").fill("Öl 7")
        press("Open set-up")
        expect(page.get_by_role("heading", level=1)).to_have_text("Assign node<b>")
        page.get_by_label("fan (UCP205D1)").check()
        page.get_by_label("Your name, for the record").fill(ODD)
        press("Assign it")
        expect(page.locator(".changes")).to_contain_text(f"{ODD} assigned the device node<b> to fan")

        page.get_by_role("listitem").filter(has_text="mill").get_by_role("link", name="Assign").click()
        press("Add bearing", "link")
        page.get_by_label("Part number").fill("UCP2O5")
        press("Add it")
        expect(page.get_by_role("alert")).to_contain_text("write unknown")
        page.get_by_label("Part number").fill("unknown")
        press("Add it")
        expect(page.locator(".changes")).to_contain_text("added mill (unknown)")
        assert unknown_devices(service) == ["other"]

        press("Upload an asset list", "link")
        page.get_by_label("File").set_input_files(
            {"name": "Lüfter <i>.xlsx", "mimeType": "application/zip", "buffer": content.getvalue()}
        )
        press("Preview")
        for text in ("1 bearing will no longer be watched", "pump Has an open alert", "rpm: 1450 → 1200"):
            expect(page.locator("main")).to_contain_text(text)
        expect(page.locator("main")).to_contain_text("Lüfter <i>.xlsx[Sheet]:3: bearing: 'XQ-17'")
        assert api.units() == ["fan", "mill", "pump"]
        press("Confirm")
        expect(page.locator(".changes")).to_contain_text("uploaded the asset list Lüfter <i>.xlsx")
        assert api.units() == [ODD, "fan", "mill"]

        page.goto(f"/setup/units/{quote(ODD)}")
        page.get_by_text("Highest temperature", exact=True).click()
        page.get_by_label("New highest temperature").fill("85")
        press("Change it")
        expect(page.locator(".limits")).to_contain_text("Highest temperature 85 °C site setting")
        page.locator(".changes summary").click()
        press("Preview")
        expect(page.locator("main")).to_contain_text("Highest temperature: 85 °C → 100 °C")
        press("Confirm")
        expect(page.locator(".changes li").first).to_contain_text(f"{ODD} took back: set the highest")
        assert api.status(ODD)["temperature_max_c"] == 100

        press("Lock set-up")
        page.goto("/setup")
        expect(page.get_by_label("Set-up password")).to_be_visible()


def test_changes_take_effect_outlast_a_reload_a_kill_and_a_restore_and_leave_the_files_alone(
    tmp_path, mosquitto
):
    service = own_list_service(tmp_path, mosquitto)
    with engineer_at(service) as engineer:
        own_files = [service.folder / "plant.yaml", tmp_path / "own.csv"]
        before = [each.read_bytes() for each in own_files]
        for device in ("node", "air"):
            heat_of(mosquitto, device, 20)
        service.wait_until_idle(2)
        engineer.submit("/setup/assign", device="node", format="esphome", unit="fan")
        engineer.submit("/setup/assign", device="air", format="esphome", unit="hall")
        engineer.submit(engineer.upload(OWN_LIST + "mill,UCP205D1,900,hall,\n").url)
        engineer.submit("/setup/units/mill", key="temperature_max_c", value="80")

        # The device that is named after its unit needs no assignment, as before.
        for device, temperature_c in (("node", 41), ("pump", 42), ("air", 23)):
            heat_of(mosquitto, device, temperature_c)
        service.wait_until_idle(5)
        readings = {
            unit: json.loads(text) for unit, text in service.rows("SELECT unit, quantities FROM reading")
        }
        assert readings == {
            "fan": {"temperature_c": 41},
            "pump": {"temperature_c": 42},
            "hall": {"temperature_c": 23},
        }

        service.process.send_signal(signal.SIGHUP)
        service.wait_until(lambda: "Reloaded" in service.log(), "it reloaded")
        assert engineer.status("mill")["temperature_max_c"] == 80
        assert run_cli("backup", tmp_path / "copy", "-c", own_files[0]).code == 0
        assert "known for mill" in run_cli("plan", "-c", own_files[0]).err
        assert [each.read_bytes() for each in own_files] == before
        for restore in (False, True):
            service.kill()
            if restore:
                shutil.rmtree(service.database.parent)
                shutil.copytree(tmp_path / "copy", service.database.parent)
            service.start()
            assert engineer.status("mill")["temperature_max_c"] == 80
            assert "Ana</b></bdi> assigned the device node to fan" in engineer.get("/setup").text


def test_a_native_device_serves_its_bearing_until_a_bearing_takes_its_id(tmp_path, mosquitto):
    service = ForkedService(tmp_path, mosquitto, units=[FAN])
    with engineer_at(service) as engineer:
        mosquitto.publish(("node-7/telemetry", {"temperature_c": 30}))
        service.wait_until_idle(1)
        assert "setup/assign?device=node-7&format=native" in words(engineer.get("/setup"))
        engineer.submit("/setup/assign", device="node-7", format="native", unit=FAN["id"])
        assert unknown_devices(service) == []
        service.kill()
        service.start()
        mosquitto.publish(*hot("node-7"))
        service.wait_until(lambda: engineer.get("/api/alerts").json(), "the hot bearing has an alert")
        assert [each["unit"] for each in engineer.get("/api/alerts").json()] == [FAN["id"]]

        preview = engineer.submit("/setup/add", id="node-7", bearing="6205")
        assert "Skipped: node-7: is the name of a unit" in words(preview)
        assert engineer.units() == [FAN["id"]]


@pytest.mark.parametrize(
    ("path", "fields", "reason"),
    [
        ("add", {"id": "fan", "bearing": "6205"}, "has a unit 'fan' already"),
        ("add", {"id": "Lüfter/1", "bearing": "6205"}, "id: 'Lüfter/1' cannot stand in an MQTT topic"),
        ("add", {"id": "", "bearing": "6205"}, "cannot stand in an MQTT topic"),
        ("add", {"id": "new"}, "The part number is missing"),
        ("add", {"id": "new", "bearing": "6205", "rpm": "fast"}, "rpm: 'fast' is not a number"),
        ("add", {"id": "new", "bearing": "6205", "by": " "}, "Give your name"),
        ("assign", {"device": "unheard", "format": "esphome", "unit": "fan"}, "is not among the devices"),
        ("units/fan", {"key": WARNING_MM_S, "value": "9"}, "is not below the critical"),
        ("units/fan", {"key": "temperature_max_c", "value": ""}, "is not a number"),
        ("units/fan", {"key": "temperature_max_c", "value": "inf"}, "is not a number"),
        ("units/fan", {"key": "temperature_max_c", "value": "599"}, "as good as none"),
        ("units/fan", {"key": "speed_limit_rpm", "value": "99999"}, "as good as none"),
        ("units/fan", {"key": SILENCE_S, "value": "1e9"}, "as good as none"),
        ("units/fan", {"key": "alerts.overheating.enabled", "value": "0"}, "has no limit"),
        ("units/fan", {"key": "bearing", "value": "XQ-17"}, "write unknown"),
    ],
)
def test_a_refused_change_says_why_and_leaves_all_as_it_was(service, engineer, path, fields, reason):
    before = stored_changes(service)
    answer = engineer.submit(f"/setup/{path}", **fields)
    assert (answer.status_code, reason in words(answer), "plant.yaml" in answer.text) == (422, True, False)
    assert (stored_changes(service), service.health()["faults"]) == (before, [])


@pytest.mark.parametrize(
    ("content", "status", "reason"),
    [
        (b"", 422, "new.csv: has no header"),
        (b"PK\x03\x04 cut short", 422, "new.csv: is not an xlsx workbook"),
        (OWN_LIST.encode() + b"fan,6205,1,hall,\n", 422, "'fan' is used twice"),
        (b"x" * 10**7, 413, "over 10 MB"),
    ],
    ids=["empty", "damaged", "twice", "large"],
)
def test_a_bad_upload_is_refused_by_its_own_name(engineer, content, status, reason):
    answer = engineer.upload(content)
    assert (answer.status_code, reason in words(answer), "/upload" in answer.text) == (status, True, False)


def test_a_limit_above_the_makers_is_said_and_needs_confirming(service, engineer):
    preview = engineer.submit("/setup/units/fan", key="temperature_max_c", value="120")
    said = "It is above the maker's or the standard's 100 °C"
    assert (said in words(preview), engineer.status("fan")["temperature_max_c"]) == (True, 100)
    assert (said in words(engineer.submit(preview.url)), engineer.status("fan")["temperature_max_c"]) == (
        True,
        120,
    )
    assert said in run_cli("check", "-c", service.folder / "plant.yaml").out


def test_one_velocity_leaves_the_other_as_the_machines_power_gave_it(engineer):
    engineer.submit("/setup/units/fan", key=WARNING_MM_S, value="1.5")
    status = engineer.status("fan")
    assert (status["velocity_warning_mm_s"], status["velocity_critical_mm_s"]) == (1.5, 4.5)


def test_a_stale_preview_is_refused(engineer):
    preview = engineer.upload(OWN_LIST + "late,6205,900,yard,\n")
    engineer.submit("/setup/units/pump", key=WARNING_C, value="70")
    answer = engineer.submit(preview.url)
    assert (answer.status_code, "out of date" in answer.text, "late" in engineer.units()) == (
        422,
        True,
        False,
    )


def test_of_changes_at_once_none_is_lost(engineer):
    names = [f"new-{n}" for n in range(6)]
    with ThreadPoolExecutor(len(names)) as pool:
        answers = pool.map(lambda name: engineer.submit("/setup/add", id=name, bearing="6205"), names)
    assert ({each.status_code for each in answers}, set(names) - set(engineer.units())) == ({200}, set())


def test_a_change_that_cannot_be_stored_is_not_put_in_force(service, engineer):
    with closing(sqlite3.connect(service.database)) as other:
        other.execute("BEGIN IMMEDIATE")
        answer = engineer.submit("/setup/add", id="unsaved", bearing="6205")
    assert (answer.status_code, "unsaved" in engineer.units()) == (503, False)
    service.wait_for_health(lambda health: not health["faults"], "it wrote again")


@pytest.mark.parametrize("header", ["X-Forwarded-For", "Forwarded", "X-Real-IP"])
def test_a_request_through_a_proxy_is_off_loopback(engineer, header):
    answer = engineer.get("/setup", headers={header: "192.0.2.7"})
    assert (answer.status_code, "web.setup_password" in answer.text) == (403, True)


def test_with_a_public_url_set_up_is_closed_even_on_loopback(site):
    answer = site.http.post("/setup/add", data={"by": "Ana", "id": "new", "bearing": "6205"})
    assert (answer.status_code, "web.setup_password" in answer.text) == (403, True)


def test_neither_the_crews_password_nor_the_token_opens_set_up(tmp_path, mosquitto):
    web = {"port": free_port(), "password": "crew-7", "token": "token-7", "setup_password": "setup-7"}
    service = ForkedService(tmp_path, mosquitto, web=web)
    service.wait_for_health = lambda *_: wait_for(lambda: "Page:" in service.log(), "the start")
    with engineer_at(service) as engineer:
        assert engineer.submit("/setup/login", password="setup-7").status_code == 401
        engineer.submit("/forms/login", password="crew-7")
        crews_cookie = engineer.cookies[f"bearing_monitor_login_{web['port']}"]
        forged = f"bearing_monitor_setup_{web['port']}={crews_cookie}"
        headers = {"Authorization": "Bearer token-7", "Cookie": forged}
        assert engineer.get("/setup", headers=headers).status_code == 403
        for secret in ("crew-7", "token-7"):
            assert engineer.submit("/setup/login", password=secret).status_code == 403
            assert engineer.submit("/setup/add", id="new", bearing="6205").status_code == 403
        assert engineer.submit("/setup/login", password="setup-7").status_code == 200
        assert engineer.submit("/setup/add", id="new", bearing="6205").status_code == 200
        assert 429 in (engineer.submit("/setup/login", password=n).status_code for n in range(50))
        engineer.submit("/forms/logout")
        assert engineer.get("/setup", headers={"Authorization": "Bearer token-7"}).status_code == 403


@pytest.mark.parametrize("key", ["password", "token"])
def test_the_set_up_password_must_be_its_own(key):
    with pytest.raises(InputError, match=r"web\.setup_password: the value is the same as"):
        plant_from_mapping({"units": [FAN], "web": {key: "hunter2", "setup_password": " hunter2"}}, Path())


def test_an_areas_page_changes_only_its_area_and_the_whole_plant_sees_it(tmp_path, mosquitto):
    service = own_list_service(tmp_path, mosquitto, options=("--area", "hall"))
    with engineer_at(service) as engineer:
        assert "serves one area" in engineer.upload(OWN_LIST).text
        assert engineer.submit("/setup/units/pump", key=WARNING_C, value="70").status_code == 404
        listed = engineer.submit("/setup/add", id="mill", bearing="6205", area="yard")
        assert engineer.units() == ["fan", "mill"]
        service.stop()
        service.options = ()
        service.start()
        assert engineer.units() == ["fan", "mill", "pump"]
        change = re.search(r'name="change" value="(\d+)"', listed.text)[1]
        engineer.submit(engineer.submit("/setup", change=change).url)
        assert engineer.units() == ["fan", "pump"]


def test_a_replacements_part_number_brings_its_own_limits_without_a_preview(tmp_path, mosquitto):
    settings = {"units": [FAN], "mqtt": {"url": mosquitto.url}, "web": {"port": 0}}

    async def replace():
        stop, started = asyncio.Event(), asyncio.Queue()
        plant = plant_from_mapping(settings, tmp_path)
        serving = asyncio.create_task(serve(plant, stop, lambda change: None, started.put_nowait))
        operations = (await started.get()).operations
        with pytest.raises(InputError, match="write unknown"):
            await operations.setup.change_part_number("fan", "XQ-17", "Ana")
        await operations.setup.change_part_number("fan", "6205", "Ana")
        stop.set()
        await serving
        return operations.unit("fan").config.bearing

    bearing = asyncio.run(replace())
    assert (bearing.designation, bearing.temperature_max_c.value) == ("6205", 110)
