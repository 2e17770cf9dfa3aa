"""What the rules on accounts share: they are judged whether or not readings come."""

import math
from abc import abstractmethod
from collections.abc import Iterable

from monitor.engine.debouncer import Check, Threshold
from monitor.engine.rules.base import AT_ONCE, Rule
from monitor.engine.unit import Unit
from monitor.engine.usage.state import Account
from monitor.engine.views import PresentValue
from monitor.model.readings import Reading
from monitor.model.times import SECOND_NS

# While readings come they do the checking, and after a start the backlog gets its chance first.
_QUIET_S = 60
_QUIET_NS = _QUIET_S * SECOND_NS

# A threshold's name, the share of the account that is left before it, and the hours that a whole one lasts.
Margin = tuple[str, float, float]


class AccountRule(Rule):
    """Compares an account with its limits, and sleeps for as long as none of them can be reached."""

    limits_move = True

    def __init__(self, unit: Unit, thresholds: list[Threshold]) -> None:
        super().__init__(unit, AT_ONCE, thresholds)
        self._arrived_ns = 0

    @abstractmethod
    def _account(self) -> Account | None: ...

    @abstractmethod
    def _margins(self) -> Iterable[Margin]:
        """Gives each threshold's margin in the account as it is written, at the last duty."""

    @abstractmethod
    def _checks(self, time_ns: int) -> list[Check]:
        """Checks the account as it will stand at that time if the last duty goes on."""

    @abstractmethod
    def _checks_after(self, reading: Reading) -> list[Check]:
        """Checks the account as the reading has left it, if that can make a difference."""

    def on_reading(self, reading: Reading, values: dict[str, float]) -> list[Check]:
        # The reading may have brought a harder duty.
        self.due_ns = 0
        return self._checks_after(reading)

    def on_arrival(self, reading: Reading, arrival_ns: int) -> list[Check]:
        """Works out at once how long it can sleep, if the sensor is so slow that a tick would come next."""
        pause_ns, self._arrived_ns = arrival_ns - self._arrived_ns, arrival_ns
        if pause_ns > _QUIET_NS and (spare_s := self._spare_s(self.unit.state.newest_ns or 0)) > _QUIET_S:
            self.sleep(arrival_ns, spare_s)
        else:
            self.due_ns = arrival_ns + _QUIET_NS
        return []

    def after_undo(self, time_ns: int) -> list[Check]:
        return self._checks(self.unit.own_time_ns(time_ns))

    def on_tick(self, now_ns: int) -> list[Check]:
        if (quiet_s := self.unit.state.liveness.quiet_s) < _QUIET_S:
            self.sleep(now_ns, _QUIET_S - quiet_s)
            return []
        time_ns = self.unit.own_time_ns(now_ns)
        spare_s = self._spare_s(time_ns)
        if spare_s > _QUIET_S:
            self.sleep(now_ns, spare_s)
        return [] if spare_s > 0 else self._checks(time_ns)

    def _spare_s(self, time_ns: int) -> float:
        """Returns how long no check can turn out otherwise, even if the unit runs round the clock."""
        if (account := self._account()) is None:
            return math.inf
        active = () if self.is_calm else [each.check.threshold.name for each in self.conditions()]
        spare_hours, confirmed = math.inf, 0
        for name, share_left, whole_hours in self._margins():
            if share_left <= 0 and name in active:
                confirmed += 1
            else:
                spare_hours = min(spare_hours, share_left * whole_hours if share_left > 0 else 0)
        # A condition that rests on a projection, and not on what is written, may end again.
        if confirmed < len(active):
            return 0
        return spare_hours * 3600 - max(0, time_ns - account.counted_to_ns) / SECOND_NS


def used_share(field: str, account: Account, used: float) -> PresentValue:
    return PresentValue(field, 100 * used, account.counted_to_ns, f"{100 * used:,.0f} % used")


def assumed_text(account: Account) -> str:
    if account.assumed_hours < 1:
        return ""
    return f" Of these hours, {account.assumed_hours:,.0f} are assumed rather than measured."
