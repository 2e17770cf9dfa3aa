"""Gives the dimensions and the typical ratings and speeds of a standard size."""

import math
from functools import cache
from typing import NamedTuple

from monitor.catalog.rows import Row
from monitor.model import rules_data

# Within a series, each figure grows about as this power of the bore.
_POWERS = {
    "outside_mm": 1.0,
    "width_mm": 0.9,
    "typical_cr_kn": 1.7,
    "typical_c0_kn": 1.9,
    "highest_speed_rpm": -0.9,
    "grease_speed_rpm": -0.9,
    "sealed_speed_rpm": -0.9,
}


class Size(NamedTuple):
    """Holds the figures of one size, and says where they come from."""

    name: str
    """Names the listed size that has these dimensions. It is empty if they were scaled."""
    source: str
    bore_mm: float
    outside_mm: float
    width_mm: float
    cr_kn: float
    c0_kn: float
    highest_rpm: float
    grease_rpm: float
    sealed_rpm: float
    """This and `grease_rpm` are 0 where the table has none."""


def size_of(series: Row, bore_mm: float) -> Size | None:
    """Returns the listed size, else the nearest of the series that is like it, scaled to this bore."""
    if not series["like"]:
        return None
    like = _listed()[series["like"]]
    nearest_mm = min(like, key=lambda each: abs(math.log(each / bore_mm)))
    return scaled(like[nearest_mm], bore_mm)


def scaled(row: Row, bore_mm: float) -> Size:
    ratio, name = bore_mm / float(row["bore_mm"]), row["designation"]
    figures = [float(row[column] or 0) * ratio**power for column, power in _POWERS.items()]
    if ratio == 1:
        return Size(name, f"estimate: typical of size {name}", bore_mm, *figures)
    rounded = (float(f"{figure:.2g}") for figure in figures)
    return Size("", f"estimate: scaled from size {name}", bore_mm, *rounded)


@cache
def _listed() -> dict[str, dict[float, Row]]:
    """Returns the table's rows by series and bore."""
    listed: dict[str, dict[float, Row]] = {}
    for row in rules_data.table("iso-series/sizes.csv"):
        listed.setdefault(row["series"], {})[float(row["bore_mm"])] = row
    return listed
