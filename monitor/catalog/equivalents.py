"""Describes a unit from FYH, JTEKT, ASAHI or NACHI by the NTN unit that matches it.

The match comes from the cross-reference in NTN CAT. No. 2400-13/J. The maker's option codes are taken off the
number, the rest is translated by the table's patterns, and the options are put back in NTN's codes.
"""

import re
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from monitor.catalog import ntn_units
from monitor.catalog.bearing import Bearing, Fitting
from monitor.catalog.designation import Designation, inch_code, parse
from monitor.catalog.family import Family
from monitor.catalog.normalise import compact
from monitor.catalog.part_number import PartNumber
from monitor.catalog.rows import Row
from monitor.model import rules_data

_SIZE = r"(?P<code>\d\d)(?P<sixteenths>\d\d?)?"
# These are the table's codes for a unit without a nipple, and for housings of ductile iron and of steel.
_NO_REGREASING, _DUCTILE, _STEEL = "", "N1", "G"


class _Row(NamedTuple):
    """Holds one row of the cross-reference. In `ntn`, three dots stand for the bore code."""

    theirs: re.Pattern[str]
    ntn: str
    caveat: str


def _find(part_number: PartNumber, fitting: Fitting) -> Bearing | None:
    maker, number = part_number.key
    part, caveat = equivalent(number, maker)
    if part is None:
        return None
    bearing, ntn = ntn_units.bearing_of(part), part.text
    # An inch bore gets its hyphen back.
    number = re.sub(r"^\D*[23X]\d\d(?=\d)", r"\g<0>-", number)
    lubrication = replace(bearing.lubrication, reason=f"{maker}'s {number} matches NTN {ntn}")
    if lubrication.method == "grease":
        lubrication = replace(lubrication, grease="lithium grease")
    return replace(
        bearing,
        designation=f"{maker} {number}",
        description=f"{bearing.description}; the figures are NTN's for {ntn}, and {maker}'s may differ",
        is_estimate=True,
        lubrication=lubrication,
        notes=(f"The match with NTN {ntn} is {caveat}.",) if caveat else (),
    )


def _why_asahi_refused(part: PartNumber) -> str:
    maker, number = part.key
    if maker in ASAHI.makers and (short := re.fullmatch(r"([A-Z]+)([0-9]{1,2})", number)):
        in_full = f"{short[1]}2{short[2]:0>2}"
        if equivalent(in_full, maker)[0]:
            return f"has a size code that NTN's cross-reference does not explain. Did you mean {in_full}?"
    return ""


def equivalent(number: str, maker: str) -> tuple[Designation | None, str]:
    """Returns the matching NTN unit, and the table's caveat if the match is uncertain."""
    group = "ASAHI/NACHI" if maker in ASAHI.makers else "FYH/JTEKT"
    number, adapter = re.split(r"[;+]?(?=H[AES]?\d{3,4}X?$)(?<=[\d;+])|$", number, maxsplit=1)
    stem, options = _without_options(number, group)
    ntn, caveat = _translated(stem, group)
    return parse(_with_options(ntn, options) + adapter), caveat


def _without_options(number: str, group: str) -> tuple[str, set[str]]:
    """Returns the rest of the number, and NTN's codes for its seal, material and grease hole."""
    options = set()
    for row in _table(group):
        if row["kind"] == "suffix":
            number, found = re.subn(rf"(\d{{2}}.*?){row['pattern']}", r"\1", number, count=1)
            if found:
                options.add(row["ntn_pattern"])
    return number, options


def _translated(stem: str, group: str) -> tuple[str, str]:
    """Returns NTN's number for a stem without options, or nothing, and the row's caveat."""
    for row in _rows(group):
        if match := row.theirs.fullmatch(stem):
            return row.ntn.replace("...", _bore_code(match)), row.caveat
    # The common housings bear the same number everywhere, but only NTN's need D1 for a grease nipple.
    if match := re.fullmatch(rf"(?P<front>U[CK][A-Z]*[23X]){_SIZE}(?:D1)?", stem):
        return f"{match['front']}{_bore_code(match)}D1", ""
    return "", ""


def _bore_code(match: re.Match[str]) -> str:
    return match["code"] + (inch_code(match["sixteenths"]) if match["sixteenths"] else "")


def _with_options(ntn: str, options: set[str]) -> str:
    if _STEEL in options:
        ntn = re.sub(r"X?\d{2}", r"G\g<0>", ntn, count=1)
    if _NO_REGREASING in options:
        ntn = ntn.replace("D1", "")
    seal = "".join(sorted(options - {_NO_REGREASING, _DUCTILE, _STEEL}))
    return f"{ntn}{seal}{_DUCTILE if _DUCTILE in options else ''}"


def _table(group: str) -> list[Row]:
    return [row for row in rules_data.table("ntn-units/cross_reference.csv") if row["maker"] == group]


@cache
def _rows(group: str) -> list[_Row]:
    return [_row(row) for row in _table(group) if row["kind"] != "suffix"]


def _row(row: Row) -> _Row:
    """Compiles a printed pattern, in which the bore code replaces the dots or is appended.

    Where no series is printed, it is series 2.
    """
    theirs, plus, accessory = compact(row["pattern"]).partition("+")
    front, _, back = theirs.partition("...")
    front += "" if front[-1].isdigit() else "2"
    # A collar comes with its insert, and is often left out. A frame makes it another part.
    tail = plus and rf"(?:\+?{accessory}){'?' if row['kind'] == 'insert' else ''}"
    ntn_front, _, ntn_back = compact(row["ntn_pattern"]).partition("...")
    ntn_front += "" if ntn_front[-1].isdigit() else "2"
    if "no grease hole" in row["note"]:
        ntn_back = ntn_back.replace("D1", "")
    return _Row(
        re.compile(rf"{front}{_SIZE}(?:{back.replace(',', '|')}){tail}"),
        f"{ntn_front}...{ntn_back}",
        row["note"] if row["note"].startswith("doubtful") else "",
    )


FYH = Family(("FYH", "JTEKT", "KOYO"), _find, needs_maker=True)
ASAHI = Family(("ASAHI", "NACHI"), _find, why_refused=_why_asahi_refused, needs_maker=True)
