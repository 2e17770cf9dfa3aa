"""Overall levels of an acceleration record."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

Samples = NDArray[np.float64]

MM_S2_PER_G = 9806.65
# ISO 10816-3 measures from 10 to 1000 Hz, and from 2 Hz on machines slower than 600 rpm.
_BAND_TOP_HZ = 1000.0
_SLOW_BELOW_RPM = 600.0
# The window smears drift over the lowest bins, and integration would magnify it.
_LOWEST_USABLE_BIN = 3


def velocity_rms_mm_s(samples_g: Samples, sample_rate_hz: float, speed_rpm: float | None) -> float | None:
    """Velocity RMS in the ISO band, or None if the record is too short to reach down to 10 Hz.

    Gravity plus 0.1 g peak at 50 Hz:

    >>> time_s = np.arange(25_600) / 25_600
    >>> round(velocity_rms_mm_s(1 + 0.1 * np.sin(2 * np.pi * 50 * time_s), 25_600, 3000), 2)
    2.21
    """
    lowest_hz = _LOWEST_USABLE_BIN * sample_rate_hz / len(samples_g)
    if lowest_hz > 10:
        return None
    slow = speed_rpm is not None and 0 < speed_rpm < _SLOW_BELOW_RPM
    bottom_hz = max(lowest_hz, 2.0 if slow else 10.0)

    window = signal.get_window("hann", len(samples_g))
    spectrum = fft.rfft(signal.detrend(samples_g) * window)
    frequency_hz = fft.rfftfreq(len(samples_g), 1 / sample_rate_hz)
    band = (frequency_hz >= bottom_hz) & (frequency_hz <= _BAND_TOP_HZ)
    velocity = np.abs(spectrum[band]) * MM_S2_PER_G / (2 * np.pi * frequency_hz[band])
    return float(np.sqrt(2 * np.sum(velocity**2) / (len(window) * np.sum(window**2))))


def acceleration_levels(samples_g: Samples) -> dict[str, float]:
    """RMS, peak, crest factor and kurtosis (3 for Gaussian noise) of a record that is not flat."""
    centred = samples_g - samples_g.mean()
    squared = centred * centred
    rms, peak = float(np.sqrt(squared.mean())), float(np.abs(centred).max())
    return {
        "acceleration_rms_g": rms,
        "acceleration_peak_g": peak,
        "crest_factor": peak / rms,
        "kurtosis": float(np.mean(squared * squared)) / rms**4,
    }
