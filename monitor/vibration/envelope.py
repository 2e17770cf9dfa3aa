"""Demodulates a record into the squared envelopes of many frequency bands.

A defect's impacts are faint, but each rings a resonance of the housing, so the power in that band rises and
falls at the defect's rate. The squared envelope is that power over time. It is taken by the Hilbert method,
which cuts a band out of the one-sided spectrum and transforms it back (Randall, "Modern envelope analysis for
bearing diagnostics").

The spectrum is whitened first, so that shaft and gear tones do not drown the impacts, and each envelope is
divided by its mean, so that the sensor's gain drops out. Cepstrum pre-whitening is one of the benchmark
methods of Smith and Randall (Mechanical Systems and Signal Processing 64-65, 2015). The milder whitening of
`_flattened`, the dither and the choice of bands are our own.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from monitor.vibration.levels import Samples
from monitor.vibration.spectra import Rows, noise_floor, padded, quantile, squared_magnitude

ComplexSpectrum = NDArray[np.complex64]

# A defect is sought by this many of its harmonics.
HARMONICS = 4
# In a narrower band, a few steady tones modulate the envelope as deeply as impacts do. This is fitted.
_NARROWEST_BAND_DEFECT_RATES = 6
# Bands are made no narrower than a defect of this order needs, which is a common ball bearing's.
USUAL_ORDER = 4.5
# The range is taken whole, then in halves, and so on. Down to quarters, the bands count as wide.
_BAND_COUNTS = (1, 2, 4, 8, 16)
_MOST_WIDE_BANDS = 4
_FLOOR_BINS = 64
# Noise passes three times its RMS in one bin of 8,000, so a cap there touches little but tones.
_TONE_CAP = 3.0
# A median over this many defect rates ignores a gear tone with its sidebands, and the low shaft harmonics,
# because each spans less than half of them.
_SERIES_HARMONICS = 11
_SAMPLES_PER_CYCLE = 3
# The envelopes fade out up to this multiple of their top frequency, as a sheer cut rings around each impact.
_ROLL_OFF = 1.3
# The logarithm sets in at this multiple of the usual level, which Gaussian noise passes once in 1,000.
_KNEE = 10
_MEDIAN_STRIDE = 5
# An impact stands 15 dB above the usual level, which Gaussian noise does once in a thousand million samples.
IMPACT_POWER_RATIO = 30.0
# Whitening would raise the quantisation error of a clean tone into a pattern, so noise (dither) is added to
# cover it. Its span is a share of the record's RMS, which puts it 70 dB down, or some converter counts.
_DITHER_SHARE = 1e-3
_DITHER_COUNTS = 2.0
# With this much noise of its own, rounding included, a record's rounding is random already.
_RANDOM_FROM_COUNTS = 0.6


@dataclass(frozen=True)
class Envelopes:
    """Holds the bands' squared envelopes at one low sample rate, which is enough for lines up to `top_hz`."""

    rows: Rows
    """Each has a mean of 1."""
    bands_hz: list[tuple[float, float]]
    baseband: Rows
    """Its one row is the record itself, low-pass filtered to the same rate."""
    top_hz: float


def spectrum_of(samples: Samples) -> ComplexSpectrum:
    """Returns the spectrum of the record after scaling it to an RMS of 1, tapering it and adding dither."""
    scaled = (samples - samples.mean()).astype(np.float32)
    scaled /= scaled.std()
    spectrum, steps = _tapered_spectrum(scaled), np.abs(np.diff(scaled))
    count = float(steps[steps > 0].min())
    noise = math.sqrt(quantile(squared_magnitude(spectrum), 0.5) / math.log(2) / len(samples))
    dither = max(_DITHER_SHARE, _DITHER_COUNTS * count if noise < _RANDOM_FROM_COUNTS * count else 0)
    return np.asarray(spectrum + dither * _dither_spectrum(len(samples)), dtype=np.complex64)


def envelopes_of(spectrum: ComplexSpectrum, duration_s: float, shaft_hz: float, top_hz: float) -> Envelopes:
    """Demodulates bands of many widths, since nobody knows in advance which resonance the impacts ring.

    Wide bands are whitened in two ways. Flattening keeps impacts that are strictly periodic. Cepstrum
    pre-whitening, which keeps only the phase, loses those, but frees irregular ones from every steady tone.
    """
    top_bins = min(math.ceil(top_hz * duration_s), len(spectrum))
    narrowest_bins = _NARROWEST_BAND_DEFECT_RATES * USUAL_ORDER * shaft_hz * duration_s
    size = fft.next_fast_len(_SAMPLES_PER_CYCLE * top_bins, real=True)
    kept_bins = min(math.ceil(_ROLL_OFF * top_bins), len(spectrum))
    flat = _flattened(spectrum, math.ceil(top_hz * duration_s / HARMONICS))
    phase_only = np.asarray(flat / np.maximum(np.abs(flat), 0.01), dtype=np.complex64)
    coefficients, bands_hz = [], []
    for band_count in _BAND_COUNTS:
        width = len(flat) // band_count
        if band_count > 2 and width < narrowest_bins:
            break
        # Wide bands overlap, so that no resonance is always cut in two. The many narrow ones cost too much.
        is_wide = band_count <= _MOST_WIDE_BANDS
        views = [(flat, width // 2), (phase_only, width)] if is_wide else [(flat, width)]
        bands = [(view, low) for view, hop in views for low in range(0, len(flat) - width + 1, hop)]
        coefficients.append(_envelope_spectrum([view[low : low + width] for view, low in bands], kept_bins))
        bands_hz += [(low / duration_s, (low + width) / duration_s) for _, low in bands]
    spectra = np.concatenate([*coefficients, spectrum[None, :kept_bins]])
    spectra[:, top_bins:] *= np.hanning(2 * (kept_bins - top_bins) + 1)[kept_bins - top_bins + 1 :]
    spectra[:-1] *= size / (spectra[:-1, :1].real + 1e-20)
    rows, baseband = np.split(fft.irfft(padded(spectra, size // 2 + 1), size)[: len(spectra)], [-1])
    return Envelopes(rows, bands_hz, baseband, top_bins / duration_s)


def usual_levels(rows: Rows) -> Rows:
    """Returns a column with each envelope's median, for which every few samples are enough."""
    thinned = np.sort(rows[:, ::_MEDIAN_STRIDE])
    return np.maximum(thinned[:, [thinned.shape[1] // 2]], np.float32(1e-3))


def peak_shares(rows: Rows) -> Rows:
    """Returns the share of each band's energy that lies in its impacts."""
    return np.asarray(np.minimum(1, (rows * (rows > IMPACT_POWER_RATIO * usual_levels(rows))).mean(axis=1)))


def compressed(rows: Rows) -> Rows:
    """Takes the logarithm of high peaks, so that a few large impacts neither hide a pattern nor make one.

    The logarithm of the envelope is known to resist impulsive noise (Borghesani and Shahriar). Here it sets
    in only well above the usual level, and so leaves the depth of a faint modulation as it is.
    """
    knee = _KNEE * usual_levels(rows)
    logs: Rows = rows.clip(0, knee) + knee * np.log(np.maximum(rows / knee, 1))
    logs /= np.maximum(logs.mean(axis=1, keepdims=True), 1e-6)
    return logs


def _tapered_spectrum(samples: Rows) -> ComplexSpectrum:
    taper = np.hanning(2 * (len(samples) // 20) + 1)[: len(samples) // 20]
    tapered = samples.copy()
    tapered[: len(taper)] *= taper
    tapered[-len(taper) :] *= taper[::-1]
    return np.asarray(fft.rfft(tapered))


@lru_cache(maxsize=2)
def _dither_spectrum(length: int) -> ComplexSpectrum:
    return _tapered_spectrum(np.random.default_rng(0).random(length, dtype=np.float32) - np.float32(0.5))


def _envelope_spectrum(bands: list[ComplexSpectrum], top_bins: int) -> ComplexSpectrum:
    """Returns the lowest `top_bins` of the spectrum of each band's squared envelope."""
    width = len(bands[0])
    # Squaring widens the spectrum, and this length keeps it from aliasing into the bins that are kept.
    length = fft.next_fast_len(max(width, top_bins) + top_bins, real=True)
    squared = squared_magnitude(fft.ifft(padded(np.array(bands), length), overwrite_x=True))
    return np.asarray(fft.rfft(squared)[: len(bands), :top_bins])


def _flattened(spectrum: ComplexSpectrum, spacing_bins: int) -> ComplexSpectrum:
    """Levels the noise and caps lone tones, so that shaft and gear lines cannot drown faint impacts.

    Strictly periodic impacts are tones too, but they form a harmonic series with a line in every
    `spacing_bins`. Where there is such a series, the cap rises to its height.
    """
    level = spectrum / np.sqrt(noise_floor(squared_magnitude(spectrum)[None], _FLOOR_BINS)[0])
    magnitude = np.abs(level)
    block_peaks = np.maximum.reduceat(magnitude, np.arange(0, len(magnitude), spacing_bins))
    series_heights = ndimage.median_filter(block_peaks, _SERIES_HARMONICS, mode="constant")
    cap = np.maximum(np.repeat(series_heights, spacing_bins)[: len(magnitude)], _TONE_CAP)
    return np.asarray(level / np.maximum(1, magnitude / cap), dtype=np.complex64)
