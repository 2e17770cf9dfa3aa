"""Changes the store through a copy, so that work of any length takes effect whole or not at all."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from monitor.storage import files
from monitor.storage.store import Store, open_store


@contextmanager
def open_draft(data_dir: Path) -> Iterator[Store]:
    """Gives a copy of the whole plant's store, which takes its place if the block ends without an error.

    Meanwhile no service can run, for the whole plant or for an area.
    """
    path, folder = data_dir / files.FILE_NAME, data_dir / f"{files.FILE_NAME}.draft"
    with ExitStack() as stack:
        with files.explained(path):
            for each in {data_dir, *(file.parent for file in files.database_files(data_dir))}:
                stack.enter_context(files.locked(each, "Stop it, and start it again afterwards."))
        # A kill leaves the last draft behind.
        _delete(folder)
        stack.callback(_delete, folder)
        if path.exists():
            files.back_up(path, folder / files.FILE_NAME)
        with open_store(folder) as draft:
            yield draft
        with files.explained(path):
            files.create_if_missing(path)
            # This is one transaction, and the file keeps its owner and its rights.
            with files.read_only(draft.path) as source, closing(sqlite3.connect(path)) as target:
                source.backup(target)


def _delete(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
