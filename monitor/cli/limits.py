import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.common import aligned
from monitor.model.errors import InputError

if TYPE_CHECKING:
    from monitor.catalog.bearing import Bearing, Duty
    from monitor.config.unit_settings import UnitSettings

_COLDEST_C, _HOTTEST_C = -100, 600


def limits(
    part: Annotated[list[str], typer.Argument(metavar="PART", help="A part number, such as UCP205D1.")],
    maker: Annotated[str, typer.Option(help="Such as SKF, NTN or FYH.")] = "",
    rpm: Annotated[float | None, typer.Option(help="The shaft's speed.")] = None,
    temperature: Annotated[float | None, typer.Option(help="The bearing's temperature in °C.")] = None,
    environment: Annotated[str, typer.Option(help="normal, dusty or wet.")] = "normal",
    radial_load: Annotated[float | None, typer.Option(help="In N.")] = None,
    axial_load: Annotated[float | None, typer.Option(help="In N.")] = None,
    lubrication: Annotated[str | None, typer.Option(help="grease or oil.")] = None,
    grease: Annotated[str, typer.Option(help="The grease in use, by name or NTN's code.")] = "",
    arrangement: Annotated[
        str | None, typer.Option(help="Of spindle bearings: single, DB, DT, DBT...")
    ] = None,
    preload: Annotated[str | None, typer.Option(help="Of spindle bearings: GL, GN, GM or GH.")] = None,
    config: Annotated[
        Path | None,
        typer.Option("--config", "-c", metavar="PLANT", help="Use this plant's bearing_table, too."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Say what the catalogue allows for a part number, with the source of each value."""
    from monitor.catalog import application
    from monitor.catalog.bearing import Duty
    from monitor.catalog.figures import figures
    from monitor.config.bearings import SiteCatalogue, fitting_of
    from monitor.storage.setup import plant_in_force

    if temperature is not None and not _COLDEST_C <= temperature <= _HOTTEST_C:
        raise InputError(
            f"--temperature: {temperature:g} is not between {_COLDEST_C} and {_HOTTEST_C}. Give °C."
        )
    unit = _unit(
        maker=maker,
        rpm=rpm,
        environment=environment,
        radial_load_n=radial_load,
        axial_load_n=axial_load,
        lubrication=lubrication,
        grease=grease,
        arrangement=arrangement,
        preload=preload,
    )
    catalogue = SiteCatalogue(plant_in_force(config).settings.bearing_table if config else None)
    bearing = catalogue.look_up(" ".join(part), maker, fitting_of(unit))
    duty = Duty(rpm, temperature, radial_load, axial_load, unit.environment)
    notes = [
        *bearing.caveats,
        *application.too_fast(bearing, duty),
        *application.misapplications(bearing, duty, application.USUAL_DEMANDS),
    ]
    if as_json:
        known = figures(bearing, duty)
        sources = {key: figure.source for key, figure in known.items() if figure.value is not None}
        values = {key: figure.value for key, figure in known.items()}
        typer.echo(json.dumps({**values, "sources": sources, "notes": notes}))
    else:
        _print_sheet(" ".join(part), bearing, duty, notes)


def _unit(**options: object) -> "UnitSettings":
    """The options mean what a unit's keys do, and are checked as those are."""
    from pydantic import ValidationError

    from monitor.config.unit_settings import UnitSettings
    from monitor.config.validation import from_validation

    try:
        return UnitSettings.model_validate({"id": "limits", "bearing": "", **options})
    except ValidationError as error:
        errors = from_validation(error, UnitSettings).errors
        flags = [str(each.place[0]).removesuffix("_n").replace("_", "-") for each in errors]
        raise InputError(
            "\n".join(f"--{flag}: {each.text}" for flag, each in zip(flags, errors, strict=True))
        ) from None


def _print_sheet(part: str, bearing: "Bearing", duty: "Duty", notes: list[str]) -> None:
    from monitor.catalog.limits_table import limits_table

    typer.secho(": ".join(filter(None, (part, bearing.description))), bold=True)
    for line in aligned(limits_table(bearing, duty, "steady")):
        typer.echo(f"  {line}")
    for note in notes:
        typer.echo(f"{typer.style('note', fg='yellow')} {note}")
