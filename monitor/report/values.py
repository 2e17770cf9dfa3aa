"""Sets a unit's latest values against its limits."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from monitor.engine.views import UnitView
from monitor.model.limit_lines import limit_lines
from monitor.model.quantities import QUANTITIES


class Value(NamedTuple):
    """A unit's latest value of one quantity, with the limit that matters most to it."""

    unit: str
    quantity: str
    value: float
    time_ns: int | None
    limit: float | None
    limit_label: str


def present_values(view: UnitView, status: Mapping[str, float | str]) -> Iterator[Value]:
    """The limit that matters is the alert's own, else the highest one passed, else the next."""
    unit = view.config.id
    limits: defaultdict[str, list[tuple[float, str]]] = defaultdict(list)
    alerts_limits = {(each.present.name, each.latest.limit) for each in view.alerts if each.present}
    for quantity, label, kind, level in limit_lines(status, view.ambient_c):
        if kind in {"warning", "critical"} or (kind == "floor" and (quantity, level) in alerts_limits):
            limits[quantity].append((level, label))
    in_alert = {each.present.name: each.present for each in view.alerts if each.present}
    for quantity in QUANTITIES:
        present = in_alert.get(quantity)
        value = present.value if present else view.values.get(quantity)
        if value is not None and (present or quantity in limits):
            own = [each for each in limits[quantity] if (quantity, each[0]) in alerts_limits]
            passed = own or [each for each in limits[quantity] if value > each[0]]
            limit = max(passed) if passed else min(limits[quantity], default=(None, ""))
            yield Value(unit, quantity, value, present.time_ns if present else view.last_heard_ns, *limit)
