import getpass
import socket

import pytest
from paho.mqtt import publish

from tests.support.cli import run_cli
from tests.support.servers import HOST, wait_for
from tests.support.service import hot
from tests.support.site import ODD, PASSWORD, TOKEN


@pytest.fixture
def dead_address():
    """A port that this test holds, and on which nothing listens."""
    with socket.socket() as held:
        held.bind((HOST, 0))
        yield f"http://{HOST}:{held.getsockname()[1]}"


@pytest.fixture
def command(site):
    return lambda *arguments: run_cli(*arguments, "--url", site.url)


def test_an_alert_is_handled_by_its_id_or_its_unit(site, command):
    alert = site.overheat()
    unit = alert["unit"]
    acknowledged = command("ack", alert["id"], "--note", "Seen\x1b[2J")
    assert acknowledged.out == f"{unit}: overheating is acknowledged by {getpass.getuser()}: Seen [2J\n"
    (shelved,) = command(
        "shelve", unit, "--for", "8h", "--reason", "Spare on order", "--by", "Ana", "--json"
    ).records
    assert shelved == site.alert(unit)
    assert (
        f"{alert['id']}  critical overheating, shelved until {shelved['shelved_until']} by Ana"
        in command("status").out
    )
    assert command("unshelve", unit).out == f"{unit}: overheating is unacknowledged\n"


def test_a_unit_with_two_alerts_needs_the_rule(site, command):
    unit = site.fresh_unit()
    site.broker.publish(*hot(unit, speed_rpm=9000))
    wait_for(lambda: site.unit(unit)["open_alerts"] == 2, "both alerts")
    refused = command("ack", unit)
    assert (refused.code, "--rule" in refused.err, "overspeed" in refused.err) == (2, True, True)
    assert command("ack", unit, "--rule", "overspeed").code == 0
    assert site.alert(unit)["state"] == "unacknowledged"


def test_a_round_with_a_misspelt_unit_records_nothing(site, command):
    first, second = site.fresh_unit(), site.fresh_unit()
    refused = command("greased", first, "pres-de")
    assert (refused.code, refused.err) == (2, "There is no unit 'pres-de'. Did you mean press-de?\n")
    assert site.events(first) == []
    assert command("greased", first, second, "--by", "Ana", "--time", "2025-01-10").code == 0
    assert command("replaced", second, "--by", "Ben", "--note", "Pitted").code == 0
    assert site.events(second) == [("greased", "Ana", ""), ("replaced", "Ben", "Pitted")]
    assert command("sensor-replaced", first, "--by", "Ben").code == 0
    assert site.events(first)[-1] == ("sensor_replaced", "Ben", "")


def test_a_name_is_a_unit_or_else_a_machine(site, command):
    assert (
        command("out-of-service", "mill/1").out == "mill-de is out of service\nmill-nde is out of service\n"
    )
    assert command("in-service", "mill-de").out == "mill-de is in service\n"
    assert command("in-service", "mill-nde", "--machine").code == 2
    assert site.unit("mill-nde")["state"] == "out_of_service"
    assert command("in-service", "mill/1").code == 0


def test_status_is_short_at_a_thousand_units_and_complete_as_json(command):
    assert "and 980 more" in command("status").out
    (answer,) = command("status", "--json").records
    assert (len(answer["units"]), answer["health"]["status"]) == (1000, "ok")
    assert command("status", "--area", "cellar").out.count("(UCP205D1), ") == 4
    assert "temperature_max_c: 100" in command("status", ODD).out


def test_a_device_that_belongs_to_no_unit_is_listed(site, command):
    publish.single("<stray>/sensor/heat/state", "40", qos=1, hostname=HOST, port=site.broker.port)
    wait_for(lambda: "<stray> (esphome) on <stray>/sensor/heat/state" in command("status").out, "the device")
    assert "<b>&lt;stray&gt;</b>" in site.http.get("/service").text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["ack", "bare"], "No open alert has the id, unit or machine 'bare'"),
        (["shelve", "bare", "--reason", "x"], "Say for how long"),
        (["greased", "bare", "--time", "Monday"], "time: 'Monday' is not a time"),
        (["out-of-service", "kiln"], "There is no unit 'kiln'. There is no machine 'kiln'."),
        (["status", "--area", "roof"], "no unit is in the area 'roof'"),
        (["status", "mill/1"], "There is no unit 'mill/1'"),
    ],
)
def test_bad_input_is_named(command, arguments, words):
    result = command(*arguments)
    assert (result.code, result.out) == (2, "")
    assert words in result.err


def test_the_login_comes_from_the_plant_file_the_environment_or_the_url(locked_site, monkeypatch):
    assert run_cli("status", "-c", locked_site.plant_file).code == 0
    assert run_cli("status", "--url", locked_site.url.replace("//", f"//me:{TOKEN}@")).code == 0
    refused = run_cli("status", "--url", locked_site.url.replace("//", "//me:hunter2@"))
    assert (refused.code, "WEB__TOKEN" in refused.err, "hunter2" in refused.err) == (2, True, False)
    monkeypatch.setenv("BEARING_MONITOR_WEB__PASSWORD", PASSWORD)
    assert run_cli("status", "--url", locked_site.url).code == 0


def test_loopback_is_not_asked_through_a_proxy(command, dead_address, monkeypatch):
    monkeypatch.setenv("http_proxy", dead_address)
    monkeypatch.setenv("no_proxy", "")
    assert command("status", "bare").code == 0


def test_a_service_that_is_not_there_is_named(site, dead_address):
    assert run_cli("status", "--url", dead_address).err.startswith(f"No answer from {dead_address}: ")
    assert "not as bearing-monitor does" in run_cli("status", "--url", f"{site.url}/grafana").err
    assert run_cli("status", "--url", "http://[").err.startswith("--url: ")
