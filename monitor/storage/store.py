"""The SQLite file. Its methods block, and may be called from any thread."""

import sqlite3
import threading
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import msgspec

from monitor.engine.state import UnitState
from monitor.storage import events, schema
from monitor.storage.batch import STATUSES, Batch, Kept, SetAside
from monitor.storage.files import FILE_NAME, check_intact, create_if_missing, explained, locked, stored_states
from monitor.storage.history import History
from monitor.storage.outbox import Backlog, Outbox, Row
from monitor.storage.trends import ReadingLog
from monitor.storage.waveforms import WaveformLog

ROWS_KEPT = {"alert_change": 100_000, "event": 100_000, "set_aside": 1000}
RECEIPTS_KEPT = 2**15
_SET_ASIDE_BYTES = 4096
_BUSY_TIMEOUT_S = 1.0
_LOST = "lost"
_WAL_KEPT_BYTES = 64 * 2**20
_RENAMING = (
    "DELETE FROM unit_state WHERE unit = :old",
    *(
        f"UPDATE OR REPLACE {table} SET unit = :new WHERE unit = :old"
        for table in ("reading", "trend", "event", "undo_point")
    ),
    "UPDATE OR IGNORE waveform SET unit = :new WHERE unit = :old",
    "UPDATE alert_change SET unit = :new, record = json_set(record, '$.unit', :new) WHERE unit = :old",
)


@contextmanager
def open_store(folder: Path) -> Iterator["Store"]:
    """Locks the data folder, checks and migrates its file, and closes both when the block ends."""
    path = folder / FILE_NAME
    with ExitStack() as stack:
        with explained(path):
            stack.enter_context(locked(folder, "Stop it, or change data_dir."))
            create_if_missing(path)
            # It is opened read-only first, as merely closing a connection that may write can change the file.
            check_intact(path)
            states = stored_states(path)
            connection = stack.enter_context(
                closing(sqlite3.connect(path, timeout=_BUSY_TIMEOUT_S, check_same_thread=False))
            )
            version = schema.check_readable(connection, path)
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute(f"PRAGMA journal_size_limit = {_WAL_KEPT_BYTES}")
            # Debian's build would overwrite every deleted row with zeros.
            connection.execute("PRAGMA secure_delete = FAST")
            schema.migrate(connection, version)
            store = stack.enter_context(closing(Store(connection, path)))
            store.states_at_start = states
        yield store


class Store:
    """The one writer of the SQLite file, which commits each batch durably."""

    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self.path = path
        self.history = History(path)
        self.states_at_start: dict[str, UnitState] = {}
        self.readings_per_unit = 10_000
        self.max_outbox_bytes = self.max_waveform_bytes = 10**9
        self._connection = connection
        self._lock = threading.Lock()
        self._outbox = Outbox(connection)
        self._readings = ReadingLog(connection)
        self._waveforms = WaveformLog(connection)
        self.lost = Counter({what: int(count) for what, count in self.kept(_LOST).items()})
        """Counts what was dropped at the outbox's cap and at the spool's, in all runs."""

    def close(self) -> None:
        """Waits for a call that is still under way in another thread."""
        with self._lock:
            self._connection.close()

    @property
    def backlogs(self) -> dict[str, Backlog]:
        """Has each destination that has a backlog, and does not block."""
        return self._outbox.backlogs

    @property
    def outbox_bytes(self) -> int:
        return self._outbox.size_bytes

    def commit(self, batch: Batch, now_ns: int) -> None:
        """Writes all of the batch or, with sqlite3.Error, none of it."""
        with self._lock:
            with self._connection as db:
                db.executemany(
                    "INSERT INTO unit_state VALUES (?, CAST(? AS TEXT)) "
                    "ON CONFLICT DO UPDATE SET state = excluded.state",
                    batch.states.items(),
                )
                if batch.checkpoint:
                    db.execute("DELETE FROM journal")
                elif batch.journal:
                    db.execute("INSERT INTO journal VALUES (NULL, ?)", [batch.journal])
                records = [(each.unit, each.time_ns, _json(each.record())) for each in batch.changes]
                self._append("alert_change", records)
                events.add_verdicts(db, batch.late_verdicts)
                events.mark_undone(db, batch.undone)
                events.add_undo_points(db, batch.undo_points, now_ns)
                self._append("event", [msgspec.structs.astuple(event) for event in batch.events])
                self._set_aside(batch.set_aside)
                self._readings.add(batch.history, self.readings_per_unit)
                self._waveforms.add(batch.waveforms, batch.with_evidence, self.max_waveform_bytes)
                db.executemany(
                    "INSERT INTO spool VALUES (?, ?, ?)", [(key, *row) for key, row in batch.spooled.items()]
                )
                db.executemany("DELETE FROM spool WHERE id = ?", [[key] for key in batch.unspooled])
                if batch.receipts:
                    db.execute("INSERT INTO receipt VALUES (?, ?)", batch.receipts)
                    db.execute("DELETE FROM receipt WHERE count <= ?", [batch.receipts[0] - RECEIPTS_KEPT])
                self._rename(batch.renamed)
                tally = self._outbox.add(batch.outgoing, now_ns, self.max_outbox_bytes)
                lost = self.lost + tally.dropped + batch.lost
                self._keep(batch.kept)
                if lost != self.lost:
                    self._keep({(_LOST, what): b"%d" % count for what, count in lost.items()})
            self._outbox.book(tally)
            self.lost = lost

    def peek(self, destination: str, max_points: int, down_to: int = STATUSES) -> list[Row]:
        """Returns the next rows of the outbox down to a priority, which stay there until `finish`."""
        with self._lock:
            return self._outbox.peek(destination, max_points, down_to)

    def finish(self, rows: Iterable[Row], refused: Sequence[SetAside] = (), kept: Kept | None = None) -> None:
        """Takes rows from the outbox, and stores what came of sending them."""
        with self._lock:
            with self._connection:
                tally = self._outbox.remove(row.id for row in rows)
                self._set_aside(refused)
                self._keep(kept or {})
            self._outbox.book(tally)

    def kept(self, keeper: str) -> dict[str, bytes]:
        return dict(self._rows("SELECT key, value FROM kept WHERE keeper = ? ORDER BY rowid", keeper))

    def journal(self) -> list[bytes]:
        return [content for (content,) in self._rows("SELECT content FROM journal ORDER BY id")]

    def receipts(self) -> list[tuple[int, bytes]]:
        return self._rows("SELECT count, content FROM receipt ORDER BY count")

    def spool_index(self) -> list[tuple[int, str, int]]:
        """Returns the id, unit and size in bytes of each waiting waveform, oldest first."""
        return self._rows("SELECT id, unit, length(content) FROM spool ORDER BY id")

    def _rows(self, query: str, *arguments: object) -> list[Any]:
        with self._lock:
            return self._connection.execute(query, arguments).fetchall()

    def _keep(self, changes: Kept) -> None:
        for key, value in changes.items():
            if value is None:
                self._connection.execute("DELETE FROM kept WHERE keeper = ? AND key = ?", key)
            else:
                self._connection.execute(
                    "INSERT INTO kept VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET value = excluded.value",
                    (*key, value),
                )

    def _rename(self, new_ids: dict[str, str]) -> None:
        for ids in ({"old": old, "new": new} for old, new in new_ids.items()):
            for statement in _RENAMING:
                self._connection.execute(statement, ids)

    def _set_aside(self, items: Sequence[SetAside]) -> None:
        latest = items[-ROWS_KEPT["set_aside"] :]
        self._append("set_aside", [item._replace(content=item.content[:_SET_ASIDE_BYTES]) for item in latest])

    def _append(self, table: str, rows: Sequence[Sequence[object]]) -> None:
        if rows:
            self._connection.executemany(
                f"INSERT OR IGNORE INTO {table} VALUES (NULL{', ?' * len(rows[0])})", rows
            )
            trim = f"DELETE FROM {table} WHERE id <= (SELECT max(id) FROM {table}) - ?"
            self._connection.execute(trim, [ROWS_KEPT[table]])


def _json(value: object) -> str:
    return msgspec.json.encode(value).decode()
