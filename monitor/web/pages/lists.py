"""The pages that look across the plant: machines, alerts, the greasing round and the service's health."""

import math
import time
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from fastapi import APIRouter, Request, Response

from monitor.engine.views import STATE_CODES, GreasingTask
from monitor.web.actions import Actions, ActionsDep
from monitor.web.machines import incidents_of
from monitor.web.pages.render import page

router = APIRouter()

_ROWS_PER_PAGE = 50
_CARDS_PER_PAGE = 20
_CARDS_ON_THE_FIRST_PAGE = 3
_DAYS_AHEAD = {"0": "Due now", "7": "7 days", "30": "30 days", "90": "90 days"}


class ListPage(NamedTuple):
    """One page of a long list."""

    rows: Sequence[Any]
    number: int
    last: int
    total: int


@router.get("/")
async def plant(
    request: Request, actions: ActionsDep, q: str = "", area: str = "", state: str = ""
) -> Response:
    found = actions.search(q, area)
    machines = await actions.machines(found, with_ambient_sensors=True)
    counts = dict.fromkeys(reversed(STATE_CODES), 0) | Counter(each.state for each in machines)
    machines = [each for each in machines if each.state == state] if state in counts else machines
    incidents = incidents_of(actions.open_alerts(unit for each in machines for unit in each.machine.units))
    shown = list_page(request, [each.machine for each in machines], _ROWS_PER_PAGE)
    return page(
        request,
        "plant.html",
        counts=counts,
        machines=shown._replace(rows=await actions.statuses(shown.rows)),
        matches=set(found) if q.strip() else (),
        incidents=incidents[:_CARDS_ON_THE_FIRST_PAGE],
        incident_count=len(incidents),
        notes=await actions.notes_on(incidents[:_CARDS_ON_THE_FIRST_PAGE]),
        areas=areas_of(actions),
    )


@router.get("/alerts")
async def alerts(request: Request, actions: ActionsDep, q: str = "", area: str = "") -> Response:
    units = actions.search(q, area)
    found = {each.latest.incident or each.latest.id for each in actions.open_alerts(units)}
    # A search for one bearing shows the whole of its incident.
    whole = (
        each
        for each in actions.operations.views.open_alerts()
        if (each.latest.incident or each.latest.id) in found
    )
    incidents = list_page(request, incidents_of(whole), _CARDS_PER_PAGE)
    return page(
        request,
        "alerts.html",
        incidents=incidents,
        notes=await actions.notes_on(incidents.rows),
        closed=await actions.lately_closed(units),
        areas=areas_of(actions),
    )


@router.get("/greasing")
async def greasing(
    request: Request, actions: ActionsDep, q: str = "", area: str = "", days: str = ""
) -> Response:
    days, now_ns = days if days in _DAYS_AHEAD else "7", time.time_ns()
    tasks, undated, without_interval = [], [], []
    async for some in actions.in_turns(actions.search(q, area)):
        part = actions.operations.views.greasing_round(some, now_ns, int(days))
        tasks += part.tasks
        undated += part.undated
        without_interval += part.without_interval
    tasks.sort(key=GreasingTask.walking_order)
    # What is greased leaves the list, so "page 2" would skip as many as were done on page 1.
    first = next((n for n, task in enumerate(tasks) if task.config.id == request.query_params.get("from")), 0)
    return page(
        request,
        "greasing.html",
        total=len(tasks),
        first=first,
        tasks=tasks[first : first + _ROWS_PER_PAGE],
        following=tasks[first + _ROWS_PER_PAGE :],
        grams=sum(task.config.bearing.regrease_g or 0 for task in tasks),
        amounts_missing=any(task.config.bearing.regrease_g is None for task in tasks),
        undated=undated,
        without_interval=without_interval,
        days=days,
        days_ahead=_DAYS_AHEAD,
        areas=areas_of(actions),
    )


@router.get("/service")
async def service(request: Request) -> Response:
    return page(request, "service.html")


def areas_of(actions: Actions) -> list[str]:
    return sorted({each.area for each in actions.operations.views.configs.values()} - {""}, key=str.casefold)


def list_page(request: Request, rows: Sequence[Any], size: int) -> ListPage:
    """A page past the end gives the last, as a list shrinks while the crew works through it."""
    asked, last = request.query_params.get("page", "")[:9], max(1, math.ceil(len(rows) / size))
    number = min(max(1, int(asked)), last) if asked.isdecimal() else 1
    return ListPage(rows[(number - 1) * size : number * size], number, last, len(rows))
