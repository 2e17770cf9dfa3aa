import json
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC
from urllib.parse import quote

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from prometheus_client.parser import text_string_to_metric_families

from monitor.engine.views import STATE_CODES
from monitor.model.times import parse_time_ns
from tests.support.site import ODD


@pytest.fixture(scope="module")
def alert(site):
    """For requests that must leave it as it is."""
    return site.overheat()


def hours_until(text):
    return (parse_time_ns(text, UTC) / 1e9 - time.time()) / 3600


def test_an_alert_is_acknowledged_shelved_and_unshelved(site):
    path = f"/api/alerts/{site.overheat()['id']}"
    first = site.http.post(f"{path}/acknowledge", json={"by": "Ana", "note": "On my way"}).json()
    assert (first["state"], first["handled"]["by"], first["note"]) == ("acknowledged", "Ana", "On my way")
    assert site.http.post(f"{path}/acknowledge", json={"by": "Ben"}).json() == first
    assert first in site.http.get("/api/alerts").json()

    shelved = site.http.post(f"{path}/shelve", json={"hours": 2, "reason": "Spare on order"}).json()
    assert (shelved["state"], shelved["handled"]["note"]) == ("shelved", "Spare on order")
    back = site.http.post(f"{path}/unshelve").json()
    assert (back["state"], back["handled"], "shelved_until" in back) == ("unacknowledged", None, False)


def test_a_shelf_takes_its_time_in_any_form(site):
    path = f"/api/alerts/{site.overheat()['id']}/shelve"
    forms = [({"hours": "1.5"}, 1.5), ({"duration": "2d"}, 48), ({"until": time.time() + 7200}, 2)]
    for fields, hours in forms:
        answer = site.http.post(path, json={"note": "Later", **fields}).json()
        assert hours_until(answer["shelved_until"]) == pytest.approx(hours, abs=0.02)


@pytest.mark.parametrize(
    ("content", "by"),
    [(b"", ""), (b'{"by": "Zo\xc3\xab"}', "Zoë"), (b"by=Zo%C3%AB", "Zoë"), (b'{"by": 7}', "7")],
)
def test_what_a_plain_curl_sends_is_understood(site, content, by):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    answer = site.http.post(
        f"/api/alerts/{site.overheat()['id']}/acknowledge", content=content, headers=headers
    )
    assert (answer.status_code, answer.json()["handled"]["by"]) == (200, by)


@pytest.mark.parametrize(
    ("action", "content", "words"),
    [
        ("acknowledge", b"{by", "is not JSON"),
        ("acknowledge", b"[" * 50_000, "is not JSON"),
        ("acknowledge", b"by=%FF", "is not JSON in UTF-8"),
        ("acknowledge", b"[1]", "is not a JSON object"),
        ("acknowledge", b'{"by": ["Ana"]}', "by: ['Ana'] is not text"),
        ("acknowledge", b'{"note": "\\ud800"}', "note: "),
        ("shelve", b'{"hours": 8}', "reason: is missing"),
        ("shelve", b'{"reason": "x"}', "Say for how long"),
        ("shelve", b'{"reason": "x", "hours": 1, "duration": "2h"}', "with one of"),
        ("shelve", b'{"reason": "x", "hours": -1}', "hours: -1.0 does not end within the coming 366 days"),
        ("shelve", b'{"reason": "x", "hours": NaN}', "hours: nan is not a number"),
        ("shelve", b'{"reason": "x", "duration": "8"}', "duration: '8' is not a length of time"),
        ("shelve", b'{"reason": "x", "duration": "5ms"}', "is not a length of time"),
        ("shelve", b'{"reason": "x", "until": "2020-01-01"}', "until: '2020-01-01' does not end"),
        ("events", b"", "event: is missing"),
        ("events", b'{"event": "oiled"}', "Use greased, replaced, inspected"),
        ("events", b'{"event": "greased", "time": "Monday"}', "time: 'Monday' is not a time"),
        ("events", b'{"event": "greased", "time": "9999-12-31"}', "is in the future"),
        ("events", b'{"event": "greased", "date": "2026-01-01"}', "Call it time"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_body_is_refused_in_words_and_changes_nothing(site, alert, action, content, words):
    thing = f"units/{alert['unit']}" if action == "events" else f"alerts/{alert['id']}"
    answer = site.http.post(f"/api/{thing}/{action}", content=content)
    assert answer.status_code == 422
    assert words in answer.json()["detail"]
    assert (site.alert(alert["unit"]), site.events(alert["unit"])) == (alert, [])


def test_a_huge_body_is_refused(site, alert):
    answer = site.http.post(f"/api/alerts/{alert['id']}/acknowledge", json={"note": "x" * 110_000})
    assert answer.status_code == 413


@pytest.mark.parametrize(
    "path",
    [
        "alerts/0/acknowledge",
        "alerts/0/shelve",
        "alerts/%00/unshelve",
        "units/%FF/events",
        "machines//in-service",
    ],
)
def test_an_unknown_id_is_not_found(site, path):
    answer = site.http.post(f"/api/{path}")
    assert (answer.status_code, answer.json()["detail"][:12]) == (404, "There is no ")


def test_no_body_or_query_is_an_internal_error(site):
    alert = site.overheat()
    paths = [f"/api/alerts/{alert['id']}/shelve", f"/api/units/{site.fresh_unit()}/events"]
    paths += [f"/forms/{name}" for name in ("shelve", "event", "service", "name", "login")]
    keys = ["by", "note", "hours", "duration", "until", "time", "grease", "back", "unit", "machine", "alert"]
    values = (
        st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.lists(st.text(), max_size=1)
    )

    @settings(max_examples=80)
    @given(st.sampled_from(paths), st.dictionaries(st.sampled_from(keys), values, max_size=2))
    def post(path, fields):
        body = json.dumps({"event": "inspected", "reason": "x", "alert": alert["id"]} | fields)
        assert site.http.post(path, content=body).status_code in {200, 303, 404, 422}

    post()
    odd = "?page=%C2%B2&state=%00&days=-1&span=x&area=%FF&q=%5C&changes=1&path=2"
    for path in ("/", "/alerts", "/greasing", "/service", "/units/bare", "/api/units", "/api/alerts"):
        assert site.http.get(path + odd).status_code == 200


def test_a_late_report_is_dated_on_the_plants_clock(site):
    unit, body = site.fresh_unit(), {"event": "Greased", "time": "2025-07-01T08:00", "grease": "Alvania S3"}
    answer = site.http.post(f"/api/units/{unit}/events", json=body).json()
    assert (answer["time"], answer["grease"]) == ("2025-07-01T06:00:00Z", "Alvania S3")
    assert site.unit(unit)["status"]["grease_clock_start"] == "2025-07-01T06:00:00Z"


def test_a_double_tap_is_one_greasing_but_a_new_note_is_kept(site):
    unit, body = site.fresh_unit(), {"event": "greased", "by": "Ana"}
    with ThreadPoolExecutor() as pool:
        answers = pool.map(lambda _: site.http.post(f"/api/units/{unit}/events", json=body).text, range(4))
    assert len(set(answers)) == 1
    site.http.post(f"/api/units/{unit}/events", json=body | {"note": "Nipple is bent"})
    assert site.events(unit) == [("greased", "Ana", ""), ("greased", "Ana", "Nipple is bent")]


def test_a_machine_goes_out_of_service_and_comes_back_unit_by_unit(site):
    site.overheat("press-de")
    units = site.http.post("/api/machines/press%2F1/out-of-service", json={"reason": "Overhaul"}).json()
    assert [
        (unit["id"], unit["state"], unit["open_alerts"], unit["out_of_service"]["note"]) for unit in units
    ] == [(name, "out_of_service", 0, "Overhaul") for name in ("press-de", "press-nde")]
    site.http.post("/api/units/press-de/in-service")
    assert [bool(site.unit(name)["out_of_service"]) for name in ("press-de", "press-nde")] == [False, True]


def test_units_come_worst_first_and_can_be_searched(site, alert):
    units = site.http.get("/api/units").json()
    codes = [STATE_CODES[unit["state"]] for unit in units]
    assert (len(units), units[0]["state"], codes) == (1000, "critical", sorted(codes, reverse=True))
    found = site.http.get("/api/units", params={"q": "ucp205 UNIT-90", "area": "area-1"}).json()
    assert [unit["id"] for unit in found] == ["unit-901", "unit-905", "unit-909"]
    assert site.http.get(f"/api/units/{quote(ODD.replace('ü', 'u' + chr(0x308)))}").json()["id"] == ODD


def test_answers_fit_the_openapi_description(site):
    description, alert = site.http.get("/openapi.json").json(), site.overheat()
    ids = {"alerts": alert["id"], "units": site.fresh_unit(), "machines": quote(ODD)}
    body = {"event": "inspected", "hours": 1, "note": "x", "verdict": "confirmed", "grams": 2}
    for path, operations in description["paths"].items():
        ((method, operation),) = operations.items()
        if "application/json" in operation["responses"]["200"]["content"]:
            filled = path.format(id=ids.get(f"{path}/".split("/")[2]))
            answer = site.http.request(method, filled, json=body).raise_for_status()
            schema = operation["responses"]["200"]["content"]["application/json"]["schema"]
            jsonschema.validate(answer.json(), schema | {"components": description["components"]})
    assert len(description["paths"]) == 17


def test_metrics_agree_with_the_api(site):
    def samples():
        families = text_string_to_metric_families(site.http.get("/metrics").text)
        return {
            (each.name.removeprefix("bearing_monitor_"), *each.labels.values()): each.value
            for family in families
            for each in family.samples
        }

    before = samples()
    site.broker.publish(("bare/telemetry", b"{"))
    site.overheat()
    after = samples()
    grown = [
        ("units", "critical"),
        ("open_alerts", "critical", "unacknowledged"),
        ("bad_input_total", "not_json"),
    ]
    assert [after[key] - before.get(key, 0) for key in (*grown, ("messages_received_total",))] == [1, 1, 1, 3]
    assert sum(value for key, value in after.items() if key[0] == "units") == 1000
    assert after["healthy",] == after["broker_connected",] == 1
