"""Describes a bearing of the ISO series by figures that are typical of its size, its seals and its cage."""

from collections.abc import Iterator
from dataclasses import replace

from monitor.catalog import greases
from monitor.catalog.bearing import Bearing, Fitting, Limit, Lubrication, Ratings, unknown_suffix_note
from monitor.catalog.family import Family
from monitor.catalog.grease_needs import estimated_grams
from monitor.catalog.iso.defect_orders import with_orders
from monitor.catalog.iso.designation import IsoDesignation, Suffixes, parse
from monitor.catalog.iso.sizes import Size, size_of
from monitor.catalog.part_number import PartNumber
from monitor.catalog.rows import Row
from monitor.model import rules_data
from monitor.physics.loads import AngularFactors

_SKF = "SKF PUB 17000/1"
# FAG allows its shielded bearings -30 to 120 °C with their standard grease, and a housing reads 10 K less.
_LOWEST_C = Limit(-30.0, "estimate: ordinary grease, as in FAG's greased bearings")
_ORDINARY_LUBRICANT_C = 110.0
_STABILISED_RINGS_C = {"rings_for_150_c": 150.0, "rings_for_200_c": 200.0, "rings_for_250_c": 250.0}
_LARGE_TAPERED_MM, _LARGE_TAPERED_RINGS_C = 160, 150.0
_RUBBING_SEALS = {"contact_seal", "fluoro_seal"}
# Where the table has both speeds, contact seals allow about this share of the highest.
_SEALED_SPEED_SHARE = 0.5
# The factor f0 lies between 12 and 17 in all deep-groove sizes, and hardly moves the equivalent load.
_USUAL_F0 = 14.0
# These are the factors of ISO 281 and ISO 76 for one row at 40 degrees.
_FACTORS_AT_40 = AngularFactors((1.14,), 0.35, (0.57,), 0.5, 0.26)
_VIBRATING = (
    "Made for a vibrating machine: the ISO vibration limits will alert on its normal stroke, "
    "and it needs grease more often than estimated."
)


def _find(part: PartNumber, fitting: Fitting) -> Bearing | None:
    number = parse(part.text)
    if number is None:
        return None
    bearing_type = rules_data.table_by_first_column("iso-series/types.csv")[number.series["type"]]
    size, suffixes = size_of(number.series, number.bore_mm), number.suffixes
    closure = "sealed" if suffixes.closed_sides == 2 else "open"
    housing = f" in a plummer block {number.housing}" if number.housing else ""
    bearing = Bearing(
        designation=part.text,
        description=f"{closure} {bearing_type['description']}{housing}",
        source="standard dimensions of the series",
        is_estimate=True,
        bore_mm=float(number.bore_mm),
        ratings=_ratings(number, bearing_type, size),
        temperature_min_c=None if fitting.lubrication == "oil" else _LOWEST_C,
        temperature_max_c=min(_temperature_limits(suffixes, bearing_type, size, fitting)),
        lubrication=_lubrication(suffixes, bearing_type),
        assumptions=_assumptions(number),
        notes=(unknown_suffix_note(suffixes.unknown),) if suffixes.unknown else (),
    )
    if size is None:
        return bearing
    bearing = _with_speeds(
        replace(bearing, outside_mm=size.outside_mm), suffixes, bearing_type, size, fitting
    )
    if bearing.lubrication.relubricatable:
        through_ring = "lubrication_groove" in suffixes.meanings or suffixes.closed_sides == 2
        grams, source = estimated_grams(size.outside_mm, size.width_mm, through_ring=through_ring)
        bearing = replace(bearing, regrease_g=grams, sources={"regrease_g": source})
    if number.assumed_bearing:
        return bearing
    like = rules_data.table_by_first_column("iso-series/series.csv")[number.series["like"]]
    return with_orders(
        bearing, size, bearing_type, part.maker, is_own_size=like["type"] == bearing_type["type"]
    )


def _temperature_limits(
    suffixes: Suffixes, bearing_type: Row, size: Size | None, fitting: Fitting
) -> Iterator[Limit]:
    """Yields the limit of each of the bearing's parts. The weakest decides."""
    meanings, name = suffixes.meanings, bearing_type["type"]
    rings_c = [float(bearing_type["rings_max_c"]), *(_STABILISED_RINGS_C.get(each, 0) for each in meanings)]
    if name == "tapered_roller" and size and size.outside_mm > _LARGE_TAPERED_MM:
        rings_c.append(_LARGE_TAPERED_RINGS_C)
    yield Limit(max(rings_c), f"estimate: the rings, by {_SKF}")
    if "polyamide_cage" in meanings:
        yield Limit(120.0, f"estimate: a polyamide cage, by {_SKF}")
    if meanings & {"contact_seal", "light_seal"}:
        yield Limit(90.0 if name == "spherical_roller" else 100.0, f"estimate: nitrile seals, by {_SKF}")
    # A sealed bearing keeps the grease that it came with, whatever the site uses.
    is_sites_grease = fitting.lubrication != "oil" and suffixes.closed_sides < 2
    named = greases.temperature_range(fitting.grease)[1] if is_sites_grease else None
    lubricant = fitting.lubrication or "grease"
    yield named or Limit(_ORDINARY_LUBRICANT_C, f"estimate: ordinary {lubricant}, measured on the housing")


def _with_speeds(
    bearing: Bearing, suffixes: Suffixes, bearing_type: Row, size: Size, fitting: Fitting
) -> Bearing:
    # A spindle bearing may run several times as fast as an ordinary one of its size.
    if "precision" in suffixes.meanings:
        return bearing
    highest = Limit(size.highest_rpm, f"{size.source}, the most that any maker allows")
    if suffixes.meanings & _RUBBING_SEALS:
        rpm = size.sealed_rpm or round(_SEALED_SPEED_SHARE * size.highest_rpm, -1)
        return replace(bearing, speed_limit_rpm=Limit(rpm, f"{size.source}, with contact seals"))
    if fitting.lubrication == "oil":
        return replace(bearing, speed_limit_rpm=highest)
    rpm = size.grease_rpm or round(float(bearing_type["grease_speed_share"]) * size.highest_rpm, -1)
    return replace(bearing, speed_limit_rpm=Limit(rpm, f"{size.source}, with grease"), highest_rpm=highest)


def _lubrication(suffixes: Suffixes, bearing_type: Row) -> Lubrication:
    reasons = ["it is open", "it is open on one side", "it is closed on both sides"]
    if has_rollers := bearing_type["element"] == "roller":
        reasons[2] = "a sealed roller bearing is greased through its outer ring"
    is_for_life = suffixes.closed_sides == 2 and not has_rollers
    return Lubrication(
        relubricatable=not is_for_life,
        reason=reasons[suffixes.closed_sides],
        formula="sealed_ball" if is_for_life else "classic",
        type_factor=float(bearing_type["interval_factor"]),
        halves_with_heat=True,
    )


def _ratings(number: IsoDesignation, bearing_type: Row, size: Size | None) -> Ratings:
    ratings = Ratings(
        cr_kn=size and Limit(size.cr_kn, size.source),
        c0_kn=size and Limit(size.c0_kn, size.source),
        element="ball" if bearing_type["element"] == "ball" else "roller",
        min_static_safety=Limit(1.5, "the catalogues' minimum for normal duty"),
    )
    match bearing_type["load_kind"]:
        case "deep_groove":
            return replace(ratings, f0=_USUAL_F0)
        case "thrust":
            return replace(ratings, kind="thrust")
        case "radial":
            has_ribs = number.series["series"].startswith(("NJ", "NUP", "NF"))
            no_axial_load = None if has_ribs else Limit(0, "one of its rings has no ribs")
            return replace(ratings, kind="radial", max_axial_share=no_axial_load)
    is_at_40 = "contact_angle_40" in number.suffixes.meanings and bearing_type["type"].startswith("angular")
    return replace(ratings, kind="angular", angular_factors=_FACTORS_AT_40 if is_at_40 else None)


def _assumptions(number: IsoDesignation) -> dict[str, str]:
    assumptions = {}
    if inside := number.assumed_bearing:
        assumptions["bearing"] = (
            f"Only the housing is named: it is taken to hold a {inside}. "
            f"Name the bearing too, as in {number.housing} + {inside}."
        )
    if "for_vibrating_machinery" in number.suffixes.meanings:
        assumptions["alerts.high_vibration.enabled"] = _VIBRATING
    return assumptions


FAMILY = Family((), _find)
