"""The local history: readings, waveforms, alert changes and events of each unit."""

from collections.abc import Collection, Iterable
from itertools import product
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from monitor.model.events import Event
from monitor.model.readings import Reading
from monitor.storage.events import UNDO_WITHIN_NS, ClosedAlert, UndoPoint
from monitor.storage.files import read_only
from monitor.storage.period import PeriodLog, read_period
from monitor.storage.trends import Trend, read_trends
from monitor.storage.waveforms import KeptWaveform, WaveformFacts

__all__ = ["ALL_TIME_NS", "EVENT_COLUMNS", "ClosedAlert", "History", "KeptWaveform", "Trend"]

ALL_TIME_NS = (0, 2**63 - 1)
EVENT_COLUMNS = "unit, time_ns, event, reported_by, note, grease, grams, found, bearing, alert"


class History:
    """Reads the local history on a connection of its own, and so holds up no commit. Its methods block."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def readings(self, unit: str, since_ns: int = 0) -> list[Reading]:
        """Returns the oldest first."""
        rows = self._rows(
            "SELECT time_ns, quantities, axis, from_waveform, sensor FROM reading "
            "WHERE unit = ? AND time_ns >= ? ORDER BY time_ns",
            unit,
            since_ns,
        )
        return [
            Reading(unit, time_ns, msgspec.json.decode(values), axis, bool(from_waveform), sensor=sensor)
            for time_ns, values, axis, from_waveform, sensor in rows
        ]

    def trends(
        self, unit: str, period_ns: tuple[int, int], steps: int, quantities: Collection[str]
    ) -> list[Trend]:
        """Returns these quantities over the period, each channel's in at most about so many steps."""
        with read_only(self._path) as connection:
            # Both tables are read as of one instant, since a commit may move readings between them.
            connection.execute("BEGIN")
            return read_trends(connection, unit, period_ns, steps, quantities)

    def time_range_ns(self, units: Iterable[str], since_ns: int) -> tuple[int, int] | None:
        """Returns the times of these units' first and last readings since then, if they have any."""
        ends = " UNION ALL ".join(
            f"SELECT {end}(time_ns) FROM {table} WHERE unit = ?1 AND time_ns >= ?2"
            for end, table in product(("min", "max"), ("reading", "trend"))
        )
        times_ns = [each for unit in units for (each,) in self._rows(ends, unit, since_ns) if each]
        return (min(times_ns), max(times_ns)) if times_ns else None

    def period(self, since_ns: int, units: Collection[str] | None, limit: int | None) -> PeriodLog:
        with read_only(self._path) as connection:
            return read_period(connection, since_ns, units, limit)

    def waveforms(self, unit: str) -> list[KeptWaveform]:
        """Returns the newest first."""
        rows = self._rows(
            "SELECT id, unit, time_ns, axis, sensor, is_baseline, alert, facts FROM waveform "
            "JOIN waveform_content USING (id) WHERE unit = ? ORDER BY time_ns DESC, axis, sensor",
            unit,
        )
        return [
            KeptWaveform._make(
                [*first, bool(is_baseline), alert, msgspec.msgpack.decode(facts, type=WaveformFacts)]
            )
            for *first, is_baseline, alert, facts in rows
        ]

    def samples(self, waveform_id: int) -> NDArray[np.float32] | None:
        """Returns None if the waveform has been dropped."""
        rows = self._rows("SELECT samples FROM waveform_content WHERE id = ?", waveform_id)
        return np.frombuffer(rows[0][0], "<f4") if rows else None

    def alert_records(
        self, unit: str, limit: int, period_ns: tuple[int, int] = ALL_TIME_NS
    ) -> list[dict[str, Any]]:
        """Returns the newest first."""
        rows = self._rows(
            "SELECT record FROM alert_change WHERE unit = ? AND +time_ns BETWEEN ? AND ? "
            "ORDER BY id DESC LIMIT ?",
            unit,
            *period_ns,
            limit,
        )
        return [msgspec.json.decode(record) for (record,) in rows]

    def events(self, unit: str, limit: int, period_ns: tuple[int, int] = ALL_TIME_NS) -> list[Event]:
        """Returns the newest first."""
        rows = self._rows(
            f"SELECT {EVENT_COLUMNS} FROM event WHERE unit = ? AND time_ns BETWEEN ? AND ? "
            "ORDER BY time_ns DESC LIMIT ?",
            unit,
            *period_ns,
            limit,
        )
        return [Event(*row) for row in rows]

    def notes(self, alert_ids: Collection[str]) -> list[Event]:
        """Returns the notes and the verdicts on these alerts or incidents, the oldest first."""
        rows = self._rows(
            f"SELECT {EVENT_COLUMNS} FROM event "
            "WHERE alert != '' AND alert IN (SELECT value FROM json_each(?)) ORDER BY time_ns",
            msgspec.json.encode(list(alert_ids)).decode(),
        )
        return [Event(*row) for row in rows]

    def undo_point(self, unit: str, now_ns: int) -> UndoPoint | None:
        """Returns the last event that was reported, as events can be taken back only in that order."""
        rows = self._rows(
            f"SELECT {EVENT_COLUMNS}, content FROM undo_point JOIN event USING (unit, time_ns, event) "
            "WHERE unit = ? AND recorded_ns >= ? ORDER BY undo_point.id DESC LIMIT 1",
            unit,
            now_ns - UNDO_WITHIN_NS,
        )
        return UndoPoint(Event(*rows[0][:-1]), rows[0][-1]) if rows else None

    def closed_alerts(self, alert_id: str) -> list[ClosedAlert]:
        """Returns the alert with this id if it has cleared, or those of this incident that have."""
        return self._closed(
            "(json_extract(record, '$.id') = ?1 OR json_extract(record, '$.incident') = ?1)", alert_id
        )

    def latest_closed(self, units: Collection[str], since_ns: int, limit: int) -> list[ClosedAlert]:
        """Returns the alerts of these units that have cleared since then, the newest first.

        Greasings that were due are left out, as every bearing has them and they need no verdict.
        """
        return self._closed(
            "time_ns >= ? AND +unit IN (SELECT value FROM json_each(?)) "
            "AND json_extract(record, '$.rule') != 'relubrication_due'",
            since_ns,
            msgspec.json.encode(list(units)).decode(),
            limit=limit,
        )

    def _closed(self, condition: str, *arguments: object, limit: int = -1) -> list[ClosedAlert]:
        rows = self._rows(
            f"SELECT id, time_ns, record FROM alert_change WHERE {condition} "
            f"AND json_extract(record, '$.change') = 'cleared' ORDER BY time_ns DESC LIMIT {limit}",
            *arguments,
        )
        return [ClosedAlert(row_id, time_ns, msgspec.json.decode(record)) for row_id, time_ns, record in rows]

    def kept(self, keeper: str, key: str) -> bytes | None:
        rows = self._rows("SELECT value FROM kept WHERE keeper = ? AND key = ?", keeper, key)
        return bytes(rows[0][0]) if rows else None

    def spooled(self, row_id: int) -> bytes:
        return bytes(self._rows("SELECT content FROM spool WHERE id = ?", row_id)[0][0])

    def _rows(self, query: str, *arguments: object) -> list[Any]:
        with read_only(self._path) as connection:
            return connection.execute(query, arguments).fetchall()
