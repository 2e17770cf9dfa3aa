"""Stores the set-up page's changes, and loads a plant with them.

Each process stores its own page's changes in its own file, and everyone reads those of all the files.
"""

import logging
import time
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from monitor.config import Plant, load_plant
from monitor.config.setup_changes import SetupChange
from monitor.model.errors import InputError
from monitor.storage import files
from monitor.storage.batch import Batch

if TYPE_CHECKING:
    from monitor.storage.store import Store

log = logging.getLogger(__name__)

_KEEPER = "setup"
_DECODER = msgspec.json.Decoder(SetupChange)


def plant_in_force(path: Path) -> Plant:
    """Loads the plant as the service does. A database that cannot be read is passed over with a warning."""
    return load_plant(path, _all_changes)


def loaded_again(plant: Plant, own_file: Path, new: SetupChange | None) -> Plant:
    """Loads a running service's plant anew. A `new` change is given its time, and comes last."""
    changes = _all_changes(plant.settings.data_dir, own_file)
    if new:
        new.time_ns = max(time.time_ns(), changes[-1].time_ns + 1 if changes else 0)
        changes.append(new)
    return plant.load_again(lambda _data_dir: changes)


def save(store: "Store", change: SetupChange) -> None:
    batch = Batch()
    batch.keep(_KEEPER, {str(change.time_ns): msgspec.json.encode(change)})
    store.commit(batch, time.time_ns())


def changes_in(path: Path) -> list[SetupChange]:
    with files.explained(path):
        return [_DECODER.decode(each) for each in files.kept(path, _KEEPER).values()]


def _all_changes(data_dir: Path, own_file: Path | None = None) -> list[SetupChange]:
    changes = changes_in(own_file) if own_file else []
    try:
        paths = [path for path in files.database_files(data_dir) if path != own_file]
    except OSError as error:
        log.warning("Any changes from the set-up page are left out, as %s: %s.", data_dir, error.strerror)
        paths = []
    for path in paths:
        try:
            changes += changes_in(path)
        except InputError as error:
            log.warning("Any changes from the set-up page are left out, as %s", error)
    return sorted(changes, key=lambda each: each.time_ns)
