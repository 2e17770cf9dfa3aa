"""The shape of the alert settings. Their defaults and meanings are in rules/alerts/."""

from typing import Any

from monitor.engine.settings import condition, sensors, upkeep
from monitor.engine.settings.common import Delays, NonNegative, Positive, Strict
from monitor.model import rules_data

__all__ = ["AlertSettings", "Delays", "NonNegative", "Positive", "alert_defaults"]


class AlertSettings(Strict):
    """Holds the settings of every rule for one unit, each under the rule's name."""

    learning: condition.LearningSettings
    overheating: condition.OverheatingSettings
    too_cold: condition.TooColdSettings
    overspeed: condition.OverspeedSettings
    high_vibration: condition.HighVibrationSettings
    abnormal_noise: condition.AbnormalNoiseSettings
    relubrication_due: upkeep.RelubricationSettings
    greasing_effect: upkeep.GreasingEffectSettings
    grease_life: upkeep.LifeSettings
    rating_life: upkeep.LifeSettings
    sensor_fault: sensors.SensorFaultSettings
    sensor_silent: sensors.SensorSilentSettings


def alert_defaults() -> dict[str, Any]:
    documents = [rules_data.document(f"alerts/{name}.yaml") for name in ("condition", "upkeep", "sensors")]
    return {rule: values for document in documents for rule, values in document.items()}
