"""Puts notifications into words."""

import math
import socket
from collections import Counter
from collections.abc import Sequence
from urllib.parse import quote

from monitor.config import Plant
from monitor.config.web_settings import WebSettings
from monitor.model.alerts import SEVERITY_RANK, AlertChange, Severity
from monitor.model.times import SECOND_NS, format_duration, format_time
from monitor.notify.alert_tracker import SETTLED_AFTER_NS, is_on_condition
from monitor.notify.layout import Link, MessageText, Paragraph, Section, Tone
from monitor.notify.notification import NewsItem, Notification, OtherAlert

_TONES: dict[Severity, Tone] = {"notice": "info", "warning": "warning", "critical": "failure"}
_REMARK_BY_REASON = {"escalated": "got worse", "updated": "new finding", "unshelved": "off the shelf"}
_AREAS_NAMED = 5
_SENSORS_IN_FULL = 3


def page_url(web: WebSettings) -> str:
    if web.public_url:
        return web.public_url
    host = socket.gethostname() if web.host in {"0.0.0.0", "::"} else web.host
    return f"http://{f'[{host}]' if ':' in host else host}:{web.port}"


class Wording:
    """Writes the title and the text of each kind of notification, with links to the crew's page."""

    def __init__(self, plant: Plant) -> None:
        self._criticality_ranks = {config.id: config.criticality_rank for config in plant.unit_configs}
        self._base = page_url(plant.settings.web)
        self._page = Link(f"{self._base}/")

    def notification(self, notification: Notification) -> MessageText:
        items = sorted(notification.items, key=lambda item: (item.area, item.machine, item.alert.unit))
        if notification.kind == "digest":
            return self._digest(items)
        if notification.kind == "silent":
            return self._silent(items)
        if notification.kind == "back":
            return self._back(items, notification.still_silent)
        item = items[0]
        entries = [Section([_other_in_full(each)], _other_in_brief(each)) for each in item.others]
        return MessageText(_headline(item), _tone(items), self._in_full(item), entries, alerts=_alerts(items))

    def summary(self, notifications: Sequence[Notification], held_up_since_ns: int | None) -> MessageText:
        """Words many notifications as one, with the latest word on each incident, worst first."""
        latest, last_open = {}, {}
        for item in (item for notification in notifications for item in notification.items):
            latest[_subject_of(item)] = item
            if item.reason != "cleared":
                last_open[_subject_of(item)] = item
        items, entries = sorted(latest.values(), key=self._gravest_first), []
        for item in items:
            full = [*self._in_full(item), *map(_other_in_brief, item.others)]
            if item.reason == "cleared" and (before := last_open.get(_subject_of(item))):
                full.insert(1, f"Before that, at {_time(before.alert.time_ns)}: {before.alert.message}")
            entries.append(Section([_headline(item), *full], _headline(item)))
        counts = Counter(item.alert.severity if _rank(item) else "cleared" for item in items)
        title = "Bearing alerts: " + ", ".join(f"{count} {word}" for word, count in counts.items())
        opening: Paragraph = []
        if held_up_since_ns:
            title += " (delayed)"
            opening = [f"Messages were held up from {_time(held_up_since_ns)}. This is the latest on each."]
        return self._listing(title, items, opening, entries)

    def _gravest_first(self, item: NewsItem) -> tuple[int, float]:
        return -_rank(item), self._criticality_ranks.get(item.alert.unit, math.inf)

    def trial(self, routes: Sequence[str]) -> MessageText:
        opening: Paragraph = ["This is a test. No bearing needs attention because of it.", *routes]
        return MessageText("Test from bearing-monitor", "info", opening, closing=[self._page])

    def _silent(self, items: list[NewsItem]) -> MessageText:
        title = f"{max(items, key=_rank).alert.severity.upper()}: {len(items)} sensors are silent"
        opening: Paragraph = [
            f"{len(items)} units lost their readings at about the same time{_areas(items)}. "
            "What these sensors measure is unknown.",
            "Likely a gateway, its power or the network. Check what they have in common first.",
        ]
        return self._listing(title, items, opening, self._sensors(items))

    def _back(self, items: list[NewsItem], still_silent: int) -> MessageText:
        title = f"All clear: {len(items)} sensors report again"
        if still_silent:
            title = f"{len(items)} sensors report again, {still_silent} still silent"
        opening: Paragraph = [f"These units are heard again{_areas(items)}."]
        return self._listing(title, items, opening, self._sensors(items))

    def _sensors(self, items: list[NewsItem]) -> list[Section]:
        """All say much the same, so the first few stand for the rest."""
        return [
            Section(
                [item.alert.message, self._link(item)] if number < _SENSORS_IN_FULL else [], item.alert.unit
            )
            for number, item in enumerate(items)
        ]

    def _digest(self, items: list[NewsItem]) -> MessageText:
        items = sorted(items, key=lambda item: (item.reason == "cleared", item.reason == "still_due"))
        entries = []
        for item in items:
            alert, state = (
                item.alert,
                {"cleared": "Cleared", "still_due": "Still due"}.get(item.reason, "Due"),
            )
            full: Paragraph = [f"{state}: {alert.text()}"]
            if item.reason != "cleared":
                full += [_place(item), self._link(item)]
            entries.append(Section(full, f"{state}: {alert.unit}"))
        due = sum(item.reason != "cleared" for item in items)
        return self._listing(f"Greasing round: {due or 'nothing'} due", items, [], entries)

    def _listing(
        self, title: str, items: list[NewsItem], opening: Paragraph, entries: list[Section]
    ) -> MessageText:
        return MessageText(title, _tone(items), opening, entries, [self._page], _alerts(items))

    def _in_full(self, item: NewsItem) -> Paragraph:
        alert = item.alert
        lines: Paragraph = [alert.message, alert.action]
        if item.present and item.reason in {"unacknowledged", "unshelved"}:
            lines.insert(1, f"Now: {item.present}")
        if _ends_an_incident(item):
            lines.append(f"That was the last of these alerts on {alert.machine}.")
        elif (
            item.reason != "cleared"
            and alert.machine
            and alert.likely_source
            and (item.others or alert.points_elsewhere)
        ):
            lines.append(f"Likely source: {alert.likely_source}")
        if item.late_s:
            lines.append(
                f"This happened at {_time(alert.time_ns)}, and became known {format_duration(item.late_s)} "
                "later. The unit's page has the latest."
            )
        if item.reason == "unacknowledged":
            lines.append("Nobody has acknowledged this alert. Please do so on the unit's page.")
        elif item.reason == "cleared" and (alert.by or alert.note):
            lines.append(": ".join(filter(None, [alert.by and f"By {alert.by}", alert.note])))
        elif item.reason != "cleared" and item.is_chattering:
            wait = format_duration(SETTLED_AFTER_NS / SECOND_NS)
            lines.append(
                f"This alert comes and goes. The all-clear follows once it has stayed away for {wait}."
            )
        finding = f" ({alert.finding})" if alert.finding else ""
        return [
            *lines,
            self._link(item),
            _place(item),
            f"Limit from: {alert.source}" if alert.source and item.reason != "cleared" else "",
            f"Alert {alert.id}: {alert.severity} {alert.rule}{finding} {alert.change} {_time(alert.time_ns)}",
            f"Incident {alert.incident} also has these alerts:" if item.others else "",
        ]

    def _link(self, item: NewsItem) -> Link:
        return Link(f"{self._base}/units/{quote(item.alert.unit, safe='')}")


def _headline(item: NewsItem) -> str:
    alert = item.alert
    subject = f"{alert.unit}, {alert.rule.replace('_', ' ')}"
    if alert.machine and is_on_condition(alert):
        subject = alert.machine if _ends_an_incident(item) else f"{subject} on {alert.machine}"
    if item.reason == "cleared":
        return f"All clear: {subject}"
    remark = _REMARK_BY_REASON.get(item.reason)
    if item.reason == "unacknowledged":
        remark = f"unacknowledged for {format_duration(item.unacknowledged_s)}"
    return f"{alert.severity.upper()}: {subject}" + (f" ({remark})" if remark else "")


def _ends_an_incident(item: NewsItem) -> bool:
    return (
        item.reason == "cleared"
        and bool(item.alert.machine)
        and is_on_condition(item.alert)
        and not item.others
    )


def _subject_of(item: NewsItem) -> tuple[str, str]:
    """A later message on the same subject outdates an earlier one."""
    alert = item.alert
    return (alert.place, "") if is_on_condition(alert) else (alert.unit, alert.rule)


def _alerts(items: list[NewsItem]) -> list[AlertChange]:
    return [alert for item in items for alert in (item.alert, *(each.alert for each in item.others))]


def _other_in_full(other: OtherAlert) -> str:
    now = f" Now: {other.present}." if other.present else ""
    shelved = ", shelved" if other.alert.shelved_until_ns else ""
    return f"{other.alert.severity.upper()}{shelved}: {other.alert.message}{now}"


def _other_in_brief(other: OtherAlert) -> str:
    alert, now = other.alert, f", now {other.present}" if other.present else ""
    return f"{alert.severity.upper()}: {alert.unit}, {alert.rule.replace('_', ' ')}{now}"


def _rank(item: NewsItem) -> int:
    return 0 if item.reason == "cleared" else SEVERITY_RANK[item.alert.severity]


def _tone(items: list[NewsItem]) -> Tone:
    worst = max(items, key=_rank)
    return _TONES[worst.alert.severity] if _rank(worst) else "success"


def _place(item: NewsItem) -> str:
    parts = [item.machine and f"machine {item.machine}", item.area and f"area {item.area}"]
    return f"Where: {', '.join(filter(None, parts))}" if any(parts) else ""


def _areas(items: list[NewsItem]) -> str:
    counts = Counter(item.area for item in items if item.area)
    named = ", ".join(f"{count} in {area}" for area, count in counts.most_common(_AREAS_NAMED))
    return f" ({named}{', and others' if len(counts) > _AREAS_NAMED else ''})" if named else ""


def _time(time_ns: int) -> str:
    return format_time(time_ns - time_ns % SECOND_NS)
