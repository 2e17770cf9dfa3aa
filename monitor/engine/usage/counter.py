"""Counts how much of an interval or a life a unit has used, under a duty that changes.

Each period uses its hours' share of the allowance for its own duty, and the shares add up to 1 when the whole
is used. This is the linear sum of Palmgren and Miner, applied to grease as well as to fatigue.

An account is written only up to the newest reading. Beyond that the last duty is projected without being
kept, so a backlog can still put it right.
"""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, Generic, TypeVar

from msgspec import Struct, structs

from monitor.catalog.bearing import Duty
from monitor.engine.unit import Unit
from monitor.engine.usage.duty import GAP_HOURS, is_alike, present_duty, running_hours
from monitor.engine.usage.state import Account, Origin
from monitor.model.readings import STANDSTILL_BELOW_RPM
from monitor.model.times import DAY_NS, HOUR_NS, MINUTE_NS

UPDATE_INTERVAL_NS = MINUTE_NS
# A steady duty is written this often, or more often where that would be over this share of an allowance.
_STEADY_NS, _STEADY_SHARE = 10 * MINUTE_NS, 0.001
# A duty is steady within these, which a sensor's noise does not leave.
_STEADY_K, _STEADY_SPEED_SHARE = 5.0, 0.05
_NO_RANGE = (math.inf, -math.inf)
_CLOCK_LEAP_NS = 30 * DAY_NS

AccountT = TypeVar("AccountT", bound=Account)
AllowanceT = TypeVar("AllowanceT", bound=tuple[float, ...])


_Start = tuple[bool, float | None, float | None, bool, tuple[float, ...]]


class _Steady(Struct):
    """Within these bounds the duty counts as the same, and for so long the account needs no update."""

    low_c: float
    high_c: float
    low_rpm: float
    high_rpm: float
    longest_ns: int


class UsageCounter(ABC, Generic[AccountT, AllowanceT]):
    """Writes one account. An allowance is the interval or life that a duty would give if it never changed."""

    _HOURLY_SHARES: ClassVar[tuple[str, ...]]
    """Names the account's fields that grow with the running hours."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self.updated = False
        """The latest input was written into the account, so the rules have something new to check."""
        self._duty = unit.config.duty
        self._allowance = self._allowance_for(self._duty)
        self.duty_may_have_changed = True
        """The next call of `allowance` has to look at the duty again."""
        self._began_with: _Start = (False, None, None, False, self._allowance)
        self._steady: _Steady | None = None

    @abstractmethod
    def account(self) -> AccountT | None: ...

    @abstractmethod
    def _store(self, account: AccountT | None) -> None: ...

    @abstractmethod
    def _blank(self, since_ns: int, origin: Origin) -> AccountT: ...

    @abstractmethod
    def _allowance_for(self, duty: Duty) -> AllowanceT: ...

    @abstractmethod
    def _use(self, account: AccountT, hours: float, running_hours: float) -> None:
        """Adds the shares of a span that begins at `counted_to_ns`."""

    def allowance(self) -> AllowanceT:
        """Returns the allowance for the present duty, which is worked out anew only when that changes."""
        if self.duty_may_have_changed:
            duty, self.duty_may_have_changed = present_duty(self.unit), False
            if not is_alike(self._duty, duty):
                self._duty, self._allowance = duty, self._allowance_for(duty)
        return self._allowance

    def is_update_due(self, account: AccountT | None, time_ns: int, values: dict[str, float]) -> bool:
        """An update is due at a start or stop, else once a minute, or less often at a steady duty."""
        if account is None or (waited_ns := time_ns - account.counted_to_ns) >= _STEADY_NS:
            return True
        steady = self._steady = self._steady or _steady(*self._began_with)
        if (rpm := values.get("speed_rpm")) is not None and not steady.low_rpm <= abs(rpm) <= steady.high_rpm:
            stops = abs(rpm) < STANDSTILL_BELOW_RPM
            return waited_ns >= UPDATE_INTERVAL_NS or stops == (self.unit.state.stopped_since_ns is None)
        if "temperature_c" in values and not steady.low_c < values["temperature_c"] <= steady.high_c:
            return waited_ns >= UPDATE_INTERVAL_NS
        return waited_ns >= steady.longest_ns

    def advance(self, time_ns: int) -> None:
        """Counts the time up to `time_ns` at the last duty."""
        account, newest_ns = self.account(), self.unit.state.newest_ns
        if account is None or newest_ns is None or time_ns <= account.counted_to_ns:
            return
        if time_ns - newest_ns > _CLOCK_LEAP_NS and self._clock_was_set(account, newest_ns):
            self._store(None)
        else:
            self._advance_account(account, time_ns, newest_ns)

    def _advance_account(self, account: AccountT, time_ns: int, newest_ns: int) -> None:
        self._count(account, time_ns, self.unit.runs(newest_ns))

    def _clock_was_set(self, account: AccountT, newest_ns: int) -> bool:
        """Tells whether the account began on a sensor's clock far in the past, which now leaps ahead."""
        young = account.origin == "first_reading" and 0 <= newest_ns - account.since_ns < DAY_NS
        return young and (self.unit.state.liveness.last_ns or 0) - newest_ns > _CLOCK_LEAP_NS

    def begin_period(self, time_ns: int) -> None:
        """Notes the duty that a reading has brought, to tell later whether it has stayed steady."""
        unit, account = self.unit, self.account() or self.open(time_ns, "first_reading")
        if time_ns > account.counted_to_ns:
            # Nobody watched before the first reading, which is still the best guide to that duty.
            self._count(account, time_ns, None)
        state, rpm = unit.state, unit.measured_speed_rpm(time_ns)
        # A stop that only the vibration shows is not seen coming, so such a unit is updated every minute.
        foreseeable = rpm is not None or unit.runs(time_ns) is None
        stopped = state.stopped_since_ns is not None
        self._began_with = stopped, state.running_temperature_c, rpm, foreseeable, self._allowance
        self._steady = None

    def open(self, since_ns: int, origin: Origin) -> AccountT:
        """Starts a new account, which may have begun before the newest reading."""
        state, account = self.unit.state, self._new(since_ns, origin)
        self._store(account)
        # Of the time before the newest reading, only a standstill that still lasts is known.
        if state.newest_ns is not None and state.newest_ns > since_ns:
            self._count(account, max(since_ns, state.stopped_since_ns or state.newest_ns), None)
            self._count(account, state.newest_ns, False)
        return account

    def at(self, time_ns: int) -> AccountT | None:
        """Returns a copy of the account as it will stand if the last duty goes on."""
        stored, newest_ns = self.account(), self.unit.state.newest_ns
        if stored is None:
            return None
        account = structs.replace(stored)
        if time_ns > account.counted_to_ns:
            self._count(account, time_ns, None if newest_ns is None else self.unit.runs(newest_ns))
        return account

    def _new(self, since_ns: int, origin: Origin) -> AccountT:
        account = self._blank(since_ns, origin)
        account.basis, account.hours_per_day = self._basis(), self.unit.config.hours_per_day
        return account

    def _basis(self) -> str:
        return repr(tuple(round(each, 1) for each in self._allowance_for(self.unit.config.duty)))

    def _recount_if_corrected(self) -> AccountT | None:
        """Counts the hours gone by again, all at the present duty, if the plant file gives a new allowance.

        Returns the account as it was, if it had to be counted again.
        """
        if (old := self.account()) is None:
            return None
        if old.hours_per_day != self.unit.config.hours_per_day:
            self._follow_hours_per_day(old)
        if old.basis == self._basis():
            return None
        new = self._new(old.since_ns, old.origin)
        self._add(new, (old.counted_to_ns - old.since_ns) / HOUR_NS, old.running_hours, old.assumed_hours)
        if gap_hours := old.in_gaps.get("running_hours"):
            new.in_gaps = {"running_hours": gap_hours, "assumed_hours": gap_hours} | {
                name: getattr(new, name) * gap_hours / new.running_hours for name in self._HOURLY_SHARES
            }
        new.counted_to_ns = old.counted_to_ns
        self._store(new)
        return old

    def _follow_hours_per_day(self, account: AccountT) -> None:
        """Scales what was counted in gaps. Hours that a sensor watched may become more, but never fewer."""
        change = self.unit.config.hours_per_day / account.hours_per_day - 1
        watched_hours = account.assumed_hours - account.in_gaps.get("assumed_hours", 0.0)
        for name, part in account.in_gaps.items():
            setattr(account, name, getattr(account, name) + change * part)
        account.in_gaps = {name: (1 + change) * part for name, part in account.in_gaps.items()}
        more_hours = max(change, 0.0) * watched_hours
        self._add(account, 0.0, more_hours, more_hours)
        account.hours_per_day = self.unit.config.hours_per_day

    def _count(self, account: AccountT, to_ns: int, runs: bool | None) -> None:
        hours = (to_ns - account.counted_to_ns) / HOUR_NS
        running, assumed = running_hours(self.unit, account.counted_to_ns, to_ns, runs)
        if assumed and hours > GAP_HOURS:
            self._add_in_gap(account, hours, assumed)
        else:
            self._add(account, hours, running, assumed)
        account.counted_to_ns = to_ns

    def _add(self, account: AccountT, hours: float, running: float, assumed: float) -> None:
        self._use(account, hours, running)
        account.running_hours += running
        account.assumed_hours += assumed

    def _add_in_gap(self, account: AccountT, hours: float, assumed: float) -> None:
        names = ("running_hours", "assumed_hours", *self._HOURLY_SHARES)
        outside_gaps = {name: getattr(account, name) - account.in_gaps.get(name, 0.0) for name in names}
        self._add(account, hours, assumed, assumed)
        # This must be a new dict, as the copy that `at` makes shares the old one with the stored account.
        account.in_gaps = {
            name: part for name in names if (part := getattr(account, name) - outside_gaps[name])
        }


def _steady(
    stopped: bool,
    temperature_c: float | None,
    rpm: float | None,
    foreseeable: bool,
    allowance: tuple[float, ...],
) -> _Steady:
    longest_ns = round(min(_STEADY_NS, _STEADY_SHARE * min(allowance) * HOUR_NS)) if foreseeable else 0
    # The temperature of a bearing at rest counts for nothing.
    range_c = (-math.inf, math.inf) if stopped else _steady_c(temperature_c)
    return _Steady(*range_c, *_steady_rpm(rpm), max(longest_ns, UPDATE_INTERVAL_NS))


def _steady_c(temperature_c: float | None) -> tuple[float, float]:
    """Returns the range in which the temperature counts as steady. The tables step at whole tens of °C."""
    if temperature_c is None:
        return _NO_RANGE
    step_c = 10 * math.ceil(temperature_c / 10)
    return max(step_c - 10, temperature_c - _STEADY_K), min(step_c, temperature_c + _STEADY_K)


def _steady_rpm(rpm: float | None) -> tuple[float, float]:
    """Returns the range in which the speed counts as steady, which never crosses the border of standstill."""
    if rpm is None:
        return _NO_RANGE
    if rpm < STANDSTILL_BELOW_RPM:
        return 0.0, math.nextafter(STANDSTILL_BELOW_RPM, 0)
    return max(STANDSTILL_BELOW_RPM, rpm * (1 - _STEADY_SPEED_SHARE)), rpm * (1 + _STEADY_SPEED_SHARE)
