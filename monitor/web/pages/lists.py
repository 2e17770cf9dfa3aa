"""The pages that look across the plant: units, alerts, the greasing round and the service's health."""

import math
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from fastapi import APIRouter, Request, Response

from monitor.engine.views import AlertView, GreasingTask, gravest_first
from monitor.web.actions import Actions, ActionsDep
from monitor.web.pages.render import page

router = APIRouter()

_ROWS_PER_PAGE = 50
_ALERTS_PER_PAGE = 20
_ALERTS_ON_THE_FIRST_PAGE = 3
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
    groups = await actions.by_state(actions.search(q, area))
    units = groups.get(state, [unit for group in groups.values() for unit in group])
    alerts = _most_pressing_first(gravest_first(alert for unit in units for alert in unit.alerts))
    return page(
        request,
        "plant.html",
        counts={state: len(group) for state, group in groups.items()},
        units=_list_page(request, units, _ROWS_PER_PAGE),
        alerts=alerts[:_ALERTS_ON_THE_FIRST_PAGE],
        alert_count=len(alerts),
        gravest_first=gravest_first,
        areas=_areas(actions),
    )


@router.get("/alerts")
async def alerts(request: Request, actions: ActionsDep, q: str = "", area: str = "") -> Response:
    found = _most_pressing_first(actions.open_alerts(actions.search(q, area)))
    return page(
        request, "alerts.html", alerts=_list_page(request, found, _ALERTS_PER_PAGE), areas=_areas(actions)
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
        areas=_areas(actions),
    )


@router.get("/service")
async def service(request: Request) -> Response:
    return page(request, "service.html")


def _most_pressing_first(alerts: Sequence[AlertView]) -> list[AlertView]:
    order = ("unacknowledged", "acknowledged", "shelved")
    return sorted(alerts, key=lambda alert: order.index(alert.state))


def _areas(actions: Actions) -> list[str]:
    return sorted({each.area for each in actions.operations.views.configs.values()} - {""}, key=str.casefold)


def _list_page(request: Request, rows: Sequence[Any], size: int) -> ListPage:
    """A page past the end gives the last, as a list shrinks while the crew works through it."""
    asked, last = request.query_params.get("page", "")[:9], max(1, math.ceil(len(rows) / size))
    number = min(max(1, int(asked)), last) if asked.isdecimal() else 1
    return ListPage(rows[(number - 1) * size : number * size], number, last, len(rows))
