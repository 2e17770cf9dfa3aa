"""What the commands that talk to a running service share."""

import getpass
import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from monitor.cli.common import DEFAULT_PLANT
from monitor.model.errors import InputError

if TYPE_CHECKING:
    from monitor.web.client import Client

Record = dict[str, Any]

Config = Annotated[
    Path | None,
    typer.Option("--config", "-c", metavar="PLANT", help="The service's plant file; by default plant.yaml."),
]
Url = Annotated[
    str, typer.Option(help="The service's address, in place of the plant file's.", show_default=False)
]
Json = Annotated[bool, typer.Option("--json", help="Print the service's answer as JSON.")]


def connect(config: Path | None, url: str) -> "Client":
    from monitor.storage.setup import plant_in_force
    from monitor.web.client import client_for

    if not (config or url or DEFAULT_PLANT.exists()):
        raise InputError(f"There is no {DEFAULT_PLANT} here. Name the service with -c PLANT or --url.")
    plant_file = config or (None if url else DEFAULT_PLANT)
    return client_for(plant_in_force(plant_file).settings.web if plant_file else None, url)


def who(by: str | None) -> str:
    try:
        return getpass.getuser() if by is None else by
    except (KeyError, OSError):
        return ""


def printable(text: str) -> str:
    """Notes and devices' names are others' text, and must not steer the terminal."""
    return "".join(char if char.isprintable() else " " for char in text)


def show(records: Iterable[Record], as_json: bool, words: Callable[[Record], str]) -> None:
    for record in records:
        typer.echo(json.dumps(record) if as_json else printable(words(record)))


def standing(alert: Record) -> str:
    until = f" until {alert['shelved_until']}" if "shelved_until" in alert else ""
    return f"{alert['state']}{until}{signature(alert['handled'])}"


def signature(entry: Record | None) -> str:
    by, note = (entry["by"], entry["note"]) if entry else ("", "")
    return (by and f" by {by}") + (note and f": {note}")
