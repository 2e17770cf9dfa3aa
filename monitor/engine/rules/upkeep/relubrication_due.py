"""The greasing interval is used up, in running hours or by the calendar; or a wrong grease went in."""

import math

from msgspec import structs

from monitor.catalog import grease_needs
from monitor.catalog.ntn_units import CATALOGUE
from monitor.engine.debouncer import Check, Threshold
from monitor.engine.rules.base import AlertText
from monitor.engine.rules.upkeep.account_rule import AccountRule, Margin, assumed_text, used_share
from monitor.engine.unit import Unit
from monitor.engine.usage import mixing
from monitor.engine.usage.duty import present_duty
from monitor.engine.usage.greasing import due_used, overdue_used
from monitor.engine.usage.state import GreaseAccount
from monitor.engine.usage.usage import Usage
from monitor.engine.views import Coverage, PresentValue
from monitor.model.events import Event
from monitor.model.readings import Reading
from monitor.model.times import DAY_NS, SECOND_NS, format_time

_STARTS = {
    "event": "greasing",
    "last_greased": "greasing",
    "installed": "installation, as no greasing is on record",
    "first_reading": "the first reading, as no greasing is on record",
}
_DUE, _OVERDUE = Threshold("due", "notice", 0, ""), Threshold("overdue", "warning", 0, "")
_MIXED = Threshold("mixed", "warning", 0, f"{CATALOGUE}, 11.2.2", "incompatible_grease")
_THRESHOLDS = [_DUE, _OVERDUE, _MIXED]


class RelubricationDue(AccountRule):
    """Raises a notice when a greasing is due, and a warning when it is overdue or used a wrong grease."""

    name = "relubrication_due"
    all_clear = "is no longer due for grease."

    def __init__(self, unit: Unit, usage: Usage) -> None:
        self._settings = unit.config.alerts.relubrication_due
        super().__init__(unit, _THRESHOLDS if unit.config.bearing.lubrication.is_regreased else [])
        self._greasing = usage.greasing

    def _checks_after(self, reading: Reading) -> list[Check]:
        if not (self._greasing.updated and (account := self._greasing.account())):
            return []
        if due_used(account) < 1:
            return [] if self.is_calm else self._checks(reading.time_ns)
        return [] if self._is_reported(account) else self._checks(reading.time_ns)

    def _is_reported(self, account: GreaseAccount) -> bool:
        """Tells whether the open alert already says how far the interval is exceeded."""
        alarm, reached = self._alarms.get(self.name), _DUE if overdue_used(account) < 1 else _OVERDUE
        return bool(
            alarm and alarm.open and (alarm.open.severity, alarm.open.finding) == (reached.severity, None)
        )

    def on_event(self, event: Event, time_ns: int) -> list[Check]:
        return self._checks(time_ns) if self._greasing.updated else []

    def _account(self) -> GreaseAccount | None:
        return self._greasing.account()

    def _margins(self) -> list[Margin]:
        if (account := self._greasing.account()) is None:
            return []
        due_hours, overdue_hours, due_days, overdue_days = self._greasing.allowance()
        return [
            (_DUE.name, 1 - due_used(account), min(due_hours, 24 * due_days)),
            (_OVERDUE.name, 1 - overdue_used(account), min(overdue_hours, 24 * overdue_days)),
        ]

    def _checks(self, time_ns: int) -> list[Check]:
        account = self._greasing.at(time_ns - round(self._settings.on_delay_s * SECOND_NS))
        if account is None or not self.thresholds:
            return []
        if due_used(account) < 1 and not account.foreign_grease and self.is_calm:
            return []
        due = self._check(_DUE, account, account.due_hours_used, account.due_days_used)
        overdue = self._check(_OVERDUE, account, account.overdue_hours_used, account.overdue_days_used)
        # This warning must not hide the next greasing, which also is its cure.
        mixture = (
            account.foreign_grease
            and not due.exceeded
            and mixing.mixture_text(self.unit, account.foreign_grease)
        )
        return [
            due,
            overdue,
            Check(_MIXED, "", float(bool(mixture)), bool(mixture), not mixture, mixture or ""),
        ]

    def _check(
        self, threshold: Threshold, account: GreaseAccount, hours_used: float, days_used: float
    ) -> Check:
        used, by_hours = max(hours_used, days_used), hours_used >= days_used
        value = account.running_hours if by_hours else (account.counted_to_ns - account.since_ns) / DAY_NS
        if used < 1:
            return Check(threshold, "", value, False, used < 1 - self._settings.hysteresis_pct / 100)
        limit = round(value / used)
        source = grease_needs.interval_source(self.unit.config.bearing, present_duty(self.unit))
        detail = (
            f"{value:,.0f} {'running hours' if by_hours else 'days'} since {_STARTS[account.origin]}; "
            f"the limit for its duty is {limit:,.0f}.{assumed_text(account) if by_hours else ''}"
        )
        return Check(structs.replace(threshold, limit=limit, source=source), "", value, True, False, detail)

    @classmethod
    def present_value(cls, unit: Unit, threshold_name: str) -> PresentValue | None:
        account = unit.state.grease
        return used_share("relubrication_used_pct", account, due_used(account)) if account else None

    def status(self, now_ns: int) -> dict[str, float | str]:
        time_ns = self.unit.own_time_ns(now_ns)
        account = self._greasing.at(time_ns) if self.thresholds and self._greasing.is_counting() else None
        if account is None:
            return {}
        fields: dict[str, float | str] = {
            "relubrication_used_pct": 100 * due_used(account),
            "running_hours_since_greasing": account.running_hours,
            "grease_clock_start": format_time(account.since_ns),
            "grease_clock_origin": account.origin,
        }
        if (due_ns := self._greasing.due_ns(account)) is not None:
            fields["relubrication_due_at"] = format_time(due_ns)
            fields["relubrication_due_in_days"] = (due_ns - time_ns) / DAY_NS
        if grams := self.unit.config.bearing.regrease_g:
            fields["regrease_g"] = grams
        return fields

    def alert_text(self, check: Check) -> AlertText:
        bearing, grease = self.unit.config.bearing, mixing.grease_in_use(self.unit).name or "the same grease"
        if check.threshold.name == _MIXED.name:
            return AlertText(
                f"was greased with an incompatible thickener: {check.detail}",
                f"Purge it with {grease} until that comes out clean, and report the event 'greased'.",
            )
        amount = (
            f"{bearing.regrease_g:g} g of {grease}"
            if bearing.regrease_g
            else f"{grease} (no amount is listed)"
        )
        if bearing.run_in_stop_c:
            step = f"Clean it, refill each row with {amount}, run it in"
        else:
            step = f"Apply {amount}, if it is safe while the shaft turns"
        return AlertText(
            f"is {check.threshold.name} for grease: {check.detail}",
            f"{step}, and report the event 'greased'.",
        )

    def coverage(self) -> list[Coverage]:
        config, bearing = self.unit.config, self.unit.config.bearing
        interval = grease_needs.interval(bearing, config.duty)
        if interval is None:
            if grease_needs.interval(bearing, config.duty._replace(rpm=1)):
                text = "without rpm, the interval is counted only while a speed is measured"
                return [Coverage("warning", text, "rpm")]
            setting = "relubrication_hours" if grease_needs.lacks_interval(bearing) else ""
            return [Coverage("off", grease_needs.why_no_interval(bearing.lubrication), setting)]
        grams = f"{bearing.regrease_g:g} g" if bearing.regrease_g else "no amount is listed"
        due = _span_text(interval.due_hours, interval.due_days)
        overdue = _span_text(interval.overdue_hours, interval.overdue_days)
        source = grease_needs.interval_source(bearing, config.duty)
        lines = [Coverage("on", f"due after {due}, overdue after {overdue}; {grams} ({source})")]
        if self._greasing.account() is None:
            text = "without last_greased or installed, the clocks start at the first reading"
            lines.append(Coverage("warning", text, "last_greased"))
        if bearing.lubrication.table and not bearing.lubrication.stated_interval and config.rpm is None:
            text = "without rpm, the interval is the one for high speed until one is measured"
            lines.append(Coverage("warning", text, "rpm"))
        return lines


def _span_text(hours: float, days: float) -> str:
    spans = ((hours, "running hours"), (days, "day" if days == 1 else "days"))
    return " or ".join(f"{amount:,.0f} {name}" for amount, name in spans if math.isfinite(amount))
