"""Squared-envelope spectra, scaled so that the sensor's gain and the machine's resonances drop out."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from monitor.vibration.levels import Samples

# Impacts ring at a resonance that nobody knows in advance: try the whole range, down to its eighths.
BANDS = tuple((part / parts, (part + 1) / parts) for parts in (1, 2, 4, 8) for part in range(parts))
_FLOOR_BINS = 64
# Noise passes three times its RMS in one bin of 8,000, so a cap there touches little but tones.
_TONE_CAP = 3.0
# Half of this is still wider than a gear tone with its sidebands, or the crowd of low shaft harmonics.
_COMB_TEETH = 11
# Zero-padding, so that a line between two bins keeps its height.
_PADDING = 2


class Line(NamedTuple):
    frequency_hz: float
    power: float
    """As a multiple of the mean noise around the line."""
    amplitude: float


def lines_near(lines: list[Line], frequency_hz: float, tolerance_hz: float) -> list[Line]:
    return [line for line in lines if abs(line.frequency_hz - frequency_hz) <= tolerance_hz]


def spectrum_lines(samples: Samples, sample_rate_hz: float, top_hz: float, threshold: float) -> list[Line]:
    """The lines up to `top_hz` that stand `threshold` times above the noise."""
    size = fft.next_fast_len(_PADDING * len(samples), real=True)
    step_hz = sample_rate_hz / size
    window = np.hanning(len(samples))
    floor_bins = _PADDING * _FLOOR_BINS
    spectrum = fft.rfft((samples - samples.mean()) * window, size)[: int(top_hz / step_hz) + floor_bins]
    amplitude = 2 * np.abs(spectrum) / window.sum()
    power = amplitude**2 / _noise_floor(amplitude**2, floor_bins)
    peaks, _ = signal.find_peaks(power, height=threshold)
    # A parabola through the logarithms finds the frequency to a small part of a bin.
    left, middle, right = (np.log(power[peaks + offset] + 1e-12) for offset in (-1, 0, 1))
    shift = 0.5 * (left - right) / np.minimum(left - 2 * middle + right, -1e-12)
    columns = ((peaks + shift) * step_hz, power[peaks], amplitude[peaks])
    return [Line(*row) for row in np.column_stack(columns).tolist()]


def squared_envelopes(
    samples: Samples, sample_rate_hz: float, fastest_strikes_hz: float
) -> Iterator[tuple[Samples, float]]:
    """Each band's squared envelope, scaled to a mean of 1, with its sample rate."""
    duration_s = len(samples) / sample_rate_hz
    spectrum = _whitened_spectrum(samples, comb_bins=math.ceil(fastest_strikes_hz * duration_s))
    for low, high in BANDS:
        band = spectrum[int(low * len(spectrum)) : int(high * len(spectrum))]
        size = fft.next_fast_len(2 * len(band))
        envelope = np.abs(fft.ifft(band, size)) ** 2
        yield envelope / max(envelope.mean(), 1e-300), size / duration_s


def _whitened_spectrum(samples: Samples, comb_bins: int) -> NDArray[np.complex128]:
    """Flatten the spectrum and cap lone tones, so that shaft and gear lines cannot drown faint impacts.

    Very regular impacts are tones too, but they come as a comb with a tooth in every `comb_bins`. The cap
    rises to the height of such a comb.
    """
    spectrum = fft.rfft((samples - samples.mean()) * signal.get_window(("tukey", 0.1), len(samples)))
    spectrum /= np.sqrt(_noise_floor(np.abs(spectrum) ** 2, _FLOOR_BINS))
    magnitude = np.abs(spectrum)
    teeth = np.maximum.reduceat(magnitude, np.arange(0, len(magnitude), comb_bins))
    comb = np.repeat(ndimage.median_filter(teeth, _COMB_TEETH, mode="constant"), comb_bins)[: len(magnitude)]
    return np.asarray(spectrum / np.maximum(1, magnitude / np.maximum(comb, _TONE_CAP)), dtype=np.complex128)


def _noise_floor(power: Samples, block_bins: int) -> Samples:
    """Local mean of the noise, from block medians, which lines do not pull up."""
    blocks = max(1, len(power) // block_bins)
    width = len(power) // blocks
    medians = np.median(power[: blocks * width].reshape(blocks, width), axis=1)
    floor = np.interp(np.arange(len(power)), (np.arange(blocks) + 0.5) * width, medians) / np.log(2)
    # No sensor resolves 120 dB: anything further below the top is rounding, not noise.
    return np.asarray(np.maximum(floor, max(power.max() * 1e-12, 1e-300)), dtype=np.float64)
