"""Tells running from rest by the contrast in one vibration level, for a machine with no speed or load.

Sensors differ in gain, so no fixed level separates the two. The running level is learned from the first
readings instead. A fall to a fraction of it is a stop only if the unit is then as quiet as one at rest, since
fresh grease or a repair can lower a level as much.

The first readings may themselves have been of a machine at rest. A large and lasting leap from near the
sensor's noise is therefore taken as the first start, and what was learned before it is dropped, unless the
machine's other sensors showed it running before. From above the sensor's noise, a start needs a second sign:
the velocity leaps from rest too, a cold housing warms, or the leap comes with the shifts. A very large leap
with no such sign is an unsure start, which the crew is told of. The method and its factors are this
project's own.
"""

from msgspec import Struct

from monitor.model.quantities import QUANTITIES, VELOCITY
from monitor.model.times import DAY_NS, HOUR_NS, MINUTE_NS

RUN_INDICATORS = tuple(
    each.name
    for each in sorted(QUANTITIES.values(), key=lambda each: each.run_indicator_rank)
    if each.run_indicator_rank
)
# Halving the speed lowers a level by up to this factor, and a change of load by less.
STOP_FACTOR = 4.0
# A quiet machine's level cannot fall further than to the sensor's own noise.
_STOP_IN_NOISE_FACTOR = 3.0
# Damage seldom multiplies a level by this much within a few readings, whereas a start does.
_START_FACTOR = 15.0
_START_FROM_NOISE_FACTOR = 7.0
# Nor does damage come and go with the shifts. After so many loud periods in a row, the next is a start.
_LOUD_PERIODS, _SHORTEST_PERIOD_NS, _LONGEST_WEEKEND_NS = 2, 4 * HOUR_NS, 4 * DAY_NS
# A start warms a cold housing by this much within this time.
_WARMED_K, _WARMS_WITHIN_NS = 5.0, 2 * HOUR_NS
_SURE_AFTER_READINGS = 3
_SOUND_AFTER_READINGS = 30
_LEARNED_READINGS = 100
# A level that stays down for so long, with the unit not as quiet as one at rest, is the new running level.
_LONGEST_NOISY_STOP_NS = 7 * DAY_NS


class LevelContrast(Struct, array_like=True, gc=False):
    """Follows one level on one channel of a unit. Its fields are stored by position."""

    quantity: str
    channel: str
    seen_ns: int
    running_level: float
    """This is an amplitude. It is learned once, so that it cannot follow a growing defect."""
    count: int = 1
    proven: bool = False
    """Both running and rest have been seen."""
    fallen_since_ns: int | None = None
    """The level has been at a fraction of the running level since then."""
    loud_since_ns: int = 0
    loud_count: int = 0
    rough: bool = False
    """The running level is that of a faulty machine, which a repair lowers as much as a stop."""
    period_since_ns: int = 0
    period_ended_ns: int = 0
    loud_periods: int = 0
    """Counts how often it has been loud for hours and then fallen back, with no stop yet proven."""
    is_quiet: bool = True
    """The unit is as quiet as one at rest."""
    is_lively: bool = False
    """Something besides the contrast speaks for running."""
    changed_ns: int = 0
    last_ran: bool = True
    """It last showed a start or a stop at this time, and this says which."""
    seen_running: int = 0
    """Other sensors showed the machine running at this many of the last readings at the first level."""
    was_still: bool = False
    """At the last of those readings its velocity was that of rest."""
    cold_c: float | None = None
    """Its housing then had this temperature, if it was cold."""
    awaits_warmth: bool = False
    """The level has leapt, and the housing has yet to show whether that was a start."""
    unsure_start_ns: int = 0
    first_level: float = 0.0
    """A leap from this level, at that time, was taken for the first start with no second sign."""

    @property
    def runs(self) -> bool | None:
        """It is None where the unit cannot tell."""
        if self.is_lively:
            return True
        if self.fallen_since_ns is None:
            return self.proven or None
        return False if self.is_quiet else None

    @property
    def is_loud_in_shifts(self) -> bool:
        return self.loud_periods >= _LOUD_PERIODS

    def is_at_first_level(self, level: float) -> bool:
        return not self.proven and level < 2 * self.running_level

    def note_other_sensors(self, *, runs: bool, is_still: bool, cold_c: float | None) -> None:
        """Takes in what the other sensors show while the level has not yet leapt."""
        self.seen_running, self.was_still, self.cold_c = (self.seen_running + 1) * runs, is_still, cold_c

    def has_second_sign(self, *, is_shaken: bool, temperature_c: float | None) -> bool:
        """Tells whether anything but the level says that the machine has started since the first readings."""
        has_warmed = self.cold_c is not None and (temperature_c or self.cold_c) >= self.cold_c + _WARMED_K
        return self.is_loud_in_shifts or (self.was_still and is_shaken) or has_warmed

    def weigh(self, *, is_quiet: bool, is_lively: bool) -> None:
        """Takes in what else the unit showed at the latest level."""
        self.is_quiet, self.is_lively = is_quiet, is_lively
        self.proven |= self.runs is False
        if self.proven and self.runs is not None and self.runs != self.last_ran:
            self.changed_ns, self.last_ran = self.seen_ns, self.runs

    def note(
        self,
        time_ns: int,
        level: float,
        floor: float,
        *,
        alerted: bool,
        may_start: bool,
        has_second_sign: bool,
    ) -> bool:
        """Takes a level in. Returns True if the machine has only now started, and all before was standstill.

        `floor` is about what a cheap sensor reads at rest. It never decides alone, as gains differ.
        """
        if not self.proven:
            self._count_loud_periods(time_ns, level)
        self.seen_ns, self.awaits_warmth, running = time_ns, False, self.running_level
        if alerted and self.count < _SOUND_AFTER_READINGS:
            self.rough = True
        factor = _STOP_IN_NOISE_FACTOR if level < floor < running else STOP_FACTOR
        if level * factor < running and self._could_be_rest(level, floor):
            self._note_fall(time_ns, level, floor)
            return False
        self.fallen_since_ns = None
        if not (level and running):
            self.running_level = level or running
            return False
        may_start = may_start and self.seen_running < _SURE_AFTER_READINGS
        if (
            (may_start or self.loud_count)
            and not self.proven
            and (running < STOP_FACTOR * floor or not floor)
        ):
            if self._is_sure_start(level, floor, has_second_sign=has_second_sign):
                return self._note_loud(time_ns, level, is_sure=True)
            if self._may_yet_warm(time_ns, floor):
                self.awaits_warmth = True
                return False
            if level > _START_FACTOR * running:
                return self._note_loud(time_ns, level, is_sure=False)
        self.loud_count = 0
        if self.count < (_SURE_AFTER_READINGS if alerted else _LEARNED_READINGS):
            self.count += 1
            self.running_level += (min(level, 2 * running + floor) - running) / self.count
        return False

    def _count_loud_periods(self, time_ns: int, level: float) -> None:
        if level > STOP_FACTOR * self.running_level:
            self.period_since_ns = self.period_since_ns or time_ns
        elif self.period_since_ns and level < 2 * self.running_level:
            if self.seen_ns - self.period_since_ns >= _SHORTEST_PERIOD_NS:
                self.loud_periods, self.period_ended_ns = self.loud_periods + 1, time_ns
            self.period_since_ns = 0
        elif self.loud_periods and time_ns - self.period_ended_ns > _LONGEST_WEEKEND_NS:
            self.loud_periods = 0

    def _is_sure_start(self, level: float, floor: float, *, has_second_sign: bool) -> bool:
        before = self.running_level
        if has_second_sign and self._could_be_rest(before, floor):
            return level > STOP_FACTOR * before
        factor = STOP_FACTOR if self.quantity == VELOCITY else _START_FROM_NOISE_FACTOR
        return before < floor < level and level > factor * before

    def _may_yet_warm(self, time_ns: int, floor: float) -> bool:
        is_recent = time_ns - self.period_since_ns < _WARMS_WITHIN_NS
        return is_recent and self.cold_c is not None and self._could_be_rest(self.running_level, floor)

    def _could_be_rest(self, level: float, floor: float) -> bool:
        if not level:
            # A coarse sensor at rest flickers between nothing and its first step.
            return self.running_level > floor
        # Velocity is calibrated, and a smooth machine that runs has little more than this.
        return self.quantity != VELOCITY or level < 2 * floor

    def _note_fall(self, time_ns: int, level: float, floor: float) -> None:
        self.loud_count = 0
        since_ns = self.fallen_since_ns or time_ns
        is_long = self.runs is not False and time_ns - since_ns > _LONGEST_NOISY_STOP_NS
        repaired = level >= floor and (self.rough or is_long)
        if repaired or self.count < _SURE_AFTER_READINGS:
            self.running_level, self.count, self.fallen_since_ns, self.rough = level, 1, None, False
        else:
            self.fallen_since_ns = since_ns

    def _note_loud(self, time_ns: int, level: float, *, is_sure: bool) -> bool:
        if not self.loud_count:
            self.loud_since_ns = time_ns
        self.loud_count += 1
        if self.loud_count < _SURE_AFTER_READINGS or time_ns - self.loud_since_ns < MINUTE_NS:
            return False
        if not is_sure:
            self.unsure_start_ns, self.first_level = time_ns, self.running_level
        self.running_level, self.count, self.proven = level, _SURE_AFTER_READINGS, True
        return True
