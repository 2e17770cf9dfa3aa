"""On-delay, off-delay and hysteresis (the deadband of ISA-18.2), the same for every rule.

A rule compares a value with each of its thresholds and hands the outcomes in as checks. Every threshold has
its own condition on every channel, so that a quiet axis cannot hide a rough one. A condition is pending from
the first check that exceeds the limit. It turns on after an unbroken run of such checks, and off after an
unbroken run well inside the limit.

A condition that returns soon after it has turned off is held on for longer, by a multiple of the time that it
stayed away. So one that comes and goes is one alert, whether it does so by the minute or with the shifts.
"""

from collections.abc import Callable, Sequence
from itertools import product

from msgspec import Struct, field, structs

from monitor.engine.settings import Delays
from monitor.model.alerts import SEVERITY_RANK, Severity
from monitor.model.times import DAY_NS, SECOND_NS

# The source of a learned limit on a bearing's condition begins with this.
LEARNED = "learned"

# An axis that was unplugged must not hold its alert open for ever while the others report.
_FORGET_AFTER_NS = 7 * DAY_NS
_FORGET_AFTER_MISSES = 10
_MAX_CONDITIONS = 64
_RETURNS_SOON_S = 7 * 86_400
# A limit that has chattered once is likely to again, so its hold is remembered for this long.
_HOLD_KEPT_S = 90 * 86_400
_HOLD_PER_ABSENCE, _HOLD_GROWTH, _LONGEST_HOLD_S = 3, 2, 7 * 86_400


class Threshold(Struct, frozen=True):
    """One limit of a rule, with the severity and the finding of the alert that it raises."""

    name: str
    severity: Severity
    limit: float
    source: str
    finding: str | None = None
    priority: int = 0
    """Among thresholds of one severity, the highest gives the alert its words."""
    basis: str = ""
    """Names what the limit rests on, such as a setting or a sensor. When that changes, its alert ends."""

    @property
    def is_learned(self) -> bool:
        return self.source.startswith(LEARNED)


class Check(Struct):
    """The outcome of comparing one value with one threshold."""

    threshold: Threshold
    channel: str
    value: float
    exceeded: bool = field(name="past")
    recovered: bool = field(name="back")
    """The value is inside the limit by the hysteresis."""
    detail: str = ""
    """Keeps evidence that only the reading itself held, for the message."""
    idle: bool = False
    """The machine is at rest, which cures nothing. `recovered` then counts only after a week."""
    speed_rpm: float | None = None
    """A limit that holds for one range of speed has a condition for each, as another speed is no cure."""
    dominant_line: str = ""
    """Names the line that dominates the velocity, where a waveform shows one."""
    neighbour: str = ""
    """Names the other unit from which the sensor hears this."""

    @classmethod
    def above(cls, threshold: Threshold, channel: str, value: float, hysteresis: float) -> "Check":
        return cls(threshold, channel, value, value > threshold.limit, value <= threshold.limit - hysteresis)


class Condition(Struct):
    """Follows one threshold on one channel, from the first check that exceeds it until it has recovered."""

    check: Check
    """This is the latest that exceeded the limit, at `exceeded_ns`."""
    exceeded_ns: int = field(name="past_ns")
    checked_ns: int = 0
    active_since_ns: int | None = None
    streak: int = 0
    streak_since_ns: int = 0
    misses: int = 0
    """Counts the updates since it was last among the checks."""
    hold_s: float = 0.0
    """It stays on for this long after its limit was last exceeded."""


class Ended(Struct, array_like=True):
    """Remembers a threshold's last condition, to tell whether the next is a return."""

    exceeded_ns: int
    hold_s: float


class Debouncer(Struct, omit_defaults=True):
    """Holds one rule's conditions that are on or pending. A healthy unit has none."""

    conditions: dict[str, Condition] = field(default_factory=dict)
    ended: dict[str, Ended] = field(default_factory=dict)

    def update(self, checks: list[Check], time_ns: int, delays: Delays, *, may_chatter: bool) -> None:
        """Counts the checks, and drops the conditions that have gone unchecked for a week."""
        for key, condition in list(self.conditions.items()):
            condition.misses += 1
            if condition.misses > _FORGET_AFTER_MISSES and time_ns - condition.checked_ns > _FORGET_AFTER_NS:
                del self.conditions[key]
        for check in checks:
            key = f"{check.threshold.name} {check.channel}"
            if check.speed_rpm is not None:
                key += f" {check.speed_rpm:.0f}"
            if check.exceeded and key not in self.conditions:
                if len(self.conditions) >= _MAX_CONDITIONS:
                    del self.conditions[min(self.conditions, key=lambda old: self.conditions[old].checked_ns)]
                self.conditions[key] = Condition(check, time_ns, hold_s=self._hold_s(check, time_ns))
            if (followed := self.conditions.get(key)) and not _step(followed, check, time_ns, delays):
                del self.conditions[key]
                if may_chatter and followed.active_since_ns is not None:
                    self.ended[check.threshold.name] = Ended(followed.exceeded_ns, followed.hold_s)

    def _hold_s(self, check: Check, time_ns: int) -> float:
        if (last := self.ended.get(check.threshold.name)) is None:
            return 0.0
        absent_s = (time_ns - last.exceeded_ns) / SECOND_NS
        for_absence_s = _HOLD_PER_ABSENCE * absent_s if absent_s < _RETURNS_SOON_S + last.hold_s else 0.0
        for_habit_s = _HOLD_GROWTH * last.hold_s if absent_s < _HOLD_KEPT_S else 0.0
        return min(max(for_absence_s, for_habit_s), _LONGEST_HOLD_S)

    def release_holds(self) -> None:
        """After work on the bearing, a condition that ends may well have been cured."""
        self.ended = {}
        for condition in self.conditions.values():
            condition.hold_s = 0.0

    def worst(self) -> Check | None:
        """Returns the check behind the gravest active condition; among equals, the latest to turn on."""
        active = [each for each in self.conditions.values() if each.active_since_ns is not None]
        return max(active, key=_rank).check if active else None

    def rests_on_learned_limits(self) -> bool:
        """Tells whether its worst condition is on a learned limit, and none on another calls the crew out."""
        on = (each.check.threshold for each in self.conditions.values() if each.active_since_ns is not None)
        worst = self.worst()
        return bool(worst and worst.threshold.is_learned) and all(
            each.is_learned or each.severity == "notice" for each in on
        )

    def forget_before(self, time_ns: int) -> None:
        """Drops the conditions whose limit no check has exceeded since then."""
        self.conditions = {key: each for key, each in self.conditions.items() if each.exceeded_ns > time_ns}

    def forget_learned(self) -> None:
        self.keep_only(lambda threshold: not threshold.is_learned)

    def follow_limits(self, holds: Callable[[Threshold], bool], limits: Sequence[Threshold]) -> bool:
        """Drops the conditions whose thresholds are gone, and returns whether any has moved to another.

        One that is on moves to each of today's `limits` on the same thing that its value is past as well, so
        that a changed limit does not make a bearing look sound until it has been judged anew.
        """
        gone = [each for each in self.conditions.values() if not holds(each.check.threshold)]
        self.keep_only(holds)
        count = len(self.conditions)
        for condition, limit in product(gone, limits):
            check = condition.check
            if condition.active_since_ns is not None and _is_also_past(check, limit):
                moved = structs.replace(condition, check=structs.replace(check, threshold=limit))
                self.conditions.setdefault(f"{limit.name} {check.channel}", moved)
        return len(self.conditions) > count

    def keep_only(self, holds: Callable[[Threshold], bool]) -> None:
        self.conditions = {key: each for key, each in self.conditions.items() if holds(each.check.threshold)}


def _is_also_past(check: Check, new: Threshold) -> bool:
    """A graver threshold than the check's own has to wait for readings."""
    old = check.threshold
    is_alike = (new.basis, new.finding) == (old.basis, old.finding) and not old.is_learned
    is_past = check.value > new.limit if check.value > old.limit else check.value < new.limit
    return is_alike and is_past and SEVERITY_RANK[new.severity] <= SEVERITY_RANK[old.severity]


def _step(condition: Condition, check: Check, time_ns: int, delays: Delays) -> bool:
    """Counts one check, and returns False once there is nothing left to remember."""
    active = condition.active_since_ns is not None
    condition.checked_ns, condition.misses = time_ns, 0
    if check.idle and not (check.recovered and time_ns - condition.exceeded_ns > _FORGET_AFTER_NS):
        return active
    if check.exceeded:
        condition.check, condition.exceeded_ns = check, time_ns
    if not (check.recovered if active else check.exceeded):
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
    if active:
        return time_ns - condition.exceeded_ns < condition.hold_s * SECOND_NS
    condition.active_since_ns, condition.streak = time_ns, 0
    return True


def _rank(condition: Condition) -> tuple[int, int, int]:
    threshold = condition.check.threshold
    return SEVERITY_RANK[threshold.severity], threshold.priority, condition.active_since_ns or 0
