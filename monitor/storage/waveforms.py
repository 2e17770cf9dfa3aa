"""The waveforms that are kept as evidence, and which of them goes when there is no room.

Each channel keeps its baseline, the waveforms behind its alerts, its latest, and a series between them that
thins with age. At the cap on disk the series go first, the longest before the others.
"""

import heapq
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import msgspec
import numpy as np
from msgspec import Struct

from monitor.model.alerts import AlertChange
from monitor.model.findings import Diagnosis
from monitor.model.readings import Reading, Waveform
from monitor.model.times import DAY_NS

_SERIES_PER_CHANNEL, _ALERTS_PER_CHANNEL, _BASELINES_PER_CHANNEL = 20, 10, 3
_NEWEST_PER_CHANNEL = 4
# With 1, the series of a sensor that reports each minute would spend half of itself on the last day.
_AGE_POWER = 0.75
# Making room looks at every waveform, so it makes this much more than is needed.
_SPARE_SHARE = 0.03
# This allows for a waveform's rows, and for the unused end of its last page.
_OVERHEAD_BYTES = 5000
_CHANNEL = "unit = ? AND axis = ? AND sensor = ?"
_ENTRY = "id, time_ns, is_baseline, alert, size_bytes"


class WaveformFacts(Struct, omit_defaults=True):
    """What is kept of a waveform beside its samples."""

    sample_rate_hz: float
    sample_count: int
    in_g: bool = True
    speed_rpm: float | None = None
    diagnosis: Diagnosis | None = None
    """It is None where the machine stood still, or the record could not be searched."""
    flaws: list[str] = []
    """Each says what was wrong with the sensor or the record."""


class KeptWaveform(NamedTuple):
    """A waveform on disk, without its samples."""

    id: int
    unit: str
    time_ns: int
    axis: str
    sensor: str
    is_baseline: bool
    alert: str
    """It was the latest when the alert with this id was raised or got worse."""
    facts: WaveformFacts

    @property
    def finding(self) -> str | None:
        """It is None if the record was not searched for damage."""
        diagnosis = self.facts.diagnosis
        return diagnosis.finding if diagnosis and diagnosis.searched else None


class NewWaveform(NamedTuple):
    """A waveform to keep, with the reading that its analysis gave."""

    waveform: Waveform
    reading: Reading
    normal_since_ns: int | None
    """If set, it may be the baseline, unless its channel has one from this time or later."""


class _Entry(NamedTuple):
    """What decides whether a waveform stays."""

    id: int
    time_ns: int
    is_baseline: int
    alert: str
    size_bytes: int


class WaveformLog:
    """Adds waveforms and drops the ones that tell least, within the store's transaction."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def add(self, waveforms: Sequence[NewWaveform], alerts: Iterable[AlertChange], max_bytes: int) -> None:
        """Also marks each unit's latest waveforms as the evidence for its `alerts`."""
        channels = {self._insert(each) for each in waveforms if _size_bytes(each.waveform) <= max_bytes}
        self._connection.executemany(
            "UPDATE waveform SET alert = ? WHERE id IN (SELECT id FROM (SELECT id, max(time_ns) "
            "FROM waveform WHERE unit = ? AND time_ns BETWEEN ? AND ? GROUP BY axis, sensor))",
            [(each.id, each.unit, each.time_ns - DAY_NS, each.time_ns) for each in alerts],
        )
        for channel in channels:
            rows = self._connection.execute(
                f"SELECT {_ENTRY} FROM waveform WHERE {_CHANNEL} ORDER BY time_ns", channel
            )
            self._delete(_surplus([_Entry(*row) for row in rows]))
        (total_bytes,) = self._connection.execute("SELECT size_bytes FROM waveform_total").fetchone()
        if total_bytes > max_bytes:
            self._make_room(total_bytes - round(max_bytes * (1 - _SPARE_SHARE)))

    def _insert(self, new: NewWaveform) -> tuple[str, str, str]:
        waveform, reading, diagnosis = new.waveform, new.reading, new.reading.diagnosis
        channel = reading.unit, reading.axis, reading.sensor
        baseline = f"SELECT 1 FROM waveform WHERE {_CHANNEL} AND is_baseline AND time_ns >= ?"
        is_baseline = new.normal_since_ns is not None and not (
            self._connection.execute(baseline, [*channel, new.normal_since_ns]).fetchone()
        )
        facts = WaveformFacts(
            waveform.sample_rate_hz,
            len(waveform.samples),
            waveform.in_g,
            diagnosis.speed_rpm if diagnosis else waveform.speed_rpm,
            diagnosis,
            list((reading.faults or {}).values()),
        )
        added = self._connection.execute(
            "INSERT OR IGNORE INTO waveform VALUES (NULL, ?, ?, ?, ?, ?, '', ?)",
            [*channel, reading.time_ns, is_baseline, _size_bytes(waveform)],
        )
        if added.rowcount:
            self._connection.execute(
                "INSERT INTO waveform_content VALUES (?, ?, ?)",
                [
                    added.lastrowid,
                    msgspec.msgpack.encode(facts),
                    np.asarray(waveform.samples, "<f4").tobytes(),
                ],
            )
        return channel

    def _make_room(self, needed_bytes: int) -> None:
        channels: defaultdict[tuple[str, ...], list[_Entry]] = defaultdict(list)
        rows = self._connection.execute(f"SELECT unit, axis, sensor, {_ENTRY} FROM waveform ORDER BY time_ns")
        for row in rows:
            channels[row[:3]].append(_Entry(*row[3:]))
        going = []
        for _, entry in heapq.merge(*map(_least_telling_first, channels.values())):
            going.append(entry)
            if (needed_bytes := needed_bytes - entry.size_bytes) <= 0:
                break
        # The last to go may have been so large that there is room again for some of the others.
        for entry in reversed(going):
            if (needed_bytes + entry.size_bytes) <= 0:
                needed_bytes += entry.size_bytes
            else:
                self._delete([entry])

    def _delete(self, entries: Iterable[_Entry]) -> None:
        self._connection.executemany("DELETE FROM waveform WHERE id = ?", [[each.id] for each in entries])


def _size_bytes(waveform: Waveform) -> int:
    return 4 * len(waveform.samples) + _OVERHEAD_BYTES


def _in_roles(entries: Sequence[_Entry]) -> tuple[list[_Entry], list[_Entry], list[_Entry]]:
    """Returns the series, those behind alerts and the baselines, all oldest first and without the latest."""
    earlier = entries[:-1]
    return (
        [each for each in earlier if not (each.is_baseline or each.alert)],
        [each for each in earlier if each.alert and not each.is_baseline],
        [each for each in earlier if each.is_baseline],
    )


def _surplus(entries: Sequence[_Entry]) -> Iterable[_Entry]:
    """Gives those that one channel has too many of. Its entries are oldest first."""
    series, behind_alerts, baselines = _in_roles(entries)
    yield from behind_alerts[:-_ALERTS_PER_CHANNEL]
    yield from baselines[:-_BASELINES_PER_CHANNEL]
    # The newest are not thinned yet, as somebody may be looking at one that was the latest a moment ago.
    del series[-_NEWEST_PER_CHANNEL:]
    while len(series) > _SERIES_PER_CHANNEL - _NEWEST_PER_CHANNEL:
        yield series.pop(_most_crowded(series, entries))


def _least_telling_first(entries: Sequence[_Entry]) -> Iterable[tuple[tuple[int, int], _Entry]]:
    """Gives all of one channel, each with a rank by which the channels can be merged."""
    series, behind_alerts, baselines = _in_roles(entries)
    while series:
        yield (0, -len(series)), series.pop(_most_crowded(series, entries))
    for rank, group in enumerate((baselines[:-1], behind_alerts, baselines[-1:], entries[-1:]), 1):
        for entry in group:
            yield (rank, entry.time_ns), entry


def _most_crowded(series: Sequence[_Entry], entries: Sequence[_Entry]) -> int:
    """Returns the index of the one that leaves the shortest gap for its age, so that gaps grow with age."""
    latest_ns = entries[-1].time_ns
    first_ns = min(entries[0].time_ns, series[0].time_ns)
    times_ns = [first_ns, *(each.time_ns for each in series), latest_ns]

    def gap_for_its_age(index: int) -> float:
        is_oldest = series[index].time_ns == first_ns
        before_ns, time_ns, after_ns = times_ns[index : index + 3]
        return np.inf if is_oldest else (after_ns - before_ns) / (latest_ns - time_ns) ** _AGE_POWER

    return min(range(len(series)), key=gap_for_its_age)
