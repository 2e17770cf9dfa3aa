"""Learns the normal of one vibration or sound level on one channel, for each range of speed.

Levels are kept in decibels, so that only their ratios count and the sensor's gain drops out. The normal is
first the median of five readings and then a running mean, with outliers clipped. The limit lies four
standard deviations above it, and at least at the quantity's least rise. A baseline protects provisionally
after 30 readings, with a wider limit, and stops learning once it is firm after a week of running.

Until a range of speed has a baseline, that of a higher speed stands in. So a tachometer that fails, or a new
setting of the drive, neither leaves a level unjudged nor has a fault learned as normal.
"""

import math
from statistics import median

from msgspec import Struct, field

from monitor.engine.baselines.trend import Trend
from monitor.engine.run_state.contrast import STOP_FACTOR
from monitor.model.quantities import Quantity
from monitor.model.times import HOUR_NS

_PROVISIONAL_READINGS = 30
SETTLED_READINGS = 100
# A week of running has seen every shift and most products.
FIRM_AFTER_H = 168.0
_LONGEST_COUNTED_PAUSE_H = 2.0
_SEED_READINGS = 5
_SIGMAS = 4.0
# With this the first limit is 8 dB, the usual first alarm of ultrasound inspection.
_PROVISIONAL_EXTRA_DB = 2.0
_STOP_DB = 20 * math.log10(STOP_FACTOR)
# A level that goes with the square of speed stays within 2 dB of that at the range's middle.
SPEED_RANGE = 1.12
MAX_RANGES = 12
_SMOOTHING = 0.2
_TREND_FROM_DB = 1.0


def to_db(quantity: Quantity, value: float) -> float | None:
    """Returns None for a level of zero, which is below the sensor's resolution."""
    if quantity.is_in_db:
        return value
    if quantity.learning and quantity.learning.floor:
        value = max(value, quantity.learning.floor)
    return 20 * math.log10(abs(value)) if value else None


def from_db(quantity: Quantity, level_db: float) -> float:
    return level_db if quantity.is_in_db else amplitude(level_db)


def amplitude(level_db: float) -> float:
    return math.pow(10, level_db / 20)


def from_amplitude(quantity: Quantity, level: float) -> float:
    """Returns an amplitude in the quantity's own unit."""
    return 20 * math.log10(level) if quantity.is_in_db else level


class Baseline(Struct, array_like=True, gc=False):
    """Holds the normal level and its limit for one range of speed."""

    speed_rpm: float
    """This is the middle of its range, or 0 where no speed is measured."""
    count: int = 0
    hours: float = 0.0
    normal_db: float = 0.0
    variance_db2: float = 0.0
    """This comes from the readings below normal alone, so that a decline cannot widen its own limit."""
    margin_db: float = 0.0
    """The limit lies this far above normal."""
    seed_db: list[float] | None = None

    @property
    def is_ready(self) -> bool:
        return self.count >= _PROVISIONAL_READINGS

    @property
    def is_firm(self) -> bool:
        return self.count >= SETTLED_READINGS and self.hours >= FIRM_AFTER_H

    def learn(self, level_db: float, hours: float, least_db: float) -> None:
        """Takes in a level that stands for `hours` of running. The margin stays above `least_db`."""
        if self.count < _SEED_READINGS:
            seed_db = [*(self.seed_db or ()), level_db]
            self.count, self.normal_db = len(seed_db), median(seed_db)
            self.seed_db = seed_db if self.count < _SEED_READINGS else None
        else:
            deviation_db = min(level_db - self.normal_db, self.margin_db)
            if deviation_db < -_STOP_DB:
                return
            self.count += 1
            self.normal_db += deviation_db / self.count
            below_db2 = 2 * deviation_db * deviation_db if deviation_db < 0 else 0.0
            self.variance_db2 += (below_db2 - self.variance_db2) / self.count
        self.hours += hours
        extra_db = _PROVISIONAL_EXTRA_DB * math.sqrt(_PROVISIONAL_READINGS / self.count)
        self.margin_db = max(least_db, _SIGMAS * math.sqrt(self.variance_db2)) + extra_db


class LevelTrack(Struct, array_like=True, gc=False):
    """Compares one level on one channel with the baseline for its speed, and goes on learning."""

    since_ns: int
    sampled_ns: int
    baselines: list[Baseline] = field(default_factory=list)
    """The baseline of the latest speed comes first."""
    excess_db: float = 0.0
    """The level lies this far above normal, after smoothing."""
    latest_excess_db: float = 0.0
    exceeded_count: int = 0
    exceeded_since_ns: int = 0
    trend: Trend | None = None
    """Follows the level as a multiple of normal, while it is raised."""
    high_h: float = 0.0
    """It has run above its limit for this long, since it was last back half way to normal."""
    peers_db: float = 0.0
    """The loudest other unit of its machine was this far above its own normal when this one last was not."""
    high_db: float = 0.0
    """This is the mean excess of the latest readings in a row that were above the limit."""

    @property
    def baseline(self) -> Baseline:
        """Gives the baseline that judges the latest speed, which is its own or one that stands in."""
        own = self.baselines[0]
        if len(self.baselines) == 1 or own.is_ready:
            return own
        ready = sorted((each for each in self.baselines if each.is_ready), key=_as_unknown_is_highest)
        higher = [each for each in ready if _as_unknown_is_highest(each) > _as_unknown_is_highest(own)]
        return higher[0] if higher else ready[-1] if ready and not own.speed_rpm else own

    @property
    def rise_db(self) -> float:
        """Gives the excess for comparing units. Unlike `excess_db`, it follows a lasting step at once."""
        return self.high_db if self.exceeded_count else self.excess_db

    @property
    def is_raised(self) -> bool:
        """Tells whether it is at least half way to its limit."""
        return min(self.excess_db, self.latest_excess_db) > self.baseline.margin_db / 2

    def sample(
        self, time_ns: int, level_db: float, speed_rpm: float, least_db: float, *, may_learn: bool
    ) -> float | None:
        """Returns the level's excess over normal in dB, or None while no baseline judges this speed."""
        own, baseline = self._baseline_for(speed_rpm), self.baseline
        hours = min((time_ns - self.sampled_ns) / HOUR_NS, _LONGEST_COUNTED_PAUSE_H)
        self.sampled_ns = time_ns
        excess_db, margin_db = level_db - baseline.normal_db, baseline.margin_db
        if is_judged := baseline.is_ready:
            self._compare(time_ns, excess_db, margin_db, hours)
            # Learning stops half way to the limit, or a slow decline would drag the normal along.
            may_learn = may_learn and not self.exceeded_count and self.excess_db < margin_db / 2
        else:
            self.exceeded_count = 0
        if may_learn and not own.is_firm:
            own.learn(level_db, hours, least_db)
        return excess_db if is_judged else None

    def _compare(self, time_ns: int, excess_db: float, margin_db: float, hours: float) -> None:
        self.latest_excess_db = excess_db
        if excess_db < -_STOP_DB:
            self.exceeded_count = 0
            return
        self.excess_db += _SMOOTHING * (min(excess_db - self.excess_db, margin_db))
        if excess_db <= margin_db:
            self.exceeded_count = 0
            self.high_h = self.high_h if self.excess_db >= margin_db / 2 else 0.0
        elif self.exceeded_count:
            self.exceeded_count, self.high_h = self.exceeded_count + 1, self.high_h + hours
        else:
            self.exceeded_count, self.exceeded_since_ns = 1, time_ns
        if self.exceeded_count:
            share = max(_SMOOTHING, 1 / self.exceeded_count, hours / _LONGEST_COUNTED_PAUSE_H)
            self.high_db += share * (excess_db - self.high_db)
        if self.excess_db > _TREND_FROM_DB:
            self.trend = self.trend or Trend(time_ns)
            self.trend.add(time_ns, amplitude(min(excess_db, self.excess_db + margin_db)))
        elif self.excess_db < _TREND_FROM_DB / 2:
            self.trend = None

    def _baseline_for(self, speed_rpm: float) -> Baseline:
        baselines = self.baselines
        for index, each in enumerate(baselines):
            if each.speed_rpm / SPEED_RANGE <= speed_rpm <= each.speed_rpm * SPEED_RANGE:
                if index:
                    baselines.insert(0, baselines.pop(index))
                return each
        if len(baselines) >= MAX_RANGES:
            baselines.remove(min(baselines, key=lambda each: each.count))
        baselines.insert(0, Baseline(_range_middle_rpm(speed_rpm, baselines)))
        return baselines[0]


def _as_unknown_is_highest(baseline: Baseline) -> float:
    return baseline.speed_rpm or math.inf


def _range_middle_rpm(speed_rpm: float, others: list[Baseline]) -> float:
    """The first range is centred on the first speed, so a steady machine is never at an edge; others abut."""
    anchor_rpm = next((each.speed_rpm for each in others if each.speed_rpm), 0.0)
    if not (speed_rpm and anchor_rpm):
        return speed_rpm
    width = SPEED_RANGE**2
    return anchor_rpm * width ** round(math.log(speed_rpm / anchor_rpm, width))
