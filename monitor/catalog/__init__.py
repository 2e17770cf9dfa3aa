"""Turns a part number into a Bearing, whose ratings, limits and geometry each name their source.

A number is freed of its maker's name (`part_number`) and offered to the `families`. If none knows it,
`suggestions` says why. `grease_needs`, `strength` and `application` work out what follows for a
bearing under a given duty, with the formulas of `monitor.physics`.
"""

from dataclasses import replace
from functools import lru_cache

from monitor.catalog import greases
from monitor.catalog.bearing import SITE_SETTING, Bearing, Fitting, Limit
from monitor.catalog.families import decode
from monitor.catalog.part_number import read_part_number, without_nouns
from monitor.catalog.suggestions import why_unknown
from monitor.model.errors import InputError, quote

_AS_NUMBERED = Fitting()
# SKF allows nitrile seals 100 °C. FAG allows its sealed bearings 110 °C, and a housing reads 10 K less.
GENERAL_MAX_C = Limit(100.0, "general limit for greased bearings, not this bearing's own")


def look_up(part: str, maker: str = "", fitting: Fitting = _AS_NUMBERED) -> Bearing:
    """Returns the bearing behind a part number, or raises an InputError that says why not."""
    bearing = find(part, maker, fitting)
    if bearing is None:
        raise InputError(f"{quote(part)} {why_unknown(part, maker)}")
    return bearing


@lru_cache(maxsize=10_000)
def find(part: str, maker: str = "", fitting: Fitting = _AS_NUMBERED) -> Bearing | None:
    bearing = decode(read_part_number(without_nouns(part), maker), fitting)
    return bearing and as_fitted(bearing, fitting)


def as_fitted(bearing: Bearing, fitting: Fitting) -> Bearing:
    """Applies the site's lubricant, which can narrow the temperature range but never widens it."""
    if fitting.lubrication == "oil":
        return replace(
            bearing, lubrication=replace(bearing.lubrication, method="oil", grease=""), regrease_g=None
        )
    if not fitting.grease:
        return bearing
    low_c, high_c = greases.temperature_range(fitting.grease)
    return replace(
        bearing,
        lubrication=replace(bearing.lubrication, grease=fitting.grease),
        sources={**bearing.sources, "grease": SITE_SETTING},
        temperature_min_c=max(filter(None, (bearing.temperature_min_c, low_c)), default=None),
        temperature_max_c=min(filter(None, (bearing.temperature_max_c, high_c)), default=None),
    )


def with_general_limit(bearing: Bearing) -> Bearing:
    """Gives a highest temperature to a bearing for which neither a catalogue nor the site has one."""
    if bearing.temperature_max_c:
        return bearing
    return replace(bearing, temperature_max_c=min(filter(None, (GENERAL_MAX_C, bearing.temperature_peak_c))))
