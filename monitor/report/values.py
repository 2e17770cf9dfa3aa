"""Sets a unit's latest values against its limits."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from monitor.engine.views import UnitView
from monitor.model.quantities import QUANTITIES, VELOCITY

# These fields of `bearing_status` are upper limits, each on one quantity and with a label.
_LIMIT_FIELDS = {
    "temperature_warning_c": ("temperature_c", "warning"),
    "run_in_stop_c": ("temperature_c", "run-in"),
    "temperature_max_c": ("temperature_c", "highest"),
    "velocity_warning_mm_s": (VELOCITY, "warning"),
    "velocity_critical_mm_s": (VELOCITY, "critical"),
    "speed_limit_rpm": ("speed_rpm", "highest"),
    **{f"learned_limit_{name}": (name, "learned") for name in QUANTITIES},
}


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
    for key, (quantity, label) in _LIMIT_FIELDS.items():
        if key in status:
            limits[quantity].append((float(status[key]), label))
    if "rise_limit_k" in status and view.ambient_c is not None:
        limits["temperature_c"].append((view.ambient_c + float(status["rise_limit_k"]), "over ambient"))
    alerts_limits = {(each.present.name, each.latest.limit) for each in view.alerts if each.present}
    if ("temperature_c", lowest_c := status.get("temperature_min_c", math.nan)) in alerts_limits:
        limits["temperature_c"].append((float(lowest_c), "lowest"))
    in_alert = {each.present.name: each.present for each in view.alerts if each.present}
    for quantity in QUANTITIES:
        present = in_alert.get(quantity)
        value = present.value if present else view.values.get(quantity)
        if value is not None and (present or quantity in limits):
            own = [each for each in limits[quantity] if (quantity, each[0]) in alerts_limits]
            passed = own or [each for each in limits[quantity] if value > each[0]]
            limit = max(passed) if passed else min(limits[quantity], default=(None, ""))
            yield Value(unit, quantity, value, present.time_ns if present else view.last_heard_ns, *limit)
