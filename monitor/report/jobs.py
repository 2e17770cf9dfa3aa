"""The open work: one job for each incident, and one for each greasing that is due or coming."""

from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple

from monitor.engine.views import AlertView, GreasingTask
from monitor.model.alerts import AlertChange, alert_id

_PRIORITIES = {"critical": 1, "warning": 2, "overdue": 2, "notice": 3, "due": 3, "coming": 4}


class Job(NamedTuple):
    """One job, as a maintenance system would take it."""

    priority: int
    due_ns: int
    """An incident is due from when it began."""
    unit: str
    status: str
    alerts: Sequence[AlertView] = ()
    greasing: GreasingTask | None = None

    @property
    def id(self) -> str:
        """It stays the same from one export to the next. Its prefix keeps it from being read as a number."""
        if self.greasing:
            return f"greasing-{alert_id(self.unit, 'greasing', self.greasing.since_ns)}"
        return f"incident-{self.alerts[0].latest.incident or self.alerts[0].latest.id}"


def asks_for_grease(alert: AlertChange) -> bool:
    """Tells whether it says no more than the greasing round does. One on a wrong grease has a finding."""
    return alert.rule == "relubrication_due" and not alert.finding


def open_jobs(
    incidents: Iterable[Sequence[AlertView]], greasings: Sequence[GreasingTask], now_ns: int
) -> list[Job]:
    """Returns the most pressing first. Each incident's alerts must have the gravest first."""
    jobs, on_the_round, grease_alerts = [], {task.config.id for task in greasings}, {}
    for alerts in incidents:
        first, since_ns = alerts[0].latest, min(each.raised_ns for each in alerts)
        if asks_for_grease(first) and first.unit in on_the_round:
            grease_alerts[first.unit] = alerts
        else:
            unit = first.likely_source or first.unit
            jobs.append(Job(_PRIORITIES[first.severity], since_ns, unit, first.severity, alerts))
    for task in greasings:
        unit, status = (
            task.config.id,
            "overdue" if task.overdue else "due" if task.due_ns <= now_ns else "coming",
        )
        jobs.append(Job(_PRIORITIES[status], task.due_ns, unit, status, grease_alerts.get(unit, ()), task))
    return sorted(jobs, key=attrgetter("priority", "due_ns", "unit"))
