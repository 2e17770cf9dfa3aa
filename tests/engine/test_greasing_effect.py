"""Whether a greasing worked. No measured greasings are at hand, so all of these are simulated."""

import math

import pytest

from tests.support.machines import Fan1, ramp

INTERVAL = {"bearing": {"relubrication_hours": [1000, 2000]}}


def running(temperature_c=55, level_g=0.6, speed_rpm=1450, **more):
    return {"temperature_c": temperature_c, "high_frequency_rms_g": level_g, "speed_rpm": speed_rpm} | more


def greased(**settings):
    return Fan1(de=INTERVAL | settings, every_s=1800).run(72, de=running()).report("greased")


def advice(fan):
    return [each for each in fan.changes if each.rule == "greasing_effect"]


def fades(hour):
    return 55 + 20 * math.exp(-hour / 40)


@pytest.mark.parametrize(
    ("after", "effect"),
    [
        (running(level_g=0.3), "improved"),
        (running(temperature_c=48), "improved"),
        (running(fades, level_g=0.3), "improved"),
        (running(56, 0.55), "no_change"),
        (running(fades), "no_change"),
        (running(lambda hour: 55 + 25 * math.exp(-hour / 80)), "no_change"),
        (running(level_g=1), "worse"),
        (running(temperature_c=64), "worse"),
        (running(64, 0.3), "worse"),
    ],
)
def test_effect(after, effect):
    fan = greased().run(10 * 24, de=after)
    assert fan.status()["greasing_effect"] == effect
    assert [(each.severity, each.finding) for each in advice(fan)] == [("notice", "worse")] * (
        effect == "worse"
    )


def test_worse_comes_with_advice_and_ends_with_the_next_greasing():
    fan = greased().run(24, de=running(level_g=1))
    (alert,) = advice(fan)
    assert "runs 1.7 times as loud since its greasing" in alert.message
    assert alert.action.startswith("Add no more grease")
    assert (fan.report("greased").open(), fan.status().get("greasing_effect")) == (set(), None)


def test_nothing_is_said_until_it_has_run_at_like_duty():
    fan = greased().run(48, de=running(40, 0.2, speed_rpm=700)).run(24, de=running(22, 0.01, speed_rpm=0))
    assert "greasing_effect" not in fan.status()
    assert fan.run(30, de=running()).status()["greasing_effect"] == "no_change"


def test_lighter_load_and_cooler_air_are_no_improvement():
    fan = Fan1(de=INTERVAL, every_s=1800).run(72, de=running(ambient_c=25, power_kw=40)).report("greased")
    fan.run(30, de=running(45, 0.3, ambient_c=25, power_kw=15)).run(
        30, de=running(45, ambient_c=15, power_kw=40)
    )
    assert fan.status()["greasing_effect"] == "no_change"


def test_greasing_that_is_reported_a_day_late_is_compared_with_the_time_before_it():
    fan = Fan1(de=INTERVAL, every_s=1800).run(72, de=running()).run(24, de=running(level_g=0.3))
    fan.restart()
    assert fan.report("greased", hours_ago=24).status()["greasing_effect"] == "improved"


def test_short_relief_suggests_an_interval_and_does_not_apply_it():
    fan = greased().run(200, de=running(level_g=0.3)).run(100, de=running(level_g=ramp(0.3, 0.6, 50)))
    (alert,), status = advice(fan), fan.status()
    assert (alert.finding, status["greasing_effect"]) == ("short_relief", "improved")
    assert status["suggested_relubrication_hours"] == pytest.approx(230, abs=15)
    assert (
        f"set bearing.relubrication_hours to [{status['suggested_relubrication_hours']:g}, " in alert.action
    )
    assert status["relubrication_used_pct"] == pytest.approx(30, abs=1)


def test_relief_of_a_day_points_to_damage_and_not_to_the_interval():
    fan = greased().run(24, de=running(level_g=0.3)).run(24, de=running())
    assert ["Likely damage" in each.message for each in advice(fan)] == [True]
    assert "suggested_relubrication_hours" not in fan.status()


def test_relief_that_lasts_most_of_the_interval_needs_no_advice():
    fan = (
        greased(bearing={"relubrication_hours": [250, 500]})
        .run(200, de=running(level_g=0.3))
        .run(30, de=running())
    )
    assert advice(fan) == []
