"""Follows the course of a bearing's excess heat, to tell a passing spell from trouble.

Sound bearings have spells of 20 to 30 K for days, most often after a greasing. Such heat comes quickly and
then fades, whereas trouble lasts or grows. So the excess over the limit is kept as the means of the last nine
blocks of eight hours. The method is this project's own.
"""

import math
from itertools import pairwise
from statistics import fmean

from msgspec import Struct, field

_BLOCK_H = 8.0
_BLOCKS_A_DAY = 3
_KEPT_BLOCKS = 3 * _BLOCKS_A_DAY
# A sample counts for no more than this over the limit, so that a few high peaks do not make a hot day.
_COUNTED_OVER_K = 15.0
# Heat fades if the third day is this much cooler than one of the two before.
_FADES_K = 2.0
# Heat grows if so many blocks in a row are each this much warmer, from within and to beyond these shares of
# the limit.
_GROWING_BLOCKS, _GROWS_K = 5, 0.5
_GROWS_FROM_SHARE, _GROWS_TO_SHARE = -0.7, 0.2
# The heat of fresh grease is at its highest within this time, and fades by at least this much after it.
_CHURNING_PEAKS_WITHIN_H, _CHURNING_FADES_K = 48.0, 1.0
# A peak counts from where the bearing was, if that was cooler than expected by up to this much. That starting
# point is forgotten at this pace, so that a day's warming is no part of a peak.
_COOL_START_K, _COOL_START_FADES_K_PER_H = 8.0, 1.0
# A peak that the bearing has come through by itself is forgotten at this pace. It is allowed again with this
# margin, at no less than this share of the speed that it came at, and for this many times as long.
_RECORD_FADES_H = 180 * 24.0
_RECORD_MARGIN, _RECORD_SPEED_SHARE, _RECORD_DURATION_FACTOR = 1.1, 0.85, 2.0


class HeatCourse(Struct, array_like=True, gc=False):
    """Holds the recent course of one temperature's excess."""

    blocks_k: list[float] = field(default_factory=list)
    """Each is the mean excess over the limit, so a sound bearing's are negative."""
    block_h: float = 0.0
    running: tuple[float, int] = (0.0, 0)
    resting: tuple[float, int] = (0.0, 0)
    """These two are the sum and the count of the present block's samples."""
    spell_h: float = 0.0
    """It has run for this long since its excess over hours passed half the limit."""
    above_h: float = 0.0
    """It was above the limit for this much of that time."""
    top_k: float = 0.0
    top_h: float = 0.0
    """This was the spell's highest excess over hours, and it came so long after its start."""
    start_k: float = 0.0
    """A peak counts from this excess, which is at most 0."""
    peak_k: float = 0.0
    peak_speed: float = 0.0
    """This is the height of the present peak, and the speed at its top."""
    record_k: float = 0.0
    record_speed: float = 0.0
    peak_h: float = 0.0
    record_h: float = 0.0
    """The present peak has lasted this long, and the longest that it has come through this long."""

    def add(self, pause_h: float, over_k: float, *, runs: bool) -> None:
        """Takes in the excess over the limit, which is negative below it."""
        sum_k, count = self.running if runs else self.resting
        samples = sum_k + min(over_k, _COUNTED_OVER_K), count + 1
        self.running, self.resting = (samples, self.resting) if runs else (self.running, samples)
        self.block_h += pause_h
        if self.block_h < _BLOCK_H:
            return
        sum_k, count = self.running if self.running[1] else self.resting
        # A bearing that is cool at rest shows nothing. A slow sensor's one sample stands for up to a day.
        if self.running[1] or sum_k > 0:
            blocks = min(round(self.block_h / _BLOCK_H), _BLOCKS_A_DAY) if count == 1 else 1
            self.blocks_k = [*self.blocks_k, *[round(sum_k / count, 2)] * blocks][-_KEPT_BLOCKS:]
        self.block_h, self.running, self.resting = 0.0, (0.0, 0), (0.0, 0)

    def follow_spell(self, hours: float, lasting_k: float, limit_k: float) -> None:
        """Takes in the excess over hours of a bearing that runs."""
        if lasting_k < limit_k / 2:
            self.spell_h = self.above_h = self.top_k = 0.0
            return
        self.spell_h += hours
        self.above_h += hours * (lasting_k > limit_k)
        if lasting_k > self.top_k:
            self.top_k, self.top_h = lasting_k, self.spell_h

    def follow_start(self, hours: float, own_k: float) -> None:
        """Takes in the bearing's own excess of the moment."""
        self.start_k = max(-_COOL_START_K, min(0.0, own_k, self.start_k + _COOL_START_FADES_K_PER_H * hours))

    def follow_peak(self, hours: float, own_k: float, speed: float, limit_k: float) -> None:
        """Takes in the own excess of the moment of a bearing that runs."""
        height_k = own_k - self.start_k
        self.record_k *= math.exp(-hours / _RECORD_FADES_H)
        self.peak_h += hours * (height_k > limit_k)
        if height_k > max(self.peak_k, limit_k):
            self.peak_k, self.peak_speed = height_k, speed
        elif height_k < limit_k:
            if self.peak_k > self.record_k:
                self.record_k, self.record_speed = self.peak_k, self.peak_speed
            self.record_h = max(self.record_h, self.peak_h)
            self.discard_peak()

    def discard_peak(self) -> None:
        """A peak that a stop or a greasing has ended is nothing that the bearing came through by itself."""
        self.peak_k = self.peak_h = 0.0

    def usual_peak_k(self, speed: float) -> float:
        is_alike = speed >= _RECORD_SPEED_SHARE * self.record_speed
        is_alike &= self.peak_h <= _RECORD_DURATION_FACTOR * self.record_h
        return _RECORD_MARGIN * self.record_k if is_alike else 0.0

    def lasts(self) -> bool:
        """Tells whether it has been above the limit for three days, and does not fade."""
        if len(self.blocks_k) < _KEPT_BLOCKS or self.blocks_k[-1] <= 0:
            return False
        days_k = [
            fmean(self.blocks_k[at : at + _BLOCKS_A_DAY]) for at in range(0, _KEPT_BLOCKS, _BLOCKS_A_DAY)
        ]
        return min(days_k) > 0 and days_k[-1] >= max(days_k) - _FADES_K

    def grows(self, limit_k: float) -> bool:
        blocks_k = self.blocks_k[-_GROWING_BLOCKS:]
        return (
            len(blocks_k) == _GROWING_BLOCKS
            and blocks_k[0] > _GROWS_FROM_SHARE * limit_k
            and blocks_k[-1] > _GROWS_TO_SHARE * limit_k
            and all(later > earlier + _GROWS_K for earlier, later in pairwise(blocks_k))
        )

    def fades_like_churning(self, lasting_k: float) -> bool:
        return self.top_h <= _CHURNING_PEAKS_WITHIN_H and lasting_k < self.top_k - _CHURNING_FADES_K
