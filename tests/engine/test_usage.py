"""What scenarios cannot say: the status fields, the forecast, restarts and corrected settings."""

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.engine.commands import ServiceChange
from monitor.engine.lifecycle import LogEntry
from monitor.engine.state import UnitState
from monitor.model.events import Event
from monitor.model.readings import Reading
from monitor.model.times import DAY_NS, HOUR_NS, MINUTE_NS, SECOND_NS, format_time
from tests.support.engine import START_NS, Fan, stored


class Machine:
    """A UCP205D1 at 1,450 rpm, with a clock that its readings move on."""

    def __init__(self, **unit):
        self.now_ns = START_NS
        self.engine = Fan(**unit).engine

    def restart(self, state=None, **unit):
        self.engine = Fan(state or stored(self.engine.state("fan")), **unit).engine

    def run(self, hours, step_ns=HOUR_NS, **values):
        for _ in range(round(hours * HOUR_NS / step_ns)):
            self.engine.process(Reading("fan", self.now_ns, dict(values)), self.now_ns)
            self.now_ns += step_ns
        return self

    def report(self, event, hours_ago=0):
        self.engine.process(Event("fan", self.now_ns - hours_ago * HOUR_NS, event))

    def __getitem__(self, field):
        return self.engine.status("fan", self.now_ns).get(field)


def test_forecast_of_steady_running():
    fan = Machine().run(300, temperature_c=55, speed_rpm=1450)
    assert fan["relubrication_used_pct"] == pytest.approx(20)
    assert fan["relubrication_due_in_days"] == pytest.approx(50)
    assert fan["relubrication_due_at"] == format_time(START_NS + 1500 * HOUR_NS)


def test_forecast_follows_a_shift_that_the_plant_file_does_not_state():
    fan = Machine(environment="dusty")
    for _ in range(3):
        fan.run(20, speed_rpm=1450).run(4, speed_rpm=0)
    assert fan["relubrication_due_in_days"] == pytest.approx(2, rel=0.05)


def test_forecast_of_an_idle_unit_is_the_calendar():
    assert Machine().run(72, speed_rpm=0)["relubrication_due_in_days"] == pytest.approx(180)


def test_due_date_stays_once_it_has_passed():
    fan = Machine(environment="dusty").run(148, speed_rpm=1450)
    assert fan["relubrication_due_at"] == format_time(START_NS + 100 * HOUR_NS)
    assert fan["relubrication_due_in_days"] == pytest.approx(-2)


def test_run_in_lasts_60_running_hours_from_a_replacement():
    fan = Machine().run(1, speed_rpm=1450)
    assert fan["running_in"] == 0
    fan.report("replaced")
    fan.run(30, speed_rpm=1450).run(50, speed_rpm=0).restart()
    assert fan.run(29, speed_rpm=1450)["running_in"] == 1
    assert fan.run(2, speed_rpm=1450)["running_in"] == 0


@pytest.mark.parametrize(
    ("installed", "running_in"),
    [("2025-12-31", [1, 1, 0]), ("2025-12-01", [0, 0, 0]), ("2062-01-01", [0, 0, 0])],
)
def test_a_bearing_that_was_just_installed_is_in_its_run_in(installed, running_in):
    fan = Machine(installed=installed)
    assert [fan.run(hours, speed_rpm=1450)["running_in"] for hours in (1, 34, 2)] == running_in


@pytest.mark.parametrize(("shifts", "silent_days", "hours"), [(3, 4, 24), (3, 37, 24 + 30 * 8), (1, 37, 8)])
def test_a_long_gap_after_a_stop_counts_only_for_a_machine_that_works_in_shifts(shifts, silent_days, hours):
    fan = Machine(hours_per_day=8)
    for _ in range(shifts):
        fan.run(8, speed_rpm=1450).run(16, speed_rpm=0)
    fan.now_ns += silent_days * DAY_NS - HOUR_NS
    assert fan["running_hours_since_greasing"] == pytest.approx(hours)
    fan.restart(hours_per_day=8)
    fan.run(1, speed_rpm=0)
    assert (fan["running_hours"], fan["running_hours_since_greasing"]) == pytest.approx((hours, hours))


def test_replacement_reported_after_its_run_in_starts_none():
    fan = Machine().run(100, speed_rpm=1450)
    fan.report("replaced", hours_ago=80)
    assert (fan["running_in"], fan["running_hours"]) == (0, pytest.approx(80))


def test_peaks_shorter_than_a_minute_count_in_full():
    fan = Machine()
    for _ in range(60):
        fan.run(50 / 3600, 10 * SECOND_NS, radial_load_n=0).run(10 / 3600, 10 * SECOND_NS, radial_load_n=3100)
    l10_hours = 1e6 / (60 * 1450) * 5**3
    assert fan["rating_life_used_pct"] == pytest.approx(100 / 6 / l10_hours)


def test_short_spells_of_heat_count_although_a_steady_duty_is_booked_less_often():
    fan = Machine()
    for _ in range(20):
        fan.run(27 / 60, MINUTE_NS, temperature_c=55).run(3 / 60, MINUTE_NS, temperature_c=90)
    assert fan["relubrication_used_pct"] == pytest.approx(100 * (9 / 1500 + 1 / 500))


def test_standstill_that_only_the_vibration_shows_uses_no_running_hours():
    fan = Machine(hours_per_day=8)
    for day in range(4):
        if day == 2:
            before_hours = fan["running_hours"]
        fan.run(8, 5 * MINUTE_NS, velocity_rms_mm_s=2.5).run(16, 5 * MINUTE_NS, velocity_rms_mm_s=0.03)
    assert fan["running_hours"] - before_hours == pytest.approx(16, abs=0.5)


def test_corrected_load_is_counted_again_but_a_measured_one_is_kept():
    fan = Machine(radial_load_n=6200).run(10, speed_rpm=1450).run(10, radial_load_n=3100).run(1, speed_rpm=0)
    fan.restart(radial_load_n=1550)
    per_hour_pct = 100 / (1e6 / (60 * 1450))
    assert fan["rating_life_used_pct"] == pytest.approx(10 * per_hour_pct * (1 / 10**3 + 1 / 5**3))


@pytest.mark.parametrize("values", [{"temperature_c": 95}, {"temperature_c": 95, "speed_rpm": 1450}])
def test_fewer_hours_per_day_take_nothing_from_the_hours_that_were_watched(values):
    fan = Machine().run(400, **values).run(30, **values | {"temperature_c": 50})
    before_pct = fan["relubrication_used_pct"]
    fan.restart(hours_per_day=8)
    assert fan["relubrication_used_pct"] == pytest.approx(before_pct, abs=0.1) == pytest.approx(82, abs=0.1)


def test_hours_per_day_count_anew_for_the_time_before_the_first_reading():
    fan = Machine(last_greased="2025-12-02").run(100, temperature_c=50, speed_rpm=1450)
    assert fan["running_hours_since_greasing"] == pytest.approx(30 * 24 + 100)
    for hours_per_day in (8, 12):
        fan.restart(last_greased="2025-12-02", hours_per_day=hours_per_day)
        assert fan["relubrication_used_pct"] == pytest.approx((30 * hours_per_day + 100) / 15)


def test_more_hours_per_day_add_to_the_hours_that_were_assumed():
    fan = Machine(hours_per_day=8).run(300, temperature_c=50)
    fan.restart(hours_per_day=16)
    assert fan["running_hours_since_greasing"] == pytest.approx(200)


def test_heat_treated_rings_use_their_life_faster():
    plain, treated = (
        Machine(bearing=name, radial_load_n=1000).run(2, speed_rpm=900) for name in ("UC205", "UC205HT2")
    )
    assert plain["rating_life_used_pct"] / treated["rating_life_used_pct"] == pytest.approx(0.73)


def test_no_field_claims_a_life_that_is_not_known():
    fan = Machine(bearing={"temperature_max_c": 90}).run(2, temperature_c=50)
    assert [fan[f"{name}_used_pct"] for name in ("relubrication", "grease_life", "rating_life")] == [None] * 3


def test_time_out_of_service_uses_no_running_hours_and_is_left_out_of_the_round():
    fan = Machine(environment="dusty").run(10, speed_rpm=1450)
    fan.engine.process(ServiceChange("fan", False, LogEntry(fan.now_ns)))
    fan.now_ns += 20 * DAY_NS
    assert fan.engine.greasing_round(["fan"], fan.now_ns, 7) == ([], [], [])
    fan.engine.process(ServiceChange("fan", True, LogEntry(fan.now_ns)))
    fan.run(1, speed_rpm=1450)
    assert (fan["running_hours"], fan["running_hours_since_greasing"]) == pytest.approx((11, 11))


def test_a_clock_that_was_set_back_and_forward_again_wipes_no_account():
    fan = Machine().run(100, speed_rpm=1450)
    fan.engine.state("fan").newest_ns = START_NS - 365 * DAY_NS
    assert fan.run(1, speed_rpm=1450)["running_hours_since_greasing"] == pytest.approx(101)


def test_state_from_before_the_life_account_opens():
    old = b"""{"newest_ns": 1767225600000000000,
        "grease": {"since_ns": 1767225600000000000, "origin": "event", "counted_to_ns": 1767225600000000000,
                   "basis": "(1500.0, 3000.0, 183.0, 365.0)", "due_hours_used": 0.5}}"""
    fan = Machine()
    fan.restart(msgspec.json.decode(old, type=UnitState))
    assert fan.run(15, speed_rpm=1450)["relubrication_used_pct"] == pytest.approx(51)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.sampled_from([0, 900, 2400]), st.sampled_from([50, 90]), st.integers(0, 9000))))
def test_restarts_change_no_account(steps):
    steady, restarted = Machine(bearing="UCP205"), Machine(bearing="UCP205")
    for rpm, temperature_c, load_n in steps:
        restarted.restart(bearing="UCP205")
        for each in (steady, restarted):
            each.run(2, speed_rpm=rpm, temperature_c=temperature_c, radial_load_n=load_n)
    for field in ("grease_life_used_pct", "rating_life_used_pct", "running_hours"):
        assert restarted[field] == pytest.approx(steady[field])


def test_a_load_that_swings_a_little_between_bookings_counts_by_its_cubic_mean():
    fan = Machine()
    for _ in range(300):
        fan.run(1 / 60, MINUTE_NS, radial_load_n=3100).run(1 / 60, MINUTE_NS, radial_load_n=3720)
    l10_hours = 1e6 / (60 * 1450) * 5**3
    assert fan["rating_life_used_pct"] == pytest.approx(100 * (5 + 5 * 1.2**3) / l10_hours)
