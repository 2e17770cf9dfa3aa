"""The SQLite schema. Its version, in `PRAGMA user_version`, is the number of migrations applied.

A released migration is never edited: append another.
"""

import sqlite3
from pathlib import Path

from monitor.model.errors import InputError

APPLICATION_ID = int.from_bytes(b"BrgM")

MIGRATIONS = (
    """
    CREATE TABLE unit_state (
        unit TEXT PRIMARY KEY,
        state TEXT NOT NULL                     -- JSON of engine.state.UnitState, open alerts included
    );
    CREATE TABLE outbox (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        destination TEXT NOT NULL,
        priority INTEGER NOT NULL,              -- lowest first
        queued_ns INTEGER NOT NULL,
        points INTEGER NOT NULL,
        content TEXT NOT NULL                   -- for influxdb, a JSON list of lines
    );
    CREATE INDEX outbox_order ON outbox (destination, priority, id);
    CREATE TABLE alert_change (
        id INTEGER PRIMARY KEY,
        unit TEXT NOT NULL,
        time_ns INTEGER NOT NULL,
        record TEXT NOT NULL                    -- JSON, as `replay --json` prints it
    );
    CREATE TABLE event (
        id INTEGER PRIMARY KEY,
        unit TEXT NOT NULL,
        time_ns INTEGER NOT NULL,
        event TEXT NOT NULL,
        reported_by TEXT NOT NULL,
        note TEXT NOT NULL,
        UNIQUE (unit, time_ns, event)
    );
    CREATE TABLE reading (
        unit TEXT NOT NULL,
        time_ns INTEGER NOT NULL,
        axis TEXT NOT NULL,
        from_waveform INTEGER NOT NULL,
        quantities TEXT NOT NULL,               -- JSON object
        PRIMARY KEY (unit, time_ns, axis, from_waveform)
    ) WITHOUT ROWID;
    CREATE TABLE set_aside (                    -- messages that were unusable, points that InfluxDB refused
        id INTEGER PRIMARY KEY,
        time_ns INTEGER NOT NULL,
        origin TEXT NOT NULL,
        reason TEXT NOT NULL,
        content BLOB NOT NULL
    );
    """,
    """
    ALTER TABLE event ADD COLUMN grease TEXT NOT NULL DEFAULT '';
    CREATE INDEX alert_change_of_unit ON alert_change (unit, id);
    ALTER TABLE reading RENAME TO old_reading;
    CREATE TABLE reading (
        unit TEXT NOT NULL,
        time_ns INTEGER NOT NULL,
        axis TEXT NOT NULL,
        from_waveform INTEGER NOT NULL,
        sensor TEXT NOT NULL,                   -- key columns first, or SQLite 3.40's check finds false NULLs
        quantities TEXT NOT NULL,               -- JSON object
        PRIMARY KEY (unit, time_ns, axis, from_waveform, sensor)
    ) WITHOUT ROWID;
    INSERT INTO reading SELECT unit, time_ns, axis, from_waveform, '', quantities FROM old_reading;
    DROP TABLE old_reading;
    CREATE TABLE spool (                        -- waveforms that await analysis
        id INTEGER PRIMARY KEY,
        unit TEXT NOT NULL,
        content BLOB NOT NULL                   -- MessagePack of storage.spool.Spooled
    );
    CREATE TABLE journal (                      -- readings since the last checkpoint of unit_state
        id INTEGER PRIMARY KEY,
        content BLOB NOT NULL                   -- MessagePack of a list of storage.journal.Noted
    );
    CREATE TABLE receipt (                      -- of the latest messages, to know them if they come again
        count INTEGER PRIMARY KEY,              -- of all messages so far
        content BLOB NOT NULL                   -- little-endian uint32: packet id, checksum, packet id, ...
    );
    CREATE TABLE kept (                         -- what the parts around the engine must remember
        keeper TEXT NOT NULL,
        key TEXT NOT NULL,
        value BLOB NOT NULL,
        PRIMARY KEY (keeper, key)
    );
    """,
    """
    ALTER TABLE event ADD COLUMN grams REAL;
    ALTER TABLE event ADD COLUMN found TEXT NOT NULL DEFAULT '';
    ALTER TABLE event ADD COLUMN bearing TEXT NOT NULL DEFAULT '';
    ALTER TABLE event ADD COLUMN alert TEXT NOT NULL DEFAULT '';
    CREATE INDEX event_on_alert ON event (alert) WHERE alert != '';
    CREATE INDEX event_by_time ON event (time_ns);
    CREATE INDEX alert_change_by_time ON alert_change (time_ns);
    CREATE INDEX alert_change_of_alert ON alert_change (json_extract(record, '$.id'));
    CREATE INDEX alert_change_of_incident ON alert_change (json_extract(record, '$.incident'));
    CREATE INDEX alert_raised ON alert_change (unit, json_extract(record, '$.rule'), time_ns)
        WHERE json_extract(record, '$.change') = 'raised';
    CREATE INDEX alert_cleared ON alert_change
        (json_extract(record, '$.verdict'), json_extract(record, '$.withdrawn'), time_ns, unit)
        WHERE json_extract(record, '$.change') = 'cleared';
    CREATE TABLE undo_point (                   -- for the events that can still be taken back
        id INTEGER PRIMARY KEY,
        unit TEXT NOT NULL,
        time_ns INTEGER NOT NULL,
        event TEXT NOT NULL,
        recorded_ns INTEGER NOT NULL,
        content BLOB NOT NULL,                  -- JSON of the unit's state before the event
        UNIQUE (unit, time_ns, event)
    );
    CREATE TABLE trend (                        -- what is left of the readings that `reading` has dropped
        unit TEXT NOT NULL,
        time_ns INTEGER NOT NULL,               -- the middle of an hour or, a month on, of a day
        axis TEXT NOT NULL,
        from_waveform INTEGER NOT NULL,
        sensor TEXT NOT NULL,
        quantity TEXT NOT NULL,
        low REAL NOT NULL,
        high REAL NOT NULL,
        PRIMARY KEY (unit, time_ns, axis, from_waveform, sensor, quantity)
    ) WITHOUT ROWID;
    CREATE TABLE waveform (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        unit TEXT NOT NULL,
        axis TEXT NOT NULL,
        sensor TEXT NOT NULL,
        time_ns INTEGER NOT NULL,
        is_baseline INTEGER NOT NULL,
        alert TEXT NOT NULL,                    -- the id of the alert that it is evidence for
        size_bytes INTEGER NOT NULL,
        UNIQUE (unit, axis, sensor, time_ns)
    );
    CREATE TABLE waveform_content (
        id INTEGER PRIMARY KEY,
        facts BLOB NOT NULL,                    -- MessagePack of storage.waveforms.WaveformFacts
        samples BLOB NOT NULL                   -- little-endian float32
    );
    CREATE TABLE waveform_total (size_bytes INTEGER NOT NULL);
    INSERT INTO waveform_total VALUES (0);
    CREATE TRIGGER waveform_added AFTER INSERT ON waveform BEGIN
        UPDATE waveform_total SET size_bytes = size_bytes + new.size_bytes;
    END;
    CREATE TRIGGER waveform_deleted AFTER DELETE ON waveform BEGIN
        UPDATE waveform_total SET size_bytes = size_bytes - old.size_bytes;
        DELETE FROM waveform_content WHERE id = old.id;
    END;
    """,
)


def check_readable(connection: sqlite3.Connection, path: Path) -> int:
    """Returns the file's schema version, without writing to it."""
    version = int(connection.execute("PRAGMA user_version").fetchone()[0])
    application_id = connection.execute("PRAGMA application_id").fetchone()[0]
    if application_id != APPLICATION_ID and connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise InputError(f"{path}: is another program's database. Choose another data_dir.")
    if version == 0:
        raise sqlite3.DatabaseError("it holds no tables")
    if version > len(MIGRATIONS):
        raise InputError(
            f"{path}: has schema version {version}, and this release reads up to {len(MIGRATIONS)}. "
            "Install the newer release again."
        )
    return version


def migrate(connection: sqlite3.Connection, from_version: int) -> None:
    for version, script in enumerate(MIGRATIONS[from_version:], from_version + 1):
        connection.executescript(
            f"BEGIN; {script} PRAGMA user_version = {version}; "
            f"PRAGMA application_id = {APPLICATION_ID}; COMMIT;"
        )
