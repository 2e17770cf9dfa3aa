"""A bug in any hook of one rule, in the accounts or in the run state leaves the other rules working."""

import inspect

import pytest

from monitor.engine.rules import RULES
from monitor.engine.rules.base import Rule
from monitor.engine.unit import Unit
from monitor.engine.usage.life import Life
from monitor.engine.usage.usage import Usage
from monitor.model.events import Event
from monitor.model.times import DAY_NS, HOUR_NS
from tests.support.cli import run_cli
from tests.support.engine import START_NS, Fan, kinds

# Every public method of the base class counts, so that a new hook cannot be forgotten here.
HOOKS = ["__init__", *(name for name, _ in inspect.getmembers(Rule, inspect.isfunction) if name[0] != "_")]
BUGS = [
    *((rule, hook) for rule in RULES.values() for hook in HOOKS),
    *((Usage, hook) for hook in ("__init__", "end_period", "begin_period", "note_event")),
    (Life, "note_run_in"),
    (Unit, "_detect_run_state"),
]
DANGER = {"temperature_c": 130, "velocity_rms_mm_s": 20}


def fail(*_):
    raise ZeroDivisionError


def fan_with_bugs(state=None):
    bugs = []
    return Fan(state, {"on_bug": lambda unit, bug: bugs.append((unit, type(bug)))}), bugs


@pytest.mark.parametrize(("owner", "hook"), BUGS, ids=lambda each: getattr(each, "__name__", each))
def test_the_other_rules_still_raise_their_alerts(monkeypatch, owner, hook):
    monkeypatch.setattr(owner, hook, fail)
    fan, _ = fan_with_bugs()
    changes = fan.start(START_NS) + fan.engine.process(Event("fan", START_NS, "greased"))
    for minute in range(3):
        changes += fan.read(minute, **DANGER)
    changes += fan.tick(START_NS + DAY_NS, 86_400)
    fan, _ = fan_with_bugs(fan.state)
    changes += fan.start(START_NS + DAY_NS)

    expected = {"overheating", "high_vibration", "sensor_silent"} - {getattr(owner, "name", "")}
    assert {alert.latest.rule for alert in fan.engine.open_alerts()} >= expected
    assert {rule for rule, change in kinds(changes) if change == "raised"} >= expected
    assert fan.status(START_NS + DAY_NS)["state"] == "critical"
    assert {rule for rule, _ in fan.engine.coverage("fan")} >= expected


def test_alert_goes_out_although_its_rule_cannot_word_it(monkeypatch):
    monkeypatch.setattr(RULES["overheating"], "alert_text", fail)
    fan, bugs = fan_with_bugs()
    (change,) = fan.read(0, temperature_c=130) + fan.read(1, temperature_c=130)
    assert change.message == "fan (UCP205D1) is at 130; the limit for overheating is 100."
    assert bugs == [("fan", ZeroDivisionError)]


def test_unit_is_unknown_until_a_reading_an_hour_after_the_last_bug(monkeypatch):
    fan, _ = fan_with_bugs()
    fan.tick(START_NS, 1)
    with monkeypatch.context() as patch:
        patch.setattr(RULES["overheating"], "on_reading", fail)
        fan.read(0, temperature_c=130)
    fan.read(1, temperature_c=50)
    assert fan.engine.view("fan").state == "unknown"
    fan.tick(START_NS + 2 * HOUR_NS, 1)
    fan.read(120, temperature_c=50)
    assert fan.engine.view("fan").state == "ok"


def test_rule_that_cannot_start_keeps_its_open_alert(monkeypatch):
    fan = Fan()
    fan.read(0, temperature_c=130)
    fan.read(1, temperature_c=130)
    monkeypatch.setattr(RULES["overheating"], "__init__", fail)
    fan, _ = fan_with_bugs(fan.state)
    assert fan.start(START_NS + HOUR_NS) == []
    assert fan.engine.view("fan").state == "critical"


def test_replay_prints_the_other_alerts_and_fails(monkeypatch, tmp_path):
    monkeypatch.setattr(RULES["sensor_fault"], "screen", fail)
    (tmp_path / "plant.yaml").write_text("units: [{id: fan, bearing: UCP205D1}]")
    (tmp_path / "log.csv").write_text("time,temperature_c\n2026-01-01T00:00Z,130\n2026-01-01T00:01Z,130\n")
    result = run_cli("replay", "-c", tmp_path / "plant.yaml", tmp_path / "log.csv", "--json")
    assert (result.code, [record["rule"] for record in result.records]) == (1, ["overheating"])
    assert "alerts may be missing" in result.err
