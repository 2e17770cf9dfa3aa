"""Counts the bearings that are protected against each danger."""

from collections import Counter
from collections.abc import Iterable, Sequence

from monitor.catalog import GENERAL_MAX_C
from monitor.catalog.bearing import Bearing
from monitor.cli.check.report import UnitReport
from monitor.cli.common import aligned, bearings
from monitor.engine.unit_config import UnitConfig


def protection_lines(reports: Sequence[UnitReport]) -> list[str]:
    """Returns a heading, a line for each danger, and one that says where the figures come from."""

    def watched(*rules: str) -> list[UnitConfig]:
        return [each.config for each in reports if any(map(each.is_on, rules))]

    hot, shaken, noisy = watched("overheating"), watched("high_vibration"), watched("abnormal_noise")
    limits_c = _span(limit.value for each in hot if (limit := each.bearing.temperature_max_c))
    limits_mm_s = _span(each.alerts.high_vibration.zone_limits_mm_s()[0] for each in shaken)
    with_orders = sum(bool(each.bearing.orders.strikes_per_turn()) for each in noisy)
    greasing = {
        "by an interval": len(watched("relubrication_due")),
        "by grease life": len(watched("grease_life")),
        "in oil instead": sum(each.config.bearing.lubrication.method == "oil" for each in reports),
    }
    rows = [
        ("overheating", hot, limits_c and f"critical above {limits_c} °C"),
        ("high vibration", shaken, limits_mm_s and f"warning above {limits_mm_s} mm/s"),
        ("bearing damage", noisy, f"waveforms can name the damaged part in {with_orders:,}"),
        ("lack of grease", watched("relubrication_due", "grease_life"), _counted(greasing.items())),
        ("overspeed", watched("overspeed"), "where a speed is measured"),
        ("a dead sensor", watched("sensor_silent"), ""),
    ]
    table = aligned([(danger, f"{len(found):,} of {len(reports):,}", how) for danger, found, how in rows])
    origins = Counter(_origin(each.config.bearing) for each in reports)
    heading = f"{bearings(len(reports))}, protected against"
    return [heading, *table, f"Their figures: {_counted(origins.most_common())}."]


def _origin(bearing: Bearing) -> str:
    if bearing.source:
        return "estimated" if bearing.is_estimate else "from their own catalogue"
    return "with a general heat limit" if bearing.temperature_max_c == GENERAL_MAX_C else "as you gave them"


def _counted(counts: Iterable[tuple[str, int]]) -> str:
    return ", ".join(f"{count:,} {words}" for words, count in counts if count)


def _span(values: Iterable[float]) -> str:
    ends = sorted(values)
    return " to ".join(dict.fromkeys(f"{each:g}" for each in ends[:1] + ends[-1:]))
