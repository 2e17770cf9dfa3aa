"""Checks whether a bearing suits its duty, as far as can be told before any reading arrives.

Table and section numbers are those of NTN CAT. No. 2400-13/J.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from monitor.catalog import strength
from monitor.catalog.bearing import Bearing, Duty, Limit, Ratings
from monitor.catalog.ntn_units import CATALOGUE, row_of

# A housing of cast or ductile iron may carry its fracture load divided by this factor (table 12.2).
HOUSING_SAFETY = {"steady": 4, "pulsating": 6, "alternating": 10, "shock": 15}
# Section 4.2 requires regreasing from this temperature on, and at this speed under this share of Cr.
_HOT_C, _CRAWLING_RPM, _HEAVY_LOAD_RATIO = 100, 10, 0.1


class Demands(NamedTuple):
    """Holds what the machine asks of its bearing."""

    life_hours: Limit
    static_safety: Limit | None = None
    """Without it, the catalogue's minimum for normal duty applies."""
    load_type: str = "steady"


@cache
def life_for(duty_class: str) -> Limit:
    """Returns the rating life that table 8.1 requires for this class of duty."""
    row = row_of("duties", duty_class)
    return Limit(float(row["l10_hours"]), f"{CATALOGUE}, table 8.1, {row['meaning']}")


USUAL_DEMANDS = Demands(life_for("daily"))


def too_fast(bearing: Bearing, duty: Duty) -> list[str]:
    limit = bearing.speed_limit_rpm
    if not (limit and duty.rpm and duty.rpm > limit.value):
        return []
    above = f"{duty.rpm:,g} rpm is above the speed limit of {limit.value:,g} rpm ({limit.source})."
    if bearing.highest_rpm and duty.rpm <= bearing.highest_rpm.value:
        return [
            f"Fast for its size: {above} Some makes allow {bearing.highest_rpm.value:,g} rpm. Check yours."
        ]
    return [f"Too fast: {above} Check the value and the part number."]


def misapplications(bearing: Bearing, duty: Duty, demands: Demands) -> list[str]:
    """Returns a warning for each way in which the duty is wrong for the bearing. `too_fast` judges speed."""
    return [
        *_temperature(bearing, duty),
        *_load_on_the_raceways(bearing.ratings, duty),
        *_life_and_safety(bearing.ratings, duty, demands),
        *_load_on_the_housing(bearing.ratings, duty, demands.load_type),
        *_load_direction(bearing, duty),
        *_need_for_regreasing(bearing, duty),
    ]


def _temperature(bearing: Bearing, duty: Duty) -> Iterator[str]:
    low, high, temperature_c = bearing.temperature_min_c, bearing.temperature_max_c, duty.temperature_c
    if high and temperature_c is not None and temperature_c > high.value:
        yield f"Too hot: {temperature_c:g} °C is above the limit of {high.value:g} °C ({high.source})."
    if low and temperature_c is not None and temperature_c < low.value:
        yield f"Too cold: {temperature_c:g} °C is below the limit of {low.value:g} °C ({low.source})."


def _load_on_the_raceways(ratings: Ratings, duty: Duty) -> Iterator[str]:
    ratio, load_n = strength.load_ratio(ratings, duty), strength.equivalent_load_n(ratings, duty)
    if ratio is None or load_n is None:
        return
    above_static = ratings.c0_kn and load_n > 1000 * ratings.c0_kn.value
    if ratio > 0.5 or above_static:
        bound = "half the dynamic rating" if ratio > 0.5 else "the static rating"
        yield (
            f"Too heavily loaded: the equivalent load is {100 * ratio:.0f} % of Cr. Above {bound}, "
            "the life formula no longer holds. Fit a larger bearing."
        )
    if (least := ratings.min_load_share) and ratio < least.value:
        yield (
            f"Too lightly loaded: below {100 * least.value:g} % of Cr the rollers slide ({least.source}). "
            "Fit a smaller bearing."
        )


def _life_and_safety(ratings: Ratings, duty: Duty, demands: Demands) -> Iterator[str]:
    safety, least = strength.static_safety(ratings, duty), demands.static_safety or ratings.min_static_safety
    if safety is not None and least and safety < least.value:
        yield (
            f"Too little static safety: {safety:.2f}, where {least.value:g} is required ({least.source}). "
            "The raceways may be dented. Fit a larger bearing."
        )
    hours, required = strength.adjusted_life_hours(ratings, duty), demands.life_hours
    if hours is not None and hours < required.value:
        yield (
            f"Too short a rating life: {hours:,.0f} h, where {required.value:,.0f} h are required "
            f"({required.source}). Fit a larger bearing, or set the unit's `duty`."
        )


def allowable_radial_kn(ratings: Ratings, load_type: str) -> Limit | None:
    """Returns the radial load that the housing, frame or stud can carry."""
    if fracture := ratings.housing_fracture_kn:
        safety = HOUSING_SAFETY[load_type]
        source = f"{fracture.source}: breaks at {fracture.value:g} kN, over {safety} for {load_type} load"
        return Limit(round(fracture.value / safety, 2), source)
    return ratings.max_radial_kn


def _load_on_the_housing(ratings: Ratings, duty: Duty, load_type: str) -> Iterator[str]:
    for direction, load_n, limit in (
        ("radial", duty.radial_load_n, allowable_radial_kn(ratings, load_type)),
        ("axial", duty.axial_load_n, ratings.max_axial_kn),
    ):
        if load_n and limit and load_n > 1000 * limit.value:
            yield (
                f"Allowable load exceeded: the {direction} load is {load_n:,.0f} N, and the limit "
                f"{1000 * limit.value:,.0f} N ({limit.source}). Fit a stronger part."
            )
    if ratings.steady_load_only and load_type != "steady":
        yield f"This housing is rated for steady load, not {load_type} load ({CATALOGUE}). Fit a cast one."


def _load_direction(bearing: Bearing, duty: Duty) -> Iterator[str]:
    ratings, radial_n, axial_n = bearing.ratings, duty.radial_load_n or 0, duty.axial_load_n or 0
    if (share := ratings.max_axial_share) and axial_n > share.value * radial_n:
        most = f"at most {100 * share.value:g} % of its radial load" if share.value else "none"
        yield f"Axial load of {axial_n:,.0f} N on a bearing that takes {most} ({share.source})."
    if ratings.kind == "thrust" and radial_n:
        yield f"Radial load of {radial_n:,.0f} N on a thrust bearing, which is rated for axial load only."
    if axial_n and bearing.insert.startswith("UK"):
        yield f"Axial load can shift an adapter sleeve ({CATALOGUE}, 13.1.1). Locate the shaft at a shoulder."


def _need_for_regreasing(bearing: Bearing, duty: Duty) -> Iterator[str]:
    if not (bearing.insert and bearing.lubrication.is_greased_for_life):
        return
    built_for_heat = "HT2" in bearing.insert and duty.temperature_c is None
    ratio = strength.load_ratio(bearing.ratings, duty) or 0
    is_exposed = duty.environment != "normal" and not bearing.covered
    reasons = {
        f"at {_HOT_C} °C or more": built_for_heat or (duty.temperature_c or 0) >= _HOT_C,
        f"in {duty.environment} surroundings without a cover": is_exposed,
        "for heavy load at a crawl": duty.rpm and duty.rpm <= _CRAWLING_RPM and ratio >= _HEAVY_LOAD_RATIO,
    }
    if found := [reason for reason, holds in reasons.items() if holds]:
        yield (
            f"A maintenance-free unit, but NTN requires regreasing {' and '.join(found)} ({CATALOGUE}, 4.2). "
            "Fit a D1 unit."
        )
