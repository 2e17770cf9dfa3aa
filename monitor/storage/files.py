"""Where the SQLite files lie, and how they are read or copied without disturbing a running service."""

import os
import sqlite3
from collections.abc import Container, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import product
from pathlib import Path
from urllib.parse import quote

import msgspec
from filelock import FileLock, Timeout

from monitor.engine.state import UnitState
from monitor.model.errors import InputError
from monitor.storage import schema

FILE_NAME = "monitor.sqlite3"
# A full check reads every page, which for a larger file would keep the plant unwatched for too long.
_CHECKED_WHOLE_UP_TO_BYTES = 256 * 2**20
_HEADER_BYTES = 100
_STATE_DECODER = msgspec.json.Decoder(UnitState)


def area_folder(data_dir: Path, area: str) -> Path:
    return data_dir / f"area-{quote(area, safe='')}" if area else data_dir


def database_files(data_dir: Path) -> list[Path]:
    """Returns the whole plant's file and each area's."""
    return [
        path
        for path in (data_dir / FILE_NAME, *sorted(data_dir.glob(f"area-*/{FILE_NAME}")))
        if path.is_file()
    ]


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.OperationalError) as error:
        raise InputError(
            f"{path}: cannot be opened: {error}. Check data_dir, its rights and its disk."
        ) from None
    except (sqlite3.DatabaseError, msgspec.DecodeError) as error:
        raise InputError(
            f"{path}: is damaged: {error}. Restore a backup, or move it away to start anew."
        ) from None


def locked(folder: Path, way_out: str) -> ExitStack:
    """Makes the folder if need be, and keeps other processes out of it until the block ends."""
    folder.mkdir(parents=True, exist_ok=True)
    stack = ExitStack()
    try:
        stack.enter_context(FileLock(folder / "monitor.lock", timeout=0))
    except Timeout:
        raise InputError(f"{folder}: is in use by another bearing-monitor. {way_out}") from None
    return stack


def read_only(path: Path) -> closing[sqlite3.Connection]:
    # SQLite would take such a file for a new one, and delete the log beside it, which may hold what is left.
    if path.stat().st_size < _HEADER_BYTES:
        raise sqlite3.DatabaseError("it is empty")
    return closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True))


def create_if_missing(path: Path) -> None:
    """A new file bears its name only once it has its tables, so that an empty one is always a damaged one."""
    # A kill during the switch to WAL mode leaves this, and only a connection that may write can roll it back.
    if path.exists() and path.with_name(f"{path.name}-journal").exists():
        with closing(sqlite3.connect(path)) as writer:
            is_unfinished = not writer.execute("SELECT 1 FROM sqlite_master").fetchone()
        if is_unfinished:
            path.unlink()
    if not path.exists():
        partial = path.with_name(f"{path.name}.partial")
        partial.unlink(missing_ok=True)
        # SQLite would apply the logs of a file that was moved away to the new one.
        for name, ending in product((path.name, partial.name), ("-wal", "-shm", "-journal")):
            path.with_name(name + ending).unlink(missing_ok=True)
        with closing(sqlite3.connect(partial)) as connection:
            schema.migrate(connection, 0)
        partial.rename(path)


def check_intact(path: Path) -> None:
    with explained(path), read_only(path) as connection:
        schema.check_readable(connection, path)
        if path.stat().st_size <= _CHECKED_WHOLE_UP_TO_BYTES:
            _quick_check(connection)


def stored_states(path: Path, units: Container[str] | None = None) -> dict[str, UnitState]:
    with explained(path), read_only(path) as connection:
        schema.check_readable(connection, path)
        rows = connection.execute("SELECT unit, state FROM unit_state")
        return {unit: _STATE_DECODER.decode(state) for unit, state in rows if units is None or unit in units}


def kept(path: Path, keeper: str) -> dict[str, bytes]:
    with explained(path), read_only(path) as connection:
        if not connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'kept'").fetchone():
            return {}
        return dict(connection.execute("SELECT key, value FROM kept WHERE keeper = ?", [keeper]))


def read_states(data_dir: Path) -> dict[str, UnitState]:
    """Returns each unit's state from the file that served it last, or nothing if no service has run."""
    states: dict[str, UnitState] = {}
    for path in database_files(data_dir):
        for unit, state in stored_states(path).items():
            if unit not in states or is_newer(state, states[unit]):
                states[unit] = state
    return states


def is_newer(state: UnitState, other: UnitState) -> bool:
    """The sensor may have been silent ever since the unit moved, while the crew acted and time passed."""

    def progress(each: UnitState) -> tuple[int, int, float, int]:
        changed_ns = max((alarm.changed_ns for alarm in each.alarms.values()), default=0)
        return each.liveness.last_ns or 0, changed_ns, each.liveness.quiet_s, each.history_added_ns

    return progress(state) > progress(other)


def back_up(path: Path, target: Path) -> None:
    """Makes a consistent copy of one instant, which bears its name only once it is whole and checked."""
    partial = target.with_name(f"{target.name}.partial")
    with explained(path), read_only(path) as source:
        schema.check_readable(source, path)
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            partial.unlink(missing_ok=True)
            source.execute("VACUUM INTO ?", [str(partial.resolve())])
            with read_only(partial) as copy:
                _quick_check(copy)
            with partial.open("rb") as file:
                os.fsync(file.fileno())
            partial.rename(target)
        except (OSError, sqlite3.OperationalError) as error:
            raise InputError(
                f"{target}: cannot be written: {error}. Check the folder and its disk."
            ) from None
        finally:
            if partial.is_file():
                partial.unlink()


def _quick_check(connection: sqlite3.Connection) -> None:
    (result,) = connection.execute("PRAGMA quick_check(1)").fetchone()
    if result != "ok":
        raise sqlite3.DatabaseError(" ".join(result.split()))
