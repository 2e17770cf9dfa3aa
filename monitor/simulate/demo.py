"""The real service on an embedded broker, fed by the simulated plant."""

import asyncio
import contextlib
import logging
import socket
import tempfile
import time
from collections.abc import AsyncIterator, Callable
from pathlib import Path

import aiomqtt

from monitor.app import Service, serve
from monitor.config import Plant, plant_from_mapping
from monitor.ingest.history.base import HistoryContext, HistoryRecord
from monitor.model.alerts import AlertChange
from monitor.model.errors import InputError
from monitor.model.problems import Problems
from monitor.model.times import MINUTE_NS, SECOND_NS
from monitor.replay.driver import Replay
from monitor.replay.recorder import HistoryRecorder
from monitor.simulate.plant import SimulatedPlant
from monitor.storage.store import open_store

log = logging.getLogger(__name__)

HOST = "127.0.0.1"
# The story starts in the past and is told fast, so the default delays hold and no reading is dated ahead.
_HEAD_START_NS = 12 * MINUTE_NS
_REPORT_INTERVAL_NS = 30 * SECOND_NS
_CATCH_UP_PAUSE_S = 0.3


async def run_demo(
    stop: asyncio.Event, on_change: Callable[[AlertChange], None], on_start: Callable[[Service], None]
) -> None:
    start_ns = time.time_ns() // SECOND_NS * SECOND_NS - _HEAD_START_NS
    simulated = SimulatedPlant(start_ns)
    with tempfile.TemporaryDirectory(prefix="bearing-monitor-demo-") as folder:
        async with _embedded_broker() as port, asyncio.TaskGroup() as tasks:
            servers = {"mqtt": {"url": f"mqtt://{HOST}:{port}"}, "web": {"port": 0}}
            plant = plant_from_mapping(simulated.settings() | servers, Path(folder))
            _store_the_past(simulated, plant, on_change)
            sensors = []

            def start_sensors(service: Service) -> None:
                on_start(service)
                sensors.append(tasks.create_task(_publish(simulated, start_ns, service)))

            await serve(plant, stop, on_change, start_sensors)
            for task in sensors:
                task.cancel()


def _store_the_past(
    simulated: SimulatedPlant, plant: Plant, on_change: Callable[[AlertChange], None]
) -> None:
    """Replays it as `replay --learn` does. But the sensors go on without a gap, so the alerts stay open."""
    with open_store(plant.settings.data_dir) as store:
        recorder = HistoryRecorder(plant, store)
        replay = Replay(plant, HistoryContext((), plant.zone, Problems(), log.warning), recorder=recorder)
        records = (HistoryRecord(each.time_ns, "the simulated past", [each]) for each in simulated.past())
        for change in replay.run(records):
            on_change(change)
        recorder.commit({unit: replay.engine.state(unit) for unit in recorder.units})


async def _publish(simulated: SimulatedPlant, time_ns: int, service: Service) -> None:
    while not service.broker.connected:  # noqa: ASYNC110
        await asyncio.sleep(0.05)
    async with aiomqtt.Client(HOST, service.broker.server.port) as client:
        while True:
            for topic, payload in simulated.messages(time_ns):
                await client.publish(topic, payload, qos=1)
            time_ns += _REPORT_INTERVAL_NS
            await asyncio.sleep(max(_CATCH_UP_PAUSE_S, (time_ns - time.time_ns()) / SECOND_NS))
            # On a slow computer, telemetry would overtake the waveforms and tell the story out of order.
            while service.operations.health_report()["waveforms"]["waiting"]:  # noqa: ASYNC110
                await asyncio.sleep(0.05)


@contextlib.asynccontextmanager
async def _embedded_broker() -> AsyncIterator[int]:
    """amqtt loses QoS 1 messages, which is why it serves the demo only."""
    try:
        from amqtt.broker import Broker
    except ImportError:
        raise InputError(
            "The demo needs its embedded broker, which is not installed. "
            "Install this package with its extra, as in pip install '.[demo]', or add it: pip install amqtt"
        ) from None
    with socket.create_server((HOST, 0)) as probe:
        port = probe.getsockname()[1]
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{HOST}:{port}"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        }
    )
    await broker.start()
    try:
        yield port
    finally:
        await broker.shutdown()
