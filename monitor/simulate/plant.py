"""Six simulated bearings: one overheats, one has a damaged outer race, one is due for grease."""

import json
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from monitor.model.events import Event
from monitor.model.readings import Reading, Waveform
from monitor.model.times import DAY_NS, MINUTE_NS, format_time
from monitor.physics.frequencies import DefectOrders
from monitor.simulate.signals import housing_acceleration_g
from monitor.vibration.analysis import analyse
from monitor.vibration.levels import Samples

AMBIENT_SENSOR = "hall-air"
# This unit is not simulated. It is there for the visitor's own readings.
OWN_UNIT = "my-bearing"


class _Mounted(NamedTuple):
    """One simulated bearing, and how it runs while it is sound."""

    bearing: str
    rpm: float
    area: str
    radial_load_n: float
    greased_days_ago: int
    rise_k: float
    unbalance_mm_s: float


_HOT, _DAMAGED = "fan-1-de", "pump-2-de"
_LINE, _YARD = "simulated-line", "simulated-yard"
_UNITS = {
    _HOT: _Mounted("UCP205D1", 1450, _LINE, 700, 10, 21, 1.6),
    "fan-1-nde": _Mounted("UCP205D1", 1450, _LINE, 500, 10, 19, 1.3),
    _DAMAGED: _Mounted("UCF205D1", 1470, _LINE, 900, 24, 23, 1.2),
    "pump-2-nde": _Mounted("UCF205D1", 1470, _LINE, 600, 56, 20, 1.0),
    "conveyor-3-head": _Mounted("UCP210D1", 700, _YARD, 2500, 66, 17, 0.9),
    "conveyor-3-tail": _Mounted("UCT210D1", 700, _YARD, 1800, 57, 14, 0.8),
}
_INSTALLED_DAYS_AGO = 400
# This follows the 6205's published geometry, not our estimate, and the motor is off its nameplate speed.
_OUTER_RACE_ORDER = 3.585
_TRUE_SPEED_SHARE = 0.992
_SAMPLE_RATE_HZ = 12_800
_AMBIENT_C = 22.0
_DAILY_SWING_K = 3.0
# The hot bearing has crept up for a day, and runs away from the start on.
_CREPT_K = 15.0
_CREEP_MINUTES = 600
_HEATING_K_PER_MINUTE = 2.0
_HOT_RISE_K = 58.0
_DAMAGE_FROM_MINUTE = 3
_PAST_NS = 3 * DAY_NS
_PAST_INTERVAL_NS = 15 * MINUTE_NS


class SimulatedPlant:
    """Makes the settings, the past and the messages of the simulated plant, from a start time."""

    def __init__(self, start_ns: int, seed: int = 1) -> None:
        self._start_ns = start_ns
        self._rng = np.random.default_rng(seed)

    def settings(self) -> dict[str, Any]:
        """Returns the plant file's content, without the servers and with the default alerts."""
        units: list[dict[str, Any]] = [
            {
                "id": unit,
                "machine": unit.rpartition("-")[0],
                "area": mounted.area,
                "bearing": mounted.bearing,
                "rpm": mounted.rpm,
                "radial_load_n": mounted.radial_load_n,
                "installed": format_time(self._start_ns - _INSTALLED_DAYS_AGO * DAY_NS),
                "last_greased": format_time(self._greased_ns(unit)),
            }
            for unit, mounted in _UNITS.items()
        ]
        at_once = {"readings": 1, "on_delay_s": 0, "clear_readings": 1, "off_delay_s": 0}
        alerts = {"overheating": at_once, "high_vibration": at_once, "sensor_silent": {"enabled": False}}
        units.append({"id": OWN_UNIT, "bearing": "UCP205D1", "rpm": 1450, "alerts": alerts})
        return {
            "units": units,
            "areas": {area: {"ambient_sensor": AMBIENT_SENSOR} for area in (_LINE, _YARD)},
        }

    def messages(self, time_ns: int) -> Iterator[tuple[str, str]]:
        """Gives the topic and payload of everything that the sensors send at this time."""
        time = format_time(time_ns)
        for unit, values in self._telemetry(time_ns).items():
            yield f"bearings/{unit}/telemetry", json.dumps({"time": time, **values})
        for unit in _UNITS:
            samples = self._samples_g(unit, time_ns).round(4).tolist()
            waveform = {"time": time, "sample_rate_hz": _SAMPLE_RATE_HZ, "samples": samples}
            yield f"bearings/{unit}/waveform", json.dumps(waveform)

    def past_readings(self) -> Iterator[Reading]:
        """Gives the days before the start. For speed, the levels scatter round those of one waveform."""
        times_ns = range(self._start_ns - _PAST_NS, self._start_ns, _PAST_INTERVAL_NS)
        for time_ns in times_ns:
            yield from (Reading(unit, time_ns, values) for unit, values in self._telemetry(time_ns).items())
        for unit, mounted in _UNITS.items():
            waveform = Waveform(unit, times_ns[0], self._samples_g(unit, times_ns[0]), _SAMPLE_RATE_HZ)
            usual = analyse(waveform, mounted.rpm, DefectOrders())[0].values
            for time_ns in times_ns:
                values = {name: level * self._rng.normal(1, 0.02) for name, level in usual.items()}
                yield Reading(unit, time_ns, values, from_waveform=True)

    def past_events(self) -> list[Event]:
        return [Event(unit, self._greased_ns(unit), "greased", note="Simulated") for unit in _UNITS]

    def _greased_ns(self, unit: str) -> int:
        return self._start_ns - _UNITS[unit].greased_days_ago * DAY_NS

    def _telemetry(self, time_ns: int) -> dict[str, dict[str, float]]:
        minutes, normal = (time_ns - self._start_ns) / MINUTE_NS, self._rng.normal
        ambient_c = _AMBIENT_C + _DAILY_SWING_K * math.sin(2 * math.pi * (time_ns - self._start_ns) / DAY_NS)
        rises_k = {unit: mounted.rise_k for unit, mounted in _UNITS.items()}
        extra_k = _CREPT_K * math.exp(min(0, minutes) / _CREEP_MINUTES) + _HEATING_K_PER_MINUTE * max(
            0, minutes
        )
        rises_k[_HOT] = min(_HOT_RISE_K, rises_k[_HOT] + extra_k)
        return {AMBIENT_SENSOR: {"ambient_c": round(normal(ambient_c, 0.1), 1)}} | {
            unit: {"temperature_c": round(normal(ambient_c + rise_k, 0.3), 1)}
            for unit, rise_k in rises_k.items()
        }

    def _samples_g(self, unit: str, time_ns: int) -> Samples:
        damaged = unit == _DAMAGED and time_ns >= self._start_ns + _DAMAGE_FROM_MINUTE * MINUTE_NS
        return housing_acceleration_g(
            self._rng,
            _UNITS[unit].rpm * _TRUE_SPEED_SHARE,
            sample_rate_hz=_SAMPLE_RATE_HZ,
            unbalance_mm_s=_UNITS[unit].unbalance_mm_s,
            defect_order=_OUTER_RACE_ORDER if damaged else None,
        )
