import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.model.readings import Waveform
from monitor.physics.frequencies import DefectOrders
from monitor.vibration.analysis import analyse
from monitor.vibration.signal_quality import sensor_fault
from tests.support.signals import SIZE_6203, SIZE_6205, Rig, diagnose

TIME_S = np.arange(25_600) / 12_800


def analysed(samples, speed_rpm=1450, rate_hz=12_800, **fields):
    return analyse(Waveform("fan", 1, samples, rate_hz, **fields), speed_rpm, SIZE_6205)


@pytest.fixture
def damaged(rng):
    return Rig().record(rng, "outer_race")


@pytest.mark.parametrize(
    ("spoil", "range_g"),
    [
        (lambda samples: samples.clip(-8, 8), 8),
        (lambda samples: samples.clip(-8, 8), None),
        (lambda samples: samples.clip(-8, 8), 16),
        (lambda samples: samples.clip(-8, None), None),
        (lambda samples: (64 * samples).round().clip(-512, 511), None),
    ],
)
def test_clipped_record_is_flagged_and_loses_its_levels_but_not_its_finding(damaged, spoil, range_g):
    reading, problem = analysed(spoil(damaged), range_g=range_g)
    assert (list(reading.faults), problem.reason) == (["clipped"], "waveform_clipped")
    assert (reading.invalid, reading.values, reading.diagnosis.finding) == (True, {}, "outer_race")


def test_the_flat_tops_of_a_clipped_swing_are_no_other_sound(rng):
    swing = 60 * np.sin(2 * np.pi * 1450 / 60 * TIME_S)
    reading, problem = analysed((swing + rng.normal(size=len(swing))).clip(-4, 4))
    assert (problem.reason, reading.diagnosis.finding, reading.diagnosis.signs) == (
        "waveform_clipped",
        "none",
        {},
    )


def test_clipping_shows_even_on_the_crest_of_a_coarsely_counted_sine():
    samples = (256 * np.sin(150 * TIME_S)).round().clip(-243, 243)
    assert sensor_fault(Waveform("fan", 1, samples, 12_800))[0] == "clipped"


def test_a_few_equal_samples_among_coarse_counts_are_not_clipping(rng):
    samples = (20 * rng.normal(size=12_800)).round().clip(-50, 50)
    samples[samples == 50], samples[samples == -50] = 0, 0
    samples[[100, 2000, 4000, 6000, 8000, 9000, 9500]] = [-60, -60, -60, -60, -56, -55, -53]
    assert sensor_fault(Waveform("fan", 1, samples, 12_800)) is None


@pytest.mark.parametrize(
    ("fault", "spoil", "range_g"),
    [
        ("out_of_range", lambda samples: samples, 2),
        ("flat", np.ones_like, None),
        ("flat", lambda samples: np.where(np.arange(len(samples)) < 8000, samples, 0), None),
    ],
)
def test_sensors_fault_is_named_and_gives_no_level_and_no_diagnosis(damaged, fault, spoil, range_g):
    reading, problem = analysed(spoil(damaged), range_g=range_g, speed_rpm=1450)
    assert (list(reading.faults), problem.reason) == ([fault], f"waveform_{fault}")
    assert (reading.invalid, reading.values, reading.diagnosis) == (True, {}, None)


@pytest.mark.parametrize("frequency_hz", [2, 24.17, 50, 1600])
@pytest.mark.parametrize("counts", [100, 30_000, 1e12])
def test_a_clean_sine_is_neither_clipped_nor_damaged_however_coarsely_it_is_counted(frequency_hz, counts):
    reading, _ = analysed(np.round(counts * np.sin(2 * np.pi * frequency_hz * TIME_S)) / counts)
    assert (reading.faults, reading.diagnosis.finding) == (None, "none")


@pytest.mark.parametrize(
    ("frequency_hz", "counts", "rate_hz"), [(159.2, 64, 25_600), (29.5, 64, 25_600), (24.17, 3.2, 48_000)]
)
def test_the_rounding_of_a_tone_is_no_defect_and_no_other_sound(frequency_hz, counts, rate_hz):
    for orders in (SIZE_6203, SIZE_6205):
        samples = np.round(counts * np.sin(2 * np.pi * frequency_hz * np.arange(rate_hz) / rate_hz))
        diagnosis = diagnose(samples, rate_hz, 60 * frequency_hz if frequency_hz < 60 else 1480, orders)
        assert (diagnosis.finding, diagnosis.signs) == ("none", {})


@pytest.mark.parametrize("rounded", [np.float64, np.float32, lambda samples: (256 * samples).round()])
@pytest.mark.parametrize(("frequency_hz", "second_harmonic"), [(90.674515, 0), (23, 0.25)])
def test_a_smooth_crest_is_not_clipped(rounded, frequency_hz, second_harmonic):
    angle = 2 * np.pi * frequency_hz * TIME_S[:12_800]
    samples = rounded(np.sin(angle) + second_harmonic * np.cos(2 * angle)).astype(float)
    assert sensor_fault(Waveform("fan", 1, samples, 12_800)) is None


@pytest.mark.parametrize(("mean", "noise"), [(0, 0.7), (0.3, 0.2), (0, 0.2)])
def test_noise_of_a_count_or_less_is_neither_clipped_nor_dirt(rng, mean, noise):
    reading, _ = analysed(rng.normal(mean, noise, 12_800).round())
    assert (reading.faults, reading.diagnosis.signs) == (None, {})


def test_too_short_a_record_keeps_its_levels_and_says_how_long_it_must_be(damaged):
    reading, problem = analysed(damaged[:2560])
    assert (reading.invalid, reading.diagnosis, problem.reason) == (True, None, "waveform_too_short")
    assert "takes 0.414 s" in str(problem)
    assert reading.values["acceleration_rms_g"] > 0


def test_too_slow_a_record_is_not_searched(damaged):
    reading, problem = analysed(damaged, rate_hz=800)
    assert (reading.invalid, reading.diagnosis.searched, problem.reason) == (
        True,
        False,
        "waveform_rate_too_low",
    )


def test_without_a_speed_there_are_levels_only(damaged):
    reading, problem = analysed(damaged, None)
    assert (reading.invalid, reading.diagnosis, problem.reason) == (False, None, "waveform_without_speed")


def test_unscaled_waveform_gets_a_diagnosis_but_no_levels(damaged):
    reading, problem = analysed(800 * damaged, in_g=False)
    assert (reading.values, reading.diagnosis.finding, problem) == ({}, "outer_race", None)


ORDER = st.none() | st.floats(0.05, 200)


@pytest.mark.filterwarnings("error")
@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    count=st.integers(64, 6000),
    samples_per_turn=st.floats(1, 600),
    rate_hz=st.sampled_from([10, 1000, 25_600, 1e7]),
    orders=st.builds(DefectOrders, ORDER, ORDER, ORDER, ORDER) | st.just(SIZE_6205),
    shape=st.sampled_from(["noise", "sine", "ramp", "spikes", "alternating"]),
    gain=st.sampled_from([1e-7, 1, 1e4]),
)
def test_any_record_gives_finite_numbers(count, samples_per_turn, rate_hz, orders, shape, gain):
    steps = np.arange(count)
    samples = {
        "noise": np.random.default_rng(count).normal(size=count),
        "sine": np.sin(2 * np.pi * steps / samples_per_turn),
        "ramp": steps / count,
        "spikes": 1.0 * (steps % 13 == 0),
        "alternating": 1.0 * (steps % 2),
    }[shape]
    reading, _ = analyse(Waveform("fan", 1, gain * samples, rate_hz), 60 * rate_hz / samples_per_turn, orders)
    assert all(type(value) is float and math.isfinite(value) for value in reading.values.values())
    assert reading.diagnosis is None or 0 <= reading.diagnosis.confidence <= 1
