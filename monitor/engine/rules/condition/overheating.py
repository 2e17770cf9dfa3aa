"""The housing is above the bearing's limit, too far above the air around it, or unusually hot for itself."""

from monitor.catalog.bearing import SITE_SETTING
from monitor.catalog.ntn_units import CATALOGUE
from monitor.engine.debouncer import LEARNED, Check, Threshold
from monitor.engine.rules.base import AlertText, format_value, latest_value
from monitor.engine.rules.condition.ambient import ambient_of, rise_coverage
from monitor.engine.rules.condition.learning_rule import LearningRule
from monitor.engine.rules.condition.thermal_anomaly import HEAT_THRESHOLDS, heat_checks, heat_text
from monitor.engine.unit import Unit
from monitor.engine.views import Coverage, PresentValue
from monitor.model.events import Event
from monitor.model.readings import Reading
from monitor.model.times import HOUR_NS, SECOND_NS

_CATALOGUE_RISE_K = 50
_MAX, _PEAK, _RISE, _RUN_IN = "temperature_max_c", "temperature_peak_c", "rise_limit_k", "run_in_stop_c"
_EXCURSION = "temperature_excursion_c"
_CAUSES = "Likely too little or too much grease, overload, lost clearance or heat from the machine."


def _thresholds(unit: Unit) -> list[Threshold]:
    bearing, settings = unit.config.bearing, unit.config.alerts.overheating
    thresholds = []
    if limit := bearing.temperature_max_c:
        thresholds.append(Threshold(_MAX, "critical", *limit, "temperature_limit", 1))
        if (peak := bearing.temperature_peak_c) and peak.value > limit.value:
            thresholds.append(Threshold(_EXCURSION, "warning", *limit, "temperature_limit", 1))
            thresholds.append(Threshold(_PEAK, "critical", *peak, "temperature_limit", 1))
    if notice := bearing.temperature_notice_c:
        thresholds.append(Threshold("temperature_notice_c", "notice", *notice, "temperature_limit"))
    if stop := bearing.run_in_stop_c:
        thresholds.append(Threshold(_RUN_IN, "critical", *stop, "run_in"))
    if (warning_c := settings.warning_c) is not None:
        thresholds.append(
            Threshold("temperature_warning_c", "warning", warning_c, SITE_SETTING, "temperature_limit")
        )
    # The rule is NTN's for housed units; a sound gearbox bearing passes 50 K in ordinary service.
    if bool(bearing.insert) if settings.watch_rise is None else settings.watch_rise:
        source = f"{CATALOGUE}, 14.3.2" if settings.max_rise_k == _CATALOGUE_RISE_K else SITE_SETTING
        basis = f"{unit.config.ambient_sensor} {unit.config.ambient_c}"
        thresholds.append(
            Threshold(_RISE, "critical", settings.max_rise_k, source, "above_ambient", basis=basis)
        )
    return thresholds


class Overheating(LearningRule):
    """Judges the temperature by the catalogue's limits, the ambient, and what is learned of the bearing."""

    name = "overheating"
    all_clear = "has cooled down."
    sensor_kind = "temperature"

    def __init__(self, unit: Unit) -> None:
        self._settings = unit.config.alerts.overheating
        super().__init__(unit, self._settings, _thresholds(unit), HEAT_THRESHOLDS)
        limits_c = [each.limit for each in self.thresholds if each.name != _RISE]
        self._lowest_limit_c = min(limits_c, default=float("inf"))
        self._watches_rise = len(limits_c) < len(self.thresholds)
        self._has_peak = any(each.name == _PEAK for each in self.thresholds)

    def on_reading(self, reading: Reading, values: dict[str, float]) -> list[Check]:
        temperature_c = values.get("temperature_c")
        if temperature_c is None:
            return []
        checks = self.isolated(heat_checks, reading, temperature_c) if self.learns else []
        if (
            temperature_c > self._lowest_limit_c
            or self.unit.state.above_max_since_ns
            or not self.is_calm
            or (self._watches_rise and self._may_be_far_above_ambient(temperature_c))
        ):
            checks += filter(None, (self._check(each, reading, temperature_c) for each in self.thresholds))
        return checks

    def _may_be_far_above_ambient(self, temperature_c: float) -> bool:
        """Tries every ambient, which is quicker than finding the one that counts."""
        unit, lowest_c = self.unit, temperature_c - self._settings.max_rise_k
        own, sensor, fixed_c = unit.state.ambient_c, unit.ambient_sensor, unit.config.ambient_c
        shared = sensor.state.ambient_c if sensor else None
        return (
            (own is not None and own.value < lowest_c)
            or (shared is not None and shared.value < lowest_c)
            or (fixed_c is not None and fixed_c < lowest_c)
        )

    def _check(self, threshold: Threshold, reading: Reading, temperature_c: float) -> Check | None:
        unit, hysteresis_k = self.unit, self._settings.hysteresis_k
        if threshold.name == _RISE:
            if (ambient := ambient_of(unit, reading.time_ns)) is None:
                return None
            least_rise_k = round(temperature_c - ambient.highest_c, 6)
            exceeded = ambient.origin != "stale" and least_rise_k > threshold.limit
            recovered = temperature_c - ambient.lowest_c <= threshold.limit - hysteresis_k
            return Check(threshold, reading.channel, least_rise_k, exceeded, recovered)
        check = Check.above(threshold, reading.channel, temperature_c, hysteresis_k)
        if threshold.name == _MAX and self._has_peak:
            check.exceeded = self._outlasts_a_peak(check.exceeded, reading)
        elif threshold.name == _RUN_IN:
            running_in, resume = unit.state.accounts.running_in, unit.config.bearing.run_in_resume_c
            check.exceeded &= running_in
            check.recovered = not running_in or (temperature_c <= resume.value if resume else check.recovered)
        return check

    def _outlasts_a_peak(self, above: bool, reading: Reading) -> bool:
        since_ns, channel, time_ns = self.unit.state.above_max_since_ns, reading.channel, reading.time_ns
        if not above:
            since_ns.pop(channel, None)
            return False
        # Unit.fresh_values bounds the channels that it knows.
        for gone in since_ns.keys() - self.unit.state.newest_by_channel_ns.keys():
            del since_ns[gone]
        return time_ns - since_ns.setdefault(channel, time_ns) >= self._settings.peak_allowed_s * SECOND_NS

    def on_event(self, event: Event, time_ns: int) -> list[Check]:
        state = self.unit.state
        # A new bearing has fresh grease too.
        if event.event in {"greased", "replaced"} and event.time_ns > state.learned.greased_ns:
            late_ns = time_ns - event.time_ns
            state.learned.greased_ns = event.time_ns
            state.learned.churning_h = (
                max(0.0, self._settings.after_greasing_s * SECOND_NS - late_ns) / HOUR_NS
            )
        return []

    def forget_normal(self, time_ns: int) -> None:
        self.unit.state.learned.probes = {}

    @classmethod
    def present_value(cls, unit: Unit, threshold_name: str) -> PresentValue | None:
        return latest_value(unit, "temperature_c")

    def status(self, now_ns: int) -> dict[str, float | str]:
        unit = self.unit
        fields, ambient = super().status(now_ns), ambient_of(unit, unit.own_time_ns(now_ns))
        fields.pop(_EXCURSION, None)
        fields["ambient"] = ambient.origin if ambient else "none"
        if ambient is None or ambient.origin == "stale":
            fields.pop(_RISE, None)
        elif _RISE in fields:
            fields["ambient_c"] = ambient.highest_c
        if not unit.state.accounts.running_in:
            fields.pop(_RUN_IN, None)
        if self.learns and (probes := unit.state.learned.probes.values()):
            model = max(probes, key=lambda probe: (probe.model.is_ready, probe.model.expected_c)).model
            fields["thermal_model"] = "ready" if model.is_ready else "learning"
            if model.is_ready and model.is_current:
                limit_k = model.limit_k(self._settings.above_expected_k)
                fields["expected_temperature_c"] = model.expected_c
                fields["learned_limit_temperature_c"] = model.expected_c + limit_k
        return fields

    def alert_text(self, check: Check) -> AlertText:
        threshold, spare = check.threshold, self.unit.config.bearing.spare
        if threshold.source == LEARNED:
            return heat_text(self.unit, check)
        value = format_value(check.value, threshold.limit)
        if threshold.name == _RUN_IN:
            resume = self.unit.config.bearing.run_in_resume_c
            cooled = f"cooled to {resume.value:g} °C" if resume else "cooled down"
            return AlertText(
                f"is at {value} °C in its run-in; the limit is {threshold.limit:g} °C. "
                "Its grease has not spread yet.",
                f"Stop the spindle now, and go on with the run-in once it has {cooled}.",
            )
        if threshold.name == _RISE:
            return AlertText(
                f"runs {value} K above ambient; the limit is {threshold.limit:g} K. "
                "Likely overload or raceway damage at a late stage.",
                f"Check the load and mounting now, and prepare to replace {spare}.",
            )
        if threshold.name == _EXCURSION:
            return AlertText(
                f"runs at {value} °C; more than {threshold.limit:g} °C is allowed only for a short time. "
                f"{_CAUSES}",
                "Let it cool, and check the grease, the load and the mounting if this comes again.",
            )
        if threshold.severity == "notice":
            return AlertText(
                f"runs at {value} °C, but is made for the cold, up to {threshold.limit:g} °C.",
                "If this is its usual temperature, fit a standard unit at the next overhaul.",
            )
        if threshold.severity == "warning":
            return AlertText(
                f"runs at {value} °C; the warning level is {threshold.limit:g} °C. {_CAUSES}",
                "Check the grease, the load and the mounting this week.",
            )
        return AlertText(
            f"runs at {value} °C; the limit{self._duration(threshold)} is {threshold.limit:g} °C. "
            f"Grease and seals fail quickly above it. {_CAUSES}",
            "Reduce the load or stop the machine now, then check the grease, the mounting and any heat "
            "that comes along the shaft.",
        )

    def _duration(self, threshold: Threshold) -> str:
        if threshold.name == _MAX and self._has_peak:
            return f" for more than {self._settings.peak_allowed_s / 60:g} minutes"
        return {_PEAK: " for a short time", _RUN_IN: " in a run-in"}.get(threshold.name, "")

    def coverage(self) -> list[Coverage]:
        lines = [
            Coverage("on", f"{each.severity} above {each.limit:g} °C{self._duration(each)} ({each.source})")
            for each in self.thresholds
            if each.name != _RISE
        ]
        if self.learns:
            lines.append(Coverage("on", "warning on unusual heat that lasts, grows or runs away (learned)"))
        rise = next((each for each in self.thresholds if each.name == _RISE), None)
        return [*lines, rise_coverage(self.unit.config, rise)]
