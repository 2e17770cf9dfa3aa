"""What an administrator does to a running service, or lets happen to it."""

import json
import os
import signal
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from paho.mqtt import publish

from monitor.storage.store import open_store
from tests.support import load
from tests.support.cli import run_cli
from tests.support.forked import ForkedService
from tests.support.servers import HOST, wait_for
from tests.support.service import FAN, hot, numbered

PUMP = FAN | {"id": "pump"}


def reload(service, words):
    count = service.log().count(words)
    service.write_plant_file()
    service.process.send_signal(signal.SIGHUP)
    service.wait_until(lambda: service.log().count(words) > count, f"it logged {words!r}")


def test_sighup_under_load_takes_a_good_plant_file_and_keeps_the_old_one_for_a_bad(
    tmp_path, mosquitto, influx
):
    units = [FAN, FAN | {"id": "scrapped"}]
    with ForkedService(tmp_path, mosquitto, influx, units=units) as service, ThreadPoolExecutor() as threads:
        mosquitto.publish(*hot(), *hot("scrapped"))
        service.wait_until_idle(6)
        sending = threads.submit(load.publish, mosquitto, numbered(0, 3000), 1500)

        service.settings["units"] = [FAN | {"rpm": "14S0"}]
        reload(service, "the old one stays in force")
        assert "14S0" in service.log()
        assert "the old one is in force" in service.health()["faults"][0]

        service.settings |= {"units": [FAN, PUMP | {"bearing": "UCP2O5"}], "data_dir": "elsewhere"}
        reload(service, "The changes to data_dir take effect at the next start")
        assert "Did you mean UCP205? pump is watched under general limits" in service.log()
        mosquitto.publish(*hot("pump"))
        sending.result()
        health = service.wait_until_idle(3009)
        assert (health["faults"], health["broker"]["repeats"]) == ([], 0)
        assert service.log().count("Connected to the broker") == 1
        assert service.alert_changes("overheating") == [
            ("fan", "raised"),
            ("scrapped", "raised"),
            ("scrapped", "cleared"),
            ("pump", "raised"),
        ]
    assert influx.count("sound_db") == 3000


def test_backup_while_running_restores_alerts_and_history(tmp_path, mosquitto):
    with ForkedService(tmp_path, mosquitto) as service, ThreadPoolExecutor() as threads:
        mosquitto.publish(*hot())
        service.wait_until_idle(3)
        sending = threads.submit(load.publish, mosquitto, numbered(0, 1000), 2000)
        command = ("backup", "-c", service.folder / "plant.yaml")
        assert run_cli(*command, tmp_path / "copy").code == run_cli(*command, tmp_path / "copy.db").code == 0
        again = run_cli(*command, tmp_path / "copy")
        sending.result()
    assert (again.code, "is there already" in again.err) == (2, True)
    with open_store(tmp_path / "copy") as store:
        assert store.states_at_start["fan"].alarms["overheating"].open.severity == "critical"
        assert len(store.history.readings("fan")) >= 3


@pytest.mark.parametrize(
    "row", ["journal VALUES (NULL, x'c1')", "outbox VALUES (NULL, 'mqtt', 0, 0, 1, '[cut')"]
)
def test_row_that_cannot_be_read_is_called_damage(tmp_path, mosquitto, row):
    service = ForkedService(tmp_path, mosquitto)
    with open_store(service.database.parent), closing(sqlite3.connect(service.database)) as db, db:
        db.execute(f"INSERT INTO {row}")
    service.write_plant_file()
    service.spawn(["run"], dict(os.environ))
    try:
        assert service.process.wait(60) == 2
    finally:
        service.kill()
    assert ("is damaged" in service.log(), "Traceback" in service.log()) == (True, False)


def test_subscriptions_of_an_earlier_run_are_taken_back(tmp_path, mosquitto):
    source = {"format": "esphome", "topic": "+/sensor/+/state", "sensors": {"node": "fan"}}
    with ForkedService(tmp_path, mosquitto, sources=[source]) as service:
        publish.single("node/sensor/temperature/state", "40", 1, hostname=HOST, port=mosquitto.port)
        service.wait_until_idle(1)
        assert service.stop() == 0
        del service.settings["sources"]
        service.start()
        publish.single("node/sensor/temperature/state", "41", 1, hostname=HOST, port=mosquitto.port)
        mosquitto.publish(*hot())
        wait_for(service.open_alerts, "the alert")
        assert service.wait_until_idle(3)["broker"]["received"] == 3


def test_alert_topics_are_retained_and_the_broker_tells_of_a_dead_monitor(tmp_path, mosquitto):
    unit = 'ファン 1,"a" \\b'
    with (
        mosquitto.listening("bearing-monitor/status") as statuses,
        ForkedService(tmp_path, mosquitto, units=[FAN | {"id": unit}]) as service,
    ):
        mosquitto.publish(*hot(unit))
        service.wait_until_idle(3)
        wait_for(lambda: not service.rows("SELECT * FROM outbox"), "the publication")
        (alert,) = service.open_alerts()
        assert service.stop() == 0
        service.start()
        service.kill()
        wait_for(lambda: len(statuses) == 4, "the last will")
    assert [text for _, text, _ in statuses] == ["online", "offline", "online", "offline"]
    with mosquitto.listening("bearing-monitor/#") as heard:
        wait_for(lambda: len(heard) == 2, "what is retained")
    retained = {topic: text for topic, text, _ in heard}
    assert retained["bearing-monitor/status"] == "offline"
    record = json.loads(retained[f"bearing-monitor/alerts/{unit}/overheating"])
    assert record["change"] == "raised"
    assert record.items() <= alert.items()


def test_stepped_clock_raises_nothing_and_deafens_nothing(tmp_path, mosquitto):
    """The readings carry no time, and so take the host's."""
    offset = tmp_path / "offset"
    offset.symlink_to("0")
    clock = (
        "import os, time\nreal = time.time_ns\n"
        f"time.time_ns = lambda: real() + int(os.readlink({str(offset)!r})) * 10**9"
    )

    def set_clock(offset_s):
        (tmp_path / "next").symlink_to(str(offset_s))
        (tmp_path / "next").replace(offset)

    def send(temperature_c):
        received = service.health()["broker"]["received"]
        mosquitto.publish(*[("fan/telemetry", {"temperature_c": temperature_c})] * 2)
        return service.wait_until_idle(received + 2)

    alerts = {"overheating": {"on_delay_s": 0, "off_delay_s": 0}}
    with ForkedService(tmp_path, mosquitto, setup=clock, alerts=alerts) as service:
        send(40)
        set_clock(400 * 86_400)
        service.wait_until(lambda: "set forward by 400" in service.log(), "it saw the step")
        time.sleep(1.5)
        assert service.open_alerts() == []

        set_clock(-3600)
        service.wait_until(lambda: "set back by" in service.log(), "it saw the step")
        assert send(105)["bad_input"] == {}
        assert service.alert_changes("overheating") == [("fan", "raised")]

        service.kill()
        set_clock(-7200)
        service.start()
        assert send(40)["bad_input"] == {}
        assert service.alert_changes("overheating") == [("fan", "raised"), ("fan", "cleared")]
