import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.common import DEFAULT_PLANT, PlantPath
from monitor.model.errors import InputError

_MAX_DAYS = 3660


def report(
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="Ends in .html to print, .xlsx for a workbook, or .csv for the open work alone.",
        ),
    ],
    config: PlantPath = DEFAULT_PLANT,
    days: Annotated[int, typer.Option(help="How far to look back, and ahead for greasings.")] = 7,
) -> None:
    """Write the period's report, whether or not the service runs."""
    from monitor.report.formats import FORMATS
    from monitor.report.gather import gather
    from monitor.report.stored import stored_histories, stored_plant
    from monitor.report.survey import Survey
    from monitor.report.tables import Tables
    from monitor.storage.setup import plant_in_force

    if not 1 <= days <= _MAX_DAYS:
        raise InputError(f"--days: {days} is not between 1 and {_MAX_DAYS}. Give 7 for a week.")
    if (kind := FORMATS.get(out.suffix.lower()[1:])) is None:
        raise InputError(f"--out: {out} must end in .html, .xlsx or, for the open work alone, .csv.")
    plant = plant_in_force(config)
    data_dir = plant.settings.data_dir
    for what, path in (("asset list", plant.own_list), ("bearing table", plant.settings.bearing_table)):
        if path and out.resolve() == path.resolve():
            raise InputError(f"--out: {out} is the plant's {what}, and was left as it is. Name another file.")
    views = stored_plant(plant.unit_configs, data_dir)
    survey = Survey(views, time.time_ns(), days)
    survey.add(list(views.configs))
    survey.add_values(survey.units_at_risk(kind.bounds.incidents))
    with stored_histories(data_dir) as histories:
        tables = Tables(gather(plant, survey, histories, kind.bounds), plant.settings.display.units)
    try:
        _replace(out, kind.write(tables))
    except OSError as error:
        raise InputError(
            f"--out: {out} cannot be written: {error.strerror}. "
            "Check the folder and its disk, and that no program has the file open."
        ) from None
    if not histories:
        typer.echo(f"{data_dir}: holds no database, so every state is unknown. Check data_dir.", err=True)
    typer.echo(f"Wrote {out}. {tables.words.period()}")


def _replace(path: Path, content: bytes) -> None:
    """The new file takes the name only once it is whole."""
    partial = path.with_name(f".report-{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()
