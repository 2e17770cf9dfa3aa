"""Puts the report's times, alerts and notes into words."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime

from monitor.engine.views import AlertView
from monitor.model.alerts import AlertChange
from monitor.model.display import Display
from monitor.model.events import NOTE, Event
from monitor.model.times import SECOND_NS
from monitor.report.gather import Report
from monitor.storage.period import Closure


class Wording:
    """Writes in the plant's time zone and in the reader's units, and leaves users' text as it is."""

    def __init__(self, report: Report, display: Display) -> None:
        self._report, self._survey, self._display = report, report.survey, display

    def local(self, time_ns: int | None) -> datetime | None:
        if not time_ns:
            return None
        return datetime.fromtimestamp(time_ns // SECOND_NS, self._report.plant.zone).replace(tzinfo=None)

    def period(self) -> str:
        """Says what the report covers, and as of when."""
        report, heard_ns = self._report, self._survey.last_heard_ns
        start, end = map(self._clock, report.period_ns)
        text = f"Area {report.area}. " if report.area else ""
        text += f"From {start} to {end}, {report.plant.zone.key} time. "
        if heard_ns:
            text += f"The states are as of the last reading heard, at {self._clock(heard_ns)}."
        else:
            text += "No reading has been heard, so no state is known."
        if report.log.whole_since_ns > report.period_ns[0]:
            text += f" Alerts from before {self._clock(report.log.whole_since_ns)} are no longer stored."
        return text

    def messages(self, alerts: Sequence[AlertView]) -> str:
        return "\n".join(self._text(each.latest.message, each.latest.unit) for each in alerts)

    def actions(self, alerts: Sequence[AlertView]) -> str:
        """Each names its unit, if the incident has several."""
        actions = [(each.latest.unit, self._text(each.latest.action, each.latest.unit)) for each in alerts]
        is_one_unit = len(dict(actions)) == 1
        return "\n".join(distinct(text if is_one_unit else f"{unit}: {text}" for unit, text in actions))

    def not_watched(self, alerts: Sequence[AlertView]) -> str:
        found = filter(None, (self._survey.unwatched.get(each.latest.unit) for each in alerts))
        return "\n".join(distinct(f"{each.view.config.id}: {each.reason.lower()}" for each in found))

    def notes(self, alerts: Sequence[AlertView]) -> str:
        entries = [
            (event.time_ns, event.by, "" if event.event == NOTE else title(event.event), event.note)
            for each in alerts
            for event in self._remarks(each.latest)
        ]
        for each in alerts:
            if entry := each.handled:
                until_ns = each.latest.shelved_until_ns
                what = f"Shelved until {self._clock(until_ns)}" if until_ns else "Acknowledged"
                entries.append((entry.time_ns, entry.by, what, entry.note))
        return "\n".join(distinct(self._line(*entry) for entry in sorted(entries)))

    def ending(self, alert: Closure) -> str:
        text = self._text(alert.message, alert.unit)
        return f"Withdrawn without recovery: {text}" if alert.withdrawn else text

    def verdict(self, alert: Closure) -> Event | None:
        """Returns the last time that its verdict was given."""
        given = (each for each in reversed(self._remarks(alert)) if each.event == alert.verdict)
        return next((each for each in given if each.unit == alert.unit), None)

    def closing_notes(self, alert: Closure) -> str:
        notes, given = (each for each in self._remarks(alert) if each.event == NOTE), self.verdict(alert)
        lines = [self._line(each.time_ns, each.by, "", each.note) for each in notes]
        return "\n".join(distinct([given.note if given else "", *lines]))

    def _remarks(self, alert: AlertChange | Closure) -> list[Event]:
        found = (each for name in (alert.id, alert.incident) for each in self._report.remarks.get(name, ()))
        return sorted(found, key=lambda event: event.time_ns)

    def _line(self, time_ns: int, by: str, what: str, note: str) -> str:
        return f"{self._clock(time_ns)} {by}".strip() + ": " + ". ".join(filter(None, (what, note)))

    def _text(self, sentence: str, unit: str) -> str:
        """Converts one of the monitor's sentences, but no name in it, such as that of "Oven 200 °C"."""
        config = self._survey.configs.get(unit)
        names = (unit, config.machine, config.bearing.lubrication.grease) if config else (unit,)
        kept = [re.escape(name) for name in names if self._display.text(name) != name]
        parts = re.split(f"({'|'.join(kept)})", sentence) if kept else [sentence]
        return "".join(part if part in names else self._display.text(part) for part in parts)

    def _clock(self, time_ns: int) -> str:
        return f"{self.local(time_ns):%Y-%m-%d %H:%M}"


def title(name: str) -> str:
    return name.replace("relubrication", "greasing").replace("_", " ").capitalize()


def distinct(texts: Iterable[str | None]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))
