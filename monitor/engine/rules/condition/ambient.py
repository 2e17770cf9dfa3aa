"""The temperature of the air around a unit."""

from typing import Literal, NamedTuple

from monitor.engine.debouncer import Threshold
from monitor.engine.unit import Unit
from monitor.engine.unit_config import UnitConfig
from monitor.engine.views import Coverage
from monitor.model.times import SECOND_NS


class Ambient(NamedTuple):
    """The air's temperature, as the range of its last two samples."""

    lowest_c: float
    highest_c: float
    origin: Literal["measured", "fixed", "stale"]
    """A stale ambient is too weak to raise an alert, but good enough to see the bearing cool."""


def ambient_of(unit: Unit, time_ns: int) -> Ambient | None:
    """Returns the unit's own ambient, else its area's, else the fixed setting."""
    max_age_ns, stale = unit.config.alerts.overheating.ambient_max_age_s * SECOND_NS, None
    for source in (unit, unit.ambient_sensor):
        if source is None or (latest := source.state.ambient_c) is None:
            continue
        if abs(time_ns - latest.time_ns) > max_age_ns:
            stale = stale or Ambient(latest.value, latest.value, "stale")
            continue
        # One sample serves many readings, so an odd one would make a whole run of them: take two.
        other = source.state.previous_ambient_c
        own = source is unit and latest.time_ns == time_ns
        if own or other is None or latest.time_ns - other.time_ns > max_age_ns:
            return Ambient(latest.value, latest.value, "measured")
        return Ambient(min(latest.value, other.value), max(latest.value, other.value), "measured")
    fixed_c = unit.config.ambient_c
    return stale if fixed_c is None else Ambient(fixed_c, fixed_c, "fixed")


def rise_coverage(config: UnitConfig, rise: Threshold | None) -> Coverage:
    """Says for `check` whether the limit over ambient is on, and where its ambient comes from."""
    rule = f"the {config.alerts.overheating.max_rise_k:g} K rule is off"
    if rise is None:
        return Coverage("off", f"{rule} for this bearing; alerts.overheating.watch_rise: true turns it on")
    ambients = []
    if config.ambient_sensor_declared:
        ambients.append(f"sensor {config.ambient_sensor}")
    if config.ambient_c is not None:
        ambients.append(f"a fixed {config.ambient_c:g} °C")
    if ambients:
        origin = ", else ".join(["its own ambient_c", *ambients])
        return Coverage("on", f"critical {rise.limit:g} K above ambient ({rise.source}); ambient is {origin}")
    sensor = f" or a sensor named {config.ambient_sensor} reports" if config.ambient_sensor else ""
    return Coverage(
        "off",
        f"{rule} unless the unit's messages carry ambient_c{sensor}; "
        "set ambient_sensor or ambient_c for the unit, its area or the plant",
        "ambient_c",
    )
