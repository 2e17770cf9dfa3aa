"""The routes for programs."""

import asyncio
import io
import time
from collections.abc import Sequence
from typing import Annotated, Any
from urllib.parse import quote

import numpy as np
from fastapi import APIRouter, Depends, Path, Query, Request, Response
from numpy.typing import NDArray

from monitor.engine.views import gravest_first
from monitor.model.times import format_time
from monitor.web import replacements
from monitor.web.actions import Actions, ActionsDep, dropped_waveform
from monitor.web.bodies import Judgement, Remark, Report, Shelf, read_fields
from monitor.web.pages.setup_login import may_set_up
from monitor.web.records import (
    AlertRecord,
    ChangeRecord,
    EventRecord,
    HealthStatus,
    MachineRecord,
    Problem,
    UnitDetail,
    UnitRecord,
    WaveformRecord,
    alert_record,
    event_record,
    json_response,
    machine_record,
    unit_record,
    waveform_record,
)

DESCRIPTION = (
    "Machines, units, waveforms, open alerts and the crew's actions. A write is answered once it is on disk. "
    "A login is needed only where `web.token` or `web.password` is set."
)

_WAV = "audio/wav"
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


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", response_model=HealthStatus, responses={503: {"model": HealthStatus}})
async def healthz(request: Request, actions: ActionsDep) -> Response:
    """200 while readings are heard, stored and passed on; otherwise 503, with the faults."""
    report = actions.operations.health_report()
    shown = report if request.state.admitted else {"status": report["status"]}
    return json_response(shown, 503 if report["faults"] else 200)


@_api.get("/alerts", response_model=list[AlertRecord])
async def list_alerts(actions: ActionsDep, q: _Search = "", area: str = "") -> Response:
    """The open alerts, the gravest first."""
    return json_response([alert_record(alert) for alert in actions.open_alerts(actions.search(q, area))])


@_api.post("/alerts/{id}/acknowledge", response_model=AlertRecord, openapi_extra=_takes(Remark))
async def acknowledge(actions: ActionsDep, alert: _AlertId, fields: _Fields) -> Response:
    """Holds until the alert clears or escalates. Changes nothing if it is acknowledged or shelved already."""
    return json_response(alert_record(await actions.acknowledge(alert, fields)))


@_api.post("/alerts/{id}/shelve", response_model=AlertRecord, openapi_extra=_takes(Shelf))
async def shelve(actions: ActionsDep, alert: _AlertId, fields: _Fields) -> Response:
    """Keeps the alert quiet for a set time, unless it gets worse."""
    return json_response(alert_record(await actions.shelve(alert, fields)))


@_api.post("/alerts/{id}/unshelve", response_model=AlertRecord, openapi_extra=_takes(Remark))
async def unshelve(actions: ActionsDep, alert: _AlertId, fields: _Fields) -> Response:
    """Ends a shelf early. The alert is then unacknowledged."""
    return json_response(alert_record(await actions.unshelve(alert, fields)))


@_api.post("/alerts/{id}/verdict", response_model=AlertRecord | ChangeRecord, openapi_extra=_takes(Judgement))
async def give_verdict(actions: ActionsDep, alert: _AlertId, fields: _Fields) -> Response:
    """Records whether the alert was right, also after it has closed. An open alert goes on as before."""
    judged = await actions.give_verdict(alert, fields)
    return json_response(judged if isinstance(judged, dict) else alert_record(judged))


@_api.get("/machines", response_model=list[MachineRecord])
async def list_machines(actions: ActionsDep, q: _Search = "", area: str = "") -> Response:
    """The machines, the worst first."""
    return json_response([machine_record(each) for each in await actions.machines(actions.search(q, area))])


@_api.get("/units", response_model=list[UnitRecord])
async def list_units(actions: ActionsDep, q: _Search = "", area: str = "") -> Response:
    """The units, the worst first."""
    groups = await actions.by_state(actions.search(q, area))
    views = [view for group in groups.values() for view in group]
    return json_response(await asyncio.to_thread(lambda: [unit_record(view) for view in views]))


@_api.get("/units/{id}/waveforms", response_model=list[WaveformRecord])
async def list_waveforms(actions: ActionsDep, unit: _Id) -> Response:
    """The kept waveforms, the newest first."""
    return json_response([waveform_record(each) for each in await actions.waveforms(unit)])


@_api.get(
    "/units/{id}/waveforms/{waveform_id}.wav",
    response_class=Response,
    responses={200: {"content": {_WAV: {}}}},
)
async def get_waveform(actions: ActionsDep, unit: _Id, waveform_id: str) -> Response:
    """One of them, as 32-bit floats in g. A record that came as an integer WAV file has no known scale."""
    kept = next((each for each in await actions.waveforms(unit) if str(each.id) == waveform_id), None)
    samples = await asyncio.to_thread(actions.operations.history.samples, kept.id) if kept else None
    if kept is None or samples is None:
        raise dropped_waveform(waveform_id)
    name = quote(f"{kept.unit} {format_time(kept.time_ns).replace(':', '')} {kept.axis}".strip(), safe="")
    content = await asyncio.to_thread(_wav_file, samples, kept.facts.sample_rate_hz)
    return Response(
        content, media_type=_WAV, headers={"Content-Disposition": f"attachment; filename*=UTF-8''{name}.wav"}
    )


def _wav_file(samples: NDArray[np.float32], sample_rate_hz: float) -> bytes:
    # scipy takes tens of megabytes, and most services are never asked for a waveform.
    from scipy.io import wavfile

    wavfile.write(file := io.BytesIO(), max(1, round(sample_rate_hz)), samples)
    return file.getvalue()


@_api.get("/units/{id:path}", response_model=UnitDetail)
async def get_unit(actions: ActionsDep, unit: _Id) -> Response:
    """One unit, with its limits, its accounts and its open alerts."""
    view = actions.unit(unit)
    status = actions.operations.views.status(view.config.id, time.time_ns())
    alerts = [alert_record(alert) for alert in gravest_first(view.alerts)]
    return json_response({**unit_record(view), "status": status, "alerts": alerts})


@_api.post("/units/{id:path}/events", response_model=EventRecord, openapi_extra=_takes(Report))
async def report_event(request: Request, actions: ActionsDep, unit: _Id, fields: _Fields) -> Response:
    """Reports a greasing, a replacement or an inspection."""
    saved = await actions.report(unit, fields)
    await replacements.follow(actions.operations, saved, may_set_up=may_set_up(request))
    return json_response(event_record(saved))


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
    return json_response([unit_record(actions.unit(unit)) for unit in units])


router.include_router(_api)
