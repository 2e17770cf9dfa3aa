"""The period's report, as a page and as files."""

import asyncio
import sys
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import TypeVar

from fastapi import APIRouter, HTTPException, Request, Response

from monitor.model.display import Display
from monitor.report import html
from monitor.report.formats import FORMATS
from monitor.report.gather import Bounds, gather
from monitor.report.survey import Survey
from monitor.report.tables import Tables
from monitor.tables.textfiles import composed
from monitor.web.actions import Actions, ActionsDep
from monitor.web.pages.lists import areas_of
from monitor.web.pages.render import display_of, page

router = APIRouter()

_Written = TypeVar("_Written")
_PERIODS = {"7": "7 days", "30": "30 days", "90": "90 days"}
_PAGE_BOUNDS = Bounds(rows=25, incidents=20, trends=5)
# A large plant's file takes seconds and much memory, so a second click waits for the first.
_WRITING_A_FILE = asyncio.Lock()
_SWITCH_INTERVAL_S = 0.0001


@router.get("/report")
async def report(request: Request, actions: ActionsDep, days: str = "", area: str = "") -> Response:
    sections = await _written(actions, days, area, display_of(request), _PAGE_BOUNDS, html.sections)
    return page(
        request,
        "report.html",
        sections=sections,
        days=_period(days),
        periods=_PERIODS,
        areas=areas_of(actions),
    )


@router.get("/report.css")
async def report_style() -> Response:
    """It is not among the static files, since the command puts it into its HTML too."""
    return Response(await asyncio.to_thread(html.STYLE_SHEET.read_bytes), media_type="text/css")


@router.get("/report.{ending}")
async def report_file(
    request: Request, actions: ActionsDep, ending: str, days: str = "", area: str = ""
) -> Response:
    if (kind := FORMATS.get(ending)) is None:
        raise HTTPException(404, "The report comes as report.html, report.xlsx or report.csv.")
    async with _WRITING_A_FILE, _short_thread_switches():
        content = await _written(actions, days, area, display_of(request), kind.bounds, kind.write)
    name = f"{'open-work' if ending == 'csv' else 'bearing-report'}.{ending}"
    return Response(content, 200, {"Content-Disposition": f'attachment; filename="{name}"'}, kind.media_type)


async def _written(
    actions: Actions,
    days: str,
    area: str,
    display: Display,
    bounds: Bounds,
    write: Callable[[Tables], _Written],
) -> _Written:
    operations, area = actions.operations, composed(area)
    plant, survey = operations.plant, Survey(operations.views, time.time_ns(), int(_period(days)))
    async for some in actions.in_turns([e.id for e in survey.configs.values() if area in {"", e.area}]):
        survey.add(some)
    async for some in actions.in_turns(survey.units_at_risk(bounds.incidents)):
        survey.add_values(some)
    return await asyncio.to_thread(
        lambda: write(Tables(gather(plant, survey, [operations.history], bounds, area), display))
    )


@asynccontextmanager
async def _short_thread_switches() -> AsyncIterator[None]:
    """A commit gives up the GIL at each row, and would wait 5 ms each time for a busy thread to return it."""
    usual_s = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    try:
        yield
    finally:
        sys.setswitchinterval(usual_s)


def _period(days: str) -> str:
    return days if days in _PERIODS else "7"
