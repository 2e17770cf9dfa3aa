"""What the two rules on a life share: a notice and a warning at set shares of it."""

import math
from abc import abstractmethod
from functools import cache

from msgspec import structs

from monitor.engine.debouncer import Check, Threshold
from monitor.engine.rules.upkeep.account_rule import AccountRule, Margin, assumed_text, used_share
from monitor.engine.settings.upkeep import LifeSettings
from monitor.engine.unit import Unit
from monitor.engine.usage.counter import UPDATE_INTERVAL_NS
from monitor.engine.usage.life import Life
from monitor.engine.usage.state import LifeAccount
from monitor.engine.views import PresentValue
from monitor.model.alerts import Severity
from monitor.model.events import Event
from monitor.model.readings import Reading

_STARTS = {
    "event": "its replacement",
    "installed": "installation",
    "first_reading": "the first reading, as no installation is on record",
}
# A backlog of idle hours can take a little off what was projected.
_HYSTERESIS = 0.9


class LifeRule(AccountRule):
    """Compares the used share of one of the bearing's lives with the site's thresholds."""

    def __init__(self, unit: Unit, life: Life, settings: LifeSettings, source: str) -> None:
        """Without a `source`, this bearing has no such life."""
        super().__init__(unit, _thresholds(settings, source) if source else [])
        self._life = life
        self._checked_ns = 0
        self._first_share = min((each.limit / 100 for each in self.thresholds), default=math.inf)

    @staticmethod
    @abstractmethod
    def _used(account: LifeAccount) -> float: ...

    @abstractmethod
    def _life_name(self) -> str: ...

    @abstractmethod
    def _life_hours(self) -> float:
        """Returns the whole life at the present duty."""

    def _account(self) -> LifeAccount | None:
        return self._life.account() if self._life.is_counting() else None

    def _margins(self) -> list[Margin]:
        account, hours = self._life.account(), self._life_hours()
        used = self._used(account) if account else 0.0
        return [(each.name, each.limit / 100 - used, hours) for each in self.thresholds]

    def on_event(self, event: Event, time_ns: int) -> list[Check]:
        return self._checks(time_ns) if self._life.updated else []

    def _checks_after(self, reading: Reading) -> list[Check]:
        account = self._life.account()
        if account is None or (self._used(account) < self._first_share and self.is_calm):
            return []
        if reading.time_ns - self._checked_ns < UPDATE_INTERVAL_NS:
            return []
        self._checked_ns = reading.time_ns
        return self._checks(reading.time_ns)

    def _checks(self, time_ns: int) -> list[Check]:
        account = self._life.at(time_ns)
        if account is None or (self._used(account) < self._first_share and self.is_calm):
            return []
        used = self._used(account)
        detail = f"{account.running_hours:,.0f} running hours since {_STARTS[account.origin]}."
        checks = []
        for each in self.thresholds:
            share = each.limit / 100
            # The alert's value and limit are running hours, as those of the greasing interval are.
            in_hours = structs.replace(each, limit=round(account.running_hours * share / used) if used else 0)
            words = (
                f"has used {100 * used:,.0f} % of its {self._life_name()} in {detail}{assumed_text(account)}"
            )
            checks.append(
                Check(in_hours, "", account.running_hours, used >= share, used < _HYSTERESIS * share, words)
            )
        return checks

    @classmethod
    def present_value(cls, unit: Unit, threshold_name: str) -> PresentValue | None:
        account = unit.state.accounts.life
        return used_share(f"{cls.name}_used_pct", account, cls._used(account)) if account else None

    def _steps_text(self) -> str:
        return " and ".join(f"{each.severity} at {each.limit:g} %" for each in self.thresholds)


@cache
def _thresholds(settings: LifeSettings, source: str) -> list[Threshold]:
    steps: tuple[tuple[Severity, float | None], ...] = (
        ("notice", settings.notice_pct),
        ("warning", settings.warning_pct),
    )
    return [Threshold(severity, severity, pct, source) for severity, pct in steps if pct]
