"""Knows at which rates each part of a bearing is struck, and which pattern of lines its damage makes.

A defect is struck at a fixed multiple of shaft speed, its defect order, and so puts a line at that rate and
at its harmonics. Damage that turns through the load zone adds sidebands: an inner race at the shaft's rate,
and a ball at the cage's (Randall and Antoni, "Rolling element bearing diagnostics: a tutorial").

Each part's pattern is laid over the envelope spectrum as a matched filter. Its weight grows with every line
that it explains, and falls with every line that it expects in vain. So a sideband of the inner race does not
pass for the outer race, even at that race's very rate.
"""

import math
from typing import NamedTuple

import numpy as np

from monitor.physics.frequencies import DefectOrders
from monitor.vibration.harmonics import MULTIPLES, HarmonicSeries
from monitor.vibration.lines import EnvelopeLines
from monitor.vibration.speed import SPEED_ERROR, Shaft

# Orders are off by up to this share, and estimated ones by a little more.
_ORDER_ERROR, _ESTIMATE_ERROR = 0.03, 0.01
# The balls of a lightly loaded bearing skid, which slows the outer race's impacts by up to this share more.
# The two races' rates always add up to the same, so the faster inner race's rises by about half that share.
_SKID = 0.025
# Lines at the end of a window, or in none, count this much of what they would at a part's very rate.
FAR = 0.65
RACES = ("outer_race", "inner_race")
# Noise reaches this height in one bin of 3,000.
_SIDEBAND_NEG_LOG_P = 8.0
_SIDEBANDS = np.arange(-2, 3)
# These are the heights of a line and its sidebands, for a load zone of half a turn and for a steady load.
_SWELLING, _STEADY = np.array([0.3, 0.65, 1, 0.65, 0.3]), np.array([0, 0.2, 1, 0.2, 0])


class Geometry(NamedTuple):
    """Holds what is known of a bearing's defect orders, which may be nothing."""

    orders: DefectOrders
    estimated: bool = False
    element_count: tuple[int, int] | None = None
    """Gives the fewest and the most balls or rollers that it may have. `orders` are for the likeliest."""


class Window(NamedTuple):
    """Gives the rates at which one part's damage would be struck."""

    part: str
    element_count: int | None
    """The window holds for this number of balls or rollers, where that is in doubt."""
    is_likeliest: bool
    low_hz: float
    expected_hz: float
    high_hz: float

    def holds(self, rate_hz: float) -> bool:
        return self.low_hz <= rate_hz <= self.high_hz

    def nearness(self, rate_hz: float) -> float:
        """Falls like a bell curve, from 1 at the expected rate to `FAR` at either end of the window."""
        end_hz = self.low_hz if rate_hz < self.expected_hz else self.high_hz
        return math.pow(FAR, ((rate_hz - self.expected_hz) / (end_hz - self.expected_hz)) ** 2)


class Pattern(NamedTuple):
    """Holds what the spectrum shows of the lines that one part's damage would make at a series' rate."""

    weight: float
    """This is the output of the matched filter."""
    depth: float
    """This is the root sum of squares of the amplitudes, without the highest, as one line is no pattern."""
    sidebands_hz: list[float]
    """These sidebands of the first two harmonics show."""


def defect_orders(orders: DefectOrders) -> dict[str, float]:
    """Returns the impacts in one shaft turn, by part. A missing cage order follows from those of the races.

    >>> round(defect_orders(DefectOrders(3.585, 5.415, 2.357))["cage"], 3)
    0.398
    """
    cage = orders.ftf or (orders.bpfo and orders.bpfi and orders.bpfo / (orders.bpfo + orders.bpfi))
    return orders.strikes_per_turn() | ({"cage": cage} if cage else {})


def orders_by_count(geometry: Geometry) -> list[tuple[str, int | None, float]]:
    """Lists each part's order. The races' are proportional to the number of elements, and add up to it."""
    orders, (fewest, most) = geometry.orders, geometry.element_count or (0, 0)
    listed: list[tuple[str, int | None, float]] = []
    for part, order in defect_orders(orders).items():
        if part in RACES and fewest < most and orders.bpfo and orders.bpfi:
            per_element = order / (orders.bpfo + orders.bpfi)
            listed += [(part, count, count * per_element) for count in range(fewest, most + 1)]
        else:
            listed.append((part, None, order))
    return listed


def windows_of(shaft: Shaft, geometry: Geometry) -> list[Window]:
    """If the spectrum leaves the speed uncertain, the windows cover both the stated and the found rate."""
    shaft_hz, error = shaft.rate_hz, _ORDER_ERROR
    if not shaft.certain:
        shaft_hz = (shaft.rate_hz + shaft.stated_hz) / 2
        error = max(SPEED_ERROR, error + abs(shaft.rate_hz / shaft_hz - 1))
    error += geometry.estimated * _ESTIMATE_ERROR
    likeliest, windows = defect_orders(geometry.orders), []
    for part, count, order in orders_by_count(geometry):
        below, above = error + (part == "outer_race") * _SKID, error + (part == "inner_race") * _SKID / 2
        is_likeliest, rate_hz = math.isclose(order, likeliest[part], rel_tol=0.01), order * shaft_hz
        windows.append(
            Window(part, count, is_likeliest, (1 - below) * rate_hz, rate_hz, (1 + above) * rate_hz)
        )
    return windows


def pattern_of(lines: EnvelopeLines, series: HarmonicSeries, spacing_hz: float, *, swells: bool) -> Pattern:
    """Measures a series with its sidebands, which are `spacing_hz` apart, and strong if it `swells`."""
    lines_hz = MULTIPLES[:, None] * series.rate_hz + _SIDEBANDS * spacing_hz
    neg_log_p, amplitudes, _ = lines.measure(
        series.row, np.maximum(lines_hz, series.rate_hz / 2), series.smear
    )
    amplitudes[:, _SIDEBANDS == 0] = series.amplitudes[:, None]
    template = _SWELLING if swells else _STEADY
    shown = (abs(_SIDEBANDS) == 1) & (neg_log_p[:2] >= _SIDEBAND_NEG_LOG_P)
    return Pattern(
        float((amplitudes @ template).mean() / np.linalg.norm(template)),
        float(np.linalg.norm(np.sort(amplitudes if swells else series.amplitudes, axis=None)[:-1])),
        lines_hz[:2][shown].round(2).tolist(),
    )
