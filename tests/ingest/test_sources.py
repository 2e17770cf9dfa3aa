"""From devices to units: the `sources` section, shared sensors, areas and unknown devices."""

from dataclasses import replace
from pathlib import Path

import pytest

from monitor.config import plant_from_mapping
from monitor.ingest.mqtt.message import Message
from monitor.ingest.router import Router
from monitor.ingest.sources import source_lines
from monitor.model.errors import InputError
from monitor.model.problems import Problems
from tests.support.service import FAN
from tests.support.sources import NOW_S, Site, case

UNITS = [
    FAN | {"id": "de", "machine": "m1", "area": "hall"},
    FAN | {"id": "nde", "machine": "m1", "area": "hall"},
    FAN | {"id": "pump", "area": "yard", "ambient_sensor": "mast"},
]
BINDINGS = {"t": "temperature_c", "t2": "temperature_c", "rpm": "speed_rpm", "air": "ambient_c"}
ODD_NAMES = ["pump 7, left", 'say "hi"', "back\\slash\\", "two\nlines", "軸受ガ", "007", "{x}", "a=b;'c"]


def esphome(**sensors):
    return {"format": "esphome", "sensors": sensors, "bindings": BINDINGS}


def given(inputs):
    return [(each.unit, each.values, each.shared) for each in inputs]


def test_one_speed_sensor_serves_a_machine_and_is_no_sign_of_its_bearings_life():
    site = Site(esphome(tacho="m1"), units=UNITS)
    expected = [("de", {"speed_rpm": 900}, True), ("nde", {"speed_rpm": 900}, True)]
    assert given(site.send("tacho/sensor/rpm/state", "900")) == expected
    assert given(site.send("bearings/m1/telemetry", {"speed_rpm": 900})) == expected
    assert site.engine.state("nde").speed_rpm.value == 900
    assert site.state("nde") == "unknown"


def test_a_bearings_own_quantity_is_not_spread_over_a_machine():
    site = Site(esphome(probe={"machine": "m1"}), units=UNITS)
    assert (
        site.send("probe/sensor/t/state", "60") == site.send("bearings/m1/event", {"event": "greased"}) == []
    )
    assert site.counts == {"not_shareable": 2}


@pytest.mark.parametrize("plant", [{}, {"ambient_sensor": "roof"}])
@pytest.mark.parametrize("topic", ["wall/sensor/air/state", "wall/sensor/t/state", "bearings/hall/telemetry"])
def test_one_ambient_sensor_serves_an_area(topic, plant):
    site = Site(esphome(wall={"area": "hall"}), units=UNITS, **plant)
    for _ in range(3):
        site.send(topic, "10" if "wall" in topic else {"ambient_c": 10})
        for unit in ("de", "nde", "pump"):
            site.send(f"bearings/{unit}/telemetry", {"temperature_c": 70})
        site.wait(60)
    assert site.alerts == ["de overheating raised critical", "nde overheating raised critical"]


def test_one_devices_tags_go_to_several_units():
    site = Site(esphome(**{"plc/t": "de", "plc/t2": "nde", "plc": "m1"}), units=UNITS)
    inputs = site.send_all([(f"plc/sensor/{tag}/state", "50") for tag in ("t", "t2", "rpm")])
    assert [(each.unit, each.sensor, each.axis) for each in inputs] == [
        ("de", "plc/t", ""),
        ("nde", "plc/t2", ""),
        ("de", "plc", ""),
        ("nde", "plc", ""),
    ]


def test_a_cool_sensor_on_the_same_unit_does_not_hide_a_hot_one():
    site = Site(esphome(a="fan", b="fan"))
    for _ in range(3):
        site.send_all([("a/sensor/t/state", "40"), ("b/sensor/t/state", "110")])
        site.wait(60)
    assert (site.alerts, site.counts) == (["fan overheating raised critical"], {})


def test_without_sensors_and_bindings_names_speak_for_themselves():
    site = Site({"format": "esphome"})
    assert given(site.send("fan/sensor/temperature_c/state", "41")) == [("fan", {"temperature_c": 41}, False)]


@pytest.mark.parametrize("name", ODD_NAMES)
def test_odd_device_ids_and_tags_stay_text(name):
    source = {"format": "opcua-pubsub-json", "topic": "ua/#", "bindings": {name: "temperature_c"}}
    site = Site(source | {"sensors": {name: "fan"}})
    frames = [{"DataSetWriterName": each, "Payload": {name: {"Value": 41}}} for each in (name, f"{name}2")]
    (reading,) = site.send(f"ua/{name}", {"MessageType": "ua-data", "Messages": frames})
    printable = name.replace("\n", "\\n")
    assert (reading.sensor, reading.values) == (printable, {"temperature_c": 41})
    assert [each["device"] for each in site.router.status()["unknown_devices"]] == [f"{printable}2"]


def test_unknown_devices_are_listed_and_counted_but_not_our_own_topics():
    site = Site(esphome(known="fan", later=None) | {"topic": "#"})
    site.send_all([("later/sensor/t/state", "nan")] * 2 + [("bearings/pump/telemetry", "{}")])
    site.send("bearing-monitor/sensor/t/state", "1")
    seen = {"last_seen": "2026-03-02T10:00:00Z"}
    assert site.router.status()["unknown_devices"] == [
        {"device": "later", "format": "esphome", "topic": "later/sensor/t/state", "messages": 2} | seen,
        {"device": "pump", "format": "native", "topic": "bearings/pump/telemetry", "messages": 1} | seen,
    ]
    assert site.counts == {"unknown_device": 2, "unknown_unit": 1}


def test_removed_source_leaves_nothing_and_its_old_topic_is_harmless():
    content = case("sparkplug-b/01")
    source = {"format": "sparkplug-b", "sensors": {content["sensor"]: "fan"}}
    site = Site(source)
    site.send_all(content["messages"][:2])
    site = site.restarted(source | {"bindings": content["bindings"]})
    assert len(site.send(*content["messages"][2])) == 2, "new bindings need no new birth"

    site = site.restarted(esphome(a="fan"))
    assert site.send(*content["messages"][2]) == []
    site.commit()
    assert (site.memory, site.counts) == ({}, {"unknown_topic": 1})
    assert "spBv1.0/#" not in site.router.topic_filters


def native(**sensors):
    return {"format": "native", "sensors": sensors}


def test_a_device_on_the_native_topics_feeds_the_units_that_it_is_given():
    site = Site(native(node="de", tacho="m1", blank=None), units=UNITS)
    (reading,) = site.send("bearings/node/telemetry", {"temperature_c": 60, "sensor": "top", "axis": "x"})
    assert (reading.unit, reading.values, reading.channel) == (
        "de",
        {"temperature_c": 60},
        "telemetry/top x@node",
    )
    (waveform,) = site.router.decode(
        Message(
            "bearings/node/waveform",
            b'{"sample_rate_hz": 8000, "samples": %a}' % ([0, 1] * 64),
            NOW_S * 10**9,
        )
    )
    assert (waveform.unit, waveform.sensor, len(waveform.samples)) == ("de", "node", 128)
    assert [(each.unit, each.event) for each in site.send("bearings/node/event", {"event": "greased"})] == [
        ("de", "greased")
    ]
    expected = [("de", {"speed_rpm": 900}, True), ("nde", {"speed_rpm": 900}, True)]
    assert given(site.send("bearings/tacho/telemetry", {"speed_rpm": 900})) == expected
    assert [each.sensor for each in site.send("bearings/de/telemetry", {"temperature_c": 50})] == [""]
    assert site.send("bearings/blank/telemetry", {"temperature_c": 50}) == []
    assert [each["device"] for each in site.router.status()["unknown_devices"]] == ["blank"]


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        *((native(**{name: "de"}), "and feeds only that") for name in ("nde", "m1", "hall", "mast")),
        (native(**{"a/b": "de"}), "cannot stand in a topic"),
        (native(node="dee"), r"sources\[1\] \(native\).*'dee' is no unit"),
        (native(node="de") | {"topic": "own/#"}, "Keep only its sensors"),
    ],
)
def test_a_mistake_in_a_native_source_is_named(source, reason):
    with pytest.raises(InputError, match=reason):
        source_lines(plant_from_mapping({"units": UNITS, "sources": [source]}, Path()))


def test_check_warns_of_a_native_device_with_no_unit():
    plant = plant_from_mapping({"units": UNITS, "sources": [native(node="de", blank=None)]}, Path())
    assert [each.text for each in source_lines(plant) if each.kind == "warning"] == [
        "native: devices with no unit: 1, such as 'blank'; name one under sensors"
    ]


def test_process_for_one_area_hears_only_what_concerns_it():
    sources = [esphome(a="de", b="pump", c="mast"), {"format": "tasmota", "sensors": {"0A": "pump"}}]
    sources.append(native(near="de", far="pump"))
    plant = plant_from_mapping({"units": UNITS, "sources": sources}, Path())
    problems = Problems(clock_s=None)
    router = Router(
        replace(plant, unit_configs=[each for each in plant.unit_configs if each.area == "hall"]),
        problems,
        area="hall",
    )

    def units(topic, payload=b"40"):
        return [each.unit for each in router.decode(Message(topic, payload, NOW_S * 10**9))]

    heard = {topic.split("/")[1] for topic in router.topic_filters}
    assert heard == {"de", "nde", "hall", "m1", "sensor", "near"}
    assert [units(f"bearings/{id_}/telemetry", b'{"kurtosis": 3}') for id_ in ("near", "far")] == [["de"], []]
    assert [units(f"{device}/sensor/t/state") for device in "abc"] == [["de"], [], []]
    assert units("bearings/pump/telemetry", b'{"kurtosis": 3}') == []
    assert (problems.counts, router.status()["unknown_devices"]) == ({}, [])


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ({"format": "tasmotta"}, "Did you mean tasmota?"),
        ({"format": "ifm-vvb"}, "topic is missing"),
        ({"topic": "a/#/b"}, "is not a topic filter"),
        ({"topic": "$share/g/a"}, "is a shared subscription"),
        (
            {"sensors": {"a": "fann"}},
            "sensors.a: 'fann' is no unit, machine or area of this plant. Did you mean fan?",
        ),
        ({"sensors": {"a": {"room": "x"}}}, "names no unit"),
        ({"settings": {"timezon": "UTC"}}, "Did you mean timezone?"),
        ({"settings": {"timezone": "Europe/Berln"}}, "Did you mean Europe/Berlin?"),
        ({"format": "sensemore", "settings": {"chunk_order": "up"}}, "Write highest_first or lowest_first"),
        ({"bindings": {"a": {"quantity": "waveform_g"}}}, "has no sample rate"),
    ],
)
def test_bad_source_is_named_with_the_way_out(source, words):
    with pytest.raises(InputError, match="sources") as caught:
        Site({"format": "esphome"} | source)
    assert words in str(caught.value)


def test_check_warns_of_a_source_that_can_read_little():
    plant = plant_from_mapping(
        {"units": [FAN], "sources": [{"format": "esphome", "sensors": {"a": None}}]}, Path()
    )
    assert [line.kind for line in source_lines(plant)] == ["on", "warning", "warning"]


@pytest.mark.parametrize(
    ("bindings", "axis"),
    [(["NDE.Temp"], ""), (["DE.Temp", "NDE.Temp"], "NDE.Temp"), (["Temp"], "NDE.Temp")],
)
def test_tag_keeps_its_place_between_runs_only_while_it_is_bound(bindings, axis):
    def source(*tags):
        bound = dict.fromkeys(tags, "temperature_c")
        return {"format": "kepware-iot-gateway", "sensors": {"C.D": "fan"}, "bindings": bound}

    site = Site(source("DE.Temp"))
    site.send("iotgateway", {"values": [{"id": "C.D.DE.Temp", "v": 40}]})
    site = site.restarted(source(*bindings))
    assert site.send("iotgateway", {"values": [{"id": "C.D.NDE.Temp", "v": 40}]})[0].axis == axis
