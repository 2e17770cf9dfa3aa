"""What the API answers. The types are its OpenAPI description."""

from typing import Annotated, Any, Literal, NotRequired, cast

import msgspec
from fastapi import Response
from pydantic import Field

# Before Python 3.12, pydantic cannot read typing's own.
from typing_extensions import TypedDict

from monitor.engine.lifecycle import LogEntry
from monitor.engine.views import STATE_CODES, AlertView, PresentValue, UnitView
from monitor.model.alerts import Change, Severity, Verdict
from monitor.model.events import Event
from monitor.model.times import format_time
from monitor.storage.history import KeptWaveform
from monitor.web.machines import RankedMachine

_Time = Annotated[str, Field(json_schema_extra={"format": "date-time"})]


class Problem(TypedDict):
    """Why a request was refused."""

    detail: str


class HealthStatus(TypedDict):
    """With a login, or where none is set, it also has `faults` and a section for each part of the service."""

    status: Literal["ok", "unhealthy"]


class EntryRecord(TypedDict):
    """Who did something, when, and why."""

    time: _Time
    by: str
    note: str


class EventRecord(EntryRecord):
    """Work that the crew has reported on a unit."""

    unit: str
    event: str
    grease: str
    grams: NotRequired[float]
    found: NotRequired[str]
    bearing: NotRequired[str]


class PresentRecord(TypedDict):
    """What an alert is about, as it stands now."""

    name: Annotated[str, Field(description="A quantity, or a field of `bearing_status`")]
    value: float
    time: _Time
    text: str


class ChangeRecord(TypedDict):
    """An alert's latest change."""

    id: str
    time: _Time
    unit: str
    rule: str
    change: Change
    severity: Severity
    finding: str | None
    value: float | None
    limit: float | None
    message: str
    action: str
    source: str
    machine: str
    incident: str
    likely_source: str | None
    by: NotRequired[str]
    note: NotRequired[str]
    shelved_until: NotRequired[_Time]
    verdict: NotRequired[Verdict]


class AlertRecord(ChangeRecord):
    """An open alert's latest change, and where the alert stands with the crew."""

    state: Literal["unacknowledged", "acknowledged", "shelved"]
    raised: _Time
    handled: Annotated[EntryRecord | None, Field(description="The acknowledgement or shelf that holds now")]
    present: PresentRecord | None


class UnitRecord(TypedDict):
    """A unit as it stands now."""

    id: str
    machine: str
    area: str
    bearing: str
    attention: Annotated[str | None, Field(description="Why its part number could not be decoded")]
    criticality: str
    attributes: Annotated[dict[str, str], Field(description="The asset list's further columns, by title")]
    is_ambient_sensor: bool
    state: Annotated[str, Field(json_schema_extra={"enum": [*STATE_CODES]})]
    open_alerts: int
    last_heard: _Time | None
    values: Annotated[dict[str, float], Field(description="The latest of each quantity, on the worst axis")]
    out_of_service: EntryRecord | None


class UnitDetail(UnitRecord):
    """A unit with its limits, its accounts and its open alerts."""

    status: Annotated[dict[str, float | str | None], Field(description="The fields of `bearing_status`")]
    alerts: list[AlertRecord]


class MachineRecord(TypedDict):
    """A machine as it stands now. A unit that names no machine is one by itself, under its own id."""

    id: str
    state: Annotated[
        str, Field(description="The worst of its units'", json_schema_extra={"enum": [*STATE_CODES]})
    ]
    units: Annotated[list[str], Field(description="Their ids")]


class WaveformRecord(TypedDict):
    """A waveform that is kept."""

    id: str
    time: _Time
    finding: Annotated[str | None, Field(description="A part, `unspecified` or `none`; null if not searched")]
    axis: str
    sensor: str
    baseline: bool
    alert: Annotated[str | None, Field(description="The id of the alert that it is evidence for")]


def json_response(content: object, status_code: int = 200) -> Response:
    """FastAPI's own encoding would take a second for 10,000 units."""
    return Response(msgspec.json.encode(content), status_code, media_type="application/json")


def machine_record(ranked: RankedMachine) -> MachineRecord:
    return {"id": ranked.machine.id, "state": ranked.state, "units": list(ranked.machine.units)}


def waveform_record(kept: KeptWaveform) -> WaveformRecord:
    return {
        "id": str(kept.id),
        "time": format_time(kept.time_ns),
        "finding": kept.finding,
        "axis": kept.axis,
        "sensor": kept.sensor,
        "baseline": kept.is_baseline,
        "alert": kept.alert or None,
    }


def alert_record(alert: AlertView) -> AlertRecord:
    standing: dict[str, Any] = {
        "state": alert.state,
        "raised": format_time(alert.raised_ns),
        "handled": _entry_record(alert.handled),
        "present": alert.present and _present_record(alert.present),
    }
    return cast(AlertRecord, alert.latest.record() | standing)


def unit_record(unit: UnitView) -> UnitRecord:
    config = unit.config
    return {
        "id": config.id,
        "machine": config.machine,
        "area": config.area,
        "bearing": config.bearing.designation,
        "attention": config.attention or None,
        "criticality": config.criticality,
        "attributes": dict(config.attributes),
        "is_ambient_sensor": config.is_ambient_sensor,
        "state": unit.state,
        "open_alerts": len(unit.alerts),
        "last_heard": format_time(unit.last_heard_ns) if unit.last_heard_ns else None,
        "values": dict(unit.values),
        "out_of_service": _entry_record(unit.out_of_service),
    }


def event_record(event: Event) -> EventRecord:
    record = {
        "unit": event.unit,
        "time": format_time(event.time_ns),
        "event": event.event,
        "by": event.by,
        "note": event.note,
        "grease": event.grease,
    }
    return cast(EventRecord, record | event.details())


def _entry_record(entry: LogEntry | None) -> EntryRecord | None:
    return {"time": format_time(entry.time_ns), "by": entry.by, "note": entry.note} if entry else None


def _present_record(present: PresentValue) -> PresentRecord:
    time = format_time(present.time_ns)
    return {"name": present.name, "value": present.value, "time": time, "text": present.words}
