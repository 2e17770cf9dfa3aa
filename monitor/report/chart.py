"""Lays out the small trend of an incident's likely source."""

from typing import NamedTuple

import numpy as np

from monitor.model.quantities import QUANTITIES
from monitor.report.gather import Risk
from monitor.report.tables import Tables

# A line is broken where the readings pause for this many times their usual step.
_GAP_STEPS = 5


class Chart(NamedTuple):
    """A trend in a box of 100 by 100, from the top left, with its labels."""

    title: str
    path: str
    limit_y: float | None
    top: str
    bottom: str


def chart(risk: Risk, tables: Tables) -> Chart | None:
    """Draws each step from its lowest to its highest value, so that no spike is lost."""
    if risk.charted is None or not risk.trends:
        return None
    unit, quantity, _, _, limit, _ = risk.charted
    ends = [float(end) for each in risk.trends for end in (each.lows.min(), each.highs.max())]
    ends += [] if limit is None else [limit]
    low, high, (start_ns, end_ns) = min(ends), max(ends), tables.report.period_ns

    def y(value: float) -> float:
        return round(100 * (high - value) / (high - low), 1) if high > low else 50

    path = []
    for trend in risk.trends:
        xs = (trend.times_ns - start_ns) / (end_ns - start_ns) * 100
        steps = np.diff(xs, prepend=-np.inf)
        longest = _GAP_STEPS * max(1, np.sort(steps)[max(0, len(steps) // 2 - 1)])
        for x, step, lowest, highest in zip(xs, steps, trend.lows, trend.highs, strict=True):
            path.append(f"{'M' if step >= longest else 'L'}{x:.1f} {y(lowest)}V{y(highest)}")
    title = f"{QUANTITIES[quantity].label} of {unit}{'' if limit is None else '; limit dashed'}"
    top, bottom = (tables.display.words(end, quantity) for end in (high, low))
    return Chart(title, "".join(path), None if limit is None else y(limit), top, bottom)
