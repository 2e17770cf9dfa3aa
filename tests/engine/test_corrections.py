"""The crew judges an alert, takes a false alarm as normal, or takes back work that it reported."""

import pytest

from monitor.engine.commands import AcceptNormal, Judgement, Undo
from monitor.engine.lifecycle import LogEntry
from monitor.model.events import Event
from monitor.model.times import HOUR_NS
from tests.support.engine import Fan, stored
from tests.support.machines import AT_REST, SOUND, Fan1

LOUD = SOUND | {"acceleration_rms_g": 1.3}
ACCOUNTS = (
    "relubrication_used_pct",
    "rating_life_used_pct",
    "normal_acceleration_rms_g",
)


def learned(**settings):
    return Fan1(de={"bearing": "UCP205D1", "radial_load_n": 2000} | settings).run(96, de=SOUND)


def judge(fan, rule, verdict):
    fan.process(Judgement("de", rule, verdict, LogEntry(fan.now_ns, "Ana")))


def accept(fan, rule):
    fan.process(AcceptNormal("de", rule, LogEntry(fan.now_ns)))


def mistaken(fan, event, hours_ago=0, **details):
    """Reports the event, and returns what takes it back."""
    before = stored(fan.engine.state("de"))
    fan.process(reported := Event("de", fan.now_ns - hours_ago * HOUR_NS, event, **details))
    return lambda: fan.process(Undo("de", reported, before, LogEntry(fan.now_ns)))


def verdicts(fan):
    return [each.latest.verdict for each in fan.engine.open_alerts()]


def test_a_verdict_ends_nothing_tells_nobody_and_is_still_there_when_the_alert_clears():
    fan = learned().run(1, de=SOUND | {"temperature_c": 110})
    open_before, told = fan.open(), len(fan.messages)
    judge(fan, "overheating", "false_alarm")
    fan.restart()
    assert (fan.open(), verdicts(fan), len(fan.messages)) == (open_before, ["false_alarm"], told)
    last = fan.run(24, de=SOUND).changes[-1].record()
    assert (last["change"], last["verdict"]) == ("cleared", "false_alarm")


@pytest.mark.parametrize(("verdict", "after"), [("false_alarm", None), ("confirmed", "confirmed")])
def test_an_alert_that_gets_worse_is_no_longer_a_false_alarm(verdict, after):
    fan = learned().run(2, de=SOUND | {"velocity_rms_mm_s": 5})
    judge(fan, "high_vibration", verdict)
    assert verdicts(fan.run(2, de=SOUND | {"velocity_rms_mm_s": 12})) == [after]


def test_a_level_taken_as_normal_stays_quiet_until_it_rises_again():
    fan = learned().run(8, de=LOUD)
    (alert,) = fan.engine.open_alerts()
    assert (alert.latest.severity, alert.is_on_a_learned_limit) == ("warning", True)
    others = {key: fan.status()[key] for key in ("expected_temperature_c", "normal_velocity_rms_mm_s")}
    accept(fan, "abnormal_noise")
    assert (fan.changes[-1].withdrawn, others.items() <= fan.status().items()) == ("limit_changed", True)
    count = len(fan.changes)
    assert fan.run(96, de=LOUD).changes[count:] == []
    assert fan.run(8, de=SOUND | {"acceleration_rms_g": 6}).open() == {
        "de abnormal_noise warning unspecified"
    }


@pytest.mark.parametrize(
    ("rule", "values"),
    [("overheating", {"temperature_c": 110}), ("high_vibration", {"velocity_rms_mm_s": 12})],
)
def test_a_fixed_limit_cannot_be_taken_as_normal(rule, values):
    fan = learned().run(8, de=SOUND | values)
    assert [each.is_on_a_learned_limit for each in fan.engine.open_alerts()] == [False]
    accept(fan, rule)
    assert fan.status()["state"] == "critical"
    assert fan.run(96, de=SOUND | values).status()["state"] == "critical"


@pytest.mark.parametrize("event", ["greased", "replaced", "sensor_replaced"])
@pytest.mark.parametrize("hours", [0, 30])
def test_after_an_undo_the_accounts_and_normals_stand_as_if_nothing_was_reported(event, hours):
    fan, twin = learned(), learned()
    undo = mistaken(fan, event)
    assert fan.status() != twin.status()
    fan.run(hours, de=SOUND).restart()
    undo()
    mine, right = fan.run(1, de=SOUND).status(), twin.run(hours + 1, de=SOUND).status()
    assert {key: mine[key] for key in ACCOUNTS} == pytest.approx(
        {key: right[key] for key in ACCOUNTS}, rel=0.01
    )
    assert (mine["grease_clock_start"], fan.changes) == (right["grease_clock_start"], [])


def test_a_greasing_that_is_due_returns_and_the_wrong_grease_is_forgotten():
    fan = learned(last_greased="2025-01-01")
    due = fan.open()
    undo = mistaken(fan, "greased", grease="polyurea grease")
    assert due != fan.open()
    undo()
    assert (fan.open(), len(due)) == (due, 1)


@pytest.mark.parametrize("values", [LOUD, SOUND | {"temperature_c": 110}])
@pytest.mark.parametrize("hours", [0, 1 / 3])
def test_the_alert_that_a_mistaken_replacement_ended_returns_at_once(values, hours):
    fan = learned().run(8, de=values)
    before, undo = fan.open(), mistaken(fan, "replaced")
    assert (len(before), fan.run(hours, de=values).open()) == (1, set())
    undo()
    assert fan.open() == before


def test_an_alert_returns_although_the_machine_has_stood_still_since():
    fan = learned().run(8, de=SOUND | {"velocity_rms_mm_s": 15, "speed_rpm": 1450})
    before, undo = fan.open(), mistaken(fan, "replaced")
    fan.run(2, de=AT_REST | {"speed_rpm": 0})
    undo()
    assert fan.open() == before == {"de high_vibration critical"}


@pytest.mark.parametrize("event", ["greased", "replaced"])
@pytest.mark.parametrize("hours_ago", [0, 20])
def test_the_hours_since_a_slip_count_at_the_duty_that_they_had(event, hours_ago):
    fan, twin = learned(), learned()
    undo = mistaken(fan, event, hours_ago)
    for each in (fan, twin):
        each.run(40, de=SOUND | {"temperature_c": 92, "speed_rpm": 1450})
        each.run(60, de=AT_REST | {"speed_rpm": 0}).run(1, de=SOUND | {"speed_rpm": 1450})
    undo()
    keys = ("relubrication_used_pct", "rating_life_used_pct", "running_hours")
    assert [fan.status()[key] for key in keys] == pytest.approx(
        [twin.status()[key] for key in keys], rel=0.01
    )


@pytest.mark.parametrize(
    ("values", "bearing", "alerts", "after"),
    [
        ({"temperature_c": 125}, {"temperature_max_c": 110}, {}, ("updated", "critical", 110)),
        ({"temperature_c": 125}, {"temperature_max_c": 90}, {}, ("updated", "critical", 90)),
        (
            {"temperature_c": 105},
            {"temperature_max_c": 110},
            {"overheating": {"warning_c": 80}},
            ("eased", "warning", 80),
        ),
        ({"temperature_c": 105}, {"temperature_max_c": 110}, {}, ("cleared", "critical", 100)),
        ({"temperature_c": -30}, {"temperature_min_c": -20}, {}, ("updated", "warning", -20)),
        ({"temperature_c": -30}, {"temperature_min_c": -40}, {}, ("cleared", "warning", -15)),
        ({"velocity_rms_mm_s": 12}, {}, {"high_vibration": {"critical_mm_s": 9}}, ("updated", "critical", 9)),
    ],
)
def test_a_changed_limit_ends_an_alert_only_if_the_value_is_inside_the_new_one(
    values, bearing, alerts, after
):
    fan = Fan()
    (raised,) = [change for minute in range(3) for change in fan.read(minute, **values)]
    changed = fan.restarted(bearing={"designation": "UCP205D1"} | bearing, alerts=alerts)
    (change,) = changed.start(raised.time_ns + HOUR_NS)
    assert (change.id, (change.change, change.severity, change.limit)) == (raised.id, after)
