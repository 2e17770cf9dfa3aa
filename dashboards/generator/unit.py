"""One unit's readings against its limits."""

from typing import NamedTuple

from grafana_foundation_sdk.builders import table, timeseries
from grafana_foundation_sdk.builders.dashboard import Dashboard

from dashboards.generator import tables
from dashboards.generator.charts import state_timeline, trend
from dashboards.generator.frame import board, tag_variable
from dashboards.generator.influxql import IN_AREA, THE_UNIT, over_time, present_status
from dashboards.generator.looks import override
from dashboards.generator.marks import with_marks
from dashboards.generator.tables import Column

_DASHED = {"fill": "dash", "dash": [10, 10]}


class _Line(NamedTuple):
    name: str
    expression: str
    colour: str


def _line(name: str, field: str, colour: str) -> _Line:
    return _Line(name, f'mean("{field}")', colour)


def _learned(quantity: str) -> list[_Line]:
    return [
        _line("Learned limit", f"learned_limit_{quantity}", "purple"),
        _line("Learned normal", f"normal_{quantity}", "gray"),
    ]


_TEMPERATURE_LINES = [
    _line("Highest allowed", "temperature_max_c", "red"),
    _Line("Limit above ambient", 'mean("ambient_c") + mean("rise_limit_k")', "dark-red"),
    _line("Warning", "temperature_warning_c", "orange"),
    _line("Learned limit", "learned_limit_temperature_c", "purple"),
    _line("Expected", "expected_temperature_c", "gray"),
    _line("Ambient in use", "ambient_c", "light-blue"),
    _line("Lowest allowed", "temperature_min_c", "blue"),
]
_VELOCITY_LINES = [
    _line("Critical", "velocity_critical_mm_s", "red"),
    _line("Warning", "velocity_warning_mm_s", "orange"),
    *_learned("velocity_rms_mm_s"),
]


def unit() -> Dashboard:
    panels = [
        _now().height(4),
        tables.open_alerts_table(THE_UNIT).height(6),
        state_timeline("State", THE_UNIT, "unit").height(4),
        _readings("Temperature", "temperature_c", "celsius", "°C", _TEMPERATURE_LINES),
        _readings("Velocity", "velocity_rms_mm_s", "suffix: mm/s", "mm/s RMS", _VELOCITY_LINES),
        _level("Acceleration", "acceleration_rms_g", "accG", "g RMS"),
        _level("Peak acceleration", "acceleration_peak_g", "accG", "g"),
        _readings("Defect lines", "defect_rms_g", "accG", "g RMS", []),
        _level("Sound", "sound_db", "dB", "dB"),
        _level("Crest factor", "crest_factor", "none", "peak / RMS"),
        _level("Kurtosis", "kurtosis", "none", "ratio; noise has 3"),
        _readings("Speed", "speed_rpm", "rotrpm", "rpm", [_line("Limit", "speed_limit_rpm", "red")]),
        _used_up(),
        _readings("Battery", "battery_pct", "percent", "%", [], worst="min"),
        _readings("Battery voltage", "battery_v", "volt", "V", [], worst="min"),
        tables.events_table("Log", THE_UNIT),
    ]
    result = board("unit", "Unit detail", "2d", panels).with_variable(tag_variable("unit", IN_AREA))
    return with_marks(result, THE_UNIT, "by")


def _now() -> table.Panel:
    details = [
        tables.BEARING,
        tables.MACHINE,
        tables.GREASE_DUE,
        Column("baseline", "Vibration baseline"),
        Column("thermal_model", "Temperature model"),
        Column("ambient", "Ambient"),
    ]
    query = present_status("state", *tables.names(details), where=THE_UNIT)
    columns = [tables.STATE, tables.UNIT, *details]
    panel = tables.table("Now", query, columns, highest_first="state_code")
    return panel.description("While the ambient is stale or none, the limit above ambient is off.")


def _level(title: str, quantity: str, unit: str, axis_label: str) -> timeseries.Panel:
    return _readings(title, quantity, unit, axis_label, _learned(quantity))


def _readings(
    title: str, quantity: str, unit: str, axis_label: str, lines: list[_Line], worst: str = "max"
) -> timeseries.Panel:
    """A mean would smooth away the very reading that raised an alert."""
    series = {title: f'{worst}("{quantity}")'}
    readings = over_time("bearing_reading", series, THE_UNIT, ("axis", "sensor", "origin"))
    queries = {"$col $tag_axis $tag_sensor $tag_origin": readings}
    if lines:
        queries["$col"] = over_time(
            "bearing_status", {each.name: each.expression for each in lines}, THE_UNIT
        )
    panel = trend(title, unit, axis_label, queries)
    for line in lines:
        colour = {"mode": "fixed", "fixedColor": line.colour}
        panel.with_override(*override(line.name, {"color": colour, "custom.lineStyle": _DASHED}))
    return panel


def _used_up() -> timeseries.Panel:
    shares = (tables.GREASE_USED, tables.GREASE_LIFE, tables.RATING_LIFE)
    query = over_time("bearing_status", {each.title: f'max("{each.name}")' for each in shares}, THE_UNIT)
    return trend("Grease and life", "percent", "% used", {"$col": query}).min(0).axis_soft_max(100)
