"""The record of one alert change, the same wherever it goes."""

import hashlib
from typing import Literal

from msgspec import Struct

from monitor.model.times import format_time

Severity = Literal["notice", "warning", "critical"]
Change = Literal["raised", "escalated", "eased", "updated", "cleared", "acknowledged", "shelved", "unshelved"]
Verdict = Literal["confirmed", "false_alarm"]
Withdrawal = Literal["out_of_service", "unit_removed", "limit_changed", "history_ended"]

SEVERITY_RANK: dict[Severity, int] = {"notice": 1, "warning": 2, "critical": 3}
# Notifications and the health report treat the alerts of this rule apart.
SILENCE_RULE = "sensor_silent"
_RUNAWAY = "fast_rise"
_ALWAYS_RECORDED = (
    "unit",
    "rule",
    "change",
    "severity",
    "finding",
    "value",
    "limit",
    "message",
    "action",
    "source",
    "machine",
    "incident",
    "likely_source",
)


class AlertChange(Struct, frozen=True, omit_defaults=True):
    """One step in the life of an alert, with all that the crew needs to act on it."""

    id: str
    """The id is that of the alert, and stays the same from `raised` to `cleared`."""
    time_ns: int
    unit: str
    rule: str
    change: Change
    severity: Severity
    finding: str | None
    value: float | None
    limit: float | None
    message: str
    action: str
    source: str
    by: str = ""
    note: str = ""
    shelved_until_ns: int | None = None
    """This is set on every change while the alert is on the shelf."""
    machine: str = ""
    incident: str = ""
    """The alerts of one episode on one machine share this id."""
    likely_source: str | None = None
    """This is the id of the unit where the trouble most likely lies."""
    withdrawn: Withdrawal | None = None
    """Says why an alert was cleared although nobody has seen the bearing recover."""
    verdict: Verdict | None = None
    """The crew has looked, and says whether the alert was right."""

    @property
    def place(self) -> str:
        """Names its machine. A unit without one is a machine by itself."""
        return self.machine or self.unit

    @property
    def points_elsewhere(self) -> bool:
        return self.likely_source not in {None, self.unit}

    def covers(self, other: "AlertChange") -> bool:
        """Tells whether whoever knows of this alert would learn nothing worse from the other.

        Worse is a higher severity, or noise or heat on another bearing. So is an alert that asks for action
        now, if the one of equal severity was on vibration and this is on heat, or the reverse.
        """
        if self.change == "cleared" or (self.incident or self.id) != (other.incident or other.id):
            return False
        if other.severity == "notice":
            return True
        is_urgent = other.severity == "critical" or other.finding == _RUNAWAY
        is_alike = not is_urgent or self.severity != other.severity or _is_on_heat(self) == _is_on_heat(other)
        # Velocity is felt all over a machine, so its likely source can change with every reading.
        is_felt_anywhere = other.rule == "high_vibration" and self.likely_source is not None
        is_there = is_felt_anywhere or other.likely_source in {None, self.likely_source}
        return SEVERITY_RANK[self.severity] >= SEVERITY_RANK[other.severity] and is_alike and is_there

    def record(self) -> dict[str, str | float | None]:
        """Returns the public form. The `extras` are there only where they apply."""
        rest = {name: getattr(self, name) for name in _ALWAYS_RECORDED}
        until = self.shelved_until_ns and format_time(self.shelved_until_ns)
        extras = {"by": self.by, "note": self.note, "shelved_until": until}
        extras |= {"withdrawn": self.withdrawn, "verdict": self.verdict}
        record = {"id": self.id, "time": format_time(self.time_ns), **rest}
        return record | {name: value for name, value in extras.items() if value}

    def text(self) -> str:
        if self.change == "cleared":
            return self.message
        return f"{self.message} {self.action} ({self.source})"


def _is_on_heat(alert: AlertChange) -> bool:
    return alert.rule == "overheating"


def incident_id(first_alert_id: str) -> str:
    return hashlib.sha256(f"incident/{first_alert_id}".encode()).hexdigest()[:16]


def alert_id(unit: str, rule: str, raised_ns: int) -> str:
    """The id is derived and not random, so that a replay gives the same ids each time."""
    return hashlib.sha256(f"{unit}/{rule}/{raised_ns}".encode()).hexdigest()[:16]
