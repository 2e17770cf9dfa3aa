"""Whether damage is new and whether it grows, from simulated waveforms and from their diagnoses."""

from dataclasses import replace

import numpy as np
import pytest
from msgspec import structs

from monitor.model.findings import Diagnosis, LineFamily
from monitor.model.readings import Reading, Waveform
from monitor.model.times import HOUR_NS, SECOND_NS
from monitor.physics.frequencies import DefectOrders
from monitor.vibration.analysis import analyse
from tests.support.plants import START_S, Monitored
from tests.support.signals import Rig

RIG = Rig(rate_hz=6400, resonance_hz=2000, duration_s=2, jitter=0.002)


@pytest.fixture
def rng():
    return np.random.default_rng(7)


class Bearing(Monitored):
    """Gets a waveform every hour."""

    def __init__(self, **settings):
        super().__init__(bearing="UCP205D1", **settings)
        self.hour = 0

    def next_ns(self):
        self.hour += 1
        return START_S * SECOND_NS + self.hour * HOUR_NS

    def hears(self, count, samples_of, orders=RIG.orders):
        """Returns the findings of the single waveforms."""
        waveforms = [
            Waveform("unit", self.next_ns(), 0.02 * samples_of(), RIG.rate_hz, speed_rpm=1450)
            for _ in range(count)
        ]
        readings = [analyse(each, 1450, orders)[0] for each in waveforms]
        self.feed(readings)
        return [each.diagnosis.finding for each in readings]

    def shows(self, count, *diagnoses):
        """The diagnoses are repeated in turn."""
        for index in range(count):
            diagnosis = diagnoses[index % len(diagnoses)]
            values = {"speed_rpm": diagnosis.speed_rpm}
            self.feed([Reading("unit", self.next_ns(), values, from_waveform=True, diagnosis=diagnosis)])
        return self

    def story(self, rule="abnormal_noise"):
        return [(each.change, each.severity, each.finding) for each in self.changes if each.rule == rule]


def lines(impact_share=0.0, *, order=3.585, level_g=0.1, speed_rpm=1450.0):
    """A waveform that is clean by itself, with lines that are too faint to prove."""
    families = [LineFamily(order, impact_share, "outer_race")] if impact_share else []
    return Diagnosis("none", speed_rpm=speed_rpm, families=families, level_g=level_g)


def damage(impact_share=0.3, level_g=0.1, *, faint=False):
    family = LineFamily(3.585, impact_share, "outer_race")
    finding = "unspecified" if faint else "outer_race"
    return Diagnosis(
        finding, 86.6, impact_share, 0.9, speed_rpm=1450, families=[family], level_g=level_g, faint=faint
    )


WARNED = [("raised", "warning", "outer_race")]


@pytest.mark.parametrize(("orders", "finding"), [(RIG.orders, "outer_race"), (DefectOrders(), "unspecified")])
def test_new_lines_call_out_though_no_single_waveform_shows_damage(rng, orders, finding):
    bearing = Bearing()
    bearing.hears(20, lambda: RIG.record(rng), orders)
    assert set(bearing.hears(10, lambda: RIG.record(rng, "outer_race", height=0.7), orders)) == {"none"}
    assert bearing.story() == [("raised", "warning", finding)]
    assert "still faint, but they are new" in bearing.changes[0].message


def test_the_same_lines_call_nobody_out_if_they_were_always_there_until_they_grow(rng):
    bearing = Bearing()
    bearing.hears(40, lambda: RIG.record(rng, "outer_race", height=0.7))
    assert bearing.story() == []
    bearing.hears(8, lambda: RIG.record(rng, "outer_race", height=1.3))
    assert bearing.story() == WARNED


def test_new_faint_lines_at_no_parts_rate_call_nobody_out_where_the_orders_are_known(rng):
    bearing = Bearing()
    bearing.hears(20, lambda: RIG.record(rng))
    bearing.hears(10, lambda: RIG.record(rng, impact_order=2.7, height=1))
    assert bearing.story() == []


def test_new_lines_that_seldom_show_three_times_in_a_row_are_not_learned_meanwhile():
    bearing = Bearing().shows(20, lines()).shows(45, lines(0.04), lines(0.04), lines())
    assert bearing.story() == []
    assert bearing.shows(3, lines(0.04)).story() == WARNED


def test_damage_from_the_first_day_is_not_learned_as_usual():
    bearing = Bearing().shows(30, damage()).shows(30, lines())
    assert bearing.shows(8, lines(0.04)).story()[-1] == WARNED[0]
    assert len(bearing.story()) == 3


def test_clear_damage_on_the_first_day_is_a_warning_and_stays_one():
    assert Bearing().shows(300, damage()).story() == WARNED


def test_faint_damage_from_the_first_day_is_a_notice_until_it_doubles():
    bearing = Bearing().shows(50, damage(0.04, faint=True)).shows(20, damage(0.07, faint=True))
    assert bearing.story() == [("raised", "notice", "unspecified")]
    bearing.shows(8, damage(0.099, faint=True))
    assert bearing.story()[1:] == [("escalated", "warning", "outer_race")]
    assert "have grown" in bearing.changes[-1].message


def test_a_notice_for_faint_lines_does_not_keep_the_levels_from_being_learned():
    bearing = Bearing()
    for level_g in [0.2] * 60 + [2.0] * 5:
        values = {"acceleration_rms_g": level_g, "speed_rpm": 1450.0}
        bearing.feed(
            [
                Reading(
                    "unit", bearing.next_ns(), values, from_waveform=True, diagnosis=damage(0.04, faint=True)
                )
            ]
        )
    assert [severity for _, severity, _ in bearing.story()] == ["notice", "critical"]


def test_lines_that_show_only_now_and_then_are_usual_too():
    assert Bearing().shows(60, lines(), lines(), lines(0.04)).shows(20, lines(0.04)).story() == []


def test_one_stray_line_in_the_history_does_not_make_its_rate_usual():
    assert Bearing().shows(1, lines(0.04)).shows(60, lines()).shows(8, lines(0.04)).story() == WARNED


def test_lines_at_another_rate_each_time_are_noise():
    others = [lines(0.05, order=order) for order in (3.4, 3.6, 4.7, 5.4, 5.6)]
    assert Bearing().shows(30, lines()).shows(40, *others).story() == []


def test_three_faint_waveforms_in_a_row_are_not_enough():
    assert Bearing().shows(30, lines()).shows(3, lines(0.05)).shows(10, lines()).story() == []


def test_new_lines_too_faint_to_mean_anything_are_ignored():
    assert Bearing().shows(30, lines()).shows(30, lines(0.015)).story() == []


def test_lines_that_only_stand_out_because_the_machine_runs_more_quietly_are_not_new():
    assert Bearing().shows(30, lines()).shows(30, lines(0.06, level_g=0.05)).story() == []


def test_a_heavier_load_does_not_make_usual_lines_new():
    assert Bearing().shows(30, lines(0.04)).shows(30, lines(0.04, level_g=0.5)).story() == []


def test_on_a_machine_with_many_lines_of_its_own_new_ones_must_stand_above_those():
    bearing = Bearing().shows(30, structs.replace(lines(), set_aside_share=0.03)).shows(30, lines(0.05))
    assert bearing.story() == []
    assert (
        Bearing().shows(30, structs.replace(lines(), set_aside_share=0.03)).shows(8, lines(0.07)).story()
        == WARNED
    )


def test_each_speed_has_its_own_usual_lines():
    bearing = Bearing().shows(30, lines()).shows(30, lines(0.05, speed_rpm=900.0))
    assert bearing.story() == []
    assert bearing.shows(8, lines(0.05)).story() == WARNED


def test_slow_growth_does_not_drag_the_baseline_along():
    bearing = Bearing().shows(200, lines(0.03))
    for impact_share in np.linspace(0.03, 0.065, 2000):
        bearing.shows(1, lines(float(impact_share)))
    assert bearing.story() == WARNED


def test_usual_lines_outlast_a_restart():
    bearing = Bearing().shows(30, lines())
    bearing.engine = bearing.restarted().engine
    assert bearing.shows(8, lines(0.04)).story() == WARNED


def test_without_learning_only_single_waveforms_count():
    bearing = Bearing(alerts={"learning": {"enabled": False}})
    assert bearing.shows(30, lines()).shows(30, lines(0.05)).story() == []
    assert bearing.shows(5, damage()).shows(5, damage(level_g=1.0)).story() == WARNED


def test_damage_becomes_critical_at_four_times_its_first_size_and_stays_so():
    bearing = Bearing().shows(10, damage()).shows(10, damage(level_g=0.35))
    assert bearing.story() == WARNED
    bearing.shows(3, damage(level_g=0.45)).shows(20, damage(level_g=0.2))
    assert bearing.story()[1:] == [("escalated", "critical", "outer_race")]
    assert "4.5 times as large as when they were first reported" in bearing.changes[-1].message


def test_impacts_that_come_and_go_have_not_grown():
    bearing = Bearing().shows(9, damage(0.11, 0.05), damage(0.8), damage(0.11, 0.05)).shows(5, damage(0.8))
    assert bearing.story() == WARNED


def test_growth_is_counted_anew_after_the_alert_has_cleared():
    bearing = Bearing().shows(5, damage()).shows(10, lines()).shows(10, damage(level_g=0.5))
    assert {severity for _, severity, _ in bearing.story()} == {"warning"}


def test_clipping_damage_is_called_out_and_a_clipped_record_cures_nothing(rng):
    bearing = Bearing()
    bearing.hears(3, lambda: RIG.record(rng, "outer_race", height=20).clip(-10, 10))
    bearing.hears(8, lambda: RIG.record(rng).clip(-4, 4))
    assert bearing.story() == WARNED
    assert bearing.state.open_alert("sensor_fault").finding == "clipped"


@pytest.mark.parametrize(("order", "is_noise"), [(1, False), (2, False), (7.3, True)])
def test_a_rise_at_1x_or_2x_is_high_vibration_and_no_bearing_noise(rng, order, is_noise):
    bearing, rig = Bearing(), replace(RIG, shaft_line=0.5)
    tone = 15 * np.sin(2 * np.pi * order * 1450 / 60 * np.arange(12_800) / RIG.rate_hz)
    bearing.hears(40, lambda: rig.record(rng))
    bearing.hears(10, lambda: rig.record(rng) + tone)
    assert bool(bearing.story()) == is_noise
    assert bearing.story("high_vibration")


def test_the_defect_lines_size_follows_the_impacts(rng):
    def size_g(height):
        samples = 0.05 * RIG.record(rng, "outer_race", height=height)
        return analyse(Waveform("unit", 1, samples, RIG.rate_hz), 1450, RIG.orders)[0].values["defect_rms_g"]

    assert size_g(0) < size_g(5) / 3
    assert size_g(40) == pytest.approx(4 * size_g(10), rel=0.25)
