"""No guess overrules a limit: whatever came before, a value that stays past a fixed limit is critical."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.model.readings import Reading
from monitor.model.times import SECOND_NS
from tests.support.machines import SOUND, Fan1, ramp

LEVELS = {
    "temperature_c": [20, 50, 95, 130],
    "ambient_c": [20, 60],
    "velocity_rms_mm_s": [0, 0.1, 2, 25],
    "acceleration_rms_g": [0, 0.01, 0.2, 3],
    "speed_rpm": [0, 700, 1450],
    "power_kw": [0, 40],
}
VALUES = st.fixed_dictionaries({}, optional={name: st.sampled_from(each) for name, each in LEVELS.items()})
STEPS = st.tuples(
    st.sampled_from([60, 3600, 86_400]),
    VALUES,
    VALUES,
    st.sampled_from(["", "", "greased", "replaced", "restart"]),
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(STEPS, max_size=4), VALUES, VALUES)
def test_no_history_mutes_a_fixed_limit(steps, own, neighbours):
    fan = Fan1(de={}, nde={})
    for fan.every_s, de, nde, event in steps:
        fan.run(35 * fan.every_s / 3600, de=de, nde=nde)
        if event == "restart":
            fan.restart()
        elif event:
            fan.report(event)
    fan.every_s = 60
    fan.run(5 / 60, de=own | {"temperature_c": 130, "velocity_rms_mm_s": 25}, nde=neighbours)
    critical = {
        each.latest.rule for each in fan.engine.view("de").alerts if each.latest.severity == "critical"
    }
    assert critical >= {"overheating", "high_vibration"}


@pytest.mark.parametrize("bearing", ["unknown", "XQ-17", "7020UC", {"bore_mm": 50}])
def test_bearing_with_no_limit_in_its_catalogue_has_the_general_one(bearing):
    fan = Fan1(de={"bearing": bearing}).run(1, de={"temperature_c": 150})
    (alert,) = fan.call_outs()
    assert (alert.severity, alert.limit, "general" in alert.source) == ("critical", 100, True)


def test_sealed_motor_bearing_is_critical_above_its_estimated_limit():
    (alert,) = Fan1(de={"bearing": "6309-2Z"}).run(1, de={"temperature_c": 150}).call_outs()
    assert (alert.severity, alert.limit) == ("critical", 110)


def test_open_alert_shows_the_present_value_of_its_worst_probe():
    fan = Fan1().run(12, de={"temperature_c": ramp(105, 138, 6)})
    (view,) = fan.engine.open_alerts()
    assert (view.latest.value < 120, view.present.value) == (True, pytest.approx(138, abs=2))
    assert f"Now: {view.present.value:.0f} °C" in fan.messages[-1].opening


def test_high_frequency_level_is_judged():
    fan = Fan1().run(48, de=SOUND | {"high_frequency_rms_g": 0.05})
    fan.run(2, de=SOUND | {"high_frequency_rms_g": 1.5})
    assert fan.open() == {"de abnormal_noise critical unspecified"}


def test_present_value_is_of_the_level_that_the_alert_names():
    fan = Fan1().run(48, de=SOUND | {"kurtosis": 3}).run(9, de=SOUND | {"kurtosis": 7})
    (view,) = fan.run(9, de=SOUND | {"kurtosis": 8, "acceleration_rms_g": 0.9}).engine.open_alerts()
    assert ("kurtosis" in view.latest.message, view.present.name) == (True, "kurtosis")


def test_grease_account_follows_the_hottest_probe_whichever_speaks_last():
    def used_pct(*temperatures_c):
        fan = Fan1(de={"bearing": "UCP205D1"})
        for step in range(100):
            for each in temperatures_c:
                fan.now_ns += SECOND_NS
                fan.process(
                    Reading("de", fan.now_ns, {"temperature_c": each + step % 3 / 10}, sensor=str(each))
                )
            fan.now_ns += (1200 - len(temperatures_c)) * SECOND_NS
        return fan.status()["relubrication_used_pct"]

    assert [used_pct(110, 60), used_pct(60, 110)] == pytest.approx([used_pct(110)] * 2, rel=0.02)
    assert used_pct(110) > 2 * used_pct(60)
