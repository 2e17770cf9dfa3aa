"""Through real Mosquitto to the running service, and back out of real InfluxDB."""

import time

from tests.support import recordings
from tests.support.forked import ForkedService
from tests.support.servers import http, wait_for
from tests.support.service import FAN, hot


def test_measured_faults_and_a_hot_housing_give_exactly_the_right_alerts(tmp_path, mosquitto, influx):
    manifest, start_s = recordings.manifest(), int(time.time()) - 3600
    healthy_ims = [name for name, row in manifest.items() if row["label"] == "healthy" and "ims1" in name]
    files = {
        "outer": [f"cwru/{number}_DE.wav" for number in (130, 131, 132, 133)],
        "inner": [f"cwru/{number}_DE.wav" for number in (105, 106, 107, 108)],
        "healthy-motor": ["cwru/97_DE.wav"] * 4,
        "healthy-rig-1": [name for name in healthy_ims if "b1" in name],
        "healthy-rig-2": [name for name in healthy_ims if "b2" in name],
    }
    rig = {f"{name}_order": manifest[healthy_ims[0]][f"{name}_order"] for name in ("bpfo", "bpfi", "bsf")}
    # The CWRU motor has a 6205, the ball set of UC205, so the part number alone must do.
    units = [{"id": unit, "bearing": rig if "rig" in unit else "UCP205D1"} for unit in files]
    units += [FAN | {"id": unit, "area": "hall", "machine": "fan-1"} for unit in ("hot", "warm")]
    units.append(FAN | {"id": "outer-as-wav", "rpm": 1797})
    messages = []
    for unit, names in files.items():
        for index, name in enumerate(names):
            samples, rate_hz = recordings.load(manifest[name])
            fields = {
                "sample_rate_hz": rate_hz,
                "samples": samples.tolist(),
                "speed_rpm": float(manifest[name]["rpm"]),
            }
            messages.append((f"{unit}/waveform", {"time": start_s + 60 * index} | fields))
    messages += [("outer-as-wav/waveform", (recordings.FOLDER / files["outer"][0]).read_bytes())] * 3
    for minute in range(10):
        for unit, temperature_c in (("air", 21), ("hot", 55 + 4 * minute), ("warm", 55 + minute)):
            messages.append(
                (f"{unit}/telemetry", {"time": start_s + 60 * minute, "temperature_c": temperature_c})
            )

    with ForkedService(
        tmp_path, mosquitto, influx, units=units, areas={"hall": {"ambient_sensor": "air"}}
    ) as service:
        mosquitto.publish(*messages)
        wait_for(lambda: influx.count("temperature_c") == 30, "the last reading")
        health = service.wait_for_health(
            lambda health: not health["waveforms"]["waiting"] + health["backlog"]["points"], "all was written"
        )
        assert (health["http"], health["bad_input"]) == (200, {})
        open_alerts = service.open_alerts()

    alerts = {row["unit"]: row for row in influx.rows("SELECT * FROM bearing_alert")}
    assert influx.count("change", "bearing_alert") == 4
    assert {unit: (row["rule"], row["change"], row["finding"]) for unit, row in alerts.items()} == {
        "outer": ("abnormal_noise", "raised", "outer_race"),
        "outer-as-wav": ("abnormal_noise", "raised", "outer_race"),
        "inner": ("abnormal_noise", "raised", "inner_race"),
        "hot": ("overheating", "raised", "above_ambient"),
    }
    assert alerts["inner"]["time"] == (start_s + 120) * 10**9
    shared_keys = open_alerts[0].keys() - {"time", "state", "raised", "handled", "present"}
    assert all(alerts["hot"][key] == open_alerts[0][key] for key in shared_keys)
    assert [alerts["hot"][key] for key in ("value", "limit", "area", "machine")] == [58, 50, "hall", "fan-1"]
    assert influx.count("velocity_rms_mm_s") == len(messages) - 30
    sizes_g = {
        unit: influx.rows(f"SELECT max(defect_rms_g) FROM bearing_reading WHERE unit = '{unit}'")[0]["max"]
        for unit in ("outer", "healthy-motor")
    }
    assert sizes_g["outer"] > 10 * sizes_g["healthy-motor"] >= 0
    (status,) = influx.rows("SELECT * FROM bearing_status WHERE unit = 'hot' ORDER BY time DESC LIMIT 1")
    assert (status["state"], status["temperature_max_c"], status["regrease_g"]) == ("critical", 100, 1.3)


def test_greasing_round_trip(tmp_path, mosquitto, influx):
    with ForkedService(tmp_path, mosquitto, influx, units=[FAN | {"last_greased": "2020-01-01"}]):
        mosquitto.publish(
            ("fan/telemetry", {"temperature_c": 40}), ("fan/event", {"event": "greased", "by": "shift B"})
        )
        wait_for(lambda: influx.count("change", "bearing_alert") == 2, "the all-clear")
    raised, cleared = influx.rows("SELECT * FROM bearing_alert")
    assert (raised["rule"], raised["severity"], cleared["change"]) == (
        "relubrication_due",
        "warning",
        "cleared",
    )
    assert raised["id"] == cleared["id"]
    assert [(row["event"], row["by"]) for row in influx.rows("SELECT * FROM bearing_event")] == [
        ("greased", "shift B")
    ]


def test_bad_payloads_are_counted_logged_once_acknowledged_and_harm_nothing(tmp_path, mosquitto):
    with ForkedService(tmp_path, mosquitto) as service:
        first, *rest = hot()
        bad = [("fan/telemetry", b"{oops")] * 100 + [
            ("stranger/telemetry", b"{}"),
            ("fan/waveform", b"RIFFxxxx"),
        ]
        mosquitto.publish(first, *bad, *rest)
        wait_for(lambda: len(service.rows("SELECT * FROM reading")) == 3, "the good readings")
        health = service.wait_for_health(bool, "it answered")
        counts = {reason: entry["count"] for reason, entry in health["bad_input"].items()}
        assert (health["http"], counts) == (200, {"not_json": 100, "unknown_unit": 1, "bad_waveform": 1})
        assert service.log().count("is not JSON") == 1
        assert [alert["rule"] for alert in service.open_alerts()] == ["overheating"]

        assert service.stop() == 0
        service.start()
        mosquitto.publish(("fan/telemetry", {"temperature_c": 105}))
        wait_for(lambda: len(service.rows("SELECT * FROM reading")) == 4, "a reading after the restart")
        assert service.wait_for_health(bool, "it answered")["broker"]["received"] == 1


def test_users_text_comes_back_unchanged(tmp_path, mosquitto, influx):
    unit, area, note = 'ファン 1,a=b "x" \\y', "hall\\, east", 'line 1\nline "2", C:\\temp\\'
    with ForkedService(
        tmp_path, mosquitto, influx, units=[FAN | {"id": unit, "area": area, "machine": "m\\"}]
    ):
        events = [
            (f"{unit}/event", {"event": event, "note": note, "time": "2026-01-01"})
            for event in ("inspected", "greased")
        ]
        mosquitto.publish(*events, *hot(unit, axis="x y"))
        wait_for(lambda: influx.count("temperature_c") == 3, "the readings")
    assert {
        (row["unit"], row["area"], row["axis"]) for row in influx.rows("SELECT * FROM bearing_reading")
    } == {(unit, area, "x y")}
    assert [row["note"] for row in influx.rows("SELECT * FROM bearing_event")] == [note, note]
    (alert,) = influx.rows("SELECT * FROM bearing_alert WHERE rule = 'overheating'")
    assert alert["message"].startswith(f"{unit} (UCP205D1) runs at 105 °C")


def test_numbers_come_back_unchanged_whatever_their_size(tmp_path, mosquitto, influx):
    sent, start_s = [0, 5e-324, 1.5e-7, 0.1 + 0.2, 2, 1 / 3], int(time.time()) - 60
    with ForkedService(tmp_path, mosquitto, influx):
        for index, value in enumerate(sent):
            reading = {"time": start_s + index, "velocity_rms_mm_s": value, "temperature_c": -value}
            mosquitto.publish(("fan/telemetry", reading))
        wait_for(lambda: influx.count("velocity_rms_mm_s") == len(sent), "the readings")
    rows = influx.rows("SELECT * FROM bearing_reading")
    assert [(row["velocity_rms_mm_s"], row["temperature_c"]) for row in rows] == [(x, -x) for x in sent]


def test_silent_plant_is_unhealthy_and_a_retained_value_does_not_hide_it(tmp_path, mosquitto):
    mosquitto.publish(("fan/telemetry", {"temperature_c": 78.4}), retain=True)
    with ForkedService(tmp_path, mosquitto, alerts={"sensor_silent": {"after_s": 2}}) as service:
        assert service.wait_for_fault("every sensor is silent")["http"] == 503
        (alert,) = service.open_alerts()
        assert "has never reported" in alert["message"]
        assert service.rows("SELECT * FROM reading") == []
        mosquitto.publish(("fan/telemetry", {"temperature_c": 40}))
        wait_for(lambda: "reports again" in service.log(), "the all-clear")


def test_point_that_influxdb_refuses_is_set_aside_and_holds_up_nothing(tmp_path, mosquitto, influx):
    influx.rows("CREATE DATABASE bearings WITH DURATION 30d")
    assert http(f"{influx.url}/write?db=bearings", b'bearing_reading kurtosis="text"')[0] == 204
    with ForkedService(tmp_path, mosquitto, influx) as service:
        beyond_retention = ("fan/telemetry", {"time": "2020-01-01", "sound_db": 60})
        mosquitto.publish(
            *hot(),
            ("fan/telemetry", {"kurtosis": 3}),
            beyond_retention,
            ("fan/telemetry", {"temperature_c": 50}),
        )
        health = service.wait_for_health(
            lambda health: health["influxdb"]["refused"] == 2, "both were refused"
        )
        wait_for(lambda: influx.count("temperature_c") == 4, "the good readings")
        assert "InfluxDB refuses some points" in health["faults"][0]
        assert service.rows("SELECT origin FROM set_aside") == [("influxdb",)] * 2
