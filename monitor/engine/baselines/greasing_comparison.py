"""Compares a bearing's heat and noise after a greasing with what they were before it, at like duty.

Running time is kept as the means of blocks of six hours, each of one speed and load. A greasing sets the
latest blocks aside, and every later block is compared with those of its own duty. Nothing here rests on the
learned normals, as a bearing that needs grease is by then above them.

The limits are this project's own, and have been tried on simulated greasings only.
"""

import math
from statistics import fmean
from typing import Literal, NamedTuple

from msgspec import Struct, field

Effect = Literal["improved", "no_change", "worse"]

_BLOCK_H, _SHORTEST_BLOCK_H = 6.0, 1.0
_BLOCKS_A_DAY = 4
# Three days of blocks allow for a greasing that is reported two days late.
_KEPT_BLOCKS, _MAX_OPEN_BLOCKS = 3 * _BLOCKS_A_DAY, 4
_LIKE_SPEED_SHARE, _LIKE_LOAD_SHARE = 0.1, 0.2
# Smaller changes than these are a sound bearing's scatter. Without an ambient the weather adds to it.
_LEVEL_DB, _COOLER_K, _HOTTER_K = 3.0, 3.0, 5.0
_WEATHER_K = 2.0
# Heat fades if the third day is this much cooler than the first.
_FADES_K = 1.0
# The relief is over when less than this share of it is left.
_RELIEF_LEFT_SHARE = 1 / 3


class Block(Struct, array_like=True, gc=False):
    """Holds the means of some running hours at one duty."""

    level: str
    """Names the quantity behind `level_db`, and is empty if there is none."""
    over_ambient: bool
    speed_rpm: float
    load: float
    """These two are 0 where they are not measured."""
    heat_k: float | None
    level_db: float
    started_ns: int
    ended_ns: int
    hours: float

    def is_like(self, other: "Block") -> bool:
        return (
            (self.level, self.over_ambient, self.heat_k is None)
            == (other.level, other.over_ambient, other.heat_k is None)
            and math.isclose(self.speed_rpm, other.speed_rpm, rel_tol=_LIKE_SPEED_SHARE)
            and math.isclose(self.load, other.load, rel_tol=_LIKE_LOAD_SHARE)
        )

    def extend(self, sample: "Block") -> None:
        self.hours, self.ended_ns = self.hours + sample.hours, sample.ended_ns
        share = sample.hours / self.hours
        self.level_db = round(self.level_db + share * (sample.level_db - self.level_db), 3)
        if self.heat_k is not None and sample.heat_k is not None:
            self.heat_k = round(self.heat_k + share * (sample.heat_k - self.heat_k), 3)


class Change(NamedTuple):
    """Says how much hotter and louder it runs than before the greasing. What is not measured is 0."""

    heat_k: float = 0.0
    level_db: float = 0.0


class GreasingComparison(Struct, omit_defaults=True):
    """Holds the latest blocks, and what the comparison has shown since the last greasing."""

    sampled_ns: int = 0
    open: list[Block] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    greased_ns: int = 0
    before: list[Block] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    after_h: float = 0.0
    """It has run for this long since the greasing."""
    effect: Effect | None = None
    is_worse: bool = False
    """Unlike `effect`, this ends when the bearing has recovered."""
    relief: Change = Change()
    """These are the largest falls since the greasing."""
    relief_h: float | None = None
    """The relief was over after this much running."""

    def add(self, sample: Block, churning_h: float) -> bool:
        """Takes in some minutes of running, and tells whether that has completed a comparison."""
        if (block := next((each for each in self.open if each.is_like(sample)), None)) is None:
            if len(self.open) >= _MAX_OPEN_BLOCKS:
                self.open.remove(min(self.open, key=lambda each: each.hours))
            self.open.append(block := sample)
        else:
            block.extend(sample)
        self.after_h += sample.hours * bool(self.before)
        if block.hours < _BLOCK_H:
            return False
        self.open.remove(block)
        self.blocks = [*self.blocks, block][-_KEPT_BLOCKS:]
        return self._compare(block, churning_h)

    def note_greasing(self, time_ns: int, churning_h: float) -> None:
        """Starts a new comparison. One that is reported late goes back over the blocks since its time."""
        known = sorted([*self.blocks, *self.open], key=lambda each: each.ended_ns)
        self.blocks = [each for each in known if each.hours >= _SHORTEST_BLOCK_H][-_KEPT_BLOCKS:]
        self.before = [each for each in self.blocks if each.ended_ns <= time_ns]
        self.open, self.changes, self.greased_ns, self.after_h = [], [], time_ns, 0.0
        self.effect, self.is_worse, self.relief, self.relief_h = None, False, Change(), None
        for block in self.blocks:
            if block.started_ns >= time_ns:
                self.after_h += block.hours
                self._compare(block, churning_h)

    def change(self) -> Change:
        """Takes the heat over the last day, as it has a daily round, and the level over half of one."""
        heats_k = [each.heat_k for each in self.changes[-_BLOCKS_A_DAY:]]
        return Change(fmean(heats_k), fmean(each.level_db for each in self.changes[-_BLOCKS_A_DAY // 2 :]))

    def _compare(self, block: Block, churning_h: float) -> bool:
        if not (alike := [each for each in self.before if each.is_like(block)][-_BLOCKS_A_DAY:]):
            return False
        hours = [each.hours for each in alike]
        heat_k = (block.heat_k or 0.0) - fmean([each.heat_k or 0.0 for each in alike], hours)
        level_db = block.level_db - fmean([each.level_db for each in alike], hours)
        self.changes = [*self.changes, Change(round(heat_k, 2), round(level_db, 2))][-_KEPT_BLOCKS:]
        if len(self.changes) >= _BLOCKS_A_DAY // 2:
            self._judge(0.0 if block.over_ambient else _WEATHER_K, churning_h)
        return True

    def _judge(self, weather_k: float, churning_h: float) -> None:
        """The effect is revised until a day after fresh grease should have cooled, and then stands."""
        heat_k, level_db = self.change()
        has_a_day, is_hotter = len(self.changes) >= _BLOCKS_A_DAY, heat_k >= _HOTTER_K + weather_k
        self.is_worse &= heat_k >= _HOTTER_K / 2 or level_db >= _LEVEL_DB / 2
        if self.effect is None or self.after_h <= churning_h + _BLOCKS_A_DAY * _BLOCK_H:
            self.is_worse |= level_db >= _LEVEL_DB or (is_hotter and self._heat_stays())
            is_cooler = has_a_day and heat_k <= -_COOLER_K - weather_k
            self.relief = Change(
                min(self.relief.heat_k, heat_k * is_cooler),
                min(self.relief.level_db, level_db * (level_db <= -_LEVEL_DB)),
            )
            undecided: Effect | None = "no_change" if has_a_day and not is_hotter else None
            self.effect = "worse" if self.is_worse else "improved" if any(self.relief) else undecided
        # The level tells best. Heat with no ambient does not tell at all, as the seasons change it as much.
        left, relief = (
            (level_db, self.relief.level_db) if self.relief.level_db else (heat_k, self.relief.heat_k)
        )
        if relief and (self.relief.level_db or not weather_k) and left > _RELIEF_LEFT_SHARE * relief:
            self.relief_h = self.relief_h or self.after_h - _BLOCK_H

    def _heat_stays(self) -> bool:
        first_day_k = fmean(each.heat_k for each in self.changes[:_BLOCKS_A_DAY])
        return len(self.changes) == _KEPT_BLOCKS and self.change().heat_k > first_day_k - _FADES_K
