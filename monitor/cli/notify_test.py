import json
from typing import Annotated

import typer

from monitor.cli.common import DEFAULT_PLANT, PlantPath
from monitor.model.errors import InputError, did_you_mean, quote
from monitor.storage.setup import plant_in_force


def notify_test(
    config: PlantPath = DEFAULT_PLANT,
    channel: Annotated[str, typer.Option(help="Try only the channel of this name.", show_default=False)] = "",
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON line for each channel.")] = False,
) -> None:
    """Send a test message to each channel under `notify`. Exits 1 if one fails."""
    from monitor.notify.channel import channels_of
    from monitor.notify.routes import routes_of
    from monitor.notify.wording import Wording

    plant = plant_in_force(config)
    routes = routes_of(plant)
    if not routes:
        raise InputError(
            f"{config}: notify: lists no channel. Add one, as in "
            'notify: [{url: "mailto://mail.example.com?from=monitor@example.com&to=crew@example.com"}]'
        )
    names = list(dict.fromkeys(route.channel for route in routes))
    if channel and channel not in names:
        hint = did_you_mean(channel, names) or f" Choose from {', '.join(names)}."
        raise InputError(f"--channel: {quote(channel)} is not the name of a channel.{hint}")

    wording, sends = Wording(plant), {}
    for each in channels_of([route for route in routes if channel in {"", route.channel}]):
        lines = [route.describe() for route in routes if route.channel == each.name]
        sends[each.name] = each.send(wording.trial(lines))
    for name, send in sends.items():
        error = send.result().error
        places = ", ".join(route.place for route in routes if route.channel == name)
        if as_json:
            typer.echo(json.dumps({"name": name, "ok": not error, "error": error or None}))
        else:
            typer.echo(f"FAILED {name} ({places}): {error}" if error else f"sent   {name} ({places})")
    if any(send.result().error for send in sends.values()):
        raise typer.Exit(1)
