"""The real service after `replay --learn`."""

import json
import time

import pytest

from tests.support.forked import ForkedService
from tests.support.learning import DAY_S, END_S, LOUD, NORMAL, WARM, ending_in, learn, rows
from tests.support.recipients import Webhook
from tests.support.servers import http
from tests.support.service import FAN, hot


def live(unit, values, **keys):
    """These are the last two hours, with a reading every five minutes."""
    now_s = int(time.time())
    return [
        (
            f"{unit}/telemetry",
            {"time": now_s - 300 * n, **keys} | {k: v + n % 3 / 999 for k, v in values.items()},
        )
        for n in reversed(range(24))
    ]


def unit_of(service, unit):
    return json.loads(http(f"{service.url}/api/units/{unit}")[1])


def prepared(service):
    service.write_plant_file()
    return service


def test_the_first_day_is_protected_and_only_live_readings_call_the_crew_out(tmp_path, mosquitto):
    now = {"loud": LOUD, "warm": WARM, "unlearned": LOUD, "still-bad": LOUD}
    now |= dict.fromkeys(("sound", "quiet-again", "cool-again"), NORMAL)
    history = [row for unit in ("loud", "warm", "sound") for row in rows(unit)]
    history += ending_in("still-bad", LOUD) + ending_in("quiet-again", LOUD)
    history += ending_in("cool-again", NORMAL | {"temperature_c": 105})
    history.append({"time": END_S - 10 * DAY_S, "unit": "cool-again", "event": "greased"})
    with Webhook() as hook:
        notify, units = [{"url": hook.url(), "min_severity": "notice"}], [FAN | {"id": each} for each in now]
        service = prepared(ForkedService(tmp_path, mosquitto, units=units, notify=notify))
        result = learn(service.folder, history, "--json")
        called_out = {each["unit"] for each in result.records if each["severity"] != "notice"}
        assert (result.code, called_out) == (0, {"still-bad", "quiet-again", "cool-again"})
        assert service.rows("SELECT * FROM outbox") == []

        with service:
            refused = learn(service.folder, history)
            assert (refused.code, refused.out) == (2, "")
            assert "is in use by another bearing-monitor. Stop it" in refused.err
            # The service looks at the time once a second.
            time.sleep(1.5)
            before = [unit_of(service, unit) for unit in now]
            assert all(
                (each["state"], each["values"], each["alerts"]) == ("unknown", {}, []) for each in before
            )

            mosquitto.publish(*(message for unit, values in now.items() for message in live(unit, values)))
            health = service.wait_until_idle(24 * len(now))
            bad = {"loud", "warm", "still-bad"}
            for unit in bad:
                hook.wait_for_title(f"WARNING: {unit},")
            assert {each["unit"] for each in service.open_alerts()} == bad
            assert {title.split(": ")[1].split(",")[0] for title in hook.titles()} == bad
            assert (health["http"], health["faults"], health["unwatched"]) == (200, [], [])
            assert "clock" not in service.log()
            # The three weeks since count as running at today's temperature, and not at the last one.
            status = unit_of(service, "cool-again")["status"]
            assert status["running_hours_since_greasing"] == pytest.approx(31 * 24, abs=2)
            assert 49 < status["relubrication_used_pct"] < 70


def test_a_new_area_takes_the_learned_states_over(tmp_path, mosquitto):
    service = ForkedService(tmp_path, mosquitto, units=[FAN | {"area": "hall"}], options=("--area", "hall"))
    learn(prepared(service).folder, rows("fan"))
    with service:
        mosquitto.publish(*live("fan", LOUD))
        service.wait_until_idle(24)
        assert [each["rule"] for each in service.open_alerts()] == ["abnormal_noise"]


def test_an_area_that_has_run_keeps_all_it_had_and_gains_the_normals(tmp_path, mosquitto):
    units = [FAN | {"id": each, "area": "hall"} for each in ("hot", "unheard")]
    with ForkedService(tmp_path, mosquitto, units=units, options=("--area", "hall")) as service:
        greased_s = int(time.time()) - DAY_S
        mosquitto.publish(
            *hot("hot"), *((f"{each['id']}/event", {"event": "greased", "time": greased_s}) for each in units)
        )
        service.wait_until_idle(5)
        (alert,) = service.open_alerts()
        shelf = http(f"{service.url}/api/alerts/{alert['id']}/shelve", {"hours": 8, "note": "Known"})
        assert shelf[0] == 200, shelf
        history = rows("hot") + rows("unheard")
        assert "area-hall: is in use" in learn(service.folder, history).err
        before = service.open_alerts()
        assert service.stop() == 0

        result = learn(service.folder, history + rows("hot", {"temperature_c": 45}, axis="top"))
        (warning,) = [line for line in result.err.splitlines() if "WARNING" in line]
        assert "temperature (axis top) may protect nothing" in warning
        service.start()
        assert service.open_alerts() == before
        for unit in units:
            status = unit_of(service, unit["id"])["status"]
            assert status["running_hours_since_greasing"] == pytest.approx(24, abs=1)
            assert status["normal_acceleration_rms_g"] == pytest.approx(0.2, rel=0.02)
