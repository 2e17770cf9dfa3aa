"""Waveforms keep showing a defect or a noise pattern of NTN's table 14.8, or a level stays far too high."""

from monitor.engine.debouncer import LEARNED, Check, Threshold
from monitor.engine.rules.base import AlertText, latest_value
from monitor.engine.rules.condition.damage import ORDERS_FROM, damage_checks, damage_text, damage_thresholds
from monitor.engine.rules.condition.forecast import forecast_status
from monitor.engine.rules.condition.learning_rule import LearningRule
from monitor.engine.rules.condition.level_baseline import (
    LEVEL_THRESHOLDS,
    LEVELS,
    is_on_a_leap,
    level_checks,
    level_forecast_text,
    level_of,
    unsure_start_checks,
)
from monitor.engine.rules.condition.levels import level_status, sample_level
from monitor.engine.rules.condition.neighbours import NEIGHBOUR
from monitor.engine.rules.condition.noise_patterns import NOISE_PATTERNS, PATTERN_THRESHOLDS, pattern_checks
from monitor.engine.unit import Unit
from monitor.engine.views import Coverage, PresentValue
from monitor.model.findings import PLACES
from monitor.model.quantities import ACCELERATION
from monitor.model.readings import Reading

_LEVEL_NAMES = frozenset(LEVELS)


class AbnormalNoise(LearningRule):
    """Reports damage and noise patterns from waveforms, and levels far above their learned normal."""

    name = "abnormal_noise"
    all_clear = "no longer shows a defect."
    sensor_kind = "vibration"

    def __init__(self, unit: Unit) -> None:
        self._settings, bearing = unit.config.alerts.abnormal_noise, unit.config.bearing
        orders = repr(bearing.orders.strikes_per_turn())
        self._damage = damage_thresholds(orders, bearing.orders_source, self._settings.min_impact_share)
        super().__init__(unit, self._settings, [*self._damage, *PATTERN_THRESHOLDS], LEVEL_THRESHOLDS)

    def still_has(self, stored: Threshold) -> bool:
        """Damage that estimated orders have found is not undone by a better estimate or the true orders."""
        was_estimated = f"{ORDERS_FROM}estimated" in stored.source
        is_kept = was_estimated and any(
            (each.name, each.limit) == (stored.name, stored.limit) for each in self.thresholds
        )
        return is_kept or super().still_has(stored)

    def on_reading(self, reading: Reading, values: dict[str, float]) -> list[Check]:
        if not reading.diagnosis and _LEVEL_NAMES.isdisjoint(values):
            return []
        checks: list[Check] = []
        if self.learns:
            for name, learning in LEVELS.items():
                if name in values and (level := sample_level(self, reading, name, learning)):
                    checks += level_checks(self, level, reading)
            checks += unsure_start_checks(self, reading, values)
        # A damaged bearing at rest gives a clean waveform, which must not count as a cure.
        if reading.diagnosis and self.enabled and not self.unit.stands_still(reading.time_ns):
            if reading.diagnosis.searched:
                checks += damage_checks(self, self._damage, reading, reading.diagnosis)
            if not reading.invalid:
                checks += pattern_checks(self, reading, reading.diagnosis.signs)
        elif checks or not self.is_calm:
            return self._without_waveform(checks, reading.time_ns, values)
        return checks

    def _without_waveform(self, checks: list[Check], time_ns: int, values: dict[str, float]) -> list[Check]:
        """Keeps a reading that has only levels from ageing the conditions that waveforms have raised.

        The debouncer drops what goes unchecked for a week while other checks come in. That suits a level at a
        speed that has been given up, but not a defect whose waveforms are rare. So the miss that it is about
        to count against those is taken off beforehand.
        """
        if not checks and (_LEVEL_NAMES.isdisjoint(values) or self.unit.stands_still(time_ns)):
            return []
        for condition in self.conditions():
            if condition.check.threshold.source != LEARNED:
                condition.misses -= 1
        # A check that is neither exceeded nor recovered only lets the learned conditions age.
        return checks or [Check(LEVEL_THRESHOLDS[0], "", 0.0, exceeded=False, recovered=False)]

    def forget_normal(self, time_ns: int) -> None:
        """The baselines of the defect lines stay, as damage is never normal."""
        self.unit.state.learned.forget_levels(LEVELS, time_ns)

    @classmethod
    def present_value(cls, unit: Unit, threshold_name: str) -> PresentValue | None:
        return latest_value(unit, level_of(threshold_name) or ACCELERATION)

    def status(self, now_ns: int) -> dict[str, float | str]:
        unit, fields = self.unit, dict[str, float | str]()
        if (runs := unit.runs(unit.own_time_ns(now_ns))) is not None:
            fields["running"] = float(runs)
        if self.learns:
            for quantity in LEVELS.keys() & unit.state.learned.tracks.keys():
                fields |= level_status(unit, quantity)
        return fields | forecast_status(unit) if unit.config.alerts.learning.enabled else fields

    def alert_text(self, check: Check) -> AlertText:
        threshold, spare = check.threshold, self.unit.config.bearing.spare
        finding = threshold.finding or ""
        if finding == NEIGHBOUR:
            return AlertText(
                f"{check.detail} This most likely comes from {check.neighbour}, where it is stronger.",
                f"See to {check.neighbour} first. This bearing needs nothing unless the noise stays.",
            )
        if pattern := NOISE_PATTERNS.get(finding):
            return AlertText(
                f"{check.detail} This is consistent with {pattern.cause}.",
                pattern.remedy.format(bearing=spare),
            )
        if not level_of(threshold.name):
            return damage_text(check, spare)
        if threshold.severity == "critical":
            damage = f"damage on {PLACES[finding]}" if finding in PLACES else "damage"
            return AlertText(
                f"{check.detail} A rise this large is consistent with {damage} at a late stage.",
                f"Check it now, and prepare to replace {spare}.",
            )
        if is_on_a_leap(threshold):
            return AlertText(
                f"{check.detail} Either its machine has only now been started, or it is damaged.",
                "If it ran before, check it now. If it has just been started, report it as inspected.",
            )
        if threshold.severity == "notice":
            return AlertText(
                f"{check.detail}{level_forecast_text(self.unit, check)} It may be no more than the load.",
                "Listen to it on the next round. This becomes a warning if it lasts or grows.",
            )
        return AlertText(
            f"{check.detail}{level_forecast_text(self.unit, check)} "
            "Likely too little grease, dirt or the start of damage; a level alone cannot tell which.",
            f"Listen to it and check its grease this week. If the level stays up, plan to replace {spare}.",
        )

    def coverage(self) -> list[Coverage]:
        lines = self._waveform_coverage()
        if self.learns:
            text = "warning when a vibration or sound level lasts at twice its normal (learned)"
            lines.append(Coverage("on", text))
        return lines

    def _waveform_coverage(self) -> list[Coverage]:
        config = self.unit.config
        orders = config.bearing.orders.strikes_per_turn()
        rates = ", ".join(f"{part.replace('_', ' ')} {order:.3f}" for part, order in orders.items())
        if orders:
            lines = [
                Coverage("on", f"from waveforms; strikes per turn: {rates} ({config.bearing.orders_source})")
            ]
        else:
            text = "naming the damaged part; give bearing.bpfo_order, bpfi_order and bsf_order"
            lines = [
                Coverage("on", "from waveforms, at any rate of impacts"),
                Coverage("off", text, "bpfo_order"),
            ]
        if counts := config.bearing.count_in_doubt:
            text = (
                f"it may have {counts}, and each number is tried; give bearing.balls, or the maker's orders"
            )
            lines.append(Coverage("on", text))
        if config.rpm is None:
            text = "without rpm, waveforms are judged only while a speed_rpm is measured"
            lines.append(Coverage("warning", text, "rpm"))
        return lines
