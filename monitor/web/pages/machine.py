"""A machine's page."""

import asyncio
import time

from fastapi import APIRouter, Request, Response

from monitor.engine.views import STATE_CODES
from monitor.web.actions import ActionsDep
from monitor.web.machines import incidents_of
from monitor.web.pages.lists import list_page
from monitor.web.pages.render import page
from monitor.web.pages.timeline import timeline
from monitor.web.pages.trends import MOST_BEARINGS, SPANS
from monitor.web.pages.waveforms import evidence_of

router = APIRouter()

_ENTRIES, _MOST_INCIDENTS = 15, 6


@router.get("/machines/{name:path}")
async def machine_page(request: Request, actions: ActionsDep, name: str, span: str = "") -> Response:
    machine, now_ns = await actions.machine(name), time.time_ns()
    units, sources = machine.units, machine.likely_sources
    if len(units) > MOST_BEARINGS:
        units = sorted(units, key=lambda each: (each.config.id not in sources, -STATE_CODES[each.state]))
    bearings, incidents = list_page(request, units, MOST_BEARINGS), incidents_of(machine.alerts)
    ids = [each.config.id for each in bearings.rows]
    statuses = {unit: actions.operations.views.status(unit, now_ns) for unit in ids}
    return page(
        request,
        "machine.html",
        machine=machine,
        bearings=bearings,
        statuses=statuses,
        incidents=incidents[:_MOST_INCIDENTS],
        incident_count=len(incidents),
        notes=await actions.notes_on(incidents[:_MOST_INCIDENTS]),
        timeline=await asyncio.to_thread(timeline, actions.operations.history, ids, _ENTRIES),
        evidence=[
            await evidence_of(actions, each.config) for each in bearings.rows if each.config.id in sources[:1]
        ],
        span=span if span in SPANS else "90d",
        spans=SPANS,
    )
