"""Lays the site's own values over what a catalogue says of a bearing."""

import math
from collections.abc import Callable
from dataclasses import astuple, replace
from typing import Any

from monitor.catalog.bearing import Bearing, Interval, Limit, Lubrication, Ratings
from monitor.catalog.grease_needs import estimated_grams
from monitor.config.unit_settings import BearingValues
from monitor.physics.frequencies import DefectOrders, orders_from_geometry

SourceOf = Callable[[str], str]

_LIMITS = ("temperature_min_c", "temperature_max_c", "temperature_peak_c", "speed_limit_rpm")
_RATINGS = {
    "cr_kn": "cr_kn",
    "c0_kn": "c0_kn",
    "equivalent_load_n": "stated_load_n",
    "l10_hours": "stated_l10_hours",
    "static_safety": "stated_static_safety",
}
_GEOMETRY = ("balls", "ball_mm", "pitch_mm")
_NEVER = (math.inf, math.inf)
_USUAL_STATIC_SAFETY = Limit(1.5, "the catalogues' minimum for normal duty")


def with_values(base: Bearing, values: BearingValues, default_source: str) -> Bearing:
    """Returns the bearing with these values in force. Raises ValueError if they contradict each other."""

    def source_of(key: str) -> str:
        given = values.sources.get(key) if isinstance(values.sources, dict) else values.sources
        return given if given and isinstance(given, str) else default_source

    plain = values.model_dump(
        include={"bore_mm", "outside_mm", "regrease_g", "run_in_hours"}, exclude_none=True
    )
    has_interval = values.relubrication_hours or values.relubrication_days
    settled = values.model_fields_set | ({"relubricatable"} if has_interval else set())
    bearing = replace(
        base,
        **plain,
        **_limits(values, {key: key for key in _LIMITS}, source_of),
        sources={**base.sources, **{key: source_of(key) for key in plain}},
        ratings=_ratings(base.ratings, values, source_of),
        lubrication=_lubrication(base.lubrication, values, source_of),
        assumptions={key: text for key, text in base.assumptions.items() if key not in settled},
        notes=(*base.notes, *values.notes),
    )
    if values.temperature_max_c is not None and values.temperature_peak_c is None:
        # The catalogue's other values would soften or sharpen the site's own limit.
        bearing = replace(bearing, temperature_peak_c=None, temperature_notice_c=None)
    if values.speed_limit_rpm:
        bearing = replace(bearing, highest_rpm=None)
    high, peak = base.temperature_max_c, values.temperature_peak_c
    if base.is_estimate and values.temperature_max_c is None and high and peak and peak < high.value:
        bearing = replace(bearing, temperature_max_c=None)
    if values.width_mm and bearing.outside_mm and not bearing.regrease_g:
        grams, source = estimated_grams(bearing.outside_mm, values.width_mm, through_ring=False)
        bearing = replace(bearing, regrease_g=grams, sources={**bearing.sources, "regrease_g": source})
    bearing = _with_orders(bearing, values, source_of)
    _check_consistent(bearing)
    return bearing


def _limits(values: BearingValues, fields_by_key: dict[str, str], source_of: SourceOf) -> dict[str, Any]:
    given = values.model_dump(include=set(fields_by_key), exclude_none=True)
    return {fields_by_key[key]: Limit(value, source_of(key)) for key, value in given.items()}


def _ratings(base: Ratings, values: BearingValues, source_of: SourceOf) -> Ratings:
    changes = _limits(values, _RATINGS, source_of) | values.model_dump(
        include={"element", "f0"}, exclude_none=True
    )
    if base.kind == "deep_groove" and (values.element == "roller" or values.contact_angle_deg):
        changes["kind"] = "angular"
    return replace(base, min_static_safety=base.min_static_safety or _USUAL_STATIC_SAFETY, **changes)


def _lubrication(base: Lubrication, values: BearingValues, source_of: SourceOf) -> Lubrication:
    lubrication = replace(base, **_limits(values, {"grease_life_hours": "stated_life_hours"}, source_of))
    hours, days = values.relubrication_hours, values.relubrication_days
    if hours or days:
        source = source_of("relubrication_hours" if hours else "relubrication_days")
        lubrication = replace(
            lubrication,
            method="oil" if base.method == "oil" else "grease",
            relubricatable=True,
            reason=base.reason if base.relubricatable else source,
            stated_interval=Interval(*(hours or _NEVER), *(days or _NEVER)),
            stated_interval_source=source,
        )
    if values.relubricatable is None:
        return lubrication
    reason = f"relubricatable is {str(values.relubricatable).lower()}"
    return replace(lubrication, relubricatable=values.relubricatable, reason=reason)


def _with_orders(bearing: Bearing, values: BearingValues, source_of: SourceOf) -> Bearing:
    """Orders come as a set: the site's beside an estimate for another ball count would not fit together."""
    given = DefectOrders(values.bpfo_order, values.bpfi_order, values.bsf_order, values.ftf_order)
    says_more = values.ball_mm or values.pitch_mm or given.strikes_per_turn()
    if values.balls and not says_more and (orders := bearing.orders_with(values.balls)):
        source = f"estimated for {values.balls} {bearing.ratings.element}s ({source_of('balls')})"
        return replace(
            bearing, orders=orders, orders_source=source, orders_estimated=True, element_count=None
        )
    by_geometry = _geometry(values)
    if by_geometry is None and (given == bearing.orders or not given.strikes_per_turn()):
        return replace(bearing, orders=replace(bearing.orders, ftf=given.ftf or bearing.orders.ftf))
    pairs = zip(astuple(given), astuple(by_geometry or DefectOrders()), strict=True)
    key = next((f"{name}_order" for name in ("bpfo", "bpfi", "bsf") if getattr(given, name)), "")
    return replace(
        bearing,
        orders=DefectOrders(*(stated or calculated for stated, calculated in pairs)),
        orders_source=source_of(key) if key else f"calculated from the geometry ({source_of('balls')})",
        orders_estimated=False,
        element_count=None,
    )


def _geometry(values: BearingValues) -> DefectOrders | None:
    if not (values.balls and values.ball_mm and values.pitch_mm):
        missing = [key for key in _GEOMETRY if getattr(values, key) is None]
        if len(missing) < len(_GEOMETRY):
            raise ValueError(
                f"the geometry lacks {' and '.join(missing)}. Give all of {', '.join(_GEOMETRY)}."
            )
        return None
    if values.ball_mm > values.pitch_mm * math.sin(math.pi / values.balls) * 1.01:
        raise ValueError(
            f"{values.balls} balls of {values.ball_mm:g} mm do not fit on a pitch diameter of "
            f"{values.pitch_mm:g} mm. Give both as diameters, and the balls of one row."
        )
    return orders_from_geometry(values.balls, values.ball_mm, values.pitch_mm, values.contact_angle_deg or 0)


def _check_consistent(bearing: Bearing) -> None:
    low, high, peak = bearing.temperature_min_c, bearing.temperature_max_c, bearing.temperature_peak_c
    if low and high and low.value >= high.value:
        raise ValueError(
            f"temperature_min_c {low.value:g} is not below temperature_max_c {high.value:g}. Correct one."
        )
    if high and peak and peak.value < high.value:
        raise ValueError(
            f"temperature_peak_c {peak.value:g} is below temperature_max_c {high.value:g}. Correct one."
        )
    if bearing.bore_mm and bearing.outside_mm and bearing.bore_mm >= bearing.outside_mm:
        raise ValueError(
            f"bore_mm {bearing.bore_mm:g} is not below outside_mm {bearing.outside_mm:g}. Correct one."
        )
    bpfo, bpfi = bearing.orders.bpfo, bearing.orders.bpfi
    if bpfo and bpfi and bpfo > bpfi:
        raise ValueError(f"bpfo_order {bpfo:g} is above bpfi_order {bpfi:g}. Swap them.")
