import numpy as np
import pytest

from monitor.vibration.levels import acceleration_levels, velocity_rms_mm_s

RATE_HZ = 12_800


def sine_g(frequency_hz, velocity_mm_s, duration_s=2.0):
    time_s = np.arange(int(RATE_HZ * duration_s)) / RATE_HZ
    peak_g = velocity_mm_s * np.sqrt(2) * 2 * np.pi * frequency_hz / 9806.65
    return peak_g * np.sin(2 * np.pi * frequency_hz * time_s + 1)


@pytest.mark.parametrize("frequency_hz", [12.3, 24.17, 160, 950.5])
def test_velocity_of_a_sine_despite_gravity_and_drift(frequency_hz):
    samples = sine_g(frequency_hz, 3.0)
    samples += 1 + np.linspace(0, 0.2, len(samples))
    assert velocity_rms_mm_s(samples, RATE_HZ, 1450) == pytest.approx(3.0, rel=0.02)


@pytest.mark.parametrize("frequency_hz", [5, 2000])
def test_velocity_leaves_out_what_is_beyond_the_iso_band(frequency_hz):
    assert velocity_rms_mm_s(sine_g(frequency_hz, 3.0), RATE_HZ, 1450) < 0.05


def test_slow_machines_are_measured_from_2_hz():
    assert velocity_rms_mm_s(sine_g(5, 3.0), RATE_HZ, 300) == pytest.approx(3.0, rel=0.02)


def test_no_velocity_from_a_record_too_short_for_the_band():
    assert velocity_rms_mm_s(sine_g(50, 3.0, duration_s=0.1), RATE_HZ, 1450) is None


def test_acceleration_levels_of_a_sine_ignore_gravity():
    levels = acceleration_levels(1 + 0.1 * np.sin(np.linspace(0, 100 * np.pi, 20_000, endpoint=False)))
    expected = {
        "acceleration_rms_g": 0.0707,
        "acceleration_peak_g": 0.1,
        "crest_factor": 1.414,
        "kurtosis": 1.5,
    }
    assert levels == pytest.approx(expected, rel=0.001)
