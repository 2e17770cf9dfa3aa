"""Describes the housed ball bearing units and inserts of SKF, INA, Dodge, Timken and NSK.

Their numbers state the shaft, and the shaft decides which insert of the 200 series is inside. Inserts of one
size are much alike among makers, so NTN's figures for that size serve as the estimate.
"""

import re
from dataclasses import replace
from functools import cache

from monitor.catalog import ntn_units
from monitor.catalog.bearing import Bearing, Fitting, Limit, unknown_suffix_note
from monitor.catalog.designation import parse
from monitor.catalog.family import Family
from monitor.catalog.grease_needs import estimated_grams
from monitor.catalog.normalise import spaced
from monitor.catalog.part_number import PartNumber
from monitor.catalog.rows import BOOLEANS, Row
from monitor.model import rules_data

_INCH_MM = 25.4
_INCH_CODE = r"(?P<inch_code>[0-3][01]\d)"
_INCH_FRACTION = r"(?:(?P<inches>[1-3])[ .]?)??(?P<fraction>1?\d/(?:16|[248]))"
# These stand in a row's pattern. A {shaft} is 50 (mm) or 1 15/16 (inches), a {code} is 115 (1 15/16 inches)
# or 50M, and a {size} is 210, which an inch code may follow.
_BORES = {
    "{shaft}": rf" ?(?:{_INCH_FRACTION}|(?P<whole>\d{{1,3}}))(?![\d/])",
    "{code}": rf" ?(?:(?P<whole>\d\d)M|{_INCH_CODE})(?!\d)",
    "{size}": rf" ?(?P<size>2[0-2]\d)(?: {_INCH_CODE})?(?!\d)",
}
_MOST_INCHES = 3
# An inch shaft that is not listed takes the insert of the nearest one, if that is no farther than this.
_NEAR_MM = 2.5
# These name the locking, the seals and the housing's iron, and change none of the figures.
_KNOWN_SUFFIXES = re.compile(r"TF|TR|FM|WF|KF|RM|2R?F|XL|N|B|K[RTLP]{2}B?|NPPB?|EC|DEC|S|L")


def _find(part: PartNumber, fitting: Fitting) -> Bearing | None:
    text = spaced(part.text).replace('"', "")
    for pattern, row in _patterns():
        if (match := pattern.match(text)) and (fit := _bore_and_size(match.groupdict(""))):
            bore_mm, size = fit
            insert = _like_ntn_insert(size + int(row["sizes_larger"]), BOOLEANS[row["relubricatable"]])
            words = re.findall(r"[^ /.,]+", text[match.end() :])
            unknown = [word for word in words if not _KNOWN_SUFFIXES.fullmatch(word)]
            return insert and replace(
                insert,
                designation=part.text,
                description=" in a ".join(filter(None, (insert.description, row["description"]))),
                bore_mm=round(bore_mm, 3),
                notes=(unknown_suffix_note(unknown),) if unknown else (),
            )
    return None


@cache
def _patterns() -> list[tuple[re.Pattern[str], Row]]:
    return [
        (re.compile(re.sub(r"\{[a-z]+\}", lambda name: _BORES[name[0]], row["pattern"]), re.ASCII), row)
        for row in rules_data.table("iso-series/housed_units.csv")
    ]


def _bore_and_size(found: Row) -> tuple[float, int] | None:
    """Returns the shaft's diameter and its insert. Of two inserts that fit, the smaller is the usual one."""
    listed = [
        (float(row["bore_mm"]), int(row["insert_size"]), row["inch_code"])
        for row in rules_data.table("iso-series/insert_bores.csv")
    ]
    inches = _inches(found)
    if size := int(found.get("size") or 0):
        own_mm = [bore_mm for bore_mm, each, code in listed if each == size and not code]
        return (inches * _INCH_MM or own_mm[-1], size) if own_mm else None
    bore_mm = inches * _INCH_MM or int(found.get("whole") or 0)
    off_mm, size = min((round(abs(each_mm - bore_mm), 2), size) for each_mm, size, _ in listed)
    return (bore_mm, size) if off_mm <= (_NEAR_MM if inches else 0) else None


def _inches(found: Row) -> float:
    """Returns 0 unless the shaft is stated in inches."""
    if code := found.get("inch_code"):
        return int(code[0]) + int(code[1:]) / 16
    if fraction := found.get("fraction"):
        numerator, denominator = fraction.split("/")
        return int(found["inches"] or 0) + int(numerator) / int(denominator)
    whole = int(found.get("whole") or 0)
    return whole if whole <= _MOST_INCHES else 0


@cache
def _like_ntn_insert(size: int, relubricatable: bool) -> Bearing | None:
    # NTN's UC203 has the balls of size 204, and its series 2 ends at 218.
    name = {203: "AS203", 219: "UCX18", 220: "UCX18"}.get(size, f"UC{size}")
    if (designation := parse(f"{name}D1")) is None:
        return None
    ntn, source = ntn_units.bearing_of(designation), f"estimate: NTN's figure for insert {name}"

    def estimated(limit: Limit | None) -> Limit | None:
        return limit and Limit(limit.value, source)

    row = ntn_units.row_of("inserts", name)
    grams, _ = estimated_grams(float(row["outside_mm"]), float(row["width_mm"]), through_ring=True)
    table = ntn.lubrication.table
    return replace(
        ntn,
        description=f"insert of size {size}",
        source="the shaft that the number states",
        is_estimate=True,
        insert=f"size {size}",
        ratings=ntn_units.insert_ratings(row, source),
        temperature_min_c=estimated(ntn.temperature_min_c),
        temperature_max_c=estimated(ntn.temperature_max_c),
        speed_limit_rpm=estimated(ntn.speed_limit_rpm),
        lubrication=replace(
            ntn.lubrication,
            relubricatable=relubricatable,
            reason=f"this type has {'a' if relubricatable else 'no'} grease hole",
            grease="",
            table=table and replace(table, source=f"estimate: {table.source}"),
        ),
        regrease_g=ntn.regrease_g or grams,
        sources={"regrease_g": source},
    )


FAMILY = Family((), _find)
