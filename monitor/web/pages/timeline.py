"""What has happened to some units: their alert changes and the crew's events, in one list."""

from collections.abc import Iterable
from datetime import UTC
from typing import Any, NamedTuple

from monitor.model.events import NOTE, UNDONE, VERDICTS, Event
from monitor.model.quantities import format_number
from monitor.model.times import parse_time_ns
from monitor.storage.history import ALL_TIME_NS, History
from monitor.web.pages.wording import title

_BY_THE_CREW = ("acknowledged", "shelved", "unshelved")
_VERDICT_TITLES = set(map(title, VERDICTS))
_UNMARKED = {"undo", *UNDONE.values(), *VERDICTS}


class TimelineEntry(NamedTuple):
    """One line of a unit's history, which is an alert change or an event."""

    time_ns: int
    unit: str
    what: str
    by: str
    note: str
    message: str = ""
    """These are the monitor's own words, whereas the `details` are the crew's."""
    details: str = ""
    mark: str = ""
    """A trend marks its time in this colour, if it has one."""


def timeline(
    history: History, units: Iterable[str], limit: int, period_ns: tuple[int, int] = ALL_TIME_NS
) -> list[TimelineEntry]:
    """Returns the newest first. It blocks."""
    entries: list[TimelineEntry] = []
    for unit in units:
        events = list(map(_of_an_event, history.events(unit, limit, period_ns)))
        # A verdict on an open alert is also a change of that alert, which would list it twice.
        verdicts_ns = {each.time_ns for each in events if each.what in _VERDICT_TITLES}
        changes = map(_of_a_change, history.alert_records(unit, limit, period_ns))
        entries += [*(each for each in changes if each.time_ns not in verdicts_ns), *events]
    return sorted(entries, key=lambda each: -each.time_ns)[:limit]


def _of_a_change(record: dict[str, Any]) -> TimelineEntry:
    change = record["change"]
    return TimelineEntry(
        parse_time_ns(record["time"], UTC),
        record["unit"],
        f"{title(record['rule'])} ({record['severity']}) {change}",
        record.get("by", ""),
        record.get("note", ""),
        message="" if change in _BY_THE_CREW else record["message"],
        mark={"raised": record["severity"], "escalated": record["severity"], "cleared": "normal"}.get(
            change, ""
        ),
    )


def _of_an_event(event: Event) -> TimelineEntry:
    details = (
        " of ".join(filter(None, (f"{format_number(event.grams)} g" if event.grams else "", event.grease))),
        event.found and f"Found: {event.found}",
        event.bearing and f"Fitted: {event.bearing}",
    )
    return TimelineEntry(
        # This is cut to the millisecond, as the records are, so that an event comes before what it cleared.
        event.time_ns // 10**6 * 10**6,
        event.unit,
        title(event.event),
        event.by,
        event.note,
        details=" · ".join(filter(None, details)),
        mark="" if event.event in _UNMARKED else "normal" if event.event == NOTE else "ok",
    )
