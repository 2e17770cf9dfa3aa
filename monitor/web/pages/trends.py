"""The data behind the trend charts: one unit's channels, or a machine's bearings, on one time axis."""

import asyncio
import statistics
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np
from fastapi import APIRouter, Query, Request, Response

from monitor.model.display import Display
from monitor.model.limit_lines import FIXED_LIMITS, LimitLine, limit_lines
from monitor.model.quantities import QUANTITIES
from monitor.model.times import DAY_NS, HOUR_NS, LATEST_NS, MINUTE_NS, SECOND_NS
from monitor.storage.history import History, Trend
from monitor.web.actions import ActionsDep
from monitor.web.pages.render import display_of
from monitor.web.pages.timeline import timeline
from monitor.web.pages.wording import channel_name
from monitor.web.records import json_response

router = APIRouter()

_SPANS = {
    "1h": ("1 hour", HOUR_NS),
    "1d": ("1 day", DAY_NS),
    "7d": ("7 days", 7 * DAY_NS),
    "90d": ("90 days", 90 * DAY_NS),
    "all": ("1 year", 366 * DAY_NS),
}
SPANS = {key: words for key, (words, _) in _SPANS.items()}
# More lines than these cannot be told apart, and each bearing's history takes time to read.
MOST_BEARINGS, _MOST_CHANNELS = 6, 4
_STEPS = 600
_MOST_MARKS = 200
_GAP_IN_PAUSES = 5
_COLD_SHOWN_WITHIN_K = 15
_SILENT_AFTER_NS = 2 * DAY_NS
_SHORTEST_NS = 10 * MINUTE_NS
_PROMINENT = [name for name, each in QUANTITIES.items() if each.prominent]
_Seconds = Annotated[float | None, Query(ge=0, le=LATEST_NS // SECOND_NS)]


class _Line(NamedTuple):
    """One curve of a chart."""

    label: str
    colour: int
    trend: Trend


@router.get("/charts/trends")
async def trends(
    request: Request,
    actions: ActionsDep,
    unit: Annotated[list[str], Query(max_length=MOST_BEARINGS)],
    span: str = "7d",
    from_s: _Seconds = None,
    to_s: _Seconds = None,
) -> Response:
    """Without `from_s` and `to_s`, the time runs from the first reading within the span up to now."""
    operations, now_ns, display = actions.operations, time.time_ns(), display_of(request)
    views = {view.config.id: view for view in map(actions.unit, unit)}
    statuses = {name: operations.views.status(name, now_ns) for name in views}
    if len(views) == 1:
        (view,) = views.values()
        limits = limit_lines(statuses[view.config.id], view.ambient_c)
    else:
        limits = _lowest_fixed_limits(statuses)

    def gather() -> dict[str, Any]:
        if from_s is not None and to_s is not None:
            period_ns = round(from_s * SECOND_NS), round(to_s * SECOND_NS)
        else:
            since_ns = now_ns - _SPANS.get(span, _SPANS["7d"])[1]
            first_ns, last_ns = operations.history.time_range_ns(views, since_ns) or (since_ns, now_ns)
            period_ns = min(first_ns, now_ns - _SHORTEST_NS), max(last_ns, now_ns)
        return {"zone": operations.plant.zone.key} | trend_charts(
            operations.history, list(views), period_ns, limits, display
        )

    return json_response(await asyncio.to_thread(gather))


def trend_charts(
    history: History, units: list[str], period_ns: tuple[int, int], limits: list[LimitLine], display: Display
) -> dict[str, Any]:
    """Returns a chart for each quantity that has readings in the period, and the marks for them all."""
    is_alone = len(units) == 1
    wanted = QUANTITIES if is_alone else _PROMINENT
    found = {unit: history.trends(unit, period_ns, _STEPS, wanted) for unit in units}
    step_ns, charts = (period_ns[1] - period_ns[0]) / _STEPS, []
    for name, quantity in QUANTITIES.items():
        channels = {unit: [each for each in own if each.quantity == name] for unit, own in found.items()}
        lines = _lines_of_channels(channels[units[0]]) if is_alone else _lines_of_bearings(channels)
        if lines:
            lowest = min(each.trend.lows.min() for each in lines)
            charts.append(
                {
                    "quantity": name,
                    "label": quantity.label,
                    "symbol": display.symbol(name),
                    "is_minor": not quantity.prominent,
                    # Without its zero, a steady level would look as wild as a failing one.
                    "has_zero": not name.endswith(("_c", "_db")),
                    "lines": [
                        {"label": label, "colour": colour} | _points(trend, step_ns, display)
                        for label, colour, trend in lines
                    ],
                    "left_out": len(channels[units[0]]) - len(lines) if is_alone else 0,
                    "limits": list(_limits_to_draw(limits, name, lowest, display)),
                }
            )
    marks = [
        {
            "at": each.time_ns / SECOND_NS,
            "kind": each.mark,
            "short": "" if each.mark == "normal" else each.what.partition(" (")[0],
            "label": each.what if is_alone else f"{each.unit}: {each.what}",
        }
        for each in timeline(history, units, _MOST_MARKS, period_ns)
        if each.mark
    ]
    # Where their labels crowd, the graver one is shown.
    marks.sort(key=lambda each: each["kind"] not in {"critical", "ok"})
    return {"range": [each / SECOND_NS for each in period_ns], "charts": charts, "marks": marks}


def _lines_of_channels(channels: list[Trend]) -> list[_Line]:
    """Draws the worst channels of one unit."""
    shown = sorted(_worst_first(channels)[:_MOST_CHANNELS], key=_channel_of)
    return [_Line(_channel_of(each) or "sensor", colour, each) for colour, each in enumerate(shown)]


def _lines_of_bearings(channels: Mapping[str, list[Trend]]) -> list[_Line]:
    """Draws each bearing's worst channel. A bearing has the same colour in every chart."""
    lines = []
    for colour, (unit, own) in enumerate(channels.items()):
        for worst in _worst_first(own)[:1]:
            channel = _channel_of(worst) if len(own) > 1 else ""
            lines.append(_Line(f"{unit}, {channel}" if channel else unit, colour, worst))
    return lines


def _worst_first(channels: list[Trend]) -> list[Trend]:
    """Those that end highest come first, but a channel that has fallen silent comes after all the others."""
    newest_ns = max((each.times_ns[-1] for each in channels), default=0)
    return sorted(
        channels, key=lambda each: (newest_ns - each.times_ns[-1] > _SILENT_AFTER_NS, -each.highs[-1])
    )


def _channel_of(trend: Trend) -> str:
    return channel_name(trend.sensor, trend.axis, from_waveform=trend.from_waveform)


def _lowest_fixed_limits(statuses: Mapping[str, Mapping[str, float | str]]) -> list[LimitLine]:
    """A limit that does not hold for all the bearings says whose it is."""
    limits = []
    for key, (quantity, label, kind) in FIXED_LIMITS.items():
        if values := {unit: float(status[key]) for unit, status in statuses.items() if key in status}:
            unit = (max if kind == "floor" else min)(values, key=values.__getitem__)
            is_shared = list(values.values()).count(values[unit]) == len(statuses)
            limits.append(
                LimitLine(quantity, label if is_shared else f"{label} of {unit}", kind, values[unit])
            )
    return limits


def _limits_to_draw(
    limits: list[LimitLine], quantity: str, lowest: float, display: Display
) -> Iterator[dict[str, Any]]:
    for each in sorted(limits, key=lambda each: -each.value):
        if each.quantity == quantity and (each.kind != "floor" or lowest < each.value + _COLD_SHOWN_WITHIN_K):
            label = f"{each.label} {display.words(each.value, quantity)}"
            yield {"label": label, "kind": each.kind, "at": display.conversion(quantity)(each.value)}


def _points(trend: Trend, step_ns: float, display: Display) -> dict[str, list[float]]:
    """A silence gets a point without values, which leaves it blank."""
    scale, offset = display.conversion(trend.quantity)
    after = _silences(np.diff(trend.times_ns).tolist(), step_ns)
    times_s = trend.times_ns / SECOND_NS
    return {
        "times": np.insert(times_s, after, (times_s[after - 1] + times_s[after]) / 2).round(3).tolist(),
        **{
            key: np.insert((values * scale + offset).round(6), after, np.nan).tolist()
            for key, values in (("lows", trend.lows), ("highs", trend.highs))
        },
    }


def _silences(pauses_ns: Sequence[int], step_ns: float) -> np.ndarray[Any, np.dtype[np.intp]]:
    """Returns the index of each point that ends a silence.

    That is a pause which is long against the pauses on both sides, as a sensor may change its pace.
    """

    def is_silence(index: int) -> bool:
        sides = pauses_ns[max(0, index - 5) : index], pauses_ns[index + 1 : index + 6]
        return all(pauses_ns[index] > _GAP_IN_PAUSES * statistics.median(side) for side in sides if side)

    ends = [index + 1 for index, pause in enumerate(pauses_ns) if pause > 2 * step_ns and is_silence(index)]
    return np.array(ends, np.intp)
