"""Decides whether a bearing is really watched."""

import math

from monitor.engine.views import PlantView, UnitView
from monitor.model.alerts import SILENCE_RULE
from monitor.model.quantities import VELOCITY
from monitor.model.times import MINUTE_NS, SECOND_NS

DEFINITION = (
    "A bearing is really watched if it is in service, was heard within its silence limit, has no sensor "
    "fault, and sends a temperature, vibration or sound level that a fixed or already learned limit judges."
)
SENSOR_RULES = {SILENCE_RULE: "Silent", "sensor_fault": "Sensor fault"}
_OUT_OF_SERVICE, _NEVER_HEARD, _FAILED, _NO_LIMIT = (
    "Out of service",
    "Never heard",
    "Monitor fault",
    "No limit",
)
UNKNOWN_REASONS = (_NEVER_HEARD, *SENSOR_RULES.values(), _FAILED, _NO_LIMIT)
REASONS = (*UNKNOWN_REASONS, _OUT_OF_SERVICE)
# A running service stores its states once a minute.
_STORED_WITHIN_NS = 2 * MINUTE_NS


def why_unwatched(views: PlantView, view: UnitView, silence_limit_s: float, now_ns: int) -> str:
    """Returns one of `REASONS`, or nothing.

    Silence goes by the clock. The engine counts it only while it listens, but a bearing is no better watched
    while the service or the broker is down.
    """
    if view.out_of_service:
        return _OUT_OF_SERVICE
    if view.last_heard_ns is None:
        return _NEVER_HEARD
    if math.isinf(silence_limit_s):
        silence_limit_s = view.config.alerts.sensor_silent.first_wait_s
    if now_ns - view.last_heard_ns > silence_limit_s * SECOND_NS + _STORED_WITHIN_NS:
        return SENSOR_RULES[SILENCE_RULE]
    for alert in view.alerts:
        if alert.latest.rule in SENSOR_RULES and alert.latest.severity != "notice":
            return SENSOR_RULES[alert.latest.rule]
    if view.state == "unknown":
        return _FAILED
    return "" if _has_a_limit(views, view) else _NO_LIMIT


def _has_a_limit(views: PlantView, view: UnitView) -> bool:
    alerts, bearing = view.config.alerts, view.config.bearing
    has_heat_limit = bearing.temperature_max_c is not None or alerts.overheating.warning_c is not None
    if "temperature_c" in view.values and alerts.overheating.enabled and has_heat_limit:
        return True
    if VELOCITY in view.values and alerts.high_vibration.enabled:
        return True
    return (
        alerts.abnormal_noise.enabled and alerts.learning.enabled and views.has_learned_level(view.config.id)
    )
