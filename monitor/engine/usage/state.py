"""The stored part of the accounts. A new field needs a default.

The `*_used` fields are shares: 1 means that this interval or life is used up.
"""

from typing import Literal

from msgspec import Struct, field

Origin = Literal["first_reading", "installed", "last_greased", "event"]


class Account(Struct, omit_defaults=True):
    """Holds the hours that were counted from `since_ns` to `counted_to_ns`."""

    since_ns: int
    origin: Origin
    counted_to_ns: int
    basis: str = ""
    """The plant file gave this interval or life while the shares were counted."""
    hours_per_day: float = 24.0
    running_hours: float = 0.0
    assumed_hours: float = 0.0
    """Nothing measured this part of the running hours."""
    in_gaps: dict[str, float] = field(default_factory=dict)
    """By field, this much was counted in gaps of the data, and so rests on `hours_per_day` alone."""


class GreaseAccount(Account):
    """Holds what has been used since the last greasing."""

    due_hours_used: float = 0.0
    overdue_hours_used: float = 0.0
    due_days_used: float = 0.0
    overdue_days_used: float = 0.0
    fell_due_ns: int | None = None
    foreign_grease: str = ""
    """Names what that greasing put in, if it does not mix with the grease in use."""


class LifeAccount(Account):
    """Holds what has been used since the bearing was fitted."""

    grease_life_used: float = 0.0
    fatigue_used: float = 0.0
    measured_fatigue_used: float = 0.0
    measured_load_hours: float = 0.0
    """These two are the part that came from measured loads, which no correction of the plant file undoes."""
    resting: bool = False
    started_ns: int = 0
    """It was last seen to start from rest at this time."""


class RecentDuty(Struct):
    """Sums the recent use of the greasing interval, with older hours fading, for the forecast."""

    hours: float = 0.0
    due_hours_used: float = 0.0
    due_days_used: float = 0.0


class MeasuredLoad(Struct, omit_defaults=True):
    """Holds the load that a sensor has measured."""

    time_ns: int
    radial_n: float | None = None
    axial_n: float | None = None
    trust_left: int = 0
    """For so many more readings, an overload is believed."""
    readings: int = 1
    """The loads are the cubic mean of this many readings."""


class NamedGrease(Struct):
    """The grease that the crew last reported."""

    name: str
    thickener: str
    instead_of: str
    """Names the plant file's or the factory's grease. When that changes, it counts again."""


class Accounts(Struct, omit_defaults=True):
    """Holds what is counted for a unit besides its grease account."""

    running_in: bool = False
    """The bearing is in its first running hours, which say nothing of how it will run later."""
    life: LifeAccount | None = None
    recent: RecentDuty | None = None
    load: MeasuredLoad | None = None
    named_grease: NamedGrease | None = None
