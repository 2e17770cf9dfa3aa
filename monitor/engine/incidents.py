"""Groups a machine's alerts into incidents, and names each one's likely source.

One fault shows on several sensors and to several rules. So the alerts on a machine's condition share one
incident, from the first that is raised until a day after the last has cleared. An alert on grease, life or a
sensor is an incident by itself.

A bearing with a warning of its own for noise or heat is a source, and its alerts name it. So two that fail at
once are both named. All other alerts name the leading unit: the one with the gravest kind of alert, and among
equals the first, until another has risen clearly more against its own normal.
"""

from collections.abc import Iterator, Sequence

from msgspec import structs

from monitor.engine import alarms
from monitor.engine.lifecycle import LogEntry
from monitor.engine.rules import RULES
from monitor.engine.rules.condition.levels import ENERGY_LEVELS, tracks_of
from monitor.engine.rules.condition.neighbours import NEIGHBOUR
from monitor.engine.state import Alarm
from monitor.engine.unit import Unit
from monitor.model.alerts import AlertChange, incident_id
from monitor.model.quantities import VELOCITY
from monitor.model.times import DAY_NS

_RESUMES_WITHIN_NS = DAY_NS
_CLEARLY_MORE_DB = 3.0
# This is how strongly an alert points at its own unit. Heat and noise arise in the bearing, whereas velocity
# is felt all over a machine. Speed and cold point at none.
_NOTICE, _SHAKEN, _SOURCE = 1, 2, 3
_CALL_OUT_WEIGHTS = {"overheating": _SOURCE, "abnormal_noise": _SOURCE, "high_vibration": _SHAKEN}


class Incidents:
    """Adds the machine, the incident and the likely source to the alerts of one machine's units."""

    def __init__(self, units: Sequence[Unit]) -> None:
        self._units = {unit.config.id: unit for unit in units}
        self._adopt()

    def _adopt(self) -> None:
        """Places the open alerts that were stored without an incident, or under another machine."""
        strays = [
            (unit, alarm, alarm.open)
            for unit in self._units.values()
            for alarm in unit.state.alarms.values()
            if alarm.open and (not alarm.open.incident or alarm.open.machine != unit.config.machine)
        ]
        for _, alarm, _ in strays:
            alarm.incident = ""
        for unit, alarm, alert in strays:
            alarm.incident = self._incident_for(alert)
            alarm.open = structs.replace(alert, machine=unit.config.machine, incident=alarm.incident)
        for unit, alarm, _ in strays:
            alarm.open = alarm.open and self._with_source(unit, alarm.open, self._leader())

    def assign(self, changes: list[AlertChange]) -> list[AlertChange]:
        """Returns the changes with those fields, and then what they mean for the machine's other alerts."""
        leader, assigned, joined = self._leader(), [], []
        for change in changes:
            unit = self._units[change.unit]
            alarm = unit.state.alarms[change.rule]
            if change.change == "raised":
                alarm.incident = self._incident_for(change)
            if change.change in {"raised", "escalated"}:
                joined.append(alarm)
            new = structs.replace(change, machine=unit.config.machine, incident=alarm.incident)
            assigned.append(new if change.change == "cleared" else self._with_source(unit, new, leader))
            if alarm.open is change:
                alarm.open = assigned[-1]
        time_ns = max(change.time_ns for change in changes)
        for unit, alarm, alert in self._open():
            if (source := self._with_source(unit, alert, leader).likely_source) != alert.likely_source:
                assigned += alarms.name_source(alarm, source, time_ns)
        for alarm in joined:
            assigned += self._take_over_handling(alarm)
        return assigned

    def _on_condition(self) -> Iterator[tuple[Unit, Alarm]]:
        for unit in self._units.values():
            for rule, alarm in unit.state.alarms.items():
                if _is_on_condition(rule):
                    yield unit, alarm

    def _open(self) -> list[tuple[Unit, Alarm, AlertChange]]:
        return [(unit, alarm, alarm.open) for unit, alarm in self._on_condition() if alarm.open]

    def _incident_for(self, raised: AlertChange) -> str:
        """Returns the machine's present incident, or the id for a new one."""
        if _is_on_condition(raised.rule):
            replaced_ns = max(unit.state.replaced_ns for unit in self._units.values())
            since_ns = max(raised.time_ns - _RESUMES_WITHIN_NS, replaced_ns + 1)
            earlier = [
                (alarm.open is not None and alarm.open.id != raised.id, alarm.cleared_ns, alarm.incident)
                for _, alarm in self._on_condition()
                if alarm.incident
            ]
            is_open, cleared_ns, incident = max(earlier, default=(False, 0, ""))
            if is_open or cleared_ns > since_ns:
                return incident
        return incident_id(raised.id)

    def _leader(self) -> str | None:
        weights: dict[str, int] = {}
        named, raised_ns = set(), dict[str, int]()
        for _, alarm, alert in self._open():
            named.add(alert.likely_source)
            if weight := _weight(alert):
                weights[alert.unit] = max(weight, weights.get(alert.unit, 0))
                raised_ns[alert.unit] = min(
                    alarm.handling.raised_ns, raised_ns.get(alert.unit, alert.time_ns)
                )

        def rank(name: str) -> tuple[int, float, int]:
            rise_db = _rise_db(self._units[name]) + _CLEARLY_MORE_DB * (name in named)
            return weights[name], rise_db, -raised_ns[name]

        return max(weights, key=rank, default=None)

    def _with_source(self, unit: Unit, alert: AlertChange, leader: str | None) -> AlertChange:
        if not _is_on_condition(alert.rule):
            return alert
        own = [alarm for alarm in unit.state.alarms.values() if alarm.open]
        if any(alarm.open and _weight(alarm.open) == _SOURCE for alarm in own):
            return structs.replace(alert, likely_source=unit.config.id)
        heard = (check.neighbour for alarm in own if (check := alarm.debouncer.worst()))
        return structs.replace(alert, likely_source=next(filter(None, heard), leader))

    def _take_over_handling(self, joined: Alarm) -> list[AlertChange]:
        """What the crew did with the whole incident also holds for an alert that makes it no worse."""
        if (alert := joined.open) is None or joined.handling.state != "unacknowledged":
            return []
        for _, alarm, other in self._open():
            handling = alarm.handling
            if handling.for_incident and handling.entry and other.covers(alert):
                entry = LogEntry(alert.time_ns, handling.entry.by, handling.entry.note)
                until_ns = handling.shelved_until_ns
                changes = (
                    alarms.shelve(joined, entry, until_ns) if until_ns else alarms.acknowledge(joined, entry)
                )
                joined.handling.for_incident = True
                return changes
        return []


def _is_on_condition(rule: str) -> bool:
    return rule in RULES and RULES[rule].about_the_condition


def _weight(alert: AlertChange) -> int:
    if alert.rule not in _CALL_OUT_WEIGHTS or alert.finding == NEIGHBOUR:
        return 0
    return _NOTICE if alert.severity == "notice" else _CALL_OUT_WEIGHTS[alert.rule]


def _rise_db(unit: Unit) -> float:
    tracks = (track for quantity in (*ENERGY_LEVELS, VELOCITY) for track in tracks_of(unit, quantity))
    return max((track.rise_db for track in tracks), default=0.0)
