"""Decides whether a machine is running, from its speed, its load and the vibration of all its units.

The machine is running, stopped or unknown. A measured speed decides. Without one the load does, and without
that the vibration. Each unit's speed and load serve the others.

A signal is believed until a unit has contradicted it for half an hour, which is a sensor fault. A speed or a
load that wrongly says "stopped" is then passed over, and the vibration decides. One that may wrongly say
"running" leaves the state unknown. In an unknown state the levels are judged and the grease clocks count, so
a doubt never hides anything.
"""

from collections.abc import Sequence

from msgspec import Struct

from monitor.engine.run_state.evidence import Evidence
from monitor.engine.run_state.state import Contradiction, Load
from monitor.engine.state import MAX_AGE_NS
from monitor.model.quantities import QUANTITIES
from monitor.model.readings import STANDSTILL_BELOW_RPM
from monitor.model.times import DAY_NS, HOUR_NS, MINUTE_NS

SPEED_FAULT, LOAD_FAULT, VIBRATION_FAULT = "speed_implausible", "load_implausible", "vibration_implausible"

# A sensor that dies at standstill must not stop the grease clock and the vibration rules for good.
_SIGNAL_MAX_AGE_NS = DAY_NS
# What another unit measured later than this says nothing of a backlog's time.
_MAX_LEAD_NS = HOUR_NS
# These are shares of the highest load. An idling motor takes more than the first.
_OFF_SHARE, _WORKING_SHARE = 0.03, 0.25
# A machine coasts down for minutes, and sensors report at different times.
_LASTS_NS, _LASTS_READINGS = 30 * MINUTE_NS, 3
_SLOWEST_SIGNAL_NS = 6 * HOUR_NS
_FORGOTTEN_AFTER_NS = 7 * DAY_NS


class Operation(Struct, frozen=True, gc=False):
    """How a unit's machine runs at one time."""

    runs: bool | None = None
    """It is None where the state is unknown."""
    speed_rpm: float | None = None
    """This is the measured speed of the unit's own shaft."""
    load: Load | None = None
    is_proven: bool = False
    """The signal that says so would also show the opposite."""
    measured_ns: int = 0
    """The speed or the load that decides was measured at this time."""


class _Signal(Struct, frozen=True, gc=False):
    """What a speed or a load says."""

    source: Evidence
    quantity: str
    time_ns: int
    value: float
    runs: bool


class _Objection(Struct, frozen=True, gc=False):
    """What speaks against a signal at one reading."""

    finding: str
    time_ns: int
    """It was measured at this time, so that an old value does not count again at every reading."""
    words: str


class RunStateDetector:
    """Weighs the evidence of one machine's units. All that it remembers is in their states."""

    def __init__(self, units: Sequence[Evidence]) -> None:
        self._units = units

    def operation(self, own: Evidence, time_ns: int) -> Operation:
        """Returns how the machine runs, as it concerns one of its units."""
        speed, load = self._believed(self._speed(own, time_ns)), self._believed(self._load(own, time_ns))
        measured_load = load.source.state.load if load else None
        if (signal := speed or (load if load and _is_telling(load) else None)) is None:
            if own.state.out_of_service:
                return Operation(runs=False, is_proven=True)
            runs, is_proven = self._by_vibration(time_ns)
            return Operation(True if load and runs is None else runs, None, measured_load, is_proven)
        if signal.runs and self._is_doubted(time_ns):
            return Operation()
        return Operation(signal.runs, _speed_rpm_of(own, speed), measured_load, True, signal.time_ns)

    def plain_running(self, own: Evidence, time_ns: int, values: dict[str, float]) -> Operation | None:
        """Gives cheaply what `operation` would, if the reading has a speed that nothing speaks against."""
        state, speed = own.state, own.state.speed_rpm
        if speed is None or speed.time_ns != time_ns or speed.value < STANDSTILL_BELOW_RPM:
            return None
        if state.learned.tracks and not own.is_plainly_shaken(values):
            return None
        has_load = False
        for each in self._units:
            if each.state.contradiction:
                return None
            has_load |= each.state.load is not None
        load = self._load(own, time_ns) if has_load else None
        return Operation(True, speed.value, load.source.state.load if load else None, True, time_ns)

    def has_signal(self, own: Evidence, time_ns: int) -> bool:
        """Tells whether a speed or a load decides, so that a contrast in the vibration means nothing."""
        if self._believed(self._speed(own, time_ns)):
            return True
        load = self._believed(self._load(own, time_ns))
        return load is not None and _is_telling(load)

    def refutes_standstill(self) -> bool:
        """Tells whether a speed of zero is known to be wrong."""
        return self._has_lasted(SPEED_FAULT, says_stopped=True)

    def note_contradiction(self, own: Evidence, time_ns: int, values: dict[str, float]) -> None:
        """Compares a unit's latest values with what the other signals say."""
        state, signal = own.state, self._speed(own, time_ns) or self._load(own, time_ns)
        says_stopped, old, found = signal is not None and not signal.runs, state.contradiction, None
        if signal and says_stopped:
            found = self._against_a_stop(own, signal, time_ns)
        elif not own.is_plainly_shaken(values):
            found = self._against_running(own, signal, time_ns)
        if found is None:
            if old and not (old.has_lasted and _may_still_hold(own, old, signal, time_ns)):
                state.contradiction = None
            return
        if not old or (old.finding, old.says_stopped) != (found.finding, says_stopped):
            old = state.contradiction = Contradiction(found.finding, says_stopped, time_ns, 0)
        if found.time_ns > old.seen_ns:
            old.seen_ns, old.readings, old.words = found.time_ns, old.readings + 1, found.words
        old.has_lasted |= old.readings >= _LASTS_READINGS and old.seen_ns - old.since_ns >= _LASTS_NS
        # A slow tachometer is passed over soon after a start, but is at fault only once it repeats its zero.
        is_late = signal and signal.time_ns <= old.since_ns and time_ns - old.since_ns < _SLOWEST_SIGNAL_NS
        if old.has_lasted and not old.is_reported_here and not (says_stopped and is_late):
            others = (each.state.contradiction for each in self._units if not each.state.out_of_service)
            old.is_reported_here = found.finding == VIBRATION_FAULT or not any(
                each and each.is_reported_here and each.finding == found.finding for each in others
            )

    def _against_a_stop(self, own: Evidence, signal: _Signal, time_ns: int) -> _Objection | None:
        fault = _fault_of(signal)
        if vibration := own.running_vibration(time_ns):
            words = f"{_words(signal)}, but the bearing vibrates at {vibration.words()}"
            return _Objection(fault, vibration.time_ns, words)
        if signal.source is not own or own.resting_vibration(time_ns):
            return None
        for other in filter(None, (self._speed(None, time_ns), self._load(own, time_ns))):
            load = other.source.state.load if other.quantity != "speed_rpm" else None
            if other.runs and (not load or (_is_telling(other) and load.value >= _WORKING_SHARE * load.top)):
                return _Objection(
                    fault, min(signal.time_ns, other.time_ns), f"{_words(signal)}, but {_words(other)}"
                )
        return None

    def _against_running(self, own: Evidence, signal: _Signal | None, time_ns: int) -> _Objection | None:
        if not own.state.learned.tracks or (signal is None and len(self._units) == 1):
            return None
        if (rest := own.resting_vibration(time_ns)) is None:
            return None
        for other in self._units:
            if vibration := other.running_vibration(time_ns):
                words = f"it vibrates at only {rest.words()}, but {other.config.id} at {vibration.words()}"
                return _Objection(VIBRATION_FAULT, min(rest.time_ns, vibration.time_ns), words)
        if signal is None or not _is_telling(signal):
            return None
        words = f"{_words(signal)}, but the bearing vibrates at only {rest.words()}"
        return _Objection(_fault_of(signal), min(rest.time_ns, signal.time_ns), words)

    def _has_lasted(self, finding: str, *, says_stopped: bool) -> bool:
        for unit in self._units:
            each = unit.state.contradiction
            if each and each.has_lasted and (each.finding, each.says_stopped) == (finding, says_stopped):
                return True
        return False

    def _believed(self, signal: _Signal | None) -> _Signal | None:
        is_refuted = signal and not signal.runs and self._has_lasted(_fault_of(signal), says_stopped=True)
        return None if is_refuted else signal

    def _is_doubted(self, time_ns: int) -> bool:
        """Tells whether the vibration has long said that the machine stands, and still does."""
        for unit in self._units:
            each = unit.state.contradiction
            if each and each.has_lasted and not each.says_stopped and unit.resting_vibration(time_ns):
                return not any(other.running_vibration(time_ns) for other in self._units)
        return False

    def _speed(self, own: Evidence | None, time_ns: int) -> _Signal | None:
        """Returns the unit's own speed, else the newest of the others. Without a unit, all are others."""
        if own and (sample := own.state.speed_rpm) and abs(time_ns - sample.time_ns) <= _SIGNAL_MAX_AGE_NS:
            return _Signal(
                own, "speed_rpm", sample.time_ns, sample.value, sample.value >= STANDSTILL_BELOW_RPM
            )
        signals = [
            _Signal(each, "speed_rpm", sample.time_ns, sample.value, sample.value >= STANDSTILL_BELOW_RPM)
            for each in self._units
            if (sample := each.state.speed_rpm) and _is_fresh(sample.time_ns, time_ns)
        ]
        return _strongest(signals) if signals else None

    def _load(self, own: Evidence, time_ns: int) -> _Signal | None:
        """Always takes the same unit's, as the thermal model could not tell one meter from another."""
        for each in (own, *self._units):
            if (load := each.state.load) and _is_fresh(load.time_ns, time_ns):
                return _Signal(
                    each, load.quantity, load.time_ns, load.value, load.value > _OFF_SHARE * load.top
                )
        return None

    def _by_vibration(self, time_ns: int) -> tuple[bool | None, bool]:
        """Returns whether it runs, and whether that is proven."""
        contrasts = [
            contrast
            for each in self._units
            if (contrast := each.state.learned.contrast)
            and -_MAX_LEAD_NS <= time_ns - contrast.seen_ns <= MAX_AGE_NS
            and not each.state.out_of_service
        ]
        # A unit that has not reported since the last start or stop knows nothing of it.
        changed_ns = max((each.changed_ns for each in contrasts), default=0)
        contrasts = [each for each in contrasts if each.seen_ns >= changed_ns]
        if any(each.runs and each.proven for each in contrasts):
            return True, True
        if any(each.runs is False for each in contrasts):
            return (False, True) if all(each.is_quiet for each in contrasts) else (None, False)
        return any(each.runs for each in contrasts) or None, False


def _may_still_hold(own: Evidence, old: Contradiction, signal: _Signal | None, time_ns: int) -> bool:
    """A faulty sensor agrees with the others whenever the machine stands, which is no repair."""
    is_mended = (signal and signal.runs) if old.says_stopped else own.running_vibration(time_ns)
    return not is_mended and time_ns - old.seen_ns < _FORGOTTEN_AFTER_NS


def _is_fresh(measured_ns: int, time_ns: int) -> bool:
    return -_MAX_LEAD_NS <= time_ns - measured_ns <= _SIGNAL_MAX_AGE_NS


def _strongest(signals: list[_Signal]) -> _Signal:
    """Of the speeds that were measured at about the latest time, one that says "running" wins."""
    newest_ns = max(each.time_ns for each in signals)
    recent = (each for each in signals if newest_ns - each.time_ns < _LASTS_NS)
    return max(recent, key=lambda each: (each.runs, each.time_ns))


def _is_telling(signal: _Signal) -> bool:
    """A load that has never been off may be no more than that of a standby machine's controls."""
    load = signal.source.state.load
    return signal.quantity == "speed_rpm" or (load is not None and load.lowest <= _OFF_SHARE * load.top)


def _speed_rpm_of(own: Evidence, speed: _Signal | None) -> float | None:
    """Scales another unit's speed by their nominal ones. A unit without one is taken to share its shaft."""
    if speed is None:
        return None
    own_rpm, source_rpm = own.config.rpm, speed.source.config.rpm
    if speed.source is own or own_rpm is None:
        return speed.value
    return speed.value * own_rpm / source_rpm if source_rpm else None


def _fault_of(signal: _Signal) -> str:
    return SPEED_FAULT if signal.quantity == "speed_rpm" else LOAD_FAULT


def _words(signal: _Signal) -> str:
    quantity = QUANTITIES[signal.quantity]
    return f"the {quantity.label.lower()} at {signal.source.config.id} is {signal.value:g} {quantity.symbol}"
