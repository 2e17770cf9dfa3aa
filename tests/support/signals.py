"""Simulated records of machines whose bearings are sound."""

import numpy as np
from scipy import signal

RATE_HZ = 25_600


def busy_machine(rng, speed_rpm, *, blades=0):
    """One second of coloured noise with shaft, gear and mains tones, and optionally a fan's pulsing flow."""
    time_s, shaft_hz = np.arange(RATE_HZ) / RATE_HZ, speed_rpm / 60

    def tone(frequency_hz, largest):
        return rng.uniform(0, largest) * np.sin(2 * np.pi * (frequency_hz * time_s + rng.random()))

    samples = signal.lfilter([1], [1, -rng.uniform(0, 0.95)], rng.normal(size=RATE_HZ))
    if blades:
        samples *= 1 + 0.5 * signal.square(2 * np.pi * blades * shaft_hz * time_s, duty=0.2)
    samples += sum(tone(order * shaft_hz, 3) + tone(order * 50, 2) for order in range(1, 8))
    mesh_hz = rng.integers(17, 60) * shaft_hz
    return samples + sum(tone(order * mesh_hz, 5) for order in (1, 2, 3)) * (1 + tone(shaft_hz, 0.5))
