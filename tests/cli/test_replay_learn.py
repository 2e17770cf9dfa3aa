import json
import sqlite3
import time
from contextlib import closing

import numpy as np
import pytest
import yaml
from scipy.io import wavfile

from monitor.config import load_plant
from monitor.engine.engine import Engine
from monitor.engine.hand_over import normals
from monitor.engine.rules.condition.overheating import Overheating
from monitor.model.events import Event
from monitor.model.times import SECOND_NS
from monitor.simulate.signals import housing_acceleration_g
from monitor.storage.files import read_states
from monitor.storage.history import History
from tests.support.cli import run_cli
from tests.support.learning import DAY_S, END_S, HOUR_S, LOUD, NORMAL, ending_in, learn, rows
from tests.support.servers import free_port
from tests.support.service import FAN

PUMP, SPARE = FAN | {"id": "pump"}, FAN | {"id": "spare"}
NODE = {"format": "esphome", "topic": "+/sensor/+/state"}


@pytest.fixture(autouse=True)
def _small_commits(monkeypatch):
    monkeypatch.setattr("monitor.replay.recorder._INPUTS_PER_COMMIT", 40)


def plant(folder, units=(FAN, PUMP, SPARE), **settings):
    (folder / "plant.yaml").write_text(yaml.safe_dump({"units": list(units), **settings}))
    return folder


def dump(folder, *tables):
    with closing(sqlite3.connect(folder / "data" / "monitor.sqlite3")) as connection:
        return [connection.execute(f"SELECT * FROM {each}").fetchall() for each in tables]


def status(folder, unit):
    engine = Engine(load_plant(folder / "plant.yaml").unit_configs, read_states(folder / "data"))
    return engine.status(unit, time.time_ns())


def test_the_summary_says_who_has_a_normal_and_the_alerts_print_as_without(tmp_path):
    result = learn(plant(tmp_path), ending_in("fan", LOUD) + rows("pump", hours=5, axis="x"), "--json")
    assert result.out == run_cli("replay", "-c", tmp_path / "plant.yaml", tmp_path / "old.csv", "--json").out
    assert result.err.splitlines()[-5:-1] == [
        "Had abnormal_noise open at the end; live readings raise it again if it still holds: fan",
        "Has a normal for temperature, acceleration: fan",
        "Has no normal. Too little running for temperature, acceleration (axis x): pump",
        "Not in the files, and left as they were: spare",
    ]
    assert read_states(tmp_path / "data").keys() == {"fan", "pump"}


def test_the_page_gets_the_past(tmp_path):
    rng, history = np.random.default_rng(1), rows("fan")
    for number, row in enumerate(history[-7:]):
        samples = housing_acceleration_g(rng, 1450, defect_order=3.585 if number > 2 else None)
        row["waveform"] = f"{number}.wav"
        wavfile.write(tmp_path / row["waveform"], 12_800, samples.astype("f4"))
    history.append({"time": END_S - DAY_S, "unit": "fan", "event": "greased", "by": "shift A"})
    (raised,) = learn(plant(tmp_path, history={"readings_per_unit": 20}), history, "--json").records
    stored = History(tmp_path / "data" / "monitor.sqlite3")
    (trend,) = stored.trends("fan", (0, time.time_ns()), 10**7, ["temperature_c"])
    assert len(stored.readings("fan")) < 30 < 96 == len(trend.times_ns)
    kept = [(each.is_baseline, each.alert) for each in reversed(stored.waveforms("fan"))]
    assert kept == [(True, ""), *[(False, "")] * 4, (False, raised["id"]), (False, "")]
    assert stored.events("fan", 9) == [Event("fan", (END_S - DAY_S) * SECOND_NS, "greased", "shift A")]
    ended, first = stored.alert_records("fan", 9)
    assert (first, ended["id"], ended["withdrawn"]) == (raised, raised["id"], "history_ended")


def test_a_second_run_and_another_machine_change_nothing_of_the_first(tmp_path):
    learn(plant(tmp_path), ending_in("fan", LOUD))
    before, state = dump(tmp_path, "alert_change", "reading"), read_states(tmp_path / "data")["fan"]
    assert "Had readings before" in learn(tmp_path, ending_in("fan", LOUD)).err
    assert dump(tmp_path, "alert_change", "reading") == before
    learn(tmp_path, rows("fan", LOUD))
    assert "Had readings before" not in learn(tmp_path, rows("pump")).err
    after = read_states(tmp_path / "data")["fan"]
    assert (after.learned, after.accounts, after.grease) == (state.learned, state.accounts, state.grease)
    assert status(tmp_path, "pump")["baseline"] == status(tmp_path, "fan")["baseline"]


def test_a_new_day_to_learn_from_replaces_the_normals(tmp_path):
    learn(plant(tmp_path), rows("fan", LOUD))
    learn(plant(tmp_path, alerts={"learning": {"since": "2020-01-01"}}), rows("fan"))
    assert status(tmp_path, "fan")["normal_acceleration_rms_g"] == pytest.approx(0.2, rel=0.02)


@pytest.mark.parametrize("hours", [0, 2], ids=["unheard", "heard"])
def test_the_normal_of_a_bearing_that_was_replaced_since_is_not_taken(tmp_path, hours):
    replaced = {"time": END_S + DAY_S, "unit": "fan", "event": "replaced"}
    learn(plant(tmp_path), [replaced, *rows("fan", hours=hours, end_s=END_S + 2 * DAY_S)])
    assert "Has no normal" in learn(tmp_path, rows("fan")).err
    assert status(tmp_path, "fan")["running_hours"] == pytest.approx(20 * 24, abs=2)


def test_a_renamed_unit_is_added_to_under_the_id_that_the_service_will_take_over(tmp_path):
    learn(plant(tmp_path), rows("fan", hours=2))
    learn(plant(tmp_path, [PUMP | {"formerly": "fan"}]), rows("pump"))
    ((unit, state),) = read_states(tmp_path / "data").items()
    assert (unit, list(normals(state).values())) == ("fan", [True, True])


def test_an_old_greasing_is_due_but_a_history_without_greasings_makes_none_due(tmp_path):
    long_ago_s = END_S - 200 * DAY_S
    history = rows("fan", end_s=long_ago_s) + rows("pump", end_s=long_ago_s) + rows("spare")
    result = learn(plant(tmp_path), [*history, {"time": long_ago_s, "unit": "pump", "event": "greased"}])
    assert "starts with the first live reading: fan\n" in result.err
    assert "set last_greased: pump\n" in result.err
    assert "relubrication_used_pct" not in status(tmp_path, "fan")
    assert status(tmp_path, "spare")["running_hours_since_greasing"] == pytest.approx(25 * 24, abs=2)


@pytest.mark.parametrize(
    ("sources", "cells", "channel", "expected"),
    [
        ([], {}, "telemetry/", ""),
        ([], {"sensor": "old"}, "telemetry/@old", "no name"),
        ([NODE | {"sensors": {"A7": "fan"}}], {}, "telemetry/@A7", ""),
        ([NODE | {"sensors": {"A7": "fan"}}], {"sensor": "old"}, "telemetry/@old", "sensor A7"),
        ([NODE | {"sensors": {"A7": "fan", "B2": "fan"}}], {}, "telemetry/", "sensor A7 or sensor B2"),
        ([NODE], {}, "telemetry/", "sensor fan"),
    ],
)
def test_values_are_learned_on_the_live_channel_or_the_user_is_warned(
    tmp_path, sources, cells, channel, expected
):
    result = learn(plant(tmp_path, sources=sources), rows("fan", **cells))
    assert {each for _, each in normals(read_states(tmp_path / "data")["fan"])} == {channel}
    assert (f"likely to come with {expected}." in result.err) if expected else "WARNING" not in result.err


def test_recorded_messages_have_the_live_channel_already(tmp_path):
    lines = [
        {
            "time": row.pop("time"),
            "topic": f"bearings/{row.pop('unit')}/telemetry",
            "payload": json.dumps(row),
        }
        for row in rows("fan", sensor="S1")
    ]
    (tmp_path / "old.jsonl").write_text("\n".join(map(json.dumps, lines)))
    result = run_cli("replay", "-c", plant(tmp_path) / "plant.yaml", tmp_path / "old.jsonl", "--learn")
    assert "Has a normal for temperature, acceleration (sensor S1): fan" in result.err
    assert "WARNING" not in result.err


@pytest.mark.parametrize("has_ambient", [False, True])
def test_a_temperature_that_was_learned_without_the_ambient_is_warned_of(tmp_path, has_ambient):
    history = rows("fan") + rows("air", {"ambient_c": 20}, hours=96 * has_ambient)
    result = learn(plant(tmp_path, [FAN | {"ambient_sensor": "air"}]), history)
    assert (result.code, "the files lack the ambient" in result.err) == (0, not has_ambient)


@pytest.mark.parametrize("failure", ["future", "cell", "bug", "interrupt", "influxdb"])
def test_a_run_that_fails_leaves_the_store_as_it_was(tmp_path, monkeypatch, failure):
    learn(plant(tmp_path, influxdb={"url": f"http://127.0.0.1:{free_port()}"}), rows("pump"))
    path, history, judge = tmp_path / "data" / "monitor.sqlite3", rows("fan"), Overheating.on_reading
    before = path.read_bytes()

    def failing(rule, reading, values):
        if reading.time_ns == END_S * SECOND_NS and failure in {"bug", "interrupt"}:
            raise ValueError if failure == "bug" else KeyboardInterrupt
        return judge(rule, reading, values)

    monkeypatch.setattr(Overheating, "on_reading", failing)
    monkeypatch.setattr("monitor.replay.backfill._RETRIES_AFTER_S", ())
    last = {"future": {"time": int(time.time()) + HOUR_S}, "cell": {"temperature_c": "1O4"}}
    history[-1] |= last.get(failure, {})
    result = learn(tmp_path, history, *["--backfill"] * (failure == "influxdb"))
    assert result.code != 0
    assert ("is in the future" in result.err) == (failure == "future")
    assert "Stored in" not in result.err
    assert path.read_bytes() == before
    assert not list(path.parent.glob("*.draft"))


def test_a_backfill_ends_the_open_alerts_in_influxdb_too(tmp_path, influx):
    history = ending_in("fan", NORMAL | {"temperature_c": 105})
    assert learn(plant(tmp_path, influxdb={"url": influx.url}), history, "--backfill").code == 0
    assert influx.rows("SELECT * FROM bearing_alert")[-1]["withdrawn"] == "history_ended"
    assert influx.rows("SELECT * FROM bearing_status")[-1]["state"] == "critical"
    assert influx.count("temperature_c", "bearing_reading") == len(dump(tmp_path, "reading")[0]) == 108


def test_readings_from_before_the_bearing_was_fitted_teach_nothing(tmp_path):
    installed = time.strftime("%Y-%m-%d", time.gmtime(END_S + 5 * DAY_S))
    assert "Has no normal" in learn(plant(tmp_path, [FAN | {"installed": installed}]), rows("fan", LOUD)).err


def test_a_later_file_brings_its_replacement_and_its_greasing(tmp_path):
    learn(plant(tmp_path), rows("fan", LOUD, end_s=END_S - 30 * DAY_S))
    work = [
        {"time": END_S - days * DAY_S, "unit": "fan", "event": name}
        for days, name in ((9, "replaced"), (1, "greased"))
    ]
    learn(tmp_path, rows("fan", hours=200) + work)
    now = status(tmp_path, "fan")
    assert (now["running_hours"], now["running_hours_since_greasing"]) == pytest.approx(
        (30 * 24, 22 * 24), abs=2
    )
    assert (now["normal_acceleration_rms_g"], len(dump(tmp_path, "event")[0])) == (
        pytest.approx(0.2, rel=0.02),
        2,
    )
