"""Simulated housing acceleration."""

import numpy as np
from scipy import signal

from monitor.vibration.levels import MM_S2_PER_G, Samples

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
    strikes_per_turn: float | None = None,
    strike_g: float = 0.6,
    load_zone_passes_per_turn: float = 0.0,
) -> Samples:
    """Gravity, unbalance and noise; with `strikes_per_turn`, also a defect that rings the housing.

    A defect that travels through the load zone (once a turn on the inner ring) strikes harder inside it.
    """
    time_s = np.arange(round(sample_rate_hz * duration_s)) / sample_rate_hz
    shaft_hz = speed_rpm / 60
    unbalance_g = unbalance_mm_s * np.sqrt(2) * 2 * np.pi * shaft_hz / MM_S2_PER_G
    samples = 1 + unbalance_g * np.sin(2 * np.pi * (shaft_hz * time_s + rng.random()))
    samples += rng.normal(0, 0.05, len(time_s))
    if strikes_per_turn is not None:
        count = int(strikes_per_turn * shaft_hz * duration_s) + 2
        strikes_s = np.cumsum(rng.normal(1, _SLIP_PER_STRIKE, count)) / (strikes_per_turn * shaft_hz)
        strikes_s = strikes_s[strikes_s < time_s[-1]]
        load = 0.6 + 0.4 * np.cos(2 * np.pi * load_zone_passes_per_turn * shaft_hz * strikes_s)
        impulses = np.zeros_like(time_s)
        impulses[(strikes_s * sample_rate_hz).astype(int)] = strike_g * load
        ring_s = time_s[time_s < 8 * _RING_DOWN_S]
        ring = np.exp(-ring_s / _RING_DOWN_S) * np.sin(2 * np.pi * _RESONANCE_HZ * ring_s)
        samples += signal.fftconvolve(impulses, ring)[: len(time_s)]
    return np.asarray(samples, dtype=np.float64)
