"""On-delay and hysteresis, the same for every rule.

A rule compares a value with each of its thresholds and hands the outcomes in as checks. Every threshold has
its own condition on every channel, so that a quiet axis cannot hide a rough one. A condition turns on after
an unbroken run of checks past the limit, and off after an unbroken run well inside it.
"""

from collections.abc import Callable

from msgspec import Struct, field

from monitor.engine.alerts import SEVERITY_RANK, Severity
from monitor.engine.settings import Delays
from monitor.times import DAY_NS, SECOND_NS

# An axis that was unplugged must not hold its alert open for ever while the others report.
_FORGET_AFTER_NS = 7 * DAY_NS
_FORGET_AFTER_MISSES = 10
_MAX_CONDITIONS = 64


class Threshold(Struct, frozen=True):
    name: str
    severity: Severity
    limit: float
    source: str
    finding: str | None = None
    priority: int = 0
    """Among thresholds of one severity, the highest gives the alert its words."""
    basis: str = ""
    """The settings that its values rest on; when they change, what was found no longer holds."""


class Check(Struct):
    threshold: Threshold
    channel: str
    value: float
    past: bool
    back: bool
    """Inside the limit by the hysteresis."""
    detail: str = ""
    """Evidence that only the reading itself held, for the message."""
    idle: bool = False
    """The machine is at rest, which cures nothing. `back` then counts only after a week."""

    @classmethod
    def above(cls, threshold: Threshold, channel: str, value: float, hysteresis: float) -> "Check":
        return cls(threshold, channel, value, value > threshold.limit, value <= threshold.limit - hysteresis)


class Condition(Struct):
    check: Check
    """The latest that was past the limit, at `past_ns`."""
    past_ns: int
    checked_ns: int = 0
    active_since_ns: int | None = None
    streak: int = 0
    streak_since_ns: int = 0
    misses: int = 0


class Latch(Struct):
    """Holds only the conditions that are on or about to be: nothing, for a healthy unit."""

    conditions: dict[str, Condition] = field(default_factory=dict)

    def update(self, checks: list[Check], time_ns: int, delays: Delays) -> None:
        for key, condition in list(self.conditions.items()):
            condition.misses += 1
            if condition.misses > _FORGET_AFTER_MISSES and time_ns - condition.checked_ns > _FORGET_AFTER_NS:
                del self.conditions[key]
        for check in checks:
            key = f"{check.threshold.name} {check.channel}"
            if check.past and key not in self.conditions:
                if len(self.conditions) >= _MAX_CONDITIONS:
                    del self.conditions[min(self.conditions, key=lambda old: self.conditions[old].checked_ns)]
                self.conditions[key] = Condition(check, time_ns)
            if key in self.conditions and not _step(self.conditions[key], check, time_ns, delays):
                del self.conditions[key]

    def worst(self) -> Check | None:
        """The check behind the gravest active condition; among equals, the latest to turn on."""
        active = [each for each in self.conditions.values() if each.active_since_ns is not None]
        return max(active, key=_rank).check if active else None

    def forget_before(self, time_ns: int) -> None:
        """Drop the conditions that no check has found past the limit since then."""
        self.conditions = {key: each for key, each in self.conditions.items() if each.past_ns > time_ns}

    def keep_only(self, holds: Callable[[Threshold], bool]) -> None:
        self.conditions = {key: each for key, each in self.conditions.items() if holds(each.check.threshold)}


def _step(condition: Condition, check: Check, time_ns: int, delays: Delays) -> bool:
    """Count one check. False once there is nothing left to remember."""
    active = condition.active_since_ns is not None
    condition.checked_ns, condition.misses = time_ns, 0
    if check.idle and not (check.back and time_ns - condition.past_ns > _FORGET_AFTER_NS):
        return active
    if check.past:
        condition.check, condition.past_ns = check, time_ns
    if not (check.back if active else check.past):
        condition.streak = 0
        return active
    if condition.streak == 0:
        condition.streak_since_ns = time_ns
    condition.streak += 1
    count, delay_s = (
        (delays.clear_readings, delays.off_delay_s) if active else (delays.readings, delays.on_delay_s)
    )
    if condition.streak < count or time_ns - condition.streak_since_ns < delay_s * SECOND_NS:
        return True
    condition.active_since_ns, condition.streak = time_ns, 0
    return not active


def _rank(condition: Condition) -> tuple[int, int, int]:
    threshold = condition.check.threshold
    return SEVERITY_RANK[threshold.severity], threshold.priority, condition.active_since_ns or 0
