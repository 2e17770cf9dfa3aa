"""Applies the crew's reported work and commands to one unit's accounts, learned levels and alerts."""

from monitor.engine import alarms, undo
from monitor.engine.commands import AcceptNormal, Judgement, ServiceChange, Undo, UnitCommand
from monitor.engine.lifecycle import LogEntry
from monitor.engine.liveness import reset_silence
from monitor.engine.rules.base import Rule
from monitor.engine.state import Alarm
from monitor.engine.unit_monitor import UnitMonitor
from monitor.model.alerts import AlertChange
from monitor.model.events import SENSOR_REPLACED, Event


def report(monitor: UnitMonitor, event: Event) -> list[AlertChange]:
    state, changes = monitor.before_a_command(), []
    # An event can be reported days late, and what follows from it is known only now.
    time_ns = max(event.time_ns, state.newest_ns or 0)
    if event.event == SENSOR_REPLACED and event.time_ns > state.learns_since_ns:
        changes += _learn_anew(monitor, event, time_ns)
    is_new_bearing = event.event == "replaced" and event.time_ns > state.replaced_ns
    if is_new_bearing:
        state.replaced_ns = event.time_ns
        monitor.unit.forget_outdated_learning()
    if monitor.usage:
        with monitor.isolated():
            monitor.usage.note_event(event)
    for rule in monitor.rules:
        with monitor.isolated():
            changes += monitor.apply_checks(
                rule, rule.on_event(event, time_ns), time_ns, f"was {event.words}."
            )
        if is_new_bearing and rule.ends_with_the_bearing and (alarm := state.alarms.get(rule.name)):
            alarm.debouncer.forget_before(event.time_ns)
            changes += monitor.update_alert(rule, alarm, time_ns, [], "was replaced.")
    for alarm in state.alarms.values() if is_new_bearing else ():
        # A shelf was meant for the old bearing.
        if alarm.open is None:
            alarms.unshelve(alarm, LogEntry(time_ns))
    return changes


def carry_out(monitor: UnitMonitor, command: UnitCommand) -> list[AlertChange]:
    monitor.before_a_command()
    if isinstance(command, ServiceChange):
        return _change_service(monitor, command)
    if isinstance(command, AcceptNormal):
        return _accept_normal(monitor, command)
    if isinstance(command, Undo):
        return _undo(monitor, command)
    if (alarm := monitor.unit.state.alarms.get(command.rule)) is None:
        return []
    if isinstance(command, Judgement):
        return alarms.judge(alarm, command.verdict, command.entry)
    return alarms.handle(alarm, command)


def _change_service(monitor: UnitMonitor, change: ServiceChange) -> list[AlertChange]:
    """Going out of service ends the unit's alerts. What still holds when it is back is raised anew."""
    state = monitor.unit.state
    if not change.in_service:
        state.out_of_service = change.entry
        for rule in monitor.rules:
            rule.is_calm = True
        words = f"{monitor.unit.config.label} was taken out of service."
        return alarms.withdraw_all(state.alarms.values(), change.entry, words, "out_of_service")
    if state.out_of_service:
        monitor.count_time_out_of_service(change.entry.time_ns)
        state.out_of_service = None
        reset_silence(state.liveness)
    return []


def _learn_anew(monitor: UnitMonitor, event: Event, time_ns: int) -> list[AlertChange]:
    """Withdraws the alerts on the old sensor's normals. Those on fixed limits and on damage stay."""
    monitor.unit.state.sensor_replaced_ns = event.time_ns
    monitor.unit.forget_outdated_learning()
    entry = LogEntry(time_ns, event.by, event.note)
    return _end_learned(
        monitor, monitor.rules, entry, "has a new sensor, so what is normal for it is learned anew."
    )


def _accept_normal(monitor: UnitMonitor, command: AcceptNormal) -> list[AlertChange]:
    rules = [rule for rule in monitor.rules if rule.name == command.rule]
    for rule in rules:
        rule.forget_normal(monitor.unit.own_time_ns(command.entry.time_ns))
    return _end_learned(monitor, rules, command.entry, "is taken as normal as it runs now, and learned anew.")


def _end_learned(monitor: UnitMonitor, rules: list[Rule], entry: LogEntry, words: str) -> list[AlertChange]:
    changes: list[AlertChange] = []
    for rule in rules:
        if alarm := monitor.unit.state.alarms.get(rule.name):
            alarm.debouncer.forget_learned()
            changes += monitor.follow_withdrawal(rule, alarm, entry, f"{monitor.unit.config.label} {words}")
    return changes


def _undo(monitor: UnitMonitor, command: Undo) -> list[AlertChange]:
    """The alerts that the event ended are raised again at once, so that no damage passes for repaired."""
    state, time_ns, changes = monitor.unit.state, command.entry.time_ns, []
    undo.restore(monitor.unit, command.before, command.event)
    # The plant file may have changed since, and the rules follow it only as they are built.
    monitor.unit.forget_outdated_learning()
    monitor.build_rules()
    for rule in monitor.rules:
        if rule.ends_with_the_bearing and command.event.event != "greased" and not state.out_of_service:
            debouncer = (alarm := state.alarms.setdefault(rule.name, Alarm())).debouncer
            debouncer.conditions |= undo.conditions_to_restore(state, command.before, rule.name)
            debouncer.follow_limits(rule.still_has, rule.thresholds)
            changes += monitor.update_alert(rule, alarm, time_ns, [], rule.all_clear)
        with monitor.isolated():
            checks = rule.after_undo(time_ns) if not rule.is_idle() else []
            changes += monitor.apply_checks(rule, checks, time_ns, "had work reported by mistake.")
    return changes
