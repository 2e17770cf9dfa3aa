"""Runs one unit's rules on each input, and whenever something falls due.

A reading passes these stages:

1. Its late and repeated values are dropped, and the rules `screen` out a sensor's error codes.
2. The accounts end the period of the previous duty, the unit takes the values in and works out whether it
   runs, and the accounts begin a new period.
3. Each rule compares the values with its thresholds, and returns checks.
4. The rule's debouncer turns lasting checks into conditions, and the worst condition becomes its alert.

Every call into a rule, the accounts or the run state is isolated. A bug in one is reported, the others go on,
and the unit shows as unknown rather than healthy. What the crew does to a unit is in `crew_actions`.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from msgspec import Struct, structs

from monitor.engine import alarms, measure_steps, snapshots
from monitor.engine.debouncer import Check
from monitor.engine.lifecycle import LogEntry
from monitor.engine.liveness import note_arrival, note_listening
from monitor.engine.rules import rule_builders
from monitor.engine.rules.base import AT_ONCE, AlertText, Rule
from monitor.engine.state import Alarm, UnitState
from monitor.engine.unit import Unit
from monitor.engine.usage.usage import Usage
from monitor.engine.views import STATE_CODES, Coverage
from monitor.model.alerts import AlertChange
from monitor.model.readings import Reading
from monitor.model.times import HOUR_NS, MINUTE_NS, SECOND_NS

# A unit is woken at least this often, so that a time out of service is written into its accounts.
_LONGEST_SLEEP_NS = HOUR_NS
_UNKNOWN_AFTER_A_BUG_NS = HOUR_NS


class Clock(Struct):
    """Holds the time that `Engine.advance` was last given, for all units to read."""

    now_ns: int = 0
    listened_ns: int = 0
    """Sums the time in which sensors could have been heard. Only this counts as their silence."""


class UnitMonitor:
    """Holds one unit's rules and accounts, and turns their checks into alert changes."""

    def __init__(self, unit: Unit, clock: Clock, on_bug: Callable[[str, Exception], None]) -> None:
        self.unit = unit
        self.usage: Usage | None = None
        self.due_ns = 0
        """The engine calls `wake` once this time has come."""
        self._alarms = unit.state.alarms
        self._clock = clock
        self._listened_ns = clock.listened_ns
        self._wake_by_ns = 0
        """It is woken by this time, whatever its rules ask for."""
        self._on_bug = on_bug
        self.build_rules()

    def build_rules(self) -> None:
        unit = self.unit
        self._failed_ns: float | None = None
        self.rules: list[Rule] = []
        in_use: list[Rule] = []
        if not unit.config.is_ambient_sensor:
            with self.isolated():
                self.usage = Usage(unit)
        for build in rule_builders(unit, self.usage):
            with self.isolated():
                self.rules.append(rule := build())
                rule.note_bug = self._note_bug
                in_use += [] if rule.is_idle() else [rule]
        if self._failed_ns is not None:
            self._failed_ns = math.inf
        self._screening = _rules_with(in_use, "screen")
        self._reading = _rules_with(in_use, "on_reading")
        self._arriving = _rules_with(in_use, "on_arrival")
        self._ticking = _rules_with(in_use, "on_tick")

    def is_present(self) -> bool:
        """Tells whether the unit has reported, if only its battery, or is expected to."""
        state = self.unit.state
        return self.unit.config.expected or bool(state.liveness.last_ns or state.own_newest_ns)

    def start(self, now_ns: int) -> list[AlertChange]:
        """Drops what the stored state holds about limits that the plant file no longer has."""
        changes: list[AlertChange] = []
        words = f"{self.unit.config.label} is no longer judged by this limit: its settings changed."
        rules = {rule.name: rule for rule in self.rules}
        for name, alarm in self._alarms.items():
            if rule := rules.get(name):
                with self.isolated():
                    has_moved = alarm.debouncer.follow_limits(rule.still_has, rule.thresholds)
                    found = self.follow_withdrawal(rule, alarm, LogEntry(now_ns), words)
                    changes += found or (self._restate(rule, alarm, now_ns) if has_moved else [])
            # A rule that a bug has kept from starting keeps its alert.
            elif self._failed_ns != math.inf:
                changes += alarms.clear(alarm, LogEntry(now_ns), words, withdrawn="limit_changed")
        return changes

    def read(self, reading: Reading, arrival_ns: int | None) -> list[AlertChange] | None:
        """Returns None for a late or repeated reading."""
        if (values := self._screened(reading)) is None:
            return None
        unit, time_ns = self.unit, reading.time_ns
        if self._failed_ns is not None and self._clock.now_ns - self._failed_ns > _UNKNOWN_AFTER_A_BUG_NS:
            self._failed_ns = None
        if time_ns < unit.state.replaced_ns:
            # What a waveform showed of the old bearing says nothing of the new one.
            reading = structs.replace(reading, diagnosis=None)
        self._take_in(reading, values)
        changes: list[AlertChange] = []
        for rule in self._reading:
            try:
                if checks := rule.on_reading(reading, values):
                    changes += self.apply_checks(rule, checks, time_ns)
            except Exception as bug:  # noqa: BLE001
                self._note_bug(bug)
        if self.usage and self.usage.life.updated:
            # This follows the rules, so that the reading which ends a run-in is still judged as a part of it.
            try:
                self.usage.life.note_run_in(time_ns)
            except Exception as bug:  # noqa: BLE001
                self._note_bug(bug)
        if arrival_ns is not None and not reading.shared and reading.is_sign_of_life():
            changes += self._note_arrival(reading, arrival_ns)
        self._set_due_time()
        return changes

    def read_without_judging(self, reading: Reading) -> None:
        """Keeps an ambient sensor's values for the units that use them."""
        if values := self._screened(reading):
            self._take_in(reading, values)

    def note_work(self, time_ns: int) -> None:
        """Work on any bearing of its machine may have cured what this unit feels, so its alerts can end."""
        state = self.unit.state
        state.attended_ns = max(state.attended_ns, time_ns)
        for alarm in self._alarms.values():
            alarm.debouncer.release_holds()

    def follow_machine(self, time_ns: int) -> None:
        """Ends the accounts' period if another unit has shown that the machine has started or stopped."""
        unit = self.unit
        if unit.state.newest_ns is None or time_ns < unit.state.newest_ns:
            return
        with self.isolated():
            if (operation := unit.detector.operation(unit.evidence, time_ns)).runs != unit.operation.runs:
                if self.usage:
                    self.usage.advance(time_ns)
                unit.follow(operation, time_ns)

    def wake(self) -> list[AlertChange]:
        """Checks what the mere passing of time can change, and sets `due_ns` to when that is next needed."""
        now_ns, changes = self._clock.now_ns, []
        self.due_ns = self._wake_by_ns = now_ns + _LONGEST_SLEEP_NS
        if self.state().out_of_service:
            self.count_time_out_of_service(now_ns)
        for rule in self._ticking:
            if now_ns >= rule.due_ns:
                changes += self._tick(rule, now_ns)
        changes += self._end_shelves(now_ns)
        self._set_due_time()
        return changes

    def state(self) -> UnitState:
        """Returns the unit's state, with its silence counted up to the present."""
        self._count_silence()
        return self.unit.state

    def has_failed(self) -> bool:
        """Tells whether a bug has kept something from being judged of late."""
        return self._failed_ns is not None

    def status(self, now_ns: int) -> dict[str, float | str]:
        fields: dict[str, float | str] = {}
        if self.unit.config.bearing.designation:
            fields["bearing"] = self.unit.config.bearing.designation
        for rule in self.rules:
            try:
                fields |= rule.status(now_ns)
            except Exception as bug:  # noqa: BLE001
                self._note_bug(bug)
        health = snapshots.health(self.unit, has_failed=self.has_failed())
        count = float(sum(alarm.open is not None for alarm in self._alarms.values()))
        return {"state": health, "state_code": float(STATE_CODES[health]), "open_alerts": count, **fields}

    def coverage(self) -> list[tuple[str, Coverage]]:
        lines = []
        for rule in self.rules:
            with self.isolated():
                own = rule.coverage() if rule.enabled else [Coverage("off", "enabled is false")]
                lines += [(rule.name, line) for line in own]
        return lines

    def follow_withdrawal(self, rule: Rule, alarm: Alarm, entry: LogEntry, words: str) -> list[AlertChange]:
        """Brings an alert into line once limits have been taken away. If it ends, that is no all-clear."""
        is_over = alarm.debouncer.worst() is None
        changes = alarms.clear(alarm, entry, words, withdrawn="limit_changed") if is_over else []
        return changes + self.update_alert(rule, alarm, entry.time_ns, [], "")

    def _restate(self, rule: Rule, alarm: Alarm, time_ns: int) -> list[AlertChange]:
        """Has an open alert name the limit that it is now on."""
        if (worst := alarm.debouncer.worst()) is None:
            return []
        text_of = partial(self._alert_text, rule)
        return alarms.follow(alarm, self.unit.config, rule.name, worst, time_ns, text_of, always=True)

    def _count_silence(self) -> None:
        """Adds the time that the service has listened since the unit was last looked at."""
        clock = self._clock
        if listened_ns := clock.listened_ns - self._listened_ns:
            self._listened_ns = clock.listened_ns
            if self.is_present():
                note_listening(self.unit.state.liveness, clock.now_ns, listened_ns / SECOND_NS)

    def _screened(self, reading: Reading) -> dict[str, float] | None:
        if reading.historical or (values := self.unit.fresh_values(reading)) is None:
            return None
        self._count_silence()
        for rule in self._screening:
            try:
                rule.screen(reading, values)
            except Exception as bug:  # noqa: BLE001
                self._note_bug(bug)
        return values

    def _take_in(self, reading: Reading, values: dict[str, float]) -> None:
        """Every reading comes this way, and `try` costs less than `isolated`."""
        usage = self.usage
        try:
            if usage:
                usage.end_period(reading.time_ns, values)
        except Exception as bug:  # noqa: BLE001
            self._note_bug(bug)
        try:
            self.unit.remember(reading, values)
            if usage:
                usage.begin_period(reading.time_ns, values)
        except Exception as bug:  # noqa: BLE001
            self._note_bug(bug)

    def _note_arrival(self, reading: Reading, arrival_ns: int) -> list[AlertChange]:
        note_arrival(self.unit.state.liveness, arrival_ns)
        changes = []
        for rule in self._arriving:
            try:
                if checks := rule.on_arrival(reading, arrival_ns):
                    changes += self.apply_checks(rule, checks, arrival_ns)
            except Exception as bug:  # noqa: BLE001
                self._note_bug(bug)
        return changes

    def _end_shelves(self, now_ns: int) -> list[AlertChange]:
        changes = []
        for alarm in self._alarms.values():
            if (until_ns := alarm.handling.shelved_until_ns) is None:
                continue
            if now_ns >= until_ns:
                changes += alarms.unshelve(alarm, LogEntry(now_ns))
            else:
                self._wake_by_ns = min(self._wake_by_ns, until_ns)
        return changes

    def _tick(self, rule: Rule, now_ns: int) -> list[AlertChange]:
        if self.unit.state.out_of_service:
            rule.due_ns = self._wake_by_ns
            return []
        rule.due_ns = now_ns + MINUTE_NS
        try:
            return self.apply_checks(rule, rule.on_tick(now_ns), now_ns)
        except Exception as bug:  # noqa: BLE001
            self._note_bug(bug)
            return []

    def _set_due_time(self) -> None:
        self.due_ns = self._wake_by_ns
        for rule in self._ticking:
            if rule.due_ns < self.due_ns:
                self.due_ns = rule.due_ns

    def before_a_command(self) -> UnitState:
        """An event or a command may change what falls due when, so the next tick looks at everything."""
        self.due_ns = self._wake_by_ns = 0
        for rule in self._ticking:
            rule.due_ns = 0
        return self.state()

    def count_time_out_of_service(self, now_ns: int) -> None:
        if self.usage:
            with self.isolated():
                self.usage.advance(self.unit.own_time_ns(now_ns))

    def apply_checks(
        self, rule: Rule, checks: list[Check], time_ns: int, all_clear: str = ""
    ) -> list[AlertChange]:
        if not checks or self.unit.state.out_of_service:
            return []
        if rule.is_calm and not any(check.exceeded for check in checks):
            return []
        alarm = self._alarms.get(rule.name) or self._alarms.setdefault(rule.name, Alarm())
        alarm.debouncer.update(checks, time_ns, rule.delays, may_chatter=rule.delays is not AT_ONCE)
        return self.update_alert(rule, alarm, time_ns, checks, all_clear or rule.all_clear)

    def update_alert(
        self, rule: Rule, alarm: Alarm, time_ns: int, checks: list[Check], all_clear: str
    ) -> list[AlertChange]:
        """Must follow every change of the rule's conditions."""
        config, rule.is_calm = self.unit.config, not alarm.debouncer.conditions
        if worst := alarm.debouncer.worst():
            return alarms.follow(alarm, config, rule.name, worst, time_ns, partial(self._alert_text, rule))
        found = (each for each in checks if alarm.open and each.threshold.finding == alarm.open.finding)
        value = next((round(each.value, 3) for each in found), None)
        return alarms.clear(alarm, LogEntry(time_ns), f"{config.label} {all_clear}", value)

    def _alert_text(self, rule: Rule, check: Check) -> AlertText:
        """An alert goes out even if its rule fails to put it into words."""
        with self.isolated():
            text = rule.alert_text(check)
            if doubt := measure_steps.doubt(self.unit.state, check.channel, rule.sensor_kind):
                return AlertText(f"{text.message} {doubt}", f"{text.action} Check the sensor's unit too.")
            return text
        message = f"is at {check.value:g}; the limit for {rule.name} is {check.threshold.limit:g}."
        return AlertText(message, "Check the bearing and its sensor.")

    @contextmanager
    def isolated(self) -> Iterator[None]:
        try:
            yield
        except Exception as bug:  # noqa: BLE001
            self._note_bug(bug)

    def _note_bug(self, bug: Exception) -> None:
        self._failed_ns = max(self._failed_ns or 0, self._clock.now_ns)
        self._on_bug(self.unit.config.id, bug)


def _rules_with(rules: list[Rule], hook: str) -> tuple[Rule, ...]:
    """Leaves out the rules whose hook is empty, as those calls would cost as much as all the others."""
    return tuple(rule for rule in rules if getattr(type(rule), hook) is not getattr(Rule, hook))
