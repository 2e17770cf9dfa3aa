"""Names the damaged part from the harmonic series in the envelope spectra.

A defect is struck at a fixed multiple of shaft speed, its defect order, and so puts a line at that rate and
at its harmonics. An inner race adds sidebands at the shaft's rate, and a ball at the cage's (Randall and
Antoni, "Rolling element bearing diagnostics: a tutorial").

A part is named when its series stands clear of the noise, nothing else explains it, and the impacts carry a
real share of their band's energy. The last test matters because sound bearings show faint lines too, and a
long enough record makes any line significant. Where two parts fit about equally, the finding is
"unspecified". The two least shares and the rules between rival parts are our own, and are fitted.
"""

import math
from typing import NamedTuple

import numpy as np

from monitor.model.findings import Diagnosis, EnvelopeSpectrum, Evidence
from monitor.physics.frequencies import DefectOrders
from monitor.vibration.envelope import HARMONICS
from monitor.vibration.harmonics import SHOWN_NEG_LOG_P, HarmonicSearch, HarmonicSeries, tolerance_hz
from monitor.vibration.interference import belongs_to_slower_series, is_motor_hum, is_smeared_shaft_line
from monitor.vibration.record import PreparedRecord
from monitor.vibration.speed import SPEED_ERROR, Shaft

# With fewer turns, the spectrum cannot tell a defect line from the shaft harmonic beside it.
MIN_TURNS = 10

# Only the cage is so slow that a record can hold fewer of its impacts.
_MIN_IMPACTS = 8
# Slip moves a line by up to this share of its rate, and estimated geometry by a little more.
_SLIP = 0.03
_ESTIMATE_ERROR = 0.01
_MIN_IMPACT_SHARE = 0.1
# No two balls are quite alike, so the noise of a sound bearing too is modulated at the cage's rate.
_MIN_CAGE_SHARE = 0.3
# Noise passes for a sideband with this chance. Two or more sidebands multiply a part's fit by the weight.
_SIDEBAND_RISK = 0.001
_SIDEBAND_WEIGHT = 1.5
# Two rates that differ by less than this share are one line.
_SAME_LINE = 0.01
# A part must lead another by this factor to be named alone.
CLEAR_LEAD = 1.25
_DRAWN_POINTS = 400


class _Candidate(NamedTuple):
    """Names a part that could have made the strongest series."""

    part: str
    series: HarmonicSeries
    sidebands_hz: list[float]
    fit: float
    """Scores how well the series' rate and sidebands suit this part."""


def defect_orders(orders: DefectOrders) -> dict[str, float]:
    """Returns the impacts in one shaft turn, by part. A missing cage order follows from those of the races.

    >>> round(defect_orders(DefectOrders(3.585, 5.415, 2.357))["cage"], 3)
    0.398
    """
    cage = orders.ftf or (orders.bpfo and orders.bpfi and orders.bpfo / (orders.bpfo + orders.bpfi))
    return orders.strikes_per_turn() | ({"cage": cage} if cage else {})


def find_defect(
    record: PreparedRecord, orders: DefectOrders, *, orders_estimated: bool = False, strictness: float = 1
) -> Diagnosis:
    """Searches for each part's series, drops those that interference explains, and weighs the rest.

    `strictness` multiplies the share of their band's energy that the impacts must carry.
    """
    shaft = record.shaft
    centre_hz, width = _search_window(shaft)
    width += orders_estimated * _ESTIMATE_ERROR
    expected_hz = {part: order * centre_hz for part, order in defect_orders(orders).items()}
    search = HarmonicSearch(record.envelope_spectra, shaft.rate_hz)
    by_part = {
        part: search.best(
            rate_hz, width, _MIN_CAGE_SHARE if part == "cage" else strictness * _MIN_IMPACT_SHARE
        )
        for part, rate_hz in expected_hz.items()
        if rate_hz * record.duration_s >= _MIN_IMPACTS
    }
    near = {part: series for part, series in by_part.items() if CLEAR_LEAD * series.margin >= 1}
    rejected = {part for part in near if _is_interference(record, part, by_part, expected_hz.get("cage"))}
    shown = {part: series for part, series in near.items() if series.margin >= 1 and part not in rejected}
    # A damaged ball also passes through the load zone at the cage's rate.
    if "ball" in shown:
        shown.pop("cage", None)
    if not shown:
        unexplained = [series for part, series in by_part.items() if part not in rejected]
        margin, row = max(((series.margin, series.row) for series in unexplained), default=(0.0, 0))
        confidence = round(1 - _confidence(margin), 3)
        return Diagnosis("none", confidence=confidence, spectrum=_spectrum_to_draw(record, row, orders))

    best, *others = _candidates(record, shown, expected_hz, width)
    rivals = [candidate.part for candidate in others if CLEAR_LEAD * candidate.fit > best.fit]
    elsewhere = [part for part in near if all(candidate.part != part for candidate in (best, *others))]
    rivals += [part for part in elsewhere if _is_rival(record, best, part, near[part], part in rejected)]
    return Diagnosis(
        "unspecified" if rivals else best.part,
        best.series.rate_hz,
        best.series.impact_share,
        _confidence(best.series.margin),
        _evidence(record, best, rivals),
        spectrum=_spectrum_to_draw(record, best.series.row, orders),
    )


def _search_window(shaft: Shaft) -> tuple[float, float]:
    """Returns the shaft rate to search around, and the share of it to search to each side.

    If the spectrum leaves the speed uncertain, the window covers both the stated and the found rate.
    """
    if shaft.certain:
        return shaft.rate_hz, _SLIP
    centre_hz = (shaft.rate_hz + shaft.stated_hz) / 2
    return centre_hz, max(SPEED_ERROR, _SLIP + abs(shaft.rate_hz / centre_hz - 1))


def _is_interference(
    record: PreparedRecord, part: str, by_part: dict[str, HarmonicSeries], cage_hz: float | None
) -> bool:
    """Tells whether something other than damage of this part explains its series."""
    series = by_part[part]
    # A ball may strike one ring harder than the other, which puts lines at half its rate.
    if belongs_to_slower_series(record, series, least_divisor=3 if part == "ball" else 2):
        return True
    if part != "ball":
        return is_smeared_shaft_line(record, series)
    # Neither the shaft nor a motor explains impacts that come and go with the cage.
    if "cage" in by_part and by_part["cage"].significance >= 1:
        return False
    steady = not cage_hz or len(_sidebands_hz(record, series, cage_hz, _SLIP)) < 2
    # If a race fits the same line, rejecting the ball would get the race named in its place.
    alone = not any(_same_line(series, other) for other in by_part.values() if other is not series)
    return (steady and alone and is_motor_hum(record, series)) or is_smeared_shaft_line(record, series)


def _same_line(one: HarmonicSeries, other: HarmonicSeries) -> bool:
    return math.isclose(one.rate_hz, other.rate_hz, rel_tol=_SAME_LINE)


def _candidates(
    record: PreparedRecord, shown: dict[str, HarmonicSeries], expected_hz: dict[str, float], width: float
) -> list[_Candidate]:
    """Returns the parts whose series lies on the strongest line, with the best fit first."""
    strongest = max(shown.values(), key=lambda series: series.height)
    candidates = []
    for part, series in shown.items():
        if _same_line(series, strongest):
            spacing_hz = {"inner_race": record.shaft.rate_hz, "ball": expected_hz.get("cage")}.get(part)
            sidebands_hz = _sidebands_hz(record, series, spacing_hz, width) if spacing_hz else []
            nearness = math.exp(-(((series.rate_hz / expected_hz[part] - 1) / width) ** 2) / 2)
            weight = _SIDEBAND_WEIGHT if len(sidebands_hz) > 1 else 1
            candidates.append(_Candidate(part, series, sidebands_hz, nearness * weight))
    return sorted(candidates, key=lambda candidate: -candidate.fit)


def _is_rival(
    record: PreparedRecord, best: _Candidate, part: str, series: HarmonicSeries, rejected: bool
) -> bool:
    """Tells whether another part's series, on other lines, leaves it open which part is damaged."""
    if "cage" in {best.part, part}:
        return part == "ball" and not rejected
    smear_hz = (series.smear * series.rate_hz + best.series.smear * best.series.rate_hz) / 2
    reach_hz = smear_hz + 2 * float(tolerance_hz(np.array(series.rate_hz), record.envelope_spectra))
    apart_hz = abs(series.rate_hz - best.series.rate_hz)
    # Of two series that stand one or two shaft rates apart, the weaker is the other's sideband.
    if any(abs(apart_hz - sideband * record.shaft.rate_hz) <= reach_hz for sideband in (1, 2)):
        return series.height > best.series.height
    return series.margin >= 1 and not rejected and CLEAR_LEAD * series.height > best.series.height


def _sidebands_hz(
    record: PreparedRecord, series: HarmonicSeries, spacing_hz: float, width: float
) -> list[float]:
    """Returns the lines that stand `spacing_hz` to either side of the first two harmonics.

    They arise because the impacts grow each time the damage passes through the load zone.
    """
    spectra = record.envelope_spectra
    reach_hz = float(tolerance_hz(np.array(series.rate_hz), spectra)) + width * spacing_hz / 2
    threshold = math.log((1 + 2 * reach_hz / spectra.bin_hz) / _SIDEBAND_RISK)
    places_hz = [multiple * series.rate_hz + side * spacing_hz for multiple in (1, 2) for side in (-1, 1)]
    lines = [spectra.strongest(series.row, place_hz, reach_hz) for place_hz in places_hz]
    return [round(frequency_hz, 2) for frequency_hz, power in lines if power >= threshold]


def _confidence(margin: float) -> float:
    """Maps a margin to a score between 0 and 1, which is 0.5 at the threshold."""
    return round(margin**3 / (1 + margin**3), 3)


def _evidence(record: PreparedRecord, candidate: _Candidate, rivals: list[str]) -> Evidence:
    series, sidebands_hz = candidate.series, candidate.sidebands_hz
    low_hz, high_hz = record.bands_hz[series.row]
    multiples = np.flatnonzero(series.neg_log_p >= SHOWN_NEG_LOG_P) + 1
    words = f"{len(multiples)} harmonics of {series.rate_hz:.1f} Hz"
    if len(sidebands_hz) > 1:
        words += f", with sidebands at the {'cage' if candidate.part == 'ball' else 'shaft'}'s rate,"
    words += f" show in the band from {low_hz:,.0f} to {high_hz:,.0f} Hz."
    if rivals:
        words += f" The lines fit the {' and the '.join([candidate.part, *rivals]).replace('_', ' ')} alike."
    return Evidence((low_hz, high_hz), (multiples * series.rate_hz).round(2).tolist(), sidebands_hz, words)


def _spectrum_to_draw(record: PreparedRecord, row: int, orders: DefectOrders) -> EnvelopeSpectrum:
    """Shortens one band's envelope spectrum for a plot, keeping the highest point of each group."""
    spectra = record.envelope_spectra
    expected_hz = {part: order * record.shaft.rate_hz for part, order in defect_orders(orders).items()}
    count = int((HARMONICS - 0.5) * max(expected_hz.values()) / spectra.step_hz) + 1
    amplitudes = spectra.amplitudes(row)[:count].astype(float)
    group = math.ceil(len(amplitudes) / _DRAWN_POINTS)
    highest = np.maximum.reduceat(amplitudes, np.arange(0, len(amplitudes), group))
    defects_hz = {part: round(rate_hz, 2) for part, rate_hz in expected_hz.items()}
    band_hz = record.bands_hz[row]
    return EnvelopeSpectrum(group * spectra.step_hz, highest.round(3).tolist(), band_hz, defects_hz)
