"""Defines the report's tables. The page and the files show these and nothing else, so they cannot differ."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

from monitor.engine.unit_config import UnitConfig
from monitor.model.display import Display
from monitor.model.events import VERDICTS, Event
from monitor.model.quantities import QUANTITIES
from monitor.report import watched
from monitor.report.gather import Report, Risk
from monitor.report.jobs import Job
from monitor.report.locations import FunctionalLocations
from monitor.report.survey import Unwatched
from monitor.report.table import Cell, Item, Table, tabulate
from monitor.report.values import Value
from monitor.report.wording import Wording, distinct, title
from monitor.storage.period import Closure

_Columns = dict[str, Callable[[Item], Cell]]
_WORK_DUE = ("Status", "Due", "Machine", "Unit", "What to do", "Grease", "Grams")


class Tables:
    """Gives each table of one report."""

    def __init__(self, report: Report, display: Display) -> None:
        self.report, self.display, self.words = report, display, Wording(report, display)
        self._survey, self._log, self._limit = report.survey, report.log, report.bounds.rows

    def summary(self) -> Table:
        report, counts = self.report, self._log.counts
        figures: dict[str, Cell] = {
            "Incidents that put a machine at risk": report.risk_count,
            "Machines in an unknown state": len(self._unknown_by_machine()),
            "Jobs done": counts["work"],
            "Jobs due": len(report.jobs),
            "Alerts closed": counts["closed"],
            "Bearings really watched, %": self._watched_pct(),
        }
        return Table("Summary", self.words.period(), ("Figure", "Value"), list(figures.items()), 0)

    def risks(self) -> Table:
        columns: _Columns[Risk] = {
            "State": lambda risk: risk.alerts[0].latest.severity.capitalize(),
            "Machine": lambda risk: risk.alerts[0].latest.place,
            "Area": lambda risk: self._survey.configs[risk.alerts[0].latest.unit].area,
            "Since": lambda risk: self.words.local(min(each.raised_ns for each in risk.alerts)),
            "Likely source": lambda risk: ", ".join(distinct(a.latest.likely_source for a in risk.alerts)),
            "Alerts": lambda risk: self.words.messages(risk.alerts),
            "What to do": lambda risk: self.words.actions(risk.alerts),
            "Not watched": lambda risk: self.words.not_watched(risk.alerts),
            "Notes": lambda risk: self.words.notes(risk.alerts),
        }
        caption = "Each open incident, the worst first."
        if (trends := self.report.bounds.trends) and trends < len(self.report.risks):
            caption += f" Only the first {trends} have a trend here."
        return tabulate("Machines at risk", caption, columns, self.report.risks, total=self.report.risk_count)

    def values(self, risks: Iterable[Risk]) -> Table:
        def shown(value: float | None, quantity: str) -> float | None:
            return None if value is None else float(f"{self.display.conversion(quantity)(value):.4g}")

        columns: _Columns[Value] = {
            "Unit": lambda each: each.unit,
            "Quantity": lambda each: QUANTITIES[each.quantity].label,
            "Value": lambda each: shown(each.value, each.quantity),
            "Limit": lambda each: shown(each.limit, each.quantity),
            "Measured in": lambda each: self.display.symbol(each.quantity),
            "Kind of limit": lambda each: each.limit_label,
            "As of": lambda each: self.words.local(each.time_ns),
        }
        caption = "The latest values of the bearings at risk, each against the limit that matters most now."
        return tabulate("Present values", caption, columns, [each for risk in risks for each in risk.values])

    def after_the_risks(self) -> list[Table]:
        return [
            *(self._unknown(), self._work_done(), self._work_due(), self._verdicts(), self._closed()),
            *(self._noisiest(), self._share_watched(), self._unwatched()),
        ]

    def open_work(self) -> Table:
        caption = "One row for each job, for a maintenance system. Priority 1 is the most pressing."
        return tabulate("Open work", caption, self._job_columns(), self.report.jobs)

    def _unknown(self) -> Table:
        columns: _Columns[list[Unwatched]] = {
            "Machine": lambda group: group[0].view.config.machine or group[0].view.config.id,
            "Area": lambda group: group[0].view.config.area,
            "Bearings": lambda group: ", ".join(each.view.config.id for each in group),
            "Why": lambda group: ", ".join(distinct(each.reason for each in group)),
            "Last heard": lambda group: self.words.local(max(e.view.last_heard_ns or 0 for e in group)),
        }
        caption = "These are at risk of another kind: a fault in the bearings named could go unseen."
        groups = self._unknown_by_machine()
        return tabulate("Machines in an unknown state", caption, columns, groups, self._limit)

    def _work_done(self) -> Table:
        columns: _Columns[Event] = {
            "When": lambda event: self.words.local(event.time_ns),
            "Machine": lambda event: self._machine(event.unit),
            "Unit": lambda event: event.unit,
            "Work": lambda event: title(event.event),
            "Grams": lambda event: event.grams,
            "Grease": lambda event: event.grease,
            "Found": lambda event: event.found,
            "New part number": lambda event: event.bearing,
            "By": lambda event: event.by,
            "Note": lambda event: event.note,
        }
        caption = "Work that was undone is not counted."
        return tabulate("Work done", caption, columns, self._log.work, self._limit, self._log.counts["work"])

    def _work_due(self) -> Table:
        days, undated = self._survey.days, self._survey.undated_count
        caption = f"The open alerts, and the greasings due now or within {days} day{'s' * (days > 1)}."
        if undated:
            caption += f" Bearings that need grease but have no due date, and are missing here: {undated:,}."
        columns = self._job_columns()
        shown = {name: columns[name] for name in _WORK_DUE}
        return tabulate("Work due", caption, shown, self.report.jobs, self._limit)

    def _job_columns(self) -> _Columns[Job]:
        def config(job: Job) -> UnitConfig:
            configs = self._survey.configs
            # A stored alert may name a source that has since left the plant file.
            return configs.get(job.unit) or configs[job.alerts[0].latest.unit]

        def why(job: Job) -> str:
            if job.greasing and not job.alerts:
                return f"{job.greasing.used_pct:.0f} % of the greasing interval is used."
            return self.words.messages(job.alerts)

        locations = FunctionalLocations(self.report.plant)
        return {
            "Job id": lambda job: job.id,
            "Functional location": lambda job: locations.of(config(job)),
            "Unit": lambda job: config(job).id,
            "Machine": lambda job: config(job).machine,
            "Area": lambda job: config(job).area,
            "Part number": lambda job: config(job).bearing.designation,
            "Priority": lambda job: job.priority,
            "Status": lambda job: job.status.capitalize(),
            "What to do": lambda job: self.words.actions(job.alerts) or "Grease the bearing.",
            "Why": why,
            "Grease": lambda job: job.greasing.grease if job.greasing else "",
            "Grams": lambda job: config(job).bearing.regrease_g if job.greasing else None,
            "Due": lambda job: (due := self.words.local(job.due_ns)) and due.date(),
        }

    def _verdicts(self) -> Table:
        counts = self._log.counts
        rows = [(title(verdict), counts[verdict]) for verdict in (*VERDICTS, "no_verdict")]
        caption = f"Alerts closed: {counts['closed']:,}. Withdrawn without recovery: {counts['withdrawn']:,}."
        return Table("Verdicts", caption, ("Verdict", "Alerts"), rows, 0)

    def _closed(self) -> Table:
        columns: _Columns[Closure] = {
            "Raised": lambda alert: self.words.local(alert.raised_ns),
            "Closed": lambda alert: self.words.local(alert.closed_ns),
            "Machine": lambda alert: self._machine(alert.unit),
            "Unit": lambda alert: alert.unit,
            "Alert": lambda alert: title(": ".join(filter(None, (alert.rule, alert.finding)))),
            "How it ended": self.words.ending,
            "Verdict": lambda alert: title(alert.verdict),
            "Verdict by": lambda alert: given.by if (given := self.words.verdict(alert)) else "",
            "Notes": self.words.closing_notes,
        }
        closed, total = self._log.closed, self._log.counts["closed"]
        return tabulate("Closed alerts", "The newest first.", columns, closed, self._limit, total)

    def _noisiest(self) -> Table:
        times = self._log.times_raised
        columns: _Columns[tuple[str, str]] = {
            "Machine": lambda key: self._machine(key[0]),
            "Unit": lambda key: key[0],
            "Alert": lambda key: title(key[1]),
            "Times raised": times.__getitem__,
        }
        caption = "An alert that keeps coming back has a cause that was not cured, or an unfit limit."
        most_first = sorted(times, key=times.__getitem__, reverse=True)
        return tabulate("Noisiest alerts", caption, columns, most_first, self._limit)

    def _share_watched(self) -> Table:
        reasons = Counter(each.reason for each in self._survey.unwatched.values())
        count = (total := self._survey.bearing_count) - reasons.total()
        rows = [("Really watched", count)]
        rows += [(each, reasons[each]) for each in watched.REASONS if reasons[each]]
        caption = f"{count:,} of {total:,}, or {self._watched_pct():g} %. {watched.DEFINITION}"
        return Table("Bearings really watched", caption, ("State", "Bearings"), rows, 0)

    def _unwatched(self) -> Table:
        columns: _Columns[Unwatched] = {
            "Why": lambda each: each.reason,
            "Machine": lambda each: each.view.config.machine,
            "Unit": lambda each: each.view.config.id,
            "Area": lambda each: each.view.config.area,
            "Last heard": lambda each: self.words.local(each.view.last_heard_ns),
        }
        found = sorted(self._survey.unwatched.values(), key=lambda each: watched.REASONS.index(each.reason))
        return tabulate("Bearings not watched", "Each with its first reason.", columns, found, self._limit)

    def _watched_pct(self) -> float:
        """It is rounded down, so that 100 means every one."""
        total = self._survey.bearing_count
        return total and math.floor(1000 * (total - len(self._survey.unwatched)) / total) / 10

    def _unknown_by_machine(self) -> list[list[Unwatched]]:
        groups = defaultdict(list)
        for each in sorted(self._survey.unwatched.values(), key=lambda e: e.view.config.criticality_rank):
            if each.reason in watched.UNKNOWN_REASONS:
                groups[each.view.config.machine or (each.view.config.id,)].append(each)
        return list(groups.values())

    def _machine(self, unit: str) -> str:
        return config.machine if (config := self._survey.configs.get(unit)) else ""
