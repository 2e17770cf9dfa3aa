"""Collects all that `check` has to say of one unit."""

from collections.abc import Iterator
from typing import NamedTuple

from monitor.catalog.application import misapplications, too_fast
from monitor.engine.engine import Engine
from monitor.engine.unit_config import UnitConfig
from monitor.engine.views import Coverage

BEARING, APPLICATION = "bearing", "application"


class UnitReport(NamedTuple):
    """Holds a unit's lines, each with its subject, which is a rule's name, `bearing` or `application`."""

    config: UnitConfig
    lines: list[tuple[str, Coverage]]

    def is_on(self, rule: str) -> bool:
        return any(subject == rule and line.kind == "on" for subject, line in self.lines)


def unit_report(engine: Engine, unit: str) -> UnitReport:
    config = engine.configs[unit]
    lines = [*engine.coverage(unit), *((BEARING, line) for line in _caveats(config))]
    faults = [*too_fast(config.bearing, config.duty), *_misapplications(config)]
    return UnitReport(config, lines + [(APPLICATION, Coverage("warning", fault)) for fault in faults])


def _caveats(config: UnitConfig) -> Iterator[Coverage]:
    bearing, vibration = config.bearing, config.alerts.high_vibration
    for key, text in bearing.assumptions.items():
        if key.startswith("alerts.high_vibration") and (vibration.warning_mm_s or not vibration.enabled):
            continue
        # Where NTN is assumed, the maker settles more than `relubricatable` would.
        yield Coverage("warning", text, "maker" if key == "relubricatable" and bearing.maker_assumed else key)
    yield from (Coverage("warning", note) for note in bearing.notes)


def _misapplications(config: UnitConfig) -> list[str]:
    """A bearing at rest takes on the ambient, so a fixed one beyond its range counts as its temperature."""
    bearing, duty, ambient_c = config.bearing, config.duty, config.ambient_c
    low, high = bearing.temperature_min_c, bearing.temperature_max_c
    if ambient_c is not None and ((low and ambient_c < low.value) or (high and ambient_c >= high.value)):
        duty = duty._replace(temperature_c=ambient_c)
    return misapplications(bearing, duty, config.demands)
