"""A unit's page."""

import asyncio
import time
from datetime import UTC
from typing import NamedTuple

from fastapi import APIRouter, Request, Response

from monitor.catalog.limits_table import limits_table
from monitor.engine.unit_config import UnitConfig
from monitor.engine.views import gravest_first
from monitor.model.quantities import QUANTITIES
from monitor.model.times import DAY_NS, HOUR_NS, format_hours, parse_time_ns
from monitor.storage.history import History
from monitor.web.actions import ActionsDep
from monitor.web.pages.render import page
from monitor.web.pages.spectrum import spectrum_chart
from monitor.web.pages.trends import limits_of, trend_charts
from monitor.web.pages.wording import title

router = APIRouter()

_SPANS = {
    "1h": ("1 hour", HOUR_NS),
    "1d": ("1 day", DAY_NS),
    "7d": ("7 days", 7 * DAY_NS),
    "all": ("All", 36_500 * DAY_NS),
}
_RECENT_ENTRIES, _MOST_ENTRIES = 15, 1000


class TimelineEntry(NamedTuple):
    """One line of a unit's history, which is an alert change or an event."""

    time_ns: int
    what: str
    detail: str
    by: str
    note: str


@router.get("/units/{unit}")
async def unit_page(
    request: Request, actions: ActionsDep, unit: str, span: str = "", history: str = ""
) -> Response:
    operations, view, now_ns = actions.operations, actions.unit(unit), time.time_ns()
    config, span = view.config, span if span in _SPANS else "7d"
    status, zone = operations.views.status(config.id, now_ns), operations.plant.zone
    limits, since_ns = limits_of(status, view.ambient_c), max(0, now_ns - _SPANS[span][1])
    entries = _MOST_ENTRIES if history == "all" else _RECENT_ENTRIES
    trends = await asyncio.to_thread(
        lambda: trend_charts(operations.history.readings(config.id, since_ns), limits, now_ns, zone)
    )
    timeline = await asyncio.to_thread(_timeline, operations.history, config.id, entries + 1)
    latest = await operations.latest_diagnosis(config.id)
    return page(
        request,
        "unit.html",
        config=config,
        view=view,
        status=status,
        alerts=gravest_first(view.alerts),
        trends=trends,
        span=span,
        spans={key: words for key, (words, _) in _SPANS.items()},
        latest=latest,
        spectrum=latest and spectrum_chart(latest.diagnosis),
        sheet=[]
        if config.is_ambient_sensor
        else limits_table(config.bearing, config.duty, config.demands.load_type),
        facts=_facts(config),
        timeline=timeline[:entries],
        has_older=len(timeline) > entries and history != "all",
        format_hours=format_hours,
        quantities=QUANTITIES,
        instant=lambda text: parse_time_ns(text, UTC),
    )


def _facts(config: UnitConfig) -> list[tuple[str, str]]:
    own = {
        "Maker": config.maker,
        "Criticality": config.criticality,
        "Rated power": f"{round(config.rated_power_kw, 2):g} kW" if config.rated_power_kw else "",
    }
    return [(label, text) for label, text in (*own.items(), *config.attributes.items()) if text]


def _timeline(history: History, unit: str, limit: int) -> list[TimelineEntry]:
    """Returns the alert changes and events, the newest first."""
    changes = [
        TimelineEntry(
            parse_time_ns(record["time"], UTC),
            f"{title(record['rule'])} ({record['severity']}) {record['change']}",
            "" if record["change"] in {"acknowledged", "shelved", "unshelved"} else record["message"],
            record.get("by", ""),
            record.get("note", ""),
        )
        for record in history.alert_records(unit, limit)
    ]
    events = [
        # This is cut to the millisecond, as the records are, so that an event comes before what it cleared.
        TimelineEntry(event.time_ns // 10**6 * 10**6, title(event.event), event.grease, event.by, event.note)
        for event in history.events(unit, limit)
    ]
    return sorted(changes + events, key=lambda each: -each.time_ns)[:limit]
