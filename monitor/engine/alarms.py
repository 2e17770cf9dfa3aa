"""Turns one unit's conditions, and what the crew does about them, into alert changes."""

from collections.abc import Callable, Iterable

from msgspec import structs

from monitor.engine.commands import AlertAction
from monitor.engine.debouncer import Check
from monitor.engine.lifecycle import LogEntry
from monitor.engine.rules.base import AlertText
from monitor.engine.state import Alarm
from monitor.engine.unit_config import UnitConfig
from monitor.model.alerts import SEVERITY_RANK, AlertChange, Change, Verdict, Withdrawal, alert_id


def follow(
    alarm: Alarm,
    config: UnitConfig,
    rule: str,
    worst: Check,
    time_ns: int,
    text_of: Callable[[Check], AlertText],
    *,
    always: bool = False,
) -> list[AlertChange]:
    """Raises an alert for the worst condition, or brings the open one into line with it.

    With `always`, its words are renewed even if that is no news.
    """
    change = _change(alarm, worst) or ("updated" if always else None)
    if change is None:
        return []
    threshold, text, handling, before = worst.threshold, text_of(worst), alarm.handling, alarm.open
    time_ns = _next_instant_ns(alarm, time_ns)
    outgrown = handling.allows("outgrown") and SEVERITY_RANK[threshold.severity] > handling.shelved_rank
    handling.take("outgrown" if outgrown else change)
    if before is None:
        handling.raised_ns = time_ns
    # Whoever called it a false alarm had not seen it get worse, or get another cause.
    is_in_doubt = change != "eased" and before is not None and before.verdict == "false_alarm"
    alarm.open_priority, alarm.open_threshold = threshold.priority, threshold.name
    alarm.open = AlertChange(
        id=before.id if before else alert_id(config.id, rule, time_ns),
        time_ns=time_ns,
        unit=config.id,
        rule=rule,
        change=change,
        severity=threshold.severity,
        finding=threshold.finding,
        value=round(worst.value, 3),
        limit=float(threshold.limit),
        message=f"{config.label} {text.message}",
        action=text.action,
        source=threshold.source,
        shelved_until_ns=handling.shelved_until_ns,
        likely_source=before.likely_source if before else None,
        verdict=None if before is None or is_in_doubt else before.verdict,
    )
    return [alarm.open]


def clear(
    alarm: Alarm,
    entry: LogEntry,
    message: str,
    value: float | None = None,
    withdrawn: Withdrawal | None = None,
) -> list[AlertChange]:
    if alarm.open is None:
        return []
    change = structs.replace(
        _step(alarm, alarm.open, "cleared", entry),
        value=value,
        message=message,
        action="",
        withdrawn=withdrawn,
    )
    alarm.open, alarm.cleared_ns = None, change.time_ns
    return [change]


def withdraw_all(
    alarms: Iterable[Alarm], entry: LogEntry, message: str, why: Withdrawal
) -> list[AlertChange]:
    """Ends the alerts and forgets their conditions, for a unit that is no longer judged."""
    changes = []
    for alarm in alarms:
        alarm.debouncer.conditions.clear()
        alarm.debouncer.release_holds()
        changes += clear(alarm, entry, message, withdrawn=why)
    return changes


def name_source(alarm: Alarm, likely_source: str | None, time_ns: int) -> list[AlertChange]:
    if alarm.open is None:
        return []
    alarm.open = structs.replace(
        _step(alarm, alarm.open, "updated", LogEntry(time_ns)), likely_source=likely_source
    )
    return [alarm.open]


def handle(alarm: Alarm, action: AlertAction) -> list[AlertChange]:
    if action.change == "unshelved":
        return unshelve(alarm, action.entry)
    if action.change == "shelved":
        changes = shelve(alarm, action.entry, action.shelved_until_ns)
    else:
        changes = acknowledge(alarm, action.entry)
    if changes or action.for_incident:
        alarm.handling.for_incident = action.for_incident
    return changes


def judge(alarm: Alarm, verdict: Verdict, entry: LogEntry) -> list[AlertChange]:
    if alarm.open is None or alarm.open.verdict == verdict:
        return []
    alarm.open = structs.replace(_step(alarm, alarm.open, "updated", entry), verdict=verdict)
    return [alarm.open]


def acknowledge(alarm: Alarm, entry: LogEntry) -> list[AlertChange]:
    """Changes nothing where someone else was first, or the alert is on the shelf."""
    if alarm.open is None or not alarm.handling.allows("acknowledged"):
        return []
    alarm.handling.entry = entry
    alarm.open = _step(alarm, alarm.open, "acknowledged", entry)
    return [alarm.open]


def shelve(alarm: Alarm, entry: LogEntry, until_ns: int) -> list[AlertChange]:
    if alarm.open is None:
        return []
    handling = alarm.handling
    handling.entry, handling.shelved_until_ns = entry, until_ns
    handling.shelved_rank = SEVERITY_RANK[alarm.open.severity]
    alarm.open = _step(alarm, alarm.open, "shelved", entry)
    return [alarm.open]


def unshelve(alarm: Alarm, entry: LogEntry) -> list[AlertChange]:
    if not alarm.handling.allows("unshelved"):
        return []
    if alarm.open is None:
        alarm.handling.take("unshelved")
        return []
    alarm.open = _step(alarm, alarm.open, "unshelved", entry)
    return [alarm.open]


def _step(alarm: Alarm, latest: AlertChange, change: Change, entry: LogEntry) -> AlertChange:
    """Takes a step in the alert's life cycle, and returns its record."""
    alarm.handling.take(change)
    return structs.replace(
        latest,
        time_ns=_next_instant_ns(alarm, entry.time_ns),
        change=change,
        by=entry.by,
        note=entry.note,
        shelved_until_ns=alarm.handling.shelved_until_ns,
    )


def _next_instant_ns(alarm: Alarm, time_ns: int) -> int:
    """In InfluxDB, changes at one instant would overwrite each other, and an earlier one would hide."""
    alarm.changed_ns = max(time_ns, alarm.changed_ns + 1)
    return alarm.changed_ns


def _change(alarm: Alarm, worst: Check) -> Change | None:
    """Returns how the alert changes if this is now its worst condition, or None if that is no news."""
    if alarm.open is None:
        return "raised"
    threshold = worst.threshold
    if threshold.severity != alarm.open.severity:
        return (
            "escalated" if SEVERITY_RANK[threshold.severity] > SEVERITY_RANK[alarm.open.severity] else "eased"
        )
    # A lesser finding on the way back to normal is no news.
    if threshold.finding != alarm.open.finding and threshold.priority >= alarm.open_priority:
        return "updated"
    return None
