import logging
import shlex
import sys
import textwrap
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.text import Text

from monitor.cli.common import headline, run_until_stopped, start_logging
from monitor.model.alerts import AlertChange
from monitor.model.times import format_time

if TYPE_CHECKING:
    from monitor.app import Service

_STYLES = {"notice": "bold cyan", "warning": "bold yellow", "critical": "bold red"}


def demo(
    seconds: Annotated[
        float | None, typer.Option(min=0, help="Stop after this long, instead of on Ctrl-C.")
    ] = None,
) -> None:
    """Run the real service on an embedded broker, with a simulated plant."""
    start_logging(logging.WARNING)
    logging.getLogger("amqtt").setLevel(logging.CRITICAL)
    logging.getLogger("transitions").setLevel(logging.CRITICAL)
    from monitor.simulate.demo import run_demo

    console = Console()

    def show(change: AlertChange) -> None:
        style = "bold green" if change.change == "cleared" else _STYLES[change.severity]
        console.print(
            Text.assemble(f"{format_time(change.time_ns)} ", (headline(change), style)), soft_wrap=True
        )
        wrapped = textwrap.wrap(change.text(), min(console.width, 110) - 2, break_on_hyphens=False)
        typer.echo("".join(f"  {line}\n" for line in wrapped))

    typer.secho("SIMULATED PLANT: the service is real, the sensor readings are not.", bold=True)
    typer.echo("Six simulated weeks go through the rules first, which takes some seconds.\n")
    run_until_stopped(lambda stop: run_demo(stop, show, _introduce), seconds)
    typer.echo("The demo has stopped, and its data is deleted.")


def _introduce(service: "Service") -> None:
    from monitor.simulate.plant import OWN_UNIT

    host, port = service.broker.server.host, service.broker.server.port
    topic, payload = f"bearings/{OWN_UNIT}/telemetry", '{"temperature_c": 105}'
    code = (
        f'import sys, paho.mqtt.publish as p; p.single(*sys.argv[1:], qos=1, hostname="{host}", port={port})'
    )
    typer.echo(
        f"""That was the past. Open the crew's page: {service.web.url}/

  pump-2      One incident on two bearings. See its likely source, and how the waveforms grew.
  conveyor-3  The tail bearing got louder, and greasing cured it. The head bearing is due for grease.
  fan-1       Its drive end overheats now. The alerts follow below.
  blower-4    It is sound, and stays quiet.

The same from a terminal:
  {shlex.join([sys.executable, "-m", "monitor", "status", "--url", service.web.url])}
Health and open alerts as JSON: {service.web.url}/healthz and {service.web.url}/api/alerts

Publish a reading of your own from another terminal ({OWN_UNIT} alerts without the usual delay):
  mosquitto_pub -h {host} -p {port} -t {topic} -m '{payload}'
or, without mosquitto_pub:
  {shlex.join([sys.executable, "-c", code, topic, payload])}

Ctrl-C stops the demo.
"""
    )
