"""What scenarios cannot say: restarts, late readings, backlogs and the wall clock."""

from pathlib import Path

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.config import plant_from_mapping
from monitor.engine.engine import Engine
from monitor.model.events import Event
from monitor.model.findings import Diagnosis
from monitor.model.readings import Reading
from monitor.model.times import DAY_NS, HOUR_NS, MINUTE_NS, format_time
from tests.support.engine import START_NS, Fan, kinds
from tests.support.service import FAN


def test_late_readings_neither_raise_nor_clear():
    fan = Fan()
    fan.read(100, temperature_c=52)
    assert [fan.read(minute, temperature_c=120) for minute in range(10)] == [[]] * 10
    fan.read(101, temperature_c=120)
    assert kinds(fan.read(102, temperature_c=120)) == [("overheating", "raised")]
    assert [fan.read(minute, temperature_c=30) for minute in range(10, 20)] == [[]] * 10
    assert fan.problems == ["late_or_repeated"] * 20


def test_lateness_is_per_quantity():
    fan = Fan()
    fan.read(100, temperature_c=52)
    fan.read(1, temperature_c=120, velocity_rms_mm_s=9)
    assert kinds(fan.read(2, temperature_c=120, velocity_rms_mm_s=9)) == [("high_vibration", "raised")]


def test_redelivered_waveform_is_one_step_towards_an_alert():
    fan = Fan()
    reading = Reading("fan", START_NS, {}, from_waveform=True, diagnosis=Diagnosis("ball", 114, 0.5))
    assert [fan.engine.process(reading, START_NS, "test") for _ in range(3)] == [[]] * 3
    assert fan.problems == ["late_or_repeated"] * 2


@given(
    st.lists(
        st.tuples(st.sampled_from([40, 72, 98, 104]), st.sampled_from([1, 5, 9]), st.booleans()), max_size=60
    )
)
def test_restarts_change_nothing_and_alerts_keep_their_order(steps):
    settings = {"ambient_c": 20, "alerts": {"high_vibration": {"off_delay_s": 60}}}
    steady, restarted, open_ids = Fan(**settings), Fan(**settings), {}
    for minute, (temperature_c, velocity, restart) in enumerate(steps):
        if restart:
            restarted = restarted.restarted(**settings)
            assert restarted.start(START_NS) == []
        changes = steady.read(minute, temperature_c=temperature_c, velocity_rms_mm_s=velocity)
        assert restarted.read(minute, temperature_c=temperature_c, velocity_rms_mm_s=velocity) == changes
        for change in changes:
            assert (change.change == "raised") == (change.rule not in open_ids)
            assert open_ids.setdefault(change.rule, change.id) == change.id
            if change.change == "cleared":
                del open_ids[change.rule]


def test_alert_of_a_rule_that_was_turned_off_is_closed_at_the_start():
    fan = Fan()
    fan.read(0, temperature_c=120)
    fan.read(1, temperature_c=120)
    (change,) = fan.restarted(alerts={"overheating": {"enabled": False}}).start(START_NS + HOUR_NS)
    assert (change.change, change.message) == (
        "cleared",
        "fan (UCP205D1) is no longer judged by this limit: its settings changed.",
    )


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ({"bearing": {"temperature_max_c": 60}}, {"bearing": {"temperature_max_c": 80}}),
        ({"ambient_c": -40}, {}),
    ],
)
def test_alert_from_a_wrong_setting_goes_with_its_correction(wrong, right):
    fan = Fan(**wrong)
    fan.read(0, temperature_c=77)
    fan.read(1, temperature_c=77)
    assert kinds(fan.restarted(**right).start(START_NS + HOUR_NS)) == [("overheating", "cleared")]


@pytest.mark.parametrize(
    ("before", "after", "used_pct"),
    [
        ({}, {"hours_per_day": 12}, 56),
        ({}, {"bearing": {"designation": "UCP205D1", "relubrication_hours": [4200, 8000]}}, 40),
        ({"environment": "wet"}, {}, 112),
        ({"bearing": "UCP205"}, {}, 112),
    ],
)
def test_corrected_settings_recount_the_hours_gone_by(before, after, used_pct):
    greased = {"last_greased": format_time(START_NS - 70 * DAY_NS)}
    fan = Fan(**greased, **before)
    fan.read(0, temperature_c=50)
    fan = fan.restarted(**greased, **after)
    fan.read(1, temperature_c=50)
    assert fan.used_pct(START_NS) == pytest.approx(used_pct, abs=0.1)
    assert bool(fan.engine.open_alerts()) == (used_pct > 100)


def test_sensor_whose_clock_is_set_after_its_first_reading_is_not_years_overdue():
    fan = Fan()
    fan.read(-5 * 365 * 1440, START_NS, temperature_c=50)
    assert [fan.read(minute, temperature_c=50) for minute in (1, 2, 3)] == [[], [], []]
    assert fan.used_pct(START_NS) < 1


def test_greasing_reported_late_keeps_the_standstill_since():
    fan = Fan(environment="dusty")
    for hour in range(144):
        fan.read(60 * hour, speed_rpm=1450 if hour < 24 else 0)
    assert fan.engine.process(Event("fan", START_NS + 20 * HOUR_NS, "greased")) == []
    assert fan.status(START_NS)["running_hours_since_greasing"] == pytest.approx(4)


def test_status_lists_the_50_k_limit_only_while_there_is_an_ambient():
    fan = Fan()
    fan.read(0, temperature_c=50, ambient_c=20)
    assert fan.status(START_NS)["rise_limit_k"] == 50
    assert "rise_limit_k" not in fan.status(START_NS + 3 * HOUR_NS)


def test_time_in_which_the_service_was_deaf_is_not_the_sensors_silence():
    fan = Fan()
    fan.read(0, temperature_c=50)
    fan.read(1, temperature_c=50)
    fan.read(2, temperature_c=50)
    assert fan.tick(START_NS + DAY_NS, listened_s=0) == []
    assert fan.tick(START_NS + 2 * DAY_NS, listened_s=899) == []
    assert kinds(fan.tick(START_NS + 3 * DAY_NS, listened_s=2)) == [("sensor_silent", "raised")]


def test_unit_that_never_reported_is_unknown_then_missed_and_still_falls_due():
    fan = Fan(last_greased="2025-10-01")
    assert fan.status(START_NS)["state"] == "unknown"
    changes = fan.tick(START_NS, listened_s=90_001)
    assert kinds(changes) == [("relubrication_due", "raised"), ("sensor_silent", "raised")]
    assert "has never reported" in changes[1].message


def test_retained_reading_is_no_sign_of_life():
    fan = Fan()
    fan.tick(START_NS, listened_s=90_001)
    assert fan.engine.process(Reading("fan", START_NS, {"temperature_c": 50}), None) == []
    assert fan.status(START_NS)["state"] == "unknown"


def test_backlog_of_standstill_uses_no_running_hours_although_the_clock_is_far_ahead():
    fan = Fan(environment="dusty")
    fan.read(0, speed_rpm=1450)
    now_ns = START_NS + 5 * DAY_NS
    assert fan.tick(now_ns, listened_s=1) == []
    for hour in range(1, 120):
        assert fan.read(60 * hour, now_ns, speed_rpm=0) == []
        assert fan.tick(now_ns, listened_s=1) == []
    assert fan.status(now_ns)["running_hours_since_greasing"] == pytest.approx(1)


def test_greasing_reported_late_counts_from_its_own_time_and_only_once():
    fan = Fan()
    for hour in range(301):
        fan.read(60 * hour, temperature_c=50)
    for hour in (150, 150, 20):
        fan.engine.process(Event("fan", START_NS + hour * HOUR_NS, "greased"))
        assert fan.used_pct(START_NS + 300 * HOUR_NS) == pytest.approx(10)


def test_plant_file_date_counts_only_if_it_is_later_than_the_last_event():
    fan, now_ns = Fan(last_greased="2025-10-01"), START_NS + 300 * HOUR_NS
    fan.engine.process(Event("fan", START_NS, "greased"))
    fan.read(300 * 60, temperature_c=50)
    assert fan.restarted(last_greased="2025-10-01").used_pct(now_ns) == pytest.approx(20)
    later = format_time(START_NS + 150 * HOUR_NS)
    assert fan.restarted(last_greased=later).used_pct(now_ns) == pytest.approx(10)


def test_state_stays_small_when_a_sensor_invents_axes():
    fan = Fan()
    for index in range(1000):
        reading = Reading("fan", START_NS + index, {"velocity_rms_mm_s": 9.0}, axis=str(index))
        fan.engine.process(reading, START_NS)
    assert len(msgspec.json.encode(fan.state)) < 50_000


def test_latest_value_is_that_of_the_worst_axis_that_still_reports():
    fan = Fan()
    for minute, axis, values in (
        (0, "x", {"velocity_rms_mm_s": 3.0, "temperature_c": 41.0}),
        (2, "y", {"velocity_rms_mm_s": 1.0}),
        (1, "y", {"velocity_rms_mm_s": 9.0}),
        (1, "x", {"velocity_rms_mm_s": 2.0, "temperature_c": 85.0}),
    ):
        fan.engine.process(Reading("fan", START_NS + minute * MINUTE_NS, values, axis))
    # The 9 mm/s came late, and the 85 °C is a probe's error code.
    assert fan.restarted().engine.view("fan").values == {"temperature_c": 41, "velocity_rms_mm_s": 2}
    fan.engine.process(Reading("fan", START_NS + 2 * DAY_NS, {"velocity_rms_mm_s": 1.0}, "y"))
    assert fan.engine.view("fan").values == {"temperature_c": 41, "velocity_rms_mm_s": 1}


def test_view_stays_as_it_was_taken():
    fan = Fan()
    fan.read(0, temperature_c=130)
    before = fan.engine.view("fan")
    fan.read(1, temperature_c=131)
    assert (before.state, before.alerts, before.values) == ("ok", (), {"temperature_c": 130})
    assert fan.engine.view("fan").state == "critical"


def test_machines_hold_their_units_and_a_unit_without_one_is_its_own():
    units = [FAN | {"id": "de", "machine": "fan"}, FAN, FAN | {"id": "nde", "machine": "fan"}]
    engine = Engine(plant_from_mapping({"units": units, "ambient_sensor": "air"}, Path()).unit_configs)
    assert engine.machines() == [("fan", ("de", "nde")), ("", ("fan",))]


@pytest.mark.parametrize(
    ("before", "changes"),
    [("6205", []), ({"bpfo_order": 3.1, "bpfi_order": 4.9}, [("abnormal_noise", "cleared")])],
)
def test_damage_that_estimated_orders_found_stays_open_when_the_orders_change(before, changes):
    fan = Fan(bearing=before)
    for minute in range(3):
        diagnosis = Diagnosis("outer_race", 87, 0.5)
        fan.engine.process(
            Reading("fan", START_NS + minute * MINUTE_NS, {}, from_waveform=True, diagnosis=diagnosis)
        )
    assert len(fan.engine.open_alerts()) == 1
    assert kinds(fan.restarted(bearing="6203").start(START_NS + HOUR_NS)) == changes
