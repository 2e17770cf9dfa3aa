"""Reads the columns that the catalogues' tables have in common.

A catalogue that lists its bearings one by one has a folder under rules/ with a bearings.csv, whose column
`designation` holds the part number.
"""

from functools import cache

from monitor.catalog.bearing import Limit, Ratings
from monitor.catalog.normalise import compact
from monitor.model import rules_data
from monitor.physics.life import Element

Row = dict[str, str]
# An empty cell is neither.
BOOLEANS = {"true": True, "false": False}


@cache
def listed(folder: str) -> dict[str, Row]:
    """Returns the rows of the folder's bearings.csv by their compact part numbers."""
    return {compact(row["designation"]): row for row in rules_data.table(f"{folder}/bearings.csv")}


def limit_from(cell: str, source: str) -> Limit | None:
    """An empty cell means "not given", never zero."""
    return Limit(float(cell), source) if cell else None


def listed_speed(row: Row, lubrication: str) -> tuple[float | None, str]:
    """Returns the speed limit in rpm and its lubricant. That for grease serves where oil has none."""
    lubricant = "oil" if lubrication == "oil" and row["speed_oil_rpm"] else "grease"
    return rules_data.number(row[f"speed_{lubricant}_rpm"]), lubricant


def axial_ratings(row: Row, source: str, element: Element) -> Ratings:
    """Returns the ratings of a combined bearing's thrust row."""
    return Ratings(limit_from(row["ca_kn"], source), limit_from(row["c0a_kn"], source), element, "thrust")
