"""The local history of readings: the newest as they came, and the older ones thinned to ranges.

A reading that leaves the `reading` table widens the range of its hour in `trend`. After a month the hours of
a day become one range. So a spike is never lost, and a year takes about 1,100 rows for each value.
"""

import sqlite3
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from monitor.model.readings import Reading
from monitor.model.times import DAY_NS, HOUR_NS

_HOURLY_FOR_NS = 31 * DAY_NS
_KEPT_FOR_NS = 400 * DAY_NS
_WIDEN = "ON CONFLICT DO UPDATE SET low = min(low, excluded.low), high = max(high, excluded.high)"
# A range has the time of its middle, which is noon for a day and half past for an hour.
_IS_DAILY = f"time_ns % {DAY_NS} = {DAY_NS // 2}"
_HALF_ITS_SPAN = f"iif({_IS_DAILY}, {DAY_NS // 2}, {HOUR_NS // 2})"
_NOT_YET_DAILY = f"unit = :unit AND time_ns < :cut_ns - {_HOURLY_FOR_NS} AND NOT {_IS_DAILY}"
_THINNING = (
    f"INSERT INTO trend SELECT unit, time_ns / {HOUR_NS} * {HOUR_NS} + {HOUR_NS // 2}, axis, "
    "from_waveform, sensor, key, min(value), max(value) FROM reading, json_each(quantities) "
    f"WHERE unit = :unit AND time_ns < :cut_ns AND value NOT NULL GROUP BY 2, 3, 4, 5, 6 {_WIDEN}",
    "DELETE FROM reading WHERE unit = :unit AND time_ns < :cut_ns",
    f"INSERT INTO trend SELECT unit, time_ns / {DAY_NS} * {DAY_NS} + {DAY_NS // 2}, axis, from_waveform, "
    f"sensor, quantity, min(low), max(high) FROM trend WHERE {_NOT_YET_DAILY} "
    f"GROUP BY 2, 3, 4, 5, 6 {_WIDEN}",
    f"DELETE FROM trend WHERE {_NOT_YET_DAILY}",
    f"DELETE FROM trend WHERE unit = :unit AND time_ns < :cut_ns - {_KEPT_FOR_NS}",
)
_VALUES = msgspec.json.Decoder(dict[str, float | None])


class ReadingLog:
    """Adds readings to the local history and thins it, within the store's transaction."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._until_thinning: dict[str, int] = {}

    def add(self, readings: Sequence[Reading], per_unit: int) -> None:
        self._connection.executemany(
            "INSERT INTO reading VALUES (?, ?, ?, ?, ?, ?) "
            "ON CONFLICT DO UPDATE SET quantities = json_patch(quantities, excluded.quantities)",
            [
                (
                    each.unit,
                    each.time_ns,
                    each.axis,
                    each.from_waveform,
                    each.sensor,
                    msgspec.json.encode(each.values).decode(),
                )
                for each in readings
            ],
        )
        # Thinning walks all of a unit's rows, so it waits for a tenth more, and the units take turns.
        pause = per_unit // 10
        for unit, count in Counter(reading.unit for reading in readings).items():
            self._until_thinning[unit] = self._until_thinning.get(unit, hash(unit) % (pause + 1)) - count
            if self._until_thinning[unit] < 0:
                self._until_thinning[unit] = pause
                self._thin(unit, per_unit)

    def _thin(self, unit: str, per_unit: int) -> None:
        oldest_to_stay = "SELECT time_ns FROM reading WHERE unit = ? ORDER BY time_ns DESC LIMIT 1 OFFSET ?"
        if row := self._connection.execute(oldest_to_stay, [unit, per_unit - 1]).fetchone():
            for statement in _THINNING:
                self._connection.execute(statement, {"unit": unit, "cut_ns": row[0]})


class Trend(NamedTuple):
    """One quantity from one channel over time, as the lowest and the highest value of each step."""

    quantity: str
    axis: str
    from_waveform: bool
    sensor: str
    times_ns: NDArray[np.int64]
    """Each is the time of a step's last value. A step without any is left out."""
    lows: NDArray[np.float64]
    highs: NDArray[np.float64]


def read_trends(
    connection: sqlite3.Connection,
    unit: str,
    period_ns: tuple[int, int],
    steps: int,
    quantities: Collection[str],
) -> list[Trend]:
    """Divides the period into so many steps, and fills them from the ranges and from the readings."""
    ranges: defaultdict[tuple[str, str, int, str], list[NDArray[np.float64]]] = defaultdict(list)
    for key, part in (
        *_ranges(connection, unit, period_ns, quantities),
        *_readings(connection, unit, period_ns, quantities),
    ):
        ranges[key].append(part)
    step_ns, trends = max(1, (period_ns[1] - period_ns[0]) // steps), []
    for (quantity, axis, from_waveform, sensor), parts in sorted(ranges.items()):
        rows = np.concatenate(parts)
        times_ns, lows, highs = rows[rows[:, 0].argsort(kind="stable")].T
        starts = np.flatnonzero(np.diff((times_ns - period_ns[0]) // step_ns, prepend=-np.inf))
        trends.append(
            Trend(
                quantity,
                axis,
                bool(from_waveform),
                sensor,
                np.maximum.reduceat(times_ns, starts).astype(np.int64),
                np.minimum.reduceat(lows, starts),
                np.maximum.reduceat(highs, starts),
            )
        )
    return trends


_Part = tuple[tuple[str, str, int, str], NDArray[np.float64]]
"""A quantity with its channel, and rows of a time, a lowest and a highest value."""


def _ranges(
    connection: sqlite3.Connection, unit: str, period_ns: tuple[int, int], quantities: Collection[str]
) -> Iterator[_Part]:
    """A range that only reaches into the period is given at the period's end."""
    rows = connection.execute(
        "SELECT quantity, axis, from_waveform, sensor, "
        "json_group_array(json_array(min(max(time_ns, ?2), ?3), low, high)) FROM trend "
        f"WHERE unit = ?1 AND time_ns BETWEEN ?2 - {DAY_NS} AND ?3 + {DAY_NS} "
        f"AND time_ns + {_HALF_ITS_SPAN} > ?2 AND time_ns - {_HALF_ITS_SPAN} <= ?3 "
        "AND quantity IN (SELECT value FROM json_each(?4)) GROUP BY 1, 2, 3, 4",
        [unit, *period_ns, msgspec.json.encode(list(quantities)).decode()],
    )
    for quantity, axis, from_waveform, sensor, found in rows:
        yield (quantity, axis, from_waveform, sensor), np.array(msgspec.json.decode(found), np.float64)


def _readings(
    connection: sqlite3.Connection, unit: str, period_ns: tuple[int, int], quantities: Collection[str]
) -> Iterator[_Part]:
    # A channel's rows are joined by SQLite and decoded in one go, which is several times as fast.
    rows = connection.execute(
        "SELECT axis, from_waveform, sensor, json_group_array(time_ns), group_concat(quantities, char(10)) "
        "FROM reading WHERE unit = ? AND time_ns BETWEEN ? AND ? GROUP BY 1, 2, 3",
        [unit, *period_ns],
    )
    for axis, from_waveform, sensor, times, lines in rows:
        times_ns, readings = np.array(msgspec.json.decode(times), np.float64), _VALUES.decode_lines(lines)
        for quantity in (name for name in quantities if f'"{name}"' in lines):
            values = np.array([each.get(quantity) for each in readings], np.float64)
            if len(found := np.column_stack([times_ns, values, values])[~np.isnan(values)]):
                yield (quantity, axis, from_waveform, sensor), found
