"""Detects a temperature that had settled and now climbs faster than load or weather would make it.

A reference trails the temperature through a first-order lag, and the limit lies a set number of kelvins above
it. After a start, a pause or a rise in speed the bearing is warming up, and is not judged until it has
settled. A rise in the ambient lifts the limit by as much. The method is this project's own.
"""

import math

from msgspec import Struct

# The reference trails the temperature by this lag, so a steady climb counts with its kelvins per hour.
_LAG_H = 1.0
_LONGEST_PAUSE_H = 2.0
_SHORTEST_WARM_UP_H = 1 / 3
# In a warm-up it trails closely, so that the watch begins once the climb is down to about 6 K an hour.
_WARM_UP_LAG_H = 1 / 3
_SETTLED_WITHIN_K = 2.0
_SPEED_UP = 1.1
# A climb back to a temperature that the bearing often has is no news. That memory fades with the seasons.
_BEYOND_USUAL_K = 8.0
_USUAL_FADES_K_PER_H = 0.5 / 24


class FastRiseDetector(Struct, array_like=True, gc=False):
    """Keeps the trailing reference of one temperature, and the limit that follows from it."""

    reference_c: float
    latest_c: float
    """The reference takes in a reading only at the next, or it would swallow a slow sensor's rise."""
    ambient_c: float | None = None
    speed_rpm: float = 0.0
    """These two trail as the reference does."""
    warming_h: float | None = 0.0
    """It has been warming up for this long, or has settled if this is None."""
    usual_top_c: float = -273.0
    limit_c: float = 0.0
    climbing: bool = False
    """Holds the reference where it was before the climb."""
    is_high: bool = False
    """The temperature has not come back from that climb."""

    def step(
        self,
        hours: float,
        temperature_c: float,
        ambient_c: float | None,
        speed_rpm: float,
        *,
        steady: bool,
        limit_k: float,
    ) -> None:
        """Moves on by `hours`. An unknown speed is 0.

        `steady` is False while the bearing stands still or churns fresh grease.
        """
        if not steady or hours > _LONGEST_PAUSE_H or speed_rpm > _SPEED_UP * self.speed_rpm:
            self.warming_h = 0.0
        elif self.warming_h is not None:
            self.warming_h += hours
            if self.warming_h >= _SHORTEST_WARM_UP_H and temperature_c < self.reference_c + _SETTLED_WITHIN_K:
                self.warming_h = None
        share = 1 - math.exp(-hours / (_LAG_H if self.warming_h is None else _WARM_UP_LAG_H))
        self.speed_rpm += share * (speed_rpm - self.speed_rpm)
        if ambient_c is None or self.ambient_c is None:
            self.ambient_c = ambient_c
        if not self.climbing:
            self.reference_c += share * (self.latest_c - self.reference_c)
            if steady:
                self.usual_top_c = max(self.usual_top_c - _USUAL_FADES_K_PER_H * hours, self.reference_c)
        self.latest_c, weather_k = temperature_c, 0.0
        if ambient_c is not None and self.ambient_c is not None:
            weather_k = max(0.0, ambient_c - self.ambient_c)
            if not self.climbing:
                self.ambient_c += share * (ambient_c - self.ambient_c)
        self.limit_c = max(self.reference_c + limit_k, self.usual_top_c + _BEYOND_USUAL_K) + weather_k
