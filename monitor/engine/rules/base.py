"""What every rule provides. A rule only compares; the engine adds the delays and the alert's life."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from functools import lru_cache
from typing import ClassVar, NamedTuple

from monitor.engine.debouncer import Check, Condition, Threshold
from monitor.engine.settings import Delays
from monitor.engine.unit import Unit
from monitor.engine.views import Coverage, PresentValue
from monitor.model.events import Event
from monitor.model.quantities import QUANTITIES
from monitor.model.readings import Reading
from monitor.model.times import SECOND_NS

# Rules that watch a clock use these. Time has no odd samples, and they build their delay in themselves.
AT_ONCE = Delays(readings=1, on_delay_s=0, clear_readings=1, off_delay_s=0)
_LONGEST_SLEEP_S = 86_400


class AlertText(NamedTuple):
    """What an alert says. `message` continues the unit's name, and `action` tells the crew what to do."""

    message: str
    action: str


@lru_cache(maxsize=1024)
def _shared(thresholds: tuple[Threshold, ...]) -> tuple[Threshold, ...]:
    """Returns one copy for all units that have the same limits, which saves memory in a large plant."""
    return thresholds


class Rule(ABC):
    """Judges one unit in one respect. Each hook returns the checks that it made, or none if it made none."""

    name: ClassVar[str]
    """This is the rule's name in alerts, and that of its settings."""
    all_clear: ClassVar[str]
    """This continues the unit's name when the alert clears."""
    limits_move: ClassVar[bool] = False
    """The limits depend on the state, and are filled in for each check."""
    ends_with_the_bearing: ClassVar[bool] = False
    """What the rule has found is forgotten when the bearing is replaced."""
    about_the_condition: ClassVar[bool] = False
    """Its alerts are part of the machine's incident."""
    about_the_sensor: ClassVar[bool] = False
    """Its alert leaves the bearing's condition unknown, rather than bad."""
    sensor_kind: ClassVar[str] = ""
    """It judges the values of this kind of sensor."""
    note_bug: Callable[[Exception], None]
    """The unit's monitor sets this, for a rule that goes on after a bug in one of its parts."""
    due_ns = 0
    """`on_tick` is called once this time has come. That is every minute, unless a hook puts it off."""

    def __init__(self, unit: Unit, delays: Delays, thresholds: list[Threshold]) -> None:
        self.unit = unit
        self.delays = delays
        self._alarms = unit.state.alarms
        self.enabled: bool = getattr(unit.config.alerts, self.name).enabled
        self.thresholds = _shared(tuple(thresholds)) if self.enabled else ()
        self.is_calm = not self.conditions()
        """None of its conditions is on or pending, so checks inside the limits can be left out.

        The unit's monitor keeps this up to date.
        """

    def is_idle(self) -> bool:
        """Tells that the rule has nothing to watch on this unit, so that its hooks need not be called."""
        return not self.thresholds

    def conditions(self) -> Collection[Condition]:
        """Returns those that are on or pending."""
        alarm = self._alarms.get(self.name)
        return alarm.debouncer.conditions.values() if alarm else ()

    def still_has(self, stored: Threshold) -> bool:
        """Tells whether a threshold from an earlier run is one of today's."""
        return any(
            each.name == stored.name
            and (self.limits_move or (each.limit, each.basis) == (stored.limit, stored.basis))
            for each in self.thresholds
        )

    @classmethod
    def present_value(cls, unit: Unit, threshold_name: str) -> PresentValue | None:
        """Returns what has become of the value that an alert on this threshold gives."""
        return None

    def sleep(self, now_ns: int, seconds: float) -> None:
        """Puts `on_tick` off. A float cannot hold a time to the nanosecond, so only the wait may be one."""
        self.due_ns = now_ns + int(min(seconds, _LONGEST_SLEEP_S) * SECOND_NS)

    def screen(self, reading: Reading, values: dict[str, float]) -> None:  # noqa: B027
        """Takes a sensor's error codes out of `values` and the reading, before anything else sees them."""

    def on_reading(self, reading: Reading, values: dict[str, float]) -> list[Check]:
        """Judges the `values` of the reading that are neither late nor repeats."""
        return []

    def on_arrival(self, reading: Reading, arrival_ns: int) -> list[Check]:
        """Judges a sign of life from the unit's own sensors, by the service's clock and not the sensor's."""
        return []

    def on_event(self, event: Event, time_ns: int) -> list[Check]:
        """Judges the unit after the crew's work. `time_ns` is later than the event if it is reported late."""
        return []

    def after_undo(self, time_ns: int) -> list[Check]:
        """Judges what an event had changed, now that it is taken back."""
        return []

    def forget_normal(self, time_ns: int) -> None:  # noqa: B027
        """Drops what the rule's learned limits rest on, so that it is learned anew from this time."""

    def on_tick(self, now_ns: int) -> list[Check]:
        """Judges what can change with no input at all."""
        return []

    def status(self, now_ns: int) -> dict[str, float | str]:
        """Returns fields for `bearing_status`, by default each threshold's limit under its name."""
        return {threshold.name: float(threshold.limit) for threshold in self.thresholds}

    @abstractmethod
    def alert_text(self, check: Check) -> AlertText:
        """Puts the check behind an alert into words."""

    @abstractmethod
    def coverage(self) -> list[Coverage]:
        """Says what this rule does and does not protect the unit against."""


def latest_value(unit: Unit, quantity: str, *, lowest: bool = False) -> PresentValue | None:
    if (sample := unit.state.worst(quantity, lowest=lowest)) is None:
        return None
    return PresentValue(quantity, sample.value, sample.time_ns, QUANTITIES[quantity].words(sample.value))


def format_value(value: float, limit: float) -> str:
    """Writes the value with just enough decimals to differ from its limit.

    >>> format_value(54.2, 50), format_value(50.3, 50), format_value(4.53, 4.5), format_value(5.81, 4.5)
    ('54', '50.3', '4.53', '5.8')
    """
    decimals = 0 if abs(limit) >= 10 else 1
    while decimals < 3 and round(value, decimals) == round(limit, decimals):
        decimals += 1
    return f"{value:.{decimals}f}"


def on_axis(reading: Reading) -> str:
    return f" on axis {reading.axis}" if reading.axis else ""
