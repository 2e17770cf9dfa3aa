from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.common import DEFAULT_PLANT, PlantPath
from monitor.model.errors import InputError
from monitor.storage import files
from monitor.storage.setup import plant_in_force


def backup(
    target: Annotated[
        Path,
        typer.Argument(
            help="A folder, which can then serve as data_dir, or a file ending in .sqlite3 or .db."
        ),
    ],
    config: PlantPath = DEFAULT_PLANT,
) -> None:
    """Copy the local database, also while the service runs."""
    data_dir = plant_in_force(config).settings.data_dir
    sources = files.database_files(data_dir)
    if not sources:
        raise InputError(f"{data_dir}: holds no database, as the service has not run. Check data_dir.")
    targets = [target / source.relative_to(data_dir) for source in sources]
    if target.suffix.lower() in {".sqlite3", ".sqlite", ".db"} and not target.is_dir():
        if len(sources) > 1:
            raise InputError(f"{target}: is one file, but each area has a database. Name a folder.")
        targets = [target]
    if taken := next((path for path in targets if path.exists()), None):
        raise InputError(f"{taken}: is there already, and was left as it is. Name another target.")
    for source, path in zip(sources, targets, strict=True):
        files.back_up(source, path)
        typer.echo(f"Wrote {path} ({path.stat().st_size / 1e6:,.1f} MB).")
