"""From an export to the page, the API and the commands of a running service."""

import json
from urllib.parse import quote

import pytest
import yaml

from tests.support.cli import run_cli
from tests.support.forked import ForkedService
from tests.support.servers import Mosquitto, http
from tests.support.service import hot

EXPORT = """Tag,Functional Location,Manufacturer,Part No,Criticality,Remark
spare,NW1-A,NTN,ucp208-24,C,
main,NW1-B,NSK,6309 DDU C3,A,<script>alert(1)</script>
odd,NW1-C,,XQ-17,B,
blank,NW1-D,,unknown,B,
"""


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    (folder / "export.csv").write_text(EXPORT)
    assert run_cli("init", "--assets", folder / "export.csv", "-c", folder / "plant.yaml").code == 0
    asset_list = yaml.safe_load((folder / "plant.yaml").read_text())["asset_list"]
    with (
        Mosquitto(folder / "mosquitto") as broker,
        ForkedService(folder, broker, units=str(folder / "export.csv"), asset_list=asset_list) as running,
    ):
        cool = [(f"{unit}/telemetry", {"temperature_c": 40}) for unit in ("odd", "blank")]
        broker.publish(*hot("spare"), *hot("main"), *cool)
        running.wait_until_idle(8)
        yield running


def get(service, path):
    status, body = http(service.url + path)
    assert status == 200
    return body if isinstance(body, str) else body.decode()


def test_equally_grave_alerts_and_units_go_by_criticality(service):
    assert [alert["unit"] for alert in service.open_alerts()] == ["main", "spare"]
    assert [unit["id"] for unit in json.loads(get(service, "/api/units"))][:2] == ["main", "spare"]


def test_an_undecodable_number_is_shown_as_needing_attention_and_calls_nobody_out(service):
    odd, blank = (json.loads(get(service, f"/api/units/{unit}")) for unit in ("odd", "blank"))
    assert (odd["state"], odd["alerts"], odd["status"]["temperature_max_c"]) == ("notice", [], 100)
    assert (blank["state"], blank["attention"], odd["attention"][:7]) == ("ok", None, "'XQ-17'")
    assert [get(service, path).count("Needs attention") for path in ("/", "/units/odd", "/units/blank")] == [
        1,
        1,
        0,
    ]
    status = run_cli("status", "-c", service.folder / "plant.yaml")
    assert (status.code, "odd is watched under general limits" in status.out) == (0, True)
    without_interval = get(service, "/greasing").partition("No interval known")[2]
    assert [f">{unit}<" in without_interval for unit in ("odd", "blank", "main")] == [True, True, False]


@pytest.mark.parametrize(
    ("words", "unit"),
    [
        ("UCP208-24", "spare"),
        ("UCP208-108", "spare"),
        ("6309 ddu", "main"),
        ("6309DDUC3", "main"),
        ("nw1-c", "odd"),
        ("NSK", "main"),
    ],
)
def test_search_finds_a_part_number_however_it_is_spelt_and_an_attribute(service, words, unit):
    assert [each["id"] for each in json.loads(get(service, f"/api/units?q={quote(words)}"))] == [unit]


def test_the_part_number_and_the_attributes_are_shown_as_written_and_as_text(service):
    assert "spare (ucp208-24) runs at" in service.open_alerts()[1]["message"]
    page = get(service, "/units/main")
    assert ("NW1-B" in page, "&lt;script&gt;alert(1)" in page, "<script>alert" in page) == (True, True, False)
    assert "Functional Location: NW1-B" in run_cli("status", "main", "--url", service.url).out
