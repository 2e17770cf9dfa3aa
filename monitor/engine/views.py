"""What the engine shows of itself. A view is a frozen copy, so it stays the same while the engine goes on."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, Protocol

from msgspec import Struct

from monitor.engine.lifecycle import LogEntry, State
from monitor.engine.unit_config import UnitConfig
from monitor.model.alerts import SEVERITY_RANK, AlertChange

# A unit's states from best to worst, for sorting and for dashboards.
STATE_CODES = {"out_of_service": -1, "ok": 0, "notice": 1, "unknown": 2, "warning": 3, "critical": 4}


class PresentValue(NamedTuple):
    """What an open alert is about, as it stands now."""

    name: str
    """This is a quantity or a field of `bearing_status`."""
    value: float
    time_ns: int
    words: str
    """Gives the value with its unit, as in "138 °C"."""


class AlertView(Struct, frozen=True):
    """An open alert, and where it stands with the crew."""

    latest: AlertChange
    state: State
    raised_ns: int
    handled: LogEntry | None
    """This is the acknowledgement or the shelf that holds now."""
    present: PresentValue | None
    criticality_rank: float
    is_on_a_learned_limit: bool = False
    """It rests on learned limits alone, so the crew may take the present state as normal."""


def gravest_first(alerts: Iterable[AlertView]) -> list[AlertView]:
    """Equally grave alerts go by their units' criticality, then likely sources first, then by age."""

    def order(view: AlertView) -> tuple[int, float, bool, int]:
        alert = view.latest
        return -SEVERITY_RANK[alert.severity], view.criticality_rank, alert.points_elsewhere, view.raised_ns

    return sorted(alerts, key=order)


class UnitView(Struct, frozen=True):
    """One unit as it stands now."""

    config: UnitConfig
    state: str
    """This is one of `STATE_CODES`."""
    alerts: tuple[AlertView, ...]
    values: Mapping[str, float]
    """Has each quantity's latest value, from the axis or the probe where it is worst."""
    ambient_c: float | None
    """This is the latest from its own or its area's sensor, else the fixed one."""
    last_heard_ns: int | None
    out_of_service: LogEntry | None


class SilenceView(NamedTuple):
    """Says how long a unit that is in service has not been heard."""

    config: UnitConfig
    last_heard_ns: int | None
    quiet_s: float
    """Only the time in which the service was listening counts."""
    limit_s: float
    """This is infinite if the rule is off."""
    reported: bool
    """An alert is open on its silence, or on that of one of its sensors."""


class MachineView(NamedTuple):
    """A machine and the ids of its units. The name is empty for a unit that is a machine by itself."""

    name: str
    units: tuple[str, ...]

    @property
    def id(self) -> str:
        return self.name or self.units[0]


class Coverage(NamedTuple):
    """One line of `check`, which says what is or is not watched."""

    kind: Literal["on", "off", "warning"]
    text: str
    setting: str = ""
    """Names the key that would close this gap, if it is worth closing. `cli/check/gaps.py` words the fix."""


class GreasingTask(NamedTuple):
    """One unit on the greasing round."""

    config: UnitConfig
    grease: str
    """The name is empty if it is not known."""
    due_ns: int
    """This lies in the past for a unit that is due already."""
    used_pct: float
    overdue: bool
    """It is past the upper end of its interval, and not merely due."""
    since_ns: int
    """The interval is counted from this time, which is usually that of the last greasing."""

    def walking_order(self) -> tuple[str, int, str]:
        return self.config.area, self.due_ns, self.config.id


class GreasingRound(NamedTuple):
    """The units that need grease within some days, by area and then by date."""

    tasks: list[GreasingTask]
    undated: list[str]
    """These need grease at a time that nothing tells, as they lack a date to count from or a speed."""
    without_interval: list[str]
    """These may need grease, but neither an interval nor a grease life is known for them."""


class PlantView(Protocol):
    """The part of the engine that only reads. The web app and the notifications are given nothing else."""

    @property
    def configs(self) -> Mapping[str, UnitConfig]: ...

    @property
    def present(self) -> Sequence[str]: ...

    def view(self, unit: str) -> UnitView: ...

    def condition(self, unit: str) -> str: ...

    def has_learned_level(self, unit: str) -> bool: ...

    def machines(self) -> list[MachineView]: ...

    def status(self, unit: str, now_ns: int) -> dict[str, float | str]: ...

    def open_alerts(self) -> list[AlertView]: ...

    def silences(self) -> Iterator[SilenceView]: ...

    def greasing_round(self, units: Iterable[str], now_ns: int, days: float) -> GreasingRound: ...
