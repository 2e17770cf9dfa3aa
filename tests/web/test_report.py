import csv
import io
import re

import openpyxl
import pytest
import yaml
from playwright.sync_api import expect

from monitor.web.pages.render import UNITS_COOKIE
from tests.report.week import FORMULA, MARKUP, record_week
from tests.support.browser import DESKTOP, PHONE, chromium, phone
from tests.support.cli import run_cli
from tests.support.forked import ForkedService
from tests.support.servers import http
from tests.support.site import ODD


def test_the_weeks_report_fits_a_phone_a_desktop_and_paper_and_agrees_with_the_command(tmp_path, mosquitto):
    week = record_week(tmp_path)
    settings = yaml.safe_load(week.plant_file.read_text()) | {"data_dir": str(week.data_dir)}
    with (
        ForkedService(tmp_path, mosquitto, **settings) as service,
        chromium() as browser,
        phone(browser, service.url) as page,
    ):
        page.goto("/report")
        expect(page.locator(".report article h3")).to_contain_text(["pump", "Fan 1", "dry", "oven"])
        expect(page.locator("#work-done")).to_contain_text(MARKUP)
        expect(page.locator(".report figure svg")).to_have_count(3)
        for size in (PHONE, DESKTOP):
            page.set_viewport_size(size)
            assert page.evaluate("document.documentElement.scrollWidth") == size["width"]
        with page.expect_download() as download:
            page.get_by_role("link", name="Open work").click()
        assert run_cli("report", "-c", week.plant_file, "--out", tmp_path / "work.csv").code == 0
        assert download.value.path().read_bytes() == (tmp_path / "work.csv").read_bytes()

        page.get_by_role("link", name="30 days").click()
        expect(page.locator("#work-done")).to_contain_text("Inspected")
        page.get_by_label("Area").select_option("kiln")
        expect(page.locator(".report article h3")).to_contain_text(["Fan 1", "oven"])
        expect(page.locator("#work-due")).to_contain_text("within 30 days")
        expect(page.locator("#closed-alerts")).to_contain_text("None.")
        page.emulate_media(media="print")
        expect(page.locator("header, main form, main .buttons").locator("visible=true")).to_have_count(0)


def test_the_page_says_how_many_rows_it_leaves_out_and_the_files_hold_them(site):
    page = site.http.get("/report?area=loft&days=x").raise_for_status().text
    shown = re.search('id="work-due".*?</section>', page, re.DOTALL)[0]
    left_out = int(re.search(r"Not shown here: (\d+) more", shown)[1])
    jobs = list(csv.DictReader(io.StringIO(site.http.get("/report.csv?area=loft").text)))
    assert (shown.count('data-title="Unit"'), len(jobs)) == (25, 25 + left_out)
    assert "Not shown here" not in site.http.get("/report.html?area=loft").text


def test_a_late_verdict_is_in_the_workbook_in_the_browsers_units(site):
    alert = site.overheat()
    unit, area = alert["unit"], {"area": site.unit(alert["unit"])["area"]}
    page = site.http.get("/report.html", params=area, headers={"Cookie": f"{UNITS_COOKIE}=%C2%B0F"})
    assert f"{unit} (UCP205D1) runs at 221 °F" in page.text
    site.http.post(f"/api/units/{unit}/events", json={"event": "replaced"}).raise_for_status()
    verdict = {"verdict": "confirmed", "by": FORMULA, "note": "Pitted"}
    site.http.post(f"/api/alerts/{alert['id']}/verdict", json=verdict).raise_for_status()
    book = openpyxl.load_workbook(io.BytesIO(site.http.get("/report.xlsx", params=area).content))
    (row,) = (row for row in book["Closed alerts"].values if unit in row)
    assert row[-3:] == ("Confirmed", FORMULA, "Pitted")


@pytest.mark.parametrize("area", [ODD, "nowhere"])
def test_an_odd_area_is_only_text(site, area):
    page = site.http.get("/report", params={"area": area}).raise_for_status().text
    assert ("<img src=x" in page, f" of {int(area == ODD)}, or " in page) == (False, True)


def test_the_files_need_the_login_and_a_known_ending(site, locked_site):
    assert site.http.get("/report.pdf").status_code == 404
    assert http(f"{locked_site.url}/report.xlsx")[0] == 401
