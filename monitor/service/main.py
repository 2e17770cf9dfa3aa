"""The main loop: messages in, one transaction, acknowledge."""

import asyncio
import logging
import math
import sqlite3
import time
from collections.abc import Callable
from contextlib import AsyncExitStack

from monitor.engine.alerts import AlertChange
from monitor.ingest.mqtt import Broker, Delivery
from monitor.ingest.native import TOPIC_FILTERS
from monitor.ingest.problems import Problems
from monitor.plant import Plant
from monitor.service.batcher import Batcher
from monitor.service.health import Health
from monitor.storage.batch import Batch
from monitor.storage.drain import Drain
from monitor.storage.influx import Influx
from monitor.storage.points import Points
from monitor.storage.store import Store, open_store
from monitor.web.app import create_app
from monitor.web.server import WebServer

log = logging.getLogger(__name__)

_TICK_S = 1.0
# A commit costs an fsync, so a batch gathers for this long while messages keep coming.
_GATHER_S = 0.1
_INPUT_STALLED_AFTER_S = 0.003
_STORE_RETRY_S = 1.0
# Within the 10 s that Docker allows after SIGTERM.
_FINISH_MESSAGES_S = 2.0
_FINISH_BATCH_S = 1.5
_FINISH_OUTBOX_S = 2.0


async def serve(
    plant: Plant,
    stop: asyncio.Event,
    on_change: Callable[[AlertChange], None],
    on_start: Callable[["Service"], None] | None = None,
) -> None:
    """Run until `stop` is set. `on_change` hears of each alert change once it is on disk."""
    settings = plant.settings
    async with AsyncExitStack() as stack:
        points = Points(plant.profiles) if plant.influxdb else None
        store = stack.enter_context(open_store(settings.data_dir, points, settings.history.readings_per_unit))
        web = stack.enter_context(WebServer(settings.web))
        drain = None
        if plant.influxdb and settings.influxdb:
            drain = Drain(store, await stack.enter_async_context(Influx(plant.influxdb, settings.influxdb)))
        service = Service(plant, store, drain, web, on_change)
        if on_start:
            on_start(service)
        await service.run(stop)


class Service:
    def __init__(
        self,
        plant: Plant,
        store: Store,
        drain: Drain | None,
        web: WebServer,
        on_change: Callable[[AlertChange], None],
    ) -> None:
        problems = Problems()
        self.web = web
        self.broker = Broker(plant.broker, plant.settings.mqtt.client_id, TOPIC_FILTERS)
        self._store = store
        self._drain = drain
        self._on_change = on_change
        self._batcher = Batcher(plant, store, problems)
        self._health = Health(self.broker, store, drain, self._batcher.engine, problems)
        self._stop_at_s = math.inf

    async def run(self, stop: asyncio.Event) -> None:
        """A task that crashes ends them all, so the service never stays up deaf."""
        app = create_app(self._health.report, self._batcher.engine.open_alerts)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.web.run(app))
            main_loop = tasks.create_task(self._main_loop())
            others = [tasks.create_task(self.broker.stay_connected())]
            if self._drain:
                others.append(tasks.create_task(self._drain.run()))

            await stop.wait()
            self._stop_at_s = time.monotonic() + _FINISH_MESSAGES_S
            self.broker.stop_reading()
            await asyncio.wait([main_loop], timeout=_FINISH_MESSAGES_S + _FINISH_BATCH_S)
            if self._drain:
                await self._drain.wait_until_empty(_FINISH_OUTBOX_S)
            self.web.stop()
            for task in (main_loop, *others):
                task.cancel()

    async def _main_loop(self) -> None:
        batcher, broker = self._batcher, self.broker
        batcher.start(time.time_ns())
        ticked_s = time.monotonic()
        while self._stop_at_s == math.inf or (broker.waiting and time.monotonic() < self._stop_at_s):
            await broker.wait_for_messages(_TICK_S / 4)
            deliveries = await self._gather()
            if (elapsed_s := time.monotonic() - ticked_s) >= _TICK_S:
                ticked_s += elapsed_s
                # A longer gap means that the service itself was held up, and could hear nobody.
                batcher.add_time(time.time_ns(), min(elapsed_s, 2 * _TICK_S) if broker.listening else 0.0)
            batch = batcher.take(time.time_ns())
            await self._commit(batch)
            broker.acknowledge(deliveries)
            self._health.note_batch_done()
            for change in batch.changes:
                self._on_change(change)

    async def _gather(self) -> list[Delivery]:
        """Ends early when input stalls: a strict broker sends no more until it is acknowledged."""
        waiting, deliveries = self.broker.waiting, []
        deadline_s = time.monotonic() + _GATHER_S
        while waiting and time.monotonic() < deadline_s:
            deliveries.append(waiting.popleft())
            self._health.unacknowledged_since_ns = deliveries[0].message.arrival_ns
            await self._batcher.add_message(deliveries[-1].message)
            if not waiting:
                await asyncio.sleep(_INPUT_STALLED_AFTER_S)
        return deliveries

    async def _commit(self, batch: Batch) -> None:
        """Returns only once the batch is on disk. Meanwhile the broker keeps what is not acknowledged."""
        while batch:
            try:
                await asyncio.to_thread(self._store.commit, batch, time.time_ns())
            except sqlite3.OperationalError as error:
                if not self._health.store_error:
                    log.error("Cannot write to the local store: %s. Retrying", error)
                self._health.store_error = str(error)
                await asyncio.sleep(_STORE_RETRY_S)
                continue
            if self._health.store_error:
                self._health.store_error = ""
                log.info("Writing to the local store again")
            if self._drain:
                self._drain.wake()
            return
