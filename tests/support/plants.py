"""Simulated months of sound machines, each with its own duty, climate and sensors."""

import math
import random
from dataclasses import dataclass
from pathlib import Path

from monitor.config import plant_from_mapping
from monitor.engine.engine import Engine
from monitor.model.events import Event
from monitor.model.readings import Reading
from monitor.model.times import SECOND_NS
from tests.support.engine import stored

START_S = 1_767_571_200  # Monday 2026-01-05
DAY_S = 86_400
CONDITION_RULES = {"overheating", "high_vibration", "abnormal_noise"}
_LONGEST_STEP_S = 600


class Monitored:
    """One unit in an engine. Its bearing has no 50 K rule, so that only learned limits are in reach."""

    def __init__(self, state=None, **settings):
        self._settings = {"id": "unit", "bearing": {"temperature_max_c": 120}, "rpm": 1450} | settings
        unit_configs = plant_from_mapping({"units": [self._settings]}, Path()).unit_configs
        self.engine = Engine(unit_configs, state and {"unit": state})
        self.changes = []

    @property
    def state(self):
        return self.engine.state("unit")

    def restarted(self, **settings):
        return Monitored(stored(self.state), **self._settings | settings)

    def feed(self, inputs):
        for item in inputs:
            changes = self.engine.process(item, item.time_ns)
            self.changes += [each for each in changes if each.rule in CONDITION_RULES]
        return self

    def raised(self):
        return [each for each in self.changes if each.change == "raised"]

    def call_outs(self):
        return [
            each
            for each in self.changes
            if each.change in {"raised", "escalated"} and each.severity != "notice"
        ]

    def status(self, time_ns=None):
        return self.engine.status("unit", time_ns or self.state.newest_ns)


@dataclass
class Machine:
    seed: int = 0
    every_s: int = 600
    first_day: float = 0.3
    """Days after START_S."""
    duty: str = "always"
    """Or "shifts", with nights and weekends off, or "batches", of a few hours each."""
    speed_swing: float = 0.0
    """How far below its top speed it may be set, as a share."""
    load_swing: float = 0.1
    rise_k: float = 25.0
    lag_h: float = 0.7
    outdoors: bool = False
    sends_speed: bool = True
    sends_ambient: bool = True
    sends_vibration: bool = True
    coarse: bool = False
    """Whole degrees, and hundredths of a g."""
    gain: float = 1.0
    has_gaps: bool = False

    @classmethod
    def drawn(cls, seed):
        rng = random.Random(seed)
        sends_speed, coarse = rng.random() < 0.5, rng.random() < 0.3
        return cls(
            seed=seed,
            every_s=rng.choice([120, 600, 600, 3600, 6 * 3600, DAY_S]),
            first_day=rng.uniform(0, 365),
            duty=rng.choice(["always", "shifts", "batches"]),
            speed_swing=rng.choice([0, 0.6 if sends_speed else 0.15]),
            load_swing=rng.uniform(0, 0.2),
            rise_k=rng.uniform(8, 40),
            lag_h=rng.choice([0.2, 0.7, 2, 5]),
            outdoors=rng.random() < 0.4,
            sends_speed=sends_speed,
            sends_ambient=rng.random() < 0.6,
            sends_vibration=rng.random() < 0.7,
            coarse=coarse,
            gain=1 if coarse else 10 ** rng.uniform(-1, 1),
            has_gaps=rng.random() < 0.5,
        )

    def history(self, days, heat_k=lambda day: 0, noise=lambda day: 1):
        """Readings and greasings. `heat_k` and `noise` add a fault, by the days since the first reading."""
        rng, step_s = random.Random(self.seed), min(self.every_s, _LONGEST_STEP_S)
        first_s = START_S + int(self.first_day * DAY_S)
        front_k, sunshine, load, setting, batch_runs, grease_k, gap_until_s = 0, 0, 1, 1, True, 0, 0
        housing_c = None
        for time_s in range(first_s, first_s + int(days * DAY_S), step_s):
            day, elapsed_s = (time_s - START_S) / DAY_S, time_s - first_s
            front_k += -front_k * step_s / (4 * DAY_S) + rng.gauss(0, 3.5 * math.sqrt(step_s / (2 * DAY_S)))
            if rng.random() < step_s / DAY_S:
                sunshine, load = rng.random(), 1 + rng.uniform(-1, 1) * self.load_swing
            if rng.random() < step_s / (4 * 3600):
                setting, batch_runs = 1 - rng.random() * self.speed_swing, rng.random() < 0.6
            runs = {"always": True, "shifts": day % 7 < 5 and 0.25 < day % 1 < 0.9, "batches": batch_runs}
            speed = setting * runs[self.duty]
            if elapsed_s % (30 * DAY_S) == 12 * DAY_S:
                grease_k = 15
                yield Event("unit", time_s * SECOND_NS, "greased")
            grease_k *= math.exp(-step_s / (5 * 3600)) if speed else 1

            noon = -math.cos(2 * math.pi * day)
            weather_k = -10 * math.cos(2 * math.pi * (day - 15) / 365) + 5 * noon + front_k
            air_c = 11 + weather_k if self.outdoors else 22 + 0.4 * weather_k
            heat = (self.rise_k * load + grease_k + heat_k(elapsed_s / DAY_S)) * speed**1.3
            target_c = air_c + heat + 8 * sunshine * max(noon, 0) * self.outdoors
            housing_c = air_c if housing_c is None else housing_c
            housing_c += (target_c - housing_c) * (1 - math.exp(-step_s / 3600 / self.lag_h))

            if self.has_gaps and rng.random() < step_s / (15 * DAY_S):
                gap_until_s = time_s + rng.uniform(0, 4 * DAY_S)
            if elapsed_s % self.every_s == 0 and time_s >= gap_until_s:
                level = speed**1.5 * load * noise(elapsed_s / DAY_S)
                yield Reading("unit", time_s * SECOND_NS, self._measured(rng, housing_c, air_c, speed, level))

    def _measured(self, rng, housing_c, air_c, speed, level):
        values = {"temperature_c": round(rng.gauss(housing_c, 0.2), 0 if self.coarse else 1)}
        if self.sends_ambient:
            values["ambient_c"] = round(rng.gauss(air_c, 0.2), 0 if self.coarse else 1)
        if self.sends_speed:
            values["speed_rpm"] = round(1450 * speed * rng.gauss(1, 0.003))
        if self.sends_vibration:
            # The sensor's own noise, and now and then a knock on the frame.
            rms_g = self.gain * math.hypot(0.006, 0.2 * level) * rng.lognormvariate(0, 0.1)
            knock = rng.uniform(2, 6) if rng.random() < 0.02 else 1
            values |= {
                "acceleration_rms_g": round(rms_g * knock**0.3, 2 if self.coarse else 5),
                "acceleration_peak_g": rms_g * knock * rng.uniform(3.2, 4.5),
                "kurtosis": rng.gauss(3, 0.15) * knock**1.5,
                "velocity_rms_mm_s": round(math.hypot(0.1, 1.5 * speed) * rng.lognormvariate(0, 0.1), 1),
            }
        return values
