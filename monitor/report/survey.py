"""The part of the report that is read from the engine."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from monitor.engine.views import AlertView, GreasingTask, PlantView, UnitView, gravest_first
from monitor.report.jobs import asks_for_grease
from monitor.report.values import Value, present_values
from monitor.report.watched import SENSOR_RULES, why_unwatched


class Unwatched(NamedTuple):
    """A bearing that is not really watched."""

    view: UnitView
    reason: str


class Survey:
    """Collects how the units stand now: first `add` for all, then `add_values` for the `units_at_risk`.

    In the service it must be filled on the event loop, which can be done a few units at a time.
    """

    def __init__(self, views: PlantView, now_ns: int, days: int) -> None:
        self.now_ns, self.days = now_ns, days
        self.configs = views.configs
        self.units: list[str] = []
        self.bearing_count = 0
        self.last_heard_ns = 0
        self.unwatched: dict[str, Unwatched] = {}
        self.values: dict[str, list[Value]] = {}
        self.greasings: list[GreasingTask] = []
        self.undated_count = 0
        """So many bearings need grease at a time that is not known."""
        self._views = views
        self._alerts: list[AlertView] = []
        self._silence_limits_s = {each.config.id: each.limit_s for each in views.silences()}

    def add(self, units: Sequence[str]) -> None:
        self.units += units
        for view in map(self._views.view, units):
            self.last_heard_ns = max(self.last_heard_ns, view.last_heard_ns or 0)
            self._alerts += view.alerts
            if not view.config.is_ambient_sensor:
                self.bearing_count += 1
                limit_s = self._silence_limits_s.get(view.config.id, math.inf)
                if reason := why_unwatched(self._views, view, limit_s, self.now_ns):
                    self.unwatched[view.config.id] = Unwatched(view, reason)
        tasks, undated, without_interval = self._views.greasing_round(units, self.now_ns, self.days)
        self.greasings += tasks
        self.undated_count += len(undated) + len(without_interval)

    def add_values(self, units: Iterable[str]) -> None:
        for unit in units:
            status = self._views.status(unit, self.now_ns)
            self.values[unit] = list(present_values(self._views.view(unit), status))

    @cached_property
    def incidents(self) -> list[list[AlertView]]:
        """Has the gravest first, and so has each."""
        incidents = defaultdict(list)
        for each in gravest_first(self._alerts):
            incidents[each.latest.incident or each.latest.id].append(each)
        return list(incidents.values())

    def at_risk(self) -> list[list[AlertView]]:
        return [alerts for alerts in self.incidents if _is_a_risk(alerts[0])]

    def units_at_risk(self, most_incidents: int | None) -> list[str]:
        return list({each.latest.unit for alerts in self.at_risk()[:most_incidents] for each in alerts})


def _is_a_risk(view: AlertView) -> bool:
    """A sensor's trouble makes a state unknown, and a greasing that is merely due is ordinary work."""
    alert = view.latest
    return alert.rule not in SENSOR_RULES and not (asks_for_grease(alert) and alert.severity == "notice")
