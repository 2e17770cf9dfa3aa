import time
from collections.abc import Sequence
from typing import Annotated

import typer

from monitor.cli.check.gaps import gap_lines
from monitor.cli.check.protection import protection_lines
from monitor.cli.check.report import UnitReport, unit_report
from monitor.cli.common import DEFAULT_PLANT, PlantPath
from monitor.cli.remote import printable
from monitor.config import Plant
from monitor.config.warnings import plant_warnings
from monitor.engine.engine import Engine
from monitor.engine.renaming import leaving_warnings
from monitor.engine.views import Coverage
from monitor.model.errors import InputError, did_you_mean, quote
from monitor.model.times import format_duration, format_local_time
from monitor.storage.setup import plant_in_force
from monitor.tables.textfiles import composed

_COLOURS = {"on": "green", "off": "yellow", "warning": "yellow"}
# The detail of so few bearings is short enough to be shown unasked.
_FEW = 2
_UNDECODED_ADVICE = (
    "Correct each, or write unknown where nobody knows it. A bearing that is in no catalogue can be given by "
    "its values, such as temperature_max_c."
)


def check(
    units: Annotated[
        list[str] | None,
        typer.Argument(metavar="[UNIT]...", help="Only the detail of these units.", show_default=False),
    ] = None,
    config: PlantPath = DEFAULT_PLANT,
    detail: Annotated[bool, typer.Option("--detail", help="Add every unit's limits and sources.")] = False,
) -> None:
    """Validate a plant file, and say what its bearings are and are not protected against."""
    from monitor.ingest.sources import source_lines
    from monitor.notify import describe_routes

    plant = plant_in_force(config)
    routes, sources, engine = describe_routes(plant), source_lines(plant), Engine(plant.unit_configs)
    reports = {unit: unit_report(engine, unit) for unit in engine.present}
    if units:
        _print_detail([_report_of(composed(unit), reports) for unit in units])
    else:
        bearings = [each for each in reports.values() if not each.config.is_ambient_sensor]
        for heading, *lines in (protection_lines(bearings), gap_lines(bearings, plant, config)):
            typer.secho(heading, bold=True)
            typer.echo("".join(f"  {line}\n" for line in lines))
        _print_setup(plant)
        _print_connections(plant, sources, routes)
        verdict = "can run, but not all of its part numbers are known" if plant.undecoded else "is valid"
        typer.echo(f"{config} {verdict}. For limits and their sources, add a unit's id or --detail.")
        if detail or len(bearings) <= _FEW:
            _print_detail(list(reports.values()))
    if plant.undecoded:
        raise InputError("\n".join((*plant.undecoded, _UNDECODED_ADVICE)))


def _print_setup(plant: Plant) -> None:
    if not (standing := [each for each in plant.setup if each.state in {"in force", "skipped"}]):
        return
    typer.secho("Changed on the set-up page, which overrides your files", bold=True)
    for change, state, remarks in standing:
        when = format_local_time(change.time_ns, plant.zone)
        typer.echo(printable(f"  - {when}, {change.sentence}: {state}."))
        for remark in remarks:
            typer.echo(f"    {typer.style('warning', fg=_COLOURS['warning'])} {printable(remark)}")
    typer.echo()


def _print_connections(plant: Plant, sources: Sequence[Coverage], routes: Sequence[str]) -> None:
    warnings = [line.text for line in sources if line.kind != "on"]
    for warning in (*warnings, *plant_warnings(plant, time.time_ns()), *_stored_warnings(plant)):
        typer.echo(f"{typer.style('warning', fg=_COLOURS['warning'])} {warning}")
    typer.echo(f"Broker: {plant.broker.url}")
    for source in (line.text for line in sources if line.kind == "on"):
        typer.echo(f"Source: {source}")
    typer.echo(f"InfluxDB: {plant.influxdb.url if plant.influxdb else 'none; local history only'}")
    for route in routes or ["nobody; add `notify`"]:
        typer.echo(f"Notify: {route}")
    if heartbeat := plant.settings.heartbeat:
        typer.echo(f"Heartbeat: every {format_duration(heartbeat.every_s)} while the service is healthy")


def _stored_warnings(plant: Plant) -> list[str]:
    from monitor.storage.files import read_states

    known_ids = {unit for config in plant.unit_configs for unit in (config.id, config.formerly)}
    try:
        return list(leaving_warnings(read_states(plant.settings.data_dir), known_ids).values())
    except (InputError, OSError) as error:
        return [str(error)]


def _report_of(unit: str, reports: dict[str, UnitReport]) -> UnitReport:
    if unit not in reports:
        raise InputError(f"There is no unit {quote(unit)}.{did_you_mean(unit, reports)}")
    return reports[unit]


def _print_detail(reports: Sequence[UnitReport]) -> None:
    for report in reports:
        typer.secho(f"\n{report.config.label}", bold=True)
        for subject, line in report.lines:
            kind = typer.style(f"{line.kind:<7}", fg=_COLOURS[line.kind])
            typer.echo(f"  {kind} {subject:<17} {line.text}")
