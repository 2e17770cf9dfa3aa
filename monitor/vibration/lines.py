"""Measures single lines in a record's envelope spectra, with those of the shaft and the mains masked.

A line is sharp, or slip has smeared it over a share of its frequency. Either way it gets an amplitude, and
the probability p that noise reaches its height.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, special

from monitor.vibration.record import PreparedRecord
from monitor.vibration.spectra import POINTS_PER_BIN, POINTS_PER_LINE, Reals, Rows
from monitor.vibration.speed import MAINS_HZ, near_multiple

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

# A speed that is steady for practical purposes still wanders by this much within a record.
WANDER = 0.002
# A line shows from this value of -ln p on, which noise reaches in one bin of 20.
_SHOWN_NEG_LOG_P = 3.0
# A smeared line may show if its mean power is this many times the noise's.
_SHOWN_LEVEL = 2.0
# The noise floor is only an estimate, so a smeared line counts as this many independent bins at most.
_MOST_BINS = 6
# Magnetic forces and rectifiers modulate at twice the mains frequency, and at up to six times that.
_MAINS_PULSES_HZ = tuple(2 * mains_hz for mains_hz in MAINS_HZ)
_MAINS_BELOW_HZ = 750.0


class Measured(NamedTuple):
    """Describes the lines at some frequencies, in arrays of their shape."""

    neg_log_p: Reals
    amplitudes: Reals
    """They are 0 where a line does not show."""
    masked: Flags


def at_mains_pulses(frequency_hz: Reals, record: PreparedRecord) -> Flags:
    reach_hz = _mask_reach_hz(frequency_hz, record)
    pulses = near_multiple(frequency_hz, _MAINS_PULSES_HZ, reach_hz) & (frequency_hz < _MAINS_BELOW_HZ)
    # The harmonics of mains hum also beat at the mains frequency itself.
    return pulses | near_multiple(frequency_hz, MAINS_HZ, reach_hz) & (frequency_hz < min(_MAINS_PULSES_HZ))


def at_shaft_harmonics(frequency_hz: Reals, record: PreparedRecord) -> Flags:
    return near_multiple(frequency_hz, (record.shaft.rate_hz,), _mask_reach_hz(frequency_hz, record))


def _mask_reach_hz(frequency_hz: Reals, record: PreparedRecord) -> Reals:
    return record.envelope_spectra.bin_hz / 2 + WANDER * frequency_hz


class EnvelopeLines:
    """Prepares a record's envelope spectra once, so that any line in any band can be looked up quickly."""

    def __init__(self, record: PreparedRecord) -> None:
        self.record = record
        self._spectra = spectra = record.envelope_spectra
        frequency_hz, power = spectra.frequencies_hz(), spectra.power
        mains, shaft = at_mains_pulses(frequency_hz, record), at_shaft_harmonics(frequency_hz, record)
        # The last point stands for all that lie beyond the spectrum.
        mains[-1] = True
        self._masked = mains | shaft
        # Only peaks count as lines, or the flank of a strong shaft harmonic would pass for one.
        self._peaks = power * (power == _running_maximum(power))
        # Sharp impacts are worth a look even if they are in step with the shaft.
        is_masked = mains | shaft & ~record.has_sharp_impacts[:, None]
        self._lines = _running_maximum(self._peaks * ~is_masked)
        flanks = ndimage.maximum_filter1d(self._masked, 2 * POINTS_PER_BIN + 1)
        unmasked = np.where(flanks[::POINTS_PER_BIN], np.float32(1), power[:, ::POINTS_PER_BIN])
        self._running_sums = np.cumsum([unmasked, np.log(unmasked + 1e-9)], axis=2, dtype=np.float64)

    def may_show(self, lines_hz: Reals, smear: float) -> Flags:
        """Tells for every band and frequency whether there is a line at all, masked or not."""
        if smear:
            return self._level(np.arange(len(self._lines))[:, None], lines_hz, smear) >= _SHOWN_LEVEL
        points = self._spectra.points(lines_hz)
        return _running_maximum(self._peaks[:, : points.max() + 2]).take(points, axis=1) >= _SHOWN_NEG_LOG_P

    def measure(self, rows: Indices | int, lines_hz: Reals, smear: float) -> Measured:
        spectra, points = self._spectra, self._spectra.points(lines_hz)
        if smear:
            level, spans = self._level(rows, lines_hz, smear), np.rint(smear * lines_hz / spectra.bin_hz)
            bins = np.minimum(_MOST_BINS, spans // 2)
            neg_log_p = -np.log(special.gammaincc(bins, bins * level) + 1e-300)
            squared = np.maximum(level - 1, 0) * spectra.noise[rows, points] * spans * POINTS_PER_BIN
            amplitudes, masked = np.sqrt(squared / POINTS_PER_LINE), points == len(self._masked) - 1
        else:
            neg_log_p = self._lines[rows, points]
            amplitudes = _least_amplitudes(neg_log_p, spectra.noise[rows, points])
            masked = (neg_log_p == 0) & self._masked[points]
        return Measured(neg_log_p, amplitudes * (neg_log_p >= _SHOWN_NEG_LOG_P), masked)

    def sharp_lines(self, row: int, least_power: float) -> tuple[Reals, Reals]:
        """Returns the frequencies and amplitudes of all that are not masked in one band."""
        spectra, power = self._spectra, self._lines[row]
        points = np.flatnonzero((power >= least_power) & (power == spectra.power[row]))
        return points * spectra.step_hz, _least_amplitudes(power[points], spectra.noise[row, points])

    def _level(self, rows: Indices | int, lines_hz: Reals, smear: float) -> Reals:
        """Returns the mean power over each smeared line."""
        _, bands, count = self._running_sums.shape
        sums, bins = self._running_sums.reshape(2, bands * count), lines_hz / self._spectra.bin_hz
        spans = np.rint(smear * bins).astype(np.intp)
        starts = np.rint(bins - (spans + 1) / 2).astype(np.intp)
        ends = [
            sums.take(rows * count + np.minimum(at, count - 1), axis=1) for at in (starts, starts + spans)
        ]
        mean, mean_log = (ends[1] - ends[0]) / spans
        # The geometric mean, scaled to agree on noise, keeps one sharp line from passing for a smeared one.
        return np.asarray(np.minimum(mean, np.exp(mean_log + np.euler_gamma)))


def _least_amplitudes(power: Reals, noise: Reals) -> Reals:
    """Takes off the noise's own amplitude, as the best of many trials is one that noise has helped."""
    return np.asarray(np.maximum(np.sqrt(power) - 1, 0) * np.sqrt(noise))


def _running_maximum(power: Rows) -> Rows:
    """Does what `ndimage.maximum_filter1d` does with a size of 3, in a sixth of the time."""
    wide = power.copy()
    np.maximum(wide[:, 1:], power[:, :-1], out=wide[:, 1:])
    np.maximum(wide[:, :-1], power[:, 1:], out=wide[:, :-1])
    return wide
