"""A simulated machine of several units in an engine, with one channel that is told of its alerts."""

import random
from pathlib import Path

from monitor.config import plant_from_mapping
from monitor.engine.commands import Start
from monitor.engine.engine import Engine
from monitor.model.events import Event
from monitor.model.readings import Reading
from monitor.model.times import HOUR_NS, SECOND_NS
from monitor.notify import Dispatcher
from monitor.notify.notification import read_notification
from monitor.notify.wording import Wording
from tests.support.engine import START_NS, stored

SOUND = {"temperature_c": 50, "velocity_rms_mm_s": 2, "acceleration_rms_g": 0.3}
AT_REST = {"temperature_c": 22, "velocity_rms_mm_s": 0.1, "acceleration_rms_g": 0.01}
# Without some scatter, a sensor would count as stuck.
_SCATTER_SHARE = 0.004


def ramp(start, end, hours):
    return lambda hour: start + (end - start) * min(1, hour / hours)


class Fan1:
    """Has the machine "fan-1". Each keyword names a unit, and adds to the settings of a 6309 at 1,450 rpm."""

    def __init__(self, *, every_s=1200, route=None, **units):
        settings = {
            "units": [
                {"id": name, "machine": "fan-1", "bearing": "6309", "rpm": 1450} | own
                for name, own in (units or {"de": {}}).items()
            ],
            "notify": [{"url": "json://127.0.0.1/crew"} | (route or {})],
        }
        self.plant, self.every_s, self.now_ns = plant_from_mapping(settings, Path()), every_s, START_NS
        self.changes, self.messages, self._memory, self._rng = [], [], {}, random.Random(1)
        self._start({})

    def _start(self, states):
        self.engine = Engine(self.plant.unit_configs, states)
        self._dispatcher = Dispatcher(self.plant, self._memory, self.engine)
        self.process(Start(self.now_ns))

    def restart(self):
        self._start({name: stored(self.engine.state(name)) for name in self.engine.configs})

    def process(self, *inputs):
        changes = [change for each in inputs for change in self.engine.process(each, self.now_ns)]
        self.changes += changes
        for row in self._dispatcher.dispatch(changes, self.now_ns):
            self.messages.append(Wording(self.plant).notification(read_notification(row.content)))
        memory = self._memory | self._dispatcher.take_memory_changes()
        self._memory = {key: value for key, value in memory.items() if value is not None}

    def run(self, hours, **values_by_unit):
        """A value may be a function of the hours since this call."""
        for step in range(round(hours * 3600 / self.every_s)):
            for name, values in values_by_unit.items():
                now = {key: self._measured(each, step * self.every_s / 3600) for key, each in values.items()}
                self.process(Reading(name, self.now_ns, now))
            self.now_ns += self.every_s * SECOND_NS
        return self

    def _measured(self, value, hour):
        return (value(hour) if callable(value) else value) * self._rng.gauss(1, _SCATTER_SHARE)

    def report(self, event, unit="de", hours_ago=0):
        self.process(Event(unit, self.now_ns - hours_ago * HOUR_NS, event))
        return self

    def status(self, unit="de"):
        return self.engine.status(unit, self.now_ns)

    def open(self):
        """Gives the open alerts as "unit rule severity finding"."""
        alerts = (each.latest for each in self.engine.open_alerts())
        return {
            " ".join(filter(None, (each.unit, each.rule, each.severity, each.finding))) for each in alerts
        }

    def call_outs(self):
        worse = (each for each in self.changes if each.change in {"raised", "escalated"})
        return [each for each in worse if each.severity != "notice"]

    def titles(self):
        return [each.title for each in self.messages if "unacknowledged" not in each.title]

    def hours_ago(self, change):
        return (self.now_ns - change.time_ns) / HOUR_NS
