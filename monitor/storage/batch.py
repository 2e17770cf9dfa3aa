"""Everything that one transaction makes durable."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from monitor.model.alerts import AlertChange, Verdict
from monitor.model.events import Event
from monitor.model.readings import Reading
from monitor.storage.events import ClosedAlert, UndoPoint
from monitor.storage.waveforms import NewWaveform

INFLUXDB, MQTT = "influxdb", "mqtt"
# The outbox's priorities, each with the name under which its losses are counted.
URGENT, READINGS, STATUSES = 0, 1, 2
PRIORITIES = {URGENT: "alerts", READINGS: "readings", STATUSES: "statuses"}

Kept = dict[tuple[str, str], bytes | None]
"""Has what other parts want kept, by the part's name and a key. None deletes a key."""


class SetAside(NamedTuple):
    """A message or a point that could not be used, which is kept for someone to look at."""

    time_ns: int
    origin: str
    reason: str
    content: bytes


class Status(NamedTuple):
    """The fields of `bearing_status` for one unit at one time."""

    unit: str
    time_ns: int
    fields: dict[str, float | str]


class Outgoing(NamedTuple):
    """A row for the outbox. Urgent rows leave first, and are the last to be dropped at the cap."""

    destination: str
    content: str
    points: int = 1
    priority: int = URGENT


@dataclass
class Batch:
    """Collects all that one transaction is to write."""

    states: dict[str, bytes] = field(default_factory=dict)
    """These are JSON already, since the engine goes on while the batch is written."""
    journal: bytes = b""
    checkpoint: bool = False
    """With these states, the stored ones hold all of the journal."""
    changes: list[AlertChange] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    undo_points: list[UndoPoint] = field(default_factory=list)
    undone: list[Event] = field(default_factory=list)
    late_verdicts: list[tuple[ClosedAlert, Verdict]] = field(default_factory=list)
    history: list[Reading] = field(default_factory=list)
    waveforms: list[NewWaveform] = field(default_factory=list)
    with_evidence: list[AlertChange] = field(default_factory=list)
    """The latest waveforms of these alerts' units are kept as their evidence."""
    outgoing: list[Outgoing] = field(default_factory=list)
    set_aside: list[SetAside] = field(default_factory=list)
    kept: Kept = field(default_factory=dict)
    spooled: dict[int, tuple[str, bytes]] = field(default_factory=dict)
    """Has the unit and the content of each new waveform, by its id."""
    unspooled: list[int] = field(default_factory=list)
    receipts: tuple[int, bytes] | None = None
    renamed: dict[str, str] = field(default_factory=dict)
    """Has the new id of each unit whose rows are to move, by its old id."""
    lost: Counter[str] = field(default_factory=Counter)

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def keep(self, keeper: str, changes: Mapping[str, bytes | None]) -> None:
        self.kept.update({(keeper, key): value for key, value in changes.items()})
