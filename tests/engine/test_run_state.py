"""One run state for a machine, from sensors that may disagree. All of it is simulated."""

import pytest

from tests.support.machines import AT_REST, SOUND, Fan1

RUNNING, STOPPED = {"speed_rpm": 1450}, {"speed_rpm": 0}
ROUGH = {"temperature_c": 50, "velocity_rms_mm_s": 25, "acceleration_rms_g": 3}


@pytest.mark.parametrize("tachometer", [STOPPED, {}], ids=["repeats its 0", "falls silent after a 0"])
def test_tachometer_that_fails_to_zero_hides_nothing(tachometer):
    fan = Fan1().run(48, de=SOUND | RUNNING).run(1 / 3, de=SOUND | STOPPED).run(1, de=ROUGH | tachometer)
    assert "de high_vibration critical" in fan.open()
    assert fan.run(7, de=ROUGH | tachometer).open() == {
        "de high_vibration critical",
        "de abnormal_noise critical unspecified",
        "de sensor_fault warning speed_implausible",
    }
    assert fan.status()["running_hours"] == pytest.approx(56, abs=1.5)


def test_failed_tachometer_is_one_fault_that_outlasts_the_night_and_ends_with_its_repair():
    fan = Fan1(de={}, nde={}).run(48, de=SOUND | RUNNING, nde=SOUND)
    for _ in range(2):
        fan.run(12, de=SOUND | STOPPED, nde=SOUND).run(12, de=AT_REST | STOPPED, nde=AT_REST)
    assert [(each.change, each.finding) for each in fan.changes] == [("raised", "speed_implausible")]
    assert fan.run(2, de=SOUND | RUNNING, nde=SOUND).open() == set()


def test_speed_that_says_running_on_a_machine_at_rest_is_a_fault():
    fan = Fan1(de={}, nde={}).run(48, de=SOUND | RUNNING, nde=SOUND).run(3, de=AT_REST | RUNNING, nde=AT_REST)
    assert [each.finding for each in fan.call_outs()] == ["speed_implausible"]
    assert "running" not in fan.status("nde")


def test_sensor_that_has_fallen_off_is_a_fault():
    fan = Fan1(de={}, nde={}).run(48, de=SOUND, nde=SOUND).run(3, de=SOUND, nde=AT_REST)
    assert fan.open() == {"nde sensor_fault warning vibration_implausible"}


def test_quieter_running_after_a_greasing_is_no_stop():
    fan = Fan1().run(48, de=SOUND | {"acceleration_rms_g": 1}).report("greased")
    quieter = SOUND | {"acceleration_rms_g": 0.2}
    assert fan.run(24, de=quieter).status()["running_hours"] == pytest.approx(72, abs=0.5)
    assert fan.run(1, de=quieter | {"velocity_rms_mm_s": 15}).open() == {"de high_vibration critical"}


@pytest.mark.parametrize(
    ("running", "stopped"),
    [(RUNNING, STOPPED), ({"power_kw": 40}, {"power_kw": 0}), ({"current_a": 70}, {"current_a": 0.2})],
    ids=["speed", "power", "current"],
)
def test_one_units_signal_stops_the_clocks_of_another(running, stopped):
    fan, warm = Fan1(motor={}, de={}), {"temperature_c": 50}
    fan.run(24, motor=running, de=warm).run(24, motor=stopped, de={"temperature_c": 22})
    assert (fan.status()["running"], fan.status()["running_hours"]) == (0, pytest.approx(24, abs=0.5))
    assert fan.run(1, motor=running, de=warm).status()["running"] == 1
    assert fan.changes == []


def test_speed_is_scaled_by_the_nominal_ones():
    fan = Fan1(motor={}, de={"rpm": 2900, "bearing": {"speed_limit_rpm": 3500}})
    assert fan.run(1, motor={"speed_rpm": 1700}, de=SOUND).open() == set()
    (alert,) = fan.run(1, motor={"speed_rpm": 2000}, de=SOUND).call_outs()
    assert (alert.unit, alert.rule, alert.value) == ("de", "overspeed", pytest.approx(4000, rel=0.02))


@pytest.mark.parametrize("speed", [True, False], ids=["with a speed", "without"])
def test_standby_machine_that_its_neighbour_shakes_stays_quiet(speed):
    running, stopped = (RUNNING, STOPPED) if speed else ({}, {})
    shaken = AT_REST | {"velocity_rms_mm_s": 0.5, "acceleration_rms_g": 0.04}
    fan = Fan1().run(48, de=SOUND | running)
    for _ in range(5):
        fan.run(24, de=AT_REST | stopped).run(24, de=shaken | stopped)
    assert (fan.changes, fan.status()["running_hours"]) == ([], pytest.approx(48, abs=0.5))


@pytest.mark.parametrize(
    ("quantity", "normal", "high"),
    [("high_frequency_rms_g", 0.03, 0.9), ("acceleration_peak_g", 0.2, 6), ("sound_db", 60, 90)],
)
def test_any_level_far_above_its_normal_refutes_a_speed_of_zero(quantity, normal, high):
    fan = Fan1().run(48, de={quantity: normal} | RUNNING).run(6, de={quantity: high} | STOPPED)
    assert {each.rule for each in fan.call_outs()} == {"sensor_fault", "abnormal_noise"}


def test_tachometer_that_never_worked_is_a_fault():
    fan = Fan1().run(3, de={"velocity_rms_mm_s": 3.5, "acceleration_rms_g": 0.1} | STOPPED)
    assert fan.open() == {"de sensor_fault warning speed_implausible"}


@pytest.mark.parametrize(
    ("own", "neighbours"),
    [({"velocity_rms_mm_s": 2.5}, {}), ({"temperature_c": 36, "ambient_c": 15}, {}), ({}, SOUND)],
    ids=["velocity", "warmth", "another unit"],
)
def test_leap_is_no_first_start_where_something_else_showed_it_running(own, neighbours):
    fan = Fan1(de={}, nde={}).run(48, de=own | {"acceleration_rms_g": 0.05}, nde=neighbours)
    fan.run(2, de=own | {"acceleration_rms_g": 1.5}, nde=neighbours)
    assert fan.open() == {"de abnormal_noise critical unspecified"}


def test_small_leap_is_the_first_start_where_the_velocity_leaps_too():
    shaken = AT_REST | {"velocity_rms_mm_s": 0.5, "acceleration_rms_g": 0.06}
    assert Fan1().run(7 * 24, de=shaken).run(48, de=SOUND).changes == []


def test_bearing_that_falls_quiet_but_stays_warm_is_not_at_rest():
    warm = {"temperature_c": 38, "ambient_c": 20}
    fan = (
        Fan1().run(48, de=warm | {"acceleration_rms_g": 0.3}).run(48, de=warm | {"acceleration_rms_g": 0.06})
    )
    assert fan.status()["running_hours"] > 88


def test_level_that_settles_in_the_first_hour_is_no_call_out_but_one_that_stays_is():
    fan = Fan1(every_s=10).run(0.1, de={"acceleration_rms_g": 0.3}).run(0.75, de={"acceleration_rms_g": 0.9})
    assert (fan.open(), fan.call_outs()) == ({"de abnormal_noise notice unspecified"}, [])
    assert fan.run(0.5, de={"acceleration_rms_g": 0.9}).open() == {"de abnormal_noise warning unspecified"}
