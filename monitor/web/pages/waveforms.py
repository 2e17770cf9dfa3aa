"""The page of a unit's kept waveforms, which shows one of them at a time."""

import asyncio
from typing import Any, NamedTuple

from fastapi import APIRouter, Request, Response

from monitor.engine.unit_config import UnitConfig
from monitor.model.events import SENSOR_REPLACED
from monitor.model.findings import LatestDiagnosis
from monitor.web.actions import Actions, ActionsDep, dropped_waveform
from monitor.web.pages import wording
from monitor.web.pages.render import display_of, page
from monitor.web.pages.spectra import baseline_of, diagnosis_chart, waveform_charts
from monitor.web.records import json_response

router = APIRouter()

_MOST_EVENTS = 1000


class Evidence(NamedTuple):
    """What the page of a unit or a machine shows of a unit's waveforms."""

    config: UnitConfig
    latest: LatestDiagnosis | None
    chart: dict[str, Any] | None
    has_waveforms: bool


async def evidence_of(actions: Actions, config: UnitConfig) -> Evidence:
    latest = await actions.operations.latest_diagnosis(config.id)
    chart = diagnosis_chart(latest.diagnosis) if latest else None
    return Evidence(config, latest, chart, bool(await actions.waveforms(config.id)))


@router.get("/units/{unit}/waveforms")
async def waveforms_page(request: Request, actions: ActionsDep, unit: str, record: str = "") -> Response:
    """Without a `record`, it shows the latest. Of axes measured together, one with damage is chosen."""
    view, kept = actions.unit(unit), await actions.waveforms(unit)
    latest = [each for each in kept if each.time_ns == kept[0].time_ns]
    chosen = next((each for each in kept if str(each.id) == record), None) or max(
        latest, key=lambda each: each.finding not in {None, "none"}, default=None
    )
    baseline, since = baseline_of(chosen, kept) if chosen else None, []
    if chosen and baseline:
        period_ns = baseline.time_ns, chosen.time_ns
        since = await asyncio.to_thread(
            actions.operations.history.events, view.config.id, _MOST_EVENTS, period_ns
        )
    return page(
        request,
        "waveforms.html",
        config=view.config,
        kept=kept,
        chosen=chosen,
        is_gone=bool(record) and not (chosen and str(chosen.id) == record),
        baseline=baseline,
        is_baseline_outdated=any(each.event in {"replaced", SENSOR_REPLACED} for each in since),
        cap_mb=actions.operations.plant.settings.history.waveforms_max_mb,
        latest_ids={(each.axis, each.sensor): each.id for each in reversed(kept)}.values(),
        channel_name=wording.channel_name,
    )


@router.get("/charts/waveform")
async def charts(request: Request, actions: ActionsDep, unit: str, record: str) -> Response:
    operations, config, kept = actions.operations, actions.unit(unit).config, await actions.waveforms(unit)
    if (chosen := next((each for each in kept if str(each.id) == record), None)) is None:
        raise dropped_waveform(record)
    found = await asyncio.to_thread(
        waveform_charts, operations.history, chosen, kept, config, display_of(request), operations.plant.zone
    )
    if not found:
        raise dropped_waveform(record)
    return json_response(found)
