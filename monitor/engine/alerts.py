"""The record of one alert change, the same wherever it goes."""

import hashlib
from typing import Literal

from msgspec import Struct

from monitor.times import format_time

Severity = Literal["notice", "warning", "critical"]
Change = Literal["raised", "escalated", "eased", "updated", "cleared"]

SEVERITY_RANK: dict[Severity, int] = {"notice": 1, "warning": 2, "critical": 3}


class AlertChange(Struct, frozen=True):
    id: str
    """Of the alert: the same from `raised` to `cleared`."""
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

    def record(self) -> dict[str, str | float | None]:
        """The public form."""
        rest = {name: getattr(self, name) for name in self.__struct_fields__[2:]}
        return {"id": self.id, "time": format_time(self.time_ns), **rest}

    def text(self) -> str:
        if self.change == "cleared":
            return self.message
        return f"{self.message} {self.action} ({self.source})"


def alert_id(unit: str, rule: str, raised_ns: int) -> str:
    """Derived rather than drawn, so that a replay gives the same ids each time."""
    return hashlib.sha256(f"{unit}/{rule}/{raised_ns}".encode()).hexdigest()[:16]
