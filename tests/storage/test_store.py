import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import msgspec
import pytest

from monitor.config import plant_from_mapping
from monitor.engine.engine import Engine
from monitor.model.errors import InputError
from monitor.model.events import Event
from monitor.model.readings import Reading
from monitor.storage import schema
from monitor.storage.batch import INFLUXDB, MQTT, READINGS, URGENT, Batch, Outgoing, SetAside
from monitor.storage.files import FILE_NAME, create_if_missing
from monitor.storage.store import open_store
from tests.support.service import FAN

CONFIGS = plant_from_mapping({"units": [FAN]}, Path()).unit_configs


def query(folder, sql):
    with closing(sqlite3.connect(folder / FILE_NAME)) as connection, connection:
        return connection.execute(sql).fetchall()


def reading(time_ns, unit="fan", **values):
    return Reading(unit, time_ns, values or {"temperature_c": 120.0})


def alerting_batch():
    engine = Engine(CONFIGS)
    readings = [reading(10**18), reading(10**18 + 60 * 10**9)]
    changes = [change for each in readings for change in engine.process(each, each.time_ns)]
    outgoing = [Outgoing(INFLUXDB, "readings", 2, READINGS), Outgoing(INFLUXDB, "alert", 1, URGENT)]
    return Batch({"fan": msgspec.json.encode(engine.state("fan"))}, changes=changes, outgoing=outgoing)


def test_state_and_outbox_survive_and_alerts_go_first(tmp_path):
    batch = alerting_batch()
    with open_store(tmp_path) as store:
        store.commit(Batch(outgoing=[Outgoing(INFLUXDB, "older", 1, READINGS)]), now_ns=5)
        store.commit(batch, now_ns=6)
    with open_store(tmp_path) as store:
        assert store.states_at_start["fan"].alarms["overheating"].open == batch.changes[0]
        assert store.backlogs == {INFLUXDB: (4, 5)}
        rows = store.peek(INFLUXDB, max_points=1)
        assert [row.content for row in rows] == ["alert"]
        store.finish(rows)
        assert [row.content for row in store.peek(INFLUXDB, 100)] == ["older", "readings"]
        store.finish(store.peek(INFLUXDB, 100))
        assert (store.backlogs, store.outbox_bytes) == ({}, 0)


def test_file_with_a_local_history_opens_again(tmp_path):
    for time_ns in (1, 2):
        with open_store(tmp_path) as store:
            store.commit(Batch(history=[reading(time_ns)]), 0)
    assert len(store.history.readings("fan")) == 2


def test_failed_commit_leaves_nothing_and_can_be_repeated(tmp_path):
    with open_store(tmp_path) as store:
        query(
            tmp_path, "CREATE TRIGGER fail BEFORE INSERT ON outbox BEGIN SELECT raise(ABORT, 'no room'); END"
        )
        with pytest.raises(sqlite3.Error):
            store.commit(alerting_batch(), 1)
        assert query(tmp_path, "SELECT unit FROM unit_state UNION SELECT unit FROM alert_change") == []
        query(tmp_path, "DROP TRIGGER fail")
        store.commit(alerting_batch(), 1)
        assert store.backlogs[INFLUXDB].points == 3


def test_at_the_cap_readings_go_before_alerts_and_the_count_survives(tmp_path):
    def add(store, destination, letter, points, priority):
        store.commit(Batch(outgoing=[Outgoing(destination, letter * 100, points, priority)]), 0)
        return "".join(row[0] for row in query(tmp_path, "SELECT substr(content, 1, 1) FROM outbox"))

    with open_store(tmp_path) as store:
        store.max_outbox_bytes = 300
        add(store, MQTT, "A", 1, URGENT)
        add(store, INFLUXDB, "r", 10, READINGS)
        assert (add(store, INFLUXDB, "s", 20, READINGS), store.lost) == ("Ars", {})
        being_sent = store.peek(INFLUXDB, 1)
        assert add(store, INFLUXDB, "B", 2, URGENT) == "AsB"
        store.finish(being_sent)
        assert add(store, INFLUXDB, "C", 3, URGENT) == "ABC"
        assert add(store, INFLUXDB, "t", 40, READINGS) == "ABC"
        assert add(store, INFLUXDB, "D", 4, URGENT) == "BCD"
        assert store.backlogs == {INFLUXDB: (9, 0)}
    with open_store(tmp_path) as store:
        assert (store.lost, store.outbox_bytes) == ({"readings": 70, "alerts": 1}, 300)


def test_local_history_is_bounded_per_unit_and_keeps_the_newest(tmp_path):
    with open_store(tmp_path) as store:
        store.readings_per_unit = 50
        store.commit(Batch(history=[reading(1, "slow"), reading(1, "slow", speed_rpm=9.0)]), 0)
        for time_ns in range(1, 301):
            store.commit(Batch(history=[reading(time_ns)]), 0)
        kept = [each.time_ns for each in store.history.readings("fan")]
        (slow,) = store.history.readings("slow")
    assert 50 <= len(kept) <= 55
    assert kept == list(range(301 - len(kept), 301))
    assert slow.values == {"temperature_c": 120, "speed_rpm": 9}


def test_bad_messages_are_bounded_and_a_repeated_event_is_kept_once(tmp_path):
    aside = [SetAside(index, "topic", "not_json", b"x" * 5000) for index in range(1200)]
    event = Event("fan", 1, "greased", grease="lithium")
    with open_store(tmp_path) as store:
        store.commit(Batch(set_aside=aside[:600], events=[event] * 2), 0)
        store.commit(Batch(set_aside=aside[600:]), 0)
        assert store.history.events("fan", 10) == [event]
    assert query(tmp_path, "SELECT count(*), min(time_ns), max(length(content)) FROM set_aside") == [
        (1000, 200, 4096)
    ]


def test_kill_in_the_very_first_start_leaves_a_file_that_opens(tmp_path):
    """Until it is in WAL mode, the file has a rollback journal, and a kill leaves that behind."""
    (tmp_path / "live").mkdir()
    with closing(sqlite3.connect(tmp_path / "live" / FILE_NAME)) as connection:
        connection.executescript(
            "PRAGMA cache_size = 1; BEGIN; CREATE TABLE half (a); INSERT INTO half VALUES (zeroblob(100000))"
        )
        shutil.copytree(tmp_path / "live", tmp_path / "killed")
    with open_store(tmp_path / "killed") as store:
        assert store.states_at_start == {}


def test_a_new_start_leaves_the_files_that_were_moved_aside(tmp_path):
    kept = [tmp_path / f"{FILE_NAME}{ending}" for ending in ("-damaged", ".partial.old", "-wal.bak")]
    for path in kept:
        path.write_text("mine")
    with open_store(tmp_path):
        assert [path.read_text() for path in kept] == ["mine"] * 3


def test_migration_that_is_cut_short_leaves_the_old_version_and_is_done_again(tmp_path, monkeypatch):
    first, *later = schema.MIGRATIONS
    with monkeypatch.context() as patch:
        patch.setattr(schema, "MIGRATIONS", (first,))
        create_if_missing(tmp_path / FILE_NAME)
        patch.setattr(schema, "MIGRATIONS", (first, later[0] + "SELECT the_end;"))
        with pytest.raises(InputError), open_store(tmp_path):
            pass
    assert query(tmp_path, "PRAGMA user_version") == [(1,)]
    with open_store(tmp_path):
        assert query(tmp_path, "PRAGMA user_version") == [(len(schema.MIGRATIONS),)]


def with_statements(*statements):
    return lambda folder: [query(folder, statement) for statement in statements]


def with_a_page_overwritten(folder):
    with open_store(folder) as store:
        store.commit(Batch(history=[reading(time_ns) for time_ns in range(2000)]), 0)
    with (folder / FILE_NAME).open("r+b") as file:
        file.seek(-3 * 4096, 2)
        file.write(b"\xff" * 4096)


def emptied_to(content):
    def spoil(folder):
        with open_store(folder) as store:
            store.commit(alerting_batch(), 0)
            log = (folder / f"{FILE_NAME}-wal").read_bytes()
        (folder / f"{FILE_NAME}-wal").write_bytes(log)
        (folder / FILE_NAME).write_bytes(content)

    return spoil


def with_a_state_that_is_no_json(folder):
    with open_store(folder) as store:
        store.commit(Batch({"fan": b"{oops"}), 0)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (emptied_to(b""), "is damaged: it is empty"),
        (emptied_to(b"\n"), "is damaged: it is empty"),
        (with_statements("VACUUM"), "is damaged: it holds no tables"),
        (
            with_statements(f"PRAGMA application_id = {schema.APPLICATION_ID}", "PRAGMA user_version = 99"),
            "has schema version 99",
        ),
        (with_statements("CREATE TABLE recipes (a)"), "is another program's database"),
        (lambda folder: (folder / FILE_NAME).write_bytes(b"garbage" * 1000), "is damaged"),
        (with_a_page_overwritten, "is damaged"),
        (with_a_state_that_is_no_json, "is damaged"),
    ],
)
def test_unreadable_file_is_refused_and_left_untouched(tmp_path, spoil, message):
    spoil(tmp_path)
    before = (tmp_path / FILE_NAME).read_bytes()
    with pytest.raises(InputError, match=message), open_store(tmp_path):
        pass
    assert (tmp_path / FILE_NAME).read_bytes() == before
