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
HIDDEN_BY_THE_SHAFT = "its lines cannot be told from the shaft's harmonics"


class Family(NamedTuple):
    """Holds a harmonic series with its sidebands, taken as damage of one part, or of none if `window` is None."""

    series: HarmonicSeries
    window: Window | None
    pattern: Pattern
    may_be_the_shafts: bool = False
    """It is in step with the shaft, and so shows no damage. But it may hide some, or be another family's source."""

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
    cage_family = _cage_family(search, cage) if cage and "cage" not in not_searched else None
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
    parts = {window.part for window in fitting}

    def family(window: Window | None) -> Family:
        part = window.part if window else ""
        spacing_hz = cage.expected_hz if part == "ball" and cage else record.shaft.rate_hz
        return Family(series, window, pattern_of(search, series, spacing_hz, swells=part != "outer_race"))

    # Bursts show that there is damage, and a ball's lines are then too ragged to pass the tests below.
    if has_bursts and "ball" in parts:
        return [family(window) for window in fitting]
    # A ball may strike one ring harder than the other, which puts lines at half its rate.
    if interference.belongs_to_slower_series(record, series, least_divisor=3 if "ball" in parts else 2):
        return []
    if interference.is_one_of_a_crowd(search, record, series):
        return []
    families = [family(window) for window in fitting] or [family(None)]
    is_sharp = record.has_sharp_impacts[series.row]
    if interference.is_in_step(record, series):
        # Vanes and teeth are in step too. But so is a race whose order is nearly whole, and it strikes far
        # more sharply.
        may_be_a_race = not parts.isdisjoint(RACES) or {each.part for each in windows}.isdisjoint(RACES)
        return [each._replace(may_be_the_shafts=not (is_sharp and may_be_a_race)) for each in families]
    # A motor does not explain lines that fit a race, are sharp impacts, or swell and fade with the cage.
    swells = "ball" in parts and len(families[0].pattern.sidebands_hz) > 1
    is_motor = parts.isdisjoint(RACES) and not (is_sharp or swells)
    return [] if is_motor and interference.is_at_motor_pulses(record, series) else families


def _cage_family(search: HarmonicSearch, window: Window) -> Family | None:
    for series in search.between(window.low_hz, window.high_hz)[:1]:
        if window.holds(series.rate_hz):
            return Family(series, window, Pattern(series.height, 0.0, []))
    return None


def _not_searched(record: PreparedRecord, geometry: Geometry) -> dict[str, str]:
    """Says for each part whose damage this record could not show why that is."""
    orders, shaft_hz, reasons = defect_orders(geometry.orders), record.shaft.rate_hz, {}
    for part, order in orders.items():
        lines_hz = MULTIPLES * order * shaft_hz
        if order * record.turns < _LEAST_IMPACTS:
            reasons[part] = f"it takes a record of {_LEAST_IMPACTS / order / shaft_hz:.2g} s"
        # A series takes two lines.
        elif np.count_nonzero(~at_shaft_harmonics(lines_hz, record)) < 2:
            reasons[part] = HIDDEN_BY_THE_SHAFT
        elif np.count_nonzero(~at_mains_pulses(lines_hz, record.envelope_spectra)) < 2:
            reasons[part] = "its lines cannot be told from those of the mains"
    if "inner_race" not in orders and (fastest_order := _fastest_hz(record) / shaft_hz) < _FASTEST_ORDER:
        reasons["inner_race"] = f"the sample rate shows no more than {fastest_order:.1f} impacts a turn"
    if "cage" not in orders:
        reasons["cage"] = "without its order, its lines cannot be told from a belt's"
    return reasons
