"""The rules, one to a module. Those on a unit's condition come first, then its upkeep, then its sensors."""

from collections.abc import Callable
from functools import partial

from monitor.engine.rules.base import Rule
from monitor.engine.rules.condition.abnormal_noise import AbnormalNoise
from monitor.engine.rules.condition.high_vibration import HighVibration
from monitor.engine.rules.condition.overheating import Overheating
from monitor.engine.rules.condition.overspeed import Overspeed
from monitor.engine.rules.condition.too_cold import TooCold
from monitor.engine.rules.sensors.sensor_fault import SensorFault
from monitor.engine.rules.sensors.sensor_silent import SensorSilent
from monitor.engine.rules.upkeep.grease_life import GreaseLife
from monitor.engine.rules.upkeep.greasing_effect import GreasingEffect
from monitor.engine.rules.upkeep.rating_life import RatingLife
from monitor.engine.rules.upkeep.relubrication_due import RelubricationDue
from monitor.engine.unit import Unit
from monitor.engine.usage.usage import Usage
from monitor.model.alerts import AlertChange

_CONDITION_RULES = (Overheating, TooCold, Overspeed, HighVibration, AbnormalNoise)
_UPKEEP_RULES = (RelubricationDue, GreasingEffect, RatingLife, GreaseLife)
_SENSOR_RULES = (SensorFault, SensorSilent)
RULES: dict[str, type[Rule]] = {
    rule.name: rule for rule in (*_CONDITION_RULES, *_UPKEEP_RULES, *_SENSOR_RULES)
}


def rests_on_waveforms(change: AlertChange) -> bool:
    """Tells whether the unit's latest waveforms are to be kept as the evidence for this change."""
    return change.change in {"raised", "escalated"} and RULES[change.rule].about_the_condition


def rule_builders(unit: Unit, usage: Usage | None) -> list[Callable[[], Rule]]:
    """Returns a function for each of the unit's rules, so that one that cannot be built stops no other."""
    return [
        *(partial(rule, unit) for rule in _CONDITION_RULES if not unit.config.is_ambient_sensor),
        *(partial(rule, unit, usage) for rule in _UPKEEP_RULES if usage),
        *(partial(rule, unit) for rule in _SENSOR_RULES),
    ]
