"""The command line, with a module for each command or family. Heavy libraries load only when it runs."""

import os
import sys
from importlib import import_module
from importlib.metadata import version
from typing import Annotated

import typer

from monitor.model.errors import InputError

# numpy's threads would only spin, and double the CPU time of waveforms. It reads this when it is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 110},
)
_ACTIONS = (
    *("ack", "shelve", "unshelve"),
    *("greased", "replaced", "sensor_replaced", "out_of_service", "in_service"),
)
_COMMANDS = (
    *("demo", "init", "check", "run", "limits", "plan", "diagnose", "replay", "decode", "discover"),
    *("status", "report", *_ACTIONS, "notify_test", "backup", "simulate"),
)
for _name in _COMMANDS:
    _command = getattr(import_module(f"monitor.cli.{'actions' if _name in _ACTIONS else _name}"), _name)
    # Left to itself, the list of commands cuts each line short.
    app.command(_name.replace("_", "-"), short_help=_command.__doc__.partition("\n")[0])(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(version("bearing-monitor"))
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Watch installed bearings: MQTT in, catalogue limits, alerts in InfluxDB."""


def main() -> None:
    # A terminal that cannot show °C or a unit's name must not stop the service.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="bearing-monitor")
    except InputError as error:
        typer.echo(error, err=True)
        sys.exit(2)
