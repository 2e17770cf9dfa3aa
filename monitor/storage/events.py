"""Changes what is on record: work that is taken back, and verdicts on alerts that have closed."""

import sqlite3
from collections.abc import Sequence
from typing import Any, NamedTuple

from monitor.model.alerts import Verdict
from monitor.model.events import UNDONE, Event
from monitor.model.times import DAY_NS

# A slip may be noticed only at the next weekly meeting.
UNDO_WITHIN_NS = 14 * DAY_NS
_THE_EVENT = "unit = ? AND time_ns = ? AND event = ?"
_DROP_NEWER_BASELINES = (
    "UPDATE waveform SET is_baseline = 0 WHERE unit = ?1 AND time_ns >= ?2 AND (axis, sensor) IN "
    "(SELECT axis, sensor FROM waveform WHERE unit = ?1 AND time_ns < ?2 AND is_baseline)"
)


class UndoPoint(NamedTuple):
    """An event that can be taken back, with the JSON of its unit's state before it."""

    event: Event
    state_before: bytes


class ClosedAlert(NamedTuple):
    """The last change of an alert that has cleared."""

    row_id: int
    time_ns: int
    record: dict[str, Any]


def add_undo_points(connection: sqlite3.Connection, points: Sequence[UndoPoint], now_ns: int) -> None:
    if points:
        connection.execute("DELETE FROM undo_point WHERE recorded_ns < ?", [now_ns - UNDO_WITHIN_NS])
        connection.executemany(
            "INSERT OR IGNORE INTO undo_point VALUES (NULL, ?, ?, ?, ?, ?)",
            [(event.unit, event.time_ns, event.event, now_ns, state) for event, state in points],
        )


def mark_undone(connection: sqlite3.Connection, events: Sequence[Event]) -> None:
    for event in events:
        key = event.unit, event.time_ns, event.event
        connection.execute(f"DELETE FROM undo_point WHERE {_THE_EVENT}", key)
        connection.execute(
            f"UPDATE OR REPLACE event SET event = ? WHERE {_THE_EVENT}", [UNDONE[event.event], *key]
        )
        if event.event != "greased":
            # The baseline from before the event holds again.
            connection.execute(_DROP_NEWER_BASELINES, key[:2])


def add_verdicts(connection: sqlite3.Connection, verdicts: Sequence[tuple[ClosedAlert, Verdict]]) -> None:
    connection.executemany(
        "UPDATE alert_change SET record = json_set(record, '$.verdict', ?) WHERE id = ?",
        [(verdict, alert.row_id) for alert, verdict in verdicts],
    )
