"""A simulated week in a small plant, judged by the engine and committed by the store."""

import math
import time

import msgspec
import yaml

from monitor.config import load_plant
from monitor.engine.commands import AlertAction, Judgement, ServiceChange
from monitor.engine.engine import Engine
from monitor.engine.lifecycle import LogEntry
from monitor.model.events import Event
from monitor.model.readings import Reading
from monitor.model.times import DAY_NS, HOUR_NS, format_time
from monitor.storage.batch import Batch
from monitor.storage.store import open_store

FORMULA, MARKUP = '=HYPERLINK("x") Jürgen', "<script>alert(1)</script> 軸受 at 90 °C"
OVEN = "oven 200 °C"


def unit(name, greased_days_ago=1, **keys):
    """Due 62.5 days after its greasing, and overdue after 125."""
    greased = format_time((time.time_ns() // DAY_NS - greased_days_ago) * DAY_NS)
    return {"id": name, "bearing": "UCP205D1", "rpm": 1450, "last_greased": greased} | keys


class Recording:
    """Runs the engine over the plant file in a folder, and stores what the service would."""

    def __init__(self, folder, units, **settings):
        self.plant_file = folder / "plant.yaml"
        self.plant_file.write_text(yaml.safe_dump({"units": units, **settings}))
        self.data_dir, self.now_ns, self.batch = folder / "data", time.time_ns(), Batch()
        self.engine = Engine(load_plant(self.plant_file).unit_configs)

    def ago_ns(self, hours):
        return self.now_ns - round(hours * HOUR_NS)

    def read(self, name, hours_ago, **values):
        self.batch.history.append(reading := Reading(name, self.ago_ns(hours_ago), values))
        self.batch.changes += self.engine.process(reading, reading.time_ns)

    def log(self, name, hours_ago, event, **keys):
        self.batch.events.append(Event(name, self.ago_ns(hours_ago), event, **keys))

    def command(self, command):
        self.batch.changes += self.engine.process(command)

    def alert(self, name, rule="overheating"):
        return next(each.latest for each in self.engine.view(name).alerts if each.latest.rule == rule)

    def commit(self, folder=""):
        self.batch.states = {
            name: msgspec.json.encode(self.engine.state(name)) for name in self.engine.configs
        }
        with open_store(self.data_dir / folder) as store:
            store.commit(self.batch, self.now_ns)
        self.batch = Batch()


def record_week(folder, **settings):
    fan = {"machine": "Fan 1", "area": "kiln"}
    units = [
        unit("fan-nde", **fan),
        unit("fan-de", **fan, attributes={"Functional location": "0100-FN-01"}),
        unit(OVEN, area="kiln"),
        *(unit(name) for name in ("pump", "mill", "spare", "lost", "new", "broken", "tacho")),
        unit("dry", 140),
        unit("soon", 58),
    ]
    week = Recording(folder, units, timezone="Asia/Tokyo", **settings)
    for hours in range(160, -1, -1):
        ripple = math.sin(hours)
        worn = max(0, 1 - hours / 40)
        week.read("fan-de", hours, temperature_c=55 + ripple + 55 * worn, velocity_rms_mm_s=2 + ripple / 9)
        week.read("fan-nde", hours, velocity_rms_mm_s=2 + ripple / 9 + 3.5 * worn)
        week.read(OVEN, hours, velocity_rms_mm_s=(5.08 if hours < 9 else 2) + (hours and ripple / 9))
        week.read("pump", hours, temperature_c=105 + ripple if hours % 50 in range(20, 25) else 50 + ripple)
        week.read("mill", hours, temperature_c=(105 if 68 < hours < 75 else 50) + ripple)
        week.read("broken", hours, temperature_c=50 + ripple if hours > 9 else 850)
        week.read("tacho", hours, speed_rpm=1450 + ripple)
        for name in ("dry", "soon", *(["lost"] if hours > 30 else [])):
            week.read(name, hours, temperature_c=50 + ripple)
        if hours > 100:
            week.read("spare", hours, temperature_c=105 + ripple)
        if hours == 100:
            week.command(ServiceChange("spare", False, LogEntry(week.ago_ns(hours))))
        if name := {120: "pump", 70: "mill"}.get(hours):
            verdict = "false_alarm" if name == "pump" else "confirmed"
            week.command(Judgement(name, "overheating", verdict, LogEntry(week.ago_ns(hours))))
            week.log(name, hours, verdict, by="Ana", note=f"Saw {name}", alert=week.alert(name).incident)
    entry = LogEntry(week.ago_ns(0), "Ben", "Spare is ordered")
    week.command(AlertAction("fan-de", "overheating", "acknowledged", entry))
    week.log("fan-de", 2, "note", by=FORMULA, note=MARKUP, alert=week.alert("fan-de").incident)
    week.log("pump", 30, "greased", by=FORMULA, note="bell\x07 #N/A", grams=1.5, grease="#N/A")
    week.log("pump", 20, "replaced", found="Pitted", bearing="6205", note=MARKUP)
    week.log("pump", 10, "greased_undone")
    week.log("pump", 200, "inspected")
    week.commit()
    return week
