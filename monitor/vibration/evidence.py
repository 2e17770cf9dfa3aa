"""Shows what a finding rests on, in words and as a spectrum to draw."""

import math

import numpy as np

from monitor.model.findings import PLACES, EnvelopeSpectrum, Evidence
from monitor.vibration.defects import Verdict
from monitor.vibration.envelope import HARMONICS
from monitor.vibration.families import Family
from monitor.vibration.harmonics import MULTIPLES
from monitor.vibration.impacts import IrregularImpacts
from monitor.vibration.parts import Geometry, defect_orders
from monitor.vibration.record import PreparedRecord

_DRAWN_POINTS = 400
# Without orders or lines to go by, the spectrum is drawn as for a defect of this order.
_DRAWN_ORDER = 6


def evidence_of_bursts(record: PreparedRecord, impacts: IrregularImpacts) -> Evidence:
    words = f"Strong impacts come in irregular bursts, about {impacts.per_minute:,.0f} times a minute,"
    words += f" {_in_band(record, impacts.row)}. A damaged ball or roller strikes like this."
    return Evidence(record.bands_hz[impacts.row], [], [], words)


def evidence_of_lines(
    record: PreparedRecord, geometry: Geometry, family: Family, verdict: Verdict
) -> Evidence:
    series = family.series
    sidebands_hz = [] if family.part == "outer_race" else family.pattern.sidebands_hz
    lines_hz = (MULTIPLES[series.amplitudes > 0] * series.rate_hz).round(2).tolist()
    words = f"{len(lines_hz)} harmonics of {series.rate_hz:.1f} Hz"
    if len(sidebands_hz) > 1:
        words += f", with sidebands at the {'cage' if family.part == 'ball' else 'shaft'}'s rate,"
    words += f" show {_in_band(record, series.row)}.{_fit(record, geometry, family, verdict)}"
    return Evidence(record.bands_hz[series.row], lines_hz, sidebands_hz, words)


def _in_band(record: PreparedRecord, row: int) -> str:
    low_hz, high_hz = record.bands_hz[row]
    return f"in the band from {low_hz:,.0f} to {high_hz:,.0f} Hz"


def _fit(record: PreparedRecord, geometry: Geometry, family: Family, verdict: Verdict) -> str:
    """Returns a sentence on why no part is named, or on the number of elements that fits."""
    if verdict.rivals:
        return f" The lines fit {' and '.join(PLACES[part] for part in verdict.rivals)} alike."
    if family.window is None:
        words = f" That is {family.series.rate_hz / record.shaft.rate_hz:.2f} impacts a turn"
        if defect_orders(geometry.orders):
            return f"{words}, which is no known part's rate."
        return f"{words}. Naming the part takes the bearing's defect orders."
    if family.may_be_a_knock:
        return f" They lie at the rate of {PLACES[family.part]}, but a part on the shaft may knock instead."
    if verdict.finding not in PLACES:
        return f" They lie at the rate of {PLACES[family.part]}, but are not clear enough to name it."
    count = family.window.element_count
    return f" That fits {count} balls or rollers." if count else ""


def spectrum_to_draw(
    record: PreparedRecord, row: int, geometry: Geometry, line_hz: float
) -> EnvelopeSpectrum:
    """Shortens one band's envelope spectrum for a plot, keeping the highest point of each group."""
    spectra, shaft_hz = record.envelope_spectra, record.shaft.rate_hz
    expected_hz = {part: order * shaft_hz for part, order in defect_orders(geometry.orders).items()}
    fastest_hz = max([line_hz, *expected_hz.values()]) or _DRAWN_ORDER * shaft_hz
    count = int((HARMONICS - 0.5) * fastest_hz / spectra.step_hz) + 1
    amplitudes = spectra.amplitudes(row)[:count].astype(float)
    group = math.ceil(len(amplitudes) / _DRAWN_POINTS)
    highest = np.maximum.reduceat(amplitudes, np.arange(0, len(amplitudes), group)).round(3).tolist()
    defects_hz = {part: round(rate_hz, 2) for part, rate_hz in expected_hz.items()}
    return EnvelopeSpectrum(group * spectra.step_hz, highest, record.bands_hz[row], defects_hz)
