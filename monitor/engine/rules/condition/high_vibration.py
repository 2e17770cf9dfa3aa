"""Velocity RMS is in zone C or D of the machine's ISO class, or far above the machine's own normal."""

from functools import cache

from monitor.catalog.bearing import SITE_SETTING
from monitor.engine.debouncer import LEARNED, Check, Threshold
from monitor.engine.rules.base import AlertText, format_value, latest_value, on_axis
from monitor.engine.rules.condition.forecast import velocity_forecast
from monitor.engine.rules.condition.learning_rule import LearningRule
from monitor.engine.rules.condition.levels import learned_levels, level_status, sample_level
from monitor.engine.settings.condition import HighVibrationSettings
from monitor.engine.unit import Unit
from monitor.engine.views import Coverage, PresentValue
from monitor.model import rules_data
from monitor.model.quantities import VELOCITY
from monitor.model.readings import Reading
from monitor.model.times import DAY_NS

_CHANGE = Threshold("velocity_change", "notice", 0, f"{LEARNED}; ISO 10816-3, change from the baseline")
_LEARNED = (_CHANGE,)
_LEARNING = learned_levels("high_vibration")[VELOCITY]
# ISO 10816-3 calls a change of this share of the boundary between zones B and C significant.
_SIGNIFICANT_SHARE = 0.25
# A velocity below a limit is a dip for this share of the time that the alert has lasted. That is a day at
# most, but longer for the step from critical down to a warning.
_DIP_SHARE, _LONGEST_DIP_NS, _LONGEST_EASING_NS = 0.2, DAY_NS, 14 * DAY_NS
# A fall to less than half the warning limit is most likely a cure, and is believed far sooner.
_DEEP_DIP_SHARE = 0.01
# For each line that can dominate the velocity, this says what it suggests and what to check.
_CAUSES = {
    "": ("Likely unbalance, misalignment or a loose part.", "bolts, set screws, balance and alignment"),
    "1x": (
        "Most of it is at shaft speed (1x), which is consistent with unbalance.",
        "the rotor for deposits, wear and lost weights",
    ),
    "2x": (
        "Most of it is at twice shaft speed (2x), which is consistent with misalignment.",
        "the alignment of shafts and coupling",
    ),
}


@cache
def _thresholds(settings: HighVibrationSettings) -> list[Threshold]:
    standard = rules_data.table_by_first_column("machine_classes.csv")[settings.machine_class]["source"]
    warning_mm_s, critical_mm_s = settings.zone_limits_mm_s()
    warning_source = SITE_SETTING if settings.warning_mm_s else f"{standard}, zone C"
    critical_source = SITE_SETTING if settings.critical_mm_s else f"{standard}, zone D"
    return [
        Threshold("velocity_warning_mm_s", "warning", warning_mm_s, warning_source),
        Threshold("velocity_critical_mm_s", "critical", critical_mm_s, critical_source),
    ]


class HighVibration(LearningRule):
    """Judges the velocity by the zones of ISO 10816-3, and by its change from the learned baseline."""

    name = "high_vibration"
    all_clear = "runs smoothly again."
    sensor_kind = "vibration"

    def __init__(self, unit: Unit) -> None:
        self._settings = unit.config.alerts.high_vibration
        thresholds = _thresholds(self._settings)
        super().__init__(unit, self._settings, thresholds, _LEARNED)
        self._warning_mm_s = thresholds[0].limit
        for check in (condition.check for condition in self.conditions()):
            # Schema version 2 may hold the dominant line inside the detail.
            if "\n" in check.detail:
                check.detail, check.dominant_line = check.detail.split("\n")

    def on_reading(self, reading: Reading, values: dict[str, float]) -> list[Check]:
        velocity_mm_s = values.get(VELOCITY)
        if velocity_mm_s is None:
            return []
        checks = self.isolated(HighVibration._learned_checks, reading, velocity_mm_s) if self.learns else []
        if not checks and velocity_mm_s <= self._warning_mm_s and self.is_calm:
            return []
        unit, share = self.unit, self._settings.hysteresis_pct / 100
        for each in self.thresholds:
            checks.append(check := Check.above(each, reading.channel, velocity_mm_s, share * each.limit))
            check.recovered = check.recovered and not self._may_be_a_dip(check, reading.time_ns)
        line = reading.diagnosis.dominant_line if reading.diagnosis else ""
        speed_is_measured, stands_still = unit.operation.speed_rpm is not None, unit.operation.runs is False
        faint = not speed_is_measured and velocity_mm_s < self._settings.stopped_below_mm_s
        for check in checks:
            check.detail, check.dominant_line = on_axis(reading), line
            # Were a stop taken for a cure, the alert would clear every night and come back every morning.
            if not check.exceeded and (stands_still or faint):
                check.recovered, check.idle = check.recovered and not speed_is_measured, True
        return checks

    def _may_be_a_dip(self, check: Check, time_ns: int) -> bool:
        """Unbalance does not mend itself, so the older an alert is, the longer it takes to end."""
        alarm = self._alarms.get(self.name)
        if alarm is None or alarm.open is None:
            return False
        exceeded_ns = {
            each.check.threshold.name: each.exceeded_ns
            for each in self.conditions()
            if each.check.channel == check.channel and each.active_since_ns is not None
        }
        last_ns = exceeded_ns.get(check.threshold.name, 0)
        only_eases = check.threshold.severity == "critical" and self.thresholds[0].name in exceeded_ns
        is_deep = check.value < self._warning_mm_s / 2 and not only_eases
        wait_ns = (_DEEP_DIP_SHARE if is_deep else _DIP_SHARE) * (last_ns - alarm.handling.raised_ns)
        wait_ns = min(wait_ns, _LONGEST_EASING_NS if only_eases else _LONGEST_DIP_NS)
        return last_ns > self.unit.state.attended_ns and time_ns - last_ns < wait_ns

    def forget_normal(self, time_ns: int) -> None:
        self.unit.state.learned.forget_levels([VELOCITY], time_ns)

    @classmethod
    def present_value(cls, unit: Unit, threshold_name: str) -> PresentValue | None:
        return latest_value(unit, VELOCITY)

    def _learned_checks(self, reading: Reading, velocity_mm_s: float) -> list[Check]:
        if (level := sample_level(self, reading, VELOCITY, _LEARNING)) is None:
            return []
        normal_mm_s = level.at(0)
        limit_mm_s = max(self._significant_mm_s(normal_mm_s), level.at(level.baseline.margin_db))
        exceeded = velocity_mm_s > limit_mm_s and level.has_stayed_high()
        recovered = velocity_mm_s < (normal_mm_s + limit_mm_s) / 2
        threshold, speed_rpm = self.at(_CHANGE, limit_mm_s), level.baseline.speed_rpm
        return [Check(threshold, reading.channel, velocity_mm_s, exceeded, recovered, speed_rpm=speed_rpm)]

    def _significant_mm_s(self, normal_mm_s: float) -> float:
        return normal_mm_s + _SIGNIFICANT_SHARE * self._warning_mm_s

    def status(self, now_ns: int) -> dict[str, float | str]:
        fields = super().status(now_ns)
        if self.learns and (learned := level_status(self.unit, VELOCITY)):
            normal, limit = f"normal_{VELOCITY}", f"learned_limit_{VELOCITY}"
            learned[limit] = max(learned[limit], self._significant_mm_s(learned[normal]))
            fields |= learned
        return fields

    def alert_text(self, check: Check) -> AlertText:
        threshold = check.threshold
        cause, suspects = _CAUSES.get(check.dominant_line, _CAUSES[""])
        message = f"vibrates at {format_value(check.value, threshold.limit)} mm/s{check.detail}"
        if threshold.severity == "critical":
            return AlertText(
                f"{message}; the limit is {threshold.limit:g} mm/s. "
                f"This much can damage the machine. {cause}",
                f"Stop the machine as soon as you can, and check {suspects}.",
            )
        forecast_text = ""
        track = self.unit.state.learned.tracks.get(VELOCITY, {}).get(check.channel)
        if track and (ahead := velocity_forecast(self.unit, track)):
            forecast_text = f" At this rate it reaches {ahead[0]:g} mm/s in {ahead[1].words()}."
        if threshold.severity == "notice":
            return AlertText(
                f"{message}, more than twice what is normal for it.{forecast_text} {cause}",
                f"At the next stop, check {suspects}.",
            )
        return AlertText(
            f"{message}; the limit is {threshold.limit:g} mm/s.{forecast_text} {cause}",
            f"Check {suspects} this week.",
        )

    def coverage(self) -> list[Coverage]:
        lines = [
            Coverage("on", f"{each.severity} above {each.limit:g} mm/s ({each.source})")
            for each in self.thresholds
        ]
        if self.learns:
            lines.append(Coverage("on", "notice above twice its normal velocity (learned)"))
        return lines
