"""Describes NTN's bearing units and inserts, from the tables in rules/ntn-units/."""

from dataclasses import replace
from functools import cache

from monitor.catalog import greases
from monitor.catalog.bearing import (
    Bearing,
    Fitting,
    Interval,
    IntervalRow,
    IntervalTable,
    Limit,
    Lubrication,
    Ratings,
)
from monitor.catalog.designation import Designation, parse, why_refused
from monitor.catalog.family import Family
from monitor.catalog.part_number import PartNumber
from monitor.catalog.rows import Row, limit_from
from monitor.model import rules_data
from monitor.model.rules_data import number
from monitor.physics import life
from monitor.physics.frequencies import DefectOrders

CATALOGUE = "NTN CAT. No. 2400-13/J"
# Without a reading, a heat-resistant unit is taken to do the hot work that it was bought for.
_USUAL_C = {"HT2": 150.0, "HT2/L535": 180.0}
_HT2_STABILISED_FOR_C = 200
# The catalogue gives room temperature no figure. 35 °C is a hot day in a hall.
_CT1_NOTICE = Limit(35, f"{CATALOGUE}, table 6.3: up to room temperature, taken as 35 °C")
_ASSUMED = (
    "NTN is assumed as the maker, so this unit cannot be regreased. The same number from FYH or ASAHI can: "
    "give the maker."
)


def _find(part_number: PartNumber, fitting: Fitting) -> Bearing | None:
    part, maker = parse(part_number.compact), part_number.maker
    if part is None:
        return None
    bearing = bearing_of(part)
    if maker or not bearing.lubrication.is_greased_for_life or part.insert[:2] not in {"UC", "UK"}:
        return bearing
    lubrication = replace(bearing.lubrication, reason=f"NTN is assumed, and {bearing.lubrication.reason}")
    return replace(
        bearing, lubrication=lubrication, assumptions={"relubricatable": _ASSUMED, **bearing.assumptions}
    )


def bearing_of(part: Designation) -> Bearing:
    insert, class_row = row_of("inserts", part.insert), _class_row(part)
    grease = row_of("greases", grease_code(part))
    max_c = min(_temperature_limits("max_c", class_row, grease), key=lambda limit: limit.value)
    peak_c = limit_from(grease["peak_c"], f"{CATALOGUE}, table 11.1, grease {grease['code']}")
    unrated = f"NTN names {part.insert} but gives no ratings; give cr_kn, c0_kn and outside_mm."
    bearing = Bearing(
        designation=part.text,
        description=_description(part),
        source=CATALOGUE,
        insert=_spare_insert(part),
        covered=bool(part.cover),
        bore_mm=float(insert["bore_mm"]),
        outside_mm=number(insert["outside_mm"]),
        ratings=_ratings(part, insert),
        temperature_min_c=max(_temperature_limits("min_c", class_row, grease), key=lambda limit: limit.value),
        temperature_max_c=max_c,
        temperature_peak_c=peak_c if peak_c and peak_c.value <= float(class_row["max_c"]) else None,
        temperature_notice_c=_CT1_NOTICE if part.temperature_class == "CT1" else None,
        speed_limit_rpm=_speed_limit(part, float(insert["bore_mm"])),
        lubrication=_lubrication(part, class_row, grease),
        regrease_g=number(insert["regrease_g"]),
        sources={"regrease_g": f"{CATALOGUE}, table 11.3"},
        assumptions={"cr_kn": unrated} if insert["basis"] == "name_only" else {},
    )
    return with_estimated_orders(bearing, insert["internals_like"])


def with_estimated_orders(bearing: Bearing, size: str) -> Bearing:
    """Adds the defect orders of this deep-groove size, if they are known.

    No catalogue gives the balls' number and size. The table estimates them by inverting the static load
    rating of ISO 76, C0r = f0 Z Dw², which is our own method.
    """
    internals = rules_data.table_by_first_column("ntn-units/internals_estimated.csv").get(size)
    if internals is None:
        return bearing
    balls, is_in_doubt = int(internals["balls"]), internals["ball_count_check"] in {"differs", "mixed"}
    return replace(
        bearing,
        orders=DefectOrders(*(float(internals[f"{name}_order"]) for name in ("bpfo", "bpfi", "bsf", "ftf"))),
        orders_source=f"estimated from the load rating of size {size}",
        orders_estimated=True,
        element_count=(balls - 1, balls + 1) if is_in_doubt else None,
    )


def row_of(table: str, key: str) -> Row:
    return rules_data.table_by_first_column(f"ntn-units/{table}.csv")[key]


def grease_code(part: Designation) -> str:
    # Stainless units leave the factory with a solid lubricant.
    return part.grease or ("LP09" if part.insert.startswith("F-") else _class_row(part)["standard_grease"])


def seal_of(part: Designation) -> str:
    return part.seal or _class_row(part)["seal"]


def insert_ratings(insert: Row, source: str) -> Ratings:
    return Ratings(
        cr_kn=limit_from(insert["cr_kn"], source),
        c0_kn=limit_from(insert["c0r_kn"], source),
        f0=number(insert["f0"]),
        min_static_safety=Limit(1.5, f"{CATALOGUE}, table 8.5"),
    )


def _ratings(part: Designation, insert: Row) -> Ratings:
    ratings = insert_ratings(insert, f"{CATALOGUE}, insert {part.insert}")
    if part.temperature_class == "HT2":
        ratings = replace(ratings, a2=life.a2(_HT2_STABILISED_FOR_C))
    # The three smallest inserts share one cast housing.
    loads = _housing_loads()
    row = loads.get((part.housing, part.size)) or loads.get((part.housing, max(part.size, "203")))
    if row is None or (part.housing == "T" and not part.in_frame):
        return ratings
    source = f"{CATALOGUE}, load of housing {part.housing}{part.size}"
    if row["kind"] == "static_fracture_downward":
        return replace(ratings, housing_fracture_kn=limit_from(row["load_kn"], source))
    radial_kn, axial_kn = (limit_from(row[column], source) for column in ("load_kn", "axial_kn"))
    return replace(ratings, max_radial_kn=radial_kn, max_axial_kn=axial_kn, steady_load_only=True)


@cache
def _housing_loads() -> dict[tuple[str, str], Row]:
    return {(row["housing"], row["size"]): row for row in rules_data.table("ntn-units/housing_loads.csv")}


def _description(part: Designation) -> str:
    housing = f" in a {row_of('housings', part.housing)['name']}" if part.housing else ""
    cover = f", {part.cover.replace('_', ' ')} cover" if part.cover else ""
    return f"insert {part.insert}{housing.replace('a oval', 'an oval')}{cover}"


def _class_row(part: Designation) -> Row:
    """Returns the row of the unit's temperature class, or the class's row for this grease if it has one."""
    rows = {(row["class"], row["grease"]): row for row in rules_data.table("ntn-units/classes.csv")}
    return rows.get((part.temperature_class, part.grease)) or rows[part.temperature_class, ""]


def _temperature_limits(column: str, class_row: Row, grease: Row) -> list[Limit]:
    """Returns the limits of the class and of the grease. The unit may run where their ranges overlap."""
    cells = (
        (class_row[column], f"{CATALOGUE}, {class_row['source']}"),
        (grease[column], f"{CATALOGUE}, table 11.1, grease {grease['code']}"),
    )
    return [Limit(float(cell), source) for cell, source in cells if cell]


def _speed_limit(part: Designation, bore_mm: float) -> Limit | None:
    limits = []
    seal_row = row_of("seals", seal_of(part))
    if max_dn := number(seal_row["max_dn"]):
        limits.append(Limit(round(max_dn / bore_mm), f"{CATALOGUE}, {seal_row['source']}"))
    if part.housing and (housing_rpm := number(row_of("housings", part.housing)["max_speed_rpm"])):
        limits.append(Limit(housing_rpm, f"{CATALOGUE}, pressed-steel housing"))
    return min(limits, default=None)


def _lubrication(part: Designation, class_row: Row, grease: Row) -> Lubrication:
    code, has_hole = grease["code"], part.has_grease_hole
    return Lubrication(
        method="solid" if grease["solid"] == "yes" else "grease",
        relubricatable=has_hole,
        reason="D1 marks a grease hole" if has_hole else "an NTN unit without D1 cannot be regreased",
        grease="Shell Alvania S3" if code == "standard" else greases.full_name(code),
        table=_interval_table(class_row["class"], class_row["grease"]),
        # The formula is for ordinary grease, and ends at the temperature where these begin.
        formula=None if part.temperature_class == "HT2" else "insert",
    )


@cache
def _interval_table(temperature_class: str, grease: str) -> IntervalTable:
    name = f"{temperature_class}/{grease}" if grease else temperature_class
    rows = [
        IntervalRow(
            row["environment"],
            float(row["max_dn"]),
            float(row["max_c"]),
            Interval(*(float(row[column]) for column in Interval._fields)),
        )
        for row in rules_data.table("ntn-units/relubrication.csv")
        if name in row["classes"].split()
    ]
    return IntervalTable(rows, f"{CATALOGUE}, table 11.2", _USUAL_C.get(name, IntervalTable.usual_c))


def _spare_insert(part: Designation) -> str:
    """Returns the number to order for this unit's insert, with its class, seal and grease."""
    if not part.housing:
        return part.text
    class_code = "" if part.temperature_class == "standard" else part.temperature_class
    seal_code = {"triple_lip": "LLJ", "tight_triple_lip": "LLS", "shield": "U"}.get(part.seal, "")
    grease_code = f"/{part.grease}" if part.grease else ""
    return f"{part.insert}{class_code}{'D1' if part.has_grease_hole else ''}{seal_code}{grease_code}"


FAMILY = Family(("NTN",), _find, why_refused)
