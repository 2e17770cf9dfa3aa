"""The local history: readings, waveforms, alert changes and events of each unit."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from monitor.model.events import Event
from monitor.model.readings import Reading
from monitor.storage.files import read_only
from monitor.storage.trends import Trend, read_trends
from monitor.storage.waveforms import KeptWaveform, WaveformFacts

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

    def alert_records(self, unit: str, limit: int) -> list[dict[str, Any]]:
        """Returns the newest first."""
        rows = self._rows(
            "SELECT record FROM alert_change WHERE unit = ? ORDER BY id DESC LIMIT ?", unit, limit
        )
        return [msgspec.json.decode(record) for (record,) in rows]

    def events(self, unit: str, limit: int) -> list[Event]:
        """Returns the newest first."""
        rows = self._rows(
            f"SELECT {EVENT_COLUMNS} FROM event WHERE unit = ? ORDER BY time_ns DESC LIMIT ?", unit, limit
        )
        return [Event(*row) for row in rows]

    def kept(self, keeper: str, key: str) -> bytes | None:
        rows = self._rows("SELECT value FROM kept WHERE keeper = ? AND key = ?", keeper, key)
        return bytes(rows[0][0]) if rows else None

    def spooled(self, row_id: int) -> bytes:
        return bytes(self._rows("SELECT content FROM spool WHERE id = ?", row_id)[0][0])

    def _rows(self, query: str, *arguments: object) -> list[Any]:
        with read_only(self._path) as connection:
            return connection.execute(query, arguments).fetchall()
