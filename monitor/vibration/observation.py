"""Gathers what a record shows that may come from a bearing, before any of it is called damage."""

from typing import NamedTuple

import numpy as np

from monitor.vibration.envelope import HARMONICS
from monitor.vibration.families import LIKE_THE_SHAFT, Family, families_of
from monitor.vibration.harmonics import MULTIPLES, find_series
from monitor.vibration.impacts import IrregularImpacts, find_irregular_impacts
from monitor.vibration.lines import EnvelopeLines, at_mains_pulses, at_shaft_harmonics
from monitor.vibration.parts import Geometry, Pattern, Window, defect_orders, orders_by_count, windows_of
from monitor.vibration.record import PreparedRecord

# A defect's second harmonic must fit into half of the range.
SAMPLES_PER_IMPACT = 8
# Lines are sought between these orders whatever the bearing. The outer race of six balls lies just above the
# first, and the inner race of 23 rollers just below the second. Slower impacts are a shaft's or a belt's.
_SLOWEST_ORDER, _FASTEST_ORDER = 2.1, 13.0
# The time that a record takes grows with the reach of its spectra. The first holds two harmonics at any rate.
# The second holds three up to order 11, for a bearing whose races may lie anywhere.
_LEAST_TOP_ORDER, _TOP_ORDER_WITHOUT_RACES = 26.5, 33.5
# Only the cage is so slow that a record can hold fewer of its impacts.
_LEAST_IMPACTS = 8
# A series with less than this share of the highest one's height is not worth the time to examine it.
_LEAST_HEIGHT_SHARE = 0.4
_MOST_FAMILIES = 8


class Observation(NamedTuple):
    """Holds all that is left of a record once the lines with another likely cause are set aside."""

    families: list[Family]
    """The highest comes first. A series that fits several parts or counts is listed once for each."""
    cage: Family | None
    impacts: IrregularImpacts | None
    not_searched: dict[str, str]
    set_aside_share: float = 0.0
    """This is the impact share of the strongest series that was set aside as no bearing's."""


def top_order(geometry: Geometry) -> float:
    """Returns how far the envelope spectra must reach, which is at least to every part's last harmonic."""
    fastest_order = max((order for *_, order in orders_by_count(geometry)), default=0)
    least = _LEAST_TOP_ORDER if geometry.orders.bpfi else _TOP_ORDER_WITHOUT_RACES
    return max(least, 1.1 * HARMONICS * fastest_order)


def observe(record: PreparedRecord, geometry: Geometry) -> Observation:
    lines, windows = EnvelopeLines(record), windows_of(record.shaft, geometry)
    impacts, not_searched = find_irregular_impacts(record), _not_searched(record, geometry)
    cage = next((each for each in windows if each.part == "cage" and "cage" not in not_searched), None)
    families, set_aside_share = _struck_families(
        lines, windows, has_bursts=bool(impacts and impacts.come_in_bursts)
    )
    return Observation(
        families, _cage_family(lines, cage) if cage else None, impacts, not_searched, set_aside_share
    )


def _struck_families(
    lines: EnvelopeLines, windows: list[Window], *, has_bursts: bool
) -> tuple[list[Family], float]:
    struck = [each for each in windows if each.part != "cage"]
    low_hz = min([_SLOWEST_ORDER * lines.record.shaft.rate_hz, *(each.low_hz for each in struck)])
    high_hz = max([_fastest_hz(lines.record), *(each.high_hz for each in struck)])
    families: list[Family] = []
    set_aside_share = 0.0
    for series in find_series(lines, low_hz, high_hz):
        highest = max((each.series.height for each in families if not each.doubt), default=0)
        if len(families) < _MOST_FAMILIES and (has_bursts or series.height >= _LEAST_HEIGHT_SHARE * highest):
            families += (found := families_of(lines, series, windows, has_bursts=has_bursts))
            set_aside_share = max(set_aside_share, 0.0 if found else series.impact_share)
    return families, set_aside_share


def _cage_family(lines: EnvelopeLines, window: Window) -> Family | None:
    found = (each for each in find_series(lines, window.low_hz, window.high_hz) if window.holds(each.rate_hz))
    if (series := next(found, None)) is None:
        return None
    # The lines understate impacts that are so far apart, as their peaks were compressed.
    impact_share = max(series.impact_share, float(lines.record.peak_shares[series.row]))
    return Family(series._replace(impact_share=impact_share), window, Pattern(series.height, 0.0, []))


def _fastest_hz(record: PreparedRecord) -> float:
    return min(_FASTEST_ORDER * record.shaft.rate_hz, record.sample_rate_hz / SAMPLES_PER_IMPACT)


def _not_searched(record: PreparedRecord, geometry: Geometry) -> dict[str, str]:
    """Says for each part whose damage this record could not show why that is."""
    orders, shaft_hz, reasons = defect_orders(geometry.orders), record.shaft.rate_hz, {}
    for part, order in orders.items():
        lines_hz = MULTIPLES * order * shaft_hz
        if order * record.turns < _LEAST_IMPACTS:
            reasons[part] = f"it takes a record of {float(f'{_LEAST_IMPACTS / order / shaft_hz:.2g}'):g} s"
        # A series takes two lines.
        elif np.count_nonzero(~at_shaft_harmonics(lines_hz, record)) < 2:
            reasons[part] = LIKE_THE_SHAFT
        elif np.count_nonzero(~at_mains_pulses(lines_hz, record)) < 2:
            reasons[part] = "its lines cannot be told from those of the mains"
    if "inner_race" not in orders and (fastest_hz := _fastest_hz(record)) < _FASTEST_ORDER * shaft_hz:
        reasons["inner_race"] = (
            f"the sample rate shows no more than {fastest_hz / shaft_hz:.1f} impacts a turn"
        )
    if "cage" not in orders:
        reasons["cage"] = "without its order, its lines cannot be told from a belt's"
    return reasons
