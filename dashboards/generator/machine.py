"""One machine's bearings side by side, with their trends on one time axis."""

from grafana_foundation_sdk.builders import timeseries
from grafana_foundation_sdk.builders.dashboard import Dashboard

from dashboards.generator import tables
from dashboards.generator.charts import state_tiles, state_timeline, trend
from dashboards.generator.frame import board, tag_variable
from dashboards.generator.influxql import IN_AREA, THE_MACHINE, over_time
from dashboards.generator.marks import with_marks

# Axes of one width keep the panels' times above each other.
_AXIS_WIDTH_PX = 80


def machine() -> Dashboard:
    panels = [
        state_tiles("Bearings now", THE_MACHINE),
        tables.open_alerts_table(THE_MACHINE).height(8),
        _trend("Temperature", "temperature_c", "celsius", "°C"),
        _trend("Velocity", "velocity_rms_mm_s", "suffix: mm/s", "mm/s RMS"),
        _trend("Acceleration", "acceleration_rms_g", "accG", "g RMS"),
        _trend("Sound", "sound_db", "dB", "dB"),
        _trend("Speed", "speed_rpm", "rotrpm", "rpm"),
        state_timeline("State", THE_MACHINE, "unit").height(6),
        tables.events_table("Log", THE_MACHINE),
    ]
    result = board("machine", "Machine", "7d", panels).with_variable(tag_variable("machine", IN_AREA))
    return with_marks(result, THE_MACHINE, "unit")


def _trend(title: str, quantity: str, unit: str, axis_label: str) -> timeseries.Panel:
    query = over_time("bearing_reading", {title: f'max("{quantity}")'}, THE_MACHINE, ["unit"])
    panel = trend(title, unit, axis_label, {"$tag_unit": query}).span(24).height(7).axis_width(_AXIS_WIDTH_PX)
    return panel.description("Each bearing's highest reading, of all its axes and sensors.")
