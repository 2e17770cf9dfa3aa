"""What a bearing has used up since it was fitted: its run-in, its grease life and its fatigue life."""

import math
from typing import NamedTuple

from monitor.catalog import grease_needs, strength
from monitor.catalog.bearing import Duty
from monitor.engine.unit import Unit
from monitor.engine.usage.counter import UsageCounter
from monitor.engine.usage.duty import GAP_HOURS, measured_load
from monitor.engine.usage.state import LifeAccount, Origin


class Lives(NamedTuple):
    """A bearing's grease life and fatigue life in running hours. One that is not known is infinite."""

    grease_hours: float
    fatigue_hours: float


class Life(UsageCounter[LifeAccount, Lives]):
    """Counts the running hours since the bearing was fitted against its grease life and its rating life."""

    _HOURLY_SHARES = ("grease_life_used", "fatigue_used", "measured_fatigue_used", "measured_load_hours")

    def __init__(self, unit: Unit) -> None:
        super().__init__(unit)
        # Any speed will do for this, as one may come to be measured.
        self._has_a_life = min(self._allowance_for(unit.config.duty._replace(rpm=1))) < math.inf
        if (old := self._recount_if_corrected()) and (account := self.account()):
            self._keep_measured_fatigue(old, account)
        self.follow_fitting()

    def account(self) -> LifeAccount | None:
        return self.unit.state.accounts.life

    def _store(self, account: LifeAccount | None) -> None:
        self.unit.state.accounts.life = account

    def _blank(self, since_ns: int, origin: Origin) -> LifeAccount:
        return LifeAccount(since_ns, origin, since_ns)

    def _allowance_for(self, duty: Duty) -> Lives:
        bearing = self.unit.config.bearing
        sealed = bearing.lubrication.method == "solid" or bearing.lubrication.is_greased_for_life
        grease_hours = grease_needs.life_hours(bearing, duty) if sealed else None
        return Lives(
            grease_hours or math.inf, strength.adjusted_life_hours(bearing.ratings, duty) or math.inf
        )

    def is_counting(self) -> bool:
        """Tells whether anything of a life can be used up, by the plant file or by a measured load."""
        return self._has_a_life or self.unit.state.accounts.load is not None

    def follow_fitting(self) -> None:
        """Starts the account with the later of `installed` and the last `replaced` event."""
        replaced_ns, old = self.unit.state.replaced_ns, self.account()
        fitted_ns = max(self.unit.config.installed_ns or 0, replaced_ns)
        origin: Origin = "event" if fitted_ns == replaced_ns else "installed"
        if fitted_ns and not (old and (old.since_ns, old.origin) == (fitted_ns, origin)):
            new = self.open(fitted_ns, origin)
            if old and fitted_ns <= old.since_ns:
                self._keep_measured_fatigue(old, new)
        self.note_run_in(self.unit.state.newest_ns or 0)

    def advance(self, time_ns: int) -> None:
        if self.unit.state.newest_ns is None:
            # The other rules must know of a run-in before they learn from the first reading.
            self._note_run_in(self.at(time_ns), time_ns)
        super().advance(time_ns)

    def _advance_account(self, account: LifeAccount, time_ns: int, newest_ns: int) -> None:
        runs = self.unit.runs(newest_ns)
        if runs and account.resting:
            account.started_ns = account.counted_to_ns
        account.resting = runs is False
        self._count(account, time_ns, runs)

    def note_run_in(self, time_ns: int) -> None:
        """Works out whether the bearing is still in its run-in."""
        self._note_run_in(self.account(), time_ns)

    def _note_run_in(self, account: LifeAccount | None, time_ns: int) -> None:
        """An `installed` date that lies ahead may be a slip, and must not put off all learning."""
        self.unit.state.accounts.running_in = (
            account is not None
            and account.running_hours < self.unit.config.bearing.run_in_hours
            and (account.origin == "event" or (account.origin == "installed" and account.since_ns <= time_ns))
        )

    def _use(self, account: LifeAccount, hours: float, running_hours: float) -> None:
        if not self.is_counting():
            return
        grease_hours, fatigue_hours = self.allowance()
        account.grease_life_used += running_hours / grease_hours
        if hours > GAP_HOURS and account.measured_fatigue_used:
            # The last load before a gap may have been a peak.
            fatigue_hours = account.measured_load_hours / account.measured_fatigue_used
        account.fatigue_used += running_hours / fatigue_hours
        if self.unit.state.accounts.load and fatigue_hours < math.inf and measured_load(self.unit):
            account.measured_fatigue_used += running_hours / fatigue_hours
            account.measured_load_hours += running_hours

    def _keep_measured_fatigue(self, old: LifeAccount, new: LifeAccount) -> None:
        """Only the hours without a measured load are counted again, at the plant file's load."""
        if not old.measured_load_hours or self.unit.config.bearing.ratings.stated_l10_hours:
            return
        other_hours = max(new.running_hours - old.measured_load_hours, 0)
        new.measured_fatigue_used, new.measured_load_hours = (
            old.measured_fatigue_used,
            old.measured_load_hours,
        )
        stated_hours = self._allowance_for(self.unit.config.duty).fatigue_hours
        new.fatigue_used = old.measured_fatigue_used + other_hours / stated_hours
