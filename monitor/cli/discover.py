import asyncio
from typing import Annotated

import typer

from monitor.cli.common import DEFAULT_PLANT, PlantPath, run_until_stopped
from monitor.config.source_settings import checked_topic_filter
from monitor.model.errors import InputError, quote
from monitor.storage.setup import plant_in_force

_MAX_SHOWN = 10


def discover(
    config: PlantPath = DEFAULT_PLANT,
    seconds: Annotated[float, typer.Option(min=0, help="How long to listen. Ctrl-C ends it sooner.")] = 60,
    topic: Annotated[str, typer.Option(help="The topic filter to listen on.")] = "#",
) -> None:
    """Listen to the plant's broker, and print a `sources` block for the formats heard."""
    plant = plant_in_force(config)
    try:
        checked_topic_filter(topic)
    except ValueError as error:
        raise InputError(f"--topic: {quote(topic)} {error}.") from None
    from monitor.ingest.discovery import Discovery
    from monitor.ingest.mqtt.listener import listen

    discovery = Discovery(plant)

    def announce() -> None:
        typer.echo(f"Listening on {topic} at {plant.broker.url} for {seconds:g} s.", err=True)

    async def work(stop: asyncio.Event) -> None:
        await listen(plant, topic, discovery.listen, announce, seconds, stop)

    run_until_stopped(work)
    typer.echo(discovery.sources_yaml())
    devices = sum(len(each.devices) for each in discovery.heard.values())
    typer.echo(f"Messages: {discovery.messages:,}. Devices in known formats: {devices:,}.", err=True)
    for what, names in (
        ("Ids on the native topics, which need no source", discovery.native),
        ("Topics in no known format, which need a mapping file", discovery.unrecognised),
    ):
        if names:
            shown = ", ".join(map(quote, list(names)[:_MAX_SHOWN]))
            typer.echo(f"{what} ({len(names):,}): {shown}", err=True)
    for sentence in discovery.not_proposed():
        typer.echo(sentence, err=True)
    if discovery.is_cut:
        typer.echo("There was more than is listed. Listen to a part with --topic.", err=True)
    if not discovery.messages:
        typer.echo("Nothing was heard. Listen for longer than the sensors pause, with --seconds.", err=True)
