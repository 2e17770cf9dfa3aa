"""The levels in a unit's status that its readings are set against, in charts and in the report."""

from collections.abc import Mapping
from typing import NamedTuple

from monitor.model.quantities import QUANTITIES, VELOCITY

# Each of these status fields is a level: on which quantity, with which label, and of which kind.
FIXED_LIMITS = {
    "temperature_max_c": ("temperature_c", "Limit", "critical"),
    "temperature_warning_c": ("temperature_c", "Warning", "warning"),
    "run_in_stop_c": ("temperature_c", "Stop running in", "warning"),
    "temperature_min_c": ("temperature_c", "Lowest", "floor"),
    "speed_limit_rpm": ("speed_rpm", "Limit", "critical"),
    "velocity_critical_mm_s": (VELOCITY, "Critical", "critical"),
    "velocity_warning_mm_s": (VELOCITY, "Warning", "warning"),
}
_LEARNED = {
    "expected_temperature_c": ("temperature_c", "Expected now", "normal"),
    **{f"learned_limit_{name}": (name, "Learned limit", "warning") for name in QUANTITIES},
    **{f"normal_{name}": (name, "Normal", "normal") for name in QUANTITIES},
}


class LimitLine(NamedTuple):
    """A level of one quantity."""

    quantity: str
    label: str
    kind: str
    """An upper limit has its severity here. A lower limit is a "floor", and what is usual is "normal"."""
    value: float


def limit_lines(status: Mapping[str, float | str], ambient_c: float | None) -> list[LimitLine]:
    fields = FIXED_LIMITS | _LEARNED
    lines = [LimitLine(*words, float(status[key])) for key, words in fields.items() if key in status]
    if "rise_limit_k" in status and ambient_c is not None:
        at_c = ambient_c + float(status["rise_limit_k"])
        lines.append(LimitLine("temperature_c", "Limit at this ambient", "critical", at_c))
    return lines
