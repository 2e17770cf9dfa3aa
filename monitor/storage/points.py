"""The InfluxDB line protocol of readings, statuses, alerts and events. Every number is a float."""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache

import msgspec

from monitor.engine.unit_config import UnitConfig
from monitor.model.alerts import AlertChange
from monitor.model.events import EVENTS, UNDONE, Event
from monitor.model.readings import Reading
from monitor.storage.batch import Status
from monitor.storage.events import ClosedAlert

# influxdb-client's Point costs several times as much as all the rules together, so lines are built here.
_TAG_ESCAPES = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ ", "\n": r"\n", "\r": r"\r", "\t": r"\t"})
_TEXT_ESCAPES = str.maketrans({'"': r"\"", "\\": "\\\\"})
_NOT_FIELDS = frozenset({"time", "unit", "rule", "machine"})


class Points:
    """Writes lines of InfluxDB's line protocol, with each unit's tags escaped once."""

    def __init__(self, unit_configs: Iterable[UnitConfig]) -> None:
        self._tags = {
            each.id: _tag("area", each.area) + _tag("machine", each.machine) + _tag("unit", each.id)
            for each in unit_configs
        }

    def reading(self, reading: Reading) -> str:
        # Without its own tag, a waveform's level would overwrite the sensor's of the same instant.
        tags = ",origin=waveform" if reading.from_waveform else ""
        if reading.axis or reading.sensor:
            tags = _tag("axis", reading.axis) + tags + _tag("sensor", reading.sensor)
        # This turns {"a":1.5,"b":2.0} into a=1.5,b=2.0. msgspec writes floats several times as fast as
        # `repr`, and no quantity's name needs escaping.
        fields = msgspec.json.encode(reading.values).decode()[2:-1].replace('":', "=").replace('"', "")
        return f"bearing_reading{self._tags[reading.unit]}{tags} {fields} {reading.time_ns}"

    def status(self, status: Status) -> str:
        return f"bearing_status{self._tags[status.unit]} {_fields(status.fields)} {status.time_ns}"

    def alert(self, change: AlertChange) -> str:
        fields = {name: value for name, value in change.record().items() if name not in _NOT_FIELDS}
        # A unit that has left the plant file still gets its last `cleared`.
        tags = self._tags.get(change.unit) or _tag("unit", change.unit)
        return f"bearing_alert{tags},rule={change.rule} {_fields(fields)} {change.time_ns}"

    def verdict(self, alert: ClosedAlert, verdict: str) -> str:
        """Adds the field to the point with which the alert cleared."""
        tags, rule = self._tags[alert.record["unit"]], alert.record["rule"]
        return f"bearing_alert{tags},rule={rule} {_fields({'verdict': verdict})} {alert.time_ns}"

    def event(self, event: Event, *, is_undone: bool = False) -> str:
        """The point of work that is undone overwrites the one that reported it."""
        fields = _fields(
            {
                "event": UNDONE[event.event] if is_undone else event.event,
                "by": event.by,
                "note": event.note,
                "grease": event.grease or None,
            }
            | event.details()
        )
        # Events dated by the day share an instant; a nanosecond apart, they do not overwrite each other.
        offset_ns = EVENTS.index(event.event) if event.event in EVENTS else 0
        return f"bearing_event{self._tags[event.unit]} {fields} {event.time_ns + offset_ns}"


def service_point(instance: str, fields: Mapping[str, float | str], time_ns: int) -> str:
    return f"bearing_monitor{_tag('instance', instance)} {_fields(fields)} {time_ns}"


@lru_cache(maxsize=4096)
def _tag(name: str, value: str) -> str:
    # The protocol cannot end a tag in a backslash; like InfluxDB's own clients, add a space.
    padded = value + " " if value.endswith("\\") else value
    return f",{name}={padded.translate(_TAG_ESCAPES)}" if value else ""


def _fields(fields: Mapping[str, float | str | None]) -> str:
    return ",".join(
        f'{name}="{value.translate(_TEXT_ESCAPES)}"' if isinstance(value, str) else f"{name}={float(value)!r}"
        for name, value in fields.items()
        if isinstance(value, str) or (value is not None and math.isfinite(value))
    )
