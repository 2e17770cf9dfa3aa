"""Gathers what a record shows that may come from a bearing, before any of it is called damage."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from monitor.vibration import interference
from monitor.vibration.envelope import HARMONICS
from monitor.vibration.harmonics import (
    MULTIPLES,
    HarmonicSearch,
    HarmonicSeries,
    at_mains_pulses,
    at_shaft_harmonics,
)
from monitor.vibration.impacts import IrregularImpacts, find_irregular_impacts
from monitor.vibration.parts import (
    FAR,
    RACES,
    Geometry,
    Pattern,
    Window,
    defect_orders,
    orders_by_count,
    pattern_of,
    windows_of,
)
from monitor.vibration.record import PreparedRecord

# Lines are sought between these orders whatever the bearing. The outer race of six balls lies just above the
# first, and the inner race of 23 rollers just below the second. Slower impacts are a shaft's or a belt's.
_SLOWEST_ORDER, _FASTEST_ORDER = 2.1, 13.0
# A defect's second harmonic must fit into half of the range.
SAMPLES_PER_IMPACT = 8
# Only the cage is so slow that a record can hold fewer of its impacts.
_LEAST_IMPACTS = 8
_MOST_SERIES = 6
# A long rub in each turn stands as high above its band's usual level as impacts do, but its lines are weaker.
_LEAST_SHARP_SHARE = 0.125
_LIKE_THE_MOTOR = "its lines cannot be told from the pulses of a motor"
_LIKE_THE_SHAFT = "its lines cannot be told from the shaft's harmonics"


class Family(NamedTuple):
    """Holds a harmonic series with its sidebands, taken as damage of one part, or of none if `window` is None."""

    series: HarmonicSeries
    window: Window | None
    pattern: Pattern
    impact_share: float
    doubt: str = ""
    """Says what else may make these lines. They then show no damage, but they may hide some."""

    @property
    def part(self) -> str:
        return self.window.part if self.window else ""

    @property
    def nearness(self) -> float:
        return self.window.nearness(self.series.rate_hz) if self.window else FAR

    @property
    def prior(self) -> float:
        """The windows of many counts cover so much that a line in one of them tells no more than one in none."""
        return self.nearness if self.window and self.window.is_likeliest else FAR


class Observation(NamedTuple):
    """Holds all that is left of a record once the lines with another likely cause are set aside."""

    families: list[Family]
    """The highest comes first. A series that fits several parts or counts is listed once for each."""
    cage: Family | None
    impacts: IrregularImpacts | None
    not_searched: dict[str, str]


def top_order(geometry: Geometry) -> float:
    """Returns how far the envelope spectra must reach: for three harmonics at any rate, and all at a part's."""
    fastest_order = max((order for *_, order in orders_by_count(geometry)), default=0)
    return max(3 * _FASTEST_ORDER + 1, 1.1 * HARMONICS * fastest_order)


def observe(record: PreparedRecord, geometry: Geometry) -> Observation:
    search, shaft_hz = HarmonicSearch(record), record.shaft.rate_hz
    windows = windows_of(record.shaft, geometry)
    cage = next((window for window in windows if window.part == "cage"), None)
    struck = [window for window in windows if window is not cage]
    low_hz = min([_SLOWEST_ORDER * shaft_hz, *(window.low_hz for window in struck)])
    high_hz = max([_fastest_hz(record), *(window.high_hz for window in struck)])
    impacts = find_irregular_impacts(record)
    has_bursts = bool(impacts and impacts.come_in_bursts)
    by_series = (
        _families_of(search, record, series, struck, cage, has_bursts=has_bursts)
        for series in search.between(low_hz, high_hz)
    )
    families = [family for each in islice(filter(None, by_series), _MOST_SERIES) for family in each]
    not_searched = _not_searched(record, geometry)
    cage_family = _cage_family(search, record, cage) if cage and "cage" not in not_searched else None
    return Observation(families, cage_family, impacts, not_searched)


def _fastest_hz(record: PreparedRecord) -> float:
    return min(_FASTEST_ORDER * record.shaft.rate_hz, record.sample_rate_hz / SAMPLES_PER_IMPACT)


def _families_of(
    search: HarmonicSearch,
    record: PreparedRecord,
    series: HarmonicSeries,
    windows: list[Window],
    cage: Window | None,
    *,
    has_bursts: bool,
) -> list[Family]:
    """Returns the series as damage of each part that it fits, or nothing if something else explains it."""
    fitting = [window for window in windows if window.holds(series.rate_hz)]
    fits_a_ball = any(window.part == "ball" for window in fitting)
    # Bursts show that there is damage, and a ball's lines are then too ragged to pass any of these tests.
    is_exempt = has_bursts and fits_a_ball
    # A ball may strike one ring harder than the other, which puts lines at half its rate.
    slower = (
        "" if is_exempt else interference.slower_series(record, series, least_divisor=3 if fits_a_ball else 2)
    )
    if slower == "other" or (slower and not fitting):
        return []
    if not is_exempt and interference.is_one_of_a_crowd(search, record, series):
        return []
    families = []
    for window in fitting or [None]:
        part = window.part if window else ""
        spacing_hz = cage.expected_hz if part == "ball" and cage else record.shaft.rate_hz
        pattern = pattern_of(search, series, spacing_hz, swells=part != "outer_race")
        families.append(Family(series, window, pattern, series.impact_share))
    knows_races = any(window.part in RACES for window in windows)
    doubt = (
        "" if is_exempt else _LIKE_THE_SHAFT if slower else _doubt(record, families, knows_races=knows_races)
    )
    return [family._replace(doubt=doubt) for family in families]


def _doubt(record: PreparedRecord, families: list[Family], *, knows_races: bool) -> str:
    """Says why the one series of these families may come from the shaft or the motor, or returns ""."""
    series, fits_a_race = families[0].series, any(each.part in RACES for each in families)
    # A race's order may be nearly whole, but it strikes far more sharply than vanes, teeth or magnetic poles.
    is_sharp = record.has_sharp_impacts[series.row] and series.impact_share >= _LEAST_SHARP_SHARE
    if is_sharp and (fits_a_race or not knows_races):
        return ""
    if interference.is_in_step(record, series):
        return _LIKE_THE_SHAFT
    swells = any(each.part == "ball" and len(each.pattern.sidebands_hz) > 1 for each in families)
    return (
        _LIKE_THE_MOTOR
        if interference.is_at_motor_pulses(record, series) and not (fits_a_race or swells)
        else ""
    )


def _cage_family(search: HarmonicSearch, record: PreparedRecord, window: Window) -> Family | None:
    found = (each for each in search.between(window.low_hz, window.high_hz) if window.holds(each.rate_hz))
    if (series := next(found, None)) is None:
        return None
    # The lines understate impacts that are so far apart, as their peaks were compressed.
    impact_share = max(series.impact_share, float(record.peak_shares[series.row]))
    return Family(series, window, Pattern(series.height, 0.0, []), impact_share)


def _not_searched(record: PreparedRecord, geometry: Geometry) -> dict[str, str]:
    """Says for each part whose damage this record could not show why that is."""
    orders, shaft_hz, reasons = defect_orders(geometry.orders), record.shaft.rate_hz, {}
    for part, order in orders.items():
        lines_hz = MULTIPLES * order * shaft_hz
        if order * record.turns < _LEAST_IMPACTS:
            reasons[part] = f"it takes a record of {_LEAST_IMPACTS / order / shaft_hz:.2g} s"
        # A series takes two lines.
        elif np.count_nonzero(~at_shaft_harmonics(lines_hz, record)) < 2:
            reasons[part] = _LIKE_THE_SHAFT
        elif np.count_nonzero(~at_mains_pulses(lines_hz, record.envelope_spectra)) < 2:
            reasons[part] = "its lines cannot be told from those of the mains"
    if "inner_race" not in orders and (fastest_order := _fastest_hz(record) / shaft_hz) < _FASTEST_ORDER:
        reasons["inner_race"] = f"the sample rate shows no more than {fastest_order:.1f} impacts a turn"
    if "cage" not in orders:
        reasons["cage"] = "without its order, its lines cannot be told from a belt's"
    return reasons
