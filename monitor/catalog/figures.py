"""Collects all that is known of a bearing under a duty, under the keys of `limits --json`."""

import math
from dataclasses import asdict
from typing import NamedTuple

from monitor.catalog import grease_needs, strength
from monitor.catalog.bearing import Bearing, Duty, Limit
from monitor.catalog.ntn_units import CATALOGUE

_LOAD_RULES = {
    "deep_groove": f"{CATALOGUE}, table 9.4",
    "angular": "X Fr + Y Fa of one row, without preload",
    "radial": "the radial load",
    "thrust": "the axial load",
    "crossed": "IKO CAT-1590K, crossed roller bearings, without a tilting moment",
}


class Figure(NamedTuple):
    """Pairs one value of `limits` with its source."""

    value: str | bool | float | list[float] | None
    source: str
    """For a value of None, it says why the value is not known, or is empty."""


def figures(bearing: Bearing, duty: Duty) -> dict[str, Figure]:
    ratings, lubrication = bearing.ratings, bearing.lubrication
    limits = {
        "cr_kn": ratings.cr_kn,
        "c0_kn": ratings.c0_kn,
        "temperature_min_c": bearing.temperature_min_c,
        "temperature_max_c": bearing.temperature_max_c,
        "temperature_peak_c": bearing.temperature_peak_c,
        "speed_limit_rpm": bearing.speed_limit_at(duty.rpm),
    }
    grams = bearing.regrease_g if lubrication.is_regreased else None
    return {
        "designation": Figure(bearing.designation or None, bearing.source),
        "bore_mm": _figure(bearing.bore_mm, bearing.sources.get("bore_mm", bearing.source)),
        **{key: Figure(*limit) if limit else Figure(None, "") for key, limit in limits.items()},
        "relubricatable": Figure(lubrication.relubricatable, lubrication.reason),
        **_intervals(bearing, duty),
        "regrease_g": _figure(grams, bearing.sources.get("regrease_g", "")),
        "grease_life_hours": _grease_life(bearing, duty),
        **_under_load(bearing, duty),
        **_orders(bearing),
    }


def _orders(bearing: Bearing) -> dict[str, Figure]:
    """Where the number of elements is in doubt, a race's source gives the range that follows from it."""
    ends = [asdict(each) for count in bearing.element_count or () if (each := bearing.orders_with(count))]
    found = {}
    for name, order in asdict(bearing.orders).items():
        source = bearing.orders_source
        if ends and name in {"bpfo", "bpfi"}:
            low, high = (each[name] for each in ends)
            source += f"; plausible range {low:.2f} to {high:.2f}, for {bearing.count_in_doubt}"
        found[f"{name}_order"] = _figure(order, source, decimals=4)
    return found


def _figure(value: float | None, source: str, why_not: str = "", decimals: int = 3) -> Figure:
    if value is None or math.isinf(value):
        return Figure(None, why_not)
    return Figure(round(value, decimals), source)


def _intervals(bearing: Bearing, duty: Duty) -> dict[str, Figure]:
    interval, lubrication = grease_needs.interval(bearing, duty), bearing.lubrication
    if interval is None:
        lacks_speed = grease_needs.interval(bearing, duty._replace(rpm=1)) is not None
        why_not = "needs the speed" if lacks_speed else grease_needs.why_no_interval(lubrication)
        return {"relubrication_hours": Figure(None, why_not), "relubrication_days": Figure(None, "")}
    source = grease_needs.interval_source(bearing, duty)
    if lubrication.table and not lubrication.stated_interval and duty.rpm is None:
        source += ", for high speed as none is given"
    return {
        f"relubrication_{span}": Figure([round(due, 1), round(overdue, 1)], source)
        if math.isfinite(due)
        else Figure(None, "")
        for span, (due, overdue) in (("hours", interval[:2]), ("days", interval[2:]))
    }


def _grease_life(bearing: Bearing, duty: Duty) -> Figure:
    lubrication = bearing.lubrication
    source = grease_needs.life_source(lubrication)
    if lubrication.stated_life_hours:
        return _figure(grease_needs.life_hours(bearing, duty), source)
    hours = grease_needs.life_hours(bearing, duty._replace(rpm=duty.rpm or 1))
    if hours is None:
        return Figure(None, "" if lubrication.is_regreased else grease_needs.why_no_life(lubrication))
    if duty.rpm is None:
        return Figure(None, "needs the speed")
    assumed = f", at an assumed {grease_needs.USUAL_C:g} °C" if duty.temperature_c is None else ""
    return Figure(round(hours), source + assumed)


def _under_load(bearing: Bearing, duty: Duty) -> dict[str, Figure]:
    ratings = bearing.ratings
    load_n = strength.equivalent_load_n(ratings, duty)
    stated_load = ratings.stated_load_n
    is_stated = stated_load and stated_load.value == load_n
    load_source = _source(stated_load if is_stated else None, _LOAD_RULES[ratings.kind])
    iso_281 = f"ISO 281 for {ratings.element}s; 90 % of such bearings reach it"
    hours, life_source = strength.l10_hours(ratings, duty), _source(ratings.stated_l10_hours, iso_281)
    safety_source = _source(ratings.stated_static_safety, "static rating over equivalent static load")
    return {
        "equivalent_load_n": _figure(load_n, load_source, why_no_load(bearing, duty), decimals=1),
        "l10_hours": _figure(hours, life_source, why_no_rating_life(bearing, duty), decimals=1),
        "static_safety": _figure(strength.static_safety(ratings, duty), safety_source),
    }


def _source(stated: Limit | None, otherwise: str) -> str:
    return stated.source if stated else otherwise


def why_no_load(bearing: Bearing, duty: Duty) -> str:
    if not duty.axial_load_n:
        return "needs the load"
    way_out = "c0_kn and f0, or " if bearing.ratings.kind == "deep_groove" else ""
    return f"no factors for axial load are known; give bearing.{way_out}equivalent_load_n"


def why_no_rating_life(bearing: Bearing, duty: Duty) -> str:
    if bearing.ratings.cr_kn is None:
        return "no load rating is known; give bearing.cr_kn"
    if strength.equivalent_load_n(bearing.ratings, duty) is None:
        return why_no_load(bearing, duty)
    return "needs the speed" if duty.rpm is None else "it carries no load"
