"""The measured speed is above the bearing's limit, in either direction."""

from monitor.engine.debouncer import Check, Threshold
from monitor.engine.rules.base import AlertText, Rule, format_value
from monitor.engine.unit import Unit
from monitor.engine.views import Coverage, PresentValue
from monitor.model.quantities import QUANTITIES
from monitor.model.readings import Reading


class Overspeed(Rule):
    """Warns when a measured speed is above the bearing's continuous limit."""

    name = "overspeed"
    all_clear = "is back within its speed limit."
    about_the_condition = True

    def __init__(self, unit: Unit) -> None:
        self._settings = unit.config.alerts.overspeed
        self._taken_ns = 0
        limit = unit.config.bearing.speed_limit_at(unit.config.rpm)
        super().__init__(
            unit, self._settings, [Threshold("speed_limit_rpm", "warning", *limit)] if limit else []
        )

    def on_reading(self, reading: Reading, values: dict[str, float]) -> list[Check]:
        if (speed_rpm := values.get("speed_rpm")) is not None:
            self._taken_ns = reading.time_ns
        elif (speed_rpm := self._from_another_unit()) is None:
            return []
        threshold = self.thresholds[0]
        if abs(speed_rpm) <= threshold.limit and self.is_calm:
            return []
        share = self._settings.hysteresis_pct / 100
        return [Check.above(threshold, reading.channel, abs(speed_rpm), share * threshold.limit)]

    def _from_another_unit(self) -> float | None:
        """Returns each new speed once, and only where nominal speeds say how the shafts are geared."""
        operation = self.unit.operation
        is_new, self._taken_ns = operation.measured_ns != self._taken_ns, operation.measured_ns
        return operation.speed_rpm if is_new and self.unit.config.rpm else None

    @classmethod
    def present_value(cls, unit: Unit, threshold_name: str) -> PresentValue | None:
        if (speed_rpm := unit.operation.speed_rpm) is None:
            return None
        words = QUANTITIES["speed_rpm"].words(speed_rpm)
        return PresentValue("speed_rpm", speed_rpm, unit.operation.measured_ns, words)

    def alert_text(self, check: Check) -> AlertText:
        limit = check.threshold.limit
        return AlertText(
            f"turns at {format_value(check.value, limit)} rpm; the limit is {limit:g} rpm. "
            "Seals and grease overheat at this speed.",
            "Slow the drive down, or fit a bearing that is rated for the speed.",
        )

    def coverage(self) -> list[Coverage]:
        return [
            Coverage("on", f"warning above a measured {each.limit:g} rpm ({each.source})")
            for each in self.thresholds
        ] or [Coverage("off", "no speed limit is known; give bearing.speed_limit_rpm", "speed_limit_rpm")]
