"""The fatigue summed over the real duty has reached L10, which nine bearings in ten outlast."""

import math

from monitor.catalog import strength
from monitor.catalog.figures import why_no_rating_life
from monitor.engine.debouncer import Check
from monitor.engine.rules.base import AlertText
from monitor.engine.rules.upkeep.life_rule import LifeRule
from monitor.engine.unit import Unit
from monitor.engine.usage.state import LifeAccount
from monitor.engine.usage.usage import Usage
from monitor.engine.views import Coverage
from monitor.model.readings import Reading


class RatingLife(LifeRule):
    """Tells the crew when a bearing has used its basic rating life after ISO 281."""

    name = "rating_life"
    all_clear = "is within its rating life again."

    def __init__(self, unit: Unit, usage: Usage) -> None:
        ratings, source = unit.config.bearing.ratings, ""
        if ratings.stated_l10_hours:
            source = ratings.stated_l10_hours.source
        elif ratings.cr_kn:
            source = f"ISO 281, with the load rating from {ratings.cr_kn.source}"
        super().__init__(unit, usage.life, unit.config.alerts.rating_life, source)

    @staticmethod
    def _used(account: LifeAccount) -> float:
        return account.fatigue_used

    def _life_hours(self) -> float:
        return self._life.allowance().fatigue_hours

    def _life_name(self) -> str:
        return "rating life L10"

    def _checks_after(self, reading: Reading) -> list[Check]:
        return super()._checks_after(reading) if self._life.updated else []

    def status(self, now_ns: int) -> dict[str, float | str]:
        fields: dict[str, float | str] = {"running_in": float(self.unit.state.accounts.running_in)}
        if account := self._life.at(self.unit.own_time_ns(now_ns)):
            fields["running_hours"] = account.running_hours
            if self.thresholds and (account.fatigue_used or self._life_hours() < math.inf):
                fields["rating_life_used_pct"] = 100 * account.fatigue_used
        return fields

    def alert_text(self, check: Check) -> AlertText:
        return AlertText(
            f"{check.detail} This is a statistical life that 90 % of such bearings outlast, "
            "not a failure date.",
            "Keep a spare at hand, watch its vibration, and consider replacing "
            f"{self.unit.config.bearing.spare} at the next overhaul.",
        )

    def coverage(self) -> list[Coverage]:
        config, hours = self.unit.config, self._life_hours()
        if self.thresholds and math.isfinite(hours):
            source = self.thresholds[0].source
            return [
                Coverage("on", f"{self._steps_text()} of {hours:,.0f} running hours at this duty ({source})")
            ]
        if config.rpm is None and strength.l10_hours(config.bearing.ratings, config.duty._replace(rpm=1)):
            return [Coverage("on", "only while a speed is measured; or give rpm")]
        if self.thresholds and not (config.radial_load_n or config.axial_load_n):
            return [Coverage("on", "only while a load is measured; or give radial_load_n")]
        return [Coverage("off", why_no_rating_life(config.bearing, config.duty))]
