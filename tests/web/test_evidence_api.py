"""Machines, waveforms, verdicts and the details of work, as programs and the page's forms reach them."""

import io
import re
import time

import httpx
import numpy as np
import pytest
from scipy.io import wavfile

from monitor.simulate.signals import housing_acceleration_g
from tests.support.cli import run_cli
from tests.support.forked import ForkedService
from tests.support.servers import wait_for
from tests.support.service import FAN, hot


def test_machines_come_worst_first_and_a_lone_unit_is_one(site):
    site.overheat("mill-nde")
    machines = site.http.get("/api/machines").json()
    assert {"id": "mill/1", "state": "critical", "units": ["mill-de", "mill-nde"]} in machines
    assert {"id": "bare", "state": "unknown", "units": ["bare"]} in machines
    order = ["critical", "warning", "unknown", "notice", "ok", "out_of_service"]
    assert [each["state"] for each in machines] == sorted(
        (each["state"] for each in machines), key=order.index
    )
    assert [each["id"] for each in site.http.get("/api/machines?q=mill-de").json()] == ["mill/1"]
    assert [site.http.get(f"/machines/{name}").status_code for name in ("mill%2F1", "bare", "nope")] == [
        200,
        200,
        404,
    ]
    site.http.post("/api/units/mill-nde/events", json={"event": "replaced"})


def test_a_waveform_comes_back_as_it_was_sent(site):
    unit, rng = site.fresh_unit(), np.random.default_rng(2)
    sent = [
        housing_acceleration_g(rng, 1450, defect_order=order).round(4)
        for order in (None, 3.585, 3.585, 3.585)
    ]
    for age_min, samples in zip((4, 3, 2, 1), sent, strict=True):
        waveform = {"time": time.time() - 60 * age_min, "sample_rate_hz": 12_800, "samples": samples.tolist()}
        site.broker.publish((f"{unit}/waveform", waveform))
    url = f"/api/units/{unit}/waveforms"
    kept = wait_for(lambda: len(found := site.http.get(url).json()) == 4 and found, "the waveforms")
    assert [(each["finding"], each["baseline"]) for each in kept] == [("outer_race", False)] * 3 + [
        ("none", True)
    ]
    assert {each["alert"] for each in kept} == {None, site.unit(unit)["alerts"][0]["id"]}
    rate_hz, samples = wavfile.read(io.BytesIO(site.http.get(f"{url}/{kept[-1]['id']}.wav").content))
    assert (rate_hz, samples.dtype, np.allclose(samples, sent[0])) == (12_800, np.float32, True)
    others = (f"{url}/x.wav", f"/api/units/bare/waveforms/{kept[0]['id']}.wav", "/api/units/nope/waveforms")
    assert [site.http.get(each).status_code for each in others] == [404] * 3


def test_a_verdict_leaves_the_alert_open_and_can_be_corrected_after_it_has_closed(site):
    alert = site.overheat()
    url, unit = f"/api/alerts/{alert['id']}/verdict", alert["unit"]
    answer = site.http.post(url, json={"verdict": "false_alarm", "by": "Ana", "note": "Steam"}).json()
    assert ("verdict" in alert, answer["verdict"], answer["state"]) == (
        False,
        "false_alarm",
        "unacknowledged",
    )
    refused = site.http.post("/forms/normal", data={"alert": alert["id"]})
    assert (refused.status_code, site.unit(unit)["state"]) == (422, "critical")
    site.http.post(f"/api/units/{unit}/events", json={"event": "replaced"})
    answer = site.http.post(url, json={"verdict": "Confirmed"}).json()
    assert (answer["id"], answer["change"], answer["verdict"]) == (alert["id"], "cleared", "confirmed")
    assert site.events(unit) == [("false_alarm", "Ana", "Steam"), ("replaced", "", ""), ("confirmed", "", "")]


@pytest.mark.parametrize(
    ("known", "body", "status", "words"),
    [
        (True, {}, 422, "verdict"),
        (True, {"verdict": "maybe"}, 422, "false_alarm"),
        (False, {"verdict": "confirmed"}, 404, "no alert"),
    ],
)
def test_a_verdict_that_cannot_be_given_says_why(site, known, body, status, words):
    answer = site.http.post(f"/api/alerts/{site.overheat()['id'] if known else 'nope'}/verdict", json=body)
    assert (answer.status_code, words in answer.json()["detail"]) == (status, True)


def test_grams_come_from_the_command_and_over_mqtt_and_a_bad_amount_loses_no_greasing(site):
    units = [site.fresh_unit() for _ in range(3)]
    assert run_cli("greased", units[0], "--grams", "2.5", "--url", site.url).code == 0
    assert "grams" in run_cli("greased", units[0], "--grams", "-1", "--url", site.url).err
    for unit, grams in zip(units[1:], (4, "a lot"), strict=True):
        site.broker.publish((f"{unit}/event", {"event": "greased", "grams": grams}))
    wait_for(lambda: site.events(units[2]), "the greasing")
    grams = dict(site.service.rows("SELECT unit, grams FROM event"))
    assert [grams[unit] for unit in units] == [2.5, 4, None]


def undo(http, unit, key=None):
    key = key or re.search(r'name="reported" value="([^"]+)"', http.get(f"/units/{unit}").text)[1]
    return key, http.post("/forms/undo", data={"unit": unit, "reported": key, "by": "Ben"}).status_code


def test_work_is_undone_last_first_once_and_can_be_reported_again(site):
    unit = site.fresh_unit()
    greasing = {"event": "greased", "time": time.strftime("%Y-%m-%d", time.gmtime(time.time() - 3 * 86_400))}
    site.http.post(f"/api/units/{unit}/events", json=greasing)
    started = site.unit(unit)["status"]["grease_clock_start"]
    site.http.post(f"/api/units/{unit}/events", json={"event": "replaced"})
    key, status = undo(site.http, unit)
    assert (status, undo(site.http, unit, key)[1]) == (303, 422)
    assert site.unit(unit)["status"]["grease_clock_start"] == started
    undo(site.http, unit)
    assert "grease_clock_start" not in site.unit(unit)["status"]
    site.http.post(f"/api/units/{unit}/events", json=greasing)
    assert [each[0] for each in site.events(unit)] == [
        "greased_undone",
        "replaced_undone",
        "undo",
        "undo",
        "greased",
    ]


def test_an_undo_and_a_late_verdict_outlast_a_crash_and_reach_influxdb(tmp_path, mosquitto, influx):
    with (
        ForkedService(tmp_path, mosquitto, influx) as service,
        httpx.Client(base_url=service.url, trust_env=False) as http,
    ):
        mosquitto.publish(*hot())
        (alert,) = wait_for(service.open_alerts, "the alert")
        http.post("/api/units/fan/events", json={"event": "replaced", "found": "Nothing"})
        http.post(f"/api/alerts/{alert['incident']}/verdict", json={"verdict": "confirmed"})
        service.kill()
        service.start()
        assert (service.open_alerts(), undo(http, "fan")[1]) == ([], 303)
        service.kill()
        service.start()
        assert [each["severity"] for each in service.open_alerts()] == ["critical"]
        service.wait_until_idle(0)
    events = influx.rows("SELECT event, found FROM bearing_event")
    assert [(each["event"], each["found"]) for each in events] == [
        ("replaced_undone", "Nothing"),
        ("confirmed", None),
        ("undo", None),
    ]
    alerts = influx.rows("SELECT change, verdict FROM bearing_alert")
    assert [(each["change"], each["verdict"]) for each in alerts] == [
        ("raised", None),
        ("cleared", "confirmed"),
        ("raised", None),
    ]


def test_two_greasings_in_one_minute_are_both_kept_and_a_repeat_is_not(site):
    unit, minute = site.fresh_unit(), time.strftime("%Y-%m-%dT%H:%MZ", time.gmtime(time.time() - 86_400))
    for grams in (50, 5, 5):
        site.http.post(f"/api/units/{unit}/events", json={"event": "greased", "time": minute, "grams": grams})
    assert site.service.rows(f"SELECT grams FROM event WHERE unit = '{unit}' ORDER BY time_ns") == [
        (50,),
        (5,),
    ]


def test_an_incidents_verdict_leaves_that_of_its_closed_alert(site):
    first, second = site.overheat("saw-de"), site.overheat("saw-nde")
    site.http.post(f"/api/alerts/{first['id']}/verdict", json={"verdict": "confirmed"})
    site.http.post("/api/units/saw-de/events", json={"event": "replaced"})
    site.http.post(f"/api/alerts/{second['incident']}/verdict", json={"verdict": "false_alarm"})
    assert [each[0] for each in site.events("saw-de")] == ["confirmed", "replaced"]
    assert site.alert("saw-nde")["verdict"] == "false_alarm"
    site.http.post("/api/units/saw-nde/events", json={"event": "replaced"})


def test_without_the_right_to_set_up_a_new_part_number_is_recorded_and_pointed_out(site):
    unit = site.fresh_unit()
    site.http.post(f"/api/units/{unit}/events", json={"event": "replaced", "bearing": "6205"})
    assert site.unit(unit)["bearing"] == "UCP205D1"
    assert "The crew fitted 6205, but it is still judged as UCP205D1" in site.http.get(f"/units/{unit}").text
    undo(site.http, unit)
    assert "Check its part number" not in site.http.get(f"/units/{unit}").text


def waveforms(unit, ages_min, scale=1, **options):
    rng = np.random.default_rng(3)
    for age_min in ages_min:
        samples = (scale * housing_acceleration_g(rng, 1450, **options)).round(4).tolist()
        yield (
            f"{unit}/waveform",
            {"time": time.time() - 60 * age_min, "sample_rate_hz": 12_800, "samples": samples},
        )


def noise_alert(service):
    return next(each for each in service.open_alerts() if each["rule"] == "abnormal_noise")


def test_damage_is_neither_a_baseline_nor_normal_nor_hidden_by_a_verdict_or_a_late_record(
    tmp_path, mosquitto
):
    with (
        ForkedService(tmp_path, mosquitto) as service,
        httpx.Client(base_url=service.url, trust_env=False) as http,
    ):
        mosquitto.publish(*waveforms("fan", range(200, 150, -1)), *waveforms("fan", range(150, 135, -1), 8))
        service.wait_until_idle(65)
        alert = noise_alert(service)
        http.post(f"/api/alerts/{alert['id']}/verdict", json={"verdict": "false_alarm"})
        assert "Take as normal" in http.get("/units/fan").text

        mosquitto.publish(
            *waveforms("fan", range(135, 125, -1), 8, defect_order=3.585), *waveforms("fan", [900])
        )
        service.wait_until_idle(76)
        alert, page = noise_alert(service), http.get("/units/fan").text
        assert (alert["finding"], "verdict" in alert, "No damage shows" in page) == (
            "outer_race",
            False,
            False,
        )
        http.post(f"/api/alerts/{alert['id']}/verdict", json={"verdict": "false_alarm"})
        assert http.post("/forms/normal", data={"alert": alert["id"]}).status_code == 422

        http.post("/api/units/fan/events", json={"event": "sensor_replaced", "time": time.time() - 3600})
        mosquitto.publish(*waveforms("fan", [1], defect_order=3.585))
        service.wait_until_idle(77)
        assert {
            each["finding"] for each in http.get("/api/units/fan/waveforms").json() if each["baseline"]
        } == {"none"}


def test_an_undo_outlasts_a_renaming_and_the_brokers_repeat_of_the_event(tmp_path, mosquitto):
    with (
        ForkedService(tmp_path, mosquitto) as service,
        httpx.Client(base_url=service.url, trust_env=False) as http,
    ):
        mosquitto.publish(*hot())
        wait_for(service.open_alerts, "the alert")
        replaced = {"event": "replaced", "time": int(time.time())}
        mosquitto.publish(("fan/event", replaced))
        service.wait_until_idle(4)
        service.stop()
        service.settings["units"] = [FAN | {"id": "blower", "formerly": "fan"}]
        service.start()
        undo(http, "blower")
        mosquitto.publish(("blower/event", replaced))
        service.wait_until_idle(1)
        assert [each["severity"] for each in service.open_alerts()] == ["critical"]

        for part, age_s in (("6305", 0), ("6204", 86_400)):
            http.post(
                "/api/units/blower/events",
                json={"event": "replaced", "bearing": part, "time": time.time() - age_s},
            )
        assert http.get("/api/units/blower").json()["bearing"] == "6305"
