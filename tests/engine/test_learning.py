"""Baselines, the thermal model and trends, on simulated machines."""

import random
from dataclasses import replace

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.engine.commands import Start
from monitor.model.events import Event
from monitor.model.quantities import QUANTITIES
from monitor.model.readings import Reading
from monitor.model.times import DAY_NS, HOUR_NS, SECOND_NS
from tests.support.plants import START_S, Machine, Monitored

START_NS = START_S * SECOND_NS


def readings(count, every_s, first=0, **values):
    """A value may be a function of the reading's number."""
    for index in range(first, first + count):
        now = {name: value(index) if callable(value) else value for name, value in values.items()}
        yield Reading("unit", START_NS + index * every_s * SECOND_NS, now)


def day_of(change):
    return (change.time_ns - START_NS) / DAY_NS


@pytest.mark.parametrize("seed", range(8))
def test_sound_machines_are_left_alone(seed):
    machine = Machine.drawn(seed)
    machine.every_s = max(machine.every_s, 1800)
    changes = Monitored().feed(machine.history(days=60)).changes
    assert {(each.severity, each.finding) for each in changes} <= {("notice", "after_greasing")}


@pytest.mark.parametrize(
    "machine",
    [
        Machine(),
        Machine(speed_swing=0.3, outdoors=True),
        Machine(every_s=3600, coarse=True, sends_speed=False, sends_vibration=False),
        Machine(every_s=6 * 3600, lag_h=5),
    ],
)
def test_drift_of_20_k_in_four_days_is_a_warning_within_a_week_although_it_is_greased_meanwhile(machine):
    history = replace(machine, first_day=0).history(days=17, heat_k=lambda day: 5 * min(4, max(0, day - 10)))
    (alert,) = Monitored().feed(history).call_outs()
    assert (alert.finding, day_of(alert) > 11) == ("above_expected", True)


def test_drift_is_caught_from_the_temperature_alone():
    history = readings(24 * 11, 3600, temperature_c=lambda hour: 50 + max(0, hour - 24 * 7) * 5 / 24)
    assert [each.finding for each in Monitored().feed(history).raised()] == ["above_expected"]


def test_heat_that_creeps_up_over_a_year_does_not_become_normal():
    history = readings(1460, 21_600, temperature_c=lambda n: 45 + 20 * n / 1460, ambient_c=20, speed_rpm=1450)
    assert [each.finding for each in Monitored().feed(history).raised()] == ["above_expected"]


@pytest.mark.parametrize("every_s", [10, 3600, 86_400])
def test_level_that_creeps_up_from_the_first_reading_does_not_become_normal(every_s):
    history = readings(1000, every_s, acceleration_rms_g=lambda n: 0.2 * 3.3 ** (n / 1000))
    assert [each.finding for each in Monitored().feed(history).raised()] == ["unspecified"]


def test_gain_changes_nothing():
    def changes(gain):
        machine = Machine(every_s=1800, duty="shifts", sends_speed=False, first_day=5.5, gain=gain)
        unit = Monitored().feed(machine.history(days=14, noise=lambda day: 1.3 ** max(0, day - 4)))
        return [(each.time_ns, each.change, each.severity) for each in unit.changes]

    assert changes(0.01) == changes(1) == changes(10) != []


def test_restarts_change_nothing_that_was_learned():
    history = list(
        Machine(every_s=3600, speed_swing=0.3).history(9, lambda day: 30 * (day > 7), lambda day: 1.2**day)
    )
    steady, restarted, changes = Monitored().feed(history), Monitored(), []
    for at in range(0, len(history), 7):
        restarted = restarted.restarted()
        assert restarted.engine.process(Start(START_NS)) == []
        changes += restarted.feed(history[at : at + 7]).changes
    assert changes == steady.changes != []
    assert restarted.status() == steady.status()


def test_status_follows_the_baseline_from_learning_to_firm():
    unit, states = Monitored(), []
    for first, count in ((0, 29), (29, 1), (30, 150)):
        status = unit.feed(readings(count, 3600, first, acceleration_rms_g=0.2)).status()
        states.append((status["baseline"], status.get("learned_limit_acceleration_rms_g")))
    assert states == [
        ("learning", None),
        ("provisional", pytest.approx(0.5, abs=0.01)),
        ("firm", pytest.approx(0.44, abs=0.01)),
    ]
    assert status["normal_acceleration_rms_g"] == pytest.approx(0.2)


def test_status_tells_of_a_lost_ambient_and_the_model_goes_on():
    unit = Monitored(bearing="UCP205").feed(
        readings(72, 3600, temperature_c=50, ambient_c=20, speed_rpm=1450)
    )
    before = unit.status()
    after = unit.feed(readings(6, 3600, 72, temperature_c=50, speed_rpm=1450)).status()
    assert (before["ambient"], before["ambient_c"]) == ("measured", 20)
    assert (after["ambient"], after.get("ambient_c")) == ("stale", None)
    assert after["expected_temperature_c"] == pytest.approx(50, abs=0.5)
    assert after["learned_limit_temperature_c"] > before["learned_limit_temperature_c"]
    assert unit.feed(readings(48, 3600, 78, temperature_c=75, speed_rpm=1450)).raised()


def test_lost_speed_counts_as_the_highest():
    def fast(hour):
        return hour // 24 % 2

    values = {"speed_rpm": lambda n: 700 + 700 * fast(n), "temperature_c": lambda n: 35 + 25 * fast(n)}
    unit = Monitored().feed(readings(24 * 8, 3600, ambient_c=20, **values))
    assert unit.feed(readings(24 * 5, 3600, 24 * 8, ambient_c=20, temperature_c=60)).changes == []


def test_vibration_tells_a_stop_only_by_contrast():
    unit = Monitored().feed(readings(50, 600, acceleration_rms_g=0.008))
    assert "running" not in unit.status()
    assert unit.feed(readings(1, 600, 50, acceleration_rms_g=0.001)).status()["running"] == 0
    assert unit.status(START_NS + 9 * HOUR_NS)["running"] == 0
    assert "running" not in unit.status(START_NS + 2 * DAY_NS)
    assert unit.feed(readings(1, 600, 51, acceleration_rms_g=0.008)).status()["running"] == 1


def test_fall_to_a_level_that_is_too_loud_for_rest_is_unknown_and_after_a_week_a_quieter_machine():
    unit = Monitored().feed(readings(48, 3600, acceleration_rms_g=1))
    assert "running" not in unit.feed(readings(24, 3600, 48, acceleration_rms_g=0.1)).status()
    assert unit.feed(readings(24 * 7, 3600, 72, acceleration_rms_g=0.1)).status()["running"] == 1


def test_unfit_waveforms_are_not_learned_from():
    history = (
        msgspec.structs.replace(each, invalid=True) for each in readings(50, 600, acceleration_rms_g=0.2)
    )
    assert Monitored().feed(history).status()["baseline"] == "learning"


def test_an_alert_stops_only_its_own_rules_learning():
    """A fan that is always above the ISO limit must still be watched for heat and noise."""
    status = Monitored().feed(readings(72, 3600, velocity_rms_mm_s=6, kurtosis=3, temperature_c=50)).status()
    assert "normal_velocity_rms_mm_s" not in status
    assert (status["normal_kurtosis"], status["thermal_model"]) == (pytest.approx(3), "ready")


def test_replacement_that_is_delivered_twice_resets_once():
    replaced = Event("unit", START_NS, "replaced")
    unit = Monitored().feed([replaced, *readings(120, 3600, acceleration_rms_g=0.2), replaced])
    assert unit.status()["baseline"] == "provisional"


def test_new_date_to_learn_from_accepts_a_changed_duty():
    unit = Monitored().feed(readings(60, 3600, acceleration_rms_g=lambda hour: 0.2 if hour < 48 else 0.7))
    unit = unit.restarted(alerts={"learning": {"since": "2026-01-07"}})
    assert [each.change for each in unit.engine.process(Start(START_NS + 60 * HOUR_NS))] == ["cleared"]
    unit = unit.feed(readings(40, 3600, 60, acceleration_rms_g=0.7)).restarted()
    assert unit.status()["normal_acceleration_rms_g"] == pytest.approx(0.7)


@pytest.mark.parametrize(
    ("velocity_mm_s", "reaches_limit_on_day"),
    [(lambda day: 2 + 0.1 * day, 25), (lambda day: 2 * 1.033**day, 25)],
    ids=["steady", "compounding"],
)
def test_time_to_the_limit_brackets_the_truth(velocity_mm_s, reaches_limit_on_day):
    rng = random.Random(1)
    history = readings(
        24 * 23, 3600, velocity_rms_mm_s=lambda n: velocity_mm_s(max(0, n / 24 - 8)) * rng.gauss(1, 0.03)
    )
    status = Monitored().feed(history).status()
    assert status["time_to_limit_of"] == "velocity_rms_mm_s"
    left_h = 24 * (reaches_limit_on_day - 15)
    assert left_h / 3 < status["time_to_limit_min_h"] < left_h < status["time_to_limit_max_h"] < 3 * left_h


@pytest.mark.parametrize(
    "level",
    [
        lambda n: 1,
        lambda n: 1 + 0.5 * (n > 200),
        lambda n: 1 + 0.5 * (n % 24) / 24,
        lambda n: min(1.5, 1 + n / 500),
    ],
    ids=["flat", "step", "daily", "levelled off"],
)
def test_no_time_to_the_limit_without_a_clear_trend(level):
    rng = random.Random(1)
    history = readings(500, 3600, velocity_rms_mm_s=lambda n: 2 * level(n) * rng.gauss(1, 0.03))
    assert "time_to_limit_min_h" not in Monitored().feed(history).status()


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"velocity_rms_mm_s": lambda n: 2.5 + max(0, n - 200) / 200}, "it reaches 7.1 mm/s in"),
        ({"acceleration_rms_g": lambda n: 0.2 * 1.004 ** max(0, n - 200)}, "it becomes critical in"),
        ({"temperature_c": lambda n: 92 + max(0, n - 200) / 10, "ambient_c": 20}, "its limit of 120 °C in"),
    ],
)
def test_alert_gives_the_time_to_the_next_limit(values, words):
    alert = Monitored().feed(readings(650, 3600, **values)).raised()[0]
    assert words in alert.message


def test_state_stops_growing_on_a_machine_of_every_speed():
    def size(count):
        history = readings(count, 600, speed_rpm=lambda n: 1.003**n, acceleration_rms_g=0.2, temperature_c=50)
        return len(msgspec.json.encode(Monitored().feed(history).state.learned))

    # Twice the range of speed adds no baseline. Only the numbers' digits may differ.
    assert size(3000) == pytest.approx(size(1500), rel=0.1)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([1, 60, 3600, 10**6]),
            st.fixed_dictionaries(
                {},
                optional={
                    name: st.sampled_from([quantity.lowest, quantity.highest, 0, 1e-300, 50])
                    for name, quantity in QUANTITIES.items()
                },
            ),
        ),
        max_size=8,
    )
)
def test_extreme_values_leave_a_state_that_can_be_stored(steps):
    unit, time_ns = Monitored(alerts={"sensor_fault": {"enabled": False}}), START_NS
    for every_s, values in steps:
        unit.feed(Reading("unit", time_ns + n * every_s * SECOND_NS, dict(values)) for n in range(1, 41))
        time_ns += 40 * every_s * SECOND_NS
    assert unit.restarted().state.learned == unit.state.learned
    assert "null" not in msgspec.json.encode(unit.status(time_ns)).decode()
