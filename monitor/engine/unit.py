"""A unit as the rules see it: its configuration, its state, its machine and its surroundings."""

from collections.abc import Sequence

from monitor.engine import measure_steps
from monitor.engine.baselines.state import Learned
from monitor.engine.run_state.detector import Operation, RunStateDetector
from monitor.engine.run_state.evidence import Evidence, OtherSigns
from monitor.engine.sensor_state import Pace
from monitor.engine.state import MAX_AGE_NS, LatestValues, Sample, UnitState
from monitor.engine.unit_config import UnitConfig
from monitor.model.quantities import ACCELERATION
from monitor.model.readings import Reading
from monitor.model.times import HOUR_NS

# A sensor that invents axis names must not grow the state without end.
_MAX_CHANNELS = 32
# Where nothing else tells, a housing this close to the air, or to a hall's, may be at rest.
_AT_REST_WITHIN_K = 10.0
_HALL_C, _WARM_HALL_C = 25.0, 30.0


class Unit:
    """One bearing position, or an ambient sensor. It takes readings in, and answers the rules' questions."""

    def __init__(self, config: UnitConfig, state: UnitState) -> None:
        self.config = config
        self.state = state
        self.ambient_sensor: Unit | None = None
        self.evidence = Evidence(config, state)
        self.forget_outdated_learning()
        self.join([self], RunStateDetector([self.evidence]))

    def join(self, units: Sequence["Unit"], detector: RunStateDetector) -> None:
        """Makes it one of a machine's units, which share the detector."""
        self._units, self.detector = units, detector
        state = self.state
        self._operation_ns = max(state.newest_ns or 0, state.stopped_since_ns or 0, state.started_ns)
        self.operation = detector.operation(self.evidence, self._operation_ns)
        """The machine ran like this at the unit's newest reading, or since it last started or stopped."""

    def peers(self) -> list["Unit"]:
        """Returns the other units of its machine that are in service."""
        return [each for each in self._units if each is not self and not each.state.out_of_service]

    def forget_outdated_learning(self) -> None:
        """Starts afresh after a replacement, or if the plant file names a new day to learn from."""
        state, old, basis = self.state, self.state.learned, self.config.alerts.learning.basis
        if (old.basis, old.replaced_ns) != (basis, state.learns_since_ns):
            state.learned = Learned(basis, state.learns_since_ns)
            # Fresh grease heats the bearing, whichever sensor measures it.
            if state.sensor_replaced_ns > state.replaced_ns:
                state.learned.churning_h, state.learned.greased_ns = old.churning_h, old.greased_ns

    def may_learn(self, reading: Reading) -> bool:
        """Nothing is learned in a run-in, out of service, or from a reading that is unfit or outdated."""
        state = self.state
        if reading.invalid or state.accounts.running_in or state.out_of_service:
            return False
        return reading.time_ns >= max(state.learns_since_ns, self.config.alerts.learning.since_ns)

    def may_be_a_baseline(self, reading: Reading) -> bool:
        """Tells whether a waveform is of the running machine, at a time when nothing speaks of a fault."""
        diagnosis, noise_g = reading.diagnosis, self.config.alerts.abnormal_noise.stopped_below_g
        shows_damage = diagnosis is not None and diagnosis.finding != "none" and not diagnosis.faint
        is_called_out = any(map(self.state.is_called_out, ("abnormal_noise", "high_vibration")))
        runs = self.runs(reading.time_ns)
        is_at_rest = runs is False or (runs is None and reading.values.get(ACCELERATION, noise_g) < noise_g)
        return self.may_learn(reading) and not (
            reading.historical or shows_damage or is_called_out or is_at_rest
        )

    @property
    def vibration_normal_since_ns(self) -> int:
        state, set_ns = self.state, self.config.alerts.learning.since_ns
        return max(state.learns_since_ns, state.learned.vibration_accepted_ns, set_ns)

    def fresh_values(self, reading: Reading) -> dict[str, float] | None:
        """Marks the reading as seen and returns its new values, or None if all of it is late or a repeat."""
        channels = self.state.newest_by_channel_ns
        channel, time_ns = reading.channel, reading.time_ns
        if (newest_ns := channels.get(channel)) is None:
            if len(channels) >= _MAX_CHANNELS:
                oldest = min(channels, key=lambda name: max(channels[name].values(), default=0))
                del channels[oldest]
                self.state.latest.pop(oldest, None)
            newest_ns = channels[channel] = {}
        if reading.from_waveform:
            if time_ns <= newest_ns.get("waveform", 0):
                return None
            newest_ns["waveform"] = time_ns
            return reading.values
        fresh = reading.values.copy()
        for name in reading.values:
            if time_ns > newest_ns.get(name, 0):
                newest_ns[name] = time_ns
            else:
                del fresh[name]
        return fresh if fresh or (reading.faults and not reading.values) else None

    def remember(self, reading: Reading, values: dict[str, float]) -> None:
        """Keeps the reading's fresh values as the latest, and works out how the machine runs."""
        state, time_ns = self.state, reading.time_ns
        if state.newest_ns is None or time_ns > state.newest_ns:
            state.newest_ns = time_ns
        if not reading.shared and time_ns > (state.own_newest_ns or 0):
            state.own_newest_ns = time_ns
        if not (reading.shared or reading.from_waveform):
            state.pace = pace = state.pace or Pace(time_ns, time_ns)
            pace.note(time_ns)
        measure_steps.note(state, reading, values)
        latest = state.latest.get(reading.channel) or state.latest.setdefault(reading.channel, LatestValues())
        latest.note(time_ns, values)
        ambient_c = values.get("ambient_c")
        if ambient_c is None and self.config.is_ambient_sensor:
            ambient_c = values.get("temperature_c")
        if ambient_c is not None and ((last := state.ambient_c) is None or time_ns >= last.time_ns):
            if last and last.time_ns < time_ns:
                state.previous_ambient_c = last
            state.ambient_c = Sample(time_ns, ambient_c)
        self._detect_run_state(reading, values)
        if "temperature_c" in values and state.stopped_since_ns is None:
            state.running_temperature_c = state.highest("temperature_c", time_ns - MAX_AGE_NS)

    def _detect_run_state(self, reading: Reading, values: dict[str, float]) -> None:
        evidence, detector, time_ns = self.evidence, self.detector, reading.time_ns
        evidence.note_signals(time_ns, values)
        if operation := detector.plain_running(evidence, time_ns, values):
            self.follow(operation, time_ns)
            return
        if not (reading.invalid or self.state.out_of_service):
            detector.note_contradiction(evidence, time_ns, values)
        if not (reading.invalid or detector.has_signal(evidence, time_ns)):
            evidence.note_vibration(reading, values, self._other_signs(time_ns))
        self.follow(detector.operation(evidence, time_ns), time_ns)

    def _other_signs(self, time_ns: int) -> OtherSigns:
        own, contrasts = self.state.learned.contrast, (each.state.learned.contrast for each in self.peers())
        return OtherSigns(
            is_cold=self.is_warm(time_ns) is False,
            is_hot=bool(self.is_warm(time_ns, _WARM_HALL_C)),
            peer_runs=not (own and own.proven) and any(each and each.runs for each in contrasts),
        )

    def follow(self, operation: Operation, time_ns: int) -> None:
        """Takes this as how its machine runs from that time on."""
        state, self.operation, self._operation_ns = self.state, operation, max(time_ns, self._operation_ns)
        if operation.runs is False:
            state.stopped_since_ns = state.stopped_since_ns or time_ns
            return
        if state.stopped_since_ns is not None:
            state.stopped_since_ns, state.started_ns = None, time_ns
        state.running_speed_rpm = operation.speed_rpm

    def is_warm(self, time_ns: int, hall_c: float = _HALL_C) -> bool | None:
        """Tells whether the housing is warmer than one at rest, or returns None if that is not measured."""
        if (temperature_c := self.state.highest("temperature_c", time_ns - MAX_AGE_NS)) is None:
            return None
        ambient_c = self.latest_ambient_c()
        return temperature_c > (hall_c if ambient_c is None else ambient_c) + _AT_REST_WITHIN_K

    def may_be_at_rest(self, time_ns: int) -> bool:
        """Tells whether a unit that has never been seen to stop looks as if it had never started."""
        contrast = self.state.learned.contrast
        if self.operation.runs is not None or contrast is None or not contrast.is_quiet:
            return False
        is_warm = self.is_warm(time_ns)
        return is_warm is False or (is_warm is None and self.evidence.has_quiet_velocity(time_ns))

    def may_be_starting(self, time_ns: int) -> bool:
        """Tells whether its level has just leapt, and its housing has yet to show if it ever ran before."""
        contrast = self.state.learned.contrast
        return contrast is not None and contrast.awaits_warmth and time_ns - contrast.seen_ns < HOUR_NS

    def latest_ambient_c(self) -> float | None:
        """Returns the newer of its own and its ambient sensor's value, however old, else the fixed one."""
        units = (self, self.ambient_sensor)
        samples = [each.state.ambient_c for each in units if each and each.state.ambient_c]
        return max(samples, key=lambda sample: sample.time_ns).value if samples else self.config.ambient_c

    def operation_at(self, time_ns: int) -> Operation:
        """At a later time than that of `operation`, what it rests on may have become too old."""
        is_past = time_ns <= self._operation_ns
        return self.operation if is_past else self.detector.operation(self.evidence, time_ns)

    def measured_speed_rpm(self, time_ns: int) -> float | None:
        return self.operation_at(time_ns).speed_rpm

    def stands_still(self, time_ns: int) -> bool:
        return self.runs(time_ns) is False

    def runs(self, time_ns: int) -> bool | None:
        """It is None where the machine's run state is unknown."""
        return self.operation_at(time_ns).runs

    def own_time_ns(self, now_ns: int) -> int:
        """Returns the present on the clock of this unit's readings, which lags while a backlog comes in."""
        newest_ns, heard_ns = self.state.newest_ns, self.state.liveness.last_ns
        if newest_ns is None or heard_ns is None:
            return now_ns
        return max(newest_ns, (self.state.own_newest_ns or newest_ns) + now_ns - heard_ns)
