"""The grease of a bearing that cannot be regreased is spent, and so the bearing is."""

import math

from monitor.catalog import grease_needs
from monitor.engine.debouncer import Check
from monitor.engine.rules.base import AlertText
from monitor.engine.rules.upkeep.life_rule import LifeRule
from monitor.engine.unit import Unit
from monitor.engine.usage.state import LifeAccount
from monitor.engine.usage.usage import Usage
from monitor.engine.views import Coverage


class GreaseLife(LifeRule):
    """Tells the crew to replace a sealed bearing whose grease life is nearly or wholly used."""

    name = "grease_life"
    all_clear = "is within its grease life again."

    def __init__(self, unit: Unit, usage: Usage) -> None:
        bearing = unit.config.bearing
        lubrication = bearing.lubrication
        has_one = not lubrication.is_regreased and grease_needs.life_hours(
            bearing, unit.config.duty._replace(rpm=1)
        )
        source = grease_needs.life_source(lubrication) if has_one else ""
        super().__init__(unit, usage.life, unit.config.alerts.grease_life, source)

    @staticmethod
    def _used(account: LifeAccount) -> float:
        return account.grease_life_used

    def _life_hours(self) -> float:
        return self._life.allowance().grease_hours

    def _life_name(self) -> str:
        return (
            "grease life"
            if self.unit.config.bearing.lubrication.stated_life_hours
            else "estimated grease life"
        )

    def status(self, now_ns: int) -> dict[str, float | str]:
        account = self._life.at(self.unit.own_time_ns(now_ns)) if self.thresholds else None
        if account is None or not (account.grease_life_used or self._life_hours() < math.inf):
            return {}
        return {"grease_life_used_pct": 100 * account.grease_life_used}

    def alert_text(self, check: Check) -> AlertText:
        assumed = self.unit.config.bearing.maker_assumed
        caveat = " NTN is assumed as its maker; if it has a nipple, give the maker." if assumed else ""
        when = "Plan to replace" if check.threshold.severity == "notice" else "Replace"
        return AlertText(
            f"{check.detail} It is sealed for life.{caveat}",
            f"{when} {self.unit.config.bearing.spare} at the next stop, and report the event 'replaced'.",
        )

    def coverage(self) -> list[Coverage]:
        config, lubrication = self.unit.config, self.unit.config.bearing.lubrication
        if lubrication.is_regreased or lubrication.method == "oil":
            return []
        if not self.thresholds:
            is_sealed = lubrication.is_greased_for_life and not grease_needs.lacks_interval(config.bearing)
            return [
                Coverage(
                    "off", grease_needs.why_no_life(lubrication), "grease_life_hours" if is_sealed else ""
                )
            ]
        hours = self._life_hours()
        if math.isinf(hours):
            text = "without rpm, the grease life is counted only while a speed is measured"
            return [Coverage("warning", text, "rpm")]
        at = "" if lubrication.stated_life_hours else f" at {grease_needs.USUAL_C:g} °C"
        source = self.thresholds[0].source
        lines = [Coverage("on", f"{self._steps_text()} of {hours:,.0f} running hours{at} ({source})")]
        if config.installed_ns is None:
            text = "without installed, the grease counts as new at the first reading"
            lines.append(Coverage("warning", text, "installed"))
        return lines
