"""Six simulated bearings: one overheats, one has a damaged outer race, one is due for grease."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from monitor.simulate.signals import housing_acceleration_g
from monitor.times import DAY_NS, MINUTE_NS, format_time

AMBIENT_SENSOR = "hall-air"
# Not simulated: it is there for the visitor's own readings.
OWN_UNIT = "my-bearing"

_HOT, _DAMAGED, _DRY = "fan-1-de", "pump-2-de", "conveyor-3-head"
_BEARINGS_AND_RPM = {
    _HOT: ("UCP205D1", 1450),
    "fan-1-nde": ("UCP205D1", 1450),
    _DAMAGED: ("UCF205D1", 1470),
    "pump-2-nde": ("UCF205D1", 1470),
    _DRY: ("UCP210D1", 700),
    "conveyor-3-tail": ("UCT210D1", 700),
}
# From the 6205's published geometry rather than our own estimate, and with the motor off its nameplate speed.
_OUTER_RACE_ORDER = 3.585
_TRUE_SPEED_SHARE = 0.992
_AMBIENT_C = 22.0
_NORMAL_RISE_K = 21.0
_HEATING_K_PER_MINUTE = 4.0
_HOT_RISE_K = 58.0
_DAMAGE_FROM_MINUTE = 3


class SimulatedPlant:
    def __init__(self, start_ns: int, seed: int = 1) -> None:
        self._start_ns = start_ns
        self._rng = np.random.default_rng(seed)

    def settings(self) -> dict[str, Any]:
        """The plant file's content, without the servers. The simulated units have the default alerts."""
        units: list[dict[str, Any]] = [
            {
                "id": unit,
                "bearing": bearing,
                "rpm": rpm,
                "area": "simulated",
                "last_greased": format_time(self._start_ns - (66 if unit == _DRY else 10) * DAY_NS),
            }
            for unit, (bearing, rpm) in _BEARINGS_AND_RPM.items()
        ]
        at_once = {"readings": 1, "on_delay_s": 0, "clear_readings": 1, "off_delay_s": 0}
        alerts = {"overheating": at_once, "high_vibration": at_once, "sensor_silent": {"enabled": False}}
        units.append({"id": OWN_UNIT, "bearing": "UCP205D1", "rpm": 1450, "alerts": alerts})
        return {"units": units, "areas": {"simulated": {"ambient_sensor": AMBIENT_SENSOR}}}

    def messages(self, time_ns: int) -> Iterator[tuple[str, str]]:
        """Topic and payload of everything that the sensors send at this time."""
        minutes, time, normal = (time_ns - self._start_ns) / MINUTE_NS, format_time(time_ns), self._rng.normal
        yield (
            f"bearings/{AMBIENT_SENSOR}/telemetry",
            json.dumps({"time": time, "ambient_c": round(normal(_AMBIENT_C, 0.1), 1)}),
        )
        for unit, (_, rpm) in _BEARINGS_AND_RPM.items():
            rise_k = (
                min(_HOT_RISE_K, _NORMAL_RISE_K + _HEATING_K_PER_MINUTE * minutes)
                if unit == _HOT
                else _NORMAL_RISE_K
            )
            telemetry = {"time": time, "temperature_c": round(normal(_AMBIENT_C + rise_k, 0.3), 1)}
            yield f"bearings/{unit}/telemetry", json.dumps(telemetry)

            damaged = unit == _DAMAGED and minutes >= _DAMAGE_FROM_MINUTE
            samples = housing_acceleration_g(
                self._rng, rpm * _TRUE_SPEED_SHARE, strikes_per_turn=_OUTER_RACE_ORDER if damaged else None
            )
            waveform = {"time": time, "sample_rate_hz": 12_800, "samples": samples.round(4).tolist()}
            yield f"bearings/{unit}/waveform", json.dumps(waveform)
