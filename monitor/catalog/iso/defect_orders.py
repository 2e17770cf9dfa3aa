"""Gives a standard size its defect orders: published ones where there are any, and else an estimate.

Makers fit different numbers of balls or rollers into one size, and a race's order is proportional to that
number. So an estimate comes with the range of numbers that are plausible, all of which are searched.

The elements' diameter is a share of the bearing's section, and the elements fill a share of their pitch
circle. Both shares vary little within a type, and stand in types.csv.
"""

import math
from dataclasses import astuple, replace

from monitor.catalog import ntn_units
from monitor.catalog.bearing import Bearing
from monitor.catalog.iso.sizes import Size
from monitor.catalog.rows import Row
from monitor.model import rules_data
from monitor.physics.frequencies import DefectOrders, orders_from_geometry

# The plausible numbers of elements lie within this share of the estimate.
_COUNT_SPREAD = 0.12


def with_orders(bearing: Bearing, size: Size, bearing_type: Row, maker: str, *, is_own_size: bool) -> Bearing:
    """`is_own_size` is False if the size is of another type, which lends only its dimensions."""
    name = size.name if is_own_size else ""
    published = [row for row in rules_data.table("iso-series/orders.csv") if row["size"] == name]
    # Timken's figures are for inserts, whose balls are not always those of the plain bearing.
    plain = [row for row in published if row["maker"] != "Timken"]
    if plain:
        row = next((each for each in plain if each["maker"] == maker), plain[0])
        return _with_published(bearing, row, size, bearing_type, is_makers_own=row["maker"] == maker != "")
    if (like_an_insert := ntn_units.with_estimated_orders(bearing, name)) is not bearing:
        return like_an_insert
    if published:
        return _with_published(bearing, published[0], size, bearing_type, is_makers_own=False)
    if not bearing_type["fill"]:
        return bearing
    orders, counts = estimate(size, bearing_type)
    source = "estimated from the dimensions"
    return replace(bearing, orders=orders, orders_source=source, orders_estimated=True, element_count=counts)


def estimate(size: Size, bearing_type: Row) -> tuple[DefectOrders, tuple[int, int]]:
    """Returns the orders for the likeliest number of elements, and the fewest and most that are plausible."""
    element_mm = float(bearing_type["element_share"]) * (size.outside_mm - size.bore_mm)
    pitch_mm = (size.outside_mm + size.bore_mm) / 2
    if raceways := rules_data.table_by_first_column("iso-series/raceways.csv").get(size.name):
        inner_mm, outer_mm = float(raceways["inner_raceway_mm"]), float(raceways["outer_raceway_mm"])
        element_mm, pitch_mm = (outer_mm - inner_mm) / 2, (outer_mm + inner_mm) / 2
    count = round(float(bearing_type["fill"]) * math.pi * pitch_mm / element_mm)
    orders = orders_from_geometry(count, element_mm, pitch_mm, float(bearing_type["contact_angle_deg"]))
    return DefectOrders(*(round(order, 3) for order in astuple(orders))), _plausible(count)


def _plausible(count: int) -> tuple[int, int]:
    spread = max(round(_COUNT_SPREAD * count), 1)
    return count - spread, count + spread


def _with_published(
    bearing: Bearing, row: Row, size: Size, bearing_type: Row, *, is_makers_own: bool
) -> Bearing:
    bpfo, bpfi, bsf, ftf = (
        rules_data.number(row[f"{name}_order"]) for name in ("bpfo", "bpfi", "bsf", "ftf")
    )
    orders = DefectOrders(bpfo, bpfi, bsf or estimate(size, bearing_type)[0].bsf, ftf)
    source = f"published for {row['maker']} {row['designation']}".replace("  ", " ")
    if is_makers_own:
        return replace(bearing, orders=orders, orders_source=source)
    # Only in the deep-groove sizes are makers known to agree on the number.
    counts = None if bearing_type["type"] == "deep_groove_ball" else _plausible(int(row["elements"]))
    source = f"estimated: as {source}"
    return replace(bearing, orders=orders, orders_source=source, orders_estimated=True, element_count=counts)
