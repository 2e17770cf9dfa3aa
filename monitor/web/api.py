"""The routes for programs."""

import asyncio
import time
from collections.abc import Sequence
from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, Depends, Path, Query, Request, Response

from monitor.engine.views import gravest_first
from monitor.web.actions import Actions, ActionsDep
from monitor.web.bodies import Remark, Report, Shelf, read_fields
from monitor.web.records import (
    AlertRecord,
    EventRecord,
    HealthStatus,
    Problem,
    UnitDetail,
    UnitRecord,
    alert_record,
    event_record,
    unit_record,
)

DESCRIPTION = (
    "Units, open alerts and the crew's actions. A write is answered once it is on disk. "
    "A login is needed only where `web.token` or `web.password` is set."
)

_Id = Annotated[str, Path(alias="id")]
_AlertId = Annotated[
    str, Path(alias="id", description="An alert's id, or its `incident` for all the alerts of that")
]
_Search = Annotated[
    str, Query(description="Words to find in the id, machine, area, maker, part number or attributes")
]
_Fields = Annotated[dict[str, Any], Depends(read_fields)]


router = APIRouter()
_api = APIRouter(
    prefix="/api",
    responses={
        "4XX": {
            "model": Problem,
            "description": "401 no login, 403 another site, 404 no such id, 422 bad body",
        },
        503: {"model": Problem, "description": "The local store cannot be written"},
    },
)


def _takes(body: type[Remark]) -> dict[str, Any]:
    content = {"application/json": {"schema": body.model_json_schema()}}
    return {"requestBody": {"required": body is not Remark, "content": content}}


def _json(content: object, status_code: int = 200) -> Response:
    """FastAPI's own encoding would take a second for 10,000 units."""
    return Response(msgspec.json.encode(content), status_code, media_type="application/json")


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", response_model=HealthStatus, responses={503: {"model": HealthStatus}})
async def healthz(request: Request, actions: ActionsDep) -> Response:
    """200 while readings are heard, stored and passed on; otherwise 503, with the faults."""
    report = actions.operations.health_report()
    shown = report if request.state.admitted else {"status": report["status"]}
    return _json(shown, 503 if report["faults"] else 200)


@_api.get("/alerts", response_model=list[AlertRecord])
async def list_alerts(actions: ActionsDep, q: _Search = "", area: str = "") -> Response:
    """The open alerts, the gravest first."""
    return _json([alert_record(alert) for alert in actions.open_alerts(actions.search(q, area))])


@_api.post("/alerts/{id}/acknowledge", response_model=AlertRecord, openapi_extra=_takes(Remark))
async def acknowledge(actions: ActionsDep, alert: _AlertId, fields: _Fields) -> Response:
    """Holds until the alert clears or escalates. Changes nothing if it is acknowledged or shelved already."""
    return _json(alert_record(await actions.acknowledge(alert, fields)))


@_api.post("/alerts/{id}/shelve", response_model=AlertRecord, openapi_extra=_takes(Shelf))
async def shelve(actions: ActionsDep, alert: _AlertId, fields: _Fields) -> Response:
    """Keeps the alert quiet for a set time, unless it gets worse."""
    return _json(alert_record(await actions.shelve(alert, fields)))


@_api.post("/alerts/{id}/unshelve", response_model=AlertRecord, openapi_extra=_takes(Remark))
async def unshelve(actions: ActionsDep, alert: _AlertId, fields: _Fields) -> Response:
    """Ends a shelf early. The alert is then unacknowledged."""
    return _json(alert_record(await actions.unshelve(alert, fields)))


@_api.get("/units", response_model=list[UnitRecord])
async def list_units(actions: ActionsDep, q: _Search = "", area: str = "") -> Response:
    """The units, the worst first."""
    groups = await actions.by_state(actions.search(q, area))
    views = [view for group in groups.values() for view in group]
    return _json(await asyncio.to_thread(lambda: [unit_record(view) for view in views]))


@_api.get("/units/{id:path}", response_model=UnitDetail)
async def get_unit(actions: ActionsDep, unit: _Id) -> Response:
    """One unit, with its limits, its accounts and its open alerts."""
    view = actions.unit(unit)
    status = actions.operations.views.status(view.config.id, time.time_ns())
    alerts = [alert_record(alert) for alert in gravest_first(view.alerts)]
    return _json({**unit_record(view), "status": status, "alerts": alerts})


@_api.post("/units/{id:path}/events", response_model=EventRecord, openapi_extra=_takes(Report))
async def report_event(actions: ActionsDep, unit: _Id, fields: _Fields) -> Response:
    """Reports a greasing, a replacement or an inspection."""
    return _json(event_record(await actions.report(unit, fields)))


@_api.post("/units/{id:path}/out-of-service", response_model=list[UnitRecord], openapi_extra=_takes(Remark))
async def take_unit_out_of_service(actions: ActionsDep, unit: _Id, fields: _Fields) -> Response:
    """Ends its alerts, and raises none until it is back."""
    return await _set_in_service(actions, [actions.unit(unit).config.id], fields, in_service=False)


@_api.post("/units/{id:path}/in-service", response_model=list[UnitRecord], openapi_extra=_takes(Remark))
async def return_unit_to_service(actions: ActionsDep, unit: _Id, fields: _Fields) -> Response:
    """What still holds is raised anew."""
    return await _set_in_service(actions, [actions.unit(unit).config.id], fields, in_service=True)


@_api.post(
    "/machines/{id:path}/out-of-service", response_model=list[UnitRecord], openapi_extra=_takes(Remark)
)
async def take_machine_out_of_service(actions: ActionsDep, machine: _Id, fields: _Fields) -> Response:
    """For every unit with this `machine`."""
    return await _set_in_service(actions, actions.units_of(machine), fields, in_service=False)


@_api.post("/machines/{id:path}/in-service", response_model=list[UnitRecord], openapi_extra=_takes(Remark))
async def return_machine_to_service(actions: ActionsDep, machine: _Id, fields: _Fields) -> Response:
    """For every unit with this `machine`."""
    return await _set_in_service(actions, actions.units_of(machine), fields, in_service=True)


async def _set_in_service(
    actions: Actions, units: Sequence[str], fields: dict[str, Any], in_service: bool
) -> Response:
    await actions.set_in_service(units, fields, in_service=in_service)
    return _json([unit_record(actions.unit(unit)) for unit in units])


router.include_router(_api)
