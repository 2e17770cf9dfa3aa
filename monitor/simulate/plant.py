"""Four simulated machines, with six weeks of past. Only their signals are made here, and no alert.

- The outer race of pump-2-de breaks up over weeks. The bearing gets louder and warmer; pump-2-nde hears it.
- conveyor-3-tail runs dry and gets louder, until it is greased. conveyor-3-head falls due for grease.
- fan-1-de overheats from the start on, which is when the past ends.
- blower-4 is sound.
"""

import heapq
import json
import math
from collections.abc import Iterator
from functools import cache
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from monitor.model.events import Event
from monitor.model.quantities import ACCELERATION, VELOCITY
from monitor.model.readings import Input, Reading, Waveform
from monitor.model.times import DAY_NS, HOUR_NS, format_time
from monitor.simulate.signals import housing_acceleration_g
from monitor.vibration.levels import Samples

AMBIENT_SENSOR = "hall-air"
# This unit is not simulated. It is there for the visitor's own readings.
OWN_UNIT = "my-bearing"
# The plant file of `simulate` does not list these.
DEMO_ONLY = (OWN_UNIT, "blower-4-de", "blower-4-nde")


class _Mounted(NamedTuple):
    """One simulated bearing, and how it runs while it is sound."""

    bearing: str
    rpm: float
    area: str
    radial_load_n: float
    greased_days_ago: int
    rise_k: float
    unbalance_mm_s: float
    waveform_every_h: int | None = None
    """This was its pace in the past. With None, its sensor sends levels only."""


_HOT, _DAMAGED, _NEIGHBOUR, _DRY = "fan-1-de", "pump-2-de", "pump-2-nde", "conveyor-3-tail"
_LINE, _YARD = "simulated-line", "simulated-yard"
_UNITS = {
    _HOT: _Mounted("UCP205D1", 1450, _LINE, 700, 10, 21, 1.6, 72),
    "fan-1-nde": _Mounted("UCP205D1", 1450, _LINE, 500, 10, 19, 1.3, 72),
    _DAMAGED: _Mounted("UCF205D1", 1470, _LINE, 900, 35, 23, 1.2, 12),
    _NEIGHBOUR: _Mounted("UCF205D1", 1470, _LINE, 600, 35, 20, 1.0, 24),
    "conveyor-3-head": _Mounted("UCP210D1", 700, _YARD, 2500, 66, 17, 0.9, 72),
    _DRY: _Mounted("UCT210D1", 700, _YARD, 1800, 16, 14, 0.8, 72),
    "blower-4-de": _Mounted("UCP205D1", 960, _YARD, 600, 22, 16, 1.1),
    "blower-4-nde": _Mounted("UCP205D1", 960, _YARD, 400, 22, 15, 0.9),
}
_PAST_DAYS, _INSTALLED_DAYS_AGO, _GREASED_EVERY_DAYS = 42, 400, 40
_GRAMS = {"205": 1.3, "210": 4.6}
# This follows the 6205's published geometry, not our estimate, and the motor is off its nameplate speed.
_OUTER_RACE_ORDER = 3.585
_TRUE_SPEED_SHARE = 0.992
_SAMPLE_RATE_HZ = 12_800
_AMBIENT_C, _DAILY_SWING_K = 22.0, 3.0
_LEVEL_SCATTER = 0.03

# A fault's course is given as days from the start, and its size on each of these days.
_Course = tuple[tuple[float, ...], tuple[float, ...]]
_NO_FAULT: _Course = (0,), (0,)
_DAMAGE_DAYS = (-24, -18, -12, -6, 0)
_DRY_DAYS = (-25, -19, -16, -15.95)
_PEAK_G: dict[str, _Course] = {
    _DAMAGED: (_DAMAGE_DAYS, (0, 0.25, 0.5, 0.9, 1.8)),
    _NEIGHBOUR: (_DAMAGE_DAYS, (0, 0.07, 0.15, 0.27, 0.54)),
    _DRY: (_DRY_DAYS, (0, 0.45, 0.6, 0)),
}
_EXTRA_MM_S: dict[str, _Course] = {_DAMAGED: ((-13, 0), (0, 2.0)), _NEIGHBOUR: ((-13, 0), (0, 0.6))}
_EXTRA_K: dict[str, _Course] = {
    _HOT: ((0, 9 / 1440), (0, 37)),
    _DAMAGED: ((-12, 0), (0, 19)),
    _NEIGHBOUR: ((-12, 0), (0, 3)),
    _DRY: (_DRY_DAYS, (0, 4, 6, 0)),
}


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
                "installed": format_time(self._ago_ns(_INSTALLED_DAYS_AGO)),
                "last_greased": format_time(self._ago_ns(_greased_before_the_past(mounted))),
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
        for reading in self._telemetry(time_ns):
            yield f"bearings/{reading.unit}/telemetry", json.dumps({"time": time, **reading.values})
        for unit in (unit for unit, mounted in _UNITS.items() if mounted.waveform_every_h):
            samples = self._waveform(unit, time_ns).samples.round(4).tolist()
            waveform = {"time": time, "sample_rate_hz": _SAMPLE_RATE_HZ, "samples": samples}
            yield f"bearings/{unit}/waveform", json.dumps(waveform)

    def past(self) -> Iterator[Input]:
        """Gives what the sensors and the crew reported before the start, oldest first."""
        greasings = (each for each in self.greasings() if each.time_ns > self._ago_ns(_PAST_DAYS))
        return heapq.merge(self._measured_past(), greasings, key=attrgetter("time_ns"))

    def greasings(self) -> list[Event]:
        """Returns each unit's last one, oldest first."""
        return [
            Event(
                unit,
                self._ago_ns(mounted.greased_days_ago),
                "greased",
                by="shift B",
                note="Simulated",
                grease="Alvania S3",
                grams=_GRAMS[mounted.bearing[3:6]],
            )
            for unit, mounted in sorted(_UNITS.items(), key=lambda each: -each[1].greased_days_ago)
        ]

    def _measured_past(self) -> Iterator[Reading | Waveform]:
        for hour, time_ns in enumerate(range(self._ago_ns(_PAST_DAYS), self._start_ns, HOUR_NS)):
            yield from self._telemetry(time_ns)
            for unit, mounted in _UNITS.items():
                if mounted.waveform_every_h and not hour % mounted.waveform_every_h:
                    yield self._waveform(unit, time_ns)

    def _ago_ns(self, days: int) -> int:
        return self._start_ns - days * DAY_NS

    def _fault(self, courses: dict[str, _Course], unit: str, time_ns: int) -> float:
        return float(np.interp((time_ns - self._start_ns) / DAY_NS, *courses.get(unit, _NO_FAULT)))

    def _velocity_mm_s(self, unit: str, time_ns: int) -> float:
        return _UNITS[unit].unbalance_mm_s + self._fault(_EXTRA_MM_S, unit, time_ns)

    def _telemetry(self, time_ns: int) -> Iterator[Reading]:
        normal = self._rng.normal
        ambient_c = _AMBIENT_C + _DAILY_SWING_K * math.sin(2 * math.pi * (time_ns - self._start_ns) / DAY_NS)
        yield Reading(AMBIENT_SENSOR, time_ns, {"ambient_c": round(normal(ambient_c, 0.1), 1)})
        for unit, mounted in _UNITS.items():
            temperature_c = ambient_c + mounted.rise_k + self._fault(_EXTRA_K, unit, time_ns)
            sound_g, per_peak = _rms_parts(unit)
            level_g = math.hypot(sound_g, per_peak * self._fault(_PEAK_G, unit, time_ns))
            values = {
                "temperature_c": round(normal(temperature_c, 0.3), 1),
                VELOCITY: round(self._velocity_mm_s(unit, time_ns) * normal(1, _LEVEL_SCATTER), 2),
                ACCELERATION: round(level_g * normal(1, _LEVEL_SCATTER), 4),
            }
            yield Reading(unit, time_ns, values)

    def _waveform(self, unit: str, time_ns: int) -> Waveform:
        velocity_mm_s, peak_g = self._velocity_mm_s(unit, time_ns), self._fault(_PEAK_G, unit, time_ns)
        return Waveform(unit, time_ns, _samples_g(self._rng, unit, velocity_mm_s, peak_g), _SAMPLE_RATE_HZ)


def _greased_before_the_past(mounted: _Mounted) -> int:
    """Returns how many days before the start that was."""
    days = mounted.greased_days_ago
    return days if days > _PAST_DAYS else days + _GREASED_EVERY_DAYS


def _samples_g(rng: np.random.Generator, unit: str, velocity_mm_s: float, peak_g: float) -> Samples:
    return housing_acceleration_g(
        rng,
        _UNITS[unit].rpm * _TRUE_SPEED_SHARE,
        sample_rate_hz=_SAMPLE_RATE_HZ,
        unbalance_mm_s=velocity_mm_s,
        defect_order=_OUTER_RACE_ORDER if peak_g and unit != _DRY else None,
        sound="poor_lubrication" if peak_g and unit == _DRY else None,
        peak_g=peak_g,
    )


@cache
def _rms_parts(unit: str) -> tuple[float, float]:
    """Returns the sound bearing's RMS in g, and its fault's RMS for each g of peak.

    With these the levels agree with the waveforms, and need no record of their own.
    """
    rng, velocity_mm_s = np.random.default_rng(0), _UNITS[unit].unbalance_mm_s
    sound, faulty = (_samples_g(rng, unit, velocity_mm_s, peak_g).var() for peak_g in (0, 1))
    return math.sqrt(sound), math.sqrt(faulty - sound)
