import time

import typer

from monitor.cli.common import DEFAULT_PLANT, PlantPath
from monitor.engine.engine import Engine
from monitor.engine.rules.base import Cover
from monitor.engine.watch import Watch
from monitor.plant import load_plant
from monitor.plant.doubts import doubts

_COLOURS = {"on": "green", "off": "yellow", "warning": "yellow"}


def check(config: PlantPath = DEFAULT_PLANT) -> None:
    """Validate a plant file, and say what each unit is and is not protected against."""
    plant = load_plant(config)
    kinds = []
    for watch in Engine(plant.profiles).present():
        typer.secho(watch.unit.profile.label, bold=True)
        for subject, cover in _lines(watch):
            kinds.append(cover.kind)
            typer.echo(
                f"  {typer.style(f'{cover.kind:<7}', fg=_COLOURS[cover.kind])} {subject:<17} {cover.text}"
            )
        typer.echo()
    for doubt in doubts(plant, time.time_ns()):
        kinds.append("warning")
        typer.echo(f"{typer.style('warning', fg=_COLOURS['warning'])} {doubt}")
    typer.echo(f"Broker: {plant.broker.url}")
    typer.echo(f"InfluxDB: {plant.influxdb.url if plant.influxdb else 'none; local history only'}")
    typer.echo(
        f"{config} is valid. Units: {len(plant.settings.units)}. "
        f"Protections off: {kinds.count('off')}. Warnings: {kinds.count('warning')}."
    )


def _lines(watch: Watch) -> list[tuple[str, Cover]]:
    profile = watch.unit.profile
    lines = [
        (rule.name, cover)
        for rule in watch.rules
        for cover in (rule.cover() if rule.enabled else [Cover("off", "enabled is false")])
    ]
    lines += [("bearing", Cover("warning", caveat)) for caveat in profile.bearing.caveats]
    return lines
