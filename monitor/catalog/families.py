"""Finds the family that knows a part number.

The families of the number's own maker are asked first. A standard number such as UCT212 or NA4905 is made by
many, so the other makers' catalogues come next. Last, the catalogues are asked again without the suffixes
that they do not know.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from monitor.catalog import equivalents, iko, ntn_precision, ntn_units
from monitor.catalog.bearing import Bearing, Fitting, unknown_suffix_note
from monitor.catalog.family import Family
from monitor.catalog.iso import housed_units, series
from monitor.catalog.part_number import PartNumber

# The first family that knows a number wins, so a maker's own figures come before the typical ones. FYH comes
# before NTN because its plain UCP205 has a grease nipple, as that of most makers has.
FAMILIES = (
    equivalents.FYH,
    ntn_units.FAMILY,
    ntn_precision.FAMILY,
    iko.FAMILY,
    equivalents.ASAHI,
    series.FAMILY,
    housed_units.FAMILY,
)
_CATALOGUES = [family for family in FAMILIES if family.makers]
_LONGEST_NUMBER = 80
# Digits after a listed number would be part of its size, unless they count seals, as in 2RS.
_SUFFIX_START = re.compile(r"\D|2(?=[A-Z])")


def decode(part: PartNumber, fitting: Fitting) -> Bearing | None:
    number = part.compact
    if len(number) > _LONGEST_NUMBER:
        return None
    if bearing := find_whole(part, fitting):
        return bearing
    if any(family.why_refused(part) for family in FAMILIES):
        return None
    for end in reversed([match.start() for match in _SUFFIX_START.finditer(number, 4)]):
        if bearing := find_whole(part._replace(text=number[:end]), fitting, _CATALOGUES):
            note = unknown_suffix_note([number[end:].strip("/.,;+") or number[end:]])
            return replace(bearing, notes=(*bearing.notes, note))
    return None


def find_whole(part: PartNumber, fitting: Fitting, families: Sequence[Family] = FAMILIES) -> Bearing | None:
    """Asks the families about the number as it stands."""
    for family in families:
        if family.serves(part.maker) and (bearing := family.find(part, fitting)):
            return bearing
    for family in (each for each in families if part.maker and not each.serves(part.maker)):
        if bearing := family.find(part._replace(maker=family.makers[0]), fitting):
            return _of_another_maker(bearing, part)
    return None


def _of_another_maker(listed: Bearing, part: PartNumber) -> Bearing:
    note = f"Another maker's figures: those that {listed.source} lists for this standard number."
    lubrication = listed.lubrication
    if listed.insert and lubrication.is_regreased and "D1" not in part.compact:
        lubrication = replace(lubrication, reason="most makers' units of this number have a grease nipple")
        note += " A grease nipple is assumed."
    return replace(
        listed,
        designation=part.text,
        description=listed.description.partition(";")[0],
        is_estimate=True,
        lubrication=replace(lubrication, grease="") if lubrication.method == "grease" else lubrication,
        notes=(note, *listed.notes),
    )
