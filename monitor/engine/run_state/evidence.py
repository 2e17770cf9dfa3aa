"""What the sensors of one unit show of its machine's running, each by itself."""

import math
from collections.abc import Iterable
from itertools import starmap

from msgspec import Struct

from monitor.engine.baselines.level import Baseline, amplitude, from_amplitude
from monitor.engine.run_state.contrast import RUN_INDICATORS, LevelContrast
from monitor.engine.run_state.state import Load
from monitor.engine.state import MAX_AGE_NS, Sample, UnitState
from monitor.engine.unit_config import UnitConfig
from monitor.model.quantities import ACCELERATION, LOADS, QUANTITIES, VELOCITY
from monitor.model.readings import Reading
from monitor.model.times import HOUR_NS, MINUTE_NS

_SOUND = "sound_db"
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
# Nor is a velocity this many times the sensor's noise, or any level at this many times its running normal.
_LOUD_VELOCITY_FACTOR, _FAR_ABOVE_NORMAL_FACTOR = 7.0, 4.0
# A velocity this many times the sensor's noise is seldom that of a machine at rest.
_SHAKEN_FACTOR = 4.0
# A bearing at rest has cooled by this much after this time, however massive its machine.
_COOLED_K, _COOLED_AFTER_NS = 5.0, 6 * HOUR_NS


class Level(Struct, frozen=True, gc=False):
    """The latest value of a level, as an amplitude, and what is known to compare it with."""

    value: float
    quiet_below: float
    running_normal: float | None
    own_normal: float | None
    """Unlike `running_normal`, this is never borrowed from another speed."""

    @property
    def has_fallen(self) -> bool:
        return self.value < _RUNNING_SHARE * (self.running_normal or 0.0)

    @property
    def is_as_running(self) -> bool:
        return self.running_normal is not None and self.value >= self.quiet_below and not self.has_fallen

    @property
    def is_far_above_normal(self) -> bool:
        return self.value > max(
            self.quiet_below, _FAR_ABOVE_NORMAL_FACTOR * (self.running_normal or math.inf)
        )

    @property
    def is_as_at_rest(self) -> bool:
        return self.value < min(self.quiet_below, _REST_SHARE * (self.own_normal or 0.0))


class Vibration(Struct, frozen=True, gc=False):
    """A unit's latest levels by quantity, each from the channel where it is highest."""

    time_ns: int
    levels: dict[str, Level]

    def words(self) -> str:
        shown = [(QUANTITIES[name], each.value) for name, each in self.levels.items()][:2]
        return " and ".join(quantity.words(from_amplitude(quantity, value)) for quantity, value in shown)


class OtherSigns(Struct, frozen=True, gc=False):
    """What a unit's temperature and the machine's other units say of its running."""

    is_cold: bool
    is_hot: bool
    """It is so warm that it runs, or has just run."""
    peer_runs: bool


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
            VELOCITY: _QUIET_VELOCITY_FACTOR * vibration.stopped_below_mm_s,
            ACCELERATION: _QUIET_FACTOR * floor_g,
            "high_frequency_rms_g": _QUIET_FACTOR * floor_g,
            "acceleration_peak_g": _QUIET_FACTOR * _NOISE_CREST * floor_g,
            _SOUND: 0.0,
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

    def note_vibration(self, reading: Reading, values: dict[str, float], others: OtherSigns) -> None:
        """Follows the best level that the unit sends, on the first channel that sent it."""
        for quantity in RUN_INDICATORS:
            if quantity in values:
                break
        else:
            return
        state, time_ns = self.state, reading.time_ns
        learned, contrast, floor = state.learned, state.learned.contrast, self._floors.get(quantity, 0.0)
        level = _as_amplitude(quantity, values[quantity])
        if contrast and contrast.quantity == quantity and contrast.channel == reading.channel:
            self._follow_contrast(contrast, time_ns, level, others)
        elif (
            contrast is None
            or RUN_INDICATORS.index(quantity) < RUN_INDICATORS.index(contrast.quantity)
            or time_ns - contrast.seen_ns > 2 * MAX_AGE_NS
        ):
            contrast = learned.contrast = LevelContrast(quantity, reading.channel, time_ns, level)
        else:
            return
        is_quiet = not floor or level < self._quiet_below[quantity]
        if contrast.fallen_since_ns is None:
            contrast.weigh(is_quiet=is_quiet, is_lively=not (is_quiet or others.is_cold))
            return
        is_quiet |= level * _SURE_STOP_FACTOR < contrast.running_level
        is_late = time_ns - contrast.fallen_since_ns > _COOLED_AFTER_NS
        is_warm = level > floor and is_late and others.is_hot and not self._has_cooled(time_ns)
        contrast.weigh(is_quiet=is_quiet and not is_warm, is_lively=self._velocity_runs(time_ns))

    def _follow_contrast(
        self, contrast: LevelContrast, time_ns: int, level: float, others: OtherSigns
    ) -> None:
        state, noisy, has_second_sign = self.state, self.state.shows_trouble("abnormal_noise"), False
        if not contrast.proven:
            velocity_mm_s = state.highest(VELOCITY, time_ns - _SAME_REPORT_NS)
            temperature_c = state.highest("temperature_c", time_ns - MAX_AGE_NS)
            is_shaken = (velocity_mm_s or 0.0) > _SHAKEN_FACTOR * self._floors[VELOCITY]
            if contrast.is_at_first_level(level):
                contrast.note_other_sensors(
                    runs=is_shaken or others.is_hot or others.peer_runs,
                    is_still=velocity_mm_s is not None and velocity_mm_s < self._quiet_below[VELOCITY],
                    cold_c=temperature_c if others.is_cold else None,
                )
            has_second_sign = contrast.has_second_sign(is_shaken=is_shaken, temperature_c=temperature_c)
        if contrast.note(
            time_ns,
            level,
            self._floors.get(contrast.quantity, 0.0),
            alerted=noisy or state.is_open("high_vibration"),
            may_start=contrast.is_loud_in_shifts or not noisy,
            has_second_sign=has_second_sign,
        ):
            state.forget_standstill()

    def _has_cooled(self, time_ns: int) -> bool:
        now_c = self.state.highest("temperature_c", time_ns - MAX_AGE_NS) or 0.0
        return now_c <= (self.state.running_temperature_c or 0.0) - _COOLED_K

    def _velocity_runs(self, time_ns: int) -> bool:
        velocity = self._level(VELOCITY, time_ns)
        return velocity is not None and (velocity.value > self._warning_mm_s or velocity.is_as_running)

    def running_vibration(self, time_ns: int) -> Vibration | None:
        """Returns its vibration if a machine at rest cannot have as much."""
        if (vibration := self._vibration(time_ns)) is None:
            return None
        levels = vibration.levels
        # A hall can be as loud at rest as in running, so a sound level counts only if it is far above that.
        is_as_running = any(each.is_as_running for name, each in levels.items() if name != _SOUND)
        runs = any(starmap(self._is_loud, levels.items())) or (
            is_as_running and not any(each.has_fallen for each in levels.values())
        )
        return vibration if runs else None

    def _is_loud(self, quantity: str, level: Level) -> bool:
        if quantity == VELOCITY:
            loud_mm_s = math.inf if level.running_normal else _LOUD_VELOCITY_FACTOR * self._floors[VELOCITY]
            return level.value > min(loud_mm_s, self._warning_mm_s)
        if quantity == ACCELERATION and level.value > _LOUD_FACTOR * self._floors[ACCELERATION]:
            return level.value > (level.running_normal or 0.0)
        return level.is_far_above_normal

    def resting_vibration(self, time_ns: int) -> Vibration | None:
        """Returns its vibration if that is far below what it has when it runs."""
        if (vibration := self._vibration(time_ns)) is None:
            return None
        levels = [level for name in (VELOCITY, ACCELERATION) if (level := vibration.levels.get(name))]
        return vibration if levels and all(each.is_as_at_rest for each in levels) else None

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
        levels = {name: level for name in self._quiet_below if (level := self._level(name, latest_ns))}
        return Vibration(latest_ns, levels)

    def _level(self, quantity: str, time_ns: int) -> Level | None:
        if (value := self.state.highest(quantity, time_ns - _SAME_REPORT_NS)) is None:
            return None
        tracks = self.state.learned.tracks.get(quantity, {}).values()
        running = _highest_normal(track.baseline for track in tracks)
        own = _highest_normal(track.baselines[0] for track in tracks)
        return Level(_as_amplitude(quantity, value), self._quiet_below[quantity], running, own)


def _as_amplitude(quantity: str, value: float) -> float:
    return amplitude(value) if QUANTITIES[quantity].is_in_db else abs(value)


def _highest_normal(baselines: Iterable[Baseline]) -> float | None:
    return max((amplitude(each.normal_db) for each in baselines if each.is_ready), default=None)
