"""The machines of a plant, each with the units that are mounted on it."""

from collections.abc import Iterable, Sequence

from monitor.engine.incidents import Incidents
from monitor.engine.run_state.detector import RunStateDetector
from monitor.engine.unit_config import UnitConfig
from monitor.engine.unit_monitor import UnitMonitor
from monitor.engine.views import MachineView


class Machine:
    """Holds the units that name the same `machine`, which share a run state and their incidents."""

    def __init__(self, monitors: Sequence[UnitMonitor]) -> None:
        self.monitors = monitors
        units = [each.unit for each in monitors]
        detector = RunStateDetector([each.evidence for each in units])
        for unit in units:
            unit.join(units, detector)
        self.incidents = Incidents(units)

    def pass_on_run_state(self, time_ns: int) -> None:
        """Has every unit follow a start or a stop that one has seen, as their own readings may be rare."""
        for monitor in self.monitors:
            monitor.follow_machine(time_ns)

    def pass_on_work(self, time_ns: int) -> None:
        """Tells every unit that the crew has reported work on one of them."""
        for monitor in self.monitors:
            monitor.note_work(time_ns)

    def view(self) -> MachineView:
        configs = [each.unit.config for each in self.monitors]
        return MachineView(configs[0].machine, tuple(each.id for each in configs))


def group_into_machines(configs: Iterable[UnitConfig]) -> list[list[UnitConfig]]:
    """A unit that names no machine is one by itself. So is an ambient sensor, which has alerts too."""
    groups: dict[tuple[str, str], list[UnitConfig]] = {}
    for config in configs:
        key = (config.machine, "") if config.machine and not config.is_ambient_sensor else ("", config.id)
        groups.setdefault(key, []).append(config)
    return list(groups.values())
