"""Works out each unit's configuration from the settings, the catalogue and the defaults."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any
from zoneinfo import ZoneInfo

from monitor.catalog.application import Demands, life_for
from monitor.catalog.bearing import SITE_SETTING, Bearing, Limit
from monitor.config.bearings import SiteCatalogue
from monitor.config.criticality import criticality_rank
from monitor.config.fields import is_topic_level
from monitor.config.sensor_targets import Targets, declared_sensors
from monitor.config.settings import PlantSettings
from monitor.config.source_settings import NATIVE
from monitor.config.unit_settings import Surroundings, UnitSettings
from monitor.config.validation import ConfigError, InvalidSetting, invalid, validated
from monitor.config.yaml_file import Place
from monitor.engine.settings import AlertSettings, alert_defaults
from monitor.engine.unit_config import UnitConfig
from monitor.model.errors import did_you_mean, quote
from monitor.model.times import EARLIEST_NS, LATEST_NS, parse_time_ns

# The power does not tell how stiff the support is, so the classes with the wider limits are taken.
_CLASSES_UP_TO_KW = {"small": 15, "medium_flexible": 300, "large_flexible": math.inf}
_VIBRATION_LIMITS = ("machine_class", "warning_mm_s", "critical_mm_s")


def resolve_unit_configs(settings: PlantSettings) -> list[UnitConfig]:
    """Returns the units in the file's order, then the ambient sensors that are not units themselves."""
    plant_alerts = _alert_settings(alert_defaults(), settings.alerts, ("alerts",))
    catalogue = SiteCatalogue(settings.bearing_table)
    alerts_by_overrides = {repr({}): plant_alerts}
    powers_kw = _machines_powers_kw(settings.units)
    unit_configs: dict[str, UnitConfig] = {}
    errors = [*_unused_areas(settings), *_disputed_histories(settings.units), *_unfit_native_ids(settings)]
    for index, unit in enumerate(settings.units):
        if unit.id in unit_configs:
            errors.append(
                InvalidSetting(("units", index, "id"), f"{quote(unit.id)} is used twice. Rename one.")
            )
            continue
        try:
            place, power_kw = ("units", index), unit.rated_power_kw or powers_kw.get(unit.machine)
            bearing = catalogue.bearing_of(unit, place)
            alerts = _with_machine_class(unit.alerts, settings.alerts, power_kw)
            if (overrides := repr(alerts)) not in alerts_by_overrides:
                base = plant_alerts.model_dump()
                alerts_by_overrides[overrides] = _alert_settings(base, alerts, (*place, "alerts"))
            unit_configs[unit.id] = _unit_config(
                unit, place, settings, bearing, alerts_by_overrides[overrides]
            )
        except ConfigError as error:
            errors += error.errors
    if errors:
        raise ConfigError(*errors)

    for user in sorted(unit_configs.values(), key=lambda config: not config.ambient_sensor_declared):
        if user.ambient_sensor and user.ambient_sensor not in unit_configs:
            unit_configs[user.ambient_sensor] = UnitConfig(
                user.ambient_sensor,
                Bearing(),
                plant_alerts,
                area="" if user.ambient_sensor == settings.ambient_sensor else user.area,
                is_ambient_sensor=True,
                expected=user.ambient_sensor_declared,
            )
    ambient_sensors = {config.id: config.ambient_sensor for config in unit_configs.values()}
    for unit_id, sensors in declared_sensors(settings.sources, settings.units, ambient_sensors).items():
        unit_configs[unit_id] = replace(unit_configs[unit_id], sensors=sensors, expected=True)
    return list(unit_configs.values())


def _machines_powers_kw(units: Sequence[UnitSettings]) -> dict[str, float]:
    """A list often gives the power on the motor's rows alone, and it holds for the whole machine."""
    powers_kw: dict[str, float] = {}
    for unit in units:
        if unit.machine and unit.rated_power_kw:
            powers_kw[unit.machine] = max(unit.rated_power_kw, powers_kw.get(unit.machine, 0))
    return powers_kw


def _with_machine_class(
    own: dict[str, Any], plants: dict[str, Any], power_kw: float | None
) -> dict[str, Any]:
    """Adds the power's ISO class to a unit's overrides, unless the site gives a class or limits."""
    own_keys, plants_keys = (each.get("high_vibration") or {} for each in (own, plants))
    if not (power_kw and isinstance(own_keys, dict)):
        return own
    if any(keys.get(key) for keys in (own_keys, plants_keys) for key in _VIBRATION_LIMITS):
        return own
    name = next(name for name, most_kw in _CLASSES_UP_TO_KW.items() if power_kw <= most_kw)
    return own | {"high_vibration": own_keys | {"machine_class": name}}


def _unused_areas(settings: PlantSettings) -> list[InvalidSetting]:
    used = {unit.area for unit in settings.units}
    return [
        InvalidSetting(
            ("areas", name), f"no unit is in this area.{did_you_mean(name, used) or ' Remove it.'}"
        )
        for name in settings.areas
        if name not in used
    ]


def _disputed_histories(units: Sequence[UnitSettings]) -> Iterator[InvalidSetting]:
    heirs = {unit.id: unit.id for unit in units}
    for index, unit in enumerate(units):
        if unit.formerly and (heir := heirs.setdefault(unit.formerly, unit.id)) != unit.id:
            whose = "still the id of a unit" if heir == unit.formerly else f"also the former id of {heir}"
            text = f"{quote(unit.formerly)} is {whose}, and only one can have its history. Remove one."
            yield InvalidSetting(("units", index, "formerly"), text)


def _unfit_native_ids(settings: PlantSettings) -> Iterator[InvalidSetting]:
    """A topic that names a part of the plant must never feed another."""
    sources = [(index, each) for index, each in enumerate(settings.sources) if each.format == NATIVE]
    if not sources:
        return
    taken = Targets(settings.units, {}, settings.ambient_sensors()).names()
    for index, source in sources:
        for device in source.sensors:
            place = ("sources", index, "sensors", device)
            if not is_topic_level(device):
                yield InvalidSetting(place, "cannot stand in a topic. Write the id that follows bearings/.")
            elif device in taken:
                yield InvalidSetting(
                    place, "is the name of a unit, a machine or an area, and feeds only that."
                )


def _unit_config(
    unit: UnitSettings, place: Place, plant: PlantSettings, bearing: Bearing, alerts: AlertSettings
) -> UnitConfig:
    zone = ZoneInfo(plant.timezone)
    sensor, fixed_c = _ambient(unit, plant.areas.get(unit.area, Surroundings()), plant)
    return UnitConfig(
        id=unit.id,
        bearing=bearing,
        alerts=alerts,
        formerly="" if unit.formerly == unit.id else unit.formerly,
        machine=unit.machine,
        area=unit.area,
        maker=unit.maker,
        rpm=unit.rpm,
        rated_power_kw=unit.rated_power_kw,
        criticality=unit.criticality,
        criticality_rank=criticality_rank(unit.criticality, plant.criticality_order),
        attributes={title: text for title, text in unit.attributes.items() if text},
        hours_per_day=unit.hours_per_day,
        environment=unit.environment,
        radial_load_n=unit.radial_load_n,
        axial_load_n=unit.axial_load_n,
        demands=_demands(unit),
        installed_ns=_date_ns(unit.installed, zone, (*place, "installed")),
        last_greased_ns=_date_ns(unit.last_greased, zone, (*place, "last_greased")),
        ambient_sensor=sensor or ("" if unit.ambient_c is not None else unit.area),
        ambient_sensor_declared=bool(sensor),
        ambient_c=fixed_c,
    )


def _demands(unit: UnitSettings) -> Demands:
    return Demands(
        Limit(unit.required_life_hours, SITE_SETTING) if unit.required_life_hours else life_for(unit.duty),
        Limit(unit.required_static_safety, SITE_SETTING) if unit.required_static_safety else None,
        unit.load_type,
    )


def _ambient(*nearest_first: Surroundings) -> tuple[str, float | None]:
    """Returns the nearest sensor and fixed value. A cold store's fixed value shuts out the yard's sensor."""
    sensor = ""
    for level in nearest_first:
        sensor = sensor or level.ambient_sensor or ""
        if level.ambient_c is not None:
            return sensor, level.ambient_c
    return sensor, None


def _alert_settings(base: Mapping[str, Any], overrides: Mapping[str, Any], place: Place) -> AlertSettings:
    """Lays the overrides over the base, key by key within each rule, and validates the result."""
    merged = dict(base)
    for rule, values in overrides.items():
        if values is not None:
            merged[rule] = {**base[rule], **values} if rule in base and isinstance(values, dict) else values
    settings = validated(AlertSettings, merged, place)
    warning_mm_s, critical_mm_s = settings.high_vibration.zone_limits_mm_s()
    if warning_mm_s >= critical_mm_s:
        text = f"the warning at {warning_mm_s:g} mm/s is not below the critical {critical_mm_s:g} mm/s."
        raise invalid((*place, "high_vibration"), f"{text} Set warning_mm_s and critical_mm_s.")
    return settings


def _date_ns(text: str | None, zone: ZoneInfo, place: Place) -> int | None:
    if not text:
        return None
    try:
        time_ns = parse_time_ns(text, zone)
    except ValueError:
        time_ns = 0
    # A bare number such as 20260110 reads as seconds after 1970; an old bearing's date is fine.
    if not (0 if "-" in text else EARLIEST_NS) < time_ns < LATEST_NS:
        raise invalid(place, f"{quote(text)} is not a date. Write year-month-day, as in 2026-01-31.")
    return time_ns
