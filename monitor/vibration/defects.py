"""Decides whether a record shows damage, and then on which part.

There is damage if impacts come in strong bursts, or if a family of lines stands clear of the noise and is
strong enough. The nearer the family lies to a part's rate, the less strength it needs. A family on a race's
rate whose impacts are too faint for that still counts if it has many lines, but it names no part: a bearing
that is damaged elsewhere shows such lines too.

A part is named only if its pattern clearly outweighs every other part's, and no lines that fit no part clearly
outweigh it. Otherwise the finding is "unspecified".
"""

from typing import NamedTuple

from monitor.vibration.observation import Family, Observation
from monitor.vibration.parts import RACES


class Thresholds(NamedTuple):
    """Holds the settings that were fitted on measured records. The benchmark fits them anew without each rig."""

    impact_share: float = 0.1
    """At a part's very rate, the impacts must carry this share of their band's energy."""
    faint_depth: float = 0.25
    """A fainter family must have a `Pattern.depth` of this."""
    burst_share: float = 0.3
    """Bursts must carry this share of their band's energy."""
    lead: float = 1.4
    """One pattern clearly outweighs another by this factor."""


FITTED = Thresholds()
# No two balls are quite alike, so the noise of a sound bearing too swells at the cage's rate.
_CAGE_FACTOR = 3


class Verdict(NamedTuple):
    finding: str
    margin: float
    """From 1 on there is damage. With "none" this is the margin of the nearest miss."""
    family: Family | None = None
    """The finding rests on this family, or else on the bursts."""
    rivals: tuple[str, ...] = ()
    """These parts fit about equally. With "none", strong lines that may be the shaft's lie at their rates."""
    faint: bool = False


def judge(observation: Observation, thresholds: Thresholds = FITTED) -> Verdict:
    impacts, families = observation.impacts, observation.families
    burst_margin = impacts.impact_share / thresholds.burst_share if impacts and impacts.come_in_bursts else 0

    def margin(family: Family) -> float:
        if family.may_be_the_shafts:
            return 0
        least_share = thresholds.impact_share * (_CAGE_FACTOR if family.part == "cage" else 1)
        return min(family.series.significance, family.prior * family.series.impact_share / least_share)

    def faint_margin(family: Family) -> float:
        if (
            family.may_be_the_shafts
            or family.part not in RACES
            or not (family.window and family.window.is_likeliest)
        ):
            return 0
        return min(family.series.significance, family.prior * family.pattern.depth / thresholds.faint_depth)

    if burst_margin >= 1:
        # Races are struck at an even pace, so weak lines of theirs do not explain bursts, while a ball's do.
        suspects = [each for each in families if each.part == "ball" or margin(each) >= thresholds.lead]
        suspects = [each for each in suspects if each.series.significance >= 1]
        if not suspects:
            return Verdict("unspecified", burst_margin)
        return _name_part(suspects, suspects, thresholds.lead)._replace(margin=burst_margin)
    significant = [each for each in families if each.series.significance >= 1]
    if clear := [each for each in families if margin(each) >= 1]:
        return _name_part(clear, significant, thresholds.lead)._replace(margin=max(map(margin, clear)))
    if (cage := observation.cage) and margin(cage) >= 1:
        return Verdict("unspecified" if significant else "cage", margin(cage), cage)
    if (faint := max(families, key=faint_margin, default=None)) and faint_margin(faint) >= 1:
        return Verdict("unspecified", faint_margin(faint), faint, faint=True)
    nearest = max([burst_margin, *map(margin, families), *map(faint_margin, families)])
    hiding = [
        each for each in significant if each.part and each.series.impact_share >= thresholds.impact_share
    ]
    return Verdict("none", nearest, rivals=tuple(each.part for each in hiding if each.may_be_the_shafts))


def _name_part(clear: list[Family], significant: list[Family], lead: float) -> Verdict:
    """Only a family among the `clear` ones can name its part, but any `significant` one can stand against it."""

    def weight(family: Family) -> float:
        return family.pattern.weight * family.nearness

    best = max(clear, key=lambda each: (bool(each.part), weight(each)))
    highest = max(significant, key=lambda each: each.pattern.weight)
    if not best.part or (not highest.part and highest.pattern.weight > lead * best.pattern.weight):
        return Verdict("unspecified", 0, highest)
    rivals = {each.part for each in significant if each.part and lead * weight(each) > weight(best)}
    if rivals == {best.part}:
        return Verdict(best.part, 0, best)
    return Verdict("unspecified", 0, best, (best.part, *sorted(rivals - {best.part})))
