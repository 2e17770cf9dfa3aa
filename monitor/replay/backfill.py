"""Writes what a replay computes into InfluxDB. The same history gives the same points, which overwrite."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import AsyncExitStack, contextmanager

from monitor.config import Plant
from monitor.engine.views import PlantView
from monitor.model.alerts import AlertChange
from monitor.model.errors import BackfillError, InputError
from monitor.model.events import Event
from monitor.model.readings import Reading
from monitor.model.times import MINUTE_NS
from monitor.storage.batch import Status
from monitor.storage.influx import Influx, UnavailableError
from monitor.storage.points import Points

_POINTS_PER_WRITE = 5000
_STATUS_INTERVAL_NS = 15 * MINUTE_NS
_RETRIES_AFTER_S = (0.5, 2.0, 5.0)
_LONGEST_WAIT_S = 30.0

Refusals = list[tuple[str, str]]


class Backfill:
    """Turns a replay's inputs, alerts and statuses into points, and writes them some thousands at a time."""

    def __init__(self, points: Points, write: Callable[[list[str]], Refusals]) -> None:
        self.written = 0
        self.statuses_due_ns = 0
        self._points = points
        self._write = write
        self._lines: list[str] = []

    def add_input(self, item: Reading | Event) -> None:
        if isinstance(item, Event):
            self._add(self._points.event(item))
        elif item.values:
            self._add(self._points.reading(item))

    def add_alerts(self, changes: list[AlertChange]) -> None:
        for change in changes:
            self._add(self._points.alert(change))

    def add_changes(self, plant: PlantView, changes: list[AlertChange]) -> None:
        self.add_alerts(changes)
        for unit, time_ns in {change.unit: change.time_ns for change in changes}.items():
            self._add_status(plant, unit, time_ns)

    def add_statuses(self, plant: PlantView, now_ns: int) -> None:
        self.statuses_due_ns = (now_ns // _STATUS_INTERVAL_NS + 1) * _STATUS_INTERVAL_NS
        for unit in plant.present:
            self._add_status(plant, unit, now_ns)

    def flush(self) -> None:
        lines, self._lines = self._lines, []
        try:
            refused = self._write(lines) if lines else []
        except UnavailableError as error:
            raise self._stopped(f"Cannot write to InfluxDB: {error}.") from None
        self.written += len(lines) - len(refused)
        if refused:
            advice = " Keep data longer, or leave out the older rows." if "retention" in refused[0][1] else ""
            raise self._stopped(f"InfluxDB refused {len(refused):,} points, with {refused[0][1]}.{advice}")

    def _stopped(self, why: str) -> BackfillError:
        return BackfillError(
            f"{why} The backfill stopped after {self.written:,} points. Running it again does no harm."
        )

    def _add_status(self, plant: PlantView, unit: str, time_ns: int) -> None:
        self._add(self._points.status(Status(unit, time_ns, plant.status(unit, time_ns))))

    def _add(self, line: str) -> None:
        self._lines.append(line)
        if len(self._lines) >= _POINTS_PER_WRITE:
            self.flush()


@contextmanager
def open_backfill(plant: Plant) -> Iterator[Backfill]:
    """Connects to the plant's InfluxDB, and writes what is left when the block ends."""
    server, settings = plant.influxdb, plant.settings.influxdb
    if server is None or settings is None:
        raise InputError("--backfill: the plant file has no section influxdb. Add one with the server's url.")
    stack = AsyncExitStack()

    async def connect() -> Influx:
        return await stack.enter_async_context(Influx(server, settings))

    with asyncio.Runner() as runner:
        influx = runner.run(connect())

        def write(lines: list[str]) -> Refusals:
            for wait_s in _RETRIES_AFTER_S:
                try:
                    return runner.run(influx.write(lines))
                except UnavailableError as error:
                    time.sleep(min(max(wait_s, error.wait_s), _LONGEST_WAIT_S))
            return runner.run(influx.write(lines))

        try:
            backfill = Backfill(Points(plant.unit_configs), write)
            yield backfill
            backfill.flush()
        finally:
            runner.run(stack.aclose())
