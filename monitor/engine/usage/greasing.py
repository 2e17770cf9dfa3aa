"""The greasing interval: each hour uses its share of the interval for that hour's duty."""

import math

from monitor.catalog import grease_needs
from monitor.catalog.bearing import Duty, Interval
from monitor.engine.unit import Unit
from monitor.engine.usage.counter import UsageCounter
from monitor.engine.usage.duty import GAP_HOURS
from monitor.engine.usage.state import GreaseAccount, Origin, RecentDuty
from monitor.model.times import HOUR_NS

# The forecast looks back a week, so that it takes in nights and weekends.
_RECENT_HOURS = 7 * 24
_FORECAST_HORIZON_HOURS = 50 * 365 * 24
_NO_INTERVAL = Interval()


class Greasing(UsageCounter[GreaseAccount, Interval]):
    """Counts the running hours and the days since the last greasing against the catalogue's interval."""

    _HOURLY_SHARES = ("due_hours_used", "overdue_hours_used")

    def __init__(self, unit: Unit) -> None:
        super().__init__(unit)
        # Any speed will do for this, as one may come to be measured.
        self._has_an_interval = self._allowance_for(unit.config.duty._replace(rpm=1)) != _NO_INTERVAL
        if (old := self._recount_if_corrected()) and (account := self.account()):
            account.foreign_grease, unit.state.accounts.recent = old.foreign_grease, None
        if (account := self.account()) and due_used(account) < 1:
            account.fell_due_ns = None
        self._follow_plant_file()

    def account(self) -> GreaseAccount | None:
        return self.unit.state.grease

    def _store(self, account: GreaseAccount | None) -> None:
        self.unit.state.grease = account

    def _blank(self, since_ns: int, origin: Origin) -> GreaseAccount:
        return GreaseAccount(since_ns, origin, since_ns)

    def _allowance_for(self, duty: Duty) -> Interval:
        return grease_needs.interval(self.unit.config.bearing, duty) or _NO_INTERVAL

    def is_counting(self) -> bool:
        """Tells whether there is both a date to count from and an interval to count against."""
        account = self.account()
        return account is not None and (due_used(account) > 0 or self.allowance() != _NO_INTERVAL)

    def _follow_plant_file(self) -> None:
        """The plant file's date counts, unless an event has reported a later greasing."""
        config, account = self.unit.config, self.account()
        stated_ns = max(config.last_greased_ns or 0, config.installed_ns or 0)
        if not stated_ns or (account and account.since_ns == stated_ns):
            return
        if not (account and account.origin == "event" and account.since_ns > stated_ns):
            self.open(stated_ns, "last_greased" if stated_ns == config.last_greased_ns else "installed")

    def _use(self, account: GreaseAccount, hours: float, running_hours: float) -> None:
        if not self._has_an_interval:
            return
        due_hours, overdue_hours, due_days, overdue_days = self.allowance()
        by_hours, by_days = running_hours / due_hours, hours / 24 / due_days
        if account.fell_due_ns is None and (
            account.due_hours_used + by_hours >= 1 or account.due_days_used + by_days >= 1
        ):
            account.fell_due_ns = account.counted_to_ns + round(
                _spans_left(account, by_hours, by_days) * hours * HOUR_NS
            )
        account.due_hours_used += by_hours
        account.overdue_hours_used += running_hours / overdue_hours
        account.due_days_used += by_days
        account.overdue_days_used += hours / 24 / overdue_days

    def _advance_account(self, account: GreaseAccount, time_ns: int, newest_ns: int) -> None:
        hours = (time_ns - account.counted_to_ns) / HOUR_NS
        hours_used, days_used = account.due_hours_used, account.due_days_used
        super()._advance_account(account, time_ns, newest_ns)
        if hours > GAP_HOURS or not self._has_an_interval:
            return
        accounts, kept = self.unit.state.accounts, math.exp(-hours / _RECENT_HOURS)
        recent = accounts.recent = accounts.recent or RecentDuty()
        recent.hours = recent.hours * kept + hours
        recent.due_hours_used = recent.due_hours_used * kept + account.due_hours_used - hours_used
        recent.due_days_used = recent.due_days_used * kept + account.due_days_used - days_used

    def due_ns(self, account: GreaseAccount) -> int | None:
        """Returns when it fell due, or will if it runs as it has of late, or None if it never will.

        It is rounded to the second. A count that starts on a date often ends at midnight, and the last digits
        of a float would else decide the day.
        """
        if account.fell_due_ns is not None:
            return round(account.fell_due_ns, -9)
        recent, interval = self.unit.state.accounts.recent or RecentDuty(), self.allowance()
        # Until a whole day has been seen, the plant file's hours stand in for the rest of it.
        unseen_days = max(1 - recent.hours / 24, 0)
        by_hours = recent.due_hours_used + unseen_days * self.unit.config.hours_per_day / interval.due_hours
        by_days = recent.due_days_used + unseen_days / interval.due_days
        hours = _spans_left(account, by_hours, by_days) * max(recent.hours, 24)
        if hours >= _FORECAST_HORIZON_HOURS:
            return None
        return round(account.counted_to_ns + round(hours * HOUR_NS), -9)


def _spans_left(account: GreaseAccount, by_hours: float, by_days: float) -> float:
    """Returns how many spans that each use these shares it takes until the first clock runs out."""
    clocks = ((account.due_hours_used, by_hours), (account.due_days_used, by_days))
    return min((max(1 - used, 0) / share for used, share in clocks if share > 0), default=math.inf)


def due_used(account: GreaseAccount) -> float:
    return max(account.due_hours_used, account.due_days_used)


def overdue_used(account: GreaseAccount) -> float:
    return max(account.overdue_hours_used, account.overdue_days_used)
