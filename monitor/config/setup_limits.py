"""The limits that the set-up page can change: their values in force, and the maker's figures for them."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from monitor.catalog import grease_needs
from monitor.catalog.bearing import SITE_SETTING, Interval, Limit
from monitor.catalog.ntn_units import CATALOGUE
from monitor.config.bearings import SiteCatalogue
from monitor.config.unit_settings import UnitSettings
from monitor.engine.settings import alert_defaults
from monitor.engine.unit_config import UnitConfig
from monitor.model import rules_data

WARNING_C, RISE_K = "alerts.overheating.warning_c", "alerts.overheating.max_rise_k"
WARNING_MM_S, CRITICAL_MM_S = "alerts.high_vibration.warning_mm_s", "alerts.high_vibration.critical_mm_s"
HOURS, DAYS, SILENCE_S = "relubrication_hours", "relubrication_days", "alerts.sensor_silent.after_s"
_CATALOGUE_RISE_K = alert_defaults()["overheating"]["max_rise_k"]


class PageLimit(NamedTuple):
    """Describes one limit. The page shows it in `measure`, of which one is `scale` in the plant file."""

    rule: str
    label: str
    measure: str
    most: float
    """A higher value would be as good as no limit."""
    scale: float = 1


LIMITS = {
    WARNING_C: PageLimit("overheating", "Warning temperature", "°C", 250),
    "temperature_max_c": PageLimit("overheating", "Highest temperature", "°C", 250),
    RISE_K: PageLimit("overheating", "Rise over ambient", "K", 100),
    WARNING_MM_S: PageLimit("high_vibration", "Warning velocity", "mm/s", 50),
    CRITICAL_MM_S: PageLimit("high_vibration", "Critical velocity", "mm/s", 50),
    "speed_limit_rpm": PageLimit("overspeed", "Speed limit", "rpm", 200_000),
    HOURS: PageLimit("relubrication_due", "Greasing interval", "running hours", 50_000),
    DAYS: PageLimit("relubrication_due", "Greasing interval by the calendar", "days", 2000),
    "regrease_g": PageLimit("relubrication_due", "Grease to add", "g", 10_000),
    SILENCE_S: PageLimit("sensor_silent", "Longest silence", "minutes", 7 * 86_400, scale=60),
}


def value_words(key: str, value: Any) -> str:
    """Words a value of the plant file. Of due and overdue, a limit is the first.

    >>> value_words(SILENCE_S, "1800"), value_words(HOURS, [2000, 4000]), value_words("rpm", 1450.0)
    ('30 minutes', '2000 running hours', '1450')
    """
    if value is None:
        return "none"
    if limit := LIMITS.get(key):
        number = float(value[0] if isinstance(value, list | tuple) else value)
        return f"{number / limit.scale:g} {limit.measure}"
    return f"{value:g}" if isinstance(value, float) else str(value)


def limits_in_force(config: UnitConfig) -> dict[str, Limit | None]:
    """Has None for a limit that could be set but is not, and leaves out those that cannot apply."""
    bearing, heat, vibration = config.bearing, config.alerts.overheating, config.alerts.high_vibration
    standard = rules_data.table_by_first_column("machine_classes.csv")[vibration.machine_class]["source"]
    warning_mm_s, critical_mm_s = vibration.zone_limits_mm_s()
    rise_source = f"{CATALOGUE}, 14.3.2" if heat.max_rise_k == _CATALOGUE_RISE_K else SITE_SETTING
    found = {
        WARNING_C: _limit(heat.warning_c, SITE_SETTING),
        "temperature_max_c": bearing.temperature_max_c,
        RISE_K: Limit(heat.max_rise_k, rise_source) if heat.watch_rise or bearing.insert else None,
        WARNING_MM_S: Limit(warning_mm_s, SITE_SETTING if vibration.warning_mm_s else standard),
        CRITICAL_MM_S: Limit(critical_mm_s, SITE_SETTING if vibration.critical_mm_s else standard),
        "speed_limit_rpm": bearing.speed_limit_at(config.rpm),
    }
    if heat.watch_rise is False:
        del found[RISE_K]
    if bearing.lubrication.is_regreased or grease_needs.lacks_interval(bearing):
        interval = grease_needs.interval(bearing, config.duty)
        source = grease_needs.interval_source(bearing, config.duty) if interval else ""
        found[HOURS] = _limit((interval or Interval()).due_hours, source)
        found[DAYS] = _limit((interval or Interval()).due_days, source)
        found["regrease_g"] = _limit(bearing.regrease_g, bearing.sources.get("regrease_g", bearing.source))
    found[SILENCE_S] = _limit(config.alerts.sensor_silent.after_s, SITE_SETTING)
    return {key: limit for key, limit in found.items() if getattr(config.alerts, LIMITS[key].rule).enabled}


def makers_limits(unit: UnitSettings, config: UnitConfig, catalogue: SiteCatalogue) -> dict[str, Limit]:
    """Returns what the catalogue and the standard give the unit, without any of the site's own values."""
    bearing = catalogue.bearing_of(unit.model_copy(update={"bearing": config.bearing.designation}), ())
    heat = {"warning_c": None, "max_rise_k": _CATALOGUE_RISE_K, "watch_rise": None}
    rules = {
        "overheating": config.alerts.overheating.model_copy(update=heat),
        "high_vibration": config.alerts.high_vibration.model_copy(
            update={"warning_mm_s": None, "critical_mm_s": None}
        ),
    }
    found = limits_in_force(replace(config, bearing=bearing, alerts=config.alerts.model_copy(update=rules)))
    return {key: limit for key, limit in found.items() if limit and limit.source != SITE_SETTING}


def excess_words(key: str, makers: Limit) -> str:
    return f"It is above the maker's or the standard's {value_words(key, makers.value)} ({makers.source})."


def _limit(value: float | None, source: str) -> Limit | None:
    return None if value is None or math.isinf(value) else Limit(value, source)
