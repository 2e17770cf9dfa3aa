"""The housing is below the range of the bearing's grease and seals."""

from monitor.engine.debouncer import Check, Threshold
from monitor.engine.rules.base import AlertText, Rule, format_value, latest_value
from monitor.engine.unit import Unit
from monitor.engine.views import Coverage, PresentValue
from monitor.model.readings import Reading


class TooCold(Rule):
    """Warns when the temperature is below the bearing's lower limit."""

    name = "too_cold"
    all_clear = "is warm enough again."
    about_the_condition = True

    def __init__(self, unit: Unit) -> None:
        self._settings = unit.config.alerts.too_cold
        limit = unit.config.bearing.temperature_min_c
        super().__init__(
            unit, self._settings, [Threshold("temperature_min_c", "warning", *limit)] if limit else []
        )

    def on_reading(self, reading: Reading, values: dict[str, float]) -> list[Check]:
        value = values.get("temperature_c")
        if value is None:
            return []
        threshold = self.thresholds[0]
        if value >= threshold.limit and self.is_calm:
            return []
        recovered = value >= threshold.limit + self._settings.hysteresis_k
        return [Check(threshold, reading.channel, value, value < threshold.limit, recovered)]

    @classmethod
    def present_value(cls, unit: Unit, threshold_name: str) -> PresentValue | None:
        return latest_value(unit, "temperature_c", lowest=True)

    def alert_text(self, check: Check) -> AlertText:
        limit = check.threshold.limit
        return AlertText(
            f"is at {format_value(check.value, limit)} °C; the lower limit is {limit:g} °C. "
            "The grease stiffens and may not reach the raceways.",
            "Warm the bearing before it runs under load, or fit one made for the cold.",
        )

    def coverage(self) -> list[Coverage]:
        lines = [
            Coverage("on", f"warning below {each.limit:g} °C ({each.source})") for each in self.thresholds
        ]
        return lines or [Coverage("off", "no lower limit is known; give bearing.temperature_min_c")]
