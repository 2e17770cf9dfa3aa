"""Reads what the service has stored, whether or not it runs, and writes nothing to its files."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from monitor.engine.engine import Engine
from monitor.engine.renaming import take_over
from monitor.engine.unit_config import UnitConfig
from monitor.engine.views import PlantView
from monitor.storage import files, schema
from monitor.storage.history import History


def stored_plant(configs: Sequence[UnitConfig], data_dir: Path) -> PlantView:
    take_over(configs, states := files.read_states(data_dir))
    return Engine(configs, states)


@contextmanager
def stored_histories(data_dir: Path) -> Iterator[list[History]]:
    """Gives the history of each file. One with an older schema is read from a migrated copy."""
    with TemporaryDirectory() as folder, files.explained(data_dir):
        paths = enumerate(files.database_files(data_dir))
        yield [History(_up_to_date(path, Path(folder, str(number)))) for number, path in paths]


def _up_to_date(path: Path, copy: Path) -> Path:
    with files.explained(path), files.read_only(path) as connection:
        version = schema.check_readable(connection, path)
    if version == len(schema.MIGRATIONS):
        return path
    files.back_up(path, copy)
    with files.explained(copy), closing(sqlite3.connect(copy)) as connection:
        schema.migrate(connection, version)
    return copy
