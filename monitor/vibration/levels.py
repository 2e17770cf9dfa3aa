"""Measures the overall levels of an acceleration record. Velocity is integrated in the spectrum."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from monitor.model.uom import MM_S2_PER_G

Samples = NDArray[np.float64]

# ISO 10816-3 measures from 10 to 1000 Hz, and from 2 Hz on machines slower than 600 rpm.
_BAND_TOP_HZ = 1000.0
_SLOW_BELOW_RPM = 600.0
# A line on the band's very edge belongs to it.
_EDGE_SHARE = 0.01
# The window smears drift over the lowest bins, and integration would magnify it.
_LOWEST_USABLE_BIN = 3
# Friction and impacts show first in this band, which lies above the shaft's and most gears' lines.
_HIGH_BAND_HZ = (2000.0, 10_000.0)


class PowerSpectrum(NamedTuple):
    """Gives, for each bin, the mean square that it holds and the frequency of what it holds."""

    frequency_hz: Samples
    mean_square: Samples

    def between(self, low_hz: float, high_hz: float) -> float:
        return float(self.mean_square[(self.frequency_hz >= low_hz) & (self.frequency_hz <= high_hz)].sum())


def acceleration_powers(samples_g: Samples, sample_rate_hz: float) -> PowerSpectrum:
    """Returns the power spectrum of the record without gravity and drift.

    The Hann window spreads a line over four bins. Each is moved back to the line's own frequency, or a line
    of few cycles would be integrated wrongly and one at a band's edge halved. This is spectral reassignment,
    with the formula that librosa's `reassigned_spectrogram` documents.
    """
    count = len(samples_g)
    ramp = np.arange(count) - (count - 1) / 2
    level = samples_g - samples_g.mean()
    level -= ramp * (ramp @ level / (ramp @ ramp))
    unwindowed = fft.rfft((level / count).astype(np.float32))
    # The Hann window and its derivative are applied to the spectrum, which saves a second transform.
    below, here, above = unwindowed[:-2], unwindowed[1:-1], unwindowed[2:]
    windowed, sloped = 0.5 * here - 0.25 * (below + above), 0.25 * (below - above)
    squared = np.abs(windowed) ** 2
    shift = ((sloped * windowed.conj()).real / (squared + 1e-37)).clip(-3, 3)
    frequency_hz = (np.arange(1, len(unwindowed) - 1) + shift) * (sample_rate_hz / count)
    return PowerSpectrum(frequency_hz, squared * np.float64(16 / 3))


def velocity_powers(
    acceleration: PowerSpectrum, duration_s: float, speed_rpm: float | None
) -> PowerSpectrum | None:
    """Integrates to mm/s within the ISO band, or returns None if the record is too short to show 10 Hz.

    The example is gravity plus 0.1 g peak at 50 Hz.

    >>> samples_g = 1 + 0.1 * np.sin(2 * np.pi * 50 * np.arange(25_600) / 25_600)
    >>> round(rms(velocity_powers(acceleration_powers(samples_g, 25_600), 1.0, 3000)), 2)
    2.21
    """
    lowest_hz = _LOWEST_USABLE_BIN / duration_s
    if lowest_hz > 10:
        return None
    slow = speed_rpm is not None and 0 < speed_rpm < _SLOW_BELOW_RPM
    bottom_hz = (1 - _EDGE_SHARE) * max(lowest_hz, 2.0 if slow else 10.0)
    band = (acceleration.frequency_hz >= bottom_hz) & (acceleration.frequency_hz <= _BAND_TOP_HZ + 0.5)
    frequency_hz = acceleration.frequency_hz[band]
    mm_s_per_g = MM_S2_PER_G / (2 * np.pi * frequency_hz)
    return PowerSpectrum(frequency_hz, acceleration.mean_square[band] * mm_s_per_g**2)


def rms(powers: PowerSpectrum) -> float:
    return float(np.sqrt(powers.mean_square.sum()))


def high_frequency_rms_g(acceleration: PowerSpectrum, sample_rate_hz: float) -> float | None:
    """Returns the RMS from 2 to 10 kHz, or as far as the record reaches, which must be 2.5 kHz or more."""
    reaches = sample_rate_hz / 2 >= 1.25 * _HIGH_BAND_HZ[0]
    return float(np.sqrt(acceleration.between(*_HIGH_BAND_HZ))) if reaches else None


def dominant_line(velocity: PowerSpectrum, shaft_hz: float, width: float) -> str:
    """Returns "1x" or "2x" if over half of the velocity's power is within the share `width` of it."""
    for order in (1, 2):
        if 2 * _line(velocity, order * shaft_hz, width) > velocity.mean_square.sum():
            return f"{order}x"
    return ""


def shaft_share(acceleration: PowerSpectrum, shaft_hz: float, width: float) -> float:
    """Returns the share of the power that is within the share `width` of 1x and 2x."""
    lines = sum(_line(acceleration, order * shaft_hz, width) for order in (1, 2))
    return lines / max(float(acceleration.mean_square.sum()), 1e-300)


def _line(powers: PowerSpectrum, line_hz: float, width: float) -> float:
    return powers.between(line_hz * (1 - width), line_hz * (1 + width))


def all_levels(
    samples_g: Samples, sample_rate_hz: float, acceleration: PowerSpectrum, velocity: PowerSpectrum | None
) -> dict[str, float]:
    """Returns the levels that the record can give, by the names of their quantities."""
    values = acceleration_levels(samples_g)
    if velocity is not None:
        values["velocity_rms_mm_s"] = rms(velocity)
    if (high_g := high_frequency_rms_g(acceleration, sample_rate_hz)) is not None:
        values["high_frequency_rms_g"] = high_g
    return values


def acceleration_levels(samples_g: Samples) -> dict[str, float]:
    """Returns RMS, peak, crest factor and kurtosis (3 for Gaussian noise). The record must not be flat."""
    centred = samples_g - samples_g.mean()
    squared = centred * centred
    rms_g, peak_g = float(np.sqrt(squared.mean())), float(np.abs(centred).max())
    return {
        "acceleration_rms_g": rms_g,
        "acceleration_peak_g": peak_g,
        "crest_factor": peak_g / rms_g,
        "kurtosis": float(np.mean(squared * squared)) / rms_g**4,
    }
