import numpy as np
import pytest

from monitor.model.readings import Waveform
from monitor.physics.frequencies import DefectOrders
from monitor.simulate.signals import housing_acceleration_g
from monitor.vibration.analysis import analyse
from tests.support.signals import diagnose

RATE_HZ = 12_800
# docs/engineering/figures.md promises this accuracy. The ISO zones are a factor of 1.5 or more apart.
TOLERANCE = 0.02


def sine_g(frequency_hz, velocity_mm_s, duration_s=2.0):
    time_s = np.arange(int(RATE_HZ * duration_s)) / RATE_HZ
    peak_g = velocity_mm_s * np.sqrt(2) * 2 * np.pi * frequency_hz / 9806.65
    return peak_g * np.sin(2 * np.pi * frequency_hz * time_s + 1)


def levels(samples, speed_rpm=1450, rate_hz=RATE_HZ):
    return analyse(Waveform("fan", 1, samples, rate_hz), speed_rpm, DefectOrders())[0].values


@pytest.mark.parametrize("frequency_hz", [10, 10.4, 12.3, 24.17, 160, 950.5, 1000])
@pytest.mark.parametrize("duration_s", [0.4, 1, 2])
def test_velocity_of_a_sine_despite_gravity_and_drift(frequency_hz, duration_s):
    samples = sine_g(frequency_hz, 3.0, duration_s)
    samples += 1 + np.linspace(0, 0.2, len(samples))
    assert levels(samples)["velocity_rms_mm_s"] == pytest.approx(3.0, rel=TOLERANCE)


def test_velocity_of_a_sine_while_the_sensor_settles_and_the_frame_sways():
    time_s = np.arange(2 * RATE_HZ) / RATE_HZ
    samples = sine_g(25, 1.0) + 0.3 * np.exp(-time_s / 0.5) + 0.05 * np.sin(2 * np.pi * 1.3 * time_s)
    assert levels(samples)["velocity_rms_mm_s"] == pytest.approx(1.0, rel=TOLERANCE)


def test_velocity_of_white_noise(rng):
    density = 9806.65**2 / (2500 / 2)
    expected = np.sqrt(density * (1 / 10 - 1 / 1000)) / (2 * np.pi)
    measured = levels(rng.normal(size=1_000_000), None, 2500)["velocity_rms_mm_s"]
    assert measured == pytest.approx(expected, rel=TOLERANCE)


@pytest.mark.parametrize("frequency_hz", [5, 9, 1010, 2000])
def test_velocity_leaves_out_what_is_beyond_the_iso_band(frequency_hz):
    assert levels(sine_g(frequency_hz, 3.0))["velocity_rms_mm_s"] < TOLERANCE * 3.0


@pytest.mark.parametrize(("frequency_hz", "duration_s"), [(2, 4), (2.3, 2), (3.4, 1), (5, 1)])
def test_slow_machines_are_measured_from_2_hz(frequency_hz, duration_s):
    samples = 1 + sine_g(frequency_hz, 3.0, duration_s)
    assert levels(samples, 60 * frequency_hz)["velocity_rms_mm_s"] == pytest.approx(3.0, rel=TOLERANCE)


def test_no_velocity_from_a_record_too_short_for_the_band():
    assert "velocity_rms_mm_s" not in levels(sine_g(50, 3.0, duration_s=0.1))


def test_acceleration_levels_of_a_sine_ignore_gravity():
    measured = levels(1 + 0.1 * np.sin(np.linspace(0, 100 * np.pi, 20_000, endpoint=False)))
    expected = {
        "acceleration_rms_g": 0.0707,
        "acceleration_peak_g": 0.1,
        "crest_factor": 1.414,
        "kurtosis": 1.5,
    }
    assert {name: measured[name] for name in expected} == pytest.approx(expected, rel=0.001)


def test_high_frequency_level_holds_only_what_is_above_2_khz():
    samples = sine_g(1500, 1.0) + sine_g(3001, 1.0)
    assert levels(samples)["high_frequency_rms_g"] == pytest.approx(sine_g(3001, 1.0).std(), rel=TOLERANCE)
    assert "high_frequency_rms_g" not in levels(samples, rate_hz=3200)


@pytest.mark.parametrize(("once_mm_s", "twice_mm_s", "line"), [(6, 2, "1x"), (2, 6, "2x"), (0.2, 0.2, "")])
@pytest.mark.parametrize("rate_hz", [800, 12_800])
def test_the_shaft_line_that_dominates_the_velocity_is_named(rng, once_mm_s, twice_mm_s, line, rate_hz):
    samples = housing_acceleration_g(
        rng, 1450, sample_rate_hz=rate_hz, unbalance_mm_s=once_mm_s, misalignment_mm_s=twice_mm_s
    )
    assert diagnose(samples, rate_hz, 1490, DefectOrders()).dominant_line == line
