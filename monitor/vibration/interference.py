"""Recognises harmonic series that another part of the machine makes. These tests are our own."""

from typing import Literal

import numpy as np

from monitor.vibration.harmonics import MULTIPLES, HarmonicSeries
from monitor.vibration.lines import EnvelopeLines
from monitor.vibration.record import PreparedRecord
from monitor.vibration.spectra import Reals, Spectra
from monitor.vibration.speed import SPEED_ERROR, near_multiple

# Lines are of one family if they have this share of each other's height.
_ALIKE_SHARE = 0.8
# The slowest impacts to consider are a cage's, at about a third of the shaft's rate.
_SLOWEST_ORDER = 1 / 3
_LEAST_SPACING_BINS = 4
# Two lines this near to each other merge into one peak.
_MERGING_BINS = 1.5
# A line's surroundings reach this many shaft orders to each side, which is just short of its sidebands.
_CROWD_ORDERS = 0.9
# Noise reaches this power in one bin of 3,000.
_CROWD_POWER = 8.0
_WIDEST_WANDER = 0.015
_POLES = (2, 4, 6, 8)


def is_in_step(record: PreparedRecord, series: HarmonicSeries, *, turns: int = 1, error: float = 0.0) -> bool:
    """Tells whether the series may come a whole number of times in so many turns.

    `error` is the share by which the shaft's rate is taken to be off, beyond what the spectrum resolves.
    """
    rate_hz, bin_hz = np.array([series.rate_hz]), record.envelope_spectra.bin_hz
    # The shaft's rate is known to a tenth of a bin, and that error grows with each harmonic.
    reach_hz = np.maximum(rate_hz / record.shaft.rate_hz * bin_hz / 10, series.reach_hz(rate_hz, bin_hz))
    return near_multiple(rate_hz, (record.shaft.rate_hz / turns,), reach_hz + error * rate_hz).item()


def is_mirrored(record: PreparedRecord, series: HarmonicSeries) -> bool:
    """Tells whether the series has a mirror image on the other side of the nearest shaft harmonic.

    A wandering speed spreads a shaft harmonic to both sides, while a defect lies on one.
    """
    order = series.rate_hz / record.shaft.rate_hz
    if abs(order - round(order)) > _WIDEST_WANDER * order:
        return False
    multiples = np.outer((1, 2), (1, 2 * round(order) / order - 1))
    own, mirrored = _mean_amplitude(record.envelope_spectra, series, multiples)
    return bool(2 * mirrored >= own)


def is_one_of_a_crowd(lines: EnvelopeLines, series: HarmonicSeries) -> bool:
    """Tells whether other lines around the harmonics are about as high as these.

    A belt or a gearbox's slower shaft fills the spectrum with lines, and some of them line up by chance.
    """
    record, (lines_hz, amplitudes) = lines.record, lines.sharp_lines(series.row, _CROWD_POWER)
    apart_hz = abs(lines_hz - MULTIPLES[:, None] * series.rate_hz)
    is_other = apart_hz > 3 * series.reach_hz(lines_hz, record.envelope_spectra.bin_hz)
    around = amplitudes * (is_other & (apart_hz <= _CROWD_ORDERS * record.shaft.rate_hz))
    highest = around.max(axis=1, initial=0)[series.amplitudes > 0]
    return bool(highest.sum() > _ALIKE_SHARE * series.amplitudes.sum())


def slower_series(record: PreparedRecord, series: HarmonicSeries) -> Literal["", "shaft", "other"]:
    """Tells whether the lines are every n-th harmonic of slower impacts, and whose impacts those are.

    A slower series has lines of like height half way between these, where a defect's own sidebands have
    mostly faded. Lines that stand just where such sidebands would are the shaft's only if the series may be
    in step with it.
    """
    spectra, shaft = record.envelope_spectra, record.shaft
    slowest_hz = max(_SLOWEST_ORDER * shaft.rate_hz, _LEAST_SPACING_BINS * spectra.bin_hz)
    divisors = np.arange(2, int(series.rate_hz / slowest_hz) + 1)
    half = divisors // 2 / divisors
    between = _mean_amplitude(spectra, series, np.array([1 - half, 1 + half, 2 - half, 2 + half]))
    own = _mean_amplitude(spectra, series, np.array([[1], [2]]))
    apart_hz = series.rate_hz * half[between >= _ALIKE_SHARE * own]
    if not near_multiple(apart_hz, (shaft.rate_hz,), _MERGING_BINS * spectra.bin_hz).all():
        return "other"
    return "shaft" if len(apart_hz) and is_in_step(record, series, turns=2) else ""


def is_at_motor_pulses(record: PreparedRecord, series: HarmonicSeries) -> bool:
    """Tells whether the series is sharp, and lies just above a usual number of poles times the shaft's rate.

    A motor pulses at twice its supply's frequency, which an inverter moves along with the speed. That is the
    number of poles times the shaft's rate, plus the motor's slip.
    """
    order = series.rate_hz / record.shaft.rate_hz
    return not series.smear and any(poles < order <= poles * (1 + SPEED_ERROR) for poles in _POLES)


def _mean_amplitude(spectra: Spectra, series: HarmonicSeries, multiples: Reals) -> Reals:
    """Averages the lines at each column's multiples of the series' rate, masked or not."""
    lines_hz = multiples[..., None] * series.rate_hz
    if series.smear:
        points = spectra.points(lines_hz * (1 + series.smear * np.linspace(-0.5, 0.5, 15)))
    else:
        points = spectra.points(lines_hz + spectra.step_hz * np.arange(-1, 2))
    squared = spectra.power[series.row].take(points) * spectra.noise[series.row].take(points)
    return np.asarray(np.sqrt(squared.mean(axis=-1) if series.smear else squared.max(axis=-1)).mean(axis=0))
