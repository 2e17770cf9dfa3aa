"""Every query on a real InfluxDB, filled by the simulated plant, some odd units and the real service."""

import time

import pytest

from monitor.config import plant_from_mapping
from monitor.engine.analysis_job import analysis_job
from monitor.engine.commands import AlertAction, Judgement, ServiceChange
from monitor.engine.engine import Engine
from monitor.engine.lifecycle import LogEntry
from monitor.ingest.mqtt.message import Message
from monitor.ingest.router import Router
from monitor.model.events import Event
from monitor.model.problems import Problems
from monitor.model.readings import Reading, Waveform
from monitor.model.times import DAY_NS, HOUR_NS, MINUTE_NS, format_time
from monitor.replay.backfill import open_backfill
from monitor.simulate.plant import SimulatedPlant
from monitor.storage.points import service_point
from tests.support.forked import ForkedService
from tests.support.grafana import BOARDS, Grafana, panel
from tests.support.servers import InfluxServer, Mosquitto, http, wait_for

ODD, ODD_AREA = """Lüfter 1.(a|b), "x" 'y' \\ $5 [=]""", "Halle 2/Süd (alt)|x"
ODD_MACHINE = "Lüfter 1/2 (a|b)"
LOOKALIKE = ODD.replace(".", "-")
SPARES = [f"spare-{number}" for number in range(1000)]
EVERYTHING = {
    "temperature_c": 45,
    "ambient_c": 20,
    "speed_rpm": 1450,
    "velocity_rms_mm_s": 1.2,
    "sound_db": 70,
    "acceleration_rms_g": 0.3,
    "acceleration_peak_g": 1,
    "crest_factor": 3.3,
    "kurtosis": 3,
    "defect_rms_g": 0.02,
    "battery_v": 3.5,
    "battery_pct": 80,
}


class Writer:
    """The engine, writing to InfluxDB at the times of its inputs."""

    def __init__(self, influx, folder, settings, inputs):
        plant = plant_from_mapping(settings | {"influxdb": {"url": influx.url}}, folder)
        self.router, engine = Router(plant, Problems()), Engine(plant.unit_configs)
        self._engine = engine
        with open_backfill(plant) as self._backfill:
            for item in inputs(self):
                if isinstance(item, Waveform):
                    item, _ = analysis_job(
                        item, engine.speed_during(item), engine.configs[item.unit].bearing
                    )()
                self.process(item, item.time_ns)
                self._backfill.add_input(item)
                if item.time_ns >= self._backfill.statuses_due_ns:
                    self._backfill.add_statuses(engine, item.time_ns)
            self._backfill.add_statuses(engine, time.time_ns())

    def process(self, item, arrival_ns=None):
        self._backfill.add_changes(self._engine, self._engine.process(item, arrival_ns))


def hot(unit, start_ns):
    return [Reading(unit, start_ns + minute * MINUTE_NS, {"temperature_c": 105.0}) for minute in range(3)]


def fill_with_the_simulated_plant(influx, folder, now_ns):
    simulated = SimulatedPlant(start_ns := now_ns - 18 * MINUTE_NS)

    def inputs(writer):
        yield from (each for each in simulated.past() if each.time_ns > start_ns - 3 * DAY_NS)
        for time_ns in range(start_ns + 10 * MINUTE_NS, now_ns, 2 * MINUTE_NS):
            for topic, payload in simulated.messages(time_ns):
                yield from writer.router.decode(Message(topic, payload.encode(), time_ns))

    Writer(influx, folder, simulated.settings(), inputs)


def fill_with_odd_units(influx, folder, now_ns):
    usual = {"bearing": "UCP205D1", "rpm": 1450, "radial_load_n": 700}
    warned = {"overheating": {"warning_c": 80}}
    units = [
        usual | {"id": ODD, "area": ODD_AREA, "machine": ODD_MACHINE, "alerts": warned},
        usual | {"id": "sealed", "bearing": "UCP205", "installed": format_time(now_ns - 99 * DAY_NS)},
        *(usual | {"id": unit} for unit in (LOOKALIKE, "hot-for-a-year", "stopped")),
        usual | {"id": "moved", "area": "old"},
    ]

    def inputs(writer):
        yield from hot("hot-for-a-year", now_ns - 365 * DAY_NS)
        for step, time_ns in enumerate(range(now_ns - 9 * DAY_NS, now_ns - HOUR_NS, HOUR_NS)):
            values = {name: value * (1 + step % 5 / 200) for name, value in EVERYTHING.items()}
            yield from (Reading(unit, time_ns, dict(values)) for unit in (ODD, "sealed"))
        yield Event(ODD, now_ns - HOUR_NS, "greased", by="Ito", grease="Alvania S2", grams=1.5)
        yield Event(ODD, now_ns - 2 * HOUR_NS, "replaced", found="Pitting", bearing="UCP205D1")
        yield Event(ODD, now_ns - 3 * HOUR_NS, "note", note="Hums")
        yield Event(ODD, now_ns - 4 * HOUR_NS, "greased_undone", grams=9.0)
        yield Event(ODD, now_ns - HOUR_NS, "inspected")
        for unit in (ODD, "moved", "stopped"):
            yield from hot(unit, now_ns - 30 * MINUTE_NS)
        entry = LogEntry(now_ns - 20 * MINUTE_NS, by="Ito", note="On my way")
        writer.process(Judgement(ODD, "overheating", "confirmed", entry))
        writer.process(AlertAction(ODD, "overheating", "acknowledged", entry))
        writer.process(ServiceChange("stopped", False, entry))

    def after_the_move(writer):
        yield from hot("moved", now_ns - 10 * MINUTE_NS)
        yield Event("moved", now_ns - 5 * MINUTE_NS, "inspected")
        writer.process(ServiceChange("moved", False, LogEntry(now_ns - MINUTE_NS)))

    Writer(influx, folder, {"units": units}, inputs)
    Writer(influx, folder, {"units": [usual | {"id": "moved", "area": "new"}]}, after_the_move)
    Writer(
        influx, folder, {"units": [usual | {"id": unit, "area": "store"} for unit in SPARES]}, lambda _: ()
    )


def fill_with_the_services_health(influx, folder, now_ns):
    """A rate needs two points, and the service writes one a minute: the earlier is a copy of its first."""
    with Mosquitto(folder / "mosquitto") as broker, ForkedService(folder, broker, influx):
        wait_for(lambda: influx.count("healthy", "bearing_monitor"), "the service's health")
    # The point is read only now, as InfluxDB shows some of its fields while it is still writing the others.
    point = influx.rows("SELECT * FROM bearing_monitor")[0]
    fields = {name: value for name, value in point.items() if name not in {"time", "instance"}}
    line = service_point(point["instance"], fields, now_ns - 5 * MINUTE_NS)
    assert http(f"{influx.url}/write?db=bearings", line.encode())[0] == 204


@pytest.fixture
def grafana(tmp_path):
    folder, now_ns = tmp_path, time.time_ns()
    with InfluxServer(folder / "influx") as influx:
        for fill in (fill_with_the_simulated_plant, fill_with_odd_units, fill_with_the_services_health):
            fill(influx, folder, now_ns)
        yield Grafana(influx)


def filled(rows):
    return {name for row in rows for name, value in row.items() if value is not None}


def check_every_panel(grafana):
    for board, each in [(name, item) for name in BOARDS for item in BOARDS[name]["panels"]]:
        for target in each["targets"]:
            choices = ({"unit": unit, "machine": ODD_MACHINE} for unit in (ODD, "sealed"))
            rows = [row for chosen in choices for row in grafana.rows(board, target["query"], **chosen)]
            assert rows, f"{board}: {each['title']} has no rows"
            assert filled(rows) == set(rows[0]), f"{board}: {each['title']} has a column without a value"
        if each["type"] == "table":
            order = each["transformations"][1]["options"]
            assert set(rows[0]) - set(order["excludeByName"]) == set(order["renameByName"]), each["title"]
            assert each["transformations"][0]["options"]["sort"][0]["field"] in rows[0]


def check_variables_and_annotations(grafana):
    for board in BOARDS:
        assert {"simulated-line", ODD_AREA, "store"} < grafana.choices(board, "area")
    assert {ODD, LOOKALIKE, "fan-1-de", *SPARES} < grafana.choices("unit", "unit")
    assert grafana.choices("unit", "unit", area=[ODD_AREA, "new"]) == {ODD, "moved"}

    alerts, events, others = (
        [tuple(row.values())[1:] for row in grafana.rows("unit", each["target"]["query"], unit=ODD)]
        for each in BOARDS["unit"]["annotations"]["list"]
    )
    assert (alerts[-1][0], alerts[-1][2]) == ("acknowledged", "critical")
    assert alerts[-1][1].startswith(ODD)
    assert events == [("replaced", "", ""), ("greased", "", "Ito"), ("inspected", "", "")]
    assert others == [("greased_undone", "", ""), ("note", "Hums", "")]


def check_the_machines(grafana):
    rows = grafana.shown("plant", "Machines now")
    machines = {row["machine"]: (row["state"], row["worst_unit"]) for row in rows}
    assert len(rows) == len(machines)
    assert machines.keys() == grafana.choices("machine", "machine")
    assert (machines["fan-1"], machines[ODD_MACHINE]) == (("critical", "fan-1-de"), ("critical", ODD))
    assert machines["blower-4"][0] == "ok"
    assert grafana.choices("machine", "machine", area=[ODD_AREA]) == {ODD_MACHINE}
    alone = {row["unit"] for row in grafana.shown("plant", "Units without a machine")}
    assert (
        alone
        == {row["unit"] for row in grafana.shown("plant", "Units now") if not row["machine"]}
        > {*SPARES}
    )

    pump = {"pump-2-de", "pump-2-nde"}
    for title in ("Bearings now", "Temperature", "Velocity", "Acceleration", "State", "Open alerts"):
        assert {row["unit"] for row in grafana.shown("machine", title, machine="pump-2")} == pump, title
    alerts = grafana.shown("machine", "Open alerts", machine="pump-2")
    ((source, incident),) = {
        (row["likely_source"], row["incident"]) for row in alerts if row["likely_source"]
    }
    assert (source, len(incident)) == ("pump-2-de", 16)
    assert [row["verdict"] for row in grafana.shown("machine", "Open alerts", machine=ODD_MACHINE)] == [
        "confirmed"
    ]
    alerts, work, others = (
        grafana.rows("machine", each["target"]["query"], machine=ODD_MACHINE)
        for each in BOARDS["machine"]["annotations"]["list"]
    )
    assert all(row["text"].startswith(ODD) for row in alerts)
    assert (alerts[-1]["title"], [row["tags"] for row in work + others]) == ("acknowledged", [ODD] * 5)


def check_open_alerts(grafana):
    rows = grafana.shown("alerts", "Open alerts")
    overheating = {row["unit"]: row["change"] for row in rows if row["rule"] == "overheating"}
    assert set(overheating) == {"fan-1-de", "hot-for-a-year", ODD}
    assert overheating[ODD] == "acknowledged"
    assert ("pump-2-de", "abnormal_noise") in {(row["unit"], row["rule"]) for row in rows}
    for severity in ("critical", "warning", "notice"):
        assert grafana.number("alerts", severity.title()) == sum(row["severity"] == severity for row in rows)
    assert grafana.shown("alerts", "Open alerts", area=["old"]) == []
    assert {row["unit"] for row in grafana.shown("alerts", "Open alerts", area=[ODD_AREA])} == {ODD}
    assert [row["rule"] for row in grafana.shown("unit", "Open alerts", unit="hot-for-a-year")] == [
        "overheating"
    ]
    assert grafana.shown("unit", "Open alerts", unit=LOOKALIKE) == []


def check_the_plant(grafana):
    rows = grafana.shown("plant", "Units now")
    states = {row["unit"]: row["state"] for row in rows}
    assert len(states) == len(rows) > len(SPARES)
    expected = {"fan-1-de": "critical", "fan-1-nde": "ok", LOOKALIKE: "unknown", "moved": "out_of_service"}
    assert expected.items() < states.items()
    for state in set(states.values()):
        title = "OK" if state == "ok" else state.replace("_", " ").capitalize()
        assert grafana.number("plant", title) == list(states.values()).count(state)
    assert grafana.number("plant", "Unknown", area=["store"]) == len(SPARES)
    assert [row["unit"] for row in grafana.shown("plant", "Hottest", area=[ODD_AREA])] == [ODD]

    # As InfluxDB 3 reads it where no unit has an area.
    query, on_the_area = (
        panel("plant", "Units now")["targets"][0]["query"],
        '"area" =~ /^(${area:regex})$/ OR ',
    )
    assert on_the_area in query
    assert len(grafana.rows("plant", query.replace(on_the_area, ""))) == len(rows)


def check_the_greasing_plan(grafana):
    rows = [row for row in grafana.shown("lubrication", "Greasing plan") if row["state"] != "out_of_service"]
    due = [row for row in rows if row["relubrication_used_pct"] >= 100]
    soon = [row for row in rows if row not in due and (row["relubrication_due_in_days"] or 99) <= 7]
    assert grafana.number("lubrication", "Due now") == len(due)
    assert grafana.number("lubrication", "Due in the next 7 days") == len(soon)
    grams = sum(row["regrease_g"] for row in due + soon)
    assert grafana.number("lubrication", "Grease needed within 7 days") == pytest.approx(grams)
    assert [row["unit"] for row in grafana.shown("lubrication", "Sealed for life")] == ["sealed"]
    work = grafana.shown("lubrication", "Work done", area=[ODD_AREA])
    assert [(row["event"], row["grams"], row["found"]) for row in work] == [
        ("inspected", None, None),
        ("greased", 1.5, None),
        ("replaced", None, "Pitting"),
    ]


def test_every_query(grafana):
    """One test, since each process of a parallel run would fill a database of its own."""
    check_every_panel(grafana)
    check_variables_and_annotations(grafana)
    check_open_alerts(grafana)
    check_the_plant(grafana)
    check_the_machines(grafana)
    check_the_greasing_plan(grafana)
