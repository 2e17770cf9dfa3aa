"""Simulates the acceleration of a bearing's housing, for the demo and the tests."""

from collections.abc import Callable

import numpy as np
from scipy import fft, signal

from monitor.model.uom import MM_S2_PER_G
from monitor.vibration.levels import Samples

_RESONANCE_HZ = 3200.0
_RING_DOWN_S = 0.0008
_SLIP_PER_STRIKE = 0.005


def housing_acceleration_g(
    rng: np.random.Generator,
    speed_rpm: float,
    *,
    sample_rate_hz: float = 12_800,
    duration_s: float = 1.0,
    unbalance_mm_s: float = 1.2,
    misalignment_mm_s: float = 0.0,
    defect_order: float | None = None,
    sound: str | None = None,
    peak_g: float = 0.6,
) -> Samples:
    """Simulates gravity, unbalance and noise.

    `defect_order` adds a defect whose impacts ring the housing, and `sound` adds one of `SOUNDS`. Both
    reach about `peak_g`.
    """
    housing = _Housing(rng, speed_rpm / 60, sample_rate_hz, duration_s)
    samples = 1 + housing.shaft_line_g(1, unbalance_mm_s) + rng.normal(0, 0.05, len(housing.time_s))
    if defect_order is not None:
        count = int(defect_order * housing.shaft_hz * duration_s) + 2
        turns = np.cumsum(rng.normal(1, _SLIP_PER_STRIKE, count)) / defect_order
        samples += peak_g * housing.struck(turns, np.ones(count))
    if misalignment_mm_s:
        samples += housing.shaft_line_g(2, misalignment_mm_s)
    if sound is not None:
        samples += peak_g * SOUNDS[sound](housing)
    return samples


class _Housing:
    """Makes the tones, impacts and noise of one simulated record, on a common time axis."""

    def __init__(self, rng: np.random.Generator, shaft_hz: float, rate_hz: float, duration_s: float) -> None:
        self.rng, self.shaft_hz, self.rate_hz = rng, shaft_hz, rate_hz
        self.time_s = np.arange(round(rate_hz * duration_s)) / rate_hz
        self.turns = shaft_hz * self.time_s

    def tone(self, frequency_hz: float) -> Samples:
        return np.sin(2 * np.pi * (frequency_hz * self.time_s + self.rng.random()))

    def shaft_line_g(self, order: int, velocity_mm_s: float) -> Samples:
        frequency_hz = order * self.shaft_hz
        return self.tone(frequency_hz) * (velocity_mm_s * 2**0.5 * 2 * np.pi * frequency_hz / MM_S2_PER_G)

    def struck(self, at_turns: Samples, heights: Samples) -> Samples:
        """Returns the housing's ringing after impacts at these angles of the shaft."""
        at = (at_turns / self.shaft_hz * self.rate_hz).astype(int)
        inside = (at >= 0) & (at < len(self.time_s))
        impulses = np.zeros_like(self.time_s)
        impulses[at[inside]] = heights[inside]
        ring_s = self.time_s[self.time_s < 8 * _RING_DOWN_S]
        ring = np.exp(-ring_s / _RING_DOWN_S) * np.sin(2 * np.pi * _RESONANCE_HZ * ring_s)
        return np.asarray(signal.fftconvolve(impulses, ring)[: len(impulses)], dtype=np.float64)

    def hiss(self, width: float) -> Samples:
        """Returns noise with peaks of about 1, within the share `width` to each side of the resonance."""
        off_centre = fft.rfftfreq(len(self.time_s), 1 / self.rate_hz) / _RESONANCE_HZ - 1
        spectrum = fft.rfft(self.rng.normal(size=len(self.time_s))) * np.exp(-((off_centre / width) ** 2))
        noise = fft.irfft(spectrum, len(self.time_s))
        return np.asarray(noise / (2 * noise.std()), dtype=np.float64)


def _creak(housing: _Housing) -> Samples:
    """The ring rubs on the shaft for a quarter of each turn."""
    return housing.hiss(0.3) * ((housing.turns + housing.rng.random()) % 1 < 0.25)


def _light_knocks(housing: _Housing) -> Samples:
    """A skewed ring knocks twice in each turn, with even force."""
    turns = np.arange(0, housing.turns[-1], 0.5) + housing.rng.uniform(0, 0.5)
    return housing.struck(turns, housing.rng.normal(1, 0.05, len(turns)))


def _crackle(housing: _Housing) -> Samples:
    """Grains of all sizes are rolled over at random, about two in a turn."""
    turns = housing.rng.uniform(0, housing.turns[-1], int(2 * housing.turns[-1]))
    return housing.struck(turns, housing.rng.lognormal(0, 0.5, len(turns)))


def _squeal(housing: _Housing) -> Samples:
    """Dry contacts hiss, and squeal in spells."""
    return housing.hiss(0.004) * (housing.tone(3.3) > 0.3) + 0.2 * housing.hiss(0.6)


def _screech(housing: _Housing) -> Samples:
    """The pinched balls keep a mode of the ring sounding."""
    return housing.hiss(0.004) + 0.3 * housing.tone(_RESONANCE_HZ)


def _clack(housing: _Housing) -> Samples:
    """A loose part falls back once a turn, hard and soft by turns, which puts lines at half orders."""
    count = int(housing.turns[-1]) + 1
    turns = np.arange(count) + housing.rng.random() + housing.rng.normal(0, 0.01, count)
    heights = np.where(np.arange(count) % 2, 1.0, 2.5) * housing.rng.lognormal(0, 0.25, count)
    rattle = sum(housing.tone(half / 2 * housing.shaft_hz) for half in range(1, 13))
    return housing.struck(turns, heights) + 0.02 * rattle


# The keys are the findings for the rows of NTN's table 14.8. The sounds follow its words, not measurements.
SOUNDS: dict[str, Callable[[_Housing], Samples]] = {
    "shaft_slip": _creak,
    "skewed_mounting": _light_knocks,
    "dirt": _crackle,
    "poor_lubrication": _squeal,
    "tight_clearance": _screech,
    "looseness": _clack,
}
