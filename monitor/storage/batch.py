"""Everything that one transaction makes durable."""

from dataclasses import dataclass, field
from typing import NamedTuple

from monitor.engine.alerts import AlertChange
from monitor.engine.state import UnitState
from monitor.readings import Event, Reading


class SetAside(NamedTuple):
    time_ns: int
    origin: str
    reason: str
    content: bytes


class Status(NamedTuple):
    unit: str
    time_ns: int
    fields: dict[str, float | str]


@dataclass
class Batch:
    states: dict[str, UnitState] = field(default_factory=dict)
    changes: list[AlertChange] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    statuses: list[Status] = field(default_factory=list)
    set_aside: list[SetAside] = field(default_factory=list)

    def __bool__(self) -> bool:
        return any(vars(self).values())
