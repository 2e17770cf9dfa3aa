"""The service goes on from what a release left in its data folder. write.py says what that holds."""

import gzip
import json
import re
from collections import Counter

import pytest

from tests.storage.kept.write import FOLDER, RUNNING_HOURS, STEP_S, settings, simulated_run
from tests.support.cli import run_cli
from tests.support.recipients import MailServer, Webhook
from tests.support.servers import http
from tests.support.service import RunningService, command_with

HOURS_LATER = 12
# The service's clock starts at a fixed time after the crash, so the test does not depend on today's date.
SET_CLOCK = """
import time
real_ns = time.time_ns
offset_ns = {start_s} * 10**9 - real_ns()
time.time_ns = lambda: real_ns() + offset_ns
time.time = lambda: time.time_ns() / 1e9
"""


def unit(service, name):
    return json.loads(http(f"{service.url}/api/units/{name}")[1])


def unsent_points(service):
    """By measurement."""
    rows = service.rows("SELECT content FROM outbox WHERE destination = 'influxdb'")
    return Counter(line.split(",")[0] for (content,) in rows for line in json.loads(content))


def wait_until_all_is_sent(service, received):
    service.wait_until_idle(received)
    return service.wait_for_health(
        lambda health: not any(each["waiting"] for each in health["notifications"]), "all were told"
    )


@pytest.mark.parametrize("kept", sorted(FOLDER.glob("release-*.sqlite3.gz")), ids=lambda path: path.name)
def test_nothing_is_lost_and_nobody_is_told_twice(kept, tmp_path, mosquitto, influx):
    with MailServer() as mail, Webhook() as hook:
        service = RunningService(tmp_path, mosquitto, influx, **settings(mail, hook))
        service.database.parent.mkdir()
        service.database.write_bytes(gzip.decompress(kept.read_bytes()))
        ((crash_s,),) = service.rows("SELECT max(time_ns) / 1000000000 FROM reading WHERE unit = 'blower'")
        service.command = command_with(SET_CLOCK.format(start_s=crash_s + 3600 * HOURS_LATER))
        unsent = unsent_points(service)

        with service:
            health = wait_until_all_is_sent(service, 0)
            assert (health["waveforms"]["analysed"], health["bad_input"]) == (1, {})
            check_the_units(service)
            # The spooled waveform adds one reading.
            assert len(influx.rows("SELECT * FROM bearing_reading")) == unsent["bearing_reading"] + 1
            assert len(influx.rows("SELECT id FROM bearing_alert WHERE rule = 'overheating'")) == 5
            assert influx.count("event", "bearing_event") == unsent["bearing_event"] == 2

            # These levels are inside all fixed limits, and half a day is too short to learn from.
            worse = {"temperature_c": 65, "acceleration_rms_g": 1}
            later = list(simulated_run(crash_s + STEP_S, HOURS_LATER - 1, **worse))
            mosquitto.publish(*later)
            wait_until_all_is_sent(service, len(later))
            new = unit(service, "blower")["alerts"]
            assert sorted(each["rule"] for each in new) == [
                "abnormal_noise",
                "overheating",
                "relubrication_due",
            ]
            waited = unit(service, "mixer")["alerts"]
            assert service.stop() == 0

    # Of the old alerts only the mixer's is told, and only to the webhook, for which it was still waiting.
    mailed = re.findall(r"^Alert (\w+):", "".join(each.get_content() for each in mail.received), re.MULTILINE)
    hooked = [message["alerts"][0]["id"] for message in hook.received]
    incident_of = {each["id"]: each["incident"] for each in waited + new}
    assert {incident_of[each] for each in mailed} == {each["incident"] for each in new}
    assert sorted(hooked) == sorted(mailed + [each["id"] for each in waited])


def check_the_units(service):
    standing = {
        each["unit"]: (each["state"], each["handled"] and each["handled"]["note"])
        for each in service.open_alerts()
        if each["rule"] == "overheating"
    }
    assert standing == {
        "fan": ("acknowledged", "seen"),
        "pump": ("shelved", "spare ordered"),
        "mixer": ("unacknowledged", None),
    }
    assert unit(service, "spare")["out_of_service"]["note"] == "in the store"
    assert unit(service, "drill")["status"]["running"] == 0, "Its stop was only in the journal."
    status = unit(service, "blower")["status"]
    assert (status["thermal_model"], status["grease_clock_origin"]) == ("ready", "event")
    assert status["normal_acceleration_rms_g"] == pytest.approx(0.3, rel=0.01)
    # A machine that was last seen running counts as running through the gap.
    assert status["running_hours_since_greasing"] == pytest.approx(RUNNING_HOURS + HOURS_LATER, abs=1)


def test_a_route_without_a_name_keeps_the_one_under_which_its_messages_are_stored(tmp_path):
    (tmp_path / "plant.yaml").write_text(
        "units: [{id: fan, bearing: UCP205}]\nnotify: json://hooks.example/crew"
    )
    assert "json-aad44b" in run_cli("check", "-c", tmp_path / "plant.yaml").out
