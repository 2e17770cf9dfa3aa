"""One fault is one incident and few messages. The machine is a simulated fan with four sensors."""

import random

import pytest

from monitor.engine.commands import AlertAction
from monitor.engine.lifecycle import LogEntry
from monitor.model.times import DAY_NS
from tests.support.machines import SOUND, Fan1, ramp

# This much of the fault in "de" reaches each sensor, as noise and as heat.
SHARES = {"de": (1, 1), "nde": (0.35, 0.15), "motor_de": (0.2, 0), "motor_nde": (0.1, 0)}
ALL_SOUND = dict.fromkeys(SHARES, SOUND)
SHAKEN = SOUND | {"velocity_rms_mm_s": 9}


def four_sensors(**options):
    return Fan1(every_s=1800, **{name: {} for name in SHARES}, **options).run(72, **ALL_SOUND)


def failing(noise, heat):
    """Noise grows tenfold in five days. Velocity follows from the third day, and heat from the fourth."""
    return {
        "acceleration_rms_g": lambda hour: 0.3 * (1 + noise * (10 ** (hour / 120) - 1)),
        "velocity_rms_mm_s": lambda hour: 2 + (0.6 + 0.4 * noise) * max(0, hour - 48) / 8,
        "temperature_c": lambda hour: 50 + heat * 1.2 * max(0, hour - 72),
    }


def act(fan, change, until_ns=0):
    entry = LogEntry(fan.now_ns, "shift A")
    alerts = [each.latest for each in fan.engine.open_alerts()]
    fan.process(
        *(AlertAction(each.unit, each.rule, change, entry, until_ns, for_incident=True) for each in alerts)
    )


@pytest.mark.parametrize("restarts", [False, True])
def test_failing_bearing_is_one_incident_with_four_messages_until_its_repair(restarts):
    fan, faults = four_sensors(), {name: failing(*shares) for name, shares in SHARES.items()}
    for start in range(0, 120, 6):
        later = {
            name: {
                key: lambda hour, value=value, start=start: value(start + hour)
                for key, value in fault.items()
            }
            for name, fault in faults.items()
        }
        fan.run(6, **later)
        if restarts:
            fan.restart()
    assert {(each.machine, each.incident, each.likely_source) for each in fan.changes} == {
        ("fan-1", fan.changes[0].incident, "de")
    }
    assert {each.unit for each in fan.call_outs() if each.rule != "high_vibration"} == {"de"}
    assert {"nde abnormal_noise notice neighbour", "motor_nde high_vibration critical"} <= fan.open()
    assert [title.partition(":")[0] for title in fan.titles()] == [
        "NOTICE",
        "WARNING",
        "CRITICAL",
        "CRITICAL",
    ]
    assert all("on fan-1" in title for title in fan.titles())

    fan.report("replaced").run(12, **ALL_SOUND)
    assert (fan.titles()[4:], fan.open()) == (["All clear: fan-1"], set())


def test_two_bearings_that_fail_are_both_named_and_both_told():
    fan = four_sensors().run(12, **ALL_SOUND | {"de": SOUND | {"acceleration_rms_g": 1.3}})
    both = {name: SOUND | {"acceleration_rms_g": 1.3} for name in ("de", "motor_nde")}
    fan.run(12, **ALL_SOUND | both)
    assert [(each.unit, each.likely_source) for each in fan.call_outs()] == [
        ("de", "de"),
        ("motor_nde", "motor_nde"),
    ]
    assert len({each.incident for each in fan.changes}) == 1
    assert fan.titles()[-1] == "WARNING: motor_nde, abnormal noise on fan-1 (got worse)"


def test_source_is_the_unit_that_rose_most_against_its_own_normal():
    """The motor's sensor has four times the gain, and so the highest level throughout."""

    def levels(de_g, motor_g):
        return {"de": {"acceleration_rms_g": de_g}, "motor": {"acceleration_rms_g": motor_g}}

    fan = (
        Fan1(motor={}, de={})
        .run(72, **levels(0.2, 0.8))
        .run(24, **levels(ramp(0.2, 1.1, 12), ramp(0.8, 2, 12)))
    )
    assert fan.open() == {"de abnormal_noise warning unspecified", "motor abnormal_noise notice neighbour"}


def test_incident_has_one_reminder_which_lists_the_rest():
    fan = four_sensors().run(4, **dict.fromkeys(SHARES, SHAKEN))
    reminders = [each for each in fan.messages if "unacknowledged" in each.title]
    assert (len(fan.titles()), len(reminders)) == (1, 3)
    assert sorted(alert.unit for alert in reminders[-1].alerts) == sorted(SHARES)


@pytest.mark.parametrize(("change", "until_days"), [("acknowledged", 0), ("shelved", 7)])
def test_handling_of_an_incident_holds_for_what_joins_it_but_not_for_what_is_worse(change, until_days):
    fan = four_sensors().run(1, **ALL_SOUND | {"de": SHAKEN | {"velocity_rms_mm_s": 14}})
    act(fan, change, fan.now_ns + until_days * DAY_NS)
    shaken = dict.fromkeys(SHARES, SHAKEN) | {"de": SHAKEN | {"velocity_rms_mm_s": 14}}
    fan.run(6, **shaken)
    assert [each.state for each in fan.engine.open_alerts()] == [change] * 4
    assert len(fan.messages) == 1
    fan.run(1, **shaken | {"de": SHAKEN | {"temperature_c": 120}})
    assert fan.titles()[-1].startswith("CRITICAL: de, overheating on fan-1")


def test_all_clear_waits_for_an_alert_that_joined_an_acknowledged_incident():
    fan = four_sensors().run(1, **ALL_SOUND | {"de": SHAKEN})
    act(fan, "acknowledged")
    fan.run(1, **ALL_SOUND | {"de": SHAKEN, "nde": SHAKEN}).run(3, **ALL_SOUND | {"nde": SHAKEN})
    assert (fan.open(), len(fan.messages)) == ({"nde high_vibration critical"}, 1)
    assert fan.run(3, **ALL_SOUND).titles()[1:] == ["All clear: fan-1"]


def test_route_hears_of_its_own_rule_although_others_came_first():
    fan = four_sensors(route={"rules": "overheating"}).run(1, **ALL_SOUND | {"de": SHAKEN})
    fan.run(1, **ALL_SOUND | {"de": SHAKEN | {"temperature_c": 120}}).run(3, **ALL_SOUND | {"de": SHAKEN})
    assert fan.titles() == ["CRITICAL: de, overheating on fan-1", "All clear: fan-1"]


def test_later_episode_and_a_sensor_fault_are_incidents_of_their_own():
    fan = four_sensors().run(1, **ALL_SOUND | {"de": SHAKEN}).run(72, **ALL_SOUND)
    fan.run(4, **ALL_SOUND | {"de": SHAKEN, "nde": {"velocity_rms_mm_s": 0.1, "acceleration_rms_g": 0.01}})
    assert [each.rule for each in fan.call_outs()] == ["high_vibration", "high_vibration", "sensor_fault"]
    assert len({each.incident for each in fan.call_outs()}) == 3


def test_vibration_that_comes_and_goes_is_two_alerts_and_not_fifty():
    fan = Fan1().run(24, de=SOUND)
    for _ in range(50):
        fan.run(2, de=SOUND | {"velocity_rms_mm_s": 6}).run(4, de=SOUND | {"velocity_rms_mm_s": 3})
    assert len(fan.call_outs()) == 2
    assert fan.run(24, de=SOUND).open() == set()


@pytest.mark.parametrize("source_every", [1, 6, 18])
def test_sudden_fault_calls_nobody_to_the_neighbour_even_if_the_sources_sensor_is_slower(source_every):
    fan = Fan1(nde={}, de={})

    def run(hours, de_g, nde_g):
        for step in range(3 * hours):
            slow = {"de": {"acceleration_rms_g": de_g}} if step % source_every == source_every - 1 else {}
            fan.run(1 / 3, nde={"acceleration_rms_g": nde_g}, **slow)

    run(192, 0.3, 0.3)
    run(48, 3, 1.5)
    assert fan.open() == {"de abnormal_noise critical unspecified", "nde abnormal_noise notice neighbour"}


def test_velocity_on_one_unit_after_another_is_one_message():
    fan = four_sensors()
    fan.run(
        2, **{name: SHAKEN | {"velocity_rms_mm_s": 8 * 1.5**number} for number, name in enumerate(SHARES)}
    )
    assert len(fan.titles()) == 1


def test_runaway_is_told_although_a_warning_on_vibration_is_shelved():
    rough = SOUND | {"velocity_rms_mm_s": 5}
    fan = Fan1().run(72, de=rough)
    act(fan, "shelved", fan.now_ns + 7 * DAY_NS)
    fan.run(3, de=rough | {"temperature_c": ramp(50, 88, 2)}).run(6, de=rough)
    assert [title.partition(" on ")[0] for title in fan.titles()[1:]] == [
        "WARNING: de, overheating",
        "All clear: de, overheating",
    ]
    assert fan.messages[-1].entries[0].full[0].startswith("WARNING, shelved: de (6309) vibrates")


def test_incident_that_is_critical_again_after_easing_has_not_got_worse():
    fan = Fan1().run(1, de=SHAKEN).run(3, de=SOUND | {"velocity_rms_mm_s": 5}).run(1, de=SHAKEN)
    assert ([each.change for each in fan.changes], len(fan.titles())) == (["raised", "eased", "escalated"], 1)


@pytest.mark.parametrize("shares", [(0.6, 0), (0.5, 0.8)], ids=["level alone", "with most of the kurtosis"])
def test_near_neighbour_with_scattering_levels_is_not_named(shares):
    rng = random.Random(1)

    def levels(share, kurtosis_share, damage):
        return {
            "acceleration_rms_g": lambda hour: (
                0.3 * (1 + share * 9 * damage(hour)) * rng.lognormvariate(0, 0.1)
            ),
            "kurtosis": lambda hour: 3 + kurtosis_share * 6 * min(1, 2 * damage(hour)),
        }

    fan = Fan1(de={}, nde={})
    for damage in (ramp(0, 0, 96), ramp(0, 1, 96), ramp(1, 1, 96)):
        fan.run(96, de=levels(1, 1, damage), nde=levels(*shares, damage))
    assert {each.unit for each in fan.call_outs()} == {"de"}
    assert "nde abnormal_noise notice neighbour" in fan.open()


def test_repair_of_the_source_ends_the_old_alerts_of_its_neighbours():
    fan, calm = Fan1(de={}, nde={}).run(240, de=SHAKEN, nde=SHAKEN), SOUND | {"velocity_rms_mm_s": 3}
    assert fan.report("replaced").run(1, de=calm, nde=calm).open() == set()
