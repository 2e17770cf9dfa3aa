"""What the engine remembers about a unit.

This is stored as JSON. A new field needs a default; any other change needs a migration in storage/schema.py.
"""

from typing import Literal

from msgspec import Struct, field

from monitor.engine.alerts import AlertChange
from monitor.engine.latch import Latch

GreaseOrigin = Literal["first_reading", "installed", "last_greased", "event"]


class Sample(Struct):
    time_ns: int
    value: float


class Alarm(Struct):
    """One rule on one unit."""

    latch: Latch = field(default_factory=Latch)
    open: AlertChange | None = None
    open_priority: int = 0
    changed_ns: int = 0


class GreaseAccount(Struct):
    """The `*_used` fields are shares: 1 means that this end of the interval is reached."""

    since_ns: int
    origin: GreaseOrigin
    counted_to_ns: int
    basis: str = ""
    """The interval that the plant file gave while these shares were counted."""
    hours_per_day: float = 24.0
    running_hours: float = 0.0
    assumed_hours: float = 0.0
    due_hours_used: float = 0.0
    overdue_hours_used: float = 0.0
    due_days_used: float = 0.0
    overdue_days_used: float = 0.0


class Hearing(Struct):
    """When readings arrived, which is not when they were measured."""

    last_ns: int | None = None
    quiet_s: float = 0.0
    """Time since then in which the service was listening."""
    burst_ns: int | None = None
    pauses_s: list[float] = field(default_factory=list)


class UnitState(Struct):
    newest_ns: int | None = None
    newest_by_channel_ns: dict[str, dict[str, int]] = field(default_factory=dict)
    speed_rpm: Sample | None = None
    stopped_since_ns: int | None = None
    ambient_c: Sample | None = None
    previous_ambient_c: Sample | None = None
    running_speed_rpm: float | None = None
    running_temperature_c: float | None = None
    replaced_ns: int = 0
    grease: GreaseAccount | None = None
    hearing: Hearing = field(default_factory=Hearing)
    alarms: dict[str, Alarm] = field(default_factory=dict)
