"""Units are woken when something falls due. That must give the same alerts as asking them at every tick."""

import random
from pathlib import Path

import pytest

from monitor.config import plant_from_mapping
from monitor.engine.commands import AlertAction, ServiceChange
from monitor.engine.engine import Engine
from monitor.engine.lifecycle import LogEntry
from monitor.engine.rules.base import Rule
from monitor.engine.unit_monitor import UnitMonitor
from monitor.model.events import Event
from monitor.model.readings import Reading
from monitor.model.times import HOUR_NS, MINUTE_NS
from tests.support.engine import START_NS, Fan, kinds

BEARINGS = [
    {"designation": "UCP205D1", "relubrication_hours": [3.3, 9.1]},
    {"designation": "UCP205", "grease_life_hours": 11.7},
    {"designation": "6205", "l10_hours": 6.9},
]
# Each sender has a name, the quantities that it sends, and whether it serves the whole machine.
SENDERS = [
    [("", ("temperature_c", "speed_rpm"), False)],
    [("", ("temperature_c",), False), ("", ("velocity_rms_mm_s",), False), ("tacho", ("speed_rpm",), True)],
    [("a", ("temperature_c", "speed_rpm"), False), ("b", ("velocity_rms_mm_s",), False)],
]


def history(seed):
    """Returns the changes of two simulated days, with sensors that drop out and a crew that acts."""
    rng = random.Random(seed)
    unit = {"id": "fan", "rpm": 1450, "bearing": BEARINGS[seed % 3], "hours_per_day": rng.choice([8, 24])}
    engine, changes = Engine(plant_from_mapping({"units": [unit]}, Path()).unit_configs), []
    senders = {sender: [rng.choice([1, 10, 45]), 0] for sender in SENDERS[seed // 3 % 3]}
    runs = True
    for minute in range(2 * 1440):
        now_ns = START_NS + minute * MINUTE_NS
        entry, runs = LogEntry(now_ns), runs ^ (rng.random() < 0.003)
        values = {
            "temperature_c": 45 + rng.random(),
            "velocity_rms_mm_s": 0.1 + runs,
            "speed_rpm": 1450 * runs,
        }
        for (sensor, quantities, shared), pace in senders.items():
            if minute >= pace[1]:
                pace[1] = (
                    minute + pace[0] + (rng.choice([30, 500, 1700]) if rng.random() < pace[0] / 600 else 0)
                )
                sent = {name: values[name] for name in quantities}
                changes += engine.process(Reading("fan", now_ns, sent, sensor=sensor, shared=shared), now_ns)
        for command, chance in (
            (Event("fan", now_ns, rng.choice(["greased", "replaced"])), 0.0005),
            (AlertAction("fan", "sensor_silent", "shelved", entry, now_ns + 97 * MINUTE_NS), 0.001),
            (ServiceChange("fan", False, entry), 0.0005),
            (ServiceChange("fan", True, entry), 0.005),
        ):
            if rng.random() < chance:
                changes += engine.process(command)
        changes += engine.advance(now_ns + MINUTE_NS, MINUTE_NS if rng.random() < 0.98 else 0)
    return [(each.time_ns, each.rule, each.change, each.severity, each.finding) for each in changes]


@pytest.mark.parametrize("seed", range(18))
def test_sleeping_changes_no_alert(monkeypatch, seed):
    woken = history(seed)
    monkeypatch.setattr(Rule, "due_ns", property(lambda rule: 0, lambda rule, due_ns: None))
    assert woken == history(seed) != []


def test_unit_is_left_alone_until_something_falls_due(monkeypatch):
    wakes, wake = [], UnitMonitor.wake
    monkeypatch.setattr(UnitMonitor, "wake", lambda monitor: wakes.append(1) or wake(monitor))
    fan, changes = Fan(last_greased="2025-10-25"), []
    for minute in range(1440):
        if minute % 10 == 0 and minute < 720:
            changes += fan.read(minute, temperature_c=50, velocity_rms_mm_s=1)
        changes += fan.tick(START_NS + (minute + 1) * MINUTE_NS, 60)
    assert kinds(changes) == [("relubrication_due", "raised"), ("sensor_silent", "raised")]
    # Polling would take 1,440. Besides the hourly one, only the two alerts and the silence need a few.
    assert len(wakes) < 2 * 24


def test_shelf_ends_on_time_for_a_unit_that_sleeps():
    fan = Fan(alerts={"sensor_silent": {"enabled": False}})
    fan.read(0, temperature_c=130)
    fan.read(1, temperature_c=130)
    until_ns = START_NS + 5 * HOUR_NS + 7
    fan.engine.process(AlertAction("fan", "overheating", "shelved", LogEntry(START_NS), until_ns))
    assert fan.tick(until_ns - 1, 1) == []
    assert kinds(fan.tick(until_ns, 1)) == [("overheating", "unshelved")]
