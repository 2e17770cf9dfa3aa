from dataclasses import replace

import msgspec
import numpy as np
import pytest

from monitor.catalog import look_up
from monitor.model.findings import PARTS, Diagnosis
from monitor.physics.frequencies import DefectOrders, orders_from_geometry
from monitor.vibration.defects import judge
from monitor.vibration.families import Family
from monitor.vibration.harmonics import HarmonicSeries
from monitor.vibration.observation import Observation
from monitor.vibration.parts import Pattern, Window
from tests.support.signals import (
    RATE_HZ,
    SIZE_6203,
    SIZE_6205,
    SIZE_ZA2115,
    Rig,
    any_rig,
    busy_machine,
    diagnose,
)
from tests.support.textbook import textbook_finding

ORDERS = {"outer_race": 3.585, "inner_race": 5.415, "ball": 4.714, "cage": 0.398}
STRUCK = ("outer_race", "inner_race", "ball")


def judged(rig, samples, speed_share=1.0, **options):
    return diagnose(samples, rig.rate_hz, speed_share * rig.speed_rpm, rig.orders, **options)


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize(("speed_share", "gain"), [(0.96, 0.001), (1, 1), (1.04, 100)])
def test_defect_is_named_at_any_gain_and_with_the_speed_off(rng, part, speed_share, gain):
    rig = Rig(duration_s=2)
    diagnosis = judged(rig, gain * rig.record(rng, part, height=20 if part == "cage" else 8), speed_share)
    assert diagnosis.finding == part
    # The spectrum resolves one bin.
    assert diagnosis.line_hz == pytest.approx(ORDERS[part] * 1450 / 60, abs=1 / rig.duration_s)
    assert diagnosis.speed_rpm == pytest.approx(1450, abs=rig.speed_tolerance_rpm)
    assert 0.5 < diagnosis.confidence <= 1


@pytest.mark.parametrize("part", STRUCK)
@pytest.mark.parametrize(
    "rig",
    [
        Rig(slip=-0.025),
        Rig(slip=0.025),
        Rig(shaft_line=0),
        Rig(drift=0.05, duration_s=3),
        Rig(wander=0.01, duration_s=3),
        Rig(jitter=0, duration_s=3),
        Rig(jitter=0.03, duration_s=3),
        Rig(speed_rpm=100, rate_hz=3200, resonance_hz=900, duration_s=20),
        Rig(speed_rpm=20_000, rate_hz=51_200, resonance_hz=15_000, duration_s=0.25),
    ],
    ids=["slower", "faster", "no 1x", "drift", "wander", "clockwork", "jitter", "100 rpm", "20,000 rpm"],
)
def test_defect_is_named_on_real_machines_habits(rng, part, rig):
    assert judged(rig, rig.record(rng, part), 1.02).finding == part


def test_on_rigs_of_every_kind_no_part_is_misnamed_and_as_many_are_named_as_by_the_textbook(rng):
    named = named_by_textbook = 0
    for part in STRUCK * 8:
        rig = any_rig(rng)
        case = (rig.record(rng, part), rig.rate_hz, rng.uniform(0.97, 1.03) * rig.speed_rpm, rig.orders)
        finding = diagnose(*case).finding
        assert finding in {part, "none", "unspecified"}
        named += finding == part
        named_by_textbook += textbook_finding(*case) == part
    assert named >= named_by_textbook > 0


def test_estimated_orders_widen_the_window_from_3_to_4_percent(rng):
    rig = Rig(slip=0.037, duration_s=3, jitter=0.001)
    samples = rig.record(rng, "outer_race")
    assert judged(rig, samples, orders_estimated=True).finding == "outer_race"
    assert judged(rig, samples).finding == "unspecified"


@pytest.mark.parametrize(("part", "slip"), [("outer_race", -0.045), ("inner_race", 0.037)])
def test_skidding_balls_slow_the_outer_race_and_quicken_the_inner(rng, part, slip):
    rig = Rig(slip=slip, duration_s=3, jitter=0.001)
    assert judged(rig, rig.record(rng, part, height=12)).finding == part


@pytest.mark.parametrize("part", ["outer_race", "inner_race", None])
def test_an_uncertain_ball_count_is_tried_with_one_more_and_one_less(rng, part):
    samples, seven_balls = Rig(SIZE_6203, duration_s=2).record(rng, part), DefectOrders(2.625, 4.375, 1.875)
    diagnosis = diagnose(samples, 12_800, 1450, seven_balls, orders_estimated=True, element_count=(6, 8))
    assert diagnosis.finding == (part or "none")
    assert diagnosis.element_count == (part and 8)
    assert part is None or "fits 8 balls" in diagnosis.evidence.words


@pytest.mark.parametrize(
    ("rollers", "part", "finding"),
    # With 12 rollers, the outer race is struck as often as a roller, whose sidebands are then missing.
    [
        (14, "outer_race", "outer_race"),
        (11, "inner_race", "inner_race"),
        (12, "outer_race", "outer_race"),
        (14, None, "none"),
    ],
)
def test_every_plausible_number_of_rollers_is_tried(rng, rollers, part, finding):
    bearing = look_up("NU 310")
    samples = Rig(orders_from_geometry(rollers, 16, 81), duration_s=2).record(rng, part)
    assert (
        diagnose(samples, 12_800, 1450, bearing.orders, element_count=bearing.element_count).finding
        == finding
    )


def test_stray_blows_do_not_hide_a_defect(rng):
    rig = Rig(duration_s=2)
    samples = rig.record(rng, "outer_race", height=5)
    samples += rig.rung(np.array([7000, 12_345, 16_000]), np.full(3, 100), len(samples))
    assert judged(rig, samples).finding == "outer_race"


def test_evidence_gives_the_band_the_lines_and_the_sidebands(rng):
    rig = Rig(duration_s=2, jitter=0.001)
    diagnosis = judged(rig, rig.record(rng, "inner_race"))
    evidence, spectrum, line_hz = diagnosis.evidence, diagnosis.spectrum, 5.415 * 1450 / 60
    bin_hz = 1 / rig.duration_s
    assert evidence.band_hz[0] < 3000 < evidence.band_hz[1]
    assert evidence.lines_hz == pytest.approx(line_hz * np.arange(1, 5), abs=bin_hz)
    assert evidence.sidebands_hz[:2] == pytest.approx([line_hz - 24.17, line_hz + 24.17], abs=bin_hz)
    assert "sidebands at the shaft's rate" in evidence.words
    assert len(spectrum.amplitudes) <= 400
    assert np.argmax(spectrum.amplitudes) == int(spectrum.defects_hz["inner_race"] / spectrum.step_hz)
    assert msgspec.json.decode(msgspec.json.encode(diagnosis), type=Diagnosis) == diagnosis


def test_two_parts_that_fit_the_same_lines_are_unspecified(rng):
    samples = Rig().record(rng, "inner_race")
    diagnosis = diagnose(samples, 12_800, 1450, DefectOrders(bpfi=5.415, bsf=5.4 / 2))
    assert diagnosis.finding == "unspecified"
    assert "ball" in diagnosis.evidence.words


@pytest.mark.parametrize(("inner_height", "finding"), [(16, "unspecified"), (6, "outer_race")])
def test_of_two_damaged_races_one_is_named_only_if_it_clearly_leads(rng, inner_height, finding):
    rig = Rig(duration_s=2, jitter=0.001)
    # An inner race is struck at full height only in the load zone, so 16 there is about as strong as 12.
    samples = rig.record(rng, "outer_race", height=12)
    samples += replace(rig, resonance_hz=5000, shaft_line=0).record(rng, "inner_race", height=inner_height)
    diagnosis = judged(rig, samples)
    assert diagnosis.finding == finding
    assert ("inner race" in diagnosis.evidence.words) == (finding == "unspecified")


def test_sidebands_tell_an_inner_race_from_a_ball_at_the_same_rate(rng):
    rig = Rig(replace(SIZE_6205, bsf=5.4 / 2), duration_s=2, jitter=0.001)
    assert [judged(rig, rig.record(rng, part)).finding for part in STRUCK[1:]] == ["inner_race", "ball"]


def test_shaft_gear_and_mains_tones_are_no_defect_and_no_other_sound(rng):
    for orders in (SIZE_6203, SIZE_6205, SIZE_ZA2115, DefectOrders()) * 15:
        speed_rpm = rng.uniform(700, 3600)
        diagnosis = diagnose(
            busy_machine(rng, speed_rpm * rng.uniform(0.97, 1.03)), RATE_HZ, speed_rpm, orders
        )
        assert (diagnosis.finding, diagnosis.signs) == ("none", {})


@pytest.mark.parametrize(
    ("orders", "knocks_per_turn"), [*((SIZE_6203, n) for n in (0.5, 1, 2, 4)), (SIZE_6205, 3), (SIZE_6205, 5)]
)
@pytest.mark.parametrize("habit", [{}, {"drift": 0.03}, {"wander": 0.01}], ids=str)
def test_knocks_in_step_with_the_shaft_are_no_defect(rng, orders, knocks_per_turn, habit):
    rig = Rig(orders, duration_s=2, **habit)
    assert judged(rig, rig.record(rng, impact_order=knocks_per_turn, height=12), 0.98).finding == "none"


@pytest.mark.parametrize("divisor", [2, 3, 5])
def test_harmonics_of_another_shafts_knock_are_no_defect(rng, divisor):
    rig = Rig(duration_s=2)
    diagnosis = judged(rig, rig.record(rng, impact_order=3.585 / divisor, height=15))
    assert (diagnosis.finding, diagnosis.not_searched) == ("none", {})


def test_a_knock_in_every_second_turn_is_no_defect_of_a_race_at_a_half_order(rng):
    rig = Rig(DefectOrders(6.5, 8.5, 3.7, 0.433), duration_s=3)
    assert judged(rig, rig.record(rng, impact_order=0.5, height=14)).finding == "none"


@pytest.mark.parametrize(("weaker", "finding"), [(9, "ball"), (2.5, "unspecified")])
def test_a_ball_that_strikes_one_ring_harder_than_the_other_is_damage(rng, weaker, finding):
    rig, count = Rig(duration_s=2), 226
    at_samples = (np.arange(count) / 4.714 * 60 / 1450 * rig.rate_hz).astype(int)
    samples = rig.record(rng) + rig.rung(at_samples, np.resize([14, weaker], count), 25_600)
    assert judged(rig, samples).finding == finding


def test_lines_that_are_lower_than_another_parts_name_no_part_however_well_they_fit():
    def family(part, rate_hz, height, weight):
        series = HarmonicSeries(0, rate_hz, 0.0, np.full(4, height), height, height / 2, significance=9)
        return Family(
            series, Window(part, None, True, 0.97 * rate_hz, rate_hz, 1.03 * rate_hz), Pattern(weight, 1, [])
        )

    families = [family("inner_race", 120, 0.6, 0.35), family("outer_race", 73, 0.45, 0.55)]
    assert judge(Observation(families, None, None, {})).rivals == ("outer_race", "inner_race")


@pytest.mark.parametrize("pulses_hz", [50, 60, 100, 120])
def test_mains_pulses_on_a_defect_frequency_are_no_defect(rng, pulses_hz):
    rig = Rig(speed_rpm=pulses_hz / 3.585 * 60)
    assert judged(rig, rig.record(rng, impact_order=3.585)).finding == "none"


def test_an_inverter_driven_motors_pulses_are_no_damaged_ball(rng):
    rig = Rig(SIZE_6203, speed_rpm=1200, duration_s=2)
    assert judged(rig, rig.record(rng, impact_order=4 * 1.02)).finding == "none"
    assert judged(rig, replace(rig, slip=0.023, jitter=0).record(rng, "ball", height=15)).finding == "ball"


def test_a_flows_pulses_at_twice_a_races_rate_are_not_that_races_harmonics(rng):
    rig = Rig(duration_s=2)
    time_s = np.arange(25_600) / 12_800
    line = 0.12 * np.sin(2 * np.pi * 3.585 * 1450 / 60 * time_s)
    pulses = 2 * ((2 * 3.585 * 1450 / 60 * time_s) % 1 < 0.2)
    assert judged(rig, rng.normal(size=len(time_s)) * (1 + line + pulses)).finding != "outer_race"


def test_smooth_swelling_at_a_defect_rate_is_no_defect(rng):
    time_s = np.arange(64_000) / 12_800
    samples = rng.normal(size=len(time_s)) * (1 + 0.4 * np.sin(2 * np.pi * 3.585 * 1450 / 60 * time_s))
    assert diagnose(samples, 12_800, 1450, SIZE_6205).finding == "none"


@pytest.mark.parametrize(
    ("order", "share", "finding"), [(0.398, 0.2, "none"), (0.398, 0.5, "cage"), (3.585, 0.2, "outer_race")]
)
def test_a_fifth_of_the_energy_is_damage_at_a_races_rate_but_not_at_the_cages(rng, order, share, finding):
    """A sound bearing's noise also swells at the cage's rate, since no two balls are quite alike."""
    turns = np.arange(64_000) / 12_800 * 1450 / 60
    bursts = (order * turns) % 1 < 0.1
    samples = rng.normal(size=len(turns)) * np.sqrt(1 - share + share * bursts / bursts.mean())
    assert diagnose(samples, 12_800, 1450, SIZE_6205).finding == finding


def test_mains_hum_is_not_taken_for_a_two_pole_motors_speed(rng):
    rig = Rig(speed_rpm=2930, duration_s=4, shaft_line=0.5)
    samples = rig.record(rng)
    samples += 3 * np.sin(2 * np.pi * 50 * np.arange(len(samples)) / rig.rate_hz)
    assert judged(rig, samples, 1.02).speed_rpm == pytest.approx(2930, abs=rig.speed_tolerance_rpm)
