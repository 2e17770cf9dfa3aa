"""The main loop: messages in, one transaction, acknowledge.

Each turn gathers the waiting messages, the finished analyses and the passing of time into one batch, and
commits it to SQLite. Only then are the messages acknowledged, so the broker sends again whatever a crash has
lost. All that leaves the service is put into the outbox by the same transaction, and sent by other tasks.
"""

import asyncio
import logging
import math
import sqlite3
import time
from collections.abc import Callable

import msgspec

from monitor.engine import clock_steps
from monitor.engine.engine import Engine
from monitor.ingest.mqtt.broker import Broker
from monitor.ingest.mqtt.session import Delivery
from monitor.model.alerts import AlertChange
from monitor.model.faults import Fault, PastFault
from monitor.model.problems import LogThrottle, Problems
from monitor.model.times import SECOND_NS, format_duration
from monitor.notify import FaultTracker, Senders
from monitor.service.dedup import Deduplicator
from monitor.service.health import Health, dropped_at_caps, losses_in_words
from monitor.service.partition import Partition, Stored
from monitor.service.processor import Processor
from monitor.service.unwatched import UnwatchedPeriods
from monitor.service.waveform_queue import WaveformQueue
from monitor.storage.batch import Batch, Outgoing
from monitor.storage.influx_writer import InfluxWriter
from monitor.storage.store import Store

log = logging.getLogger(__name__)

_TICK_S = 1.0
_HEALTH_POINT_EVERY_S = 60
# A commit costs an fsync, so a batch gathers for this long while messages keep coming.
_GATHER_S = 0.1
# A strict broker sends no more until it is acknowledged, but by default none stops below this many.
_SMALLEST_WINDOW = 10
_WINDOW_FULL_AFTER_S = 0.003
_INPUT_ENDED_AFTER_S = 0.02
_STORE_RETRY_S = 1.0
# While the service is held up, the broker's queue fills as it does in an outage.
_HELD_UP_AFTER_S = 5.0
_CLOCK_STEP_NS = 2 * SECOND_NS
_MB = 10**6
_SUBSCRIPTIONS, _FAULTS = "subscriptions", "faults"


class MainLoop:
    """Owns the broker connection and the processor, and is the only task that commits a batch."""

    def __init__(
        self,
        partition: Partition,
        store: Store,
        influx_writer: InfluxWriter | None,
        on_change: Callable[[AlertChange], None],
    ) -> None:
        settings = partition.plant.settings
        status_topic = partition.status_topic if settings.mqtt.publish else ""
        stored_filters = store.kept(_SUBSCRIPTIONS).get(partition.client_id, b"[]")
        old_filters = msgspec.json.decode(stored_filters, type=list[str])
        self._unwatched = UnwatchedPeriods(store, self._note_past)
        self.broker = Broker(
            partition.plant.broker,
            partition.client_id,
            old_filters,
            status_topic,
            self._unwatched.note_connection,
        )
        self._faults: list[Fault] = []
        self._fault_tracker = FaultTracker(
            partition.client_id, store.kept(_FAULTS), time.time_ns(), time.monotonic()
        )
        if influx_writer:
            influx_writer.on_past_fault = self._note_past
        self._saved_filters: tuple[list[str], set[str]] = [], set()
        self.waveform_queue = WaveformQueue(store, self.broker.arrived.set)
        self.stop_at_s = math.inf
        self._store = store
        self._influx_writer = influx_writer
        self._on_change = on_change
        self._problems = Problems()
        self._deduplicator = Deduplicator(store.receipts())
        self._waiting_for_commit: list[asyncio.Future[None]] = []
        self._turn = asyncio.Lock()
        self._looked_ns = time.monotonic_ns()
        self._clock_offset_ns = time.time_ns() - self._looked_ns
        self._ticked_s = time.monotonic()
        self._health_point_s = -math.inf
        self._loss_throttle = LogThrottle()

        stored, store.states_at_start = partition.with_adopted(store.states_at_start), {}
        for state in stored.states.values():
            if (
                max(state.newest_ns or 0, state.liveness.last_ns or 0)
                > time.time_ns() + clock_steps.CLOCK_WENT_BACK_NS
            ):
                clock_steps.bring_back(state, time.time_ns())
        self._use(partition, stored)
        self.processor.catch_up(store.journal(), time.time_ns())
        senders = Senders(partition.plant, store)
        self.health = Health(
            self.broker,
            store,
            influx_writer,
            self.waveform_queue,
            self._deduplicator,
            self._problems,
            self.processor,
            senders,
            self._unwatched,
        )

    async def run(self) -> None:
        broker = self.broker
        while self.stop_at_s == math.inf or (broker.waiting and time.monotonic() < self.stop_at_s):
            await broker.wait_for_messages(_TICK_S / 4)
            async with self._turn:
                await self._follow_the_clock()
                if max(time.monotonic() - self._ticked_s, self.health.lag_s()) > _HELD_UP_AFTER_S:
                    self._unwatched.gaps.watch(time.time_ns())
                deliveries = await self._gather()
                self.processor.add_analyses()
                self._pass_time()
                await self._commit()
                broker.acknowledge(deliveries)
                self.health.note_batch_done()
                for topic, payload in self.processor.router.take_outgoing():
                    if broker.requests:
                        broker.requests.publish_unconfirmed(topic, payload)
        async with self._turn:
            await self._checkpoint()

    async def switch_to(self, partition: Partition, stored: Stored) -> None:
        """Goes on with another plant file. With InputError, nothing has changed."""
        async with self._turn:
            await self._switch(partition, stored, self.processor.engine)

    async def saved(self) -> None:
        """Returns once all that the engine holds now is on disk."""
        self._waiting_for_commit.append(future := asyncio.get_running_loop().create_future())
        self.broker.arrived.set()
        await future

    async def _commit(self) -> None:
        """Returns only once the batch is on disk. Meanwhile the broker keeps what is not acknowledged."""
        waiting, self._waiting_for_commit = self._waiting_for_commit, []
        batch = self.processor.take(time.time_ns())
        batch.receipts = self._deduplicator.take_unsaved()
        self._save_filters(batch)
        self._unwatched.save(batch, self.broker.heard_ns)
        batch.outgoing += self._news_of_faults()
        batch.keep(_FAULTS, self._fault_tracker.take_memory_changes())
        if batch:
            await self._write(batch)
            self.waveform_queue.note_committed(batch)
            self.health.senders.wake()
            if self._influx_writer:
                self._influx_writer.wake()
        for future in waiting:
            if not future.done():
                future.set_result(None)
        for change in batch.changes:
            self._on_change(change)

    def _note_past(self, past: PastFault) -> None:
        self.health.note_past(past)
        self._fault_tracker.note_past(past)

    def _news_of_faults(self) -> list[Outgoing]:
        routes = self.processor.dispatcher.routes
        return self._fault_tracker.review(self._faults, routes, time.time_ns(), time.monotonic())

    async def _checkpoint(self) -> None:
        self.processor.recorder.checkpoint()
        await self._commit()

    async def _gather(self) -> list[Delivery]:
        waiting, deliveries = self.broker.waiting, list[Delivery]()
        is_new, add_message = self._deduplicator.is_new, self.processor.add_message
        began_s = time.monotonic()
        while waiting and time.monotonic() - began_s < _GATHER_S:
            self.health.unacknowledged_since_s = began_s
            deliveries.append(delivery := waiting.popleft())
            if is_new(delivery):
                add_message(delivery.message)
            if not waiting:
                await asyncio.sleep(_WINDOW_FULL_AFTER_S)
                if not waiting and len(deliveries) < _SMALLEST_WINDOW:
                    await asyncio.sleep(_INPUT_ENDED_AFTER_S - _WINDOW_FULL_AFTER_S)
        return deliveries

    def _pass_time(self) -> None:
        if (elapsed_s := time.monotonic() - self._ticked_s) < _TICK_S:
            return
        self._ticked_s += elapsed_s
        # The wall clock may have been stepped since it was last followed.
        now_ns = time.monotonic_ns() + self._clock_offset_ns
        # A longer gap means that the service itself was held up, and could hear nobody.
        listened_s = min(elapsed_s, 2 * _TICK_S) if self.broker.listening else 0.0
        self.processor.add_time(now_ns, listened_ns := round(listened_s * SECOND_NS))
        self._unwatched.pass_time(self.processor.engine, listened_ns)
        self._faults = self.health.faults()
        if self._ticked_s - self._health_point_s >= _HEALTH_POINT_EVERY_S:
            self._health_point_s = self._ticked_s
            self.processor.recorder.health(self.health.fields(), time.time_ns())

    def _save_filters(self, batch: Batch) -> None:
        """The broker remembers subscriptions, but cannot be asked for them."""
        broker = self.broker
        if (broker.topic_filters, broker.stale_filters) != self._saved_filters:
            self._saved_filters = broker.topic_filters, set(broker.stale_filters)
            filters = msgspec.json.encode([*broker.topic_filters, *broker.stale_filters])
            batch.keep(_SUBSCRIPTIONS, {broker.client_id: filters})

    async def _write(self, batch: Batch) -> None:
        health, lost_before = self.health, dropped_at_caps(self._store)
        while True:
            try:
                await asyncio.to_thread(self._store.commit, batch, time.time_ns())
                break
            except sqlite3.OperationalError as error:
                if not health.store_error:
                    log.error("Cannot write to the local store: %s. Retrying", error)
                health.store_error = str(error)
                self._faults = health.faults()
                health.senders.send_unsaved(self._news_of_faults())
                await asyncio.sleep(_STORE_RETRY_S)
        if health.store_error:
            health.store_error = ""
            log.info("Writing to the local store again")
        if dropped_at_caps(self._store) != lost_before:
            health.last_loss_s = time.monotonic()
            if self._loss_throttle.admits(health.last_loss_s):
                log.error("%s", losses_in_words(self._store))

    def _use(self, partition: Partition, stored: Stored, previous: Engine | None = None) -> None:
        self.processor = Processor(
            partition,
            stored,
            self._store,
            self.waveform_queue,
            self._unwatched.gaps,
            self._problems,
            previous,
        )
        settings = partition.plant.settings
        self._store.readings_per_unit = settings.history.readings_per_unit
        self._store.max_waveform_bytes = round(settings.history.waveforms_max_mb * _MB)
        self._store.max_outbox_bytes = round(settings.outbox.max_mb * _MB)
        self.waveform_queue.max_bytes = round(settings.spool.max_mb * _MB)
        self.broker.change_filters(self.processor.router.topic_filters)
        self.processor.start(time.time_ns())

    async def _switch(self, partition: Partition, stored: Stored, previous: Engine | None = None) -> None:
        await self._checkpoint()
        # What the crew did during that commit is still with the old processor.
        while self._waiting_for_commit:
            await self._commit()
        old = self.processor
        # A sensor that was only borrowed has its alerts with its last owner.
        for unit in (*old.engine.configs, *(old.partition.borrowed & partition.borrowed)):
            stored.states[unit] = old.engine.state(unit)
        self._use(partition, stored, previous)
        self.processor.router.keep_unknown_devices(old.router)
        self.health.processor = self.processor
        await self._commit()

    async def _follow_the_clock(self) -> None:
        """Notices a step of the wall clock by its offset from the monotonic one, and corrects for it."""
        now_ns, monotonic_ns = time.time_ns(), time.monotonic_ns()
        step_ns = now_ns - monotonic_ns - self._clock_offset_ns
        self._clock_offset_ns += step_ns
        looked_ns, self._looked_ns = self._looked_ns + self._clock_offset_ns, monotonic_ns
        if abs(step_ns) < _CLOCK_STEP_NS:
            return
        direction = "forward" if step_ns > 0 else "back"
        log.warning("The clock was set %s by %s", direction, format_duration(abs(step_ns) / SECOND_NS))
        step = clock_steps.Step(step_ns, looked_ns, now_ns)
        for delivery in self.broker.waiting:
            delivery.message.arrival_ns = step.on_the_new_clock(delivery.message.arrival_ns)
        for config in self.processor.partition.plant.unit_configs:
            clock_steps.follow_step(self.processor.engine.state(config.id), step)
        # The engine has times of its own in memory, so a new one takes the corrected states over.
        await self._switch(self.processor.partition, Stored())
