"""Heat by its course, its load and the machine's other bearings. All of it is simulated."""

import math

import pytest

from tests.support.machines import Fan1, ramp


def at(temperature_c, **more):
    return {"temperature_c": temperature_c, "speed_rpm": 1450} | more


def learned():
    return Fan1(de={}, nde={}, every_s=1800).run(7 * 24, de=at(50), nde=at(45))


def test_brief_heat_is_a_notice_and_heat_that_lasts_a_warning():
    fan = learned().run(24, de=at(68), nde=at(45))
    assert [each.severity for each in fan.changes] == ["notice"]
    assert fan.run(60, de=at(68), nde=at(45)).open() == {"de overheating warning above_expected"}
    assert fan.run(24, de=at(50), nde=at(45)).open() == set()


def test_heat_that_both_bearings_have_is_a_notice_at_most():
    fan = learned().run(10 * 24, de=at(ramp(50, 70, 24)), nde=at(ramp(45, 65, 24)))
    assert fan.call_outs() == []
    assert "So do the machine's other bearings" in fan.changes[0].message


def test_other_bearing_stands_in_for_the_ambient():
    """The hall cools by as much as the bearing heats up."""
    fan = learned().run(7 * 24, de=at(ramp(50, 58, 48)), nde=at(ramp(45, 37, 48)))
    assert [each.unit for each in fan.call_outs()] == ["de"]


def test_runaway_is_told_at_once_and_escalates_as_it_grows():
    fan = learned().run(3, de=at(ramp(50, 85, 2)), nde=at(45))
    assert fan.open() == {"de overheating warning fast_rise"}
    assert fan.run(1.5, de=at(98), nde=at(45)).open() == {"de overheating critical above_expected"}


@pytest.mark.parametrize("quantity", ["power_kw", "current_a"])
def test_load_explains_heat_but_not_the_same_heat_at_light_load(quantity):
    fan = Fan1(de={}, motor={}, every_s=1800)

    def work(hours, load, temperature_c):
        fan.run(hours, motor={quantity: load}, de=at(temperature_c, ambient_c=20))

    for _ in range(4):
        work(24, 20, 45)
        work(24, 50, 70)
    work(6 * 24, 50, 70)
    assert fan.call_outs() == []
    work(4 * 24, 20, 70)
    assert [each.finding for each in fan.call_outs()] == ["above_expected"]


@pytest.mark.parametrize("is_reported", [True, False])
def test_heat_after_a_greasing_is_a_notice_while_it_fades(is_reported):
    fan = learned().report("greased") if is_reported else learned()
    fan.run(10 * 24, de=at(lambda hour: 50 + 25 * math.exp(-hour / 60)), nde=at(45))
    assert "after_greasing" in {each.finding for each in fan.changes}
    assert (fan.call_outs(), fan.open()) == ([], set())


def test_heat_that_grows_after_a_greasing_is_a_warning():
    fan = learned().report("greased").run(4 * 24, de=at(ramp(55, 78, 4 * 24)), nde=at(45))
    assert "de overheating warning above_expected" in fan.open()


def test_heat_that_fades_evenly_is_no_call_out_whenever_it_begins():
    for late_h in (1, 3, 5, 7):
        fan = learned().run(late_h, de=at(50), nde=at(45)).run(130, de=at(ramp(75, 50, 130)), nde=at(45))
        assert fan.call_outs() == []


def test_earlier_spike_does_not_excuse_a_runaway():
    fan = learned().run(0.5, de=at(90), nde=at(45)).run(48, de=at(50), nde=at(45))
    assert fan.run(3, de=at(ramp(50, 90, 2)), nde=at(45)).open() == {"de overheating warning fast_rise"}


def test_heat_on_a_day_shift_becomes_a_warning_and_no_morning_clears_it():
    fan = Fan1(every_s=1800)
    for day in range(30):
        rise_k = 30 if day < 14 else 50
        fan.run(8, de=at(lambda hour, top_k=rise_k: 20 + top_k * (1 - math.exp(-hour / 0.7)), ambient_c=20))
        fan.run(
            16,
            de=at(lambda hour, top_k=rise_k: 20 + top_k * math.exp(-hour / 0.7), ambient_c=20, speed_rpm=0),
        )
    assert [title.partition(":")[0] for title in fan.titles()] == ["NOTICE", "WARNING"]


def test_long_stop_after_a_warm_run_does_not_raise_what_is_expected():
    fan = Fan1(every_s=3600)
    for _ in range(6):
        fan.run(24, de=at(50)).run(24, de=at(22, speed_rpm=0))
    fan.run(24, de=at(55)).run(60 * 24, de=at(22, speed_rpm=0))
    assert fan.status()["expected_temperature_c"] == pytest.approx(22, abs=2)


def test_runaway_counts_from_where_the_bearing_was_on_a_cool_morning():
    fan = Fan1(every_s=600).run(7 * 24, de=at(50)).run(6, de=at(43))
    assert fan.run(3, de=at(ramp(43, 78, 2))).open() == {"de overheating warning fast_rise"}


def test_peak_that_both_bearings_shared_does_not_excuse_the_runaway_of_one():
    fan = learned().run(4, de=at(86), nde=at(81)).run(48, de=at(50), nde=at(45))
    assert fan.call_outs() == []
    assert fan.run(3, de=at(ramp(50, 85, 2)), nde=at(45)).open() == {"de overheating warning fast_rise"}


def test_slow_drift_is_not_taken_for_the_season_on_a_machine_whose_days_vary():
    def days(hour):
        return 9 * math.sin(hour / 7)

    fan = Fan1(de={}, nde={}, every_s=3600).run(30 * 24, de=at(50), nde=at(lambda hour: 45 + days(hour)))
    fan.run(60 * 24, de=at(ramp(50, 70, 60 * 24)), nde=at(lambda hour: 45 + days(hour)))
    assert {each.unit for each in fan.call_outs()} == {"de"}
