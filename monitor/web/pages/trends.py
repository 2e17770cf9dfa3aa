"""A unit's readings over time, against their limits."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta, tzinfo
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from monitor.model.quantities import QUANTITIES, VELOCITY, format_number
from monitor.model.readings import Reading
from monitor.model.times import MINUTE_NS, to_ns
from monitor.web.pages.charts import TEXT_HEIGHT_PCT, Axis, Mark, Tick
from monitor.web.pages.wording import local, measured

_Points = list[tuple[int, float]]

_COLUMNS = 300
_MOST_LINES = 4
_GAP_IN_PAUSES = 5
_COLD_SHOWN_WITHIN_K = 15
_TICK_MINUTES = (2, 5, 15, 30, 60, 180, 360, 720, *(1440 * days for days in (1, 2, 7, 14, 30, 91, 365, 3650)))
# Each of these status fields is drawn as a line: on which quantity, with which label, and how.
_LIMIT_FIELDS = {
    "temperature_max_c": ("temperature_c", "Limit", "critical"),
    "temperature_warning_c": ("temperature_c", "Warning", "warning"),
    "run_in_stop_c": ("temperature_c", "Stop running in", "warning"),
    "temperature_min_c": ("temperature_c", "Lowest", "floor"),
    "expected_temperature_c": ("temperature_c", "Expected now", "normal"),
    "speed_limit_rpm": ("speed_rpm", "Limit", "critical"),
    "velocity_critical_mm_s": (VELOCITY, "Critical", "critical"),
    "velocity_warning_mm_s": (VELOCITY, "Warning", "warning"),
    **{f"learned_limit_{name}": (name, "Learned limit", "warning") for name in QUANTITIES},
    **{f"normal_{name}": (name, "Normal", "normal") for name in QUANTITIES},
}


class LimitLine(NamedTuple):
    """A level to draw across one quantity's chart."""

    quantity: str
    label: str
    kind: str
    value: float


class Line(NamedTuple):
    """One channel's readings as an SVG path, with the place and value of the last one."""

    label: str
    path: str
    end_pct: tuple[float, float]
    latest: float


class TrendChart(NamedTuple):
    """The chart of one quantity over time."""

    quantity: str
    lines: list[Line]
    left_out: int
    """Counts the channels that are not drawn, beyond those with the highest readings."""
    latest_ns: int
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    marks: list[Mark]

    @property
    def is_minor(self) -> bool:
        return not QUANTITIES[self.quantity].prominent


def limits_of(status: Mapping[str, float | str], ambient_c: float | None) -> list[LimitLine]:
    limits = [LimitLine(*words, float(status[key])) for key, words in _LIMIT_FIELDS.items() if key in status]
    if "rise_limit_k" in status and ambient_c is not None:
        rise_k = float(status["rise_limit_k"])
        limits.append(
            LimitLine("temperature_c", f"Ambient + {rise_k:g} K, now", "critical", ambient_c + rise_k)
        )
    return limits


def trend_charts(
    readings: Sequence[Reading], limits: list[LimitLine], now_ns: int, zone: tzinfo
) -> list[TrendChart]:
    """Draws a chart for each quantity in the readings, which are oldest first. The time runs up to now."""
    if not readings:
        return []
    series: defaultdict[str, defaultdict[str, _Points]] = defaultdict(lambda: defaultdict(list))
    for reading in readings:
        parts = reading.sensor, reading.axis and f"axis {reading.axis}", "waveform" * reading.from_waveform
        channel = ", ".join(filter(None, parts)) or "sensor"
        for quantity, value in reading.values.items():
            series[quantity][channel].append((reading.time_ns, value))
    end_ns = max(now_ns, readings[-1].time_ns)
    times = Axis(min(readings[0].time_ns, end_ns - 10 * MINUTE_NS), end_ns)
    ticks = _time_ticks(times, zone)
    return [
        _trend(name, series[name], [each for each in limits if each.quantity == name], times, ticks)
        for name in QUANTITIES
        if name in series
    ]


def _trend(
    name: str, channels: dict[str, _Points], limits: list[LimitLine], times: Axis, ticks: list[Tick]
) -> TrendChart:
    shown = sorted(sorted(channels, key=lambda each: -max(v for _, v in channels[each]))[:_MOST_LINES])
    values = [value for channel in shown for _, value in channels[channel]]
    limits = [
        each for each in limits if each.kind != "floor" or min(values) < each.value + _COLD_SHOWN_WITHIN_K
    ]
    # Without its zero, a steady level would look as wild as a failing one.
    values += [each.value for each in limits] + ([] if name.endswith(("_c", "_db")) else [0])
    low, high = min(values), max(values)
    margin = max(0.14 * (high - low), 2 if name.endswith(("_c", "_db")) else 0.001)
    axis = Axis(low and low - margin, high + margin)
    lines = []
    for channel in shown:
        time_ns, value = channels[channel][-1]
        end_pct = times.pct(time_ns), axis.pct(value)
        lines.append(Line(channel, _path(channels[channel], times, axis), end_pct, value))
    return TrendChart(
        name,
        lines,
        len(channels) - len(shown),
        max(channels[channel][-1][0] for channel in shown),
        ticks,
        [Tick(axis.pct(value), format_number(value)) for value in axis.round_values()],
        list(_marks(limits, axis)),
    )


def _marks(limits: list[LimitLine], axis: Axis) -> Iterator[Mark]:
    """A label stands on its line, or hangs below it where the one above is in the way."""
    free_pct = ceiling_pct = math.inf
    for limit in sorted(limits, key=lambda each: -each.value):
        at_pct = axis.pct(limit.value)
        fits = at_pct + TEXT_HEIGHT_PCT <= ceiling_pct
        label_pct = at_pct + 2 if fits else min(at_pct + 1, free_pct) - TEXT_HEIGHT_PCT
        free_pct, ceiling_pct = label_pct, min(at_pct, label_pct - 2)
        yield Mark(at_pct, f"{limit.label} {measured(limit.value, limit.quantity)}", limit.kind, label_pct)


def _path(points: _Points, times: Axis, axis: Axis) -> str:
    """Keeps each column's lowest and highest, so that no spike is lost, and leaves silences blank."""
    column_ns, steps = (times.high - times.low) / _COLUMNS, []
    for run in _unbroken_runs(points, column_ns):
        kept = set()
        for _, group in groupby(run, lambda point: point[0] // column_ns):
            column = sorted(group, key=itemgetter(1))
            kept |= {column[0], column[-1]}
        places = [f"{times.pct(time_ns):g} {100 - axis.pct(value):g}" for time_ns, value in sorted(kept)]
        # With h0, a lone reading shows as a line of no length with round ends.
        steps.append(f"M{'L'.join(places)}h0")
    return "".join(steps)


def _unbroken_runs(points: _Points, shortest_ns: float) -> list[_Points]:
    """Splits at silences, which are long against the pauses on both sides, as a sensor may change pace."""
    pauses_ns = [after[0] - before[0] for before, after in pairwise(points)]

    def is_silence(index: int) -> bool:
        sides = pauses_ns[max(0, index - 5) : index], pauses_ns[index + 1 : index + 6]
        return all(pauses_ns[index] > _GAP_IN_PAUSES * statistics.median(side) for side in sides if side)

    ends = [
        index + 1 for index, pause_ns in enumerate(pauses_ns) if pause_ns > shortest_ns and is_silence(index)
    ]
    return [points[start:end] for start, end in pairwise([0, *ends, len(points)])]


def _time_ticks(times: Axis, zone: tzinfo) -> list[Tick]:
    """Puts the ticks on round times of the plant's clock."""
    length_min = (times.high - times.low) / MINUTE_NS
    minutes = next((each for each in _TICK_MINUTES if length_min / each <= 5), _TICK_MINUTES[-1])
    moment, ticks = local(int(times.low), zone).replace(hour=0, minute=0, second=0), []
    while (at_pct := times.pct(to_ns(moment, zone))) <= 96:
        if at_pct >= 4:
            date = f"{moment:%b %Y}" if minutes > 30 * 1440 else f"{moment.day} {moment:%b}"
            ticks.append(Tick(at_pct, f"{moment:%H:%M}" if moment.hour or moment.minute else date))
        moment += timedelta(minutes=minutes)
    return ticks
