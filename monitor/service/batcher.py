"""Collect the effects of messages and of passing time into batches for the store."""

import asyncio
import logging

from monitor.engine.alerts import AlertChange
from monitor.errors import PayloadError
from monitor.ingest.message import Message
from monitor.ingest.native import NativeDecoder
from monitor.ingest.problems import Problems
from monitor.pipeline import Pipeline
from monitor.plant import Plant
from monitor.readings import Event, Reading, Waveform
from monitor.storage.batch import Batch, SetAside, Status
from monitor.storage.store import Store
from monitor.times import MINUTE_NS

log = logging.getLogger(__name__)

_STATUS_INTERVAL_NS = MINUTE_NS


class Batcher:
    def __init__(self, plant: Plant, store: Store, problems: Problems) -> None:
        self._pipeline = Pipeline(plant.profiles, problems, store.states_at_start)
        self.engine = self._pipeline.engine
        self._decoder = NativeDecoder(self.engine.watches, plant.zone, problems)
        self._problems = problems
        self._batch = Batch()
        self._status_due: set[str] = set()
        self._statuses_ns = 0

    def start(self, now_ns: int) -> None:
        self._add_changes(self.engine.start(now_ns))

    async def add_message(self, message: Message) -> None:
        try:
            for item in self._decoder.decode(message):
                if not isinstance(item, Waveform):
                    self._add(item, message)
                    continue
                analysis = await asyncio.to_thread(self._pipeline.analysis_of(item))
                if reading := self._pipeline.reading_from(analysis, message.topic):
                    self._add(reading, message)
        except PayloadError as error:
            self._set_aside(message, error.reason, str(error))
        # Left unacknowledged, the message would come back and stop the service after every restart.
        except Exception as error:
            if not self._problems.counts["internal_error"]:
                log.exception("Please report this bug")
            self._set_aside(message, "internal_error", repr(error))

    def add_time(self, now_ns: int, listened_s: float) -> None:
        self._add_changes(self.engine.tick(now_ns, listened_s))
        if abs(now_ns - self._statuses_ns) >= _STATUS_INTERVAL_NS:
            self._statuses_ns = now_ns
            self._status_due.update(watch.unit.profile.id for watch in self.engine.present())

    def take(self, now_ns: int) -> Batch:
        batch, self._batch = self._batch, Batch()
        for unit in self._status_due:
            watch = self.engine.watches[unit]
            batch.statuses.append(Status(unit, now_ns, watch.status(now_ns)))
            batch.states[unit] = watch.unit.state
        self._status_due.clear()
        return batch

    def _add(self, item: Reading | Event, message: Message) -> None:
        state = self._batch.states[item.unit] = self.engine.watches[item.unit].unit.state
        if isinstance(item, Event):
            self._batch.events.append(item)
        elif item.values:
            self._batch.readings.append(item)
        if isinstance(item, Event) or state.hearing.last_ns is None:
            self._status_due.add(item.unit)
        self._add_changes(
            self._pipeline.judge(item, message.topic, None if message.retained else message.arrival_ns)
        )

    def _add_changes(self, changes: list[AlertChange]) -> None:
        for change in changes:
            self._batch.changes.append(change)
            self._status_due.add(change.unit)

    def _set_aside(self, message: Message, reason: str, detail: str) -> None:
        self._problems.note(reason, message.topic, detail)
        self._batch.set_aside.append(
            SetAside(message.arrival_ns, message.topic, f"{reason}: {detail}", message.payload)
        )
