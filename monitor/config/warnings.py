"""Finds what looks wrong in the settings, but is no reason to leave a plant unwatched."""

import logging
import math
import os
import time

from monitor.config.load import Plant
from monitor.config.settings import ENV_PREFIX, PlantSettings
from monitor.model.errors import did_you_mean, quote
from monitor.model.times import DAY_NS, format_time

log = logging.getLogger(__name__)


def plant_warnings(plant: Plant, now_ns: int) -> list[str]:
    return [*plant.warnings, *_future_dates(plant, now_ns), *_unknown_grades(plant), *_unknown_variables()]


def log_warnings(plant: Plant) -> None:
    of_setup = (warning for outcome in plant.setup for warning in outcome.warnings)
    for warning in (*plant.undecoded, *plant_warnings(plant, time.time_ns()), *of_setup):
        log.warning("%s", warning)


def _unknown_grades(plant: Plant) -> list[str]:
    unranked = {each.criticality for each in plant.unit_configs if math.isinf(each.criticality_rank)} - {""}
    if not unranked:
        return []
    grades = ", ".join(map(quote, sorted(unranked)[:5]))
    return [
        f"criticality: the rank of {grades} is not known, so it comes last. "
        "List your grades in the plant file, the most critical first, as in criticality_order: [H, M, L]."
    ]


def _future_dates(plant: Plant, now_ns: int) -> list[str]:
    return [
        f"units[{config.id}].{key}: {format_time(time_ns)} is in the future, "
        "and the grease clocks wait for it. Check the date."
        for config in plant.unit_configs
        for key, time_ns in (("installed", config.installed_ns), ("last_greased", config.last_greased_ns))
        if time_ns and time_ns > now_ns + DAY_NS
    ]


def _unknown_variables() -> list[str]:
    """These are no error, because Kubernetes sets such names for a service called bearing-monitor."""
    known = [key.upper() for key in PlantSettings.model_fields]
    keys = {
        name: name.upper().removeprefix(ENV_PREFIX).partition("__")[0]
        for name in os.environ
        if name.upper().startswith(ENV_PREFIX)
    }
    return [
        f"environment variable {name}: is not a setting, and is ignored.{did_you_mean(key, known)} "
        "Section and key are joined by two underscores."
        for name, key in keys.items()
        if key not in known
    ]
