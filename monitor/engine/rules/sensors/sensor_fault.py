"""A sensor gives error codes, is stuck, contradicts the others or has a low battery."""

from msgspec import structs

from monitor.engine.debouncer import Check, Threshold
from monitor.engine.rules.base import AlertText, Rule
from monitor.engine.rules.sensors import battery, error_codes, screening, stuck
from monitor.engine.run_state.detector import LOAD_FAULT, SPEED_FAULT, VIBRATION_FAULT
from monitor.engine.sensor_state import MAX_SENSORS, SensorTrack
from monitor.engine.unit import Unit
from monitor.engine.views import Coverage
from monitor.model.events import SENSOR_REPLACED, Event
from monitor.model.quantities import ABOUT_THE_SENSOR
from monitor.model.readings import LEFT_OUT, Reading
from monitor.model.times import MINUTE_NS, SECOND_NS, format_duration

_WIRING = "Check the sensor's cable, plug and power, or replace it."
_ACTIONS = {
    "implausible": _WIRING,
    "out_of_range": _WIRING,
    "no_value": _WIRING,
    "flat": _WIRING,
    "stuck": "Restart the sensor and its gateway; if it stays so, replace it.",
    "failure": "Check the probe and its cable, and restart the sensor. If it stays so, replace it.",
    "clipped": "Listen to the bearing, as damage can do this. Fix the sensor firmly and widen its range.",
    SPEED_FAULT: "Check the speed sensor and its cable, and then the drive and the vibration sensor.",
    LOAD_FAULT: "Check the meter and its cable, and then the drive and the vibration sensor.",
    VIBRATION_FAULT: "Check that the sensor is still fixed to the housing, and that this shaft turns.",
    "maintenance": "Look at the sensor's own diagnosis, its temperature and its supply.",
    "low_battery": "Replace the battery on the next round.",
}
_CONTRADICTIONS = (SPEED_FAULT, LOAD_FAULT, VIBRATION_FAULT)
_NOTICES = ("maintenance", "low_battery")
_OF_ONE_VALUE = ("implausible", "out_of_range", "no_value", "failure")
# After a bad value, a good one is awaited for some of the pauses that came before it.
_PAUSES_WAITED, _SHORTEST_WAIT_NS, _UNKNOWN_PAUSE_NS = 3, 15 * MINUTE_NS, 30 * MINUTE_NS
_THRESHOLDS = {
    finding: Threshold(
        finding, "notice" if finding in _NOTICES else "warning", 0, "the sensor's own values", finding
    )
    for finding in _ACTIONS
}


class SensorFault(Rule):
    """Keeps error codes from the other rules, and reports a sensor whose values cannot be trusted."""

    name = "sensor_fault"
    all_clear = "has a working sensor again."
    about_the_sensor = True

    def __init__(self, unit: Unit) -> None:
        self._settings = settings = unit.config.alerts.sensor_fault
        self._stuck_after_ns = settings.stuck_after_s * SECOND_NS
        limit = unit.config.bearing.temperature_max_c
        self._limit_c = limit.value if limit else None
        self._probes = unit.state.sensors.probes
        super().__init__(unit, settings, [])

    def is_idle(self) -> bool:
        """Error codes are screened out even where the rule is off."""
        return False

    def still_has(self, stored: Threshold) -> bool:
        """A fault of a declared sensor, which `basis` names, ends when that leaves the plant file."""
        return self.enabled and (not stored.basis or self._is_declared(stored.basis))

    def screen(self, reading: Reading, values: dict[str, float]) -> None:
        if "temperature_c" in values:
            screening.screen_temperature(reading, values, self._probe(reading), self._limit_c)
        if "ambient_c" in values:
            last = self.unit.state.ambient_c
            screening.screen_ambient(reading, values, last.value if last else None)
        if "speed_rpm" in values:
            screening.screen_speed(reading, values)
        if reading.range_g:
            screening.screen_range(reading, values, reading.range_g)

    def on_event(self, event: Event, time_ns: int) -> list[Check]:
        """A new sensor may have another kind of battery. A fault ends only with its good values."""
        for probe in self._probes.values() if event.event == SENSOR_REPLACED else ():
            probe.battery_v, probe.full_v, probe.gives_percent = 0.0, 0.0, False
        return []

    def on_reading(self, reading: Reading, values: dict[str, float]) -> list[Check]:
        if not self.enabled:
            return []
        checks = [] if reading.watched_elsewhere else self._own_faults(reading, values)
        return checks + self._contradiction() if self.unit.state.contradiction or not self.is_calm else checks

    def _contradiction(self) -> list[Check]:
        found = self.unit.state.contradiction
        finding, words = (found.finding, f": {found.words}") if found and found.is_reported_here else ("", "")
        return [
            Check(_THRESHOLDS[each], "", 0.0, each == finding, each != finding, words)
            for each in _CONTRADICTIONS
        ]

    def _own_faults(self, reading: Reading, values: dict[str, float]) -> list[Check]:
        probe, time_ns = self._probe(reading), reading.time_ns
        # With no value, nothing has yet told whether it is late or a repeat.
        if not (values or reading.from_waveform) and time_ns <= max(probe.looked_ns, probe.faulted_ns):
            return []
        if abs(time_ns - probe.looked_ns) >= stuck.LOOK_EVERY_NS:
            probe.looked_ns = time_ns
        has_battery = not ABOUT_THE_SENSOR.isdisjoint(values)
        suspect = reading.faults or probe.errors or not self.is_calm
        if not (suspect or has_battery or stuck.is_due(probe, values, time_ns)):
            return []
        checks = self._reported(reading, values, probe) if suspect else []
        if not reading.from_waveform:
            checks += self._stuck(reading, values, probe)
        if has_battery:
            checks += self._battery(reading, values, probe)
        if not self.is_calm:
            checks += self._recovered(reading, values, probe, checks)
            checks += self._still_standing(reading, checks)
        return checks

    def _reported(self, reading: Reading, values: dict[str, float], probe: SensorTrack) -> list[Check]:
        """Returns checks for the faults that ingest, the waveform's analysis or `screen` found."""
        checks, failed = [], False
        for key, words in (reading.faults or {}).items():
            finding, _, quantity = key.partition(":")
            if finding != LEFT_OUT or self._is_long_gone(reading, quantity):
                failed |= quantity == "temperature_c"
                checks.append(self._check(reading, finding.replace(LEFT_OUT, "no_value"), quantity, words))
        if checks and not reading.from_waveform:
            probe.faulted_ns = reading.time_ns
        if failed or "temperature_c" in values:
            error_codes.count_errors(probe, failed=failed)
        return checks

    def _is_long_gone(self, reading: Reading, quantity: str) -> bool:
        last_ns = self.unit.state.newest_by_channel_ns.get(reading.channel, {}).get(quantity)
        return last_ns is not None and reading.time_ns - last_ns >= self._stuck_after_ns

    def _stuck(self, reading: Reading, values: dict[str, float], probe: SensorTrack) -> list[Check]:
        checks, time_ns = [], reading.time_ns
        for name, trace in stuck.follow(self.unit, probe, values, time_ns, self._stuck_after_ns):
            lasted = format_duration((time_ns - trace.changed_ns) / SECOND_NS)
            words = f"{name} has stood at exactly {trace.value:g} for {lasted}"
            checks.append(self._check(reading, "stuck", name, words, trace.value))
        return checks

    def _battery(self, reading: Reading, values: dict[str, float], probe: SensorTrack) -> list[Check]:
        checks = []
        for name, value, limit, hysteresis, source in battery.levels(values, probe, self._settings):
            if value < limit + hysteresis and f"low_battery:{name}" not in (reading.faults or ()):
                words = f"its battery is down to {value:g} {'V' if name == 'battery_v' else '%'}"
                check = self._check(reading, "low_battery", name, words, value)
                check.threshold = structs.replace(check.threshold, limit=limit, source=source)
                check.exceeded = value < limit
                checks.append(check)
        return checks

    def _recovered(
        self, reading: Reading, values: dict[str, float], probe: SensorTrack, found: list[Check]
    ) -> list[Check]:
        """Returns checks for the conditions that this reading bears on and does not show."""
        shown = {(each.threshold.name, each.channel) for each in found}
        channels = {_channel(reading, name) for name in values}
        if not ABOUT_THE_SENSOR.issuperset(values) or (reading.from_waveform and not reading.faults):
            channels.add(_channel(reading, ""))
        erratic = _channel(reading, "temperature_c") if error_codes.is_erratic(probe) else None
        return [
            structs.replace(check, exceeded=check.channel == erratic, recovered=check.channel != erratic)
            for check in (each.check for each in self.conditions())
            if check.channel in channels and (check.threshold.name, check.channel) not in shown
        ]

    def _still_standing(self, reading: Reading, found: list[Check]) -> list[Check]:
        """Repeats a fault that no good value has followed, while the sensor's other values keep coming.

        A gateway that sends only changes says just once that a tag has gone bad.
        """
        judged, checks, own = {each.channel for each in found}, [], _without_axis(reading.channel)
        for condition in self.conditions():
            check, since_ns = condition.check, condition.streak_since_ns
            channel, _, quantity = check.channel.rpartition(" ")
            is_pending = condition.active_since_ns is None and check.threshold.name in _OF_ONE_VALUE
            if is_pending and _without_axis(channel) == own and check.channel not in judged:
                pause_ns, latest = _UNKNOWN_PAUSE_NS, self.unit.state.latest.get(channel)
                if latest and quantity in latest.values:
                    pause_ns = since_ns - latest.time_ns(quantity)
                wait_ns = min(max(_PAUSES_WAITED * pause_ns, _SHORTEST_WAIT_NS), self._stuck_after_ns)
                if reading.time_ns - since_ns >= wait_ns:
                    checks.append(check)
        return checks

    def _check(self, reading: Reading, finding: str, quantity: str, words: str, value: float = 0.0) -> Check:
        threshold = _THRESHOLDS.get(finding, _THRESHOLDS["failure"])
        if self._is_declared(reading.sensor):
            threshold = structs.replace(threshold, basis=reading.sensor)
        if reading.shared:
            # The bearing's own sensor still tells how it is.
            threshold = structs.replace(threshold, severity="notice")
        place = f" at {reading.sensor}" if reading.sensor else ""
        place += f" on axis {reading.axis}" if reading.axis else ""
        return Check(threshold, _channel(reading, quantity), value, True, False, f"{place}: {words}")

    def _is_declared(self, sensor: str) -> bool:
        return any(each.name == sensor for each in self.unit.config.sensors)

    def _probe(self, reading: Reading) -> SensorTrack:
        if probe := self._probes.get(reading.sensor + reading.axis):
            return probe
        if len(self._probes) >= MAX_SENSORS:
            del self._probes[min(self._probes, key=lambda name: self._probes[name].looked_ns)]
        return self._probes.setdefault(reading.sensor + reading.axis, SensorTrack())

    def alert_text(self, check: Check) -> AlertText:
        threshold = check.threshold
        if threshold.name in _CONTRADICTIONS:
            message = (
                f"has sensors that contradict each other{check.detail}. Its vibration is judged as if it ran."
            )
            return AlertText(message, _ACTIONS[threshold.name])
        kind = "sensor that needs attention" if threshold.name in _NOTICES else "sensor fault"
        blind = threshold.severity == "warning" and not self.unit.config.is_ambient_sensor
        effect = " This says nothing of the bearing, whose condition is unknown." if blind else ""
        return AlertText(f"has a {kind}{check.detail}.{effect}", _ACTIONS[threshold.name])

    def coverage(self) -> list[Coverage]:
        wait, percent = format_duration(self._settings.stuck_after_s), self._settings.low_battery_pct
        text = f"warning on error codes and on a value stuck for {wait}; notice below {percent:g} % battery"
        return [Coverage("on", text)]


def _without_axis(channel: str) -> tuple[str, str]:
    """Returns the channel's kind and its sensor."""
    return channel.partition("/")[0], channel.partition("@")[2]


def _channel(reading: Reading, quantity: str) -> str:
    return f"{reading.channel} {quantity}"
