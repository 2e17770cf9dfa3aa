"""The one engine behind `run`, `replay`, `demo` and the tests.

The engine holds the plant's machines, and each machine holds a monitor for each of its units. Only two
methods change them, and both return the alert changes that follow:

- `process` takes an input, which is a reading, an event or a command.
- `advance` takes the passing of time, in which a sensor may fall silent, grease fall due or a shelf end.

Units are not polled. Each says when something can next fall due, and `advance` wakes only those whose time
has come. So a driver may call it as often as it likes, and its calls are the times at which alerts can come.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

from monitor.engine import alarms, crew_actions, snapshots
from monitor.engine.commands import Command, Start
from monitor.engine.lifecycle import LogEntry
from monitor.engine.machine import Machine, group_into_machines
from monitor.engine.state import UnitState
from monitor.engine.unit import Unit
from monitor.engine.unit_config import UnitConfig
from monitor.engine.unit_monitor import Clock, UnitMonitor
from monitor.engine.usage.greasing_round import greasing_round
from monitor.engine.views import AlertView, Coverage, GreasingRound, MachineView, SilenceView, UnitView
from monitor.model.alerts import AlertChange
from monitor.model.events import Event
from monitor.model.readings import STANDSTILL_BELOW_RPM, Reading, Waveform
from monitor.model.times import DAY_NS, format_time
from monitor.model.wake_ups import WakeUpQueue


def _raise(_unit: str, bug: Exception) -> None:
    raise bug


class Engine:
    """Judges the units of one plant file, going on from their stored `states`.

    `borrowed` names ambient sensors whose values are used here, but which another process judges.
    `on_problem` is given the reason, the place and the detail of each flaw in an input. `on_bug` is given the
    unit and the exception when a rule fails, and the other rules go on unless it raises.

    The machines of a `previous` engine whose settings have not changed go on as they are, since building
    thousands anew would hold up the readings for seconds. That engine must not be used again.
    """

    def __init__(
        self,
        configs: Iterable[UnitConfig],
        states: Mapping[str, UnitState] | None = None,
        *,
        borrowed: Collection[str] = (),
        on_problem: Callable[[str, str, str], None] = lambda reason, where, detail: None,
        on_bug: Callable[[str, Exception], None] = _raise,
        previous: "Engine | None" = None,
    ) -> None:
        states, by_id = states or {}, {config.id: config for config in configs}
        self.configs = {name: config for name, config in by_id.items() if name not in borrowed}
        """Has the units that are judged here, in the order of the plant file."""
        self.present: list[str] = []
        """Lists the units that are expected to report, and then the others as they first do."""
        self._clock: Clock = previous._clock if previous else Clock()  # noqa: SLF001

        def monitor(config: UnitConfig) -> UnitMonitor:
            return UnitMonitor(Unit(config, states.get(config.id) or UnitState()), self._clock, on_bug)

        self._machines: list[Machine] = [
            (previous and previous._same_machine(members)) or Machine([*map(monitor, members)])  # noqa: SLF001
            for members in group_into_machines(self.configs.values())
        ]
        self._monitors = {
            each.unit.config.id: each for machine in self._machines for each in machine.monitors
        }
        self._monitors |= {name: monitor(config) for name, config in by_id.items() if name in borrowed}
        for each in self._monitors.values():
            sensor = self._monitors.get(each.unit.config.ambient_sensor)
            each.unit.ambient_sensor = sensor.unit if sensor else None
        self._machine_of: dict[str, Machine] = {
            each.unit.config.id: machine for machine in self._machines for each in machine.monitors
        }
        self._ranks: dict[str, int] = {}
        self._wake_ups = WakeUpQueue[int]()
        self._on_problem = on_problem
        self._on_bug = on_bug
        for name in self.configs:
            self._schedule(name)

    def process(
        self, item: Reading | Event | Command, arrival_ns: int | None = None, where: str = ""
    ) -> list[AlertChange]:
        """Takes one input. Its flaws are reported if `where` names its topic or its line in a file.

        A reading without `arrival_ns`, such as a retained message, is judged but is no sign of life.
        """
        if isinstance(item, Start):
            return self._start(item)
        monitor = self._monitors[item.unit]
        if item.unit not in self.configs:
            if isinstance(item, Reading):
                monitor.read_without_judging(item)
            return []
        due_ns, machine, ran = monitor.due_ns, self._machine_of[item.unit], monitor.unit.operation.runs
        if isinstance(item, Reading):
            changes = self._read(monitor, item, arrival_ns, where)
            if monitor.unit.operation.runs != ran:
                machine.pass_on_run_state(item.time_ns)
        elif isinstance(item, Event):
            machine.pass_on_work(item.time_ns)
            changes = crew_actions.report(monitor, item)
        else:
            changes = crew_actions.carry_out(monitor, item)
        if monitor.due_ns < due_ns or item.unit not in self._ranks:
            self._schedule(item.unit)
        return changes and self._in_incidents(item.unit, changes)

    def advance(self, now_ns: int, listened_ns: int) -> list[AlertChange]:
        """Lets time pass. `listened_ns` is how much of it a sensor could have been heard in."""
        clock = self._clock
        clock.now_ns = now_ns
        clock.listened_ns += listened_ns
        changes: list[AlertChange] = []
        if now_ns >= self._wake_ups.next_ns:
            for rank in self._wake_ups.take_due(now_ns):
                monitor = self._monitors[self.present[rank]]
                try:
                    if now_ns >= monitor.due_ns and (found := monitor.wake()):
                        changes += self._in_incidents(self.present[rank], found)
                except Exception as bug:  # noqa: BLE001
                    self._on_bug(self.present[rank], bug)
                self._wake_ups.add(rank, monitor.due_ns)
        return changes

    def view(self, unit: str) -> UnitView:
        monitor = self._monitors[unit]
        return snapshots.unit_view(monitor.unit, has_failed=monitor.has_failed())

    def condition(self, unit: str) -> str:
        """Returns the `state` of the unit's view, at a small part of that view's cost."""
        monitor = self._monitors[unit]
        return snapshots.health(monitor.unit, has_failed=monitor.has_failed())

    def has_learned_level(self, unit: str) -> bool:
        """Tells whether the normal of a vibration or sound level is known well enough to judge by."""
        return snapshots.has_learned_level(self._monitors[unit].unit)

    def machines(self) -> list[MachineView]:
        views = (machine.view() for machine in self._machines)
        return [view for view in views if not self.configs[view.units[0]].is_ambient_sensor]

    def status(self, unit: str, now_ns: int) -> dict[str, float | str]:
        """Returns the fields of `bearing_status`."""
        return self._monitors[unit].status(now_ns)

    def coverage(self, unit: str) -> list[tuple[str, Coverage]]:
        """Says, rule by rule, what the unit is and is not protected against."""
        return self._monitors[unit].coverage()

    def open_alerts(self) -> list[AlertView]:
        return [alert for name in self.configs for alert in snapshots.open_alerts(self._monitors[name].unit)]

    def silences(self) -> Iterator[SilenceView]:
        monitors = (self._monitors[name] for name in self.present)
        return (snapshots.silence_view(each.unit) for each in monitors if not each.state().out_of_service)

    def greasing_round(self, units: Iterable[str], now_ns: int, days: float) -> GreasingRound:
        """Lists those of the units that are due for grease, or will be within `days`."""
        usages = (self._monitors[unit].usage for unit in units)
        return greasing_round((usage.greasing for usage in usages if usage), now_ns, days)

    def speed_during(self, waveform: Waveform) -> float | None:
        """Returns the waveform's own speed, else the unit's measured one, else its nominal one."""
        unit, speed_rpm = self._monitors[waveform.unit].unit, waveform.speed_rpm
        if speed_rpm is None or (speed_rpm < STANDSTILL_BELOW_RPM and unit.detector.refutes_standstill()):
            speed_rpm = unit.measured_speed_rpm(waveform.time_ns)
        return unit.config.rpm if speed_rpm is None else speed_rpm

    def normal_since_ns(self, reading: Reading) -> int | None:
        """Returns since when the unit's normal holds, if this reading's waveform can stand for it."""
        unit = self._monitors[reading.unit].unit
        return unit.vibration_normal_since_ns if unit.may_be_a_baseline(reading) else None

    def state(self, unit: str) -> UnitState:
        """Returns the unit's own state, for a driver to store or to hand to the next engine."""
        return self._monitors[unit].state()

    def _same_machine(self, members: list[UnitConfig]) -> Machine | None:
        """One with a rule that has met a bug is built anew, which gives that rule another try."""
        if (machine := self._machine_of.get(members[0].id)) is None:
            return None
        is_same = [each.unit.config for each in machine.monitors] == members
        return machine if is_same and not any(each.has_failed() for each in machine.monitors) else None

    def _schedule(self, unit: str) -> None:
        monitor = self._monitors[unit]
        if unit not in self._ranks:
            if not monitor.is_present():
                return
            self._ranks[unit] = len(self.present)
            self.present.append(unit)
        self._wake_ups.add(self._ranks[unit], monitor.due_ns)

    def _in_incidents(self, unit: str, changes: list[AlertChange]) -> list[AlertChange]:
        """An alert goes out even if a bug keeps it from its incident."""
        try:
            assigned = self._machine_of[unit].incidents.assign(changes)
        except Exception as bug:  # noqa: BLE001
            self._on_bug(unit, bug)
            return changes
        return assigned

    def _start(self, start: Start) -> list[AlertChange]:
        changes = []
        for name in self.configs:
            if found := self._monitors[name].start(start.time_ns):
                changes += self._in_incidents(name, found)
        for unit, state in start.removed.items():
            words = f"{unit} is no longer in the plant file."
            changes += alarms.withdraw_all(
                state.alarms.values(), LogEntry(start.time_ns), words, "unit_removed"
            )
        return changes

    def _read(
        self, monitor: UnitMonitor, reading: Reading, arrival_ns: int | None, where: str
    ) -> list[AlertChange]:
        changes = monitor.read(reading, arrival_ns)
        if not where:
            return changes or []
        if reading.dropped:
            for reason, words in reading.dropped.items():
                self._on_problem(reason, where, words)
        if changes is None:
            if arrival_ns is not None and not reading.historical:
                time = format_time(reading.time_ns)
                detail = f"a reading of {time} is no newer than the last, and changes no alert"
                self._on_problem("late_or_repeated", where, detail)
            return []
        if (grease := monitor.unit.state.grease) and reading.time_ns < grease.since_ns - DAY_NS:
            detail = (
                f"a reading of {format_time(reading.time_ns)} is from before the greasing of "
                f"{format_time(grease.since_ns)}, so the grease clocks stand still; check both dates"
            )
            self._on_problem("before_last_greasing", where, detail)
        return changes
