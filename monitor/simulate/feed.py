"""The simulated plant on a site's own broker, under names that no real unit has."""

import asyncio
import json
import logging
import time
from collections.abc import Iterable, Iterator
from typing import Any

import aiomqtt

from monitor.config import Plant
from monitor.model.errors import InputError, quote
from monitor.model.times import MINUTE_NS, SECOND_NS, format_time
from monitor.service.partition import TOPIC_ROOT
from monitor.simulate.plant import AMBIENT_SENSOR, DEMO_ONLY, SimulatedPlant

log = logging.getLogger(__name__)

# The demo's fan-1-de may well exist in a real plant on the same broker, whatever plant file is given here.
PREFIX = "simulated-"
_HEAD_START_NS = 12 * MINUTE_NS
_REPORT_INTERVAL_NS = 30 * SECOND_NS
_CATCH_UP_PAUSE_S = 0.3
# The service says that it is online just before it subscribes.
_SUBSCRIBING_S = 2.0


def plant_settings() -> dict[str, Any]:
    """Returns what deploy/plant/simulated.yaml holds. Its dates would age, so greasings come as events."""
    settings = SimulatedPlant(0).settings()
    return {
        "areas": {area: {"ambient_sensor": PREFIX + AMBIENT_SENSOR} for area in settings["areas"]},
        "units": [
            {key: value for key, value in unit.items() if key not in {"installed", "last_greased"}}
            | {key: PREFIX + unit[key] for key in ("id", "machine")}
            for unit in settings["units"]
            if unit["id"] not in DEMO_ONLY
        ],
    }


def require_simulated(plant: Plant, where: str) -> None:
    simulated = {unit["id"] for unit in plant_settings()["units"]}
    listed = {unit.id for unit in plant.settings.units}
    way_out = "Run both the service and the simulator on deploy/plant/simulated.yaml."
    if real := sorted(listed - simulated):
        raise InputError(f"{where}: {quote(real[0])} is not a simulated unit, so nothing is sent. {way_out}")
    if missing := sorted(simulated - listed):
        raise InputError(f"{where}: lacks the simulated unit {quote(missing[0])}. {way_out}")


async def feed(plant: Plant, stop: asyncio.Event) -> None:
    server = plant.broker
    client = aiomqtt.Client(
        server.host, server.port, username=server.username, password=server.password, tls_context=server.tls
    )
    try:
        async with asyncio.TaskGroup() as tasks:
            telling = tasks.create_task(_tell_the_story(client, plant))
            await stop.wait()
            # Python 3.11's wait_for, in aiomqtt, swallows a cancellation that meets the broker's answer.
            while telling.cancel():
                await asyncio.wait([telling], timeout=1)
    except* aiomqtt.MqttError as errors:
        raise InputError(
            f"mqtt.url: no connection to {server.url}: {errors.exceptions[0]}. "
            "Check the address and the login."
        ) from None


async def _tell_the_story(client: aiomqtt.Client, plant: Plant) -> None:
    async with client:
        if plant.settings.mqtt.publish:
            await _wait_for_the_service(client)
        log.info("Sending SIMULATED readings to %s", plant.broker.url)
        time_ns = time.time_ns() // SECOND_NS * SECOND_NS - _HEAD_START_NS
        simulated = SimulatedPlant(time_ns)
        await _publish(client, _greasings(simulated))
        while True:
            await _publish(client, simulated.messages(time_ns))
            time_ns += _REPORT_INTERVAL_NS
            await asyncio.sleep(max(_CATCH_UP_PAUSE_S, (time_ns - time.time_ns()) / SECOND_NS))


async def _wait_for_the_service(client: aiomqtt.Client) -> None:
    """The broker queues nothing for a service that has never been there."""
    topic = f"{TOPIC_ROOT}/status/#"
    log.info("Waiting for the service to say online on %s", topic)
    await client.subscribe(topic)
    while (await anext(client.messages)).payload != b"online":
        pass
    await client.unsubscribe(topic)
    await asyncio.sleep(_SUBSCRIBING_S)


def _greasings(simulated: SimulatedPlant) -> Iterator[tuple[str, str]]:
    for each in simulated.greasings():
        event = {"time": format_time(each.time_ns), "event": each.event, "note": each.note}
        yield f"bearings/{each.unit}/event", json.dumps(event)


async def _publish(client: aiomqtt.Client, messages: Iterable[tuple[str, str]]) -> None:
    for topic, payload in messages:
        if topic.split("/")[1] not in DEMO_ONLY:
            await client.publish(topic.replace("/", f"/{PREFIX}", 1), payload, qos=1)
