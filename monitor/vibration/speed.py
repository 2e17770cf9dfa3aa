"""Finds the shaft's true speed, and its drift within a record, without a tachometer.

A defect's lines are sought at multiples of the speed, so a wrong speed names a wrong part. The stated speed
is therefore refined from the shaft's own 1x and 2x lines.

A speed that drifts smears all lines. The remedy is order tracking, which resamples the signal at equal angles
of the shaft (Randall and Antoni, "Rolling element bearing diagnostics: a tutorial"). Our own way to find
those angles is to try curves of speed, and to keep the one that gives the sharpest lines.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.vibration.spectra import (
    POINTS_PER_BIN,
    Reals,
    Rows,
    Spectra,
    interpolated,
    peaks_above,
    quantile,
    squared_amplitudes,
)

# A nameplate speed is off by the motor's slip, or a belt's.
SPEED_ERROR = 0.05
MAINS_HZ = (50.0, 60.0)

# A line this far above the noise is placed to a tenth of a bin, and so its fifth harmonic to half a bin.
_CLEAR_POWER = 25.0
# The Hann window's highest side lobe, -31 dB, with a margin.
_SIDE_LOBE = 0.002
# Two lines this near to each other pull one peak between them.
_MERGING_BINS = 1.5
# An envelope has many faint lines of no meaning. A knock or a load zone modulates it by this much or more.
_LEAST_MODULATION = 0.3
_REACH = 1.2 * SPEED_ERROR
# The search starts with these steps for a steady change of speed, and for a rise and fall.
_DRIFT_STEPS = (0.012, 0.006)
# Four transforms at once cost little more than one.
_TRIAL_STEPS = np.array([-2, -1, 1, 2])
_REFINEMENT = 4
# A record is resampled only if that makes its lines sharper by this factor.
_WORTHWHILE_SHARPENING = 1.2


class Shaft(NamedTuple):
    """Holds the shaft's rate as the record shows it, and as it was stated."""

    rate_hz: float
    certain: bool
    """It is true only if the spectrum itself has a line of the shaft that the mains cannot have made."""
    stated_hz: float


class _SpeedCandidate(NamedTuple):
    """Gives the shaft rate that one line would mean. The line weighs more the higher and nearer it is."""

    shaft_hz: float
    weight: float
    like_mains: bool


def find_shaft(baseband: Spectra, envelopes: Spectra, stated_hz: float) -> Shaft:
    """Finds the rate near the stated one whose 1x and 2x stand out in the spectrum, or else in an envelope.

    Higher harmonics are no guide, since a defect's lines can lie as near to them.
    """
    candidates = [each for order in (1, 2) for each in _candidates(baseband, 0, order, stated_hz)]
    places = envelopes.points(np.outer((1.0, 2.0), np.linspace(1 - _REACH, 1 + _REACH, 200) * stated_hz))
    row = int(envelopes.power.take(np.unique(places), axis=1).max(axis=1).argmax())
    # A motor turns just below a rate that the mains also makes, and the mains' lines must not win.
    if not_mains := [each for each in candidates if not each.like_mains]:
        # The envelope's lines settle a close call, as between the shaft's line and a belt's harmonic.
        heard = [each for order in (1, 2) for each in _candidates(envelopes, row, order, stated_hz)]
        support = candidates + [each._replace(weight=min(each.weight, 1)) for each in heard]
        return Shaft(_best_supported_hz(not_mains, support, baseband.bin_hz), True, stated_hz)

    modulations = [
        each for order in (1, 2) for each in _candidates(envelopes, row, order, stated_hz, _LEAST_MODULATION)
    ]
    if not (eligible := modulations or candidates):
        return Shaft(stated_hz, False, stated_hz)
    return Shaft(_best_supported_hz(eligible, modulations + candidates, baseband.bin_hz), False, stated_hz)


def _candidates(
    spectra: Spectra, row: int, order: int, stated_hz: float, least_amplitude: float = 0.0
) -> list[_SpeedCandidate]:
    """Returns the clear lines near this order. The noise floor is steep down here, and so is taken nearby."""
    low, high = spectra.points((order + np.array([-0.6, 0.6])) * stated_hz)
    squared = spectra.power[row, low:high] * spectra.noise[row, low:high]
    noise = max(quantile(squared, 0.5) / math.log(2), spectra.noise[row, high])
    logs = np.log(squared / max(_CLEAR_POWER * noise, _SIDE_LOBE * squared.max(), least_amplitude**2) + 1e-9)
    peaks = peaks_above(logs, 0)
    # A parabola through the logarithms finds the frequency to a small part of a bin (J. O. Smith, "Spectral
    # Audio Signal Processing", quadratic interpolation of spectral peaks).
    left, middle, right = (logs[peaks + offset] for offset in (-1, 0, 1))
    shifts = (left - right) / np.minimum(left - 2 * middle + right, -1e-9) / 2
    lines_hz = (low + peaks + shifts) * spectra.step_hz
    errors = lines_hz / order / stated_hz - 1
    # A neighbour's line may be the higher one, but is seldom the nearer.
    weights = middle / order * np.exp(-((errors / SPEED_ERROR) ** 2) / 2)
    like_mains = near_multiple(lines_hz, MAINS_HZ, _MERGING_BINS * spectra.bin_hz)
    return [
        _SpeedCandidate(float(lines_hz[index] / order), float(weights[index]), bool(like_mains[index]))
        for index in np.flatnonzero(abs(errors) <= _REACH)
    ]


def _best_supported_hz(eligible: list[_SpeedCandidate], every: list[_SpeedCandidate], bin_hz: float) -> float:
    """Returns the eligible rate with the greatest weight of lines that agree with it to half a bin."""

    def support(candidate: _SpeedCandidate) -> tuple[float, float]:
        agreeing = [each for each in every if abs(each.shaft_hz - candidate.shaft_hz) <= bin_hz / 2]
        return sum(each.weight for each in agreeing), candidate.weight

    return max(eligible, key=support).shaft_hz


def near_multiple(
    frequency_hz: Reals, rates_hz: tuple[float, ...], tolerance_hz: Reals | float
) -> NDArray[np.bool_]:
    """Tells for each frequency whether it is a harmonic of one of the rates."""
    near = np.zeros(len(frequency_hz), dtype=np.bool_)
    for rate_hz in rates_hz:
        near |= abs(frequency_hz - np.maximum(1, np.rint(frequency_hz / rate_hz)) * rate_hz) <= tolerance_hz
    return near


def angular_resampling(rows: Rows, spectra: Spectra) -> Reals | None:
    """Returns the fractional indices at which the rows are sampled at equal angles of the shaft.

    The speed is taken to follow a parabola over time. None means that resampling would gain too little.
    """
    row = int(np.square(spectra.power).sum(axis=1).argmax())
    if spectra.power[row].max() < _CLEAR_POWER:
        return None
    # The lower half of the lines is enough, and takes half the samples.
    size, noise = rows.shape[1], spectra.noise[row, : spectra.noise.shape[1] // 2]
    halved = rows[row : row + 1, 0 : size - 1 : 2] + rows[row : row + 1, 1::2]
    time = np.linspace(-1, 1, size)
    shapes = size / 4 * np.array([time**2 - 1, (time**2 - 1) * time])
    halved_steps, halved_shapes = np.arange(size // 2), shapes[:, 1::2] / 2

    def sharpness(drifts: Reals) -> Reals:
        resampled = interpolated(halved, halved_steps + drifts @ halved_shapes)[0]
        return np.asarray(np.square(squared_amplitudes(resampled, len(noise)) / noise).sum(axis=1))

    drift = np.zeros(2)
    best = as_recorded = sharpness(drift[None])[0]
    # The steps shrink until one moves the highest line by about a bin.
    first_step_bins = _DRIFT_STEPS[0] * len(noise) / POINTS_PER_BIN
    for refinements in range(1 + round(math.log(max(1, first_step_bins), _REFINEMENT))):
        for step in np.diag(_DRIFT_STEPS) / _REFINEMENT**refinements:
            trials = drift + np.outer(_TRIAL_STEPS, step)
            if (values := sharpness(trials)).max() > best:
                best, drift = values.max(), trials[values.argmax()]
    return np.arange(size) + drift @ shapes if best > _WORTHWHILE_SHARPENING * as_recorded else None
