"""Recognises harmonic series that another part of the machine makes. These tests are our own."""

import numpy as np

from monitor.vibration.harmonics import MULTIPLES, HarmonicSearch, HarmonicSeries
from monitor.vibration.record import PreparedRecord
from monitor.vibration.spectra import Reals
from monitor.vibration.speed import SPEED_ERROR, near_multiple

# Lines are of one family if they have this share of each other's power.
_ALIKE_POWER_SHARE = 0.6
# A line's surroundings reach this many shaft orders to each side, which is just short of its sidebands.
_CROWD_ORDERS = 0.9
# Noise reaches this power in one bin of 3,000.
_CROWD_POWER = 8.0
_LEAST_CONTRAST = 1.2
_POLES = (2, 4, 6, 8)


def is_in_step(record: PreparedRecord, series: HarmonicSeries) -> bool:
    """Tells whether the series cannot be told from one that comes a whole number of times in each turn."""
    rate_hz = np.array([series.rate_hz])
    return bool(
        near_multiple(rate_hz, (record.shaft.rate_hz,), series.reach_hz(rate_hz, record.envelope_spectra))
    )


def is_one_of_a_crowd(search: HarmonicSearch, record: PreparedRecord, series: HarmonicSeries) -> bool:
    """Tells whether other lines around the harmonics are about as high as these.

    A belt or a gearbox's slower shaft fills the spectrum with lines, and some of them line up by chance.
    """
    lines_hz, amplitudes = search.peaks(series.row, _CROWD_POWER)
    apart_hz = abs(lines_hz - MULTIPLES[:, None] * series.rate_hz)
    is_other = apart_hz > 3 * series.reach_hz(lines_hz, record.envelope_spectra)
    around = amplitudes * (is_other & (apart_hz <= _CROWD_ORDERS * record.shaft.rate_hz))
    highest = around.max(axis=1, initial=0)[series.amplitudes > 0]
    return bool(series.amplitudes.sum() < _LEAST_CONTRAST * highest.sum())


def belongs_to_slower_series(record: PreparedRecord, series: HarmonicSeries, least_divisor: int) -> bool:
    """Tells whether the lines are every n-th harmonic of slower impacts, as of a gear or another shaft.

    If they are, the slower series has lines of like power half way between them, where the series' own
    sidebands have faded. `least_divisor` is the lowest n.
    """
    divisors = np.arange(least_divisor, series.rate_hz / record.shaft.rate_hz / _CROWD_ORDERS, dtype=np.intp)
    below, above = divisors // 2 / divisors, (divisors + 1) // 2 / divisors
    between = _excess(record, series, np.array([1 + below, 1 + above, 2 + below, 2 + above]) * series.rate_hz)
    own = _excess(record, series, np.array([1, 2, 2, 3]) * series.rate_hz)
    return bool((between.mean(axis=0) >= _ALIKE_POWER_SHARE * own.mean()).any())


def is_at_motor_pulses(record: PreparedRecord, series: HarmonicSeries) -> bool:
    """Tells whether the series is sharp, and lies just above a usual number of poles times the shaft's rate.

    A motor pulses at twice its supply's frequency, which an inverter moves along with the speed. That is the
    number of poles times the shaft's rate, plus the motor's slip.
    """
    order = series.rate_hz / record.shaft.rate_hz
    return not series.smear and any(poles < order <= poles * (1 + SPEED_ERROR) for poles in _POLES)


def _excess(record: PreparedRecord, series: HarmonicSeries, lines_hz: Reals) -> Reals:
    """Returns the squared amplitude above the noise at each line, averaged over the series' smear."""
    spectra = record.envelope_spectra
    shares = 1 + series.smear * np.linspace(-0.5, 0.5, 15) if series.smear else np.ones(1)
    points = spectra.points(np.multiply.outer(lines_hz, shares))
    power, noise = spectra.power[series.row].take(points), spectra.noise[series.row].take(points)
    return np.asarray(((power - 1) * noise).mean(axis=-1))
