"""Decides whether a record shows damage, and then on which part.

There is damage if impacts come in strong bursts, or if a family of lines stands clear of the noise and is
strong enough. The nearer the family lies to a part's rate, the less strength it needs. A family on a race's
rate whose impacts are too faint for that still counts if it has many lines, but it names no part: a bearing
that is damaged elsewhere shows such lines too.

A part is named only if its pattern clearly outweighs every other part's, and no other lines are
higher than its own. Otherwise the finding is "unspecified".
"""

from functools import partial
from typing import NamedTuple

from monitor.vibration.families import Family
from monitor.vibration.impacts import IrregularImpacts
from monitor.vibration.observation import Observation
from monitor.vibration.parts import RACES


class Thresholds(NamedTuple):
    """Holds the settings that are fitted on measured records, anew without each rig by the benchmark."""

    impact_share: float = 0.1
    """At a part's very rate, the impacts must carry this share of their band's energy."""
    faint_depth: float = 0.25
    """A fainter family must have a `Pattern.depth` of this."""
    burst_share: float = 0.3
    """Bursts must carry this share of their band's energy."""


FITTED = Thresholds()
# One pattern clearly outweighs another by this factor.
_LEAD = 1.3
# No two balls are quite alike, so the noise of a sound bearing too swells at the cage's rate.
_CAGE_FACTOR = 3


class Verdict(NamedTuple):
    """Gives the finding on one record, and what it rests on."""

    finding: str
    margin: float
    """From 1 on there is damage. With "none" this is the margin of the nearest miss."""
    grounds: Family | IrregularImpacts | None = None
    """Every finding but "none" has them."""
    rivals: tuple[str, ...] = ()
    """These parts fit about equally."""
    faint: bool = False
    """Sound bearings too may have lines as faint as these."""
    bursts: IrregularImpacts | None = None
    """These show the damage, where the lines only say which part it is on."""


def judge(observation: Observation, thresholds: Thresholds = FITTED) -> Verdict:
    impacts, cage = observation.impacts, observation.cage
    significant = [each for each in observation.families if each.series.significance >= 1]
    margin, faint_margin = partial(_margin, thresholds), partial(_faint_margin, thresholds)
    burst_margin = impacts.impact_share / thresholds.burst_share if impacts and impacts.come_in_bursts else 0
    if burst_margin >= 1:
        # Races are struck at an even pace, so weak lines of theirs do not explain bursts, while a ball's do.
        suspects = [each for each in significant if each.part == "ball" or margin(each) >= _LEAD]
        if not suspects:
            return Verdict("unspecified", burst_margin, impacts)
        return _name_part(suspects, suspects, burst_margin)._replace(bursts=impacts)
    if clear := [each for each in significant if margin(each) >= 1]:
        return _name_part(clear, significant, max(map(margin, clear)))
    if cage and margin(cage) >= 1:
        # Whatever is wrong with a ball also comes round at the cage's rate.
        return Verdict("unspecified" if significant or impacts else "cage", margin(cage), cage)
    if (faint := max(significant, key=faint_margin, default=None)) and faint_margin(faint) >= 1:
        return Verdict("unspecified", faint_margin(faint), faint, faint=True)
    misses = [each(family) for family in observation.families for each in (margin, faint_margin)]
    return Verdict("none", max([burst_margin, *misses]))


def _margin(thresholds: Thresholds, family: Family) -> float:
    factor = _CAGE_FACTOR if family.part == "cage" else 1
    strength = family.prior * family.series.impact_share / thresholds.impact_share
    return 0 if family.doubt else min(family.series.significance, strength) / factor


def _faint_margin(thresholds: Thresholds, family: Family) -> float:
    if family.doubt or family.part not in RACES or not (family.window and family.window.is_likeliest):
        return 0
    return min(family.series.significance, family.prior * family.pattern.depth / thresholds.faint_depth)


def _name_part(clear: list[Family], significant: list[Family], margin: float) -> Verdict:
    """Only a `clear` family can name its part, but any `significant` one can stand against it."""

    def weight(family: Family) -> float:
        return family.pattern.weight * family.nearness

    def is_rival(family: Family) -> bool:
        # No sideband is higher than its own line, so lower lines may always be the sidebands of higher ones.
        return _LEAD * weight(family) > weight(best) or family.series.height > best.series.height

    best = max(clear, key=lambda each: (bool(each.part), weight(each)))
    highest = max(clear, key=lambda each: each.series.height)
    if not best.part or not highest.part:
        return Verdict("unspecified", margin, highest)
    rivals = {each.part for each in significant if each.part and is_rival(each)}
    if rivals == {best.part}:
        return Verdict("unspecified" if best.may_be_a_knock else best.part, margin, best)
    return Verdict("unspecified", margin, best, (best.part, *sorted(rivals - {best.part})))
