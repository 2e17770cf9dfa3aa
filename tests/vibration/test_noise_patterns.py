import numpy as np
import pytest

from monitor.model.findings import RECORD_SUFFICES
from monitor.physics.frequencies import DefectOrders
from monitor.simulate.signals import SOUNDS, housing_acceleration_g
from tests.support.signals import SIZE_6203, SIZE_6205, Rig, diagnose


def test_every_sound_has_a_simulated_signal():
    assert set(SOUNDS) == set(RECORD_SUFFICES)


@pytest.mark.parametrize("sound", SOUNDS)
@pytest.mark.parametrize(
    ("speed_rpm", "rate_hz", "duration_s", "orders"),
    [(1450, 12_800, 1, SIZE_6205), (400, 12_800, 4, DefectOrders()), (2950, 25_600, 1, DefectOrders())],
)
def test_simulated_sound_shows_its_own_sign_and_no_other(rng, sound, speed_rpm, rate_hz, duration_s, orders):
    samples = housing_acceleration_g(
        rng, speed_rpm, sound=sound, sample_rate_hz=rate_hz, duration_s=duration_s
    )
    diagnosis = diagnose(1000 * samples, rate_hz, 1.02 * speed_rpm, orders)
    assert (diagnosis.finding, list(diagnosis.signs)) == ("none", [sound])
    assert diagnosis.signs[sound].strength >= 1


@pytest.mark.parametrize("count", [1, 2, 3])
def test_knocks_are_counted(rng, count):
    samples = Rig(duration_s=2).record(rng, impact_order=count, height=12)
    words = diagnose(samples, 12_800, 1480, SIZE_6205).signs["skewed_mounting"].words
    assert words.startswith(f"knocks {'once' if count == 1 else f'{count} times'} a turn")


@pytest.mark.parametrize("part", ["outer_race", "inner_race", "ball"])
def test_a_defect_of_unknown_order_is_not_taken_for_another_sound(rng, part):
    samples = Rig(duration_s=2).record(rng, part, height=15)
    diagnosis = diagnose(samples, 12_800, 1450, DefectOrders())
    assert (diagnosis.finding, diagnosis.signs) == ("unspecified", {})


@pytest.mark.parametrize("teeth", [9, 14])
def test_an_eccentric_pinions_mesh_is_no_knock(rng, teeth):
    angle = 2 * np.pi * 1450 / 60 * np.arange(25_600) / 12_800
    swell = 1 + sum(np.cos(order * angle) / 2**order for order in (1, 2, 3))
    mesh = sum(np.cos(order * teeth * angle) / order for order in (1, 2, 3, 4))
    samples = rng.normal(size=len(angle)) + 2 * np.sin(angle) + 8 * swell * mesh
    assert diagnose(samples, 12_800, 1450, SIZE_6205).signs == {}


@pytest.mark.parametrize(
    ("sound", "orders"),
    [("shaft_slip", SIZE_6203), ("skewed_mounting", DefectOrders())],
    ids=["rub", "knocks"],
)
def test_the_harmonics_of_a_sound_in_each_turn_are_no_damage_even_in_short_records(rng, sound, orders):
    for speed_rpm in rng.uniform(700, 1400, 25):
        samples = housing_acceleration_g(rng, speed_rpm, sound=sound, duration_s=1)
        assert diagnose(samples, 12_800, 1.02 * speed_rpm, orders).finding == "none"


@pytest.mark.parametrize(
    ("count", "height", "shaft_line"),
    [(25, 7, 2), (60, 5, 0.5), (60, 8, 20)],
    ids=["few", "faint", "in a quiet band"],
)
def test_ticks_with_little_energy_are_not_dirt(rng, count, height, shaft_line):
    rig = Rig(duration_s=2, shaft_line=shaft_line)
    samples = rig.record(rng) + rig.rung(rng.integers(0, 25_600, count), np.full(count, height), 25_600)
    assert diagnose(samples, 12_800, 1450, SIZE_6205).signs == {}


def test_a_few_stray_blows_are_not_dirt(rng):
    rig = Rig(duration_s=2)
    samples = rig.record(rng)
    samples += rig.rung(rng.integers(0, len(samples), 5), np.full(5, 50), len(samples))
    diagnosis = diagnose(samples, 12_800, 1450, SIZE_6205)
    assert (diagnosis.finding, diagnosis.signs) == ("none", {})


@pytest.mark.parametrize("drift", [0, 0.02])
def test_a_loud_gear_is_no_tonal_noise_even_while_the_speed_drifts(rng, drift):
    time_s = np.arange(25_600) / 12_800
    samples = rng.normal(size=len(time_s)) + 30 * np.sin(2 * np.pi * 3100 * (time_s + drift * time_s**2 / 4))
    assert diagnose(samples, 12_800, 1450, SIZE_6205).signs == {}
