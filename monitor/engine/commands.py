"""The engine's inputs that are neither readings nor events."""

from collections.abc import Mapping
from typing import Literal

from msgspec import Struct

from monitor.engine.lifecycle import LogEntry
from monitor.engine.state import UnitState


class Start(Struct, frozen=True):
    """A plant file comes into force, which ends the alerts on limits and units that it no longer has."""

    time_ns: int
    removed: Mapping[str, UnitState] = {}
    """Has the stored states of the units that have left the plant file."""


class AlertAction(Struct, frozen=True):
    """The crew handles one rule's alert on a unit. An action that the alert's state forbids does nothing."""

    unit: str
    rule: str
    change: Literal["acknowledged", "shelved", "unshelved"]
    entry: LogEntry
    shelved_until_ns: int = 0
    for_incident: bool = False
    """The same is done with every open alert of its incident."""


class ServiceChange(Struct, frozen=True):
    """The crew takes a unit out of service, or puts it back."""

    unit: str
    in_service: bool
    entry: LogEntry


Command = Start | AlertAction | ServiceChange
