"""What the sensors of one unit show of its machine's running, each by itself."""

from collections.abc import Iterable
from typing import NamedTuple

from monitor.engine.baselines.level import Baseline, amplitude
from monitor.engine.run_state.contrast import RUN_INDICATORS, LevelContrast
from monitor.engine.run_state.state import Load
from monitor.engine.state import MAX_AGE_NS, Sample, UnitState
from monitor.engine.unit_config import UnitConfig
from monitor.model.quantities import ACCELERATION, LOADS, QUANTITIES, VELOCITY
from monitor.model.readings import Reading
from monitor.model.times import HOUR_NS, MINUTE_NS

# A sensor's axes and quantities come this close together.
_SAME_REPORT_NS = 5 * MINUTE_NS
# The peak of a few thousand samples of noise is about this many times their RMS.
_NOISE_CREST = 4.0
# Up to this many times the sensor's own noise, a level may be that of a machine at rest beside one that runs.
_QUIET_FACTOR, _QUIET_VELOCITY_FACTOR = 4.0, 2.0
# Whatever the sensor's gain, a fall by this factor is a stop. No greasing does as much.
_SURE_STOP_FACTOR = 15.0
# A level this close to its running normal is not the doing of a neighbour.
_RUNNING_SHARE = 0.7
_REST_SHARE = 0.25
# Where no normal is known, an acceleration this many times the sensor's noise is not either.
_LOUD_FACTOR = 25.0
# A bearing this warm runs or has just run, so a leap in its vibration is no start.
_WARMER_THAN_ANY_HALL_C = 45.0
# A bearing at rest has cooled by this much after this time, however massive its machine.
_COOLED_K, _COOLED_AFTER_NS = 5.0, 6 * HOUR_NS


class Level(NamedTuple):
    """The latest value of a vibration level, and what is known to compare it with."""

    value: float
    quiet_below: float
    running_normal: float | None
    own_normal: float | None
    """Unlike `running_normal`, this is never borrowed from another speed."""

    @property
    def is_as_running(self) -> bool:
        normal = self.running_normal
        return normal is not None and self.value >= max(self.quiet_below, _RUNNING_SHARE * normal)

    @property
    def is_as_at_rest(self) -> bool:
        return self.value < min(self.quiet_below, _REST_SHARE * (self.own_normal or 0.0))


class Vibration(NamedTuple):
    """A unit's latest levels, each from the channel where it is highest."""

    time_ns: int
    velocity: Level | None
    acceleration: Level | None

    def levels(self) -> list[Level]:
        return [each for each in (self.velocity, self.acceleration) if each]

    def words(self) -> str:
        levels = ((self.velocity, "mm/s"), (self.acceleration, "g"))
        return " and ".join(f"{level.value:.3g} {symbol}" for level, symbol in levels if level)


class Evidence:
    """Keeps one unit's own speed, load and contrast up to date, and says what its vibration shows."""

    def __init__(self, config: UnitConfig, state: UnitState) -> None:
        self.config = config
        self.state = state
        floor_g = config.alerts.abnormal_noise.stopped_below_g
        vibration = config.alerts.high_vibration
        self._floors = {
            ACCELERATION: floor_g,
            "acceleration_peak_g": _NOISE_CREST * floor_g,
            VELOCITY: vibration.stopped_below_mm_s,
        }
        """This is about what a cheap sensor reads at rest."""
        self._quiet_below = {
            ACCELERATION: _QUIET_FACTOR * floor_g,
            VELOCITY: _QUIET_VELOCITY_FACTOR * vibration.stopped_below_mm_s,
        }
        self._warning_mm_s = vibration.zone_limits_mm_s()[0]

    def note_signals(self, time_ns: int, values: dict[str, float]) -> None:
        """Takes in a reading's speed and load."""
        state = self.state
        if "speed_rpm" in values and (state.speed_rpm is None or time_ns >= state.speed_rpm.time_ns):
            state.speed_rpm = Sample(time_ns, abs(values["speed_rpm"]))
        for quantity in LOADS:
            if quantity in values:
                self._note_load(quantity, time_ns, abs(values[quantity]))
                break

    def _note_load(self, quantity: str, time_ns: int, value: float) -> None:
        load = self.state.load
        if load and load.quantity == quantity:
            if time_ns >= load.time_ns:
                load.top, load.lowest = max(load.top, min(load.value, value)), min(load.lowest, value)
                load.time_ns, load.value = time_ns, value
        elif not load or quantity == LOADS[0] or time_ns - load.time_ns > MAX_AGE_NS:
            self.state.load = Load(quantity, time_ns, value, lowest=value)

    def note_vibration(self, reading: Reading, values: dict[str, float], *, is_cold: bool) -> None:
        """Follows the best level that the unit sends, on the first channel that sent it."""
        for quantity in RUN_INDICATORS:
            if quantity in values:
                break
        else:
            return
        state, time_ns = self.state, reading.time_ns
        learned, contrast, floor = state.learned, state.learned.contrast, self._floors.get(quantity, 0.0)
        level = amplitude(values[quantity]) if QUANTITIES[quantity].is_in_db else abs(values[quantity])
        if contrast and contrast.quantity == quantity and contrast.channel == reading.channel:
            noisy = state.is_open("abnormal_noise")
            is_cool = (state.running_temperature_c or 0) < _WARMER_THAN_ANY_HALL_C
            may_start = is_cool and (contrast.is_loud_in_shifts or not noisy)
            alerted = noisy or state.is_open("high_vibration")
            if contrast.note(time_ns, level, floor, alerted=alerted, may_start=may_start):
                state.forget_standstill()
        elif (
            contrast is None
            or RUN_INDICATORS.index(quantity) < RUN_INDICATORS.index(contrast.quantity)
            or time_ns - contrast.seen_ns > 2 * MAX_AGE_NS
        ):
            contrast = learned.contrast = LevelContrast(quantity, reading.channel, time_ns, level)
        else:
            return
        is_quiet = not floor or level < self._quiet_below.get(quantity, _QUIET_FACTOR * floor)
        if contrast.fallen_since_ns is None:
            contrast.weigh(is_quiet=is_quiet, is_lively=not (is_quiet or is_cold))
            return
        is_quiet |= level * _SURE_STOP_FACTOR < contrast.running_level
        is_late = time_ns - contrast.fallen_since_ns > _COOLED_AFTER_NS
        is_warm = level > floor and is_late and self._stays_warm(time_ns)
        contrast.weigh(is_quiet=is_quiet and not is_warm, is_lively=self._velocity_runs(time_ns))

    def _stays_warm(self, time_ns: int) -> bool:
        now_c = self.state.highest("temperature_c", time_ns - MAX_AGE_NS) or 0.0
        return now_c > max(_WARMER_THAN_ANY_HALL_C, (self.state.running_temperature_c or 0.0) - _COOLED_K)

    def _velocity_runs(self, time_ns: int) -> bool:
        velocity = self._level(VELOCITY, time_ns)
        return velocity is not None and (velocity.value > self._warning_mm_s or velocity.is_as_running)

    def running_vibration(self, time_ns: int) -> Vibration | None:
        """Returns its vibration if a machine at rest cannot have as much."""
        if (vibration := self._vibration(time_ns)) is None:
            return None
        _, velocity, acceleration = vibration
        loud_g = _LOUD_FACTOR * self._floors[ACCELERATION]
        runs = (
            (velocity and velocity.value > self._warning_mm_s)
            or (acceleration and acceleration.value > max(loud_g, acceleration.running_normal or 0.0))
            or all(each.is_as_running for each in vibration.levels())
        )
        return vibration if runs else None

    def resting_vibration(self, time_ns: int) -> Vibration | None:
        """Returns its vibration if that is far below what it has when it runs."""
        vibration = self._vibration(time_ns)
        return vibration if vibration and all(each.is_as_at_rest for each in vibration.levels()) else None

    def is_plainly_shaken(self, values: dict[str, float]) -> bool:
        """Tells cheaply, for most readings of a running machine, that there is no `resting_vibration`."""
        limits = self._quiet_below
        return (
            values.get(ACCELERATION, 0.0) > limits[ACCELERATION]
            or values.get(VELOCITY, 0.0) > limits[VELOCITY]
        )

    def has_quiet_velocity(self, time_ns: int) -> bool:
        velocity = self._level(VELOCITY, time_ns)
        return velocity is not None and velocity.value < velocity.quiet_below

    def _vibration(self, time_ns: int) -> Vibration | None:
        latest_ns = 0
        for each in self.state.latest.values():
            for quantity in self._quiet_below:
                if quantity in each.values:
                    latest_ns = max(latest_ns, each.time_ns(quantity))
        if time_ns - latest_ns > MAX_AGE_NS:
            return None
        return Vibration(latest_ns, self._level(VELOCITY, latest_ns), self._level(ACCELERATION, latest_ns))

    def _level(self, quantity: str, time_ns: int) -> Level | None:
        if (value := self.state.highest(quantity, time_ns - _SAME_REPORT_NS)) is None:
            return None
        tracks = self.state.learned.tracks.get(quantity, {}).values()
        running = _highest_normal(track.baseline for track in tracks)
        own = _highest_normal(track.baselines[0] for track in tracks)
        return Level(value, self._quiet_below[quantity], running, own)


def _highest_normal(baselines: Iterable[Baseline]) -> float | None:
    return max((amplitude(each.normal_db) for each in baselines if each.is_ready), default=None)
