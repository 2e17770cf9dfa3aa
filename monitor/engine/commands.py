"""The engine's inputs that are neither readings nor events."""

from collections.abc import Mapping
from typing import Literal

from msgspec import Struct

from monitor.engine.lifecycle import LogEntry
from monitor.engine.state import UnitState
from monitor.model.alerts import Verdict
from monitor.model.events import Event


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


class Judgement(Struct, frozen=True):
    """The crew gives its verdict on one rule's open alert. The alert goes on as before."""

    unit: str
    rule: str
    verdict: Verdict
    entry: LogEntry


class AcceptNormal(Struct, frozen=True):
    """The crew takes the present state as normal, so that the rule learns its limits anew."""

    unit: str
    rule: str
    entry: LogEntry


class Undo(Struct, frozen=True):
    """The crew takes back the latest event that changed the unit's accounts or what it has learned."""

    unit: str
    event: Event
    before: UnitState
    entry: LogEntry


UnitCommand = AlertAction | ServiceChange | Judgement | AcceptNormal | Undo
Command = Start | UnitCommand
