"""The plant as the crew thinks of it: machines rather than units, and incidents rather than alerts."""

from collections.abc import Iterable
from typing import NamedTuple

from monitor.engine.views import STATE_CODES, AlertView, MachineView, UnitView, gravest_first

_MOST_PRESSING_FIRST = ("unacknowledged", "acknowledged", "shelved")


class Incident(NamedTuple):
    """The open alerts of one episode on one machine, the gravest first."""

    alerts: list[AlertView]

    @property
    def state(self) -> str:
        """It waits for the crew for as long as any of its alerts does."""
        return min((each.state for each in self.alerts), key=_MOST_PRESSING_FIRST.index)


def incidents_of(alerts: Iterable[AlertView]) -> list[Incident]:
    """Returns those that wait for the crew first, and among equals the gravest."""
    groups: dict[str, list[AlertView]] = {}
    for view in gravest_first(alerts):
        groups.setdefault(view.latest.incident or view.latest.id, []).append(view)
    return sorted(map(Incident, groups.values()), key=lambda each: _MOST_PRESSING_FIRST.index(each.state))


class RankedMachine(NamedTuple):
    """A machine in the plant's list. A unit that names no machine is one by itself."""

    machine: MachineView
    state: str
    """This is the worst of its units' states."""
    criticality_rank: float

    def worst_first(self) -> tuple[int, float]:
        return -STATE_CODES[self.state], self.criticality_rank


class MachineStatus(NamedTuple):
    """A machine with its units as they stand now."""

    name: str
    """It is empty for a unit by itself."""
    units: list[UnitView]

    @property
    def state(self) -> str:
        return worst(unit.state for unit in self.units)

    @property
    def id(self) -> str:
        return self.name or self.units[0].config.id

    @property
    def areas(self) -> list[str]:
        return list(dict.fromkeys(unit.config.area for unit in self.units if unit.config.area))

    @property
    def alerts(self) -> list[AlertView]:
        return gravest_first(alert for unit in self.units for alert in unit.alerts)

    @property
    def likely_sources(self) -> list[str]:
        """There are two where two bearings fail at once."""
        return list(dict.fromkeys(filter(None, (each.latest.likely_source for each in self.alerts))))

    def highest(self, quantity: str) -> float | None:
        """Leaves out the units whose sensors cannot be believed."""
        known = (unit.values for unit in self.units if unit.state != "unknown")
        return max((values[quantity] for values in known if quantity in values), default=None)


def worst(states: Iterable[str]) -> str:
    return max(states, key=STATE_CODES.__getitem__)
