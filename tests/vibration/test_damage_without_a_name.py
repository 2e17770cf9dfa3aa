"""Damage that fits no part or has no orders to fit, and the parts that a record cannot be searched for."""

from dataclasses import replace

import numpy as np
import pytest

from monitor.physics.frequencies import DefectOrders
from tests.support.signals import SIZE_6203, SIZE_6205, SIZE_ZA2115, Rig, diagnose

NO_ORDERS = DefectOrders()


def judged(rig, samples, orders=None):
    return diagnose(samples, rig.rate_hz, rig.speed_rpm, rig.orders if orders is None else orders)


def with_blows(rng, rig, at_turns, heights):
    samples = rig.record(rng)
    at_samples = (at_turns * 60 / rig.speed_rpm * rig.rate_hz).astype(int)
    return samples + rig.rung(at_samples, heights, len(samples))


@pytest.mark.parametrize("part", ["outer_race", "inner_race", "ball"])
@pytest.mark.parametrize("orders", [SIZE_6205, DefectOrders(8.7, 11.3, 3.7, 0.435)], ids=str)
def test_damage_is_found_without_orders_and_its_lines_are_given(rng, part, orders):
    rig = Rig(orders, duration_s=2, jitter=0.002)
    diagnosis, order = (
        judged(rig, rig.record(rng, part, height=15), NO_ORDERS),
        orders.strikes_per_turn()[part],
    )
    assert (diagnosis.finding, diagnosis.faint) == ("unspecified", False)
    assert diagnosis.evidence.lines_hz[0] == pytest.approx(order * 1450 / 60, abs=1 / rig.duration_s)
    assert "takes the bearing's defect orders" in diagnosis.evidence.words


def test_damage_of_another_bearing_than_the_one_stated_is_found(rng):
    rig = Rig(SIZE_ZA2115, duration_s=2)
    diagnosis = judged(rig, rig.record(rng, "inner_race", height=15), SIZE_6205)
    assert diagnosis.finding == "unspecified"
    assert "no known part's rate" in diagnosis.evidence.words


def test_lines_at_a_parts_rate_need_less_strength_than_lines_elsewhere(rng):
    rig = Rig(duration_s=4, jitter=0.001)
    samples = rig.record(rng, "outer_race", height=1.55)
    assert [judged(rig, samples, each).finding for each in (SIZE_6205, NO_ORDERS)] == ["outer_race", "none"]


def test_many_faint_lines_at_a_races_rate_are_damage_but_name_no_part(rng):
    rig = Rig(duration_s=4, jitter=0.001)
    diagnosis = judged(rig, rig.record(rng, "inner_race", height=1.8))
    assert (diagnosis.finding, diagnosis.faint) == ("unspecified", True)
    assert "the rate of the inner race, but are not clear enough" in diagnosis.evidence.words


def test_bursts_at_odd_times_are_damage_and_not_dirt(rng):
    rig = Rig(duration_s=3)
    at_turns = (rng.uniform(0, 70, (14, 1)) + np.arange(6) / 4.7 * rng.uniform(0.5, 1.5, (14, 6))).ravel()
    diagnosis = judged(rig, with_blows(rng, rig, at_turns, np.full(len(at_turns), 25)), NO_ORDERS)
    assert (diagnosis.finding, diagnosis.signs, diagnosis.line_hz) == ("unspecified", {}, 0)
    assert "irregular bursts" in diagnosis.evidence.words


def test_very_loud_single_impacts_at_odd_times_are_damage_too(rng):
    rig = Rig(duration_s=2)
    diagnosis = judged(rig, with_blows(rng, rig, rng.uniform(0, 48, 25), np.full(25, 40)))
    assert (diagnosis.finding, diagnosis.signs) == ("unspecified", {})


def test_bursts_that_come_round_with_a_belt_are_no_damage(rng):
    rig = Rig(duration_s=4)
    at_turns = (np.arange(0.5, 90, 6.7)[:, None] + [0, 0.07, 0.2, 0.41, 0.48, 0.8]).ravel()
    assert (
        judged(rig, with_blows(rng, rig, at_turns, np.full(len(at_turns), 25)), NO_ORDERS).finding == "none"
    )


def test_a_hammer_that_is_used_for_a_moment_is_no_damage(rng):
    rig = Rig(duration_s=3)
    at_turns = rng.uniform(30, 38, 25)
    assert judged(rig, with_blows(rng, rig, at_turns, np.full(len(at_turns), 40))).finding == "none"


@pytest.mark.parametrize("orders", [SIZE_6203, NO_ORDERS], ids=["eight balls", "no orders"])
def test_sharp_impacts_three_times_a_turn_are_damage_as_a_race_may_make_them(rng, orders):
    rig = Rig(SIZE_6203, duration_s=2)
    diagnosis = judged(rig, rig.record(rng, impact_order=3, height=20), orders)
    assert (diagnosis.finding, diagnosis.signs) == ("unspecified", {})


def test_they_are_the_outer_race_if_their_pattern_repeats_once_all_balls_have_passed(rng):
    rig = Rig(SIZE_6203, duration_s=3)
    heights = np.resize([30, 18, 26, 14, 22, 30, 16, 24], 215)
    assert judged(rig, with_blows(rng, rig, np.arange(215) / 3, heights)).finding == "outer_race"


@pytest.mark.parametrize("orders", [SIZE_6203, NO_ORDERS], ids=["eight balls", "no orders"])
def test_a_pulsing_flow_at_a_races_rate_is_no_damage_but_leaves_that_race_unsearched(rng, orders):
    rig = Rig(SIZE_6203, shaft_line=20)
    turns = np.arange(12_800) / 12_800 * 1450 / 60
    samples = rig.record(rng) + 6 * rng.normal(size=len(turns)) * (1 + 1.5 * ((3.018 * turns) % 1 < 0.2))
    diagnosis = judged(rig, samples, orders)
    assert (diagnosis.finding, diagnosis.confidence) == ("none", 0.5)
    assert "shaft's harmonics" in diagnosis.not_searched["outer_race"]


def test_the_harmonics_of_one_knock_a_turn_leave_the_races_searched(rng):
    rig = Rig(duration_s=2)
    diagnosis = judged(rig, rig.record(rng, impact_order=1), NO_ORDERS)
    assert (diagnosis.finding, list(diagnosis.not_searched)) == ("none", ["cage"])


@pytest.mark.parametrize(("order", "followed"), [(7.02, []), (7.2, [7.2])])
def test_faint_lines_are_followed_unless_they_lie_beside_a_shaft_harmonic(rng, order, followed):
    rig = Rig(duration_s=4, shaft_line=8)
    diagnosis = judged(rig, rig.record(rng, impact_order=order, height=1.5), NO_ORDERS)
    assert (diagnosis.finding, [round(each.order, 2) for each in diagnosis.families]) == ("none", followed)


def test_a_shaft_harmonic_that_a_wandering_speed_has_spread_is_not_named(rng):
    rig = Rig(SIZE_6203, duration_s=2, wander=0.01)
    findings = {judged(rig, rig.record(rng, impact_order=5, height=12)).finding for _ in range(12)}
    assert findings <= {"none", "unspecified"}


def test_a_flows_pulses_are_no_damage_where_the_spectrum_does_not_show_the_speed(rng):
    turns = np.arange(25_600) / 12_800 * 1450 / 60
    samples = rng.normal(size=len(turns)) * (1 + 2 * ((7 * turns) % 1 < 0.2))
    assert diagnose(samples, 12_800, 1.02 * 1450, SIZE_6205).finding == "none"


@pytest.mark.parametrize(
    ("rig", "part", "why"),
    [
        (Rig(duration_s=0.5), "cage", "it takes a record of 0.83 s"),
        (Rig(NO_ORDERS), "cage", "without its order"),
        (Rig(replace(SIZE_6205, bpfo=4.0)), "outer_race", "the shaft's harmonics"),
        (Rig(speed_rpm=6000 / 3.585), "outer_race", "the mains"),
        (Rig(NO_ORDERS, rate_hz=1600, resonance_hz=500), "inner_race", "no more than 8.3 impacts a turn"),
    ],
)
def test_a_clean_record_says_which_part_it_could_not_be_searched_for(rng, rig, part, why):
    diagnosis = judged(rig, rig.record(rng))
    assert diagnosis.finding == "none"
    assert why in diagnosis.not_searched[part]
    assert (diagnosis.confidence > 0.5) == (part == "cage")


def test_an_ordinary_record_is_searched_for_every_part(rng):
    assert judged(Rig(), Rig().record(rng)).not_searched == {}
