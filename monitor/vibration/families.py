"""Takes a harmonic series as the damage of each part that it fits, unless something else explains it."""

from typing import NamedTuple

import numpy as np

from monitor.vibration import interference
from monitor.vibration.harmonics import HarmonicSeries
from monitor.vibration.lines import EnvelopeLines
from monitor.vibration.parts import FAR, RACES, Pattern, Window, pattern_of
from monitor.vibration.record import PreparedRecord

LIKE_THE_SHAFT = "its lines cannot be told from the shaft's harmonics"
_LIKE_THE_MOTOR = "its lines cannot be told from the pulses of a motor"
# A long rub in each turn stands as high above its band's usual level as impacts do, but has weaker lines.
_LEAST_SHARP_SHARE = 0.125
# A stated speed is usually off by less than this share.
_USUAL_SPEED_ERROR = 0.03
# Noise reaches this height in one bin of 3,000.
_CAGE_LINE_NEG_LOG_P, _LEAST_CAGE_LINES = 8.0, 3


class Family(NamedTuple):
    """Holds a harmonic series with its sidebands, as damage of the part whose window it lies in, if any."""

    series: HarmonicSeries
    window: Window | None
    pattern: Pattern
    doubt: str = ""
    """Says what else may make these lines. They then show no damage, but they may hide some."""
    may_be_a_knock: bool = False
    """Its sharp impacts are in step with the shaft, and nothing shows that they are the bearing's."""

    @property
    def part(self) -> str:
        return self.window.part if self.window else ""

    @property
    def nearness(self) -> float:
        return self.window.nearness(self.series.rate_hz) if self.window else FAR

    @property
    def prior(self) -> float:
        """The windows of all counts cover so much that to fit an unlikely one is no sign of damage."""
        return self.nearness if self.window and self.window.is_likeliest else FAR


def families_of(
    lines: EnvelopeLines, series: HarmonicSeries, windows: list[Window], *, has_bursts: bool
) -> list[Family]:
    """Returns one family for each window that holds the series, or none if it is no bearing's."""
    record, fitting = lines.record, [each for each in windows if each.holds(series.rate_hz)]
    # Bursts show that there is damage, and a ball's lines are then too ragged to pass the tests below.
    if has_bursts and any(each.part == "ball" for each in fitting):
        return _in_each(lines, series, fitting, windows)
    slower = interference.slower_series(record, series)
    if slower == "other" or (slower and not fitting) or interference.is_one_of_a_crowd(lines, series):
        return []
    families = _in_each(lines, series, fitting, windows)
    knows_races = any(each.part in RACES for each in windows)
    doubt = LIKE_THE_SHAFT if slower else _doubt(record, families, knows_races=knows_races)
    may_be_a_knock = interference.is_in_step(record, series) and not _repeats_with_the_cage(
        lines, series, windows
    )
    return [each._replace(doubt=doubt, may_be_a_knock=may_be_a_knock) for each in families]


def _repeats_with_the_cage(lines: EnvelopeLines, series: HarmonicSeries, windows: list[Window]) -> bool:
    """Tells whether the series has the lines of a pattern that repeats once all balls have passed.

    No two balls strike alike. The outer race's rate is the cage's times their number, even if they skid.
    """
    expected_hz = {each.part: each.expected_hz for each in windows if each.is_likeliest}
    if not {"outer_race", "cage"} <= expected_hz.keys():
        return False
    count = max(1, round(expected_hz["outer_race"] / expected_hz["cage"]))
    steps = np.arange(1, 2 * count)
    # They are plainest in a band where the impacts themselves are weak, so all are tried.
    rows = np.arange(len(lines.record.bands_hz))[:, None]
    measured = lines.measure(rows, steps[steps != count] * series.rate_hz / count, smear=0.0)
    return bool((measured.neg_log_p >= _CAGE_LINE_NEG_LOG_P).sum(axis=1).max() >= _LEAST_CAGE_LINES)


def _in_each(
    lines: EnvelopeLines, series: HarmonicSeries, fitting: list[Window], windows: list[Window]
) -> list[Family]:
    shaft_hz = lines.record.shaft.rate_hz
    cage_hz = next((each.expected_hz for each in windows if each.part == "cage"), shaft_hz)

    def pattern(part: str) -> Pattern:
        return pattern_of(lines, series, cage_hz if part == "ball" else shaft_hz, swells=part != "outer_race")

    return [Family(series, each, pattern(each.part)) for each in fitting] or [
        Family(series, None, pattern(""))
    ]


def _doubt(record: PreparedRecord, families: list[Family], *, knows_races: bool) -> str:
    """Says why the one series of these families may come from the shaft or the motor, or returns ""."""
    series, parts = families[0].series, {each.part for each in families}
    may_be_a_race = not parts.isdisjoint(RACES)
    # A race's order may be nearly whole, but it strikes far more sharply than vanes, teeth or magnetic poles.
    is_sharp = record.has_sharp_impacts[series.row] and series.impact_share >= _LEAST_SHARP_SHARE
    if is_sharp and (may_be_a_race or not knows_races):
        return ""
    # Where the spectrum does not show the speed, weak evidence must lie further from the shaft's harmonics.
    # That is lines that fit none of the known parts, and broad humps.
    is_weak = (knows_races and parts == {""}) or series.smear > _USUAL_SPEED_ERROR
    error = _USUAL_SPEED_ERROR if is_weak and not record.shaft.certain else 0.0
    if interference.is_in_step(record, series, error=error) or interference.is_mirrored(record, series):
        return LIKE_THE_SHAFT
    # A motor's pulses do not swell and fade with the cage.
    swells = any(each.part == "ball" and len(each.pattern.sidebands_hz) > 1 for each in families)
    if interference.is_at_motor_pulses(record, series) and not (may_be_a_race or swells):
        return _LIKE_THE_MOTOR
    return ""
