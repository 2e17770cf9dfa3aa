"""The status fields that look across a unit's quantities: its baselines' state and the time to a limit."""

import math
from collections.abc import Iterator

from monitor.engine.baselines.level import LevelTrack
from monitor.engine.baselines.trend import Forecast
from monitor.engine.rules.condition.level_baseline import critical_db
from monitor.engine.rules.condition.levels import ENERGY_LEVELS, level_forecast, tracks_of
from monitor.engine.rules.condition.thermal_anomaly import heat_forecast
from monitor.engine.unit import Unit
from monitor.model.quantities import VELOCITY

# With no alert behind it, a shorter rise may be the morning's warm-up or one shift's load.
_SHORTEST_TREND_H = 24.0


def velocity_forecast(
    unit: Unit, track: LevelTrack, min_span_h: float = 0.0
) -> tuple[float, Forecast] | None:
    """Returns the next zone boundary in mm/s, and when it will be reached."""
    baseline = track.baseline
    if not baseline.is_ready:
        return None
    for limit_mm_s in unit.config.alerts.high_vibration.zone_limits_mm_s():
        limit_db = 20 * math.log10(limit_mm_s) - baseline.normal_db
        if track.latest_excess_db < limit_db:
            forecast = level_forecast(track, limit_db, min_span_h)
            return (limit_mm_s, forecast) if forecast else None
    return None


def _forecasts(unit: Unit) -> Iterator[tuple[Forecast | None, str]]:
    for probe in unit.state.learned.probes.values():
        yield heat_forecast(unit, probe, _SHORTEST_TREND_H), "temperature_c"
    for track in tracks_of(unit, VELOCITY):
        if track.trend and (ahead := velocity_forecast(unit, track, _SHORTEST_TREND_H)):
            yield ahead[1], VELOCITY
    for quantity in ENERGY_LEVELS:
        for track in tracks_of(unit, quantity):
            margin_db = track.baseline.margin_db
            limit_db = margin_db if track.latest_excess_db < margin_db else critical_db(margin_db)
            yield level_forecast(track, limit_db, _SHORTEST_TREND_H), quantity


def forecast_status(unit: Unit) -> dict[str, float | str]:
    fields: dict[str, float | str] = {}
    baselines = [track.baseline for tracks in unit.state.learned.tracks.values() for track in tracks.values()]
    if unit.state.accounts.running_in:
        fields["baseline"] = "running_in"
    elif baselines:
        protecting = [each for each in baselines if each.is_ready]
        firm = all(each.is_firm for each in protecting)
        fields["baseline"] = ("firm" if firm else "provisional") if protecting else "learning"
    if forecasts := [(forecast, quantity) for forecast, quantity in _forecasts(unit) if forecast]:
        forecast, fields["time_to_limit_of"] = min(forecasts)
        fields["time_to_limit_min_h"], fields["time_to_limit_max_h"] = forecast
    return fields
