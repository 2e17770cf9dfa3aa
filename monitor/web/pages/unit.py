"""A unit's page."""

import asyncio
import time

from fastapi import APIRouter, Request, Response

from monitor.catalog.limits_table import limits_table
from monitor.engine.unit_config import UnitConfig
from monitor.engine.views import gravest_first
from monitor.model.times import format_hours
from monitor.web import replacements
from monitor.web.actions import ActionsDep
from monitor.web.machines import incidents_of
from monitor.web.pages.render import page
from monitor.web.pages.timeline import timeline
from monitor.web.pages.trends import SPANS
from monitor.web.pages.waveforms import evidence_of

router = APIRouter()

_RECENT_ENTRIES, _MOST_ENTRIES = 15, 1000


@router.get("/units/{unit}")
async def unit_page(
    request: Request, actions: ActionsDep, unit: str, span: str = "", history: str = ""
) -> Response:
    operations, view, now_ns = actions.operations, actions.unit(unit), time.time_ns()
    config, alerts = view.config, gravest_first(view.alerts)
    status = operations.views.status(config.id, now_ns)
    entries = _MOST_ENTRIES if history == "all" else _RECENT_ENTRIES
    happened = await asyncio.to_thread(timeline, operations.history, [config.id], entries + 1)
    undo_point = await asyncio.to_thread(operations.history.undo_point, config.id, now_ns)
    events = await asyncio.to_thread(operations.history.events, config.id, _MOST_ENTRIES)
    return page(
        request,
        "unit.html",
        config=config,
        view=view,
        status=status,
        alerts=alerts,
        notes=await actions.notes_on(incidents_of(alerts)),
        closed=await actions.lately_closed([config.id]),
        undoable=undo_point and undo_point.event,
        span=span if span in SPANS else "7d",
        spans=SPANS,
        part_number_doubt=replacements.doubt(operations, config.id, events),
        evidence=await evidence_of(actions, config),
        sheet=[]
        if config.is_ambient_sensor
        else limits_table(config.bearing, config.duty, config.demands.load_type),
        facts=_facts(config),
        timeline=happened[:entries],
        has_older=len(happened) > entries and history != "all",
        format_hours=format_hours,
    )


def _facts(config: UnitConfig) -> list[tuple[str, str]]:
    own = {
        "Maker": config.maker,
        "Criticality": config.criticality,
        "Rated power": f"{round(config.rated_power_kw, 2):g} kW" if config.rated_power_kw else "",
    }
    return [(label, text) for label, text in (*own.items(), *config.attributes.items()) if text]
