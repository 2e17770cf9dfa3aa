"""Wires the service and the web app together, starts their tasks, reloads, and stops them in order."""

import asyncio
import gc
import logging
import sqlite3
import time
from collections.abc import Callable
from contextlib import AsyncExitStack
from dataclasses import replace
from typing import NamedTuple

import msgspec

from monitor.config import Plant
from monitor.config.setup_changes import SetupChange
from monitor.config.warnings import log_warnings
from monitor.model.alerts import AlertChange
from monitor.model.errors import InputError
from monitor.notify import Senders
from monitor.service.alert_topics import AlertPublisher
from monitor.service.heartbeat import send_heartbeats
from monitor.service.loop import MainLoop
from monitor.service.operations import NotSavedError, Operations
from monitor.service.partition import Partition, Stored, partition_of
from monitor.service.setup import Check, Setup
from monitor.storage import files, setup
from monitor.storage.influx import Influx
from monitor.storage.influx_writer import InfluxWriter
from monitor.storage.store import Store, open_store
from monitor.web.app import create_app
from monitor.web.server import WebServer

log = logging.getLogger(__name__)

# Together these stay within the 10 s that Docker allows after SIGTERM.
_FINISH_MESSAGES_S = 2.0
_FINISH_BATCH_S = 1.5
_FINISH_SENDING_S = 2.0
_NEED_A_RESTART = ("mqtt", "influxdb", "web", "data_dir")
_NOT_SAVED = "Nothing was changed: the store cannot be written ({})."
_DAMAGE = (sqlite3.DatabaseError, msgspec.DecodeError, msgspec.ValidationError)


async def serve(
    plant: Plant,
    stop: asyncio.Event,
    on_change: Callable[[AlertChange], None],
    on_start: Callable[["Service"], None] | None = None,
    *,
    area: str = "",
) -> None:
    """Runs until `stop` is set. `on_change` hears of each alert change once it is on disk."""
    partition, settings = partition_of(plant, area), plant.settings
    async with AsyncExitStack() as stack:
        store = stack.enter_context(open_store(partition.folder))
        web = stack.enter_context(WebServer(settings.web))
        influx_writer = None
        if plant.influxdb and settings.influxdb:
            influx_writer = InfluxWriter(
                store, await stack.enter_async_context(Influx(plant.influxdb, settings.influxdb))
            )
        with files.explained(store.path):
            service = Service(partition, store, influx_writer, web, on_change)
        if on_start:
            on_start(service)
        try:
            await service.run(stop)
        except ExceptionGroup as errors:
            damage: BaseException | None = errors.subgroup(lambda error: type(error) in _DAMAGE)
            while isinstance(damage, BaseExceptionGroup):
                damage = damage.exceptions[0]
            if damage is None:
                raise
            with files.explained(store.path):
                raise damage from None


class _PageRequest(NamedTuple):
    """Asks for a reload with one more set-up change. The answer is None, or why nothing was changed."""

    change: SetupChange
    check: Check
    answer: asyncio.Queue[Exception | None]


class Service:
    """The running service, with its main loop, its senders and its web app."""

    def __init__(
        self,
        partition: Partition,
        store: Store,
        influx_writer: InfluxWriter | None,
        web: WebServer,
        on_change: Callable[[AlertChange], None],
    ) -> None:
        # Loading passes over a file that cannot be read, which must not be the service's own.
        setup.changes_in(store.path)
        self._loop = loop = MainLoop(partition, store, influx_writer, on_change)
        self.web = web
        self.broker = loop.broker
        self.operations = Operations(
            lambda: loop.processor,
            loop.saved,
            loop.health,
            store.history,
            Setup(lambda: loop.processor, self._put_in_force),
        )
        self._store = store
        self._influx_writer = influx_writer
        self._reloads: asyncio.Queue[_PageRequest | None] = asyncio.Queue()

    def reload(self) -> None:
        """Goes on with the files as they are now, or with the old plant if they have a mistake."""
        self._reloads.put_nowait(None)

    async def _put_in_force(self, change: SetupChange, check: Check) -> None:
        """Reloads take turns, and each reads the stored changes anew, so that none is lost."""
        # The main loop waits for such a store, and a reload would wait with it.
        if store_error := self._loop.health.store_error:
            raise NotSavedError(_NOT_SAVED.format(store_error))
        self._reloads.put_nowait(request := _PageRequest(change, check, asyncio.Queue()))
        if error := await request.answer.get():
            raise error

    async def run(self, stop: asyncio.Event) -> None:
        """A task that crashes ends them all, so the service never stays up deaf."""
        loop, app = self._loop, create_app(self.operations)
        # What lives as long as the process need not be walked by every full collection.
        gc.freeze()
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.web.run(app))
            main_loop = tasks.create_task(loop.run())
            jobs = [
                self._connect(),
                self._notify_and_reload(),
                loop.waveform_queue.run(lambda spooled: loop.processor.job_for(spooled)),
                AlertPublisher(
                    self._store, self.broker, lambda unit: unit in loop.processor.engine.configs
                ).run(),
                send_heartbeats(loop.health),
                *([self._influx_writer.run()] if self._influx_writer else []),
            ]
            others = [tasks.create_task(job) for job in jobs]

            await stop.wait()
            self.operations.is_stopping = True
            loop.stop_at_s = time.monotonic() + _FINISH_MESSAGES_S
            self.broker.stop_reading()
            await asyncio.wait([main_loop], timeout=_FINISH_MESSAGES_S + _FINISH_BATCH_S)
            await asyncio.gather(
                loop.health.senders.finish(_FINISH_SENDING_S),
                *([self._influx_writer.wait_until_empty(_FINISH_SENDING_S)] if self._influx_writer else []),
            )
            self.web.stop()
            for task in (main_loop, *others):
                task.cancel()

    async def _connect(self) -> None:
        # A subscription that is not on disk could never be taken back.
        await self._loop.saved()
        await self.broker.stay_connected()

    async def _notify_and_reload(self) -> None:
        health = self._loop.health
        while True:
            async with asyncio.TaskGroup() as tasks:
                delivering = tasks.create_task(health.senders.run())
                while (senders := await self._reload(await self._reloads.get())) is None:
                    pass
                await health.senders.finish(_FINISH_SENDING_S)
                delivering.cancel()
            health.senders = senders

    async def _reload(self, request: _PageRequest | None) -> Senders | None:
        """Returns the new plant's senders, or None if the old plant stays."""
        health = self._loop.health
        try:
            partition, senders, stored, waiting = await asyncio.to_thread(self._prepare, request)
            if request:
                await self._save(request.change)
            await self._loop.switch_to(partition, stored)
        except Exception as error:
            # Whatever was typed or uploaded, it must not end the service.
            if request:
                request.answer.put_nowait(error)
                return None
            if not isinstance(error, InputError):
                raise
            log.error("The plant file was not reloaded, and the old one stays in force:\n%s", error)
            health.reload_error = "The plant file has a mistake, so the old one is in force; see the log"
            return None
        health.reload_error = ""
        if request:
            log.info("On the set-up page, %s", request.change.sentence)
            request.answer.put_nowait(None)
        else:
            log.info("Reloaded the plant file. Units: %d", len(partition.plant.settings.units))
        if waiting:
            log.warning("The changes to %s take effect at the next start", " and ".join(waiting))
        return senders

    def _prepare(self, request: _PageRequest | None) -> tuple[Partition, Senders, Stored, list[str]]:
        """Loads and checks all that a reload needs, and changes nothing. It blocks.

        The list has the changed sections that wait for a restart.
        """
        old = self._loop.processor.partition
        plant = setup.loaded_again(old.plant, self._store.path, request.change if request else None)
        fixed = {key: getattr(old.plant.settings, key) for key in _NEED_A_RESTART}
        if not request:
            log_warnings(plant)
        waiting = [key for key, value in fixed.items() if getattr(plant.settings, key) != value]
        settings = plant.settings.model_copy(update=fixed)
        partition = partition_of(
            replace(plant, settings=settings, broker=old.plant.broker, influxdb=old.plant.influxdb), old.area
        )
        if request:
            request.check(old.plant, partition.plant)
        senders = Senders(partition.plant, self._store)
        return partition, senders, partition.with_adopted(files.stored_states(self._store.path)), waiting

    async def _save(self, change: SetupChange) -> None:
        try:
            await asyncio.to_thread(setup.save, self._store, change)
        except sqlite3.OperationalError as error:
            raise NotSavedError(_NOT_SAVED.format(error)) from None
