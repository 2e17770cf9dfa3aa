"""Databases that earlier versions wrote open whole. A failure is mended in the code, not in the files."""

import base64
import gzip
import json
import sqlite3
from array import array
from contextlib import closing
from pathlib import Path

import msgspec
import pytest
import yaml

from monitor.engine.state import UnitState
from monitor.notify.notification import read_notification
from monitor.notify.notification_log import NotificationLog
from monitor.storage import schema
from monitor.storage.files import FILE_NAME
from monitor.storage.setup import changes_in
from monitor.storage.store import open_store
from tests.support.forked import ForkedService

FOLDER = Path(__file__).parent
KEPT = sorted(FOLDER.glob("*.sqlite3.gz"))


def unpack(kept, folder):
    folder.mkdir(exist_ok=True)
    (folder / FILE_NAME).write_bytes(gzip.decompress(kept.read_bytes()))


def rows(folder, query):
    with closing(sqlite3.connect(folder / FILE_NAME)) as connection:
        return connection.execute(query).fetchall()


def counts(folder):
    tables = rows(folder, "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'")
    return {table: rows(folder, f"SELECT count(*) FROM {table}") for (table,) in tables}


def holds(new, old):
    """Whether nothing of `old` is missing. Empty values may be left out, as defaults."""
    if isinstance(old, dict):
        return all(holds(new[key], value) if key in new else not value for key, value in old.items())
    if isinstance(old, list):
        return len(new) >= len(old) and all(map(holds, new, old))
    return new == old


def with_fits_as_numbers(state):
    """A thermal fit is its coefficients and then their covariance, and a new input lengthens both."""
    for _, _, model, *_ in state.get("learned", {}).get("probes", {}).values():
        numbers = list(array("d", base64.b64decode(model[0])))
        size = next(each for each in range(len(numbers)) if each * (each + 3) == 2 * len(numbers))
        model[0] = [numbers[:size], numbers[size:]]
    return state


def test_the_present_schema_is_among_them(tmp_path):
    versions = set()
    for kept in KEPT:
        unpack(kept, tmp_path)
        versions.add(rows(tmp_path, "PRAGMA user_version")[0][0])
    assert versions == set(range(1, len(schema.MIGRATIONS) + 1))


@pytest.mark.parametrize("kept", KEPT, ids=lambda path: path.name)
def test_every_row_and_every_field_of_the_states_survives_the_migrations(tmp_path, kept):
    unpack(kept, tmp_path)
    before, states = counts(tmp_path), dict(rows(tmp_path, "SELECT unit, state FROM unit_state"))
    with open_store(tmp_path) as store:
        for unit, stored in states.items():
            new, old = json.loads(msgspec.json.encode(store.states_at_start[unit])), json.loads(stored)
            assert holds(with_fits_as_numbers(new), with_fits_as_numbers(old))
        assert store.history.readings("fan")[0].values["temperature_c"] == 45
    assert counts(tmp_path).items() >= before.items()


def test_every_field_of_the_notifications_survives(tmp_path):
    unpack(FOLDER / "release-0.1.0.sqlite3.gz", tmp_path)
    with open_store(tmp_path) as store:
        memory = store.kept("notify")
    waiting = [
        content
        for (content,) in rows(tmp_path, "SELECT content FROM outbox WHERE destination LIKE 'notify/%'")
    ]
    pairs = [(tracked, memory[key]) for key, tracked in NotificationLog(memory).alerts.items()]
    pairs += [(read_notification(content), content) for content in waiting]
    assert len(pairs) > len(waiting) > 0
    assert all(holds(json.loads(msgspec.json.encode(new)), json.loads(old)) for new, old in pairs)


def test_the_evidence_the_undo_point_and_the_set_up_of_version_3_are_read(tmp_path):
    unpack(FOLDER / "version-3.sqlite3.gz", tmp_path)
    with open_store(tmp_path) as store:
        history, (greasing,) = store.history, store.history.events("blower", 9)
        (waveform,) = history.waveforms("pump")
        assert len(history.samples(waveform.id)) == waveform.facts.sample_count
        assert waveform.facts.diagnosis.spectrum.amplitudes
        (trend,) = history.trends("blower", (0, 2**62), 10**9, ["temperature_c"])
        assert trend.times_ns[0] < history.readings("blower")[0].time_ns
        point = history.undo_point("blower", greasing.time_ns)
        assert msgspec.json.decode(point.state_before, type=UnitState).grease is None
        assert store.states_at_start["fan"].open_alert("overheating").verdict == "confirmed"
    assert [each.sentence for each in changes_in(store.path)] == [
        "shift B set the grease to add of blower to 1 g"
    ]


def test_service_goes_on_from_version_2(tmp_path, mosquitto, influx):
    service = ForkedService(
        tmp_path, mosquitto, influx, **yaml.safe_load((FOLDER / "plant.yaml").read_text())
    )
    unpack(FOLDER / "version-2.sqlite3.gz", service.database.parent)
    with service:
        health = service.wait_until_idle(0)
        alerts = {alert["unit"]: alert for alert in service.open_alerts() if alert["rule"] == "overheating"}
        raised = [unit for unit, change in service.alert_changes("overheating") if change == "raised"]
    assert (sorted(alerts), alerts["fan"]["state"], raised) == (
        ["fan", "pump"],
        "acknowledged",
        ["fan", "pump"],
    )
    assert (health["waveforms"]["analysed"], health["bad_input"]) == (1, {})
    assert (influx.count("temperature_c"), influx.count("acceleration_rms_g")) == (127, 2)
