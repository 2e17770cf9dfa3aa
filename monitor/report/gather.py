"""Joins a survey of the engine and the local history into the report."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from monitor.config import Plant
from monitor.engine.views import AlertView
from monitor.model.alerts import AlertChange
from monitor.model.events import Event
from monitor.model.times import DAY_NS
from monitor.report.jobs import Job, open_jobs
from monitor.report.survey import Survey
from monitor.report.values import Value
from monitor.storage.history import History
from monitor.storage.period import Closure, PeriodLog
from monitor.storage.trends import Trend

_TREND_STEPS = 100


class Bounds(NamedTuple):
    """Says how much a report shows at most. None is no bound."""

    rows: int | None = None
    incidents: int | None = None
    trends: int | None = None


class Risk(NamedTuple):
    """One incident that puts a machine at risk, with its evidence."""

    alerts: Sequence[AlertView]
    """The gravest comes first."""
    values: Sequence[Value]
    charted: Value | None
    """This is the value of the likely source that is in alert, and `trends` has its channels."""
    trends: Sequence[Trend]


@dataclass(frozen=True)
class Report:
    """All that the report says, before it is worded. Each list has the worst or the newest first."""

    plant: Plant
    area: str
    period_ns: tuple[int, int]
    bounds: Bounds
    survey: Survey
    risks: Sequence[Risk]
    risk_count: int
    jobs: Sequence[Job]
    log: PeriodLog
    remarks: Mapping[str, Sequence[Event]]
    """Has the notes and the verdicts, by the id of their alert or incident."""


def gather(
    plant: Plant, survey: Survey, histories: Sequence[History], bounds: Bounds, area: str = ""
) -> Report:
    """Blocks, and reads nothing more from the engine."""
    period_ns = (survey.now_ns - survey.days * DAY_NS, survey.now_ns)
    at_risk = survey.at_risk()
    risks = [
        _risk(alerts, survey, histories if bounds.trends is None or rank < bounds.trends else (), period_ns)
        for rank, alerts in enumerate(at_risk[: bounds.incidents])
    ]
    units = survey.units if area else None
    log = _joined([each.period(period_ns[0], units, bounds.rows) for each in histories])
    shown: list[Closure | AlertChange] = [
        *log.closed,
        *(alert.latest for risk in risks for alert in risk.alerts),
    ]
    remarks = _remarks(histories, {name for alert in shown for name in (alert.id, alert.incident)})
    jobs = open_jobs(survey.incidents, survey.greasings, survey.now_ns)
    return Report(plant, area, period_ns, bounds, survey, risks, len(at_risk), jobs, log, remarks)


def _risk(
    alerts: Sequence[AlertView], survey: Survey, histories: Iterable[History], period_ns: tuple[int, int]
) -> Risk:
    source = alerts[0].latest.likely_source
    source_first = sorted(alerts, key=lambda each: each.latest.unit != source)
    in_alert = [(each.latest.unit, each.present.name) for each in source_first if each.present]
    units = dict.fromkeys(unit for unit, _ in in_alert)
    values = {(unit, each.quantity): each for unit in units for each in survey.values.get(unit, ())}
    # An alert on grease or life is not about the unit's measured values.
    if (charted := next(filter(None, map(values.get, in_alert)), None)) is None:
        return Risk(alerts, (), None, ())
    trends = [
        trend
        for history in histories
        for trend in history.trends(charted.unit, period_ns, _TREND_STEPS, [charted.quantity])
    ]
    return Risk(alerts, list(values.values()), charted, trends)


def _joined(logs: Sequence[PeriodLog]) -> PeriodLog:
    """A unit that has moved between areas has its history in several files."""
    times = Counter[tuple[str, str]]()
    for log in logs:
        times.update(log.times_raised)
    return PeriodLog(
        sorted((each for log in logs for each in log.work), key=lambda each: -each.time_ns),
        sorted((each for log in logs for each in log.closed), key=lambda each: -each.closed_ns),
        times,
        sum((log.counts for log in logs), Counter()),
        max((log.whole_since_ns for log in logs), default=0),
    )


def _remarks(histories: Iterable[History], ids: set[str]) -> dict[str, list[Event]]:
    remarks = defaultdict(list)
    for event in (event for history in histories for event in history.notes(ids)):
        remarks[event.alert].append(event)
    return dict(remarks)
