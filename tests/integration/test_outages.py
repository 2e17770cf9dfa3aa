"""Stops, crashes and absent servers lose nothing, and /healthz tells of them."""

import sqlite3
import subprocess
import time
from contextlib import closing

from tests.support.servers import free_port, wait_for
from tests.support.service import COMMAND, RunningService, hot


def numbered(start, stop):
    start_s = 1_767_225_600
    return [("fan/telemetry", {"time": start_s + index, "sound_db": 60}) for index in range(start, stop)]


def test_nothing_is_acknowledged_before_it_is_committed(tmp_path, mosquitto, influx):
    with RunningService(tmp_path, mosquitto, influx) as service:
        with closing(sqlite3.connect(service.database)) as blocker:
            blocker.execute("BEGIN IMMEDIATE")
            mosquitto.publish(*hot())
            health = service.wait_for_fault("Cannot write to the local store")
            assert (health["http"], health["store"]["ok"], health["broker"]["received"]) == (503, False, 3)
            service.kill()
        assert service.rows("SELECT * FROM alert_change") == []
        service.start()
        wait_for(lambda: influx.count("temperature_c") == 3, "the redelivered readings")
    assert [row["change"] for row in influx.rows("SELECT * FROM bearing_alert")] == ["raised"]


def test_store_that_comes_back_gets_what_waited(tmp_path, mosquitto):
    with RunningService(tmp_path, mosquitto) as service:
        with closing(sqlite3.connect(service.database)) as blocker:
            blocker.execute("BEGIN IMMEDIATE")
            mosquitto.publish(*numbered(0, 100))
            service.wait_for_fault("Cannot write to the local store")
        wait_for(lambda: len(service.rows("SELECT * FROM reading")) == 100, "the readings")
        assert service.wait_for_health(bool, "it answered")["http"] == 200


def test_sigterm_and_kill_under_load_lose_nothing_and_repeat_no_alert(tmp_path, mosquitto, influx):
    with RunningService(tmp_path, mosquitto, influx) as service:
        mosquitto.publish(*hot(), *numbered(0, 3000))
        assert service.stop() == 0
        assert service.log().rstrip().endswith("INFO Stopped")
        mosquitto.publish(*numbered(3000, 9000))
        service.start()
        service.kill()
        service.start()
        mosquitto.publish(("fan/telemetry", {"temperature_c": 106}))
        wait_for(lambda: influx.count("temperature_c") == 4, "the last reading")
        assert [alert["rule"] for alert in service.open_alerts() if alert["rule"] == "overheating"] == [
            "overheating"
        ]
        assert "Traceback" not in service.log()
    assert influx.count("sound_db") == 9000
    assert [
        row["change"] for row in influx.rows("SELECT * FROM bearing_alert WHERE rule = 'overheating'")
    ] == ["raised"]


def test_clean_stop_in_a_backlog_repeats_no_message(tmp_path, mosquitto):
    """Without a time of their own, repeated messages would show as extra rows."""
    count = 30_000
    with RunningService(tmp_path, mosquitto, history={"readings_per_unit": 2 * count}) as service:
        assert service.stop() == 0
        mosquitto.publish(
            *[("fan/telemetry", {"sound_db": 60})] * count, ("fan/event", {"event": "inspected"})
        )
        for _ in range(2):
            service.start()
            assert service.stop() == 0
        service.start()
        wait_for(lambda: service.rows("SELECT * FROM event"), "the last message")
        assert service.rows("SELECT count(*) FROM reading") == [(count,)]


def test_broker_absent_at_start_and_restarted_without_its_sessions(tmp_path, mosquitto):
    mosquitto.stop()
    silence = {"sensor_silent": {"after_s": 1}}
    with RunningService(tmp_path, mosquitto, connects=False, alerts=silence) as service:
        assert service.wait_for_fault("Connection refused")["http"] == 503
        time.sleep(2.5)
        assert service.open_alerts() == [], "the sensor was blamed for the broker's absence"
        for count in (1, 2):
            mosquitto.start()
            service.wait_for_health(lambda health: health["broker"]["connected"], "it had reconnected")
            mosquitto.publish(*numbered(count, count + 1))
            wait_for(lambda count=count: len(service.rows("SELECT * FROM reading")) == count, "the reading")
            mosquitto.kill()
            service.wait_for_fault("No connection to the broker")
        assert service.stop() == 0
        assert "Traceback" not in service.log()


def test_outbox_outlasts_influxdb_and_a_restart(tmp_path, mosquitto, influx):
    influx.stop()
    messages = hot()
    with RunningService(tmp_path, mosquitto, influx) as service:
        mosquitto.publish(*messages)
        wait_for(service.open_alerts, "the alert")
        assert service.wait_for_fault("Cannot write to InfluxDB")["http"] == 503
        service.wait_for_health(lambda health: health["backlog"]["points"] >= 4, "it showed the backlog")
        assert service.stop() == 0
        service.start()
        influx.start()
        service.wait_for_health(
            lambda health: health["http"] == 200 and not health["backlog"]["points"], "it caught up"
        )
    assert influx.count("temperature_c") == 3
    assert [row["time"] for row in influx.rows("SELECT * FROM bearing_alert")] == [
        messages[1][1]["time"] * 10**9
    ]


def test_second_process_is_refused_with_a_message(tmp_path, mosquitto):
    with RunningService(tmp_path, mosquitto) as service:
        for setting, message in (
            (f"BEARING_MONITOR_WEB__PORT={free_port()}", "is in use by another bearing-monitor"),
            ("BEARING_MONITOR_DATA_DIR=other", "web.port: cannot listen"),
        ):
            second = subprocess.run(
                ["env", setting, *COMMAND, "run"], cwd=service.folder, capture_output=True, text=True
            )
            assert (second.returncode, second.stderr.count("\n")) == (2, 1)
            assert message in second.stderr
