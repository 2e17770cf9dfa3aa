"""The velocity spectrum and the envelope spectrum of a record, as an analyser shows them.

They are for people to look at and compare, so they are in physical units and decide nothing. The service's
own process draws them, which is why this module does without scipy.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.model.uom import MM_S2_PER_G

# The window smears drift over the lowest lines, and integration would magnify it.
_LOWEST_USABLE_LINE = 3


class LineSpectrum(NamedTuple):
    """Has the RMS of a tone on each line. Line i lies at i times `step_hz`."""

    step_hz: float
    amplitudes: NDArray[np.floating]

    def resampled(self, step_hz: float, count: int) -> NDArray[np.float64]:
        """Returns it on other lines. Each takes the highest near it, so that no peak is lost."""
        own = self.amplitudes[: math.ceil(count * step_hz / self.step_hz) + 1]
        places = np.arange(len(own)) * self.step_hz / step_hz
        result: NDArray[np.float64] = np.interp(np.arange(count), places, own, right=0)
        nearest = places.round().astype(int)
        np.maximum.at(result, nearest[nearest < count], own[nearest < count])
        return result


class RecordSpectra:
    """Transforms a record once, and gives both spectra from that.

    The example is 0.1 g peak at 50 Hz, and a tone of 3 kHz whose 1 g swells by half, 80 times a second.

    >>> turns = 2 * np.pi * np.arange(12_800) / 12_800
    >>> tone_g = (1 + 0.5 * np.sin(80 * turns)) * np.sin(3000 * turns)
    >>> spectra = RecordSpectra(0.1 * np.sin(50 * turns) + tone_g, 12_800)
    >>> print(f"{spectra.velocity_mm_s(10).amplitudes[50]:.2f} mm/s")
    2.21 mm/s
    >>> print(f"{spectra.envelope_g((2000, 4000)).amplitudes[80]:.3f} g")
    0.354 g
    """

    def __init__(self, samples_g: NDArray[np.floating], sample_rate_hz: float) -> None:
        count = _quick_length(len(samples_g))
        self._step_hz = sample_rate_hz / count
        self._lines = np.fft.rfft(samples_g[:count] - samples_g.mean(), norm="forward")

    def velocity_mm_s(self, lowest_hz: float) -> LineSpectrum:
        acceleration_g = _windowed_rms(self._lines)
        first = max(_LOWEST_USABLE_LINE, math.ceil(lowest_hz / self._step_hz))
        velocity = np.zeros(len(acceleration_g))
        frequency_hz = np.arange(first, len(velocity)) * self._step_hz
        velocity[first:] = acceleration_g[first:] * MM_S2_PER_G / (2 * np.pi * frequency_hz)
        return LineSpectrum(self._step_hz, velocity)

    def envelope_g(self, band_hz: tuple[float, float]) -> LineSpectrum:
        """The band's lines alone are its analytic signal, shifted down, whose magnitude is the envelope."""
        band = self._lines[round(band_hz[0] / self._step_hz) : round(band_hz[1] / self._step_hz) + 1]
        if not len(band):
            return LineSpectrum(self._step_hz, np.zeros(2))
        envelope = 2 * np.abs(np.fft.ifft(band, 2 ** (2 * len(band)).bit_length(), norm="forward"))
        lines = np.fft.rfft(envelope - envelope.mean(), norm="forward")
        return LineSpectrum(self._step_hz, _windowed_rms(lines))


def _quick_length(count: int) -> int:
    """Drops less than 2 % of a long record, as a length with a large prime factor is slow to transform."""
    spare_bits = max(0, count.bit_length() - 7)
    return count >> spare_bits << spare_bits


def _windowed_rms(lines: NDArray[np.complexfloating]) -> NDArray[np.floating]:
    """Applies the Hann window, which in the spectrum is a sum of three neighbours."""
    padded = np.pad(lines, 1)
    rms: NDArray[np.floating] = math.sqrt(2) * np.abs(lines - (padded[:-2] + padded[2:]) / 2)
    return rms
