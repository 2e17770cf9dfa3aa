"""Compares the lines in one channel's waveforms with those that its earlier ones showed at like speed.

One waveform cannot prove a faint family of lines, as noise makes such families too. But noise makes them at
another rate each time, so a family that returns in many of the latest waveforms is real. Radar engineers call
this M-of-N detection. The family is new if the baseline has none at its rate, or only a far weaker one.

Families are compared by their share of the band's energy, which a change of load or gain leaves alone. A
waveform joins the baseline only once it is no longer among the latest, so what is new is seen before it can
be learned.
"""

import math

from msgspec import Struct, field

from monitor.engine.baselines.level import FIRM_AFTER_H, MAX_RANGES, SETTLED_READINGS, SPEED_RANGE
from monitor.model.findings import Diagnosis, LineFamily, size_g
from monitor.model.times import HOUR_NS

_LATEST_WAVEFORMS, _LEAST_SIGHTINGS = 8, 4
_READY_WAVEFORMS = 10
# A family belongs to the baseline if it showed in this share of the waveforms.
_USUAL_FROM_SHARE = 0.05
_MOST_USUAL = 24
# Slip, and a speed that is only stated, move a family's order by up to this share.
_SAME_ORDER = 0.025
_NEW_FACTOR = 2.0
# Long records show lines that are too faint to mean anything, whether or not they are new.
_LEAST_IMPACT_SHARE = 0.02


class LatestWaveform(Struct, array_like=True, gc=False):
    """Keeps what is needed of one of the latest waveforms."""

    level_g: float
    families: list[LineFamily]
    set_aside_share: float
    may_learn: bool


class UsualFamily(Struct, array_like=True, gc=False):
    """Holds the means of one family over the `count` waveforms of the baseline that showed it."""

    order: float
    impact_share: float = 0.0
    count: int = 0


class LineBaseline(Struct, array_like=True, gc=False):
    """Holds the usual and the latest families of one channel, for one range of speed."""

    speed_rpm: float
    since_ns: int
    count: int = 0
    level_g: float = 0.0
    set_aside_share: float = 0.0
    """The machine's own lines usually have this share. At another load, one of them can pass for a family."""
    usual: list[UsualFamily] = field(default_factory=list)
    latest: list[LatestWaveform] = field(default_factory=list)
    called_out_g: float = 0.0
    """The impacts had this size when they first called the crew out. It is 0 while they do not."""

    def add(self, time_ns: int, diagnosis: Diagnosis, *, may_learn: bool) -> None:
        self.latest.append(
            LatestWaveform(
                float(f"{diagnosis.level_g:.4g}"), diagnosis.families, diagnosis.set_aside_share, may_learn
            )
        )
        if len(self.latest) <= _LATEST_WAVEFORMS:
            return
        oldest = self.latest.pop(0)
        is_firm = self.count >= SETTLED_READINGS and time_ns - self.since_ns >= FIRM_AFTER_H * HOUR_NS
        if may_learn and oldest.may_learn and not (is_firm or any(map(self.is_new, oldest.families))):
            self._learn(oldest)

    def is_new(self, family: LineFamily) -> bool:
        """Tells whether enough of the latest waveforms show the family well above its usual strength."""
        if self.count < _READY_WAVEFORMS:
            return False
        least_share = max(
            _LEAST_IMPACT_SHARE, _NEW_FACTOR * max(self.usual_share(family), self.set_aside_share)
        )
        sightings = sum(
            any(
                _is_same(each.order, family.order) and self._as_at_usual_level(each, waveform) >= least_share
                for each in waveform.families
            )
            for waveform in self.latest
        )
        return sightings >= _LEAST_SIGHTINGS

    def usual_share(self, family: LineFamily) -> float:
        """Returns 0 for a family that the baseline does not have."""
        same = [each for each in self.usual if _is_same(each.order, family.order)]
        if sum(each.count for each in same) < _USUAL_FROM_SHARE * self.count:
            return 0.0
        return max((each.impact_share for each in same), default=0.0)

    def earlier_size_g(self) -> float:
        """Returns the size of the largest impacts in the latest waveforms, without the very last."""
        earlier = self.latest[:-1]
        return max(
            (size_g(each.impact_share, one.level_g) for one in earlier for each in one.families), default=0.0
        )

    def _as_at_usual_level(self, family: LineFamily, waveform: LatestWaveform) -> float:
        """A line that only stands out because the machine runs more quietly has not grown."""
        return family.impact_share * (min(1.0, waveform.level_g / self.level_g) ** 2 if self.level_g else 1.0)

    def _learn(self, waveform: LatestWaveform) -> None:
        self.count += 1
        self.level_g += (waveform.level_g - self.level_g) / self.count
        self.set_aside_share += (waveform.set_aside_share - self.set_aside_share) / self.count
        for family in waveform.families:
            usual = next((each for each in self.usual if _is_same(each.order, family.order)), None)
            if usual is None:
                if len(self.usual) >= _MOST_USUAL:
                    self.usual.remove(min(self.usual, key=lambda each: each.count))
                self.usual.append(usual := UsualFamily(family.order))
            usual.count += 1
            usual.order += (family.order - usual.order) / usual.count
            usual.impact_share += (family.impact_share - usual.impact_share) / usual.count


def baseline_for(baselines: list[LineBaseline], speed_rpm: float, time_ns: int) -> LineBaseline:
    """Returns the baseline that is nearest in speed, and adds one to the list if none is near enough."""
    near = [
        each
        for each in baselines
        if each.speed_rpm / SPEED_RANGE <= speed_rpm <= each.speed_rpm * SPEED_RANGE
    ]
    if near:
        return min(near, key=lambda each: abs(each.speed_rpm - speed_rpm))
    if len(baselines) >= MAX_RANGES:
        baselines.remove(min(baselines, key=lambda each: each.count))
    baselines.append(LineBaseline(speed_rpm, time_ns))
    return baselines[-1]


def _is_same(order: float, other: float) -> bool:
    return math.isclose(order, other, rel_tol=_SAME_ORDER)
