import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from monitor.engine.engine import Engine
from monitor.errors import InputError
from monitor.plant import plant_from_mapping
from monitor.readings import Event, Reading
from monitor.storage import schema
from monitor.storage.batch import Batch, SetAside
from monitor.storage.points import Points
from monitor.storage.store import FILE_NAME, open_store
from tests.support.service import FAN

PROFILES = plant_from_mapping({"units": [FAN]}, Path()).profiles
POINTS = Points(PROFILES)


def query(folder, sql):
    with closing(sqlite3.connect(folder / FILE_NAME)) as connection, connection:
        return connection.execute(sql).fetchall()


def reading(time_ns, unit="fan", **values):
    return Reading(unit, time_ns, values or {"temperature_c": 120.0})


def alerting_batch():
    watch = Engine(PROFILES).watches["fan"]
    readings = [reading(10**18), reading(10**18 + 60 * 10**9)]
    changes = [change for each in readings for change in watch.read(each, each.time_ns)]
    return Batch({"fan": watch.unit.state}, changes, readings=readings)


def test_schema_carries_its_version(tmp_path):
    with open_store(tmp_path, None, 10):
        assert query(tmp_path, "PRAGMA user_version") == [(1,)]


def test_state_and_outbox_survive_and_alerts_go_first(tmp_path):
    batch = alerting_batch()
    with open_store(tmp_path, POINTS, 10) as store:
        store.commit(Batch(readings=[reading(1)]), now_ns=5)
        store.commit(batch, now_ns=6)
    with open_store(tmp_path, POINTS, 10) as store:
        assert (store.states_at_start, store.backlog) == (batch.states, (4, 5))
        parcel = store.next_parcel(max_points=1)
        assert [line.split(",")[0] for line in parcel.lines] == ["bearing_alert"]
        store.finish(parcel, [])
        assert store.backlog.points == len(store.next_parcel(100).lines) == 3


def test_failed_commit_leaves_nothing_and_can_be_repeated(tmp_path):
    with open_store(tmp_path, POINTS, 10) as store:
        query(
            tmp_path, "CREATE TRIGGER fail BEFORE INSERT ON outbox BEGIN SELECT raise(ABORT, 'no room'); END"
        )
        with pytest.raises(sqlite3.Error):
            store.commit(alerting_batch(), 1)
        assert query(tmp_path, "SELECT unit FROM unit_state UNION SELECT unit FROM alert_change") == []
        query(tmp_path, "DROP TRIGGER fail")
        store.commit(alerting_batch(), 1)
        assert store.backlog.points == 3


def test_local_history_is_bounded_per_unit_and_keeps_the_newest(tmp_path):
    with open_store(tmp_path, None, readings_per_unit=50) as store:
        store.commit(Batch(readings=[reading(1, "slow"), reading(1, "slow", speed_rpm=9.0)]), 0)
        for time_ns in range(1, 301):
            store.commit(Batch(readings=[reading(time_ns)]), 0)
    kept = [time_ns for (time_ns,) in query(tmp_path, "SELECT time_ns FROM reading WHERE unit = 'fan'")]
    assert 50 <= len(kept) <= 55
    assert kept == list(range(301 - len(kept), 301))
    ((slow,),) = query(tmp_path, "SELECT quantities FROM reading WHERE unit = 'slow'")
    assert json.loads(slow) == {"temperature_c": 120, "speed_rpm": 9}
    assert query(tmp_path, "SELECT * FROM outbox") == []


def test_bad_messages_are_bounded_and_a_repeated_event_is_kept_once(tmp_path):
    aside = [SetAside(index, "topic", "not_json", b"x" * 5000) for index in range(1200)]
    with open_store(tmp_path, None, 10) as store:
        store.commit(Batch(set_aside=aside, events=[Event("fan", 1, "greased")] * 2), 0)
    assert query(tmp_path, "SELECT count(*), min(time_ns), max(length(content)) FROM set_aside") == [
        (1000, 200, 4096)
    ]
    assert query(tmp_path, "SELECT event FROM event") == [("greased",)]


def test_older_file_is_migrated_with_its_content(tmp_path, monkeypatch):
    with open_store(tmp_path, POINTS, 10) as store:
        store.commit(alerting_batch(), 1)
    monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, "CREATE TABLE later (a);"))
    with open_store(tmp_path, POINTS, 10) as store:
        assert store.backlog.points == 3
    assert query(tmp_path, "PRAGMA user_version") == [(len(schema.MIGRATIONS),)]


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        (
            [f"PRAGMA application_id = {schema.APPLICATION_ID}", "PRAGMA user_version = 99"],
            "has schema version 99",
        ),
        (["CREATE TABLE recipes (a)"], "is another program's database"),
        ([], "is damaged"),
    ],
)
def test_unreadable_file_is_refused_and_left_untouched(tmp_path, statements, message):
    for statement in statements:
        query(tmp_path, statement)
    if not statements:
        (tmp_path / FILE_NAME).write_bytes(b"garbage" * 1000)
    before = (tmp_path / FILE_NAME).read_bytes()
    with pytest.raises(InputError, match=message), open_store(tmp_path, None, 10):
        pass
    assert (tmp_path / FILE_NAME).read_bytes() == before
